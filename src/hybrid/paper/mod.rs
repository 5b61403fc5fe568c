//! The published scheme: equation (4) of Jiang and Huang.

use crate::answer::{Passage, Transient};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::question::{PassageQuestion, TransientQuestion};

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    /// The step in time and age; the error is in proportion to it. By default it suits the laws.
    pub step: Option<f64>,
    pub progress: Progress,
}

pub(crate) fn passage(_: &PassageQuestion, _: &Settings) -> Result<Passage> {
    Err(Error::not_applicable("the published scheme is not built yet"))
}

pub(crate) fn transient(_: &TransientQuestion, _: &Settings) -> Result<Transient> {
    Err(Error::not_applicable("the published scheme is not built yet"))
}
