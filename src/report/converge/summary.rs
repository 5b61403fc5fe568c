//! A study of convergence, for the terminal.

use super::{largest_error_axis, name, spread};
use crate::numerals::{about, in_full};
use crate::report::heading::Heading;
use crate::report::text::{self, columns, row};
use crate::study::converge::{Convergence, Effort, Labels, Rivals, Row, Series, Source};

/// A line of the terminal has room for this many values.
const MOST_VALUES: usize = 5;
/// Values get the digits that show the finest run's error, within this range.
const DIGITS: (f64, f64) = (6.0, 12.0);

pub(super) fn summary(heading: &Heading, study: &Convergence) -> String {
    let has_step = study.series[0].rows[0].dt().is_some();
    let each = if has_step { "time step" } else { "order of the axes" };
    let mut all =
        heading.summary(&format!("{}, at each {each}", largest_error_axis(heading, study).label));
    for series in &study.series {
        all += &(errors(series)
            + &bound(study, series).unwrap_or_default()
            + &values(&study.labels, series));
    }
    all.extend(study.rivals.iter().map(rivals));
    let stepped = study.series.iter().flat_map(|series| &series.rows);
    let mut rows = stepped.chain(study.rivals.iter().flat_map(|rivals| &rivals.rows));
    if rows.any(|row| row.near_reference) {
        all += "\n* Below the reference's own error, or within ten times it: not a measurement.\n";
    }
    all
}

fn effort_name(series: &Series) -> &'static str {
    if series.rows[0].dt().is_some() { "dt" } else { "axis order" }
}

fn effort(row: &Row) -> String {
    match row.effort {
        Effort::Step(dt) => text::number(dt),
        Effort::Axes { digits, order } => format!("{order}, for {digits} digits"),
        Effort::Tolerance(tol) => format!("refined to {}", in_full(tol)),
        Effort::Samples(count) => format!("{} samples", text::count(count)),
    }
}

/// Three digits. Small sizes all have a power of ten, so that a column of them shows its order.
fn size(value: f64) -> String {
    if 0.0 < value.abs() && value.abs() < 0.1 { format!("{value:.2e}") } else { about(value, 3) }
}

fn marked_error(row: &Row) -> String {
    size(row.error) + if row.near_reference { " *" } else { "" }
}

fn errors(series: &Series) -> String {
    let error = text::error(series.reference.error);
    let against = match series.reference.source {
        Source::Conservative | Source::LowRank => format!("a solution with an error of {error}"),
        Source::FinerRuns { dt } => format!(
            "its own runs down to dt = {}, extrapolated, with an error of {error}",
            text::number(dt)
        ),
    };
    let has_bound = series.rows.iter().any(|row| row.bounds.is_some());
    let has_step = series.rows[0].dt().is_some();
    let line = |[effort, error, bound, order, time]: [String; 5]| -> Vec<String> {
        [
            Some(effort),
            Some(error),
            has_bound.then_some(bound),
            has_step.then_some(order),
            Some(time),
        ]
        .into_iter()
        .flatten()
        .collect()
    };
    let mut rows =
        vec![line([effort_name(series), "error", "bound", "order", "time"].map(String::from))];
    for row in &series.rows {
        let order = row.order.map(|order| format!("{order:.2}")).unwrap_or_default();
        let bound = row.bound().map(size).unwrap_or_default();
        rows.push(line([effort(row), marked_error(row), bound, order, text::seconds(row.seconds)]));
    }
    let mut all = format!("\nThe {}, against {against}:\n{}", name(series.scheme), columns(&rows));
    all.extend(series.fit.map(|fit| format!("  The fitted slope is {:.2}.\n", fit.slope)));
    all
}

/// What the bound is, and where it comes nearest to the finest run's error.
fn bound(study: &Convergence, series: &Series) -> Option<String> {
    let (row, judged) = (series.rows.last()?, &study.judged);
    let bounds = row.bounds.as_ref()?;
    let with_error = |k: usize| Some((k, series.reference.error_of(judged, &row.values, k)?));
    let measured = (0..bounds.len()).filter_map(with_error);
    let nearest = measured
        .filter(|&(k, error)| error > series.reference.floor_of(judged, k))
        .min_by(|a, b| (bounds[a.0] / a.1).total_cmp(&(bounds[b.0] / b.1)));
    let nearest = nearest.map(|(k, error)| {
        let (time, bound) = (text::number(study.labels.of(k).1), size(bounds[k]));
        format!(
            "  At dt = {} it is tightest at t = {time}: {bound} for an error of {}.\n",
            effort(row),
            size(error)
        )
    });
    let what = "  The bound is the paper's, with the local error bounded from the laws; it grows as exp(K2 t).";
    Some(format!("{what}\n{}", nearest.unwrap_or_default()))
}

/// The values at each step: all of them if they are few, and otherwise some of each kind.
fn values(labels: &Labels, series: &Series) -> String {
    let reference = &series.reference;
    let shown = spread(reference.values.len(), MOST_VALUES);
    let least_error = series.rows.iter().map(|row| row.error).fold(1.0, f64::min);
    let digits = (2.0 - least_error.log10()).ceil().clamp(DIGITS.0, DIGITS.1) as usize;
    let header = shown.clone().map(|k| match labels.of(k) {
        (name, Some(time)) => format!("{name}@{}", text::number(time)),
        (name, None) => name.into(),
    });
    let line = |first: String, values: &[f64]| -> Vec<String> {
        [first]
            .into_iter()
            .chain(shown.clone().map(|k| text::significant(values[k], digits)))
            .collect()
    };
    let mut rows = vec![[effort_name(series).into()].into_iter().chain(header).collect()];
    rows.extend(series.rows.iter().map(|row| line(effort(row), &row.values)));
    rows.push(line("reference".into(), &reference.values));
    format!("\n{}", columns(&rows))
}

fn rivals(rivals: &Rivals) -> String {
    let line = |row: &Row| row![effort(row), marked_error(row), text::seconds(row.seconds)];
    let rows: Vec<_> =
        [row!["run", "error", "time"]].into_iter().chain(rivals.rows.iter().map(line)).collect();
    format!("\nWith no single step:\n{}", columns(&rows))
}
