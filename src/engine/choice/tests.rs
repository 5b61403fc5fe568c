use super::*;
use crate::case::Case;
use crate::options::{Kind, Scheme};

fn queue(arrival: &str, service: &str, capacity: usize, options: &Options) -> Question {
    let text =
        format!("[queue]\narrival = '{arrival}'\nservice = '{service}'\ncapacity = {capacity}");
    Case::parse(&text).unwrap().resolve(options).unwrap().question().unwrap()
}

#[test]
fn an_exact_engine_goes_first_then_a_quick_lattice_and_then_the_cheapest() {
    let chosen = |service: &str, options: Options| {
        let question = queue("exponential(rate=1)", service, 3, &options);
        solver(&question, &options).unwrap().first.name()
    };
    assert_eq!(chosen("erlang(k=3, mean=1)", Options::new()), Markov.name());
    assert_eq!(chosen("erlang(k=3, mean=1)", Options::new().dt(0.1)), Conservative.name());
    assert_eq!(chosen("erlang(k=3, mean=1)", Options::new().scheme(Scheme::Paper)), Paper.name());
    assert_eq!(chosen("rayleigh(sigma=1)", Options::new()), Conservative.name());
    assert_eq!(chosen("rayleigh(sigma=1)", Options::new().scheme(Scheme::LowRank)), LowRank.name());
    assert_eq!(chosen("rayleigh(sigma=1e5)", Options::new()), LowRank.name());
}

#[test]
fn a_refusal_gives_every_reason() {
    let options = Options::new().scheme(Scheme::Paper).kind(Kind::SteadyState);
    let question = queue("deterministic(1)", "gamma(shape=0.3, mean=1)", 3, &options);
    let refusal = solve(&question, &options).unwrap_err().to_string();
    for words in ["no steady state", "`arrival`", "no density", "`departure`", "square-integrable"]
    {
        assert!(refusal.contains(words), "{refusal}");
    }
    assert!(refusal.ends_with("use the conservative scheme"), "{refusal}");
    assert_eq!(Markov.obstacles(&question, &Options::new()).len(), 2);
}

/// The Markov engine's answer with another error and perhaps no mean, or a refusal.
struct Fake {
    name: &'static str,
    seconds: f64,
    error: Option<f64>,
    has_mean: bool,
}

impl Engine for Fake {
    type Output = Answer;

    fn name(&self) -> &'static str {
        self.name
    }

    fn obstacles(&self, _: &Question, _: &Options) -> Vec<Obstacle> {
        Vec::new()
    }

    fn cost(&self, _: &Question, _: &Options) -> f64 {
        self.seconds
    }

    fn solve(&self, question: &Question, options: &Options) -> Result<Answer> {
        let error = self.error.ok_or_else(|| Error::limit(self.name))?;
        let Answer::Passage(mut passage) = Markov.solve(question, options)? else {
            return Err(Error::other_kind());
        };
        (passage.error_estimate, passage.mean) =
            (Some(error), passage.mean.filter(|_| self.has_mean));
        Ok(Answer::Passage(passage))
    }
}

#[test]
fn the_cheapest_goes_first_and_others_make_up_for_what_it_lacks() {
    const REFUSING: Fake = Fake { name: "refusing", seconds: 0.1, error: None, has_mean: true };
    const ROUGH: Fake = Fake { name: "rough", seconds: 0.2, error: Some(1e-3), has_mean: true };
    const MEANLESS: Fake =
        Fake { name: "meanless", seconds: 0.3, error: Some(1e-8), has_mean: false };
    const GOOD: Fake = Fake { name: "good", seconds: 1.0, error: Some(1e-7), has_mean: true };
    const SLOW: Fake = Fake { name: "slow", seconds: 100.0, error: Some(1e-9), has_mean: true };
    let options = Options::new();
    let question = queue("exponential(rate=1)", "exponential(rate=1)", 1, &options);
    let outcome = |engines: &[Solver]| {
        let answer =
            choose(engines, &question, &options).unwrap().solve(&question, &options).unwrap();
        (answer.error_estimate().unwrap(), answer.scalar("mean").is_some())
    };
    assert_eq!(outcome(&[&SLOW, &GOOD]), (1e-7, true));
    assert_eq!(outcome(&[&SLOW, &REFUSING]), (1e-9, true));
    assert_eq!(outcome(&[&GOOD, &ROUGH]), (1e-7, true));
    assert_eq!(outcome(&[&SLOW, &ROUGH]), (1e-3, true));
    assert_eq!(outcome(&[&GOOD, &MEANLESS]), (1e-8, true));
    assert_eq!(outcome(&[&SLOW, &MEANLESS]), (1e-8, false));
}

#[test]
fn costs_grow_with_the_model_and_the_horizon() {
    let engines: [(Solver, &str); 3] = [
        (&Markov, "erlang(k=3, mean=1)"),
        (&Conservative, "rayleigh(sigma=1)"),
        (&Paper, "rayleigh(sigma=1)"),
    ];
    for (engine, law) in engines {
        let cost = |capacity, horizon| {
            let options = Options::new().horizon(horizon);
            engine.cost(&queue(law, law, capacity, &options), &options)
        };
        let small = cost(20, 50.0);
        assert!((1e-5..10.0).contains(&small), "{}: {small}", engine.name());
        assert!(
            cost(200, 50.0) > 3.0 * small && cost(20, 500.0) > 3.0 * small,
            "{}",
            engine.name()
        );
    }
}
