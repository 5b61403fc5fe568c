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

/// Where an increasing `f`, which may jump, reaches 0 between `low` and `high`, given with their values.
/// Secants alternate with halvings, so a jump costs at most twice a bisection.
pub(crate) fn crossing(
    mut f: impl FnMut(f64) -> f64,
    mut low: (f64, f64),
    mut high: (f64, f64),
) -> f64 {
    let mut last = (low, high);
    for round in 0..200 {
        let width = high.0 - low.0;
        if width <= 1e-12 * high.0 {
            break;
        }
        let (a, b) = last;
        let secant = b.0 - b.1 * (b.0 - a.0) / (b.1 - a.1);
        let inside = low.0 < secant && secant < high.0;
        let x = if inside && (round < 8 || round % 2 == 0) { secant } else { low.0 + width / 2.0 };
        let point = (x, f(x));
        if inside && point.1.abs() < 1e-15 {
            return x;
        }
        *(if point.1 < 0.0 { &mut low } else { &mut high }) = point;
        last = (b, point);
    }
    high.0
}
