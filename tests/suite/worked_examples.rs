//! The queues and models in cases/, against simulation and against what their first lines say.

use hystate::{Answer, Case, Kind, Options, Solution, Verdict};

fn case(name: &str) -> Case {
    Case::read(format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn checked(case: &Case, options: Options) -> Solution {
    let solution = case.solve(&options.samples(200_000)).unwrap();
    assert_eq!(solution.answer.provenance().shortfall, None);
    let reference = solution.reference.as_ref().expect("a simulation");
    let (measure, gap, band) = (&reference.measure, reference.largest_gap, reference.band);
    assert_ne!(reference.verdict, Verdict::Disagree, "{measure} is off by {gap}, band {band}");
    solution
}

#[track_caller]
fn assert_near(solution: &Solution, measure: &str, expected: f64, tolerance: f64) {
    let value = solution.answer.scalar(measure).unwrap_or_else(|| panic!("no {measure}"));
    assert!((value - expected).abs() < tolerance, "{measure} is {value}, not {expected}");
}

#[test]
fn the_published_scheme_is_seen_to_lose_probability() {
    let solution = case("paper").solve(&Options::new().dt(0.05).samples(100_000)).unwrap();
    let reference = solution.reference.unwrap();
    assert_eq!(reference.verdict, Verdict::Disagree);
    assert!((reference.largest_gap - (0.99609 - 0.9362)).abs() < reference.band);
}

#[test]
fn rayleigh() {
    let solution = checked(&case("rayleigh"), Options::new().at([5.0]));
    assert_near(&solution, "mean", 3.096224, 1e-5);
    assert_near(&solution, "cdf@5", 0.800364, 2e-6);
}

#[test]
fn filling_queue() {
    checked(&case("filling-queue"), Options::new());
    let steady = checked(&case("filling-queue"), Options::new().kind(Kind::SteadyState));
    assert_near(&steady, "full", 0.124414, 2e-6);
    assert_near(&steady, "loss", 0.085663, 2e-6);
    // The arrival rate is 1, and each customer who gets in is served for 0.8.
    assert_near(&steady, "throughput", 1.0 - 0.085663, 2e-6);
    assert_near(&steady, "mean_response", 1.230705 / (1.0 - 0.085663), 1e-5);
    assert_near(&steady, "mean_wait", 1.230705 / (1.0 - 0.085663) - 0.8, 1e-5);
}

#[test]
fn standby_new_and_worn() {
    let mut standby = case("standby");
    assert_near(&checked(&standby, Options::new()), "mean", 13.744208, 1e-4);
    // Wear changes only the first life, from 3 sqrt(pi) / 2 to the mean of what is left after 2.
    standby.set("worn", 2.0).unwrap();
    let fresh = 1.5 * std::f64::consts::PI.sqrt();
    let left = fresh * libm::erfc(2.0 / 3.0) * (4.0f64 / 9.0).exp();
    assert_near(&checked(&standby, Options::new()), "mean", 13.744208 - fresh + left, 1e-4);
}

#[test]
fn repair_shop() {
    checked(&case("repair-shop"), Options::new());
    // With a crew for each, machines are independent, and work 10 hours in 12 whatever the laws.
    let mut shop = case("repair-shop");
    shop.set("machines", 2.0).unwrap();
    assert_near(&checked(&shop, Options::new()), "working", 2.0 * 10.0 / 12.0, 1e-5);
}

#[test]
fn breakdowns() {
    checked(&case("breakdowns"), Options::new().at([1.0, 5.0, 30.0]));
}

#[test]
fn vacations_add_half_a_vacation_to_each_wait() {
    let solution = checked(&case("vacations"), Options::new());
    assert_near(&solution, "mean_number", 0.8125 + 0.5, 1e-5);
    assert_near(&solution, "away", 0.5, 1e-5);
}

#[test]
fn retries_may_never_succeed() {
    let solution = checked(&case("retries"), Options::new());
    let variance = 1.36f64.ln();
    let reply = hystate::Law::lognormal(0.8f64.ln() - variance / 2.0, variance.sqrt()).unwrap();
    let never = [1.0, 2.0, 4.0].map(|timeout| 0.1 + 0.9 * reply.survival(timeout)).iter().product();
    assert_near(&solution, "never", never, 1e-6);
    let Answer::Passage(passage) = solution.answer else { panic!("not a passage") };
    assert_eq!(passage.mean, Some(f64::INFINITY));
}
