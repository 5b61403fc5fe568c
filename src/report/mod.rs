//! Results as users get them: a summary, JSON, CSV tables and PNG figures.

mod checks;
pub(crate) mod converge;
mod draw;
pub(crate) mod examples;
pub(crate) mod figure;
pub(crate) mod folder;
pub(crate) mod heading;
pub(crate) mod json;
mod model;
mod network;
pub(crate) mod observe;
pub(crate) mod optimize;
pub(crate) mod sensitivity;
mod sides;
pub(crate) mod solution;
pub(crate) mod sweep;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod trace;

use figure::Figure;
use folder::File;
use rayon::prelude::*;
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

impl Report {
    /// One line, with its line break.
    pub(crate) fn to_json(&self) -> String {
        let mut object = json::Object::new();
        object.insert("format".into(), json::FORMAT.into());
        object.insert("method".into(), self.method.clone().into());
        object.insert("warnings".into(), self.warnings.clone().into());
        object.extend(self.json.clone());
        format!("{}\n", serde_json::Value::Object(object))
    }

    /// The figures, the tables and the attachments.
    pub(crate) fn to_files(&self) -> Vec<File> {
        let figures = self
            .figures
            .par_iter()
            .map(|figure| File { name: format!("{}.png", figure.file), bytes: draw::png(figure) });
        let tables = self
            .tables
            .par_iter()
            .map(|table| File { name: format!("{}.csv", table.file), bytes: table.to_csv() });
        let attachments = self.attachments.par_iter().map(|attachment| File {
            name: attachment.file.to_string(),
            bytes: attachment.text.clone().into_bytes(),
        });
        figures.chain(tables).chain(attachments).collect()
    }

    pub(crate) fn font_warning(&self) -> Option<String> {
        self.figures.iter().find_map(draw::missing_character).map(|character| {
            format!(
                "the font of the plots has no `{character}`, so they show a box in its place; \
                 the other files have the names in full"
            )
        })
    }
}
