//! The time until a finite Markov chain is absorbed.

use std::sync::OnceLock;

use ndarray::{Array1, Array2, Axis};

use crate::math::dense::Lu;

#[derive(Debug, Clone)]
pub(crate) struct PhaseType {
    /// The chance of starting in each phase; it sums to 1.
    pub initial: Array1<f64>,
    /// Rates between phases, with minus the total rate out on the diagonal.
    pub generator: Array2<f64>,
    /// The transition matrices over 1, 2, 4, ... ticks, until they vanish.
    doublings: OnceLock<Vec<Array2<f64>>>,
}

impl PartialEq for PhaseType {
    fn eq(&self, other: &Self) -> bool {
        self.initial == other.initial && self.generator == other.generator
    }
}

impl PhaseType {
    pub(super) fn new(initial: Array1<f64>, generator: Array2<f64>) -> Self {
        Self { initial, generator, doublings: OnceLock::new() }
    }

    /// Stages in a row: after stage `k` comes the next with probability `onward(k)`.
    pub(super) fn in_series(rates: &[f64], onward: impl Fn(usize) -> f64) -> Self {
        let count = rates.len();
        let mut generator =
            Array2::from_diag(&rates.iter().map(|rate| -rate).collect::<Array1<_>>());
        for k in 1..count {
            generator[[k - 1, k]] = rates[k - 1] * onward(k - 1);
        }
        Self::new(Array1::from_shape_fn(count, |k| f64::from(k == 0)), generator)
    }

    pub(crate) fn phases(&self) -> usize {
        self.initial.len()
    }

    /// The rate at which each phase ends the delay.
    pub(crate) fn exit_rates(&self) -> Array1<f64> {
        let mut rates = -self.generator.sum_axis(Axis(1));
        // A row that sums to 0 on paper leaves a crumb in floating point.
        rates.zip_mut_with(&self.generator.diag(), |exit, own| {
            if *exit < -own * 1e-14 {
                *exit = 0.0;
            }
        });
        rates
    }

    /// The mean and the second moment; `None` if some phase never ends.
    pub(super) fn moments(&self) -> Option<(f64, f64)> {
        let lu = Lu::new(&-&self.generator)?;
        let first = lu.solve(&vec![1.0; self.phases()]);
        let second = lu.solve(&first);
        let average = |values: Vec<f64>| self.initial.dot(&Array1::from(values));
        Some((average(first), 2.0 * average(second)))
    }

    /// The probability of being in each phase at time `x`.
    pub(crate) fn occupancy(&self, x: f64) -> Array1<f64> {
        let ticks = x / self.tick();
        let doublings = self.doublings.get_or_init(|| self.double_until_gone());
        if ticks >= 2f64.powi(doublings.len() as i32) {
            return Array1::zeros(self.phases());
        }
        let row = self.initial.clone().insert_axis(Axis(0));
        let mut occupancy = self.advance(row, ticks.fract()).remove_axis(Axis(0));
        for (bit, matrix) in doublings.iter().enumerate() {
            if (ticks as u128) >> bit & 1 == 1 {
                occupancy = occupancy.dot(matrix);
            }
        }
        occupancy
    }

    fn tick(&self) -> f64 {
        1.0 / self.generator.diag().fold(0.0, |most: f64, own| most.max(-own))
    }

    /// Uniformisation over at most one tick, in which no term is negative.
    fn advance(&self, rows: Array2<f64>, ticks: f64) -> Array2<f64> {
        let jump = &self.generator * self.tick() + Array2::<f64>::eye(self.phases());
        let mut term = rows * (-ticks).exp();
        let mut sum = term.clone();
        for k in 1..20 {
            term = term.dot(&jump) * (ticks / f64::from(k));
            sum += &term;
        }
        sum
    }

    fn double_until_gone(&self) -> Vec<Array2<f64>> {
        let first = self.advance(Array2::eye(self.phases()), 1.0);
        std::iter::successors(Some(first), |last| (last.sum() > 1e-300).then(|| last.dot(last)))
            .take(120)
            .collect()
    }
}
