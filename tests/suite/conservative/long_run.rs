//! Moments and steady states, where they are large, infinite or not unique.

use hystate::{ErrorKind, Law, Queue, System};

use super::{assert_near, erlang, exponential, fixed, largest_gap, lattice, on_a_grid};

#[test]
fn a_mean_of_a_million_billion_services_keeps_its_digits() {
    let (arrival, service) = (erlang(3, 6.0), erlang(3, 3.0));
    let solve = |arrival, service| {
        Queue::new(arrival, service)
            .capacity(18)
            .busy_period(&lattice().at([5.0]).tol(1e-4))
            .unwrap()
    };
    let (exact, found) =
        (solve(arrival.clone(), service.clone()), solve(on_a_grid(arrival), on_a_grid(service)));
    assert!(exact.mean.unwrap() > 1e14);
    assert_near(found.mean, exact.mean.unwrap(), 1e-4);
    assert_near(found.variance, exact.variance.unwrap(), 1e-3);
    assert_near(found.firings[0].value, exact.mean.unwrap(), 1e-4);

    let geometric = Queue::new(exponential(2.0), exponential(1.0))
        .capacity(100)
        .busy_period(&lattice().at([1.0]))
        .unwrap();
    assert_near(geometric.mean, 2f64.powi(100) - 1.0, 1e-12);
}

#[test]
fn a_tail_far_beyond_any_run_is_followed_geometrically() {
    let solve = |service| {
        Queue::new(exponential(2.0), service)
            .capacity(12)
            .busy_period(&lattice().at([3.0, 1e4, 1e6]))
            .unwrap()
    };
    let (exact, found) = (solve(erlang(4, 4.0)), solve(on_a_grid(erlang(4, 4.0))));
    assert!(
        exact.cdf[2] < 0.9999
            && largest_gap(&found.cdf, &exact.cdf) <= found.error_estimate.unwrap().min(1e-6)
    );
    exact
        .quantiles
        .iter()
        .zip(&found.quantiles)
        .for_each(|(exact, found)| assert_near(found.t, exact.t.unwrap(), 1e-3));
}

#[test]
fn the_late_quantiles_of_an_overload_are_those_of_an_exponential_tail() {
    let rayleigh = |sigma| Law::rayleigh(sigma).unwrap();
    let busy = Queue::new(rayleigh(1.0), rayleigh(1.5))
        .capacity(12)
        .busy_period(&lattice().tol(1e-5))
        .unwrap();
    let mean = busy.mean.unwrap();
    let tail_mean = (busy.variance.unwrap() + mean * mean) / (2.0 * mean);
    assert_near(busy.quantiles[3].t, tail_mean * (1000.0 * mean / tail_mean).ln(), 1e-3);
}

#[test]
fn a_mean_beyond_the_range_of_numbers_is_unknown() {
    let busy = Queue::new(exponential(1e50), exponential(1e-50))
        .capacity(30)
        .busy_period(&lattice())
        .unwrap();
    assert_eq!(busy.mean, None);
    assert!(busy.provenance.warnings.iter().any(|warning| warning.contains("holds only 0%")));
}

#[test]
fn a_heavy_tail_makes_a_moment_infinite_only_if_it_holds_the_passage_up() {
    let lomax = |shape: f64| Law::lomax(shape, 1.0).unwrap();
    let solve = |arrival, service, capacity| {
        Queue::new(arrival, service).capacity(capacity).busy_period(&lattice().at([1.0])).unwrap()
    };
    let infinite = Some(f64::INFINITY);
    let held = solve(exponential(1.0), lomax(0.9), 2);
    assert_eq!(
        (held.mean, held.variance, held.never, held.firings[2].value),
        (infinite, infinite, Some(0.0), infinite)
    );
    assert!(held.firings[0].value.unwrap().is_finite());
    assert!(solve(lomax(0.9), exponential(1.0), 3).variance.unwrap().is_finite());
    // With one place, the busy period is one service.
    for (arrival, shape) in [
        (exponential(1.0), 1.1),
        (exponential(1.0), 2.2),
        (Law::rayleigh(1.0).unwrap(), 1.3),
        (Law::rayleigh(1.0).unwrap(), 2.5),
    ] {
        let single = solve(arrival, lomax(shape), 1);
        assert_near(single.mean, lomax(shape).mean(), 1e-6);
        match lomax(shape).variance() {
            f64::INFINITY => assert_eq!(single.variance, infinite),
            variance => assert_near(single.variance, variance, 1e-5),
        }
    }
}

#[test]
fn a_long_tail_in_a_long_queue_has_the_mean_of_pollaczek_and_khinchine() {
    let service = Law::lomax(6.0, 5.0).unwrap();
    let steady = Queue::new(exponential(0.5), service.clone())
        .capacity(200)
        .steady_state(&lattice())
        .unwrap();
    assert_near(steady.measure("mean_wait"), 0.5 * (service.variance() + 1.0), 1e-5);
}

#[test]
fn bounded_delays_can_rule_out_a_heavy_tail_or_its_release() {
    let (options, heavy) = (lattice().at([0.5]).quantiles([]), Law::lomax(0.8, 1.0).unwrap());
    let mut watchdog = System::new([("done", 0)]);
    watchdog.event("job", heavy.clone()).then(|_| [1]);
    watchdog.event("heartbeat", fixed(1.0)).restart("timeout");
    watchdog.event("timeout", fixed(2.0)).then(|_| [1]);
    assert_eq!(
        watchdog.first_passage(|[done]| done == 1, &options).unwrap().mean,
        Some(f64::INFINITY)
    );

    let mut race = System::new([("at", 0)]);
    race.event("quick", Law::uniform(0.0, 1.0).unwrap()).when(|[at]| at == 0).then(|_| [2]);
    race.event("slow", fixed(2.0)).when(|[at]| at == 0).then(|_| [1]);
    race.event("endless", heavy).when(|[at]| at == 1).then(|_| [2]);
    assert_near(race.first_passage(|[at]| at == 2, &options).unwrap().variance, 1.0 / 12.0, 1e-5);
}

#[test]
fn erlang_loss_does_not_depend_on_the_law() {
    for service in [
        Law::weibull(2.0, 1.0).unwrap(),
        fixed(1.0),
        Law::uniform(0.5, 1.5).unwrap(),
        Law::lognormal(-0.3, 0.7).unwrap(),
    ] {
        let load = 1.5 * service.mean();
        let steady = Queue::new(exponential(1.5), service)
            .servers(2)
            .capacity(2)
            .steady_state(&lattice().tol(1e-5))
            .unwrap();
        assert!(steady.error_estimate.unwrap() <= 1e-5);
        assert_near(
            steady.measure("loss"),
            load * load / 2.0 / (1.0 + load + load * load / 2.0),
            1e-4,
        );
    }
}

#[test]
fn a_steady_state_that_depends_on_chance_or_does_not_exist_says_so() {
    let mut fork = System::new([("branch", 0), ("up", 0)]);
    fork.event("left", fixed(1.0)).when(|[branch, _]| branch == 0).then(|_| [1, 0]);
    fork.event("right", exponential(1.0)).when(|[branch, _]| branch == 0).then(|_| [2, 1]);
    fork.event("rise", Law::uniform(0.0, 2.0).unwrap())
        .when(|[branch, up]| branch == 1 && up == 0)
        .then(|_| [1, 1]);
    fork.event("fall", Law::gamma(1.5, 0.5).unwrap())
        .when(|[branch, up]| branch == 1 && up == 1)
        .then(|_| [1, 0]);
    let steady = fork.steady_state(&lattice()).unwrap();
    assert_near(steady.measure("up"), 1.0 - 0.25 * (-1.0f64).exp(), 1e-6);
    assert!(
        steady.provenance.warnings.iter().any(|warning| warning.contains("depends on the start"))
    );

    let stuck = Queue::new(exponential(1.0), Law::lomax(0.8, 1.0).unwrap())
        .capacity(2)
        .steady_state(&lattice());
    assert_eq!(stuck.unwrap_err().kind(), ErrorKind::NotApplicable);
}

#[test]
fn a_chain_too_wide_to_eliminate_is_solved_by_iteration() {
    let mut switches = System::new(
        ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m", "n"]
            .map(|name| (name, 0)),
    );
    for k in 0..14 {
        let set = move |to: i64| {
            move |state: [i64; 14]| std::array::from_fn(|j| if j == k { to } else { state[j] })
        };
        switches
            .event(&format!("on {k}"), exponential(0.1 * (k + 1) as f64))
            .when(move |state| state[k] == 0)
            .then(set(1));
        switches
            .event(&format!("off {k}"), exponential(1.0))
            .when(move |state| state[k] == 1)
            .then(set(0));
    }
    let steady = switches.steady_state(&lattice()).unwrap();
    assert!(steady.error_estimate.unwrap() < 1e-9);
    (1..).zip(&steady.measures).for_each(|(k, measure)| {
        assert_near(measure.value, f64::from(k) / f64::from(10 + k), 1e-9)
    });
}
