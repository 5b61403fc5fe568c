//! The error, observed order and cost of a scheme at each of several steps.

mod axes;
mod judged;
mod order;
mod reference;
mod steps;
#[cfg(test)]
mod tests;

use std::iter::successors;
use std::time::Instant;

pub(crate) use judged::{Judged, Labels};
pub(crate) use order::Fit;
pub(crate) use reference::{Reference, Source};

use crate::answer::question::Question;
use crate::answer::warning::{ConvergenceWarning, Doubt, LatticeWarning};
use crate::answer::{Answer, Warning};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::math::ticks::significant;
use crate::math::vector::greatest;
use crate::options::{Kind, Options, Scheme};
use crate::remedy::Remedy;
use crate::solve;

/// The runs with no single step begin at this tolerance, and at this many samples.
const ROUGHEST_TOLERANCE: f64 = 1e-2;
const FEWEST_SAMPLES: u64 = 10_000;

/// What to study. Whatever is left empty is chosen to suit the case.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Request<'a> {
    pub schemes: &'a [Scheme],
    pub steps: &'a [f64],
    pub measure: Option<&'a str>,
}

#[derive(Debug, Clone)]
pub(crate) struct Convergence {
    pub kind: Kind,
    pub judged: Judged,
    pub labels: Labels,
    /// One for each scheme, in the order asked for. There is at least one.
    pub series: Vec<Series>,
    /// Empty unless a tolerance or a number of samples was given.
    pub rivals: Option<Rivals>,
    pub warnings: Vec<ConvergenceWarning>,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub scheme: Scheme,
    /// Coarsest first. A step at which the run failed is left out, with a warning.
    pub rows: Vec<Row>,
    /// The line through the errors that follow one power of the step, if some do.
    pub fit: Option<Fit>,
    pub reference: Reference,
}

/// Runs that have no single step, for the plot of error against running time.
#[derive(Debug, Clone)]
pub(crate) struct Rivals {
    pub rows: Vec<Row>,
    pub reference: Reference,
}

#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub effort: Effort,
    pub values: Vec<f64>,
    /// The largest error of the values.
    pub error: f64,
    /// Whether that is below the reference's [floor](Reference::floor).
    pub near_reference: bool,
    /// The order between this step and the one before, if both follow the fitted line.
    pub order: Option<f64>,
    /// For the published scheme, the paper's bound on each value's error.
    pub bounds: Option<Vec<f64>>,
    /// For a simulation, the widest half-width of a value's interval.
    pub half_width: Option<f64>,
    pub seconds: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Step(f64),
    /// The low-rank scheme, with laws fitted to so many digits, and the order of its largest axis.
    Axes {
        digits: usize,
        order: usize,
    },
    /// The conservative scheme, refined to this.
    Tolerance(f64),
    /// Monte Carlo.
    Samples(u64),
}

impl Series {
    /// The order between the finest two steps.
    pub(crate) fn order(&self) -> Option<f64> {
        self.rows.last()?.order
    }
}

impl Row {
    pub(crate) fn dt(&self) -> Option<f64> {
        if let Effort::Step(dt) = self.effort { Some(dt) } else { None }
    }

    pub(crate) fn axis_order(&self) -> Option<usize> {
        if let Effort::Axes { order, .. } = self.effort { Some(order) } else { None }
    }

    /// The bound on `error`.
    pub(crate) fn bound(&self) -> Option<f64> {
        self.bounds.as_ref().map(|bounds| greatest(bounds.iter().copied()))
    }
}

/// What is kept of an answer.
struct Outcome {
    values: Vec<f64>,
    bounds: Option<Vec<f64>>,
    has_atoms_off_lattice: bool,
    seconds: f64,
}

/// A step with its outcome.
type Run = (f64, Outcome);

struct Study {
    question: Question,
    options: Options,
    judged: Judged,
}

pub(crate) fn converge(case: &Case, flags: &Options, request: Request) -> Result<Convergence> {
    let mut resolved = case.resolve(flags)?;
    (resolved.options.w_at, resolved.options.w_of) = (None, None);
    let (question, kind) = (resolved.question()?, resolved.kind());
    let steps = steps::checked(match request.steps {
        [] => steps::default_steps(&question)?,
        given => given.to_vec(),
    })?;
    let options = Options { tol: None, dt: None, ages_at: None, ..resolved.options.kind(kind) };
    let own = [options.scheme.unwrap_or_default()];
    let schemes = if request.schemes.is_empty() { &own } else { request.schemes };
    let stepped: Vec<Scheme> =
        schemes.iter().copied().filter(|&own| own != Scheme::LowRank).collect();
    let first = if stepped.is_empty() { Scheme::LowRank } else { Scheme::Conservative };
    let options = steps::with_times(&question, options, first, steps[0])?;
    if !stepped.is_empty() {
        steps::check_reach(&options, steps[0])?;
    } else if !request.steps.is_empty() {
        return Err(
            Error::input("the low-rank scheme has no time step").remedied_by([Remedy::NoStep])
        );
    }

    let question = question.at(options.times());
    let sample = first_answer(&question, &options, &stepped, &steps)?;
    let judged = Judged::named(request.measure, &sample)?;
    let (labels, mut warnings) = (judged.labels(&sample), Vec::new());
    let study = Study { question, options, judged };

    let runs = study.all_runs(&stepped, &steps, &mut warnings)?;
    let refined = (!runs.is_empty())
        .then(|| study.refined(&Vec::from_iter(runs.iter().map(|(_, runs)| &runs[..])), flags.tol));
    let refined = refined.and_then(Result::ok).flatten();
    let series = |(scheme, runs)| study.series(scheme, runs, refined.as_ref(), &mut warnings);
    let mut series: Vec<Series> = runs.into_iter().map(series).collect::<Result<_>>()?;
    if stepped.len() < schemes.len() {
        match study
            .rungs(flags.tol.filter(|_| stepped.is_empty()))
            .and_then(|runs| study.axes_series(runs, refined.as_ref()))
        {
            Ok(own) => series.push(own),
            Err(fault) if series.is_empty() => return Err(fault),
            Err(fault) => warnings.push(ConvergenceWarning {
                scheme: Scheme::LowRank,
                doubt: Doubt::SchemeLeftOut(fault),
            }),
        }
    }
    let flags = &Options { tol: flags.tol.filter(|_| !stepped.is_empty()), ..flags.clone() };
    let rivals = study.rivals(flags, refined.unwrap_or_else(|| series[0].reference.clone()))?;
    Ok(Convergence { kind, judged: study.judged, labels, series, rivals, warnings })
}

fn answer_at(question: &Question, options: &Options, scheme: Scheme, dt: f64) -> Result<Answer> {
    let answer = solve::answer(question, &options.clone().scheme(scheme).dt(dt))?;
    if answer.provenance().steps.is_empty() {
        return Err(Error::not_applicable(
            "this case is solved with no time step, so there is no convergence to show; use `solve`",
        ));
    }
    Ok(answer)
}

/// The cheapest answer that can be had. It shows which measures there are before the long runs,
/// and wakes the threads before any run is timed.
fn first_answer(
    question: &Question,
    options: &Options,
    schemes: &[Scheme],
    steps: &[f64],
) -> Result<Answer> {
    if schemes.is_empty() {
        return axes::answer_with(question, options, *axes::DIGITS.start());
    }
    let mut answer = Err(Error::input("a study needs a scheme and a step"));
    for (&dt, &scheme) in steps.iter().flat_map(|dt| schemes.iter().rev().map(move |s| (dt, s))) {
        answer = answer.or_else(|_| answer_at(question, options, scheme, dt));
    }
    answer
}

impl Study {
    fn not_known(&self) -> Error {
        let name = if let Judged::Scalar(name) = &self.judged { name } else { "measure" };
        Error::not_applicable(format!("the run gives no finite value for `{name}`"))
    }

    fn outcome(&self, answer: &Answer, started: Instant) -> Result<Outcome> {
        let seconds = started.elapsed().as_secs_f64();
        let off_lattice =
            |own: &_| matches!(own, Warning::Lattice(LatticeWarning::AtomsBetweenSteps));
        Ok(Outcome {
            values: self.judged.values(answer).ok_or_else(|| self.not_known())?,
            bounds: self.judged.bounds(answer),
            has_atoms_off_lattice: answer.provenance().cautions.iter().any(off_lattice),
            seconds,
        })
    }

    fn at_step(&self, scheme: Scheme, dt: f64) -> Result<Outcome> {
        let started = Instant::now();
        self.outcome(&answer_at(&self.question, &self.options, scheme, dt)?, started)
    }

    /// The runs that succeed, of each scheme that has some.
    fn all_runs(
        &self,
        schemes: &[Scheme],
        steps: &[f64],
        warnings: &mut Vec<ConvergenceWarning>,
    ) -> Result<Vec<(Scheme, Vec<Run>)>> {
        let (mut all, mut last_fault) = (Vec::new(), None);
        for &scheme in schemes {
            let (mut runs, mut faults) = (Vec::new(), Vec::new());
            for &step in steps {
                match self.at_step(scheme, step) {
                    Ok(outcome) => runs.push((step, outcome)),
                    Err(fault) => faults.push((step, fault)),
                }
            }
            let doubts: Vec<Doubt> = if runs.is_empty() {
                last_fault = faults.pop().map(|(_, fault)| fault);
                last_fault.iter().cloned().map(Doubt::SchemeLeftOut).collect()
            } else {
                all.push((scheme, runs));
                faults.into_iter().map(|(step, fault)| Doubt::RunLeftOut { step, fault }).collect()
            };
            warnings.extend(doubts.into_iter().map(|doubt| ConvergenceWarning { scheme, doubt }));
        }
        last_fault.filter(|_| all.is_empty()).map_or(Ok(all), Err)
    }

    fn row(&self, effort: Effort, outcome: Outcome, reference: &Reference) -> Row {
        let Outcome { values, bounds, seconds, .. } = outcome;
        let error = reference.largest_error(&self.judged, &values);
        let in_units = |bounds: Vec<f64>| {
            let each = bounds.into_iter().zip(&reference.values);
            each.map(|(bound, &exact)| bound / self.judged.unit(exact)).collect()
        };
        let (near_reference, bounds) = (error <= reference.floor(), bounds.map(in_units));
        Row {
            effort,
            values,
            error,
            near_reference,
            order: None,
            bounds,
            half_width: None,
            seconds,
        }
    }

    fn series(
        &self,
        scheme: Scheme,
        runs: Vec<Run>,
        refined: Option<&Reference>,
        warnings: &mut Vec<ConvergenceWarning>,
    ) -> Result<Series> {
        let reference = self.reference(scheme, &runs[runs.len() - 1], refined)?;
        let (mut rows, mut usable, mut off_lattice) = (Vec::new(), Vec::new(), Vec::new());
        for (dt, outcome) in runs {
            let is_off_lattice = outcome.has_atoms_off_lattice;
            let row = self.row(Effort::Step(dt), outcome, &reference);
            if is_off_lattice {
                off_lattice.push(dt);
            } else if !row.near_reference {
                usable.push((dt, row.error));
            }
            rows.push(row);
        }
        let (settled, doubt) = self.settled(scheme, &usable, rows.len());
        for pair in settled.windows(2) {
            let finer = rows.iter_mut().filter(|row| row.dt() == Some(pair[1].0));
            finer.for_each(|row| row.order = Some(order::between(pair[0], pair[1])));
        }
        let count = rows.iter().filter(|row| row.near_reference).count();
        let doubts = [
            doubt,
            (!off_lattice.is_empty()).then_some(Doubt::AtomsOffLattice { steps: off_lattice }),
            (count > 0).then(|| Doubt::NearReference { count, floor: reference.floor() }),
        ];
        warnings
            .extend(doubts.into_iter().flatten().map(|doubt| ConvergenceWarning { scheme, doubt }));
        Ok(Series { scheme, rows, fit: order::fit(settled), reference })
    }

    /// Those of the `usable` errors, out of so many `runs`, that show an order, and why the rest do not.
    fn settled<'a>(
        &self,
        scheme: Scheme,
        usable: &'a [order::Point],
        runs: usize,
    ) -> (&'a [order::Point], Option<Doubt>) {
        let is_exact = scheme == Scheme::Conservative && self.is_memoryless();
        match order::settled(scheme, usable) {
            Ok([]) | Err(_) if is_exact && runs > 1 => (&[], Some(Doubt::Memoryless)),
            Err(doubt) => (&[], Some(doubt)),
            Ok(settled) => {
                let late = settled.first().filter(|_| settled.len() < usable.len());
                (settled, late.map(|&(step, _)| Doubt::SettlesLate { step }))
            }
        }
    }

    fn is_memoryless(&self) -> bool {
        !matches!(self.question, Question::Network(_))
            && steps::laws(&self.question).iter().all(|law| law.exponential_rate().is_some())
    }

    /// Runs at tolerances a hundredfold apart and at sample sizes tenfold apart, up to those of `flags`.
    fn rivals(&self, flags: &Options, reference: Reference) -> Result<Option<Rivals>> {
        let rougher =
            |tol: &f64| Some(significant(tol * 100.0, 6)).filter(|&tol| tol <= ROUGHEST_TOLERANCE);
        let fewer = |count: &u64| Some(count / 10).filter(|&count| count >= FEWEST_SAMPLES);
        let refined = successors(flags.tol, rougher).map(|tol| self.at_tolerance(tol, &reference));
        let simulated = successors(flags.samples.filter(|&count| count > 0), fewer)
            .map(|count| self.with_samples(count, &reference));
        let mut rows: Vec<Row> = simulated.chain(refined).collect::<Result<_>>()?;
        rows.reverse();
        Ok((!rows.is_empty()).then_some(Rivals { rows, reference }))
    }

    fn at_tolerance(&self, tol: f64, reference: &Reference) -> Result<Row> {
        let options = self.options.clone().scheme(Scheme::Conservative).tol(tol);
        let started = Instant::now();
        let outcome = self.outcome(&solve::answer(&self.question, &options)?, started)?;
        Ok(self.row(Effort::Tolerance(tol), outcome, reference))
    }

    fn with_samples(&self, count: u64, reference: &Reference) -> Result<Row> {
        let started = Instant::now();
        let simulated = solve::simulation(&self.question, &self.options.clone().samples(count))?;
        let row =
            self.row(Effort::Samples(count), self.outcome(&simulated.value, started)?, reference);
        let widest = |widths: Vec<f64>| {
            let each = widths.into_iter().zip(&reference.values);
            greatest(each.map(|(width, &exact)| width / self.judged.unit(exact)))
        };
        Ok(Row { half_width: self.judged.values(&simulated.half_width).map(widest), ..row })
    }
}
