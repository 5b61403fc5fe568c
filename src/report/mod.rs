//! Results as users get them: a summary, JSON, CSV tables and PNG figures.

pub(crate) mod figure;
pub(crate) mod json;
pub(crate) mod table;
pub(crate) mod text;

use figure::Figure;
use table::Table;

/// All that one command has to say. Building one touches no file.
#[derive(Debug, Default)]
pub(crate) struct Report {
    pub method: String,
    pub warnings: Vec<String>,
    /// Short plain text for the terminal.
    pub summary: String,
    /// The JSON result, less `format`, `method` and `warnings`.
    pub json: json::Object,
    pub tables: Vec<Table>,
    pub figures: Vec<Figure>,
    pub attachments: Vec<Attachment>,
    /// Why a tolerance that the user gave was not met. The files are written, and the status is 3.
    pub failure: Option<String>,
}

/// A text file that is neither a table nor a figure, such as a case file.
#[derive(Debug)]
pub(crate) struct Attachment {
    pub file: &'static str,
    pub text: String,
}
