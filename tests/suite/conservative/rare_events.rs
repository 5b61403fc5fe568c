//! Moments and steady states that turn on a small chance, against renewal arguments.

use hystate::{Answer, Law, Options, Passage, Queue, Steady, System};

use super::{erlang, exponential, fixed, lattice, on_a_grid};

/// The truth is within the stated error, and that within `share` of the truth.
#[track_caller]
fn assert_covered((found, error): (f64, f64), truth: f64, share: f64, what: &str) {
    let is_covered = (found - truth).abs() <= error + 1e-11 * truth;
    assert!(is_covered && error <= share * truth, "{what}: {found:e} +- {error:e} for {truth:e}");
}

fn errors_of(steady: &Steady) -> Steady {
    let Some(Answer::Steady(errors)) = Answer::Steady(steady.clone()).errors() else {
        panic!("a steady state has errors")
    };
    errors
}

fn measure(steady: &Steady, name: &str) -> (f64, f64) {
    (steady.measure(name).unwrap(), errors_of(steady).measure(name).unwrap())
}

fn rate(steady: &Steady, event: usize) -> (f64, f64) {
    (steady.rates[event].value, errors_of(steady).rates[event].value)
}

fn mean(passage: &Passage) -> (f64, f64) {
    (passage.mean.unwrap(), passage.mean_error.unwrap())
}

fn variance(passage: &Passage) -> (f64, f64) {
    (passage.variance.unwrap(), passage.variance_error.unwrap())
}

fn moments_only() -> Options {
    lattice().at([0.5]).quantiles([])
}

/// The mean of the lesser of a delay and `limit`, by Simpson's rule in the square root of time.
fn limited_mean(law: &Law, limit: f64) -> f64 {
    const PANELS: u32 = 20_000;
    let term = |k: u32| {
        let u = f64::from(k) / f64::from(2 * PANELS);
        2.0 * limit * u * law.survival(limit * u * u)
    };
    let panel = |k: u32| term(2 * k) + 4.0 * term(2 * k + 1) + term(2 * k + 2);
    (0..PANELS).map(panel).sum::<f64>() / f64::from(6 * PANELS)
}

/// Jobs follow each other while the state is `from`, and one that outlasts `timeout` leaves it.
fn add_watchdog(system: &mut System<1>, from: i64, job: &Law, timeout: f64) {
    let name = format!("timeout {from}");
    system.event(&format!("job {from}"), job.clone()).when(move |[up]| up == from).restart(&name);
    system.event(&name, fixed(timeout)).when(move |[up]| up == from).then(move |_| [1 - from]);
}

fn time_to_timeout(job: &Law, timeout: f64) -> f64 {
    limited_mean(job, timeout) / job.survival(timeout)
}

#[test]
fn a_rare_timeout_and_a_slow_recovery_share_the_time() {
    for (job, timeout) in [
        (Law::lognormal(-0.04, 0.3), 3.0),
        (Law::lognormal(-0.04, 0.3), 7.0),
        (Law::lognormal(-0.04, 0.3), 30.0),
        (Law::lognormal(-0.35, 0.83), 100.0),
        (Law::rayleigh(1e-6), 9e-6),
        (Law::weibull(5.0, 1e6), 2.25e6),
        (Law::gamma(2.5, 1.0), 50.0),
        (Law::truncated_normal(1.0, 0.25, 0.0, 50.0), 3.0),
    ] {
        let (job, mut system) = (job.unwrap(), System::new([("up", 1)]));
        let (uptime, what) = (time_to_timeout(&job, timeout), format!("{job} and {timeout}"));
        add_watchdog(&mut system, 1, &job, timeout);
        system.event("recovery", exponential(0.5 / uptime)).when(|[up]| up == 0).then(|_| [1]);
        let steady = system.steady_state(&lattice()).unwrap();
        assert_covered(measure(&steady, "up"), 1.0 / 3.0, 1e-5, &what);
        assert_covered(rate(&steady, 1), 1.0 / 3.0 / uptime, 1e-2, &what);
    }
}

#[test]
fn two_rare_timeouts_compete() {
    let (first, second) = (Law::rayleigh(1.0).unwrap(), Law::gamma(3.5, 4.0).unwrap());
    for (one, other) in [(8.0, 10.0), (11.0, 17.0)] {
        let mut system = System::new([("up", 1)]);
        add_watchdog(&mut system, 1, &first, one);
        add_watchdog(&mut system, 0, &second, other);
        let (up, down) = (time_to_timeout(&first, one), time_to_timeout(&second, other));
        let steady = system.steady_state(&lattice()).unwrap();
        assert_covered(measure(&steady, "up"), up / (up + down), 1e-3, "up");
    }
}

#[test]
fn a_failure_for_good_is_the_steady_state_however_rare() {
    let mut system = System::new([("up", 1)]);
    add_watchdog(&mut system, 1, &Law::rayleigh(1.0).unwrap(), 25.0);
    assert_eq!(system.steady_state(&lattice()).unwrap().measure("up"), Some(0.0));
}

#[test]
fn a_chance_beyond_any_tail_is_said_to_be_unknown() {
    let (job, mut system) = (Law::rayleigh(1.0).unwrap(), System::new([("up", 1)]));
    add_watchdog(&mut system, 1, &job, 25.0);
    add_watchdog(&mut system, 0, &job, 26.0);
    let refusal = system.steady_state(&lattice()).unwrap_err();
    assert!(refusal.to_string().contains("too small to resolve"), "{refusal}");
}

#[test]
fn a_rare_early_failure_keeps_its_chance() {
    for (life, chance) in [(10.0, 1e-10), (100.0, 1e-20)] {
        let mut system = System::new([("up", 1)]);
        let wear = Law::weibull(10.0, life).unwrap();
        system.event("renewal", fixed(1.0)).when(|[up]| up == 1).restart("failure");
        system.event("failure", wear).when(|[up]| up == 1).then(|_| [0]);
        let passage = system.first_passage(|[up]| up == 0, &moments_only()).unwrap();
        assert_covered(mean(&passage), 1.0 / chance, 1e-4, "mean");
    }
}

#[test]
fn a_rare_slow_detour_counts_in_the_moments() {
    let (job, timeout) = (Law::rayleigh(1.0).unwrap(), 8.0);
    let (chance, mut system) = (job.survival(timeout), System::new([("at", 0)]));
    system.event("job", job.clone()).when(|[at]| at == 0).then(|_| [2]);
    system.event("timeout", fixed(timeout)).when(|[at]| at == 0).then(|_| [1]);
    system.event("recovery", exponential(chance)).when(|[at]| at == 1).then(|_| [2]);
    let passage = system.first_passage(|[at]| at == 2, &moments_only()).unwrap();
    assert_covered(mean(&passage), job.mean() + 1.0, 1e-5, "mean");
    assert_covered(variance(&passage), 2.0 / chance, 1e-4, "variance");
}

#[test]
fn a_rare_long_part_of_a_mixture_counts_in_the_moments() {
    let usual = Law::lognormal(0.0, 0.5).unwrap();
    for (chance, long) in [
        (1e-3, Law::lognormal(5.0, 0.5)),
        (1.3e-7, Law::gamma(1.13, 0.015)),
        (1e-12, Law::exponential(1e-7)),
        (1e-11, Law::deterministic(1e4)),
    ] {
        let law = Law::mixture(&[1.0 - chance, chance], &[usual.clone(), long.unwrap()]).unwrap();
        let mut system = System::new([("done", 0)]);
        system.event("delay", law.clone()).then(|_| [1]);
        let passage = system.first_passage(|[done]| done == 1, &moments_only()).unwrap();
        assert_covered(mean(&passage), law.mean(), 1e-5, &law.to_string());
        assert_covered(variance(&passage), law.variance(), 1e-3, &law.to_string());
    }
}

#[test]
fn a_small_rate_of_loss_has_digits_of_its_own() {
    let solve = |service| {
        Queue::new(exponential(0.2), service).capacity(16).steady_state(&lattice()).unwrap()
    };
    let (exact, found) = (solve(erlang(3, 3.0)), solve(on_a_grid(erlang(3, 3.0))));
    assert!(exact.rates[2].value < 1e-13);
    assert_covered(rate(&found, 2), exact.rates[2].value, 1e-2, "loss");
    for ((found, error), exact) in
        found.states.iter().zip(errors_of(&found).states).zip(exact.states)
    {
        assert_covered((found.value, error.value), exact.value, 1e-2, &found.name);
    }
}

/// A job begins at 1 and ends at 2. The timeout has a head start, so it can end the job before the
/// first heartbeat, and never after.
fn young_release(index: f64) -> System<1> {
    let (job, mut system) = (Law::lomax(index, 1.0).unwrap(), System::new([("at", 0)]));
    system.event("begin", fixed(1.0)).when(|[at]| at == 0).then(|_| [1]);
    system.event("job", job).when(|[at]| at == 1).then(|_| [2]);
    system.event("heartbeat", fixed(1.0)).when(|[at]| at == 1).restart("timeout");
    system.event("timeout", Law::uniform(1.5, 2.5).unwrap()).when(|[at]| at < 2).then(|_| [2]);
    system.event("again", exponential(1.0)).when(|[at]| at == 2).then(|_| [0]);
    system
}

#[test]
fn a_release_that_comes_only_early_leaves_no_finite_moment() {
    let solve =
        |index| young_release(index).first_passage(|[at]| at == 2, &moments_only()).unwrap();
    for (index, has_mean) in [(0.5, false), (1.0, false), (1.5, true), (2.0, true)] {
        let passage = solve(index);
        assert_eq!((passage.mean.is_some(), passage.variance), (has_mean, None), "{index}");
        assert!(passage.provenance.warnings.iter().any(|text| text.contains("may be infinite")));
    }
    assert!(solve(2.5).variance.is_some_and(f64::is_finite));

    let refusal = young_release(0.8).steady_state(&lattice()).unwrap_err();
    assert!(refusal.to_string().contains("no steady state"), "{refusal}");
}
