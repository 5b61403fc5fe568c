//! Monte Carlo for the general model. It shares only the model with the solvers.

use crate::answer::{Passage, Simulated, Steady, Transient};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::question::{PassageQuestion, SteadyQuestion, TransientQuestion};

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    /// Paths, or for a steady state events. By default, under a second's worth for this model.
    pub samples: Option<u64>,
    pub seed: u64,
    pub progress: Progress,
}

/// `cdf` is exact for the sample at every time of `t` and of `curve.t`, and `pdf` is a histogram.
/// The chance of the watched event goes in `loss_probability`.
pub(crate) fn passage(_: &PassageQuestion, _: &Settings) -> Result<Simulated<Passage>> {
    Err(Error::not_applicable("simulation is not built yet"))
}

pub(crate) fn transient(_: &TransientQuestion, _: &Settings) -> Result<Simulated<Transient>> {
    Err(Error::not_applicable("simulation is not built yet"))
}

/// A long-run mean or rate, by its place in [`Steady`].
#[derive(Debug, Clone, Copy)]
pub(crate) enum Average {
    Measure(usize),
    Rate(usize),
}

/// One weighted sum of averages over another, such as losses over arrivals.
#[derive(Debug, Clone)]
pub(crate) struct Ratio {
    pub name: String,
    pub above: Vec<(f64, Average)>,
    /// If empty, 1.
    pub below: Vec<(f64, Average)>,
}

/// Each ratio follows the question's measures in the answer, with an interval of its own.
pub(crate) fn steady(_: &SteadyQuestion, _: &[Ratio], _: &Settings) -> Result<Simulated<Steady>> {
    Err(Error::not_applicable("simulation is not built yet"))
}
