//! The conservative scheme.

use crate::answer::{Passage, Steady, Transient};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::question::{PassageQuestion, SteadyQuestion, TransientQuestion};

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub accuracy: Accuracy,
    pub progress: Progress,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    /// Refine until the estimated error of a probability is at most this.
    Tolerance(f64),
    /// One run at this step.
    Step(f64),
}

pub(crate) fn passage(_: &PassageQuestion, _: &Settings) -> Result<Passage> {
    Err(Error::not_applicable("the conservative scheme is not built yet"))
}

pub(crate) fn transient(_: &TransientQuestion, _: &Settings) -> Result<Transient> {
    Err(Error::not_applicable("the conservative scheme is not built yet"))
}

pub(crate) fn steady(_: &SteadyQuestion, _: &Settings) -> Result<Steady> {
    Err(Error::not_applicable("the conservative scheme is not built yet"))
}
