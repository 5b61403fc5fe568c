//! Quantiles and steep corners, against the laws themselves and against Laplace transforms.

use hystate::{Answer, Law, Options, Passage, Queue};

use super::references::{Shaped, poisson_arrivals};
use super::{erlang, exponential, fixed, largest_gap, lattice, on_a_grid};

/// The error of the reference's Laplace inversion.
const INVERSION_ERROR: f64 = 3e-9;

/// With no waiting room, a busy period is one service.
fn one_delay(law: &Law, options: &Options) -> Passage {
    Queue::new(exponential(1.0), law.clone()).capacity(1).busy_period(options).unwrap()
}

/// Each quantile is within its stated error of the truth, and that error is within `share` of it.
#[track_caller]
fn assert_quantiles(found: &Passage, truth: impl Fn(f64) -> f64, share: f64) {
    assert!(!found.quantiles.is_empty());
    for quantile in &found.quantiles {
        let (t, error) = (quantile.t.expect("a quantile"), quantile.error.expect("an error"));
        let truth = truth(quantile.level);
        assert!((t - truth).abs() <= error && error <= share * truth, "{quantile:?} for {truth:e}");
    }
}

fn weibull_quantile(shape: f64, level: f64) -> f64 {
    (-(-level).ln_1p()).powf(shape.recip())
}

#[test]
fn early_quantiles_of_spiky_laws_keep_their_digits_wherever_the_curve_is_asked_for() {
    for (shape, at) in [(0.25, 10.0), (0.25, 1e-3), (0.5, 1.0), (3.5, 2.0)] {
        let options = lattice().at([at]).quantiles([1e-5, 0.01, 0.25, 0.5]);
        let found = one_delay(&Law::weibull(shape, 1.0).unwrap(), &options);
        assert_quantiles(&found, |level| weibull_quantile(shape, level), 1e-4);
    }
}

#[test]
fn the_median_of_a_spiky_busy_period_does_not_depend_on_the_times_asked_for() {
    let service = Shaped { law: Law::gamma(1.0 / 9.0, 1.0 / 9.0).unwrap(), corners: vec![0.0] };
    let queue = Queue::new(exponential(0.5), service.law.clone()).capacity(5);
    for at in [1e-4, 0.02, 30.0] {
        let median = queue.busy_period(&lattice().at([at]).quantiles([0.5])).unwrap().quantiles[0];
        let (t, error) = (median.t.unwrap(), median.error.unwrap());
        let ends = poisson_arrivals(0.5, &service, 5, &[t - error, t + error]);
        assert!(ends[0] - INVERSION_ERROR <= 0.5 && 0.5 <= ends[1] + INVERSION_ERROR, "{ends:?}");
        assert!(error <= 1e-4 * t, "{median:?}");
    }
}

#[test]
fn late_quantiles_are_those_of_the_markov_chain() {
    let options = lattice().at([0.5]).quantiles([0.5, 0.99, 0.999_999]);
    let solve = |service| Queue::new(exponential(0.9), service).capacity(6).busy_period(&options);
    let exact = solve(erlang(3, 3.0)).unwrap().quantiles;
    let truth = |level| exact.iter().find(|own| own.level == level).unwrap().t.unwrap();
    assert_quantiles(&solve(on_a_grid(erlang(3, 3.0))).unwrap(), truth, 1e-4);
}

#[test]
fn a_quantile_at_an_atom_or_a_gap_is_the_first_time_that_reaches_its_level() {
    let options = lattice().quantiles([0.25, 0.5, 0.75]);
    let atoms = Law::mixture(&[0.5, 0.5], &[fixed(1.0), fixed(3.0)]).unwrap();
    assert_quantiles(
        &one_delay(&atoms, &options),
        |level| if level <= 0.5 { 1.0 } else { 3.0 },
        1e-9,
    );
    let parts = [Law::uniform(0.0, 1.0).unwrap(), Law::uniform(2.0, 3.0).unwrap()];
    let gap = Law::mixture(&[0.5, 0.5], &parts).unwrap();
    assert_quantiles(
        &one_delay(&gap, &options),
        |level| 2.0 * level + f64::from(level > 0.5),
        1e-5,
    );
}

#[test]
fn a_quantile_in_a_stretch_too_flat_to_place_it_is_unknown() {
    // The first part falls short of a half by less than rounding from about t = 6 to the median, at 50.
    let parts = [Law::weibull(2.0, 1.0).unwrap(), Law::uniform(50.0, 51.0).unwrap()];
    let law = Law::mixture(&[0.5, 0.5], &parts).unwrap();
    let found = one_delay(&law, &lattice().at([60.0]).quantiles([0.5]).tol(1e-4));
    assert_eq!(found.quantiles[0].t, None);
}

#[test]
fn a_steep_corner_meets_the_tolerance_and_its_density_has_an_error() {
    for shape in [0.5, 1.2, 1.7] {
        let law = Law::weibull(shape, 1.0).unwrap().shifted(0.5).unwrap();
        let found = one_delay(&law, &lattice().horizon(5.0).quantiles([0.05, 0.5]));
        let cdf: Vec<f64> = found.t.iter().map(|&t| 1.0 - law.survival(t)).collect();
        let estimate = found.error_estimate.unwrap();
        assert!(
            largest_gap(&found.cdf, &cdf) <= estimate && estimate <= 1e-6,
            "{shape}: {estimate}"
        );
        assert_quantiles(&found, |level| 0.5 + weibull_quantile(shape, level), 1e-4);

        let Some(Answer::Passage(errors)) = Answer::Passage(found.clone()).errors() else {
            panic!("a refined passage has errors");
        };
        for (k, &t) in found.t.iter().enumerate() {
            let (miss, error) = ((found.pdf[k] - law.density(t)).abs(), errors.pdf[k]);
            // A density that is infinite at the corner may be so at each multiple of it.
            let may_be_a_pole = shape < 1.0 && t > 0.0 && t % 0.5 == 0.0;
            assert!(
                miss <= error && (error < 1e-2 || may_be_a_pole),
                "{shape} at {t}: {miss} and {error}"
            );
        }
    }
}

#[test]
fn each_number_of_a_transient_is_within_its_own_error() {
    let options = lattice().at([0.0, 0.3, 4.0, 25.0]);
    let solve = |service| Queue::new(exponential(0.9), service).capacity(4).transient(&options);
    let (exact, found) =
        (solve(erlang(3, 3.0)).unwrap(), solve(on_a_grid(erlang(3, 3.0))).unwrap());
    let Some(Answer::Transient(errors)) = Answer::Transient(found.clone()).errors() else {
        panic!("a refined transient has errors");
    };
    let numbers = |of: &hystate::Transient| -> Vec<f64> {
        let series = of.measures.iter().chain(&of.accumulated).chain(&of.firings);
        series.flat_map(|each| each.value.clone()).collect()
    };
    for ((exact, found), error) in
        numbers(&exact).into_iter().zip(numbers(&found)).zip(numbers(&errors))
    {
        assert!(
            (exact - found).abs() <= error && error <= 3e-5 * exact.max(1.0),
            "{exact} {found} {error}"
        );
    }
}

#[test]
fn a_transient_is_accurate_at_the_instant_that_a_steep_delay_begins() {
    for shape in [0.6, 1.3] {
        let service = Law::weibull(shape, 1.0).unwrap();
        let queue = Queue::new(fixed(1.0), service.clone()).capacity(1);
        let found = queue.transient(&lattice().at([1.0, 1.5, 2.0])).unwrap();
        // The first customer comes at time 1, and one is surely there just after each arrival.
        let truth = [1.0, service.survival(0.5), 1.0];
        let (miss, estimate) = (
            largest_gap(found.measure("mean_number").unwrap(), &truth),
            found.error_estimate.unwrap(),
        );
        assert!(miss <= estimate && estimate <= 1e-6, "{shape}: {miss} and {estimate}");
    }
}

#[test]
fn a_kink_off_the_lattice_counts_in_the_error() {
    let wait = 13.707_559_891_672_17;
    let mut system = hystate::System::new([("n", 0)]);
    system.event("wait", fixed(wait)).when(|[n]| n == 0).then(|_| [1]);
    system.event("work", Law::uniform(4.7, 14.1).unwrap()).when(|[n]| n == 1).then(|_| [2]);
    for t in [8.5, 18.6, 27.8, 27.9] {
        let options = lattice().at([t]).tol(1e-3).quantiles([0.01, 0.999]);
        let found = system.first_passage(|[n]| n == 2, &options).unwrap();
        assert_quantiles(&found, |level| wait + 4.7 + 9.4 * level, 0.05);
        let exact = ((t - wait - 4.7) / 9.4).clamp(0.0, 1.0);
        assert!((found.cdf[0] - exact).abs() <= found.error_estimate.unwrap(), "at {t}");
    }
}
