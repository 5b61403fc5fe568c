//! Functions of time from their Laplace transforms, at a cost that grows as the logarithm of the
//! range of times.
//!
//! Time is cut into windows, each four times as long as the last. A window sees frequencies up to
//! some hundreds over its length. A faster ripple, such as a nearly fixed cycle leaves, would pass
//! unseen. But it was there earlier too. So each window must agree with the one before it where they
//! meet, and takes more frequencies until it does.

#[cfg(test)]
mod tests;
mod thiele;
mod window;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use faer::c64;
use rayon::prelude::*;

use window::{BLUR_SLACK, Line, Weights, Window};

/// The length of a window over that of the last.
const RATIO: f64 = 4.0;
/// A window takes at most two to this power times its usual frequencies.
const MOST_DOUBLINGS: u32 = 6;
/// Windows are compared at these shares of the time at which they meet. They are uneven, so that
/// no ripple has a node at all of them.
const OVERLAP: [f64; 8] = [0.86, 0.871, 0.893, 0.911, 0.937, 0.952, 0.981, 1.0];

/// Gives `s F(s)` for each of some functions of time, whose sizes are about 1 or more.
pub(crate) type Transform<'a> = dyn Fn(c64) -> Vec<c64> + Send + Sync + 'a;

/// What is wanted of a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Calculus {
    Value,
    Slope,
    /// From time 0.
    Integral,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    /// The error aimed at, relative to a function's size where that exceeds 1.
    pub accuracy: f64,
    /// A time at which one window ends.
    pub anchor: f64,
    /// A time so early that no ripple has gone through more than a few periods.
    pub before_ripples: f64,
    /// Once the transform has been found at this many points, no window takes more frequencies.
    pub most_points: usize,
}

pub(crate) struct Inverse<'a> {
    transform: Box<Transform<'a>>,
    plan: Plan,
    usual: Arc<Weights>,
    windows: BTreeMap<i32, Window>,
    spent: usize,
}

impl<'a> Inverse<'a> {
    pub(crate) fn new(transform: Box<Transform<'a>>, plan: Plan) -> Self {
        Self {
            transform,
            plan,
            usual: Arc::new(Weights::new(plan.accuracy, 0)),
            windows: BTreeMap::new(),
            spent: 0,
        }
    }

    fn index(&self, t: f64) -> i32 {
        // A time that rounding has put just past the end of a window belongs to it still.
        ((t / self.plan.anchor).log(RATIO) - 1e-9).ceil() as i32
    }

    fn end(&self, index: i32) -> f64 {
        self.plan.anchor * RATIO.powi(index)
    }

    fn window(&self, index: i32, doublings: u32) -> Window {
        let weights = if doublings == 0 {
            self.usual.clone()
        } else {
            Arc::new(Weights::new(self.plan.accuracy, doublings))
        };
        let line = Line::new(self.end(index), weights);
        Window::new(&self.transform, line, self.plan.accuracy)
    }

    /// The windows that must agree with the ones before them, up to `last`.
    fn chained(&self, last: i32) -> RangeInclusive<i32> {
        self.index(self.plan.before_ripples) + 1..=last
    }

    /// The windows that these times need and that are not made yet, in order.
    fn lacking(&self, times: &[f64]) -> Vec<i32> {
        let mut wanted: Vec<i32> = times.iter().map(|&t| self.index(t)).collect();
        wanted.dedup();
        wanted.extend(
            self.chained(wanted.iter().copied().max().unwrap_or(i32::MIN)).map(|index| index - 1),
        );
        wanted.retain(|index| !self.windows.contains_key(index));
        wanted.sort_unstable();
        wanted.dedup();
        wanted
    }

    /// Covers these times, unless that would pass this share of the most points.
    pub(crate) fn cover_within(&mut self, times: &[f64], share: f64) -> Option<()> {
        let lacking = self.lacking(times).len();
        let points = self.spent + lacking * self.spent / self.windows.len().max(1);
        (lacking == 0 || points as f64 <= share * self.plan.most_points as f64)
            .then(|| self.cover(times))
    }

    /// Makes the windows that hold these times, which are positive.
    pub(crate) fn cover(&mut self, times: &[f64]) {
        let (wanted, chained) = (self.lacking(times), self.chained(i32::MAX));
        let made: Vec<Window> = wanted.par_iter().map(|&index| self.window(index, 0)).collect();
        for (index, mut window) in wanted.into_iter().zip(made) {
            let mut doublings = 0;
            let gaps = loop {
                self.spent += window.cost;
                let gaps =
                    if chained.contains(&index) { self.gaps(index, &window) } else { Vec::new() };
                let is_sharp = !window.is_blurred && gaps.iter().all(|gap| *gap == 0.0);
                if is_sharp || doublings == MOST_DOUBLINGS || self.spent > self.plan.most_points {
                    break gaps;
                }
                doublings += 1;
                window = self.window(index, doublings);
            };
            window.miss_ripples(&gaps, self.windows.get(&(index - 1)));
            self.windows.insert(index, window);
        }
    }

    /// For each output, how far a window is from the one before it; 0 if within their errors.
    fn gaps(&self, index: i32, window: &Window) -> Vec<f64> {
        let (before, times) =
            (&self.windows[&(index - 1)], OVERLAP.map(|share| share * self.end(index - 1)));
        let gap = |output: usize| {
            let [a, b] = [before, window].map(|own| own.values(output, Calculus::Value, &times));
            let gap = a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            let allowed = before.errors[output] + BLUR_SLACK * window.errors[output];
            if gap > allowed { gap } else { 0.0 }
        };
        (0..window.errors.len()).map(gap).collect()
    }

    /// An output with its errors, at times that are covered and in order.
    pub(crate) fn at(&self, output: usize, calculus: Calculus, times: &[f64]) -> Vec<(f64, f64)> {
        let indices: Vec<i32> = times.iter().map(|&t| self.index(t)).collect();
        let mut all = Vec::with_capacity(times.len());
        for run in indices.chunk_by(|a, b| a == b) {
            let (window, times) = (&self.windows[&run[0]], &times[all.len()..][..run.len()]);
            let error = window.error(output, calculus);
            all.extend(
                window.values(output, calculus, times).into_iter().map(|value| (value, error)),
            );
        }
        all
    }
}
