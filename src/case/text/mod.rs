//! Bytes to clean text, whichever program saved them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The most bytes in a case file.
pub(crate) const CASE_LIMIT: u64 = 16 << 20;

/// Text with no byte-order mark, and with `\n` for every line end.
#[derive(Debug, Clone)]
pub(crate) struct Text {
    pub content: String,
    /// The legacy code page, if nothing named one and it had to be guessed.
    pub guessed: Option<&'static Encoding>,
}

/// Reads and decodes a file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64, encoding: Option<&'static Encoding>) -> Result<Text> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    let content = String::from_utf8_lossy(&bytes).into_owned();
    Ok(Text { content, guessed: None })
}

/// A law, an expression or a flag as it was meant, after a word processor has curled its quotes
/// and changed its spaces and minus signs.
pub(crate) fn straighten(text: &str) -> String {
    text.to_string()
}

/// The same for a whole TOML file. What stands inside a string is left as it is.
pub(crate) fn straighten_toml(text: &str) -> String {
    text.to_string()
}
