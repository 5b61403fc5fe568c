//! Orders of convergence, and grids against chains on models with several clocks.

use hystate::{ErrorKind, Law, Options, Queue, System};

use super::references::{Shaped, poisson_arrivals};
use super::{assert_near, erlang, exponential, fixed, largest_gap, lattice, on_a_grid};

const TIMES: [f64; 4] = [0.7, 1.9, 4.3, 9.1];

#[track_caller]
fn assert_second_order(exact: &[f64], run: impl Fn(Options) -> Vec<f64>) {
    let error = |dt: f64| largest_gap(&run(lattice().at(TIMES).dt(dt)), exact);
    let order = (error(0.05) / error(0.025)).log2();
    assert!((order - 2.0).abs() < 0.15, "order {order}");
}

#[test]
fn one_run_is_of_second_order() {
    let phases = [
        (erlang(2, 2.0), erlang(3, 4.0)),
        (exponential(1.0), erlang(2, 3.0)),
        (erlang(2, 2.0), exponential(1.3)),
    ];
    for (arrival, service) in phases {
        let queue = Queue::new(arrival, service).capacity(4);
        let cdf = |options: Options| queue.busy_period(&options).unwrap().cdf;
        assert_second_order(&cdf(lattice().at(TIMES)), cdf);
        let mean = |options: Options| vec![queue.busy_period(&options).unwrap().mean.unwrap()];
        assert_second_order(&mean(lattice()), mean);
        let number =
            |options: Options| queue.transient(&options).unwrap().measures[0].value.clone();
        assert_second_order(&number(lattice().at(TIMES)), number);
    }
}

#[test]
fn a_density_that_is_infinite_at_zero_keeps_the_order() {
    let service = Shaped { law: Law::gamma(0.6, 0.7).unwrap(), corners: vec![0.0] };
    let queue = Queue::new(exponential(0.8), service.law.clone()).capacity(3);
    assert_second_order(&poisson_arrivals(0.8, &service, 3, &TIMES), |options| {
        queue.busy_period(&options).unwrap().cdf
    });
    assert_eq!(queue.busy_period(&lattice().horizon(5.0)).unwrap().pdf[0], f64::INFINITY);
}

#[test]
fn the_unit_of_time_makes_no_difference() {
    let solve = |unit: f64| {
        let queue =
            Queue::new(Law::weibull(1.5, unit).unwrap(), Law::uniform(0.0, 1.5 * unit).unwrap())
                .capacity(3);
        let busy = queue.busy_period(&lattice().at(TIMES.map(|t| t * unit)).tol(1e-5)).unwrap();
        (busy.cdf, busy.mean.unwrap() / unit, busy.provenance.steps.len())
    };
    let (cdf, mean, runs) = solve(1.0);
    for other in [1e-9, 3600.0, 1e12].map(solve) {
        assert!(largest_gap(&cdf, &other.0) < 1e-10);
        assert_near(other.1, mean, 1e-7);
        assert_eq!(other.2, runs);
    }
}

#[test]
fn identical_servers_agree_with_their_chain() {
    for (servers, hide_arrivals, tolerance) in [(2, true, 1e-5), (3, false, 1e-4), (3, true, 1e-3)]
    {
        let queue =
            |arrival, service| Queue::new(arrival, service).servers(servers).capacity(servers + 1);
        let (arrival, service) = (
            erlang(if hide_arrivals { 4 } else { 1 }, if hide_arrivals { 5.0 } else { 1.2 }),
            erlang(5, 4.0),
        );
        let options = lattice().at([1.0, 2.0, 4.0]).tol(tolerance).quantiles([]);
        let exact = queue(arrival.clone(), service.clone()).busy_period(&options).unwrap();
        let arrival = if hide_arrivals { on_a_grid(arrival) } else { arrival };
        let found = queue(arrival, on_a_grid(service)).busy_period(&options).unwrap();
        assert!(exact.provenance.steps.is_empty() && !found.provenance.steps.is_empty());
        assert!(
            largest_gap(&found.cdf, &exact.cdf) <= found.error_estimate.unwrap().min(tolerance)
        );
        assert!((found.mean.unwrap() - exact.mean.unwrap()).abs() <= found.mean_error.unwrap());
        assert!(
            (found.variance.unwrap() - exact.variance.unwrap()).abs()
                <= found.variance_error.unwrap()
        );
        assert_near(found.loss_probability, exact.loss_probability.unwrap(), 100.0 * tolerance);
    }
}

/// Two machines, one already worn, with one crew and shocks that undo its work.
fn workshop(dress: fn(Law) -> Law) -> System<2> {
    let mut shop = System::new([("a", 1), ("b", 1)]);
    shop.event("a fails", dress(erlang(3, 1.5)))
        .when(|[a, _]| a == 1)
        .then(|[_, b]| [0, b])
        .ages([1.3]);
    shop.event("b fails", dress(erlang(2, 1.0))).when(|[_, b]| b == 1).then(|[a, _]| [a, 0]);
    shop.event("repair", dress(erlang(2, 3.0)))
        .when(|[a, b]| a + b < 2)
        .then(|[a, b]| [1, if a == 1 { 1 } else { b }]);
    shop.event("shock", exponential(0.4)).restart("repair");
    shop.measure("up", |[a, b]| (a + b) as f64);
    shop
}

#[test]
fn a_model_with_ages_and_restarts_agrees_with_its_chain() {
    let (chain, grid) = (workshop(|law| law), workshop(on_a_grid));
    let options = lattice().at([0.3, 2.0, 7.0]).tol(1e-6);
    let (exact, found) = (chain.transient(&options).unwrap(), grid.transient(&options).unwrap());
    let error = found.error_estimate.unwrap();
    assert!(error <= 1e-6);
    for (exact, found, size) in [
        (&exact.measures, &found.measures, 2.0),
        (&exact.states, &found.states, 1.0),
        (&exact.firings, &found.firings, 4.0),
        (&exact.accumulated, &found.accumulated, 14.0),
    ] {
        exact.iter().zip(found).for_each(|(exact, found)| {
            assert!(largest_gap(&exact.value, &found.value) <= size * error, "{}", exact.name)
        });
    }
    let (exact, found) =
        (chain.steady_state(&options).unwrap(), grid.steady_state(&options).unwrap());
    assert_near(found.measure("up"), exact.measure("up").unwrap(), found.error_estimate.unwrap());
    exact
        .rates
        .iter()
        .zip(&found.rates)
        .for_each(|(exact, found)| assert_near(found.value, exact.value, 1e-6));

    let [exact, found] =
        [chain, grid].map(|shop| shop.first_passage(|[a, b]| a + b == 0, &options).unwrap());
    assert!(largest_gap(&exact.cdf, &found.cdf) <= found.error_estimate.unwrap());
    assert_near(found.variance, exact.variance.unwrap(), 1e-5);
    exact
        .quantiles
        .iter()
        .zip(&found.quantiles)
        .for_each(|(exact, found)| assert_near(found.t, exact.t.unwrap(), 1e-4));
}

#[test]
fn a_tolerance_out_of_reach_ends_with_the_best_result_and_the_reason() {
    let queue = |arrival| Queue::new(arrival, exponential(2.0)).capacity(2);
    let options = lattice().at([1.0]).tol(1e-15);
    let (exact, found) = (
        queue(erlang(2, 2.0)).busy_period(&options).unwrap(),
        queue(on_a_grid(erlang(2, 2.0))).busy_period(&options).unwrap(),
    );
    assert!(found.provenance.shortfall.unwrap().contains("rounding"));
    assert!(largest_gap(&exact.cdf, &found.cdf) <= found.error_estimate.unwrap().min(1e-11));
}

#[test]
fn too_many_clocks_are_refused_with_the_way_on() {
    let queue = Queue::new(fixed(0.1), Law::weibull(1.5, 1.0).unwrap()).servers(12).capacity(12);
    let fault = queue.busy_period(&lattice().horizon(10.0)).unwrap_err();
    assert_eq!(fault.kind(), ErrorKind::Limit);
    assert!(
        ["n=12", "memory", "simulate"].iter().all(|word| fault.to_string().contains(word)),
        "{fault}"
    );
}
