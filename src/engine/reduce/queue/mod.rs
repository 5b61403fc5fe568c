//! A queue with no limit on its capacity. It is solved as a model that goes on for ever, if that is
//! quickest. Or else its capacity is cut, and doubled until what the cut can have changed is small.
//! That counts as error.

mod doubling;
mod endless;
mod long_delays;
mod means;
mod moments;
mod passage;
mod simulate;

pub(in crate::engine) use simulate::simulate;

use super::charge_cut;
use crate::answer::question::QueueQuestion;
use crate::answer::{Answer, Stop, Warning};
use crate::engine::choice;
use crate::error::Result;
use crate::options::{Kind, Options, Scheme};
use doubling::{Cut, check_stable};

/// Where the answer has no error estimate, the cut is to change it by less than the first of
/// these, and a warning is due if it may change it by the second.
const NEGLIGIBLE: f64 = 1e-10;
const NOTICEABLE: f64 = 1e-7;

pub(in crate::engine) fn solve(question: &QueueQuestion, options: &Options) -> Result<Answer> {
    check_stable(question)?;
    match endless::solve(question, options) {
        Some(Ok(answer))
            if answer.error_estimate().is_none_or(|error| error <= options.tolerance()) =>
        {
            Ok(answer)
        }
        Some(uncut)
            if options.scheme.is_some()
                || !endless::is_worth_cutting(question, options, &uncut) =>
        {
            uncut
        }
        Some(uncut) => choice::better(uncut, with_cuts(question, options)),
        None => with_cuts(question, options),
    }
}

fn with_cuts(question: &QueueQuestion, options: &Options) -> Result<Answer> {
    let refines =
        options.dt.is_none() && options.rung.is_none() && options.scheme != Some(Scheme::Paper);
    // The cut and the scheme get half of the tolerance each.
    let half = options.tolerance() / 2.0;
    let enough = if refines { half } else { NEGLIGIBLE };
    let options = &Options { tol: refines.then_some(half), ..options.clone() };
    let Cut { found: mut answer, cut: capacity, error, .. } = match question.kind {
        Kind::BusyPeriod | Kind::FirstPassage => passage::passage(question, options, enough),
        Kind::Transient => means::transient(question, options, enough),
        Kind::SteadyState => means::steady(question, options, enough),
    }?;
    charge_cut(&mut answer, error, Stop::QueueCut { capacity });
    if !refines && error > NOTICEABLE {
        answer.provenance_mut().warn(Warning::CutMatters { capacity, error });
    }
    Ok(answer)
}
