//! Small random models, solved and simulated. `HYSTATE_MODELS=0..2000` tries more of them.

use std::fmt::Write;

use hystate::{Answer, Case, ErrorKind, Options, Reference, Verdict};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

/// Each can reach the age 0.25.
const LAWS: &[&str] = &[
    "exponential(rate=1.3)",
    "exponential(rate=0.4 * (a + b))",
    "erlang(k=2, mean=1)",
    "erlang(k=3, mean=0.5 + a / 2)",
    "weibull(shape=1.5, scale=1.2)",
    "gamma(shape=0.7, mean=1)",
    "lognormal(mean=1, cv=0.5)",
    "uniform(0.5, 1.5)",
    "triangular(0, 0.5, 2)",
    "hyperexponential(p=[0.7, 0.3], rate=[2, 0.7])",
    "deterministic(1)",
    "deterministic(0.5)",
    "discrete(values=[0, 0.5, 2], p=[0.2, 0.5, 0.3])",
    "mixture(p=[0.4, 0.6], laws=[deterministic(1), rayleigh(mean=1)])",
    "shifted(exponential(mean=0.5), by=0.5)",
    "if(b == 1, deterministic(0), uniform(0, 2))",
];
const GUARDS: &[&str] = &["true", "true", "a > 0", "a < 2", "b == 0", "b == 1", "a != 1 or b"];
const UPDATES: &[&str] = &[
    "a = min(a + 1, 2)",
    "a = max(a - 1, 0)",
    "a = mod(a + 1, 3)",
    "b = 1 - b",
    "a = 0; b = a == 2",
    "b = 0",
    "",
];
const QUESTIONS: &[&str] = &[
    "kind = 'first-passage'\nuntil = 'a == 2'\nhorizon = 6",
    "kind = 'transient'\nat = [0.4, 1, 2.3, 5]\nmeasures = { a = 'a', both = 'a > 0 and b' }",
    "kind = 'steady-state'",
];

fn random_case(seed: u64) -> String {
    let random = &mut Generator::seed_from_u64(seed);
    let pick = |list: &[&'static str], random: &mut Generator| *list.choose(random).unwrap();
    let events = random.random_range(2..=3);
    let age = if random.random_bool(0.4) { 0.25 } else { 0.0 };
    let mut text = format!("[model]\nstate = {{ a = 1, b = 0 }}\nages = {{ e0 = {age} }}\n");
    for event in 0..events {
        let when = if event == 0 { pick(&["true", "a > 0"], random) } else { pick(GUARDS, random) };
        let delay = pick(LAWS, random);
        write!(text, "[[model.event]]\nname = 'e{event}'\ndelay = '{delay}'\nwhen = '{when}'\n")
            .unwrap();
        let (first, second) = (pick(&UPDATES[..4], random), pick(UPDATES, random));
        if random.random_bool(0.5) {
            writeln!(text, "then = '{first}'").unwrap();
        } else {
            let outcomes = format!(
                "{{ probability = 0.7, then = '{first}' }}, {{ probability = 0.3, then = '{second}' }}"
            );
            writeln!(text, "outcomes = [{outcomes}]").unwrap();
        }
        if random.random_bool(0.3) {
            writeln!(text, "restart = ['e{}']", random.random_range(0..events)).unwrap();
        }
        if events == 2 && event == 0 && random.random_bool(0.4) {
            writeln!(text, "copies = '1 + (a > 0)'").unwrap();
        }
    }
    format!("{text}[analysis]\n{}\n", QUESTIONS[seed as usize % QUESTIONS.len()])
}

/// The verdict covers the curves; moments, firings and accumulated values are compared here.
fn disagreement(answer: &Answer, reference: &Reference) -> Option<String> {
    let Reference { measure, t, largest_gap, band, simulated, .. } = reference;
    if reference.verdict == Verdict::Disagree {
        return Some(format!("{measure} at {t:?} is off by {largest_gap}, with a band of {band}"));
    }
    answer.scalars().iter().filter(|own| !own.name.starts_with("quantile")).find_map(|own| {
        let (name, solved) = (&own.name, own.value?);
        let (value, width) = (simulated.value.scalar(name)?, simulated.half_width.scalar(name)?);
        let near = (solved - value).abs() <= 2.5 * width + 3e-3 * value.abs().clamp(1.0, f64::MAX);
        (!near && solved != value).then(|| format!("{name} is {solved}, not {value} ± {width}"))
    })
}

/// Whether the case could be compared. A real disagreement outlasts a second, larger sample.
fn compare(text: &str) -> Result<bool, String> {
    let case = Case::parse(text).unwrap();
    let mut complaint = String::new();
    for (seed, samples) in [(1, 40_000), (2, 400_000)] {
        let solution = match case.solve(&Options::new().tol(1e-3).seed(seed).samples(samples)) {
            Ok(solution) => solution,
            Err(fault) if fault.to_string().contains("take no time") => return Ok(false),
            Err(fault) if fault.kind() == ErrorKind::NotApplicable && text.contains("steady") => {
                return Ok(false);
            }
            Err(fault) => return Err(fault.to_string()),
        };
        let Some(reference) = solution.reference else { return Ok(false) };
        match disagreement(&solution.answer, &reference) {
            Some(found) => complaint = found,
            None => return Ok(true),
        }
    }
    Err(complaint)
}

#[test]
fn solved_and_simulated_answers_agree() {
    // Some models mix atoms with an unbounded density, and take the solver a minute. These are quick.
    let range = std::env::var("HYSTATE_MODELS").unwrap_or("245..271".into());
    let (first, last) = range.split_once("..").unwrap();
    let seeds = first.parse().unwrap()..last.parse().unwrap();
    let (mut compared, mut faults) = (0, Vec::new());
    for seed in seeds.clone() {
        let text = random_case(seed);
        println!("{text}");
        match compare(&text) {
            Ok(done) => compared += usize::from(done),
            Err(fault) => faults.push(format!("# seed {seed}: {fault}\n{text}")),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(4 * compared >= 3 * seeds.count(), "only {compared} could be compared");
}
