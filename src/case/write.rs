//! A case written back as TOML.

use super::law::with_full_paths;
use super::node::{Entry, Node, Value};
use super::spelling::same_word;
use super::{Case, FORMAT, analysis};
use crate::error::{Error, Result};
use crate::options::Options;

impl Case {
    /// A case file that repeats a run with these flags from any folder, with no flag of its own.
    pub(crate) fn to_toml(&self, flags: &Options) -> Result<String> {
        let parameters = self.parameters()?;
        let options = flags.over(&self.options(&parameters)?);
        let mut file = toml::Table::new();
        file.insert("format".into(), FORMAT.into());
        if !self.parameters.is_empty() {
            file.insert("parameters".into(), table(&self.parameters).into());
        }
        let mut asked = toml::Table::new();
        for entry in self.root.entries()? {
            if same_word(&entry.key, "analysis") {
                asked = table(entry.node.entries()?);
            } else if !["format", "parameters"].iter().any(|key| same_word(key, &entry.key)) {
                file.insert(entry.key.clone(), value(&entry.node));
            }
        }
        for (key, value) in analysis::written(&options) {
            asked.retain(|old, _| !same_word(old, key));
            asked.extend(value.map(|value| (key.to_string(), value)));
        }
        file.insert("analysis".into(), asked.into());
        toml::to_string(&file)
            .map_err(|fault| Error::input(format!("cannot write the case: {fault}")))
    }
}

fn table(entries: &[Entry]) -> toml::Table {
    entries.iter().map(|entry| (entry.key.clone(), value(&entry.node))).collect()
}

fn value(node: &Node) -> toml::Value {
    match &node.value {
        Value::Whole(whole) => i64::try_from(*whole).map_or(whole.to_string().into(), Into::into),
        Value::Number(number) => (*number).into(),
        Value::Truth(truth) => (*truth).into(),
        Value::Text(text) => with_full_paths(node).unwrap_or_else(|| text.clone()).into(),
        Value::List(items) => items.iter().map(value).collect::<Vec<_>>().into(),
        Value::Table(entries) => table(entries).into(),
    }
}
