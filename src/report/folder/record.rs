//! `run.json`: how a folder's files were made, and which they are.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::json;

use super::File;
use crate::report::json::FORMAT;

const RECORD: &str = "run.json";
const PROGRAM: &str = env!("CARGO_PKG_NAME");

#[derive(Debug, Default)]
pub(crate) struct Record {
    /// The command as it was typed, word by word.
    pub command: Vec<String>,
    /// A command that repeats the run from within the folder.
    pub repeat: Vec<String>,
    pub seed: Option<u64>,
    /// The files that the run read. They are never replaced or removed.
    pub inputs: Vec<PathBuf>,
}

impl Record {
    pub(super) fn to_file(&self, files: &[File]) -> File {
        let listed: BTreeMap<_, _> =
            files.iter().map(|file| (&file.name, checksum(&file.bytes))).collect();
        let inputs: Vec<_> = self.inputs.iter().map(|path| path.to_string_lossy()).collect();
        let record = json!({
            "format": FORMAT,
            "program": PROGRAM,
            "version": env!("CARGO_PKG_VERSION"),
            "command": self.command,
            "repeat": self.repeat,
            "seed": self.seed,
            "inputs": inputs,
            "files": listed,
        });
        File { name: RECORD.to_string(), bytes: format!("{record:#}\n").into_bytes() }
    }

    pub(super) fn has_input(&self, path: &Path) -> bool {
        let same = |real| self.inputs.iter().flat_map(fs::canonicalize).any(|input| input == real);
        fs::canonicalize(path).is_ok_and(same)
    }
}

/// What an earlier record says that its run wrote.
#[derive(Debug, Default, Deserialize)]
pub(super) struct Listing {
    program: String,
    files: BTreeMap<String, String>,
}

impl Listing {
    /// Empty if there is no record.
    pub(super) fn read(folder: &Path) -> Self {
        let bytes = read_plain_file(&folder.join(RECORD)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    /// The files that are still as they were written, with the record last, and those that are not.
    pub(super) fn split_by_state(&self, folder: &Path) -> (Vec<String>, Vec<String>) {
        let (mut intact, mut changed) = (Vec::new(), Vec::new());
        if self.program != PROGRAM {
            return (intact, changed);
        }
        // A record is text that anyone can edit, so its names must not lead out of the folder.
        let within = |name: &str| Path::new(name).file_name().is_some_and(|last| last == name);
        for (name, sum) in self.files.iter().filter(|(name, _)| within(name)) {
            match read_plain_file(&folder.join(name)) {
                Some(bytes) if checksum(&bytes) == *sum => intact.push(name.clone()),
                Some(_) => changed.push(name.clone()),
                None => {}
            }
        }
        intact.push(RECORD.to_string());
        (intact, changed)
    }
}

fn read_plain_file(path: &Path) -> Option<Vec<u8>> {
    path.symlink_metadata().ok().filter(fs::Metadata::is_file).and_then(|_| fs::read(path).ok())
}

fn checksum(bytes: &[u8]) -> String {
    format!("crc32:{:08x}", crc32fast::hash(bytes))
}
