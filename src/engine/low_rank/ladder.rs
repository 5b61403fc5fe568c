//! Raising the orders until the tolerance is met.
//!
//! Each rung is twenty times as accurate as the last. A number's error is judged from its values
//! `a`, `b` and `c` on the last three. `|c - b|` is about the error of `b`, and so far above that of
//! `c`. But two rungs can agree by chance, so `|b - a|` has its say too.

use std::sync::Arc;

use rayon::prelude::*;

use super::axis::FINEST;
use super::flow::Group;
use super::job::{Job, Rung};
use crate::answer::{ErrorBudget, Method, Provenance, Stop};
use crate::error::{Error, Result};
use crate::remedy::Remedy;

const RATIO: f64 = 20.0;
const JUDGED_RUNGS: usize = 3;
/// The first rung is one short of the tolerance, but no rougher than the first of these. Where
/// that is too much work, the ladder may begin as low as the second.
const ROUGHEST: (f64, f64) = (2e-2, 0.5);
/// The modes of the terms are rounding noise below this weight.
const LIGHTEST: f64 = 1e-13;
/// The most work for one rung, in seconds of one core. The rungs before it add about a third.
pub(super) const MOST_SECONDS: f64 = 12.0;
/// An error that grows by this factor from the least so far is that of rounding, if it is small.
const BREAKDOWN: f64 = 10.0;
const SMALL: f64 = 1e-10;
/// A refusal names so many clocks.
const MOST_NAMED: usize = 4;
/// The relative error of a number that no order changes.
const ROUNDING: f64 = 2e-14;

/// How fast errors fall from one rung to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Convergence {
    /// About as the accuracy does.
    Fast,
    /// By as little as a fifth, as near a corner, or in a moment that a far tail adds to.
    Slow,
}

impl Convergence {
    /// The error of the last of a number's values; infinite unless there are three.
    pub(super) fn error(self, values: &[f64]) -> f64 {
        let [.., a, b, c] = *values else { return f64::INFINITY };
        let (last, before) = match self {
            Self::Fast => (2.0, 0.2),
            Self::Slow => (4.0, 1.0),
        };
        let error = (last * (c - b).abs()).max(before * (b - a).abs()) + ROUNDING * c.abs();
        if (a + b + c).is_finite() { error } else { f64::INFINITY }
    }

    /// The same for a number that `read` takes from each run.
    pub(super) fn error_of<Run>(self, runs: &[Run], read: impl Fn(&Run) -> f64) -> f64 {
        let [.., a, b, c] = runs else { return f64::INFINITY };
        self.error(&[read(a), read(b), read(c)])
    }
}

/// A part of an answer that is refined on its own.
pub(super) trait Pursuit: Sync {
    type Run: Send;
    type Found;

    /// Infinite if it cannot be done.
    fn seconds(&self, rung: &Rung) -> f64;

    /// `None` if the numbers break down at this order.
    fn run(&self, rung: &Arc<Rung>) -> Option<Self::Run>;

    /// What the last runs give, and the error to hold against the tolerance.
    fn judge(&self, runs: &mut [Self::Run]) -> (Self::Found, f64);
}

pub(super) struct Ladder<'a> {
    job: &'a Job<'a>,
    first: Vec<Arc<Rung>>,
}

pub(super) struct Summit<P: Pursuit> {
    pub found: P::Found,
    /// Those that it was found from.
    pub runs: Vec<P::Run>,
    orders: Vec<usize>,
    stop: Option<Stop>,
}

impl<'a> Ladder<'a> {
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let first = match job.options.rung {
            Some(digits) => {
                job.rungs(None, &[0.1f64.powi(digits as i32)]).into_iter().map(Arc::new).collect()
            }
            None => Self::foot(job, Self::first_accuracy(job)),
        };
        Self { job, first }
    }

    fn finest(job: &Job) -> f64 {
        if job.is_on_faces() { FINEST } else { LIGHTEST }
    }

    fn first_accuracy(job: &Job) -> f64 {
        (RATIO * job.options.tolerance()).clamp(Self::finest(job) * RATIO * RATIO, ROUGHEST.0)
    }

    fn foot(job: &Job, accuracy: f64) -> Vec<Arc<Rung>> {
        let accuracies: [f64; JUDGED_RUNGS] =
            std::array::from_fn(|k| accuracy / RATIO.powi(k as i32));
        job.rungs(None, &accuracies).into_iter().map(Arc::new).collect()
    }

    /// The highest of the first rungs, by which work is judged before any is done.
    pub(super) fn top(&self) -> Option<&Rung> {
        self.first.last().map(|rung| &**rung)
    }

    /// The first rungs, or else lower ones that are within the limit on work.
    fn affordable(&self, pursuit: &impl Pursuit) -> Result<Vec<Arc<Rung>>> {
        let wanted = if self.job.options.rung.is_some() { 1 } else { JUDGED_RUNGS };
        let (mut rungs, mut accuracy) = (self.first.clone(), Self::first_accuracy(self.job));
        while rungs.len() < wanted || pursuit.seconds(&rungs[wanted - 1]) > MOST_SECONDS {
            accuracy *= RATIO;
            if accuracy > ROUGHEST.1 || wanted == 1 {
                return Err(too_large(self.job));
            }
            rungs = Self::foot(self.job, accuracy);
        }
        Ok(rungs)
    }

    /// The seconds that climbing may take: the first rungs, and as many more as are usual.
    pub(super) fn seconds(&self, pursuit: &impl Pursuit) -> f64 {
        let usual = if self.job.is_on_faces() { 3.0 } else { 10.0 };
        self.top()
            .filter(|_| self.first.len() == JUDGED_RUNGS)
            .map_or(f64::INFINITY, |top| usual * pursuit.seconds(top))
    }

    pub(super) fn climb<P: Pursuit>(&self, pursuit: &P, stage: &str) -> Result<Summit<P>> {
        let (job, mut rungs) = (self.job, self.affordable(pursuit)?);
        let (tolerance, mut top) = (job.options.tolerance(), rungs[rungs.len() - 1].clone());
        let (mut runs, mut orders) = (Vec::new(), Vec::new());
        // What was found, its error, and the number of runs by then.
        let mut best: Option<(P::Found, f64, usize)> = None;
        let stop = loop {
            job.options
                .progress
                .report(stage, (top.accuracy.ln() / Self::finest(job).ln()).min(1.0));
            // The highest goes first, as it is most of the work.
            let made: Vec<_> =
                rungs.par_iter().rev().map(|rung| Some((pursuit.run(rung)?, rung.order))).collect();
            let (more, their_orders): (Vec<_>, Vec<_>) = made.into_iter().rev().flatten().unzip();
            runs.extend(more);
            orders.extend(their_orders);
            if best.as_ref().map_or(0, |best| best.2) < runs.len() {
                let judged = runs.len().saturating_sub(JUDGED_RUNGS);
                let (found, error) = pursuit.judge(&mut runs[judged..]);
                if best.as_ref().is_some_and(|best| {
                    (best.1 < SMALL && error > BREAKDOWN * best.1)
                        || (best.1.is_finite() && error.is_infinite())
                }) {
                    break Some(Stop::OrdersStalled);
                }
                best = Some((found, error, runs.len()));
                if error <= tolerance || job.options.rung.is_some() {
                    break None;
                }
            }
            if top.accuracy <= 2.0 * Self::finest(job) || job.options.rung.is_some() {
                break Some(Stop::OrdersStalled);
            }
            let next =
                job.rungs(Some(&top), &[(top.accuracy / RATIO).max(Self::finest(job))]).pop();
            let Some(next) = next.filter(|next| pursuit.seconds(next) <= MOST_SECONDS) else {
                break Some(Stop::Orders);
            };
            top = Arc::new(next);
            rungs = vec![top.clone()];
        };
        let (found, _, count) = best.ok_or_else(|| {
            Error::unstable("the low-rank axes gave no finite numbers at any order")
                .remedied_by([Remedy::Simulate])
        })?;
        runs.truncate(count);
        orders.truncate(count);
        Ok(Summit { found, runs: runs.split_off(count.saturating_sub(JUDGED_RUNGS)), orders, stop })
    }
}

pub(super) fn too_large(job: &Job) -> Error {
    let widest = job.flow.nodes.iter().max_by_key(|node| (node.groups.len(), node.clocks()));
    let named = |group: &Group| match (group.count, &job.flow.laws[group.law]) {
        (1, law) => law.to_string(),
        (count, law) => format!("{count} of {law}"),
    };
    let clocks = widest.filter(|node| !node.groups.is_empty()).map(|node| {
        let mut all: Vec<String> = node.groups.iter().take(MOST_NAMED).map(named).collect();
        all.extend(
            (node.groups.len() > MOST_NAMED)
                .then(|| format!("and {} more", node.groups.len() - MOST_NAMED)),
        );
        format!(
            ", and in the state {} these clocks have an age: {}",
            job.model.describe(node.state),
            all.join(", ")
        )
    });
    Error::limit(format!(
        "this model is too large to solve: it has {} states{}",
        job.model.states.len(),
        clocks.unwrap_or_default()
    ))
    .remedied_by([Remedy::Simulate])
}

impl<P: Pursuit> Summit<P> {
    /// One run alone has no estimate.
    pub(super) fn provenance(&self, job: &Job, budget: ErrorBudget) -> Provenance {
        Provenance {
            orders: self.orders.clone(),
            error_budget: job.options.rung.is_none().then_some(budget),
            stop: self.stop.clone(),
            ..Provenance::new(Method::LowRank)
        }
    }
}
