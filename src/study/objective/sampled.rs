//! The measure from independent simulated runs.

use rayon::prelude::*;

use super::{Objective, Point};
use crate::answer::{Answer, NetworkAnswer, Provenance, Simulated};
use crate::case::Subject;
use crate::engine::simulate::interval::Interval;
use crate::engine::simulate::network::{self as simulator, Runs};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::words::spell_out;

/// A simulation of a model, or over time, is cut into this many independent runs.
const RUNS: u64 = 20;

/// How much to simulate. Two points with the same effort share their random numbers.
#[derive(Debug, Clone, Copy)]
pub(in crate::study) struct Effort {
    pub samples: Option<u64>,
    pub seed: u64,
    pub warm_up: Option<u64>,
}

#[derive(Debug, Clone)]
pub(in crate::study) struct Sampled {
    pub estimate: Interval,
    /// The measure in each independent run.
    pub runs: Vec<f64>,
    /// This effort with nothing left to choose, for use at nearby points.
    pub effort: Effort,
    pub warnings: Vec<String>,
}

impl Objective<'_> {
    pub(in crate::study) fn effort(&self) -> Result<Effort> {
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
    pub(in crate::study) fn first_sample(
        &mut self,
        point: &Point,
        effort: Effort,
    ) -> Result<Sampled> {
        if self.name.full.is_empty() {
            let pilot = self.simulate_once(point, Some(1000), effort.seed)?;
            self.adopt_chief_measure(&pilot.value);
        }
        self.sample(point, effort)
    }

    pub(in crate::study) fn sample(&self, point: &Point, effort: Effort) -> Result<Sampled> {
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
            Ok((self.read(&answer)?, answer.provenance().clone()))
        };
        let found: Vec<Result<_>> = (0..RUNS).into_par_iter().map(run).collect();
        let (runs, mut provenances): (Vec<f64>, Vec<_>) =
            found.into_iter().collect::<Result<_>>()?;
        Ok(Sampled {
            estimate: Interval::of_mean(runs.iter().copied()),
            runs,
            effort: Effort { samples: Some(samples), ..effort },
            warnings: self.pooled_warnings(provenances.swap_remove(0)),
        })
    }

    /// The warnings of one of the runs, as they apply to the mean of them all.
    fn pooled_warnings(&self, one: Provenance) -> Vec<String> {
        let (mut pooled, samples) = (Provenance::new(one.method), one.samples.unwrap_or(0));
        let applied = one.cautions.into_iter().filter_map(|warning| warning.pooled(RUNS, samples));
        applied.for_each(|warning| pooled.warn(warning));
        self.in_words(pooled)
    }

    fn in_words(&self, mut provenance: Provenance) -> Vec<String> {
        spell_out(&mut provenance, self.options.dialect);
        provenance.warnings
    }

    fn simulate_once(
        &self,
        point: &Point,
        samples: Option<u64>,
        seed: u64,
    ) -> Result<Simulated<Answer>> {
        let mut resolved = self.resolve(point)?;
        (resolved.options.samples, resolved.options.seed) = (samples, Some(seed));
        let mut simulated = crate::solve::simulation(&resolved.question()?, &resolved.options)?;
        simulated.value.provenance_mut().cautions.splice(..0, resolved.warning());
        Ok(simulated)
    }

    pub(in crate::study) fn read_runs(&self, runs: Runs, effort: Effort) -> Result<Sampled> {
        let read = |answer: NetworkAnswer| self.read(&Answer::Network(answer));
        let warnings = self.in_words(runs.pooled.value.provenance.clone());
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
    pub(in crate::study) fn settings(self) -> simulator::Settings {
        simulator::Settings {
            samples: self.samples,
            seed: self.seed,
            progress: Progress::default(),
        }
    }
}

impl Sampled {
    /// How much the measure exceeds that of `other`, run by run.
    pub(in crate::study) fn less(&self, other: &Self) -> Interval {
        Interval::of_mean(self.runs.iter().zip(&other.runs).map(|(own, other)| own - other))
    }
}
