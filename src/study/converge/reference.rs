//! What the errors are measured against.

use super::judged::Judged;
use super::order::nominal;
use super::{Run, Study};
use crate::error::Result;
use crate::math::vector::greatest;
use crate::options::Scheme;
use crate::solve;

/// An error says something of the order only if it is this many times the reference's own.
const MARGIN: f64 = 10.0;
/// Errors this small, relative to the values, are those of rounding.
const ROUNDING: f64 = 1e-13;
/// The reference aims this far below the least error expected.
const HEADROOM: f64 = 1000.0;
/// A tolerance is for probabilities, and leaves a density about this much rougher.
const DENSITY_HEADROOM: f64 = 100.0;
/// The finest and the roughest that it aims for.
const TOLERANCES: (f64, f64) = (1e-12, 1e-5);
/// Finer runs at a fixed step cannot improve on a reference with this error.
const UNBEATABLE: f64 = 1e-10;

#[derive(Debug, Clone)]
pub(crate) struct Reference {
    pub source: Source,
    pub values: Vec<f64>,
    /// An estimate of each value's error. Where that is not known it is infinite, and the value
    /// counts in no run's error.
    pub errors: Vec<f64>,
    /// The largest of those that are known, in the terms of a run's error.
    pub error: f64,
    /// What rounding may leave in any value.
    rounding: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// The conservative scheme, refined.
    Conservative,
    /// The low-rank scheme, refined.
    LowRank,
    /// The scheme under study at `2 * dt` and `dt`, extrapolated.
    FinerRuns { dt: f64 },
}

impl Reference {
    /// `None` if no value's error is known.
    fn new(source: Source, judged: &Judged, values: Vec<f64>, errors: Vec<f64>) -> Option<Self> {
        let known = || values.iter().zip(&errors).filter(|(v, e)| (*v + *e).is_finite());
        let error = known().map(|(&value, error)| error / judged.unit(value)).reduce(f64::max)?;
        let size = greatest(known().map(|(&value, _)| value.abs() / judged.unit(value)));
        let is_absolute = matches!(judged, Judged::Distribution | Judged::Measures);
        let rounding = ROUNDING * if is_absolute { 1.0 } else { size };
        Some(Self { source, values, errors, error, rounding })
    }

    /// A run's error is too near the reference's own unless it is above this.
    pub(crate) fn floor(&self) -> f64 {
        MARGIN * self.error.max(self.rounding)
    }

    /// Likewise for the `k`th value alone.
    pub(crate) fn floor_of(&self, judged: &Judged, k: usize) -> f64 {
        MARGIN * (self.errors[k] / judged.unit(self.values[k])).max(self.rounding)
    }

    /// The error of the `k`th of these values, if the reference can tell.
    pub(crate) fn error_of(&self, judged: &Judged, values: &[f64], k: usize) -> Option<f64> {
        let exact = self.values[k];
        (exact + self.errors[k]).is_finite().then(|| (values[k] - exact).abs() / judged.unit(exact))
    }

    pub(super) fn largest_error(&self, judged: &Judged, values: &[f64]) -> f64 {
        greatest((0..values.len()).filter_map(|k| self.error_of(judged, values, k)))
    }
}

impl Study {
    /// The conservative scheme, at a tolerance well below any run's error and the `finest` asked for.
    pub(super) fn refined(
        &self,
        runs: &[&[Run]],
        finest: Option<f64>,
    ) -> Result<Option<Reference>> {
        let last_change = |runs: &&[Run]| match runs {
            [.., (coarse, coarser), (fine, finest)] => {
                let changes = coarser.values.iter().zip(&finest.values);
                greatest(changes.map(|(a, b)| (a - b).abs() / b.abs().max(1.0))) * fine / coarse
            }
            _ => TOLERANCES.1,
        };
        let least_change = runs.iter().map(last_change).chain(finest).fold(1.0, f64::min);
        let headroom =
            HEADROOM * if self.judged == Judged::Density { DENSITY_HEADROOM } else { 1.0 };
        let tolerance = (least_change / headroom).clamp(TOLERANCES.0, TOLERANCES.1);
        self.refined_by(Source::Conservative, tolerance)
    }

    pub(super) fn refined_by(&self, source: Source, tolerance: f64) -> Result<Option<Reference>> {
        let scheme = if source == Source::LowRank { Scheme::LowRank } else { Scheme::Conservative };
        let options = self.options.clone().scheme(scheme).tol(tolerance);
        let answer = solve::answer(&self.question, &options)?;
        let errors = answer.errors().and_then(|errors| self.judged.values(&errors));
        Ok((self.judged.values(&answer).zip(errors))
            .and_then(|(values, errors)| Reference::new(source, &self.judged, values, errors)))
    }

    /// The `refined` solution if it is far better than the `finest` run, and else the better of
    /// it and the scheme's own finer runs.
    pub(super) fn reference(
        &self,
        scheme: Scheme,
        finest: &Run,
        refined: Option<&Reference>,
    ) -> Result<Reference> {
        let Some(refined) = refined else {
            return self
                .finer_runs(scheme, finest)
                .map_err(|e| e.within("no reference can be had"));
        };
        let gap = |values: &[f64]| refined.largest_error(&self.judged, values);
        if refined.error <= (gap(&finest.1.values) / MARGIN).max(UNBEATABLE) {
            return Ok(refined.clone());
        }
        let is_better = |own: &Reference| {
            own.error < refined.error && gap(&own.values) <= own.error + refined.error
        };
        Ok(self
            .finer_runs(scheme, finest)
            .ok()
            .filter(is_better)
            .unwrap_or_else(|| refined.clone()))
    }

    /// Richardson's extrapolation from half and a quarter of the step. Its error is taken as its
    /// distance from that of the step and its half.
    fn finer_runs(&self, scheme: Scheme, (step, finest): &Run) -> Result<Reference> {
        // The finer goes first, as it is the one that may be refused.
        let (quarter, half) =
            (self.at_step(scheme, step / 4.0)?, self.at_step(scheme, step / 2.0)?);
        let limits = |fine: &[f64], coarse: &[f64]| -> Vec<f64> {
            let limit = |(fine, coarse)| fine + (fine - coarse) / (nominal(scheme).exp2() - 1.0);
            fine.iter().copied().zip(coarse.iter().copied()).map::<f64, _>(limit).collect()
        };
        let (values, rougher) =
            (limits(&quarter.values, &half.values), limits(&half.values, &finest.values));
        let errors = values.iter().zip(rougher).map(|(a, b)| (a - b).abs()).collect();
        Reference::new(Source::FinerRuns { dt: step / 4.0 }, &self.judged, values, errors)
            .ok_or_else(|| self.not_known())
    }
}
