//! Confidence intervals from a few independent runs.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// An estimate, and the half-width of its 95% interval.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Interval {
    pub value: f64,
    pub half_width: f64,
}

impl Interval {
    /// The mean of independent values.
    pub(crate) fn of_mean(values: impl IntoIterator<Item = f64>) -> Self {
        let parts: Vec<(f64, f64)> = values.into_iter().map(|value| (value, 1.0)).collect();
        Student::new(parts.len()).ratio(parts).unwrap_or_default()
    }
}

/// Student's intervals for a given number of runs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Student {
    runs: f64,
    /// Turns the root of a sum of squared deviations into a half-width of the mean.
    factor: f64,
}

impl Student {
    /// With a single run, every half-width is 0.
    pub(crate) fn new(runs: usize) -> Self {
        let runs = runs as f64;
        let factor = StudentsT::new(0.0, 1.0, (runs - 1.0).min(1e4))
            .map_or(0.0, |law| law.inverse_cdf(0.975) / (runs * (runs - 1.0)).sqrt());
        Self { runs, factor }
    }

    pub(crate) fn half_width(&self, squared_deviations: f64) -> f64 {
        self.factor * squared_deviations.max(0.0).sqrt()
    }

    /// One total over another, from each run's part of both. `None` if the second is 0.
    pub(crate) fn ratio(&self, parts: impl IntoIterator<Item = (f64, f64)>) -> Option<Interval> {
        let parts: Vec<(f64, f64)> = parts.into_iter().collect();
        let below: f64 = parts.iter().map(|part| part.1).sum();
        let value = parts.iter().map(|part| part.0).sum::<f64>() / below;
        let typical = below / self.runs;
        let squares = parts.iter().map(|part| ((part.0 - value * part.1) / typical).powi(2)).sum();
        (below > 0.0).then(|| Interval { value: value + 0.0, half_width: self.half_width(squares) })
    }
}
