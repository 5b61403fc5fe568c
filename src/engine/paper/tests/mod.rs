mod aged;
mod snapshot;
mod stability;

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};

use super::checks::Checker;
use super::lattice::{Lattice, index_at};
use super::shape::Shape;
use super::*;
use crate::answer::{Answer, Transient};
use crate::case::{Case, Subject};
use crate::error::{ErrorKind, Result};
use crate::law::{CustomLaw, Generator, Law};
use crate::model::{Model, Origin, Queue};
use crate::options::{Kind, Options, Scheme};

fn model(text: &str) -> Model {
    match Case::parse(text).unwrap().resolve(&Options::new()).unwrap().subject {
        Subject::Model(rules) => rules.expand(None).unwrap().spelled_out(),
        _ => panic!("not a model"),
    }
}

fn published(dt: f64) -> Options {
    Options::new().scheme(Scheme::Paper).dt(dt).samples(0)
}

fn checks_of(provenance: &Provenance) -> &PaperChecks {
    match &provenance.checks {
        Some(LayerChecks::Paper(checks)) => checks,
        other => panic!("not the published scheme: {other:?}"),
    }
}

fn over_time(text: &str, options: &Options) -> Transient {
    match Case::parse(text).unwrap().solve(options).unwrap().answer {
        Answer::Transient(answer) => answer,
        other => panic!("not a transient: {other:?}"),
    }
}

/// Equation (4) cell by cell, for any model. Gives the start's value, the norm and the greatest
/// value on each layer.
fn cell_by_cell(model: &Model, f: &[f64], dt: f64, layers: usize) -> Vec<[f64; 3]> {
    let len =
        |law: usize| ((model.laws[law].upper_quantile(1e-12) / dt).ceil() as usize).min(layers) + 1;
    let survival = |law: usize, h: usize| model.laws[law].survival(h as f64 * dt);
    let mut w = HashMap::new();
    for (i, state) in model.states.iter().enumerate() {
        let extents: Vec<usize> = state.clocks.iter().map(|clock| len(clock.law)).collect();
        for h in (0..extents.iter().product()).map(|place| index_at(place, &extents)) {
            let all: f64 = state.clocks.iter().zip(&h).map(|(c, &h)| survival(c.law, h)).product();
            w.insert((i, h), f[i] * all);
        }
    }
    let mut record = Vec::new();
    for _ in 0..=layers {
        let mut squares = vec![0.0; model.states.len()];
        w.iter().for_each(|((i, h), value)| squares[*i] += value * value * dt.powi(h.len() as i32));
        record.push([
            w[&(model.start, vec![0; model.states[model.start].clocks.len()])],
            squares.into_iter().fold(0.0, f64::max).sqrt(),
            w.values().copied().fold(0.0, f64::max),
        ]);
        let read = |state: usize, h: Vec<usize>| w.get(&(state, h)).copied().unwrap_or(0.0);
        let next = |(i, h): &(usize, Vec<usize>)| {
            let clocks = &model.states[*i].clocks;
            let mut value = read(*i, h.iter().map(|h| h + 1).collect());
            for (r, clock) in clocks.iter().enumerate() {
                for outcome in &clock.outcomes {
                    let kept = |k: usize| outcome.origins.contains(&Origin::Carried(k as u32));
                    let dropped = (0..clocks.len()).filter(|&k| k != r && !kept(k));
                    let ages = outcome.origins.iter().map(|origin| match *origin {
                        Origin::Carried(k) => h[k as usize] + 1,
                        Origin::Fresh => 0,
                    });
                    value += dt
                        * outcome.probability
                        * model.laws[clock.law].density((h[r] + 1) as f64 * dt)
                        * dropped.map(|k| survival(clocks[k].law, h[k] + 1)).product::<f64>()
                        * read(outcome.target, ages.collect());
                }
            }
            ((*i, h.clone()), value)
        };
        w = w.keys().map(next).collect();
    }
    record
}

/// Up to four clocks at once, with guards, random outcomes, restarts and identical clocks.
fn random_model(seed: u64) -> Model {
    let mut random = Generator::seed_from_u64(seed);
    let mut text = "[model]\nstate = { n = 0 }\n".to_string();
    for event in 0..random.random_range(1..=3) {
        let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
        let updates = ["n = min(n + 1, 3)", "n = max(n - 1, 0)", "n = 3 - n", "n = n"];
        let delay = pick(&[
            "uniform(0, 0.5)",
            "triangular(min=0, mode=0, max=0.9)",
            "uniform(0, 0.7)",
            "lomax(shape=3, scale=1)",
        ]);
        let when =
            pick(if event == 0 { &["n < 3", "n >= 0"] } else { &["n > 0", "n != 2", "n < 3"] });
        let extra = pick(if event == 0 {
            &["", "copies = \"min(n + 1, 2)\""]
        } else {
            &["", "restart = [\"e0\"]"]
        });
        text += &format!(
            "[[model.event]]\nname = 'e{event}'\ndelay = '{delay}'\nwhen = '{when}'\n{extra}\n\
             outcomes = [{{ probability = 0.7, then = 'n = min(n + 1, 3)' }}, {{ probability = 0.3, then = '{}' }}]\n",
            pick(&updates)
        );
    }
    model(&text)
}

#[test]
fn blocks_and_the_transpose_give_equation_4_on_random_models() {
    let (dt, layers) = (0.125 + 1e-9, 9);
    for seed in 0..16 {
        let model = random_model(seed);
        let shape = Shape::new(&model, |_| false).unwrap();
        let lattice = Lattice::new(&shape, dt, dt * layers as f64);
        let counted = |state: usize| model.states[state].values[0] % 2 == 1;
        let f: Vec<f64> = (0..model.states.len()).map(|state| f64::from(counted(state))).collect();
        let plain = cell_by_cell(&model, &f, dt, layers);
        let mut checker = Checker::new(&lattice);
        let values = backward::run(&lattice, counted, Some(&mut checker), &Progress::default());
        let mut forward = forward::Forward::new(&lattice);
        for ((value, check), plain) in values.unwrap().iter().zip(&checker.layers).zip(plain) {
            let nodes = shape.nodes.iter().zip(&forward.nodes);
            let transposed: f64 = nodes.map(|(node, own)| f[node.state] * own.probability).sum();
            let gaps = [
                value - plain[0],
                transposed - plain[0],
                check.norm - plain[1],
                check.greatest - plain[2],
            ];
            assert!(gaps.iter().all(|gap| gap.abs() < 1e-12), "seed {seed}, {check:?}: {gaps:?}");
            forward.step(&mut vec![0.0; model.events.len()]);
        }
    }
}

#[test]
fn deep_blocks_on_three_clocks_match_the_transpose_on_any_number_of_threads() {
    let queue =
        Queue::new(Law::uniform(0.0, 1.0).unwrap(), Law::triangular(0.0, 0.5, 1.2).unwrap());
    let model = queue.servers(2).model(2, 1, |_| false).unwrap().spelled_out();
    let shape = Shape::new(&model, |_| false).unwrap();
    let lattice = Lattice::new(&shape, 0.008, 1.5);
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut checker = Checker::new(&lattice);
        let values = pool.install(|| {
            backward::run(&lattice, |n| n == 2, Some(&mut checker), &Progress::default())
        });
        (values.unwrap(), checker.layers.iter().map(|layer| layer.norm).collect::<Vec<_>>())
    };
    let (values, norms) = run(1);
    assert_eq!(run(3), (values.clone(), norms));
    let mut forward = forward::Forward::new(&lattice);
    let full = shape.nodes.iter().position(|node| node.state == 2).unwrap();
    for value in values {
        assert!((forward.nodes[full].probability - value).abs() < 1e-12);
        forward.step(&mut [0.0; 3]);
    }
}

const MACHINE: &str = "
[model]
state = { up = 1 }
event = [
  { name = 'failure', delay = 'exponential(rate=1)', when = 'up == 1', then = 'up = 0' },
  { name = 'repair', delay = 'exponential(rate=2)', when = 'up == 0', then = 'up = 1' },
]";

#[test]
fn means_integrals_and_firings_converge_at_first_order() {
    let t: f64 = 1.5;
    let up = 2.0 / 3.0 + (-3.0 * t).exp() / 3.0;
    let uptime = 2.0 * t / 3.0 + (1.0 - (-3.0 * t).exp()) / 9.0;
    let errors = [0.004, 0.002].map(|dt| {
        let answer = over_time(MACHINE, &published(dt).at([t]));
        let lost = checks_of(&answer.provenance).lost;
        let kept: f64 = answer.states.iter().map(|state| state.value[0]).sum();
        assert!(lost > 0.0 && (kept + lost - 1.0).abs() < 1e-12);
        [
            answer.measures[0].value[0] - up,
            answer.accumulated[0].value[0] - uptime,
            answer.firings[0].value[0] - uptime,
        ]
    });
    for (coarse, fine) in errors[0].iter().zip(errors[1]) {
        assert!(fine.abs() < 0.01 && (coarse / fine - 2.0).abs() < 0.05, "{errors:?}");
    }
}

#[test]
fn a_transient_is_judged_by_its_own_measures() {
    let text =
        "[queue]\narrival = 'rayleigh(sigma=1)'\nservice = 'rayleigh(sigma=1)'\ncapacity = 2";
    let options = |dt| published(dt).kind(Kind::Transient).horizon(4.0);
    // At this step the function 1 overshoots by more than 1%, and no measure does.
    assert!(over_time(text, &options(0.02)).measures[0].value[CURVE_INTERVALS] > 0.5);
    let narrow = text.replacen("rayleigh(sigma=1)", "gamma(shape=100, rate=100)", 1);
    let fault = Case::parse(&narrow).unwrap().solve(&options(0.5)).unwrap_err();
    assert_eq!(fault.kind(), ErrorKind::Unstable);
}

#[test]
fn a_start_age_conditions_the_law() {
    let text = "[model]\nstate = { up = 1 }\nages = { failure = 2.3456 }\n\
        event = [{ name = 'failure', delay = 'weibull(shape=2, scale=1)', when = 'up == 1', then = 'up = 0' }]";
    let exact = (2.3456f64.powi(2) - 2.5456f64.powi(2)).exp();
    let errors = [0.002, 0.001]
        .map(|dt| over_time(text, &published(dt).at([0.2])).measures[0].value[0] - exact);
    assert!(errors[1].abs() < 1e-5, "{errors:?}");
    let passage = Case::parse(&format!("{text}\n[analysis]\nuntil = 'up == 0'")).unwrap();
    let cdf = passage.solve(&published(0.001).at([0.2])).unwrap().answer.scalar("cdf@0.2").unwrap();
    assert!((cdf - (1.0 - exact)).abs() < 2e-3, "{cdf}");
}

#[test]
fn independent_clocks_have_a_product_density_of_ages() {
    let text = "[model]\nstate = { n = 0 }\nevent = [{ name = 'a', delay = 'uniform(0, 1)' }, \
        { name = 'b', delay = 'uniform(0, 2)' }]\n[analysis]\nages_at = 5";
    let answer = over_time(text, &published(0.005));
    let (ages, kept) = (answer.ages.unwrap(), answer.states[0].value[CURVE_INTERVALS]);
    assert!((ages.density.sum() * ages.step * ages.step / kept - 1.0).abs() < 1e-3);
    for (i, j) in [(10, 15), (20, 50)] {
        let exact = 2.0 * (1.0 - ages.centre(i)) * (1.0 - ages.centre(j) / 2.0);
        assert!(
            (ages.density[[i, j]] / exact / kept - 1.0).abs() < 0.03,
            "{} {kept} {}",
            ages.density[[i, j]],
            ages.step
        );
    }
}

fn failure(arrival: Law, service: Law, dt: f64) -> Result<String> {
    let options = published(dt).horizon(20.0 * dt);
    let error = Queue::new(arrival, service).capacity(2).busy_period(&options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unstable);
    let message = error.to_string();
    assert!(message.contains("on layer") && message.contains("try dt"), "{message}");
    Ok(message)
}

#[test]
fn a_coarse_step_fails_the_check_on_the_range_or_on_the_norm() -> Result<()> {
    let message = failure(Law::rayleigh(1.0)?, Law::gamma(100.0, 100.0)?, 0.5)?;
    assert!(message.contains("the greatest value is 1."), "{message}");
    let message = failure(Law::rayleigh(1.0)?, Law::gamma(1e5, 1e5)?, 0.5)?;
    assert!(message.contains("above its bound"), "{message}");
    Ok(())
}

/// An exponential law whose density is wrong at one age.
struct Flawed(f64);

impl CustomLaw for Flawed {
    fn survival(&self, x: f64) -> f64 {
        (-x).exp()
    }
    fn density(&self, x: f64) -> f64 {
        if x == 0.375 { self.0 } else { (-x).exp() }
    }
    fn mean(&self) -> f64 {
        1.0
    }
    fn variance(&self) -> f64 {
        1.0
    }
}

#[test]
fn a_flawed_density_fails_the_checks_for_negative_and_undefined_values() -> Result<()> {
    let message = failure(Law::rayleigh(1.0)?, Law::custom(Flawed(-1.0))?, 0.125)?;
    assert!(message.contains("layer 1 ") && message.contains("the least value is -"), "{message}");
    let message = failure(Law::rayleigh(1.0)?, Law::custom(Flawed(f64::NAN))?, 0.125)?;
    assert!(message.contains("not finite"), "{message}");
    Ok(())
}

#[test]
fn a_refusal_gives_every_reason() -> Result<()> {
    let queue = Queue::new(Law::weibull(0.5, 1.0)?, Law::deterministic(1.0)?).capacity(2);
    let message = queue.busy_period(&published(0.1)).unwrap_err().to_string();
    assert!(
        message.contains("has no density") && message.contains("square-integrable"),
        "{message}"
    );
    let crowd = Queue::new(Law::rayleigh(1.0)?, Law::rayleigh(1.0)?).servers(9).capacity(9);
    let message = crowd.busy_period(&Options::new().scheme(Scheme::Paper)).unwrap_err().to_string();
    assert!(message.contains("n=9 has 10 clocks") && message.contains("simulate"), "{message}");
    Ok(())
}
