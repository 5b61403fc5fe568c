//! Laws that users bring.

use std::fmt;

/// A delay distribution with a density, for [`Law::custom`](super::Law::custom).
///
/// For atoms, mix it with a discrete law by [`Law::mixture`](super::Law::mixture).
pub trait CustomLaw: Send + Sync + 'static {
    /// The probability that the delay exceeds `x`, for `x >= 0`. It falls from 1 to 0.
    fn survival(&self, x: f64) -> f64;

    /// The density at `x > 0`.
    fn density(&self, x: f64) -> f64;

    /// The mean, which may be infinite.
    fn mean(&self) -> f64;

    /// The variance, which may be infinite.
    fn variance(&self) -> f64;

    /// The points above 0 where the density or one of its derivatives jumps.
    /// Naming them lets the solver keep its order there.
    fn corners(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The `k` for which the density behaves as `x^(k-1)` near 0. Whole numbers need not be named.
    fn power_at_zero(&self) -> f64 {
        1.0
    }
}

pub(crate) struct Custom(pub(super) Box<dyn CustomLaw>);

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Custom({:p})", self)
    }
}

/// Functions cannot be compared, so a custom law equals only its own clones.
impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
