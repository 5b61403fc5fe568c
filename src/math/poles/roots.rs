//! The zeros of `1 + r(s)`, by the simultaneous iteration of Ehrlich and Aberth.
//!
//! They are also the eigenvalues of a matrix. But poles may lie twenty decades apart, and an
//! eigenvalue routine would lose the small ones to the rounding of the large.

use std::f64::consts::SQRT_2;

use faer::c64;

use super::{Rational, gain, is_pair, modulus};

/// Convergence is cubic, but only linear toward a cluster, which a gamma law of whole shape has.
const SETTLED: f64 = 1e-10;
const MOST_ROUNDS: usize = 120;
/// The search begins this far from each pole, each in another direction. From a symmetric start, a
/// conjugate pair could not part into two real zeros.
const NUDGE: f64 = 0.03;
const GOLDEN_ANGLE: f64 = 2.4;

/// The zeros, mirrored into the left half-plane. One stands for each conjugate pair.
pub(super) fn stable_zeros(r: &Rational) -> Vec<c64> {
    let poles = r.poles.all();
    let nudged = |(k, pole): (usize, &c64)| {
        pole * (1.0 + c64::from_polar(NUDGE, 1.0 + GOLDEN_ANGLE * k as f64))
    };
    let mut zeros: Vec<c64> = poles.iter().enumerate().map(nudged).collect();
    let sizes: Vec<(f64, f64)> = r.poles.0.iter().map(|&own| (gain(own), modulus(own))).collect();
    let mut moving: Vec<usize> = (0..zeros.len()).collect();
    for _ in 0..MOST_ROUNDS {
        moving.retain(|&k| {
            let z = zeros[k];
            let (value, slope) = value_and_slope(r, &sizes, z);
            // The logarithmic slope of the numerator, less that of the other zeros' factors.
            let mut pull = slope / (1.0 + value) + (z - poles[k]).inv();
            for j in (0..zeros.len()).filter(|&j| j != k) {
                pull += (poles[j] - zeros[j]) / ((z - poles[j]) * (z - zeros[j]));
            }
            let step = if pull.inv().is_finite() { pull.inv() } else { c64::ZERO };
            zeros[k] -= step;
            step.norm_sqr() > SETTLED * SETTLED * z.norm_sqr()
        });
    }
    paired(zeros.iter().map(|zero| c64::new(-zero.re.abs(), zero.im)).collect())
}

/// By Horner's rule, from the last pole to the first.
fn value_and_slope(r: &Rational, sizes: &[(f64, f64)], z: c64) -> (c64, c64) {
    let (mut value, mut slope, mut k) = (c64::ZERO, c64::ZERO, r.coefficients.len());
    for (&pole, &(gain, size)) in r.poles.0.iter().zip(sizes).rev() {
        let (above, above_slope, below, below_slope) = if is_pair(pole) {
            k -= 2;
            let [first, second] = [k, k + 1].map(|k| SQRT_2 * gain * r.coefficients[k]);
            let mirror = (z + pole) * (z + pole.conj());
            (
                first * z + second * size + mirror * value,
                first + 2.0 * (z + pole.re) * value + mirror * slope,
                (z - pole) * (z - pole.conj()),
                2.0 * (z - pole.re),
            )
        } else {
            k -= 1;
            let mirror = z + pole;
            (gain * r.coefficients[k] + mirror * value, value + mirror * slope, z - pole, c64::ONE)
        };
        let inverse = below.inv();
        value = above * inverse;
        slope = (above_slope - value * below_slope) * inverse;
    }
    (value, slope)
}

/// A zero has a partner if another is nearer to its conjugate than the real axis is.
fn paired(mut zeros: Vec<c64>) -> Vec<c64> {
    let slant = |zero: &c64| (zero.im / zero.re).abs();
    zeros.sort_by(|a, b| slant(a).total_cmp(&slant(b)));
    let mut all = Vec::new();
    while let Some(zero) = zeros.pop() {
        let gap = |k: &usize| (zeros[*k] - zero.conj()).norm_sqr();
        let nearest = (0..zeros.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        match nearest.filter(|k| gap(k) < zero.im * zero.im) {
            Some(partner) => {
                let mean = (zero + zeros.remove(partner).conj()) / 2.0;
                all.push(c64::new(mean.re, mean.im.abs()));
            }
            None => all.push(zero.re.into()),
        }
    }
    all
}
