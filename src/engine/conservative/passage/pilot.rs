//! Pilot runs: rough ones, to learn how long a passage takes.

use super::problem::{Problem, Setup};
use crate::engine::assemble::BEYOND_HORIZON;
use crate::engine::conservative::Accuracy;
use crate::engine::conservative::curve::{PassageRecord, Record, Until};
use crate::engine::conservative::design::{Span, longest_typical_time, typical_time};
use crate::engine::conservative::extrapolate::LEAST_RUNS;
use crate::error::Result;
use crate::math::roots::crossing;
use crate::remedy::Remedy;

/// The tolerance for the tails of a pilot run, which is the loosest that a design takes.
const ROUGH: Accuracy = Accuracy::Tolerance(1e-3);
/// No horizon is shorter than this many of the longest typical delay, for want of work.
const DELAYS_IN_SHORTEST: f64 = 4.0;
/// To get that far, a run may take this many times its work; and past the second, the model is refused.
const OVERRUN_FOR_HORIZON: f64 = 10.0;
const OVERRUN_REFUSED: f64 = 100.0;
/// A passage that has not ended once in this many shortest horizons is taken not to.
const PATIENCE: f64 = 1e3;
/// A time read from a pilot run is off by a percent or so.
const HORIZON_MARGIN: f64 = 1.02;
/// Finer runs are expected to turn geometric within this many times what the pilot took.
const SETTLING_MARGIN: f64 = 2.0;

/// What a pilot run tells of how long a passage takes.
#[derive(Debug, Clone)]
pub(super) struct Pilot {
    /// The time at which it reached each level asked of it, if it did.
    pub times: Vec<Option<f64>>,
    /// The time by which all but a little of what it saw was over.
    pub horizon: f64,
    /// The time from which its tail was geometric, or else infinity.
    pub settled_at: f64,
}

impl Pilot {
    /// Runs at a coarse step until only `left` is still running, or `work` is spent.
    pub(super) fn run(problem: &Problem, work: f64, left: f64, levels: &[f64]) -> Result<Self> {
        let Setup { design, limit, .. } = problem.setup(ROUGH, Span::Open)?;
        let step = design.step(usize::from(!design.is_exact()));
        let shortest = DELAYS_IN_SHORTEST * longest_typical_time(problem.recipe.model);
        let mut layers = limit.layers(&design, step, f64::INFINITY, work).max(1.0);
        if levels.is_empty() {
            // A horizon has to be found even for a model so large that its refinement will be short.
            let affordable = limit.layers(&design, step, shortest, OVERRUN_FOR_HORIZON * work);
            let outlasts_a_layer = |law| typical_time(law) > step;
            if affordable < 1.0 && problem.recipe.model.laws.iter().all(outlasts_a_layer) {
                // One layer would take seconds and show next to nothing, so a refusal comes first.
                let setup = problem.setup(problem.settings.accuracy, Span::Until(shortest))?;
                problem.admit(&setup, shortest)?;
            }
            layers = layers.max(affordable.min(shortest / step));
        }
        if limit.obstacle(&design, step, layers * step, OVERRUN_REFUSED * work).is_some() {
            let needed = design.step(LEAST_RUNS - 1);
            let size = design.size(needed, shortest);
            let refusal = design.refusal(problem.recipe.model, needed, size, shortest / needed);
            return Err(refusal.remedied_by([Remedy::ShorterHorizon]));
        }
        let (tolerance, progress) =
            (problem.settings.accuracy.tolerance(), &problem.settings.progress);
        let until =
            Until { time: f64::INFINITY, layers, left, patience: PATIENCE * shortest, tolerance };
        let record =
            PassageRecord::run(&design, step, until, &|done| progress.report("a rough run", done))?;
        let seen = record.cdf(record.reach());
        let bulk = time_of(&record, seen * (1.0 - BEYOND_HORIZON)).filter(|_| seen > 0.0);
        Ok(Self {
            times: levels.iter().map(|&level| time_of(&record, level)).collect(),
            horizon: HORIZON_MARGIN * bulk.unwrap_or(shortest),
            settled_at: record.settled_at().unwrap_or(f64::INFINITY),
        })
    }

    /// The time after which finer runs are expected to need no layer.
    pub(super) fn settles_by(&self) -> f64 {
        SETTLING_MARGIN * self.settled_at
    }
}

/// When one run reaches a level, if it does.
fn time_of(record: &PassageRecord, level: f64) -> Option<f64> {
    let reach = record.reach();
    let mut doublings =
        std::iter::successors(Some(record.step()), |&t| (t < reach).then(|| (2.0 * t).min(reach)));
    let excess = |t: f64| record.cdf(t) - level;
    let high = doublings.find(|&t| excess(t) >= 0.0)?;
    Some(crossing(excess, (high / 2.0, -1.0), (high, excess(high))))
}
