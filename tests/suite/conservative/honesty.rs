//! The error estimate against the true error, on seeded random queues.

use hystate::{Law, Options, Queue};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use rayon::prelude::*;

use super::references::{
    INVERSION_ERROR, Shaped, Stages, by_stages, exponential_services, poisson_arrivals,
};
use super::{exponential, largest_gap, on_a_grid};

#[derive(Debug)]
struct Trial {
    what: String,
    tolerance: f64,
    estimate: f64,
    /// Less the error of the reference.
    error: f64,
}

fn between(generator: &mut Generator, low: f64, high: f64) -> f64 {
    generator.random_range(low.ln()..high.ln()).exp()
}

fn stages(generator: &mut Generator, mean: f64) -> Stages {
    let count = generator.random_range(2..=4);
    let in_step = generator.random_bool(0.4);
    let mut law = Stages {
        rates: (0..count)
            .map(|_| if in_step { 1.0 } else { between(generator, 0.4, 2.5) })
            .collect(),
        onward: (1..count)
            .map(|_| if in_step { 1.0 } else { generator.random_range(0.1..1.0) })
            .collect(),
    };
    let factor = law.law().mean() / mean;
    law.rates.iter_mut().for_each(|rate| *rate *= factor);
    law
}

fn shaped(generator: &mut Generator, mean: f64) -> Shaped {
    let family = generator.random_range(0..9);
    let mut pick = |low, high| between(generator, low, high);
    let (shape, low) = (pick(0.4, 4.0), pick(0.2, 0.8));
    // Round ends fall on a lattice, and others do not.
    let low = mean * if pick(1.0, 4.0) < 2.0 { (low * 10.0).round() / 10.0 } else { low };
    let (law, corners) = match family {
        0 | 1 => (Law::gamma(shape, shape / mean), vec![]),
        2 | 3 => (Law::weibull(shape.max(0.5), mean), vec![]),
        4 => (Law::lognormal(mean.ln() - 0.3, pick(0.3, 1.3)), vec![]),
        5 => (Law::lomax(1.0 + shape, mean * shape), vec![]),
        6 => (Law::uniform(low, 1.5 * mean), vec![low, 1.5 * mean]),
        7 => (Law::triangular(0.0, low, 2.0 * mean), vec![low, 2.0 * mean]),
        _ => (Law::pareto(1.5 + shape, low), vec![low]),
    };
    Shaped { law: law.unwrap(), corners: [vec![0.0], corners].concat() }
}

/// An inversion is sound only away from the sums of corners, where the solution has kinks.
fn is_clear_of_kinks(t: f64, corners: &[f64]) -> bool {
    let sums = (0..5).fold(vec![0.0], |sums: Vec<f64>, _| {
        sums.iter().flat_map(|sum| corners.iter().map(move |corner| sum + corner)).collect()
    });
    sums.iter().all(|sum| (sum - t).abs() > 0.02 * t)
}

fn trial(seed: u64) -> Trial {
    let generator = &mut Generator::seed_from_u64(seed);
    let unit = between(generator, 1e-3, 1e3);
    let (gap, capacity) = (unit / between(generator, 0.4, 1.6), generator.random_range(1..=8));
    let count = generator.random_range(1..=4);
    let mut times: Vec<f64> = (0..200).map(|_| unit * between(generator, 0.05, 15.0)).collect();
    let (arrival, service, exact, slack, finest) = if seed.is_multiple_of(3) {
        let (arrival, service) = (stages(generator, gap), stages(generator, unit));
        times.truncate(count);
        let exact = by_stages(&arrival, &service, capacity, &times);
        (on_a_grid(arrival.law()), on_a_grid(service.law()), exact, 1e-13, 1e-10)
    } else {
        let law = shaped(generator, if seed % 3 == 1 { unit } else { gap });
        times =
            times.into_iter().filter(|&t| is_clear_of_kinks(t, &law.corners)).take(count).collect();
        // Half of the exponential laws take an axis too, so that two general clocks race.
        let hide = |law| if seed.is_multiple_of(2) { on_a_grid(law) } else { law };
        if seed % 3 == 1 {
            let exact = poisson_arrivals(1.0 / gap, &law, capacity, &times);
            (hide(exponential(1.0 / gap)), law.law, exact, INVERSION_ERROR, 1e-7)
        } else {
            let exact = exponential_services(&law, 1.0 / unit, capacity, &times);
            (law.law, hide(exponential(1.0 / unit)), exact, INVERSION_ERROR, 1e-7)
        }
    };
    let tolerance = between(generator, finest, 1e-3);
    let what = format!("seed {seed}: {arrival} / {service} / 1 / {capacity} at {times:?}");
    let options = Options::new().at(times).tol(tolerance).quantiles([]);
    let busy = Queue::new(arrival, service).capacity(capacity).busy_period(&options).unwrap();
    Trial {
        what,
        tolerance,
        estimate: busy.error_estimate.unwrap(),
        error: (largest_gap(&busy.cdf, &exact) - slack).max(0.0),
    }
}

fn judge(seeds: std::ops::Range<u64>) {
    let mut trials: Vec<Trial> = seeds.into_par_iter().map(trial).collect();
    let ratio = |trial: &Trial| trial.error / trial.estimate;
    trials.sort_by(|a, b| ratio(b).total_cmp(&ratio(a)));
    let (count, worst) = (trials.len(), ratio(&trials[0]));
    let within = trials.iter().filter(|trial| ratio(trial) <= 1.0).count();
    let unmet: Vec<&Trial> =
        trials.iter().filter(|trial| trial.estimate > trial.tolerance).collect();
    println!(
        "{within} of {count} within the estimate; the largest true error is {worst:.2} of its estimate"
    );
    println!("{} of {count} met the tolerance", count - unmet.len());
    for trial in trials[..5].iter().chain(unmet.iter().copied()) {
        println!(
            "  error {:.1e}, estimate {:.1e}, tolerance {:.1e}, {}",
            trial.error, trial.estimate, trial.tolerance, trial.what
        );
    }
    assert!(100 * within >= 99 * count && worst <= 3.0);
    assert!(100 * unmet.len() <= 5 * count);
}

#[test]
fn the_estimate_covers_the_error() {
    judge(0..24);
}

#[test]
#[ignore = "takes minutes"]
fn the_estimate_covers_the_error_on_many_queues() {
    judge(1000..1600);
}
