//! The Laplace transform of a survival function, at any point of the right half-plane.
//!
//! The survival is written as a Legendre series on each of some panels. Each term then has an exact
//! integral, so the cost does not depend on how fast `exp(-s x)` turns:
//!
//! ```text
//! integral of P_n(u) exp(-z u) over [-1, 1] = 2 (-1)^n i_n(z)
//! ```
//!
//! where `i_n` is the modified spherical Bessel function.

use std::sync::LazyLock;

use faer::c64;

use super::{Atom, Law};

const TERMS: usize = 16;
/// Above this size of `z`, the upward recurrence for `i_n` is stable enough.
const UPWARD_FROM: f64 = 24.0;
/// A series whose last terms are this share of its first has met the survival's own rounding.
const NOISE: f64 = 8e-15;
/// So has one below this share that halving the panel does not reduce.
const LOUDEST_NOISE: f64 = 1e-9;
/// No panel is narrower than this share of its age, which ends the search for an unnamed corner.
const NARROWEST: f64 = 1e-4;
/// The panels reach no further than this factor from the unit, either way.
const WIDEST_RANGE: f64 = 1e120;

/// What a transform has to resolve. Times and frequencies are in `unit`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Band {
    pub unit: f64,
    /// The error allowed to `s` times the transform, or to the transform itself where `|s| < 1`.
    pub accuracy: f64,
    pub lowest: f64,
    pub highest: f64,
}

#[derive(Debug)]
pub(crate) struct SurvivalTransform {
    atoms: Vec<Atom>,
    panels: Vec<Panel>,
}

#[derive(Debug)]
struct Panel {
    from: f64,
    to: f64,
    series: [f64; TERMS],
}

impl SurvivalTransform {
    pub(crate) fn new(law: &Law, band: Band) -> Self {
        let survival = |x: f64| law.continuous_survival(x * band.unit);
        let mut ends = vec![0.0, 1.0];
        let is_spent = |x: f64| survival(x) <= band.accuracy * band.lowest.max(1.0 / x);
        while let Some(&last) = ends.last().filter(|&&x| !is_spent(x) && x < WIDEST_RANGE) {
            ends.push(2.0 * last);
        }
        let last = ends[ends.len() - 1];
        ends.extend(law.corners().iter().map(|own| own.at / band.unit).filter(|&at| at < last));
        ends.sort_by(f64::total_cmp);
        ends.dedup();

        let mut pending: Vec<_> =
            ends.windows(2).map(|pair| (pair[0], pair[1], f64::INFINITY)).collect();
        let mut panels = Vec::new();
        while let Some((from, to, error_before)) = pending.pop() {
            let panel = Panel::new(survival, from, to);
            let error = panel.error();
            let is_noise = from > 0.0
                && error > error_before / 4.0
                && error < LOUDEST_NOISE * panel.series[0].abs();
            if is_noise || panel.will_do(band) {
                panels.extend((panel.series[0] != 0.0).then_some(panel));
            } else {
                let middle = if from == 0.0 { to / 4.0 } else { from.midpoint(to) };
                pending.extend([(from, middle, error), (middle, to, error)]);
            }
        }
        let in_unit = |atom: Atom| Atom { at: atom.at / band.unit, ..atom };
        Self { atoms: law.atoms().into_iter().map(in_unit).collect(), panels }
    }

    /// `s` is not 0. The phases `s x` are exact, and the result good to rounding at any frequency,
    /// if `s` has no more than half the digits of a float.
    pub(crate) fn at(&self, s: c64) -> c64 {
        let of_atoms: c64 =
            self.atoms.iter().map(|own| own.probability * exp_m1(-s * own.at)).sum();
        self.panels.iter().map(|panel| panel.integral(s)).sum::<c64>() - of_atoms / s
    }
}

fn exp_m1(z: c64) -> c64 {
    let (sin, cos) = (z.im / 2.0).sin_cos();
    let (grown, versine) = (z.re.exp_m1(), 2.0 * sin * sin);
    c64::new(grown * (1.0 - versine) - versine, (1.0 + grown) * 2.0 * sin * cos)
}

impl Panel {
    fn new(function: impl Fn(f64) -> f64, from: f64, to: f64) -> Self {
        let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
        // Only the departure from the middle value meets the rounding of the rule.
        let base = function(middle);
        let mut series = [0.0; TERMS];
        for (node, weights) in GAUSS.iter() {
            let value = function(middle + half * node) - base;
            series.iter_mut().zip(weights).for_each(|(term, weight)| *term += weight * value);
        }
        series[0] += base;
        Self { from, to, series }
    }

    fn error(&self) -> f64 {
        self.series[TERMS - 2].abs() + self.series[TERMS - 1].abs()
    }

    /// A panel counts for less if it is shorter than the shortest period, and for more if long.
    fn will_do(&self, band: Band) -> bool {
        let (width, error) = (self.to - self.from, self.error());
        let weight = (width * band.highest).min(width.clamp(1.0, band.lowest.recip().max(1.0)));
        error * weight <= band.accuracy
            || error <= NOISE * self.series[0].abs()
            || width < (NARROWEST * self.from).max(WIDEST_RANGE.recip())
            || error.is_nan()
    }

    fn integral(&self, s: c64) -> c64 {
        let width = self.to - self.from;
        let (z, first) = (s * (width / 2.0), (-s * self.from).exp());
        let size = z.norm_sqr().sqrt();
        match size > UPWARD_FROM {
            true => width * self.upward(z, first, (-s * self.to).exp()),
            false => width * first * self.downward(z, size),
        }
    }

    /// The sum over `n` of the term times `(-1)^n i_n(z) exp(-s middle)`, given `exp(-s x)` at the ends.
    fn upward(&self, z: c64, first: c64, last: c64) -> c64 {
        let inverse = z.inv();
        let mut lower = (first - last) * inverse / 2.0;
        let mut upper = (lower - (first + last) / 2.0) * inverse;
        let mut sum = self.series[0] * lower;
        for n in 1..TERMS {
            sum += self.series[n] * upper;
            (lower, upper) = (upper, lower + (2 * n + 1) as f64 * inverse * upper);
        }
        sum
    }

    /// The same with `exp(-z)` for the last factor, by Miller's recurrence on `i_n / z^n`. Its
    /// scale comes from `exp(z) = sum of (2 n + 1) i_n(z)`.
    fn downward(&self, z: c64, size: f64) -> c64 {
        // From this order on, i_n is below rounding.
        let start = (8.0 + 11.0 * size.sqrt()) as usize;
        let (square, mut upper, mut own) = (z * z, c64::ZERO, c64::ONE);
        let (mut sum, mut scale) = (c64::ZERO, c64::ZERO);
        for n in (0..=start).rev() {
            let weighted = (2 * n + 1) as f64 * own;
            if n < TERMS {
                sum = self.series[n] * own - z * sum;
            }
            scale = weighted + z * scale;
            (upper, own) = (own, square * upper + weighted);
        }
        sum / scale
    }
}

/// The nodes of the Gauss-Legendre rule, each with its weights in the terms of a series.
static GAUSS: LazyLock<[(f64, [f64; TERMS]); TERMS]> = LazyLock::new(|| {
    let count = TERMS as f64;
    let legendre = |x: f64| {
        let mut values = [1.0; TERMS + 1];
        values[1] = x;
        for n in 1..TERMS {
            let order = n as f64;
            values[n + 1] =
                ((2.0 * order + 1.0) * x * values[n] - order * values[n - 1]) / (order + 1.0);
        }
        (values, count * (x * values[TERMS] - values[TERMS - 1]) / (x * x - 1.0))
    };
    std::array::from_fn(|k| {
        let guess = (std::f64::consts::PI * (k as f64 + 0.75) / (count + 0.5)).cos();
        // Newton's method has converged in five steps from there.
        let node = (0..6).fold(guess, |x, _| x - legendre(x).0[TERMS] / legendre(x).1);
        let (values, slope) = legendre(node);
        let weight = 2.0 / ((1.0 - node * node) * slope * slope);
        (node, std::array::from_fn(|n| weight * (n as f64 + 0.5) * values[n]))
    })
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transforms_match_their_formulas_from_slow_turns_to_fast() {
        let band = Band { unit: 2.0, accuracy: 1e-16, lowest: 1e-3, highest: 1e9 };
        type Formula = fn(c64) -> c64;
        let cases: [(Law, Formula); 4] = [
            (Law::gamma(0.25, 0.5).unwrap(), |s| (1.0 + s).powf(-0.25)),
            (Law::gamma(7.5, 2.0).unwrap(), |s| (1.0 + s / 4.0).powf(-7.5)),
            (Law::uniform(1.0, 3.0).unwrap(), |s| ((-0.5 * s).exp() - (-1.5 * s).exp()) / s),
            (Law::deterministic(2.0).unwrap(), |s| (-s).exp()),
        ];
        for (law, of_density) in cases {
            let transform = SurvivalTransform::new(&law, band);
            for size in (-1..14).map(|power| 4f64.powi(power)) {
                for s in [c64::new(0.0, size), c64::new(size, size), c64::new(size, 0.0)] {
                    let miss = (1.0 - s * transform.at(s) - of_density(s)).norm();
                    assert!(miss < 2e-13, "{law} at {s}: {miss:e}");
                }
            }
        }
    }
}
