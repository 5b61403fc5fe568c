//! The choices that all runs of one question share: the expanded model, the tails and the steps.

mod fidelity;
mod fit;
mod grid;
mod size;
mod steps;
mod tail;
mod ties;
mod unit;

pub(super) use fit::Mode;
pub(super) use grid::{Group, MOST_AXES, groups};
pub(super) use size::{MOST_WORK, SAME_STEP};
pub(super) use steps::{ErrorExpansion, Regularity, SCHEME_ORDER};
pub(super) use tail::Tail;
pub(super) use ties::{Ties, largest_atom};

use fidelity::fidelity;
use size::JumpDepth;
use steps::Steps;
use unit::landmarks;

use super::Accuracy;
use crate::answer::Provenance;
use crate::answer::warning::LatticeWarning;
use crate::engine::expanded::{ExpandedModel, Kind, Recipe, Sink, TieClass};
use crate::error::{Error, Result};
use crate::law::Law;
use crate::math::vector::{greatest, least};
use crate::model::Model;
use crate::remedy::Remedy;

/// Solving for moments or a steady state costs about as much as this many layers.
pub(super) const SOLVE_LAYERS: f64 = 1000.0;
/// A run resolves a time if it has at least this many layers up to it.
pub(super) const LEAST_LAYERS: f64 = 4.0;
/// Past this level, the step is near the least number there is.
const LAST_LEVEL: usize = 1900;
/// The share of a law's delays that may be longer than its typical time.
const ATYPICAL_SHARE: f64 = 1e-3;
/// The tolerance for the tails of a picture of the ages: less than its colours can show.
const PICTURE_TOLERANCE: f64 = 1e-3;
/// With off-lattice atoms the error falls only as the step does, so the rest of the work would
/// buy less than half a digit.
const WORK_SHARE_OFF_LATTICE: f64 = 0.2;

/// How far a question reaches.
#[derive(Debug, Clone, Copy)]
pub(super) enum Span {
    /// A curve up to this time.
    Until(f64),
    /// A curve for as long as it takes.
    Open,
    /// The whole of time, in which about this many clocks start.
    AllTime { starts: f64 },
}

#[derive(Debug, Clone)]
pub(super) struct Design {
    pub expanded: ExpandedModel,
    /// One for each law of the expanded model.
    pub tails: Vec<Tail>,
    pub jump_depth: JumpDepth,
    steps: Steps,
    /// Every step divides this. Corners and atoms are multiples of it, or else are off-lattice.
    pub unit: Option<f64>,
    /// The corners that are no multiple of the unit.
    pub off_lattice_corners: Vec<f64>,
    pub expansion: ErrorExpansion,
    /// The shortest time scale of the laws.
    pub scale: f64,
    /// The chance, in one layer, of the chains of events that are not followed.
    pub neglected: f64,
}

/// A typical time of a law, even if its mean is infinite.
pub(super) fn typical_time(law: &Law) -> f64 {
    law.mean().min(law.upper_quantile(ATYPICAL_SHARE))
}

pub(super) fn longest_typical_time(model: &Model) -> f64 {
    let longest = greatest(
        model
            .laws
            .iter()
            .map(|law| law.exponential_rate().map_or_else(|| typical_time(law), f64::recip)),
    );
    if longest > 0.0 { longest } else { 1.0 }
}

pub(super) fn expand(recipe: &Recipe, accuracy: Accuracy) -> Result<ExpandedModel> {
    let expanded = match accuracy {
        Accuracy::Tolerance(_) => recipe.expand()?,
        // A step means the same thing for every law, so that studies over it are comparable.
        Accuracy::Step(_) => recipe.expand_plainly()?,
    };
    match expanded.nodes.iter().find(|node| node.axes.len() > MOST_AXES) {
        Some(node) => Err(Error::limit(format!(
            "this model is too large to solve: {} clocks with an age run in the state {}, and no memory \
             holds a grid of more than {MOST_AXES}",
            node.axes.len(),
            recipe.model.describe(node.state)
        )).remedied_by([Remedy::Simulate])),
        None => Ok(expanded),
    }
}

impl Design {
    /// `expanded` is what `recipe` expands to.
    pub(super) fn new(
        recipe: &Recipe,
        expanded: ExpandedModel,
        accuracy: Accuracy,
        span: Span,
    ) -> Result<Self> {
        let mut design = Self::on_any_lattice(recipe.model, expanded, accuracy, span);
        let off_lattice = design.choose_unit(recipe.model, accuracy, span);
        let (atoms, corners): (Vec<Law>, Vec<Law>) =
            off_lattice.into_iter().partition(Law::has_atoms);
        design.off_lattice_corners = corners.iter().flat_map(landmarks).collect();
        if !atoms.is_empty() {
            let expanded = expand(&Recipe { off_lattice: atoms, ..recipe.clone() }, accuracy)?;
            let (tails, old) = (std::mem::take(&mut design.tails), &design.expanded.laws);
            let fidelity = fidelity(recipe.model, &expanded, accuracy, span);
            let tail = |law: &Law| match old.iter().position(|known| known.law == *law) {
                Some(known) => tails[known].clone(),
                None => Tail::new(law, fidelity),
            };
            design.tails = expanded.laws.iter().map(|law| tail(&law.law)).collect();
            (design.jump_depth, design.scale) =
                (JumpDepth::new(&expanded), time_scale(recipe.model, &expanded));
            design.expanded = expanded;
        }
        design.expansion =
            ErrorExpansion::new(&design.expanded, !design.off_lattice_corners.is_empty());
        design.steps = design.steps_for(design.unit, span);
        Ok(design)
    }

    /// For one rough run in which no ages are merged, so that they can be read.
    pub(super) fn with_every_age(
        recipe: &Recipe,
        expanded: ExpandedModel,
        step: f64,
        until: f64,
    ) -> Result<Self> {
        let mut design = Self::new(recipe, expanded, Accuracy::Step(step), Span::Until(until))?;
        let fidelity = fidelity(
            recipe.model,
            &design.expanded,
            Accuracy::Tolerance(PICTURE_TOLERANCE),
            Span::Until(until),
        );
        design.tails =
            design.expanded.laws.iter().map(|law| Tail::cut(&law.law, fidelity)).collect();
        Ok(design)
    }

    fn on_any_lattice(
        model: &Model,
        expanded: ExpandedModel,
        accuracy: Accuracy,
        span: Span,
    ) -> Self {
        let fidelity = fidelity(model, &expanded, accuracy, span);
        let tails = expanded.laws.iter().map(|law| Tail::new(&law.law, fidelity)).collect();
        let scale = time_scale(model, &expanded);
        Self {
            tails,
            jump_depth: JumpDepth::new(&expanded),
            steps: Steps::of_scale(scale),
            unit: None,
            off_lattice_corners: Vec::new(),
            expansion: ErrorExpansion::new(&expanded, false),
            scale,
            neglected: fidelity.neglected(),
            expanded,
        }
    }

    /// The step at this level of refinement, where 0 is the coarsest.
    pub(super) fn step(&self, level: usize) -> f64 {
        self.steps.at(level)
    }

    /// The first level, not before `from`, whose runs resolve the time `t`.
    pub(super) fn level_resolving(&self, t: f64, from: usize) -> usize {
        (from..LAST_LEVEL).find(|&level| self.step(level) * LEAST_LAYERS <= t).unwrap_or(from)
    }

    /// Whether the passage can end only at a lattice time, with exactly the lattice's probability.
    pub(super) fn is_exact(&self) -> bool {
        let all_on_lattice = self
            .expanded
            .nodes
            .iter()
            .flat_map(|node| &node.axes)
            .all(|axis| axis.tie_class == TieClass::Exact);
        all_on_lattice
            && self.expanded.reaches(Sink::Exact)
            && !self.expanded.reaches(Sink::Smooth)
            && !self.expanded.has(Kind::OffLatticeAtoms)
            && self.jump_depth.is_complete()
    }

    /// The step, if one run is all there is to do.
    pub(super) fn only_step(&self, accuracy: Accuracy) -> Option<f64> {
        match accuracy {
            Accuracy::Step(step) => Some(step),
            Accuracy::Tolerance(_) => self.is_exact().then(|| self.step(0)),
        }
    }

    /// How much of `work` is worth spending. With off-lattice atoms, finer steps gain little.
    pub(super) fn worthwhile(&self, work: f64) -> f64 {
        work * if self.expansion.regularity == Regularity::OffLatticeAtoms {
            WORK_SHARE_OFF_LATTICE
        } else {
            1.0
        }
    }

    /// Whether the graph of the expanded model may have edges that the lengths of the delays rule out.
    pub(super) fn has_hard_timing(&self) -> bool {
        let bounded = |law: &Law| {
            law.longest().is_some() || law.corners().iter().all(|corner| corner.at > 0.0)
        };
        self.expanded.most_axes() > 1 && self.expanded.laws.iter().any(|law| bounded(&law.law))
    }

    /// Adds what a user should know of a single run at this step.
    pub(super) fn warn_of_single_run(&self, step: f64, provenance: &mut Provenance) {
        if step > self.scale {
            provenance.warn(LatticeWarning::StepPastTimeScale { scale: self.scale });
        }
        let order = self.expansion.powers[0];
        if self.expanded.has(Kind::OffLatticeAtoms) {
            provenance.warn(LatticeWarning::AtomsBetweenSteps);
        } else if order < SCHEME_ORDER {
            provenance.warn(LatticeWarning::LowOrder { order });
        }
    }
}

/// The shortest time over which a law that the steps must resolve changes markedly.
fn time_scale(model: &Model, expanded: &ExpandedModel) -> f64 {
    // Atoms on the lattice are resolved by the unit, and delays of 0 need no resolving.
    let resolved =
        expanded.laws.iter().filter(|law| law.kind != Kind::Atoms && law.law.survival(0.0) > 0.0);
    let scale = least(resolved.map(|law| law.law.time_scale())).min(1.0 / expanded.fastest_rate());
    if scale.is_finite() { scale } else { longest_typical_time(model) }
}
