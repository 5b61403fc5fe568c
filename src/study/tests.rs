use super::converge::{Exact, converge};
use super::sweep::{Engine, sweep};
use super::*;
use crate::answer::Verdict;

fn queue(arrival: &str, service: &str) -> Case {
    let queue = format!("arrival = '{arrival}'\nservice = '{service}'\ncapacity = 'N'");
    Case::parse(&format!("[parameters]\nN = 2\nrate = 1\n[queue]\n{queue}")).unwrap()
}

fn rayleigh() -> Case {
    queue("rayleigh(sigma=1)", "rayleigh(sigma=1)")
}

#[test]
fn each_scheme_shows_its_order() {
    let both = [Scheme::Conservative, Scheme::Paper];
    for (kind, schemes) in [(Kind::BusyPeriod, &both[..]), (Kind::Transient, &both[..1])] {
        let options = Options::new().kind(kind).horizon(5.0);
        let found = converge(&rayleigh(), &options, schemes, &[0.05, 0.1, 0.025]).unwrap();
        for (series, order) in found.series.iter().zip([2.0, 1.0]) {
            assert!(matches!(series.exact, Exact::Conservative { .. }));
            assert!((series.order.unwrap() - order).abs() < 0.1, "{series:?}");
            assert!((series.fit.unwrap().slope - order).abs() < 0.1, "{series:?}");
        }
    }
}

#[test]
fn a_sweep_keeps_the_points_that_succeed() {
    let case = queue("exponential(rate=rate)", "exponential(rate=1)");
    let over = ["N=0..3".to_string(), "rate=0.5,2".to_string()];
    let found =
        sweep(&case, &Options::new().kind(Kind::SteadyState), &over, Engine::Solve).unwrap();
    let loss = found.measures.iter().position(|name| name == "loss").unwrap();
    assert_eq!(found.points.len(), 8);
    assert!(found.warnings[0].starts_with("2 of 8 points failed; the first at N=0, rate=0.5"));
    for point in &found.points[2..] {
        let (capacity, load) = (point.at[0], point.at[1]);
        let exact = (1.0 - load) * load.powf(capacity) / (1.0 - load.powf(capacity + 1.0));
        assert!((point.outcome.as_ref().unwrap().values[loss].unwrap() - exact).abs() < 1e-6);
    }
    let refused = |over: &[&str]| {
        let over: Vec<String> = over.iter().map(|text| text.to_string()).collect();
        sweep(&case, &Options::new(), &over, Engine::Solve).unwrap_err().to_string()
    };
    assert!(refused(&["N=-2..0"]).starts_with("every point failed"));
    assert!(refused(&["N=1..200", "rate=1..200"]).contains("at most 10000 points"));
    assert!(refused(&["N=1,2", "N=3"]).contains("different"));
}

#[test]
fn only_a_tolerance_that_was_asked_for_can_fail() {
    let coarse = Options::new().at([1.0]).samples(0).dt(0.25);
    for scheme in [Scheme::Paper, Scheme::Conservative] {
        let options = coarse.clone().scheme(scheme);
        assert_eq!(solve(&rayleigh(), &options).unwrap().failure, None);
        let failure = solve(&rayleigh(), &options.tol(1e-9)).unwrap().failure;
        assert!(failure.unwrap().starts_with("the tolerance 1e-9 was not met"));
    }
}

#[test]
fn time_zero_alone_asks_for_the_start() {
    let case = Case::parse(
        "[network]\npopulation = 3\n\
         [[network.station]]\nname = 'a'\nservice = 'exponential(mean=1)'\nnext = { b = 1 }\n\
         [[network.station]]\nname = 'b'\nservice = 'exponential(mean=1)'\nnext = { a = 1 }\n",
    )
    .unwrap();
    let options = Options::new().at([0.0]).samples(100);
    for solution in [solve(&case, &options).unwrap(), simulate(&case, &options).unwrap()] {
        assert_eq!(solution.kind, Kind::Transient);
        assert!((solution.answer.scalar("a.mean_number@0").unwrap() - 3.0).abs() < 1e-9);
    }
    let refusal = simulate(&case, &Options::new().horizon(0.0)).unwrap_err().to_string();
    assert!(refusal.contains("horizon must be a positive time"), "{refusal}");
}

/// Sound answers must seldom be doubted, and the answer for a queue with faster service must be caught.
#[test]
fn the_verdict_tells_right_from_wrong() {
    for (kind, samples) in
        [(Kind::BusyPeriod, 10_000), (Kind::Transient, 3000), (Kind::SteadyState, 100_000)]
    {
        let options = Options::new().kind(kind).horizon(8.0).samples(samples);
        let [right, wrong] = ["erlang(k=2, mean=1)", "erlang(k=2, mean=0.8)"]
            .map(|service| queue("rayleigh(mean=1)", service).resolve(&options).unwrap());
        let (posed, answers) =
            (right.pose().unwrap(), [&right, &wrong].map(|case| case.answer().unwrap()));
        let verdict = |answer, seed| {
            let options = options.clone().seed(seed);
            reference::compare(answer, &options, |options| posed.simulate(options)).unwrap().verdict
        };
        let doubted = (0..40).filter(|&seed| verdict(&answers[0], seed) != Verdict::Agree).count();
        assert!(doubted <= 5, "{kind:?}: {doubted} of 40");
        assert_eq!(verdict(&answers[1], 0), Verdict::Disagree, "{kind:?}");
    }
}
