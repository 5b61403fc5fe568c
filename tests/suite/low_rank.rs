//! The low-rank scheme against the lattice, with which it shares no discretisation, and against formulas.

use std::fmt::Write;

use hystate::{Answer, Case, ErrorKind, Kind, Law, Method, Options, Passage, Queue, Scheme};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

fn low_rank(tolerance: f64) -> Options {
    Options::new().scheme(Scheme::LowRank).tol(tolerance).samples(0)
}

fn passage(text: &str, options: &Options) -> Passage {
    let Answer::Passage(passage) = Case::parse(text).unwrap().solve(options).unwrap().answer else {
        panic!("no passage")
    };
    passage
}

#[track_caller]
fn assert_within(value: Option<f64>, error: Option<f64>, exact: f64, most: f64) {
    let (value, error) = (value.unwrap(), error.unwrap());
    assert!(
        (value - exact).abs() <= error && error <= most,
        "{value} ± {error:e} is not {exact} within {most:e}"
    );
}

/// Two clocks with memory and an exponential one, over six states.
fn random_case(seed: u64) -> String {
    const LAWS: [&str; 4] = [
        "rayleigh(mean=1)",
        "weibull(shape=3, mean=1.3)",
        "rayleigh(mean=0.8 + a / 4)",
        "weibull(shape=2, mean=1.5)",
    ];
    const GUARDS: [&str; 4] = ["true", "a > 0", "a < 2", "b == 0"];
    const UPDATES: [&str; 5] =
        ["a = min(a + 1, 2)", "a = max(a - 1, 0)", "a = mod(a + 1, 3)", "b = 1 - b", "a = 0"];
    const QUESTIONS: [&str; 3] = [
        "kind = 'first-passage'\nuntil = 'a == 2'\nat = [0.7, 2, 4]\nquantiles = [0.1]",
        "kind = 'transient'\nat = [0.7, 2, 4]",
        "kind = 'steady-state'",
    ];
    let random = &mut Generator::seed_from_u64(seed);
    let age = if random.random_bool(0.4) { 0.5 } else { 0.0 };
    let mut text = format!("[model]\nstate = {{ a = 1, b = 0 }}\nages = {{ e0 = {age} }}\n");
    for event in 0..random.random_range(2..=3) {
        let mut pick = |list: &[&'static str]| *list.choose(random).unwrap();
        let delay = if event == 2 { "exponential(rate=0.4)" } else { pick(&LAWS) };
        let (when, first) =
            if event == 0 { ("true", UPDATES[2]) } else { (pick(&GUARDS), pick(&UPDATES)) };
        let outcomes = format!(
            "{{ probability = 0.7, then = '{first}' }}, {{ probability = 0.3, then = '{}' }}",
            pick(&UPDATES)
        );
        writeln!(text, "[[model.event]]\nname = 'e{event}'\ndelay = '{delay}'\nwhen = '{when}'\noutcomes = [{outcomes}]").unwrap();
        if event == 1 && random.random_bool(0.3) {
            text += "restart = ['e0']\n";
        }
    }
    format!("{text}[analysis]\n{}\n", QUESTIONS[seed as usize % QUESTIONS.len()])
}

fn numbers(answer: &Answer) -> Vec<f64> {
    match answer {
        Answer::Passage(own) => own.cdf.iter().copied().chain(own.mean).collect(),
        Answer::Transient(own) => {
            own.measures.iter().chain(&own.states).flat_map(|each| each.value.clone()).collect()
        }
        Answer::Steady(own) => own
            .measures
            .iter()
            .chain(&own.states)
            .chain(&own.rates)
            .map(|each| each.value)
            .collect(),
        _ => Vec::new(),
    }
}

/// `HYSTATE_MODELS=0..300` tries more of them.
#[test]
fn it_agrees_with_the_lattice_to_nine_digits() {
    let range = std::env::var("HYSTATE_MODELS").unwrap_or("0..9".into());
    let (first, last) = range.split_once("..").unwrap();
    for text in (first.parse().unwrap()..last.parse().unwrap()).map(random_case) {
        let case = Case::parse(&text).unwrap();
        let [axes, lattice] = [Scheme::LowRank, Scheme::Conservative]
            .map(|scheme| numbers(&case.solve(&low_rank(5e-10).scheme(scheme)).unwrap().answer));
        assert!(axes.len() == lattice.len() && axes.len() > 3, "{text}");
        for (a, b) in axes.iter().zip(&lattice) {
            assert!(a == b || (a - b).abs() <= 1e-9 * b.abs().max(1.0), "{a} is not {b}\n{text}");
        }
    }
}

fn units(count: usize, law: &str, more: &str) -> String {
    format!(
        "[model]\nstate = {{ down = 0 }}\n[[model.event]]\nname = 'failure'\ndelay = '{law}'\ncopies = 'max({count} - down, 0)'\nthen = 'down += 1'\n{more}"
    )
}

#[test]
fn the_last_of_200_units_fails_as_the_binomial_law_says() {
    let text = units(200, "weibull(shape=2, scale=1)", "[analysis]\nuntil = 'down == 200'");
    let found = passage(&text, &Options::new().tol(1e-4).samples(0).at([2.0, 2.5]));
    assert_eq!(found.provenance.method, Method::LowRank);
    for (t, &cdf) in found.t.iter().zip(&found.cdf) {
        assert_within(Some(cdf), found.error_estimate, (1.0 - (-t * t).exp()).powi(200), 1e-4);
    }
}

#[test]
fn a_rare_long_wait_after_a_crowd_is_in_the_mean() {
    let ending = "[[model.event]]\nname = 'toss'\ndelay = 'exponential(rate=1)'\nwhen = 'down == 6'\n\
        outcomes = [{ probability = '1e-10', then = 'down = 7' }, { probability = '1 - 1e-10', then = 'down = 8' }]\n\
        [[model.event]]\nname = 'wait'\ndelay = 'exponential(mean=1e12)'\nwhen = 'down == 7'\nthen = 'down = 8'\n[analysis]\nuntil = 'down == 8'";
    let (text, options) =
        (units(6, "erlang(k=2, mean=1)", ending), Options::new().samples(0).at([3.0]));
    let (found, exact) =
        (passage(&text, &low_rank(1e-3).at([3.0])), passage(&text, &options).mean.unwrap());
    assert!(exact > 100.0);
    assert_within(found.mean, found.mean_error, exact, 1e-3 * exact);
}

#[test]
fn a_loss_system_with_300_servers_obeys_erlang_s_formula_whatever_the_law() {
    let instant = Law::exponential(1e8).unwrap();
    let spiked = Law::mixture(&[0.05, 0.95], &[instant, Law::weibull(2.0, 1.0).unwrap()]).unwrap();
    for service in [Law::lognormal(0.0, 0.8).unwrap(), spiked] {
        let arrival = Law::exponential(290.0 / service.mean()).unwrap();
        let steady = Queue::new(arrival, service)
            .servers(300)
            .capacity(300)
            .steady_state(&Options::new().tol(1e-4))
            .unwrap();
        let loss = (1..=300).fold(1.0, |last, k| 290.0 * last / (f64::from(k) + 290.0 * last));
        assert_within(steady.measure("loss"), steady.error_estimate, loss, 1e-4);
    }
}

#[test]
fn a_fixed_repair_beside_a_life_a_thousand_times_as_long() {
    let text = "[model]\nstate = { down = 0 }\n\
        [[model.event]]\nname = 'failure'\ndelay = 'weibull(shape=1.5, scale=10000)'\nthen = 'down += 1'\n\
        [[model.event]]\nname = 'repair'\ndelay = 'deterministic(8)'\nwhen = 'down > 0'\nthen = 'down -= 1'\n\
        [analysis]\nuntil = 'down == 2'";
    for shape in [0.7, 1.5, 2.5] {
        let found = passage(&text.replace("1.5", &shape.to_string()), &Options::new().samples(0));
        // By Wald's identity: one life, and as many more as it takes for one to be shorter than 8.
        let (life, chance) =
            (Law::weibull(shape, 1e4).unwrap().mean(), -(-8e-4f64.powf(shape)).exp_m1());
        let exact = life * (1.0 + 1.0 / chance);
        assert_within(found.mean, found.mean_error, exact, 1e-6 * exact);
        assert!(found.error_estimate.unwrap() <= 1e-6 && found.cdf[found.cdf.len() - 1] > 0.99);
    }
}

#[test]
fn an_unlimited_queue_needs_no_cut_at_a_load_of_0_9999() {
    // In GI/M/1 an arrival finds a geometric number, whose ratio r solves r = (1 + (1 - r) / rate)^-shape.
    let (shape, rate) = (2.5, 2.5 * 0.9999);
    let excess = |gap: f64| gap + (-shape * (gap / rate).ln_1p()).exp_m1();
    let (mut low, mut high) = (1e-6, 0.5);
    for _ in 0..60 {
        *(if excess((low + high) / 2.0) < 0.0 { &mut low } else { &mut high }) = (low + high) / 2.0;
    }
    let queue = Queue::new(Law::gamma(shape, rate).unwrap(), Law::exponential(1.0).unwrap());
    let steady = queue.steady_state(&Options::new()).unwrap();
    assert_eq!(steady.provenance.error_budget.unwrap().cut, 0.0);
    assert_within(
        steady.measure("mean_number").map(|own| own * low / 0.9999),
        steady.error_estimate.map(|own| own + 1e-10),
        1.0,
        1e-6,
    );
}

#[test]
fn races_that_a_smooth_fit_would_settle_by_a_toss_are_declined() {
    for (first, second) in
        [("deterministic(1)", "deterministic(1)"), ("deterministic(1)", "uniform(1.0001, 1.0002)")]
    {
        let text = format!("[queue]\narrival = '{first}'\nservice = '{second}'\ncapacity = 2");
        let refusal =
            Case::parse(&text).unwrap().solve(&low_rank(1e-3).kind(Kind::SteadyState)).unwrap_err();
        assert!(
            refusal.kind() == ErrorKind::NotApplicable
                && refusal.to_string().contains("same instant"),
            "{refusal}"
        );
    }
}
