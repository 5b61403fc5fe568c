//! `hystate completions`.

use clap::Args;
use clap_complete::Shell;

use super::terminal;
use crate::error::Result;

/// Print a script that completes commands and flags in a shell
#[derive(Debug, Args)]
#[command(after_help = "\
Example:
  hystate completions bash > ~/.local/share/bash-completion/completions/hystate")]
pub(super) struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::command(), super::NAME, &mut script);
        terminal::print(script)
    }
}
