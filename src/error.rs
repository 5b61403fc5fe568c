//! The one error type.

use std::fmt::Display;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, with its cause and its remedy in the message.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The class of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// The input is wrong.
    Input,
    /// The input is sound, but the method asked for does not apply to it.
    NotApplicable,
    /// The job is past a stated limit on states, memory or work.
    Limit,
    /// A check on the numbers failed during the run.
    Unstable,
}

impl Error {
    /// The class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn not_applicable(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotApplicable, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn unstable(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unstable, message)
    }

    /// `action` completes "cannot ...", as in "read" or "write".
    pub(crate) fn io(action: &str, path: &Path, cause: impl Display) -> Self {
        let message = format!("cannot {action} {}: {cause}", path.display());
        Self::new(ErrorKind::Io, message)
    }

    /// Says where the fault lies, ahead of the message.
    pub(crate) fn within(self, place: impl Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// Adds a remedy or a quoted source line after the message.
    pub(crate) fn followed_by(self, text: impl Display) -> Self {
        Self::new(self.kind, format!("{}\n{text}", self.message))
    }
}
