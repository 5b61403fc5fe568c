//! Rational interpolation by Thiele's continued fraction.
//!
//! ```text
//! f(z) = a_0 + (z - z_0) / (a_1 + (z - z_1) / (a_2 + ...))
//! ```
//!
//! Each next point is the one that the fraction so far misses most, which keeps it stable.

use faer::c64;
use pulp::{Arch, Simd, WithSimd};

/// This stands for a divisor of 0, which makes the next term infinite and the one after it 0.
const TINY: f64 = 1e-100;

#[derive(Debug, Clone, Default)]
pub(super) struct Thiele {
    /// The pairs `z_j`, `a_j`.
    terms: Vec<(c64, c64)>,
}

/// A point that the fraction does not pass through yet.
struct Waiting {
    at: c64,
    /// The term that would make it do so.
    term: c64,
    miss: c64,
    /// The last change of the fraction's value here, and the ratio of its last two denominators.
    change: c64,
    ratio: c64,
}

fn inverse(z: c64) -> c64 {
    if z.norm_sqr() > TINY * TINY { z.inv() } else { TINY.recip().into() }
}

impl Thiele {
    /// The shortest such fraction that misses no point by more than `accuracy`.
    pub(super) fn through(points: impl Iterator<Item = (c64, c64)>, accuracy: f64) -> Self {
        let waiting = |(at, value)| Waiting {
            at,
            term: value,
            miss: value,
            change: c64::ZERO,
            ratio: c64::ZERO,
        };
        let (mut left, mut terms) =
            (points.map(waiting).collect::<Vec<_>>(), Vec::<(c64, c64)>::new());
        loop {
            let size = |k: &usize| left[*k].miss.norm_sqr();
            let worst = (0..left.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
            let Some(worst) = worst.filter(|k| terms.is_empty() || size(k) > accuracy * accuracy)
            else {
                return Self { terms };
            };
            let Waiting { at, term, .. } = left.swap_remove(worst);
            for own in &mut left {
                own.term = (own.at - at) * inverse(own.term - term);
                // Steed's recurrence for the change from one convergent to the next.
                let gap = terms.last().map_or(c64::ZERO, |last| own.at - last.0);
                let ratio =
                    if terms.is_empty() { c64::ZERO } else { inverse(term + gap * own.ratio) };
                own.change = match terms.len() {
                    0 => term,
                    1 => gap * ratio,
                    _ => -gap * ratio * own.ratio * own.change,
                };
                (own.ratio, own.miss) = (ratio, own.miss - own.change);
            }
            terms.push((at, term));
        }
    }

    /// The real and imaginary parts of its values at points on the imaginary axis.
    pub(super) fn along(&self, heights: &[f64]) -> [Vec<f64>; 2] {
        let Some((&(_, last), rest)) = self.terms.split_last() else {
            return [(); 2].map(|()| vec![0.0; heights.len()]);
        };
        let (mut re, mut im) = (vec![last.re; heights.len()], vec![last.im; heights.len()]);
        Arch::new().dispatch(Unwinding { terms: rest, heights, values: [&mut re, &mut im] });
        [re, im]
    }
}

/// Works a fraction out from its last term to its first, at many points at once.
struct Unwinding<'a> {
    terms: &'a [(c64, c64)],
    heights: &'a [f64],
    values: [&'a mut [f64]; 2],
}

impl WithSimd for Unwinding<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let ([re, im], count) = (self.values, self.heights.len());
        let (re, im) = (&mut re[..count], &mut im[..count]);
        for &(at, term) in self.terms.iter().rev() {
            for k in 0..count {
                let scale =
                    (self.heights[k] - at.im) / (re[k] * re[k] + im[k] * im[k] + TINY * TINY);
                (re[k], im[k]) = (term.re + scale * im[k], term.im + scale * re[k]);
            }
        }
    }
}
