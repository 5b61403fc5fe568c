//! One number of a case's answer, as a function of the case's parameters.

use rayon::prelude::*;

use crate::answer::{Answer, Method, NetworkAnswer, Simulated};
use crate::case::spelling::unknown;
use crate::case::{Case, Resolved, Subject};
use crate::error::{Error, ErrorKind, Result};
use crate::network::{Network, StationId};
use crate::options::{Kind, Options};
use crate::progress::Progress;
use crate::simulate::interval::Interval;
use crate::simulate::network::{self as simulator, Runs};

/// Differences need more digits than are asked of their result.
const EXTRA_ACCURACY: f64 = 200.0;
const FINEST_TOLERANCE: f64 = 1e-12;
/// The relative rounding error of an exact formula.
const ROUNDING: f64 = 1e-13;
/// A simulation of a model, or over time, is cut into this many independent runs.
const RUNS: u64 = 20;

/// Where the numbers of a study come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Approach {
    Solve,
    SamplePath,
}

impl Approach {
    pub(crate) const NAMES: [(&str, Self); 2] =
        [("solve", Self::Solve), ("sample-path", Self::SamplePath)];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

/// The measure as the user names it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Choice {
    pub of: Option<String>,
    pub measure: Option<String>,
}

/// The measure of a study.
#[derive(Debug, Clone)]
pub(crate) struct MeasureName {
    /// One of [`Answer::scalars`].
    pub full: String,
    /// The same without its station.
    pub short: String,
}

pub(super) type Point<'a> = [(&'a str, f64)];

#[derive(Debug, Clone)]
pub(super) struct Target<'a> {
    pub case: &'a Case,
    /// The flags over the case's own `[analysis]`.
    pub options: Options,
    pub name: MeasureName,
    /// The station, if the measure is its long-run throughput.
    pub throughput_of: Option<StationId>,
    flags: Options,
    solver_tolerance: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Solved {
    pub value: f64,
    /// `None` where the method makes no estimate.
    pub error: Option<f64>,
    pub method: Method,
    pub warnings: Vec<String>,
    /// The error of a probability at which the solver gave up, if it did.
    pub limit: Option<f64>,
}

/// How much to simulate. Two points with the same effort share their random numbers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    pub samples: Option<u64>,
    pub seed: u64,
    pub warm_up: Option<u64>,
}

#[derive(Debug, Clone)]
pub(super) struct Sampled {
    pub estimate: Interval,
    /// The measure in each independent run.
    pub runs: Vec<f64>,
    /// This effort with nothing left to choose, for use at nearby points.
    pub effort: Effort,
    pub warnings: Vec<String>,
}

impl<'a> Target<'a> {
    pub(super) fn new(case: &'a Case, flags: &Options, choice: &Choice) -> Result<Self> {
        let resolved = case.resolve(flags)?;
        let kind = resolved.kind();
        if kind == Kind::Transient && resolved.options.times().horizon.is_none() {
            return Err(Error::input("a measure over time needs its time; give --at or --horizon"));
        }
        let (name, throughput_of) = match &resolved.subject {
            Subject::Network(network) => network_measure(network, kind, choice)?,
            _ => {
                let full = choice.measure.clone().or(choice.of.clone()).unwrap_or_default();
                (MeasureName { short: full.clone(), full }, None)
            }
        };
        let solver_tolerance =
            (resolved.options.tolerance() / EXTRA_ACCURACY).max(FINEST_TOLERANCE);
        let flags = Options { progress: Progress::default(), ..flags.clone() };
        Ok(Self { case, options: resolved.options, name, throughput_of, flags, solver_tolerance })
    }

    pub(super) fn resolve(&self, point: &Point) -> Result<Resolved> {
        let mut resolved = self.case.with(point.iter().copied())?.resolve(&self.flags)?;
        resolved.options.ages_at = None;
        Ok(resolved)
    }

    /// The network at `point`, if the measure is of a network's steady state.
    pub(super) fn steady_network(&self, point: &Point) -> Result<Option<Network>> {
        let resolved = self.resolve(point)?;
        Ok(match (resolved.kind(), resolved.subject) {
            (Kind::SteadyState, Subject::Network(network)) => Some(network),
            _ => None,
        })
    }

    /// Solves at the point where a study starts, or says why it must simulate. This settles the
    /// default measure, and the accuracy that later points are worth asking for.
    pub(super) fn first_solution(
        &mut self,
        point: &Point,
        approach: Option<Approach>,
    ) -> Result<std::result::Result<Solved, Option<Error>>> {
        if approach == Some(Approach::SamplePath) {
            return Ok(Err(None));
        }
        match self.answer(point) {
            Err(fault) if is_beyond_solver(&fault) && approach.is_none() => Ok(Err(Some(fault))),
            Err(fault) if is_beyond_solver(&fault) => {
                Err(fault.followed_by("--method sample-path simulates instead"))
            }
            answer => {
                let answer = answer?;
                self.adopt_chief_measure(&answer);
                let solved = self.read_solved(&answer)?;
                self.solver_tolerance =
                    solved.limit.map_or(self.solver_tolerance, |at| (2.0 * at).min(0.1));
                Ok(Ok(solved))
            }
        }
    }

    fn adopt_chief_measure(&mut self, answer: &Answer) {
        if let (true, Some(chief)) = (self.name.full.is_empty(), answer.scalars().first()) {
            self.name = MeasureName { full: chief.name.clone(), short: chief.name.clone() };
        }
    }

    fn answer(&self, point: &Point) -> Result<Answer> {
        let mut resolved = self.resolve(point)?;
        resolved.options.tol =
            Some(self.solver_tolerance).filter(|_| resolved.options.dt.is_none());
        resolved.answer()
    }

    pub(super) fn solve(&self, point: &Point) -> Result<Solved> {
        self.read_solved(&self.answer(point)?)
    }

    fn read_solved(&self, answer: &Answer) -> Result<Solved> {
        let (value, provenance) = (self.read(answer)?, answer.provenance());
        let error = match (answer, self.name.full.as_str(), provenance.method) {
            (Answer::Passage(passage), "mean", _) => passage.mean_error,
            (Answer::Passage(passage), "variance", _) => passage.variance_error,
            (.., Method::OpenProductForm | Method::Convolution | Method::MeanValue) => Some(0.0),
            _ => answer.error_estimate().map(|error| error * self.error_scale(value)),
        };
        Ok(Solved {
            value,
            error: error.map(|error| error + ROUNDING * value.abs()),
            method: provenance.method,
            warnings: provenance.warnings.clone(),
            limit: provenance.shortfall.as_ref().and(answer.error_estimate()),
        })
    }

    /// How far the measure moves for an error of 1 in a probability. Rates and times are ratios of
    /// such means, in a unit of time that must make no difference.
    fn error_scale(&self, value: f64) -> f64 {
        let name = &self.name.full;
        let level = name.strip_prefix("quantile.").and_then(|level| level.parse::<f64>().ok());
        let has_unit = name.starts_with("rate.")
            || ["throughput", "mean_response", "mean_wait"].iter().any(|end| name.ends_with(end));
        match level {
            Some(level) => value.abs() / level.min(1.0 - level),
            None if has_unit => 4.0 * value.abs(),
            None => value.abs().max(1.0),
        }
    }

    fn read(&self, answer: &Answer) -> Result<f64> {
        let (scalars, name) = (answer.scalars(), &self.name.full);
        let Some(found) = scalars.iter().find(|scalar| scalar.name == *name) else {
            let known = scalars.iter().map(|scalar| scalar.name.as_str());
            return Err(Error::input(unknown("measure", name, known)));
        };
        found.value.filter(|value| value.is_finite()).ok_or_else(|| {
            Error::input(format!(
                "`{name}` is infinite or not known here; choose another with --measure"
            ))
        })
    }

    pub(super) fn effort(&self) -> Result<Effort> {
        if self.options.samples == Some(0) {
            return Err(Error::input(
                "a simulation needs samples; give --samples a positive number",
            ));
        }
        Ok(Effort {
            samples: self.options.samples,
            seed: self.options.seed_or_default(),
            warm_up: None,
        })
    }

    /// Simulates at the point where a study starts, which settles the default measure.
    pub(super) fn first_sample(&mut self, point: &Point, effort: Effort) -> Result<Sampled> {
        if self.name.full.is_empty() {
            let pilot = self.simulate_once(point, Some(1000), effort.seed)?;
            self.adopt_chief_measure(&pilot.value);
        }
        self.sample(point, effort)
    }

    pub(super) fn sample(&self, point: &Point, effort: Effort) -> Result<Sampled> {
        if let Some(network) = self.steady_network(point)? {
            let runs = simulator::replicate(&network, &effort.settings(), effort.warm_up)?;
            return self.read_runs(runs, effort);
        }
        let is_network = matches!(self.resolve(point)?.subject, Subject::Network(_));
        let samples = match effort.samples {
            Some(samples) => samples,
            None if is_network => effort.settings().completions(),
            None => self
                .simulate_once(point, None, effort.seed)?
                .value
                .provenance()
                .samples
                .unwrap_or(0),
        };
        let run = |run: u64| {
            let seed = effort.seed.wrapping_mul(RUNS).wrapping_add(run);
            let answer =
                self.simulate_once(point, Some(samples.div_ceil(RUNS).max(1)), seed)?.value;
            Ok((self.read(&answer)?, answer.provenance().warnings.clone()))
        };
        let found: Vec<Result<_>> = (0..RUNS).into_par_iter().map(run).collect();
        let (runs, mut warnings): (Vec<f64>, Vec<_>) = found.into_iter().collect::<Result<_>>()?;
        Ok(Sampled {
            estimate: Interval::of_mean(runs.iter().copied()),
            runs,
            effort: Effort { samples: Some(samples), ..effort },
            warnings: warnings.swap_remove(0),
        })
    }

    fn simulate_once(
        &self,
        point: &Point,
        samples: Option<u64>,
        seed: u64,
    ) -> Result<Simulated<Answer>> {
        let mut resolved = self.resolve(point)?;
        (resolved.options.samples, resolved.options.seed) = (samples, Some(seed));
        resolved.pose()?.simulate(&resolved.asked())
    }

    pub(super) fn read_runs(&self, runs: Runs, effort: Effort) -> Result<Sampled> {
        let read = |answer: NetworkAnswer| self.read(&Answer::Network(answer));
        let warnings = runs.pooled.value.provenance.warnings.clone();
        let samples = Some(effort.settings().completions());
        Ok(Sampled {
            estimate: Interval {
                value: read(runs.pooled.value)?,
                half_width: read(runs.pooled.half_width)?,
            },
            runs: runs.each.into_iter().map(read).collect::<Result<_>>()?,
            effort: Effort { samples, warm_up: Some(runs.warm_up), ..effort },
            warnings,
        })
    }
}

impl Effort {
    pub(super) fn settings(self) -> simulator::Settings {
        simulator::Settings {
            samples: self.samples,
            seed: self.seed,
            progress: Progress::default(),
        }
    }
}

impl Sampled {
    /// How much the measure exceeds that of `other`, run by run.
    pub(super) fn less(&self, other: &Self) -> Interval {
        Interval::of_mean(self.runs.iter().zip(&other.runs).map(|(own, other)| own - other))
    }
}

pub(super) fn is_beyond_solver(fault: &Error) -> bool {
    matches!(fault.kind(), ErrorKind::NotApplicable | ErrorKind::Limit)
}

fn network_measure(
    network: &Network,
    kind: Kind,
    choice: &Choice,
) -> Result<(MeasureName, Option<StationId>)> {
    let names = || network.stations.iter().map(|station| station.name.as_str());
    let default = if kind == Kind::Transient { "mean_number" } else { "throughput" };
    let short = choice.measure.as_deref().unwrap_or(default);
    let station = match choice.of.as_deref() {
        Some(of) if !names().any(|name| name == of) => {
            return Err(Error::input(unknown("station", of, names())));
        }
        None if short == default => names().next_back(),
        of => of,
    };
    let full = station.map_or(short.to_string(), |station| format!("{station}.{short}"));
    let watched = names().position(|name| full.strip_suffix(".throughput") == Some(name));
    let short = if watched.is_some() { "throughput" } else { short }.to_string();
    Ok((MeasureName { full, short }, watched.filter(|_| kind == Kind::SteadyState)))
}
