//! The report of `solve` or `simulate`, in what every kind of answer has in common.

use serde_json::{Value, json};

use super::Report;
use super::heading::{self, Heading};
use super::json::{Object, number, numbers};
use super::sides::Sides;
use super::{checks, model, text};
use crate::answer::{Answer, Method, Reference, Solution, Verdict};
use crate::case::{Case, Resolved};

/// One kind of answer.
pub(super) trait Reported: Sized {
    fn within(answer: &Answer) -> Option<&Self>;

    /// The keys that hold estimates, and so have half-widths in a simulation.
    fn estimates(&self, heading: &Heading) -> Object;

    /// Adds to the summary, and gives the other keys, the tables and the figures.
    fn fill(sides: &Sides<Self>, report: &mut Report);
}

pub(crate) fn report(case: &Case, resolved: &Resolved, mut solution: Solution) -> Report {
    model::merge_namesakes(&mut solution);
    let (heading, solution) = (&Heading::of(case, resolved), &solution);
    match &solution.answer {
        Answer::Passage(answer) => build(heading, solution, answer),
        Answer::Transient(answer) => build(heading, solution, answer),
        Answer::Steady(answer) => build(heading, solution, answer),
        Answer::Network(answer) => build(heading, solution, answer),
    }
}

fn build<T: Reported>(heading: &Heading, solution: &Solution, answer: &T) -> Report {
    let sides = Sides::of(heading, solution, answer);
    let (provenance, error) = (solution.answer.provenance(), solution.answer.error_estimate());
    let mut report = Report {
        method: heading::key(provenance.method).into(),
        warnings: provenance.warnings.clone(),
        summary: heading.summary(&heading.method(provenance, error)),
        failure: solution.failure.clone(),
        ..Report::default()
    };
    report.json.insert("kind".into(), heading.kind.name().into());
    T::fill(&sides, &mut report);
    if let Some(width) = sides.half_width {
        let simulated = simulation(heading, sides.value, width, provenance.samples);
        report.json.extend(simulated);
        return report;
    }

    report.json.extend(sides.value.estimates(heading));
    report.json.insert("error_estimate".into(), number(error));
    report.json.insert("shortfall".into(), provenance.shortfall.clone().into());
    report.json.insert("steps".into(), numbers(&provenance.steps));
    checks::add(heading, provenance.checks.as_ref(), &mut report);
    report.json.insert("monte_carlo".into(), Value::Null);
    if let Some((reference, (value, width))) = solution.reference.as_ref().zip(sides.simulated) {
        let provenance = reference.simulated.value.provenance();
        let mut object = comparison(reference);
        object.extend(simulation(heading, value, width, provenance.samples));
        report.json.insert("monte_carlo".into(), object.into());
        report.summary += &verdict(heading, reference, solution);
        report
            .warnings
            .extend(provenance.warnings.iter().map(|text| format!("Monte Carlo: {text}")));
        if reference.verdict == Verdict::Disagree && error.is_some() {
            report
                .warnings
                .push(format!("the answer and Monte Carlo disagree: {}", gap(reference)));
        }
    }
    report
}

fn simulation<T: Reported>(
    heading: &Heading,
    value: &T,
    width: &T,
    samples: Option<u64>,
) -> Object {
    let mut object = value.estimates(heading);
    object.insert("half_width".into(), width.estimates(heading).into());
    object.insert("samples".into(), samples.into());
    object.insert("seed".into(), heading.options.seed_or_default().into());
    object
}

fn comparison(reference: &Reference) -> Object {
    let verdict = match reference.verdict {
        Verdict::Agree => "agree",
        Verdict::Borderline => "borderline",
        Verdict::Disagree => "disagree",
    };
    super::json::object([
        ("verdict", json!(verdict)),
        ("largest_gap", number(reference.largest_gap)),
        ("band", number(reference.band)),
        ("gap_measure", json!(reference.measure)),
        ("gap_t", number(reference.t)),
    ])
}

fn gap(reference: &Reference) -> String {
    let when = reference.t.map(|t| format!(" at t = {}", text::significant(t, 4)));
    format!(
        "the largest gap is {} ({}{}), and the 95% band is ±{}",
        text::error(reference.largest_gap),
        text::printable(&reference.measure),
        when.unwrap_or_default(),
        text::error(reference.band),
    )
}

fn verdict(heading: &Heading, reference: &Reference, solution: &Solution) -> String {
    let refined = heading.options.dt.is_none() && solution.answer.error_estimate().is_some();
    let method = solution.answer.provenance().method;
    let finding = match reference.verdict {
        Verdict::Agree if reference.largest_gap > reference.band => {
            "They agree, once the solver's estimated error is allowed for."
        }
        Verdict::Agree => "They agree.",
        Verdict::Borderline => {
            "They nearly agree: chance gives such a gap in up to one run of 20. Try another --seed."
        }
        Verdict::Disagree if method == Method::ApproximateMeanValue => {
            "They disagree: the error of the approximation shows."
        }
        Verdict::Disagree
            if solution.answer.provenance().steps.is_empty() && heading.is_network =>
        {
            "They disagree. The method has no time step, so the simulation has most likely not \
             settled; raise --samples."
        }
        Verdict::Disagree if refined => {
            "They DISAGREE, by more than chance allows. Do not rely on either until you know why."
        }
        Verdict::Disagree => {
            "They disagree: the error of this time step shows. Lower --dt, or ask for a --tol with \
             the conservative scheme."
        }
    };
    let sample = heading.sample(reference.simulated.value.provenance().samples.unwrap_or(0));
    format!(
        "\nAgainst Monte Carlo ({sample}):\n  {}.\n  {finding}\n",
        gap(reference).replacen("the", "The", 1)
    )
}
