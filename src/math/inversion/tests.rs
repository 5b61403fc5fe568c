use super::*;

/// The greatest true error at the times, and the greatest over the stated one.
fn misses(
    transform: fn(c64) -> c64,
    exact: fn(f64) -> f64,
    times: &[f64],
    most_points: usize,
) -> (f64, f64) {
    let plan = Plan { accuracy: 1e-11, anchor: 1.0, before_ripples: 1.0, most_points };
    let mut inverse = Inverse::new(Box::new(move |s| vec![transform(s)]), plan);
    inverse.cover(times);
    let each = inverse.at(0, Calculus::Value, times).into_iter().zip(times);
    each.fold((0.0, 0.0), |(worst, ratio): (f64, f64), ((value, error), &t)| {
        let miss = (value - exact(t)).abs();
        (worst.max(miss), ratio.max(miss / error))
    })
}

#[test]
fn a_function_with_no_scale_is_found_over_twelve_decades() {
    let times: Vec<f64> = (-20..=20).map(|k| 2f64.powi(k) * 1.1).collect();
    let (worst, ratio) =
        misses(|s| (-s.sqrt()).exp(), |t| libm::erfc(0.5 / t.sqrt()), &times, usize::MAX);
    assert!(worst < 1e-10 && ratio <= 1.0, "{worst:e} {ratio}");
}

#[test]
fn a_faint_ripple_far_above_a_window_s_frequencies_is_followed_or_counted_as_error() {
    let transform = |s: c64| 1.0 + 1e-5 * s * 6.0 / ((s + 1e-3) * (s + 1e-3) + 36.0);
    let exact = |t: f64| 1.0 + 1e-5 * (-1e-3 * t).exp() * (6.0 * t).sin();
    let (worst, ratio) = misses(transform, exact, &[200.0, 233.0], usize::MAX);
    assert!(worst < 1e-9 && ratio <= 1.0, "{worst:e} {ratio}");
    let (worst, ratio) = misses(transform, exact, &[200.0, 233.0], 0);
    assert!(worst > 1e-7 && ratio <= 1.0, "{worst:e} {ratio}");
}
