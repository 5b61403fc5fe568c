//! A case written back as TOML.

use super::law::{Rename, with_files_renamed};
use super::node::{Entry, Node, Value};
use super::{Case, FORMAT, analysis};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::wording::same_word;

impl Case {
    /// A case file that repeats a run with these flags, with no flag of its own. `rename` is told
    /// of each data file, and gives the name by which the new case knows it.
    pub(crate) fn to_toml(&self, flags: &Options, rename: &mut Rename) -> Result<String> {
        let own = self.options(&self.parameters()?)?;
        let mut file = toml::Table::new();
        file.insert("format".into(), FORMAT.into());
        if !self.parameters.is_empty() {
            file.insert("parameters".into(), table(&self.parameters, rename).into());
        }
        let mut asked = toml::Table::new();
        for entry in self.root.entries()? {
            if same_word(&entry.key, "analysis") {
                asked = table(entry.node.entries()?, rename);
            } else if !["format", "parameters"].iter().any(|key| same_word(key, &entry.key)) {
                file.insert(entry.key.clone(), value(&entry.node, rename));
            }
        }
        // What the flags leave alone keeps its expression, which may depend on a parameter.
        let changes = analysis::written(&flags.over(&own)).into_iter().zip(analysis::written(&own));
        for ((key, value), _) in changes.filter(|(new, old)| new != old) {
            asked.retain(|old, _| !same_word(old, key));
            asked.extend(value.map(|value| (key.to_string(), value)));
        }
        if !asked.keys().any(|key| same_word(key, "seed")) {
            asked.extend(
                analysis::written(&own)
                    .into_iter()
                    .find_map(|(key, value)| (key == "seed").then_some(key.to_string()).zip(value)),
            );
        }
        file.insert("analysis".into(), asked.into());
        toml::to_string(&file)
            .map_err(|fault| Error::input(format!("cannot write the case: {fault}")))
    }
}

fn table(entries: &[Entry], rename: &mut Rename) -> toml::Table {
    entries.iter().map(|entry| (entry.key.clone(), value(&entry.node, rename))).collect()
}

fn value(node: &Node, rename: &mut Rename) -> toml::Value {
    match &node.value {
        Value::Whole(whole) => i64::try_from(*whole).map_or(whole.to_string().into(), Into::into),
        Value::Number(number) => (*number).into(),
        Value::Truth(truth) => (*truth).into(),
        Value::Text(text) => {
            with_files_renamed(node, rename).unwrap_or_else(|| text.clone()).into()
        }
        Value::List(items) => {
            items.iter().map(|item| value(item, rename)).collect::<Vec<_>>().into()
        }
        Value::Table(entries) => table(entries, rename).into(),
    }
}
