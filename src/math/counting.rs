//! Numbers of arrangements.

/// How many multisets of `count` there are over `slots`.
pub(crate) fn multisets(slots: f64, count: usize) -> f64 {
    (0..count).fold(1.0, |product, k| product * (slots + k as f64) / (k + 1) as f64)
}
