//! Error, order and cost at each of several steps.

mod data;
mod figures;
mod summary;

use super::Report;
use super::figure::{Axis, Quantity};
use super::heading::{Heading, in_words};
use super::text::printable;
use crate::answer::Method;
use crate::options::Scheme;
use crate::study::converge::{Convergence, Judged};
use crate::words;

pub(crate) fn report(heading: &Heading, study: Convergence) -> Report {
    let method = match &study.series[..] {
        [only] => only.scheme.name(),
        [.., last] if last.scheme == Scheme::LowRank => "all",
        _ => "both",
    };
    let in_words = |warning| words::convergence(warning, heading.options.dialect);
    Report {
        method: method.into(),
        warnings: study.warnings.iter().map(in_words).collect(),
        summary: summary::summary(heading, &study),
        json: data::json(&study),
        tables: vec![data::runs(&study)],
        figures: figures::figures(heading, &study),
        bulk: vec![Box::new(study)],
        ..Report::default()
    }
}

fn name(scheme: Scheme) -> &'static str {
    in_words(match scheme {
        Scheme::Conservative => Method::Conservative,
        Scheme::LowRank => Method::LowRank,
        Scheme::Paper => Method::Paper,
    })
}

/// A linear axis for what is judged; of several measures, for the first.
fn value_axis(heading: &Heading, study: &Convergence) -> Axis {
    match study.judged {
        Judged::Distribution => Axis::linear("distribution function"),
        Judged::Density => Axis::linear("density").of(Quantity::Rate),
        _ => heading.words.axis(&study.labels.names[0]),
    }
}

/// A logarithmic axis such as "error of the density".
fn error_axis(heading: &Heading, study: &Convergence) -> Axis {
    let Axis { label, quantity, .. } = match study.judged {
        Judged::Measures => Axis::linear("measures"),
        _ => value_axis(heading, study),
    };
    let is_ours =
        !matches!(&study.judged, Judged::Curve(name) | Judged::Scalar(name) if *name == label);
    Axis::log(format!("error of {}{}", if is_ours { "the " } else { "" }, printable(&label)))
        .of(quantity)
}

/// The same for the error of a whole run.
fn largest_error_axis(heading: &Heading, study: &Convergence) -> Axis {
    let mut axis = error_axis(heading, study);
    if study.series[0].reference.values.len() > 1 {
        axis.label.insert_str(0, "largest ");
    }
    axis
}

/// At most `most` of the places from 0 to `count`, spread evenly, with the first and the last.
fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let shown = count.min(most);
    (0..shown).map(move |k| k * (count - 1) / (shown - 1).max(1))
}
