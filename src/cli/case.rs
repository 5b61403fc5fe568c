//! The case file of a command.

use std::path::PathBuf;

use clap::Args;

use super::output::OutputFlags;
use super::source::Source;
use crate::case::Case;
use crate::error::Result;
use crate::options::Options;
use crate::report::{Report, examples};

#[derive(Debug, Args)]
pub(super) struct CaseFlags {
    /// The case file; `hystate example` writes one to start from
    #[arg(value_name = "CASE", value_hint = clap::ValueHint::FilePath)]
    case: PathBuf,
    /// Give a parameter of the case another value; may repeat
    #[arg(long, value_name = "NAME=VALUE", help_heading = "Case")]
    set: Vec<String>,
}

impl CaseFlags {
    /// Reads the case, and delivers the report that `work` makes of it.
    pub(super) fn run(
        &self,
        flags: Options,
        output: &OutputFlags,
        work: impl FnOnce(&Case, &Options) -> Result<Report>,
    ) -> Result<()> {
        let case = self.read()?;
        let source = Source::case(&case, Some(&self.case), &flags)?;
        output.deliver(source, |progress| work(&case, &Options { progress, ..flags }))
    }

    fn read(&self) -> Result<Case> {
        let mut case = Case::read(&self.case).map_err(|fault| {
            let name = self.case.file_name().filter(|_| !self.case.exists()).unwrap_or_default();
            match examples::find(&name.to_string_lossy()) {
                Ok(example) => fault.followed_by(format!(
                    "`hystate example {}` writes the example of that name to the working folder.",
                    example.name
                )),
                Err(_) => fault,
            }
        })?;
        self.set.iter().try_for_each(|text| case.set_from_flag(text))?;
        Ok(case)
    }
}
