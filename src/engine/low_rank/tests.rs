use faer::{Mat, Scale};

use super::axis::{Axis, Resolution};
use crate::law::Law;
use crate::math::poles::Rational;

/// `a exp(T x) e`, by Taylor's series and squaring.
fn survival(fit: &Rational, x: f64) -> f64 {
    let (generator, start) = (fit.poles.generator(), fit.poles.start());
    let halvings = (generator.norm_l1() * x).log2().max(0.0) as i32 + 1;
    let step = generator * Scale(x / 2f64.powi(halvings));
    // This is the exponential less the identity, which keeps the slow modes' digits.
    let mut change = (1..20).rev().fold(Mat::zeros(start.len(), start.len()), |sum, k| {
        (&step + &step * sum) * Scale(1.0 / f64::from(k))
    });
    for _ in 0..halvings {
        change = &change * &change + &change * Scale(2.0);
    }
    let mass = Mat::from_fn(start.len(), 1, |k, _| fit.coefficients[k]);
    (Mat::from_fn(1, start.len(), |_, k| start[k]) * (&mass + change * &mass))[(0, 0)]
}

#[test]
fn the_error_of_a_fit_falls_exponentially_with_its_order() {
    let laws = [
        (Law::weibull(2.0, 3.0), 14),
        (Law::weibull(1.5, 1e-4), 20),
        (Law::lognormal(5.0, 0.25), 20),
        (Law::lognormal(0.0, 1.1), 26),
        (Law::lomax(2.5, 1.0), 36),
        (Law::gamma(0.25, 1.0), 64),
    ];
    for (law, most_order) in laws.map(|(law, order)| (law.unwrap(), order)) {
        let mut axis = Axis::new(
            &law,
            Resolution {
                time: 0.01 * law.mean(),
                power: law.power_at_zero().min(1.0),
                rival: f64::INFINITY,
            },
        );
        for accuracy in [1e-3, 1e-6, 1e-9] {
            axis.refine(accuracy, accuracy).unwrap();
            let fit = axis.fit().unwrap();
            let miss = |x: f64| (survival(fit, x) - law.survival(x * law.mean())).abs();
            let worst = (-12..20).map(|k| miss(1.4f64.powi(k))).fold(0.0, f64::max);
            assert!(worst < 2.0 * accuracy, "{law}: {worst:e} for {accuracy:e}");
            let allowed = 4.0 + f64::from(most_order - 4) * accuracy.log10() / -9.0;
            assert!(
                fit.poles.order() as f64 <= allowed,
                "{law}: order {} for {accuracy:e}",
                fit.poles.order()
            );
        }
    }
}
