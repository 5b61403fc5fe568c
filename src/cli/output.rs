//! The flags that every analysis takes, and the path from a job to its printed and saved report.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{terminal, values};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Report;
use crate::report::folder::{File, Folder, Record, Written};
use crate::report::text::printable;

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputFlags {
    /// Folder for the CSV and PNG files [default: output/<case name>]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Leave out the PNG files
    #[arg(long)]
    no_plot: bool,
    /// Print the result as one JSON object, in place of the summary
    #[arg(long)]
    json: bool,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    threads: Option<usize>,
}

/// What a run starts from.
#[derive(Debug)]
pub(super) struct Source {
    /// The default folder's name.
    pub name: String,
    pub record: Record,
    /// Copies of the input, which are saved with the results.
    pub copies: Vec<File>,
}

impl Source {
    /// A file that is read but not copied, such as a log.
    pub(super) fn file(path: &Path) -> Self {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_path_buf());
        let record = Record {
            command: super::words::typed(),
            repeat: super::words::repeating(Some(&whole.to_string_lossy()), &[]),
            seed: None,
            inputs: vec![path.to_path_buf()],
        };
        Self { name: folder_name(path), record, copies: Vec::new() }
    }
}

/// The file's name without its ending. A name of dots alone would lead out of `output`.
pub(super) fn folder_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if stem.trim_matches(['.', ' ']).is_empty() { "case".to_string() } else { printable(&stem) }
}

impl OutputFlags {
    /// Checks the folder, does the work, saves the files and prints the result.
    pub(super) fn deliver(
        &self,
        source: Source,
        work: impl FnOnce(Progress) -> Result<Report>,
    ) -> Result<()> {
        let path = self.out.clone().unwrap_or_else(|| Path::new("output").join(&source.name));
        let folder = Folder::check(&path)?;
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            pool.map_err(|cause| Error::limit(format!("cannot start {threads} threads: {cause}")))?;
        }
        let mut report = terminal::with_progress(work)?;
        if self.no_plot {
            report.figures.clear();
        }
        report.warnings.extend(report.font_warning());

        let (json, mut files) = (report.to_json(), report.to_files());
        let names: Vec<String> = files.iter().map(|file| file.name.clone()).collect();
        files.push(File { name: "result.json".to_string(), bytes: json.clone().into_bytes() });
        files.extend(source.copies);
        let written = folder.write(&files, &source.record);

        // The answer is printed even if it could not be saved.
        let saved = written.as_ref().map(|written| listing(written, &names)).unwrap_or_default();
        let printed = terminal::print(if self.json {
            json
        } else {
            format!("{}\n{saved}", report.summary.trim_end())
        });
        report.warnings.iter().for_each(|warning| terminal::warn(warning));
        let written = written?;
        written.warnings.iter().for_each(|warning| terminal::warn(warning));
        printed?;
        written.diverted.or(report.failure.map(Error::unstable)).map_or(Ok(()), Err)
    }
}

fn listing(written: &Written, names: &[String]) -> String {
    let mut text = format!("\nFiles in {}:", written.folder.display());
    for (k, line) in names.chunks(4).enumerate() {
        text += &format!("{}\n  {}", if k > 0 { "," } else { "" }, line.join(", "));
    }
    text + "\n"
}
