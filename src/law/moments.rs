//! Means, variances and other integrals.

use std::f64::consts::{FRAC_PI_2, PI};

use super::functions::{normal_between, normal_density};
use super::{Family, Law};
use crate::math::quadrature::integrate;

impl Law {
    /// The mean, which may be infinite.
    pub fn mean(&self) -> f64 {
        self.mean_and_variance().0
    }

    /// The variance, which may be infinite.
    pub fn variance(&self) -> f64 {
        self.mean_and_variance().1
    }

    fn mean_and_variance(&self) -> (f64, f64) {
        match *self.family() {
            Family::Exponential { rate } => (1.0 / rate, rate.powi(-2)),
            Family::Rayleigh { sigma } => {
                (sigma * FRAC_PI_2.sqrt(), sigma * sigma * (4.0 - PI) / 2.0)
            }
            Family::Gamma { shape, rate } => (shape / rate, shape / (rate * rate)),
            Family::Weibull { shape, scale } => {
                let [first, second] = [1.0, 2.0].map(|k| libm::lgamma(1.0 + k / shape));
                let mean = scale * first.exp();
                (mean, mean * mean * (second - 2.0 * first).exp_m1())
            }
            Family::Lognormal { mu, sigma } => {
                let mean = (mu + sigma * sigma / 2.0).exp();
                (mean, mean * mean * (sigma * sigma).exp_m1())
            }
            // Dividing by 0 gives the infinite moments.
            Family::Lomax { shape, scale } => {
                let mean = scale / (shape - 1.0).max(0.0);
                (mean, mean * mean * shape / (shape - 2.0).max(0.0))
            }
            Family::Uniform { min, max } => ((min + max) / 2.0, (max - min).powi(2) / 12.0),
            Family::Triangular { min, mode, max } => {
                let (rise, width) = (mode - min, max - min);
                ((min + mode + max) / 3.0, (rise * rise + width * width - rise * width) / 18.0)
            }
            Family::TruncatedNormal { mu, sigma, min, max } => {
                let (from, to) = (((min - mu) / sigma).max(-40.0), ((max - mu) / sigma).min(40.0));
                let mass = normal_between(from, to);
                let shift = (normal_density(from) - normal_density(to)) / mass;
                let spread = (from * normal_density(from) - to * normal_density(to)) / mass;
                (mu + sigma * shift, sigma * sigma * (1.0 + spread - shift * shift))
            }
            Family::Discrete(ref law) => {
                pooled(law.atoms().iter().map(|atom| (atom.probability, (atom.at, 0.0))))
            }
            Family::PhaseType(ref law) => {
                let (mean, second) = law.moments().unwrap_or((f64::INFINITY, f64::INFINITY));
                (mean, second - mean * mean)
            }
            Family::Mixture(ref parts) => {
                pooled(parts.iter().map(|(weight, law)| (*weight, law.mean_and_variance())))
            }
            Family::Shifted { ref law, by } => (law.mean() + by, law.variance()),
            Family::Aged { .. } => {
                let (mean, half_square) = self.excess(0.0);
                (mean, if mean.is_finite() { 2.0 * half_square - mean * mean } else { mean })
            }
            Family::Custom(ref law) => (law.0.mean(), law.0.variance()),
        }
    }

    /// The first and second repeated integrals of the survival from `x` on, for a law without atoms.
    pub(crate) fn excess(&self, x: f64) -> (f64, f64) {
        match *self.family() {
            Family::Lomax { shape, scale } => {
                let first = self.survival(x) * (scale + x) / (shape - 1.0).max(0.0);
                (first, first * (scale + x) / (shape - 2.0).max(0.0))
            }
            Family::Shifted { ref law, by } => {
                let ((first, second), wait) = (law.excess((x - by).max(0.0)), (by - x).max(0.0));
                (
                    first + wait,
                    if wait > 0.0 { second + wait * (first + wait / 2.0) } else { second },
                )
            }
            Family::Aged { ref law, age, chance } => {
                let (first, second) = law.excess(age + x);
                (first / chance, second / chance)
            }
            Family::Mixture(ref parts) => parts.iter().fold((0.0, 0.0), |sum, (weight, law)| {
                let (first, second) = law.excess(x);
                (sum.0 + weight * first, sum.1 + weight * second)
            }),
            // Its tail may be too heavy to integrate, but its moments are given.
            Family::Custom(_) if self.upper_quantile(1e-12) > 1e3 * self.quantile(0.9) => {
                let (mean, variance) = self.mean_and_variance();
                let first = mean - self.integral(|y| self.survival(y), 0.0, x);
                let before = self.integral(|y| y * self.survival(y), 0.0, x);
                (
                    first,
                    if mean.is_finite() {
                        (variance + mean * mean) / 2.0 - before - x * first
                    } else {
                        mean
                    },
                )
            }
            _ => {
                // On a log scale, the longest of these tails is a short bump.
                let end = self.upper_quantile(self.survival(x) * 1e-120).max(x);
                let unit = self.upper_quantile(self.survival(x) / 2.0) - x;
                let moment = |power: i32| {
                    let term = |u: f64| {
                        let beyond = unit * u.exp_m1();
                        self.survival(x + beyond) * beyond.powi(power) * (unit + beyond)
                    };
                    let ends = self
                        .pieces(x, end)
                        .into_iter()
                        .map(|y| ((y - x) / unit).ln_1p())
                        .collect::<Vec<_>>();
                    ends.windows(2).map(|piece| integrate(term, piece[0], piece[1])).sum()
                };
                if unit > 0.0 { (moment(0), moment(1)) } else { (0.0, 0.0) }
            }
        }
    }

    /// The integral of a function that is as smooth as this law, in pieces that suit the law.
    pub(crate) fn integral(&self, f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
        self.pieces(from, to).windows(2).map(|piece| integrate(&f, piece[0], piece[1])).sum()
    }

    fn pieces(&self, from: f64, to: f64) -> Vec<f64> {
        let tails = [0.999, 0.9, 0.5, 0.1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-9, 1e-12];
        let mut ends: Vec<f64> = tails.iter().map(|&tail| self.upper_quantile(tail)).collect();
        ends.extend(self.corners().iter().map(|corner| corner.at));
        ends.retain(|&x| from < x && x < to);
        ends.extend([from, to]);
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        ends
    }
}

/// The mean and variance of a mixture, from the weight, mean and variance of each part.
fn pooled(parts: impl Iterator<Item = (f64, (f64, f64))> + Clone) -> (f64, f64) {
    let mean: f64 = parts.clone().map(|(weight, (mean, _))| weight * mean).sum();
    if mean.is_infinite() {
        return (mean, mean);
    }
    (mean, parts.map(|(weight, (own, variance))| weight * (variance + (own - mean).powi(2))).sum())
}
