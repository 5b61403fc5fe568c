//! Stable rational functions, in the orthonormal basis of Takenaka and Malmquist.
//!
//! With poles `p_j` in the left half-plane and `a_j = sqrt(-2 Re p_j)`, the basis is
//!
//! ```text
//! phi_j(s) = a_j / (s - p_j) * product over k < j of (s + conj p_k) / (s - p_k)
//! ```
//!
//! These are the entries of `a (s - T)^-1`, where `T` has the poles on its diagonal and `-a_j a_k`
//! above it. Partial fractions span the same space, but lose up to a digit for each pole.
//! A conjugate pair is mixed into two real functions, so that coefficients are real.

mod fit;
mod roots;

pub(crate) use fit::{Condition, Fitter, Sample};

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use faer::{Mat, c64};

/// Each is real, or stands for a conjugate pair.
#[derive(Debug, Clone)]
pub(crate) struct Poles(Vec<c64>);

/// `sum of coefficients[j] * phi_j(s)`.
#[derive(Debug, Clone)]
pub(crate) struct Rational {
    pub poles: Poles,
    pub coefficients: Vec<f64>,
}

fn is_pair(pole: c64) -> bool {
    pole.im != 0.0
}

fn gain(pole: c64) -> f64 {
    (-2.0 * pole.re).sqrt()
}

fn modulus(z: c64) -> f64 {
    z.norm_sqr().sqrt()
}

impl Poles {
    /// Those nearest to 1 in size come first. They carry the bulk of a function of unit scale, so
    /// that far faster and slower parts get small coefficients of their own.
    fn new(mut poles: Vec<c64>) -> Self {
        let distance = |pole: &c64| pole.norm_sqr().max(pole.norm_sqr().recip());
        poles.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        Self(poles)
    }

    pub(crate) fn order(&self) -> usize {
        self.0.iter().map(|&pole| 1 + usize::from(is_pair(pole))).sum()
    }

    /// Every pole, with each conjugate after its partner.
    pub(crate) fn all(&self) -> Vec<c64> {
        let both = |&pole: &c64| [Some(pole), is_pair(pole).then(|| pole.conj())];
        self.0.iter().flat_map(both).flatten().collect()
    }

    /// The real basis at each point, a row for each.
    fn basis(&self, points: impl ExactSizeIterator<Item = c64> + Clone) -> Mat<c64> {
        let mut values = Mat::zeros(points.len(), self.order());
        let (mut products, mut column) = (vec![c64::ONE; points.len()], 0);
        for &pole in &self.0 {
            let (gain, size) = (gain(pole), modulus(pole));
            for (row, (s, product)) in points.clone().zip(&mut products).enumerate() {
                if is_pair(pole) {
                    let shared = *product * ((s - pole) * (s - pole.conj())).inv();
                    values[(row, column)] = SQRT_2 * gain * shared * s;
                    values[(row, column + 1)] = SQRT_2 * gain * size * shared;
                    *product = shared * (s + pole) * (s + pole.conj());
                } else {
                    let shared = *product * (s - pole).inv();
                    values[(row, column)] = gain * shared;
                    *product = shared * (s + pole);
                }
            }
            column += 1 + usize::from(is_pair(pole));
        }
        values
    }

    /// The real basis at 0, and minus its slope there: the rows `a (-T)^-1` and `a T^-2`.
    pub(crate) fn moments(&self) -> [Vec<f64>; 2] {
        // The product so far, and the delay that it stands for.
        let (mut sign, mut delay) = (1.0, 0.0);
        let [mut first, mut second] = [Vec::new(), Vec::new()];
        for &pole in &self.0 {
            let (size, own_delay) = (modulus(pole), -2.0 * pole.re / pole.norm_sqr());
            if is_pair(pole) {
                let value = sign * SQRT_2 * gain(pole) / size;
                first.extend([0.0, value]);
                second.extend([-value / size, value * (delay + own_delay)]);
                delay += 2.0 * own_delay;
            } else {
                first.push(sign * gain(pole) / size);
                second.push(sign * gain(pole) / size * (delay + own_delay / 2.0));
                (sign, delay) = (-sign, delay + own_delay);
            }
        }
        [first, second]
    }

    /// The row `a` of the real basis, which is the limit of `s phi(s)`.
    pub(crate) fn start(&self) -> Vec<f64> {
        let both = |&pole: &c64| match is_pair(pole) {
            true => [Some(SQRT_2 * gain(pole)), Some(0.0)],
            false => [Some(gain(pole)), None],
        };
        self.0.iter().flat_map(both).flatten().collect()
    }

    /// The matrix `T` of the real basis.
    pub(crate) fn generator(&self) -> Mat<f64> {
        let start = self.start();
        let mut generator = Mat::from_fn(start.len(), start.len(), |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Less => -start[i] * start[j],
            std::cmp::Ordering::Equal => -start[i] * start[i] / 2.0,
            std::cmp::Ordering::Greater => 0.0,
        });
        let mut k = 0;
        for &pole in &self.0 {
            if is_pair(pole) {
                (generator[(k, k + 1)], generator[(k + 1, k)]) = (modulus(pole), -modulus(pole));
            }
            k += 1 + usize::from(is_pair(pole));
        }
        generator
    }
}

impl Rational {
    pub(crate) fn at(&self, s: c64) -> c64 {
        let basis = self.poles.basis(std::iter::once(s));
        self.coefficients.iter().enumerate().map(|(k, own)| own * basis[(0, k)]).sum()
    }

    /// The coefficients in the complex basis, whose poles are [`Poles::all`].
    pub(crate) fn complex_coefficients(&self) -> Vec<c64> {
        let mut all = Vec::with_capacity(self.coefficients.len());
        for &pole in &self.poles.0 {
            let first = c64::from(self.coefficients[all.len()]);
            if is_pair(pole) {
                let second = self.coefficients[all.len() + 1] * pole / modulus(pole);
                all.extend([first - second, first + second].map(|sum| FRAC_1_SQRT_2 * sum));
            } else {
                all.push(first);
            }
        }
        all
    }
}
