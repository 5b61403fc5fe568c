//! The `simulate` command that ends a refusal, ready to paste into a shell.

use super::words::{self, Argument};
use crate::case::Case;
use crate::error::Error;
use crate::options::Options;
use crate::remedy::Remedy;

const SIMULATE: &str = "simulate";
/// In place of a case file's `samples = 0`: enough for two digits of a probability.
const SOME_SAMPLES: &str = "100000";

/// Adds the command, if the refusal offers a simulation.
pub(super) fn with_simulate_command(refusal: Error, case: &Case, flags: &Options) -> Error {
    if !refusal.offers(Remedy::Simulate) {
        return refusal;
    }
    let words: Vec<String> = simulate_words(case, flags).iter().map(|word| quoted(word)).collect();
    refusal.followed_by(format!("To simulate it, run:\n  {}", words.join(" ")))
}

/// This run's arguments, less those that a simulation has no use for.
fn simulate_words(case: &Case, flags: &Options) -> Vec<String> {
    let root = super::command();
    let is_offered = |name: &str| {
        let flag = root.find_subcommand(SIMULATE).and_then(|own| words::declared(own, name));
        flag.is_some_and(|flag| !flag.is_hide_set())
    };
    let is_kept = |argument: &Argument| match argument.flag.as_deref() {
        Some("samples") => flags.samples != Some(0),
        flag => flag.is_none_or(is_offered),
    };
    let mut words = vec![super::NAME, SIMULATE];
    let kept = Options { samples: flags.samples.filter(|&count| count > 0), ..flags.clone() };
    if case.options_under(&kept).is_ok_and(|options| options.samples == Some(0)) {
        words.extend(["--samples", SOME_SAMPLES]);
    }
    let own = words::arguments().into_iter().filter(is_kept).flat_map(|argument| argument.words);
    words.into_iter().map(String::from).chain(own).collect()
}

/// The word as this system's shell must be given it.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./,:=+".contains(c);
    // Zsh expands a word that begins with `=`.
    if !word.is_empty() && !word.starts_with('=') && word.chars().all(is_plain) {
        word.into()
    } else if cfg!(windows) {
        format!("\"{}\"", word.replace('"', "\"\""))
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
