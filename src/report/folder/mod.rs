//! The output folder. It holds the files of one run, and whatever else its owner keeps there.

mod record;
#[cfg(test)]
mod tests;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use record::Listing;
pub(crate) use record::Record;

use crate::error::{Error, Result};

/// Files wait in a subfolder with this prefix until all of them are complete.
const STAGING: &str = ".hystate-staging-";

#[derive(Debug, Clone)]
pub(crate) struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// A folder that can be written to, or made.
#[derive(Debug)]
pub(crate) struct Folder(PathBuf);

/// Where a run's files went.
#[derive(Debug)]
pub(crate) struct Written {
    pub folder: PathBuf,
    pub warnings: Vec<String>,
    /// Why they are not in the folder asked for.
    pub diverted: Option<Error>,
}

impl Folder {
    /// Leaves nothing behind, so that a run that fails makes no empty folder.
    pub(crate) fn check(path: &Path) -> Result<Self> {
        let refuse = |cause: String| {
            Error::io("write to", path, cause).followed_by("Name another folder with --out.")
        };
        for ancestor in path.ancestors() {
            let ancestor = or_working_folder(ancestor);
            match fs::symlink_metadata(ancestor) {
                Ok(_) if ancestor.is_dir() => {
                    tempfile::tempfile_in(ancestor).map_err(|cause| {
                        refuse(format!(
                            "no file can be made in {} ({})",
                            ancestor.display(),
                            cause.kind()
                        ))
                    })?;
                    break;
                }
                Ok(_) => return Err(refuse(format!("{} is not a folder", ancestor.display()))),
                Err(cause) => match cause.kind() {
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {}
                    _ => return Err(refuse(cause.to_string())),
                },
            }
        }
        Ok(Self(path.to_path_buf()))
    }

    /// Puts `files` and their record in the place of the earlier run's. If that would cost a file
    /// that is not ours to replace, nothing is touched, and they go to a new subfolder.
    pub(crate) fn write(&self, files: &[File], record: &Record) -> Result<Written> {
        let failed = |cause| Error::io("write to", &self.0, cause);
        fs::create_dir_all(&self.0).map_err(failed)?;
        // Two runs take turns. Not every system can lock a folder.
        let lock = fs::File::open(&self.0).and_then(|folder| folder.lock().map(|()| folder));
        if lock.is_ok() {
            self.clear_staging();
        }

        let record_file = record.to_file(files);
        let mut incoming: Vec<&File> = std::iter::once(&record_file).chain(files).collect();
        let earlier = Listing::read(&self.0);
        let is_input = |name: &str| record.has_input(&self.0.join(name));
        let (mut outgoing, changed) = earlier.split_by_state(&self.0);
        outgoing.retain(|name| !is_input(name));

        let taken = |file: &&File| {
            !outgoing.contains(&file.name) && self.0.join(&file.name).symlink_metadata().is_ok()
        };
        // What is in the way may be the very file to be written, as when a run is repeated.
        let in_place = |file: &&File| {
            let path = self.0.join(&file.name);
            taken(file) && path.is_file() && fs::read(path).is_ok_and(|bytes| bytes == file.bytes)
        };
        if let Some(file) = incoming.iter().copied().filter(taken).find(|file| !in_place(file)) {
            let cause = if is_input(&file.name) {
                "this run read it"
            } else if changed.contains(&file.name) {
                "it was changed after hystate wrote it"
            } else {
                "it is not from the last run in this folder"
            };
            return self.divert(&incoming, Error::io("replace", &self.0.join(&file.name), cause));
        }
        incoming.retain(|file| !in_place(file));
        swap(&self.0, &outgoing, &incoming).map_err(failed)?;

        let stays = |name: &String| {
            let path = self.0.join(name);
            format!("{} is from an earlier run; it was changed since, so it stays", path.display())
        };
        let warnings = changed.iter().filter(|name| !is_input(name)).map(stays).collect();
        Ok(Written { folder: self.0.clone(), warnings, diverted: None })
    }

    fn divert(&self, files: &[&File], cause: Error) -> Result<Written> {
        let mut names = (2..).map(|k| self.0.join(format!("run-{k}")));
        let folder = names.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
        let written = fs::create_dir(&folder).and_then(|()| swap(&folder, &[], files));
        written.map_err(|cause| Error::io("write to", &folder, cause))?;
        let remedy = format!(
            "This run's files are in {}. Move that file, or name another folder with --out.",
            folder.display()
        );
        Ok(Written { folder, warnings: Vec::new(), diverted: Some(cause.followed_by(remedy)) })
    }

    /// Removes what a run that was killed while writing left behind.
    fn clear_staging(&self) {
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(STAGING) {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
    }
}

/// Writes everything aside, and then only renames. The old record leaves last and the new one
/// comes first, so at every instant the files present are all from the run that the record names.
fn swap(folder: &Path, outgoing: &[String], incoming: &[&File]) -> io::Result<()> {
    let staging = tempfile::Builder::new().prefix(STAGING).tempdir_in(folder)?;
    let aside = |age: &str, name: &str| staging.path().join(format!("{age}-{name}"));
    for file in incoming {
        fs::write(aside("new", &file.name), &file.bytes)?;
    }
    let out = outgoing.iter().map(|name| (folder.join(name), aside("old", name)));
    let into = incoming.iter().map(|file| (aside("new", &file.name), folder.join(&file.name)));
    let moves: Vec<_> = out.chain(into).collect();
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(cause) = fs::rename(from, to) {
            for (from, to) in moves[..done].iter().rev() {
                fs::rename(to, from).ok();
            }
            return Err(cause);
        }
    }
    Ok(())
}

/// Writes files that are no run's results, such as an example. It replaces none that differs.
pub(crate) fn write_new(folder: &Path, files: &[File]) -> Result<()> {
    let mut missing = Vec::new();
    for file in files {
        let path = folder.join(&file.name);
        if path.symlink_metadata().is_err() {
            missing.push(file);
        } else if !fs::read(&path).is_ok_and(|bytes| bytes == file.bytes) {
            let error = Error::io("write", &path, "another file has that name");
            return Err(error.followed_by("Move it, or name another folder with --out."));
        }
    }
    let folder = or_working_folder(folder);
    let written = fs::create_dir_all(folder).and_then(|()| swap(folder, &[], &missing));
    written.map_err(|cause| Error::io("write to", folder, cause))
}

fn or_working_folder(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}
