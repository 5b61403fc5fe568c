//! Roots of monotone functions.

/// The least `x >= 0`, to the last bit, at which `holds` is true; it must stay true from there on.
pub(crate) fn least_where(holds: impl Fn(f64) -> bool) -> f64 {
    if holds(0.0) {
        return 0.0;
    }
    // Positive floats are ordered as their bits, so 63 halvings cover every scale.
    let (mut low, mut high) = (0, f64::INFINITY.to_bits());
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if holds(f64::from_bits(middle)) {
            high = middle;
        } else {
            low = middle;
        }
    }
    f64::from_bits(high)
}
