//! Integrals of functions of one variable.

use std::f64::consts::FRAC_PI_2;

/// The integral over a finite interval by the tanh-sinh rule, which bears singular ends.
pub(crate) fn integrate(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let half = (to - from) / 2.0;
    let pair = |t: f64| {
        let u = FRAC_PI_2 * t.sinh();
        let gap = half * 2.0 / (1.0 + (2.0 * u).exp());
        (f(from + gap) + f(to - gap)) * half * FRAC_PI_2 * t.cosh() / u.cosh().powi(2)
    };
    let (mut step, mut count) = (0.5, 7);
    let mut sum = pair(0.0) / 2.0 + (1..=count).map(|k| pair(f64::from(k) * step)).sum::<f64>();
    for _ in 0..7 {
        let before = sum * step;
        (step, count) = (step / 2.0, count * 2);
        sum += (1..count).step_by(2).map(|k| pair(f64::from(k) * step)).sum::<f64>();
        if (sum * step - before).abs() <= 1e-11 * before.abs() {
            break;
        }
    }
    sum * step
}
