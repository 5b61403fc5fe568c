//! The low-rank scheme has no step. Its runs fit the laws to more and more digits.

use std::time::Instant;

use super::reference::{Reference, Source};
use super::{Effort, Outcome, Series, Study};
use crate::answer::Answer;
use crate::answer::question::Question;
use crate::error::{Error, Result};
use crate::math::vector::greatest;
use crate::options::{Options, Scheme};
use crate::solve;

pub(super) const DIGITS: std::ops::RangeInclusive<usize> = 2..=12;
/// Each run takes several times as long as the last, and the reference is some rungs higher still.
/// So the runs end with the first that takes this long.
const LONGEST_SECONDS: f64 = 0.3;
/// The reference aims this far below the last change between runs, within these bounds.
const HEADROOM: f64 = 100.0;
const TOLERANCES: (f64, f64) = (1e-12, 1e-5);

pub(super) fn answer_with(question: &Question, options: &Options, digits: usize) -> Result<Answer> {
    let options = Options { rung: Some(digits), ..options.clone().scheme(Scheme::LowRank) };
    let answer = solve::answer(question, &options)?;
    match answer.provenance().orders[..] {
        [] => Err(Error::not_applicable(
            "this case is solved with no axis, so there is no convergence to show; use `solve`",
        )),
        _ => Ok(answer),
    }
}

impl Study {
    /// The runs up to the digits of the `finest` tolerance, each with the order of its largest axis.
    pub(super) fn rungs(&self, finest: Option<f64>) -> Result<Vec<(Effort, Outcome)>> {
        let is_wanted = |digits: &usize| {
            *digits == *DIGITS.start()
                || finest.is_none_or(|tol| 0.1f64.powi(*digits as i32 - 1) > tol)
        };
        let (mut runs, mut first_fault) = (Vec::new(), None);
        for digits in DIGITS.filter(is_wanted) {
            let started = Instant::now();
            let run = answer_with(&self.question, &self.options, digits).and_then(|answer| {
                let order = answer.provenance().orders[0];
                Ok((Effort::Axes { digits, order }, self.outcome(&answer, started)?))
            });
            match run {
                Ok(run) => runs.push(run),
                Err(fault) => first_fault = first_fault.or(Some(fault)),
            }
            if started.elapsed().as_secs_f64() > LONGEST_SECONDS && runs.len() > 2 {
                break;
            }
        }
        first_fault.filter(|_| runs.is_empty()).map_or(Ok(runs), Err)
    }

    /// Against the scheme itself as it refines, or against the `lattice` if that is closer.
    pub(super) fn axes_series(
        &self,
        runs: Vec<(Effort, Outcome)>,
        lattice: Option<&Reference>,
    ) -> Result<Series> {
        let change = match &runs[..] {
            [.., (_, before), (_, last)] => greatest(
                before
                    .values
                    .iter()
                    .zip(&last.values)
                    .map(|(a, b)| (a - b).abs() / b.abs().max(1.0)),
            ),
            _ => TOLERANCES.1,
        };
        let own = self
            .refined_by(Source::LowRank, (change / HEADROOM).clamp(TOLERANCES.0, TOLERANCES.1))?;
        let reference =
            own.into_iter().chain(lattice.cloned()).min_by(|a, b| a.error.total_cmp(&b.error));
        let reference =
            reference.ok_or_else(|| self.not_known().within("no reference can be had"))?;
        let rows = runs
            .into_iter()
            .map(|(effort, outcome)| self.row(effort, outcome, &reference))
            .collect();
        Ok(Series { scheme: Scheme::LowRank, rows, fit: None, reference })
    }
}
