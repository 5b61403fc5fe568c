//! Tables of data as people save them.

use std::path::Path;

use crate::error::{Error, Result};

/// What the user has said of a file's form. The rest is found from the file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Format {}

impl Format {
    /// The optional text arguments of `empirical`, beside `file` and `column`.
    pub(crate) const ARGUMENTS: [&str; 3] = ["decimal", "separator", "encoding"];

    /// Takes one of [`Self::ARGUMENTS`], such as `decimal='comma'`.
    pub(crate) fn set(&mut self, _argument: &str, _value: &str) -> Result<()> {
        Ok(())
    }
}

/// The delays in one column of a data file. A file with one column of numbers needs no name.
pub(crate) fn read_delays(_path: &Path, _column: Option<&str>, _: &Format) -> Result<Vec<f64>> {
    Err(Error::not_applicable("data files cannot be read yet"))
}
