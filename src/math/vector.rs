//! Loops over slices, at the widest vector instructions that the processor has.

use pulp::{Arch, Simd, WithSimd};

/// The numbers in the widest vector. A list padded to a multiple of this leaves no remainder.
pub(crate) const LANES: usize = 8;

#[inline(always)]
pub(crate) fn dot_with<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(a), S::as_simd_f64s(&b[..a.len()]));
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    if a.is_empty() {
        return rest;
    }
    // Several sums at once hide the latency of an addition.
    let mut sums = [simd.splat_f64s(0.0); 4];
    let ((a_fours, a_odd), (b_fours, b_odd)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_fours.iter().zip(b_fours) {
        for k in 0..4 {
            sums[k] = simd.mul_add_e_f64s(a[k], b[k], sums[k]);
        }
    }
    for (a, b) in a_odd.iter().zip(b_odd) {
        sums[0] = simd.mul_add_e_f64s(*a, *b, sums[0]);
    }
    let total = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
    simd.reduce_sum_f64s(total) + rest
}

/// `to += factor * from`.
#[inline(always)]
pub(crate) fn add_scaled_with<S: Simd>(simd: S, to: &mut [f64], factor: f64, from: &[f64]) {
    let (from, from_rest) = S::as_simd_f64s(&from[..to.len()]);
    let (to, to_rest) = S::as_mut_simd_f64s(to);
    let wide = simd.splat_f64s(factor);
    for (to, from) in to.iter_mut().zip(from) {
        *to = simd.mul_add_e_f64s(wide, *from, *to);
    }
    for (to, from) in to_rest.iter_mut().zip(from_rest) {
        *to += factor * from;
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            dot_with(simd, self.0, self.1)
        }
    }
    Arch::new().dispatch(Dot(a, b))
}

/// `to += factor * from`.
pub(crate) fn add_scaled(to: &mut [f64], factor: f64, from: &[f64]) {
    struct AddScaled<'a>(&'a mut [f64], f64, &'a [f64]);
    impl WithSimd for AddScaled<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            add_scaled_with(simd, self.0, self.1, self.2);
        }
    }
    Arch::new().dispatch(AddScaled(to, factor, from));
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// The greatest of `values`, or 0.
pub(crate) fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// The least of `values`, or infinity.
pub(crate) fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}
