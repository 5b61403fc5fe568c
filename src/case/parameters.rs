//! `[parameters]`: named numbers, which may be written in terms of each other.

use rustc_hash::FxHashMap;

use super::expression::{Scope, check_name};
use super::node::{Entry, Value};
use crate::error::Result;

const MOST_PARAMETERS: usize = 10_000;

/// The value of each parameter.
#[derive(Debug, Clone, Default)]
pub(crate) struct Parameters {
    values: Vec<(String, f64)>,
    index: FxHashMap<String, usize>,
}

impl Parameters {
    pub(super) fn evaluate(entries: &[Entry]) -> Result<Self> {
        if let Some(extra) = entries.get(MOST_PARAMETERS) {
            return Err(extra
                .place
                .fault(format!("a case has at most {MOST_PARAMETERS} parameters")));
        }
        let mut all = Self::default();
        for (k, entry) in entries.iter().enumerate() {
            check_name(&entry.key).map_err(|fault| entry.place.locate(fault))?;
            all.values.push((entry.key.clone(), f64::NAN));
            all.index.insert(entry.key.clone(), k);
        }
        // Each is evaluated once all that it names have been.
        let mut waits_for = vec![0; entries.len()];
        let mut users = vec![Vec::new(); entries.len()];
        for (k, entry) in entries.iter().enumerate() {
            if let Value::Text(_) = entry.node.value {
                entry.node.syntax()?.each_name(&mut |name| {
                    if let Some(&used) = all.index.get(name) {
                        waits_for[k] += 1;
                        users[used].push(k);
                    }
                });
            }
        }
        let mut ready: Vec<usize> =
            (0..entries.len()).rev().filter(|&k| waits_for[k] == 0).collect();
        while let Some(k) = ready.pop() {
            all.values[k].1 = entries[k].node.number(&all)?;
            for &user in &users[k] {
                waits_for[user] -= 1;
                ready.extend((waits_for[user] == 0).then_some(user));
            }
        }
        match waits_for.iter().position(|&count| count > 0) {
            Some(k) => Err(entries[k].node.fault(format!(
                "`{}` has no value, as parameters are defined by each other in a circle",
                entries[k].key
            ))),
            None => Ok(all),
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<f64> {
        self.index.get(name).map(|&k| self.values[k].1)
    }

    /// In file order.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|(name, _)| name.as_str())
    }

    pub(super) fn scope(&self) -> Scope<'_> {
        Scope { parameters: self, variables: &[] }
    }
}
