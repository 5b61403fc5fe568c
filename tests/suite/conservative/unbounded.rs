//! Queues with no limit on their capacity, against closed forms.

use hystate::{Case, ErrorKind, Kind, Law, Queue, System};

use super::{assert_near, erlang, exponential, fixed, lattice};

/// The chance that an arrival to GI/M/1 has to wait: the least root of `x = transform(rate (1 - x))`.
fn waiting_chance(transform: impl Fn(f64) -> f64, rate: f64) -> f64 {
    (0..10_000).fold(0.0, |x, _| transform(rate * (1.0 - x)))
}

#[test]
fn the_busy_period_of_m_d_1_is_borel() {
    for load in [0.7, 1.0, 1.4] {
        let busy =
            Queue::new(exponential(load), fixed(1.0)).busy_period(&lattice().at([30.0])).unwrap();
        let borel = |n: i32| {
            (1..n).fold((-load * f64::from(n)).exp(), |p, k| {
                p * load * f64::from(n) / f64::from(k + 1)
            })
        };
        assert!(
            (busy.cdf[0] - (1..=30).map(borel).sum::<f64>()).abs()
                <= busy.error_estimate.unwrap().min(1e-6)
        );
        let extinction = if load > 1.0 { waiting_chance(|s| (-s).exp(), load) } else { 1.0 };
        assert!((busy.never.unwrap() - 1.0 + extinction).abs() < 1e-6);
        assert_eq!(busy.mean.unwrap().is_finite(), load < 1.0);
        assert_eq!(busy.quantiles[1].t == Some(f64::INFINITY), load > 1.0);
    }
}

#[test]
fn a_rare_long_service_that_overflows_several_cuts_is_not_lost() {
    let rare = |short, p: f64| {
        Queue::new(exponential(1.0), Law::discrete(&[short, 60.0], &[1.0 - p, p]).unwrap())
    };
    // From Takács's sum over the number served.
    let busy = rare(0.2, 0.01).busy_period(&lattice().at([100.0]).quantiles([])).unwrap();
    assert!((busy.cdf[0] - 0.993_434).abs() < 2e-6);
    let extinction = waiting_chance(|s| 0.98 * (-0.5 * s).exp() + 0.02 * (-60.0 * s).exp(), 1.0);
    let overloaded = rare(0.5, 0.02).busy_period(&lattice().at([1.0]).quantiles([])).unwrap();
    assert!((overloaded.never.unwrap() - 1.0 + extinction).abs() < 1e-6);
}

#[test]
fn never_ending_is_what_a_large_capacity_leaves_unfinished() {
    let gamma = |rate| Law::gamma(2.5, rate).unwrap();
    for queue in
        [Queue::new(gamma(4.0), exponential(1.0)), Queue::new(exponential(1.6), gamma(2.5))]
    {
        let large =
            queue.clone().capacity(150).busy_period(&lattice().at([300.0]).quantiles([])).unwrap();
        let never = queue.busy_period(&lattice().at([1.0])).unwrap().never.unwrap();
        assert!((never - 1.0 + large.cdf[0]).abs() < 2e-6);
    }
}

#[test]
fn gi_m_1_has_its_known_mean_and_wait() {
    let gamma = |s: f64| (1.5 / (1.5 + s)).powf(2.5);
    let (queue, waits) =
        (Queue::new(Law::gamma(2.5, 1.5).unwrap(), exponential(1.0)), waiting_chance(gamma, 1.0));
    let busy = queue.busy_period(&lattice()).unwrap();
    assert!((busy.mean.unwrap() - 1.0 / (1.0 - waits)).abs() <= busy.mean_error.unwrap().min(1e-5));
    assert_near(busy.firings[0].value, 1.0 / (1.0 - waits), 1e-5);
    assert!(busy.quantiles.iter().all(|quantile| quantile.t.is_some_and(f64::is_finite)));
    assert_near(
        queue.steady_state(&lattice()).unwrap().measure("mean_wait"),
        waits / (1.0 - waits),
        1e-5,
    );
}

#[test]
fn the_closed_form_for_m_g_1_agrees_with_a_large_capacity() {
    let queue = Queue::new(exponential(0.6), erlang(3, 3.0)).initial(2);
    let [endless, large] = [queue.clone(), queue.capacity(200)]
        .map(|queue| queue.busy_period(&lattice().at([4.0])).unwrap());
    assert_near(endless.mean, large.mean.unwrap(), 1e-10);
    assert_near(endless.variance, large.variance.unwrap(), 1e-10);
    assert_near(endless.firings[1].value, large.firings[1].value.unwrap(), 1e-10);
}

#[test]
fn a_service_of_infinite_variance_makes_the_wait_infinite() {
    let steady = Queue::new(exponential(0.2), Law::lomax(1.9, 0.9).unwrap())
        .steady_state(&lattice().tol(1e-2))
        .unwrap();
    assert_eq!(steady.measure("mean_wait"), Some(f64::INFINITY));
    assert!((steady.measure("utilization").unwrap() - 0.2).abs() <= steady.error_estimate.unwrap());
}

#[test]
fn fixed_gaps_and_services_bear_a_load_of_one() {
    for (gap, servers) in [(1.0, 1), (0.1, 3), (700.0, 2)] {
        let queue = Queue::new(fixed(gap), fixed(gap * servers as f64)).servers(servers);
        let steady = queue.steady_state(&lattice()).unwrap();
        assert_near(steady.measure("mean_number"), servers as f64, 1e-6);
        assert!(steady.measure("mean_wait").unwrap() <= 1e-6 * gap);
        assert_eq!(steady.provenance.shortfall, None);
    }
}

#[test]
fn a_spare_server_makes_the_wait_finite_under_a_tail_that_one_server_cannot_bear() {
    // The service has a mean of 1, and no moment of the order 1.8.
    let wait = |rate: f64, servers: usize| {
        let queue = Queue::new(exponential(rate), Law::lomax(1.8, 0.8).unwrap()).servers(servers);
        queue.steady_state(&lattice().tol(0.05)).unwrap().measure("mean_wait").unwrap()
    };
    assert_eq!(wait(0.1, 1), f64::INFINITY);
    assert!(wait(0.1, 2) < 1.0);
}

/// Exponential with the mean `usual`, or with the chance `rare` the mean `long`.
fn now_and_then(usual: f64, rare: f64, long: f64) -> Law {
    Law::mixture(&[1.0 - rare, rare], &[exponential(1.0 / usual), exponential(1.0 / long)]).unwrap()
}

#[test]
fn a_rare_delay_that_dwarfs_every_cut_counts_in_the_error() {
    let within = |queue: Queue, kind, name: &str, exact: f64| {
        let answer = queue.solve(&lattice().kind(kind).at([1.0]).samples(0)).unwrap().answer;
        let (value, error) =
            (answer.scalar(name).unwrap(), answer.errors().unwrap().scalar(name).unwrap());
        assert!(
            (value - exact).abs() <= error && error < 0.05,
            "{name}: {value} ± {error} for {exact}"
        );
    };
    // An overloaded GI/M/1 queue never empties with the chance 1 - 1 / load.
    let gaps = now_and_then(0.5, 1e-9, 1e6);
    within(
        Queue::new(gaps.clone(), exponential(1.0)),
        Kind::BusyPeriod,
        "never",
        1.0 - gaps.mean(),
    );
    // Two like phases are Poisson arrivals that the closed forms do not know as such.
    let (arrivals, service) = (now_and_then(1.0, 0.5, 1.0 + 1e-13), now_and_then(0.25, 1e-17, 1e6));
    let (load, square) = (service.mean(), service.variance() + service.mean().powi(2));
    let queue = Queue::new(arrivals, service.clone());
    within(queue.clone(), Kind::SteadyState, "mean_number", load + square / (2.0 * (1.0 - load)));
    within(
        queue,
        Kind::BusyPeriod,
        "variance",
        (service.variance() + load.powi(3)) / (1.0 - load).powi(3),
    );
}

#[test]
fn a_target_past_the_largest_queue_is_refused_and_a_level_only_approached_is_unknown() {
    let far = "[queue]\narrival = 'exp(rate=2)'\nservice = 'exp(rate=1)'\ncapacity = 'inf'\n\
               [analysis]\nuntil = 'n >= 2000000'";
    let refusal = Case::parse(far).unwrap().solve(&lattice()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Limit);

    let mut race = System::new([("winner", 0)]);
    for (name, winner) in [("first", 1), ("second", 2)] {
        race.event(name, exponential(1.0)).when(|[own]| own == 0).then(move |_| [winner]);
    }
    let passage = race.first_passage(|[own]| own == 1, &lattice().quantiles([0.25, 0.5])).unwrap();
    assert_near(passage.quantiles[0].t, 2f64.ln() / 2.0, 1e-10);
    assert!(passage.quantiles[1].t.is_none_or(f64::is_infinite));
}
