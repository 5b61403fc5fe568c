//! `hystate solve`.

use clap::Args;

use super::analysis::{AnalysisFlags, idle};
use super::case::CaseFlags;
use super::output::OutputFlags;
use super::paste::with_simulate_command;
use crate::case::Case;
use crate::error::Result;
use crate::options::Options;
use crate::report::{self, Report};

/// Answer a case by the best method that applies, with a simulation beside the answer
#[derive(Debug, Args)]
#[command(after_help = "\
Examples:
  hystate solve paper.toml
  hystate solve paper.toml --scheme conservative --tol 1e-9 --at 1,2,5 --json
  hystate solve --arrival 'exponential(rate=0.8)' --service 'deterministic(1)' --kind steady-state")]
pub(super) struct Solve {
    #[command(flatten)]
    case: CaseFlags,
    #[command(flatten)]
    analysis: AnalysisFlags,
    #[command(flatten)]
    output: OutputFlags,
}

impl Solve {
    pub(super) fn run(self) -> Result<()> {
        let flags =
            Options { figures: Some(self.output.figures.wanted()), ..self.analysis.options()? };
        self.case.run(flags, &self.output, solved)
    }
}

pub(super) fn solved(case: &Case, flags: &Options) -> Result<Report> {
    let resolved = case.resolve(flags)?;
    let solution =
        resolved.solve().map_err(|refusal| with_simulate_command(refusal, case, flags))?;
    let mut report = report::solution::report(case, &resolved, solution);
    report.warnings.extend(idle(flags, resolved.kind()));
    Ok(report)
}
