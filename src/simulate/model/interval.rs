//! Half-widths of 95% confidence intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

pub(super) const NORMAL_FACTOR: f64 = 1.959_963_984_540_054;

#[derive(Debug, Clone, Copy)]
pub(super) struct Estimate {
    pub value: f64,
    pub half_width: f64,
}

/// A number of independent observations.
#[derive(Debug, Clone, Copy)]
pub(super) struct SampleSize {
    pub count: f64,
    student_factor: f64,
}

impl SampleSize {
    pub(super) fn new(count: u64) -> Self {
        let count = count as f64;
        let student_factor = match StudentsT::new(0.0, 1.0, count - 1.0) {
            Ok(_) if count > 1000.0 => NORMAL_FACTOR + 2.373 / count,
            Ok(law) => law.inverse_cdf(0.975),
            Err(_) => f64::INFINITY,
        };
        Self { count, student_factor }
    }

    /// Reaches both ends of Wilson's interval, which does not vanish for a share of 0 or 1.
    pub(super) fn share(self, hits: u64) -> Estimate {
        let (value, pull) = (hits as f64 / self.count, NORMAL_FACTOR.powi(2) / self.count);
        let radius = (pull * value * (1.0 - value) + pull * pull / 4.0).sqrt();
        Estimate { value, half_width: (radius + pull * (0.5 - value).abs()) / (1.0 + pull) }
    }

    /// The half-width of a mean, from the mean squared distance of the observations from it.
    pub(super) fn half_width(self, spread: f64) -> f64 {
        if self.count < 2.0 || !spread.is_finite() {
            return f64::INFINITY;
        }
        self.student_factor * (spread.max(0.0) / (self.count - 1.0)).sqrt()
    }

    pub(super) fn mean(self, sums: Sums) -> Estimate {
        let value = sums.first / self.count;
        Estimate { value, half_width: self.half_width(sums.second / self.count - value * value) }
    }
}

/// The sums of observations and of their squares.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    pub first: f64,
    pub second: f64,
}

impl Sums {
    #[inline(always)]
    pub(super) fn observe(&mut self, value: f64) {
        self.first += value;
        self.second += value * value;
    }
}

pub(super) fn add_sums(totals: &mut [Sums], parts: &[Sums]) {
    for (total, part) in totals.iter_mut().zip(parts) {
        total.first += part.first;
        total.second += part.second;
    }
}
