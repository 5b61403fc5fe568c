//! What a run costs, and whether that is within the limits.

use crate::answer::Stop;
use crate::engine::conservative::Accuracy;
use crate::engine::conservative::design::{Design, MOST_WORK};
use crate::engine::conservative::extrapolate::LEAST_RUNS;
use crate::error::{Error, Result};
use crate::memory;
use crate::model::Model;
use crate::numerals::about;
use crate::remedy::Remedy;

/// The numbers that one run may keep of its layers: half a gigabyte.
const MOST_KEPT: f64 = 6e7;
/// The coarser runs are kept too, and together take up to twice as much as the finest.
const BYTES_FOR_ONE_KEPT: f64 = 3.0 * 8.0;
/// Summing and storing one such number costs about as much as this many cells.
const KEEPING_WORK: f64 = 50.0;
/// A step that the user chose may take this many times the work that refinement would give it.
const SINGLE_RUN_ALLOWANCE: f64 = 10.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct WorkLimit {
    /// For all the runs of a refinement.
    pub work: f64,
    /// The numbers kept for each layer.
    pub width: usize,
    /// Runs are expected to need no layer after this time, as their tail is geometric by then.
    pub settles_by: f64,
}

impl WorkLimit {
    pub(crate) fn new(width: usize) -> Self {
        Self { work: MOST_WORK, width, settles_by: f64::INFINITY }
    }

    /// The most work of any one run.
    pub(super) fn for_one_run(self, is_the_only_one: bool) -> f64 {
        self.work * if is_the_only_one { SINGLE_RUN_ALLOWANCE } else { 1.0 }
    }

    /// The layers that `work` pays for at this step.
    pub(crate) fn layers(self, design: &Design, step: f64, reach: f64, work: f64) -> f64 {
        (work / self.layer_work(design, step, reach)).min(MOST_KEPT / self.width as f64)
    }

    pub(super) fn layer_work(self, design: &Design, step: f64, reach: f64) -> f64 {
        design.size(step, reach).layer_work + KEEPING_WORK * self.width as f64
    }

    /// The memory that the runs keep of their layers, if the finest is at this step.
    fn kept_bytes(self, step: f64, reach: f64) -> f64 {
        BYTES_FOR_ONE_KEPT * (self.width as f64 * reach.min(self.settles_by) / step).min(MOST_KEPT)
    }

    /// Refuses a job whose first runs, without which there is no answer, are past the limits.
    pub(crate) fn admit(
        self,
        model: &Model,
        design: &Design,
        accuracy: Accuracy,
        reach: f64,
    ) -> Result<()> {
        let only = design.only_step(accuracy);
        let step =
            only.unwrap_or_else(|| design.step(design.level_resolving(reach, 0) + LEAST_RUNS - 1));
        if self.obstacle(design, step, reach, self.for_one_run(only.is_some())).is_none() {
            return Ok(());
        }
        if !memory::fits(self.kept_bytes(step, reach)) {
            let excess = memory::excess(self.kept_bytes(step, reach));
            return Err(Error::limit(format!(
                "at dt = {} the layers need {excess}",
                about(step, 4)
            ))
            .remedied_by([Remedy::ShorterHorizon, Remedy::Simulate]));
        }
        let layers = reach.min(self.settles_by) / step;
        let refusal = design.refusal(model, step, design.size(step, reach), layers);
        Err(refusal.remedied_by([Remedy::ShorterHorizon]))
    }

    /// What keeps a run at this step from getting to `reach` within `work`.
    pub(crate) fn obstacle(
        self,
        design: &Design,
        step: f64,
        reach: f64,
        work: f64,
    ) -> Option<Stop> {
        let off_lattice = design.expansion.regularity.off_lattice();
        if !design.size(step, reach).fits() || !memory::fits(self.kept_bytes(step, reach)) {
            return Some(Stop::Memory(off_lattice));
        }
        (reach.min(self.settles_by) / step > self.layers(design, step, reach, work))
            .then_some(Stop::Work(off_lattice))
    }
}
