//! The names of stations or of classes.

use rustc_hash::FxHashMap;

use crate::case::node::Fields;
use crate::case::place::Place;
use crate::error::Result;
use crate::wording::unknown;

pub(super) struct Names<'a> {
    what: &'static str,
    pub all: Vec<&'a str>,
    index: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    /// From the `name` of each table; `what` is a noun for them.
    pub(super) fn new(what: &'static str, tables: &[Fields<'a>]) -> Result<Self> {
        let mut names = Self::of(what, []);
        for table in tables {
            let node = table.require("name")?;
            let name = node.text()?;
            if name.contains(':') {
                return Err(node.must_be("free of `:`, which parts a station from a class"));
            }
            if names.index.insert(name, names.all.len()).is_some() {
                return Err(node.fault(format!("there is already a {what} named `{name}`")));
            }
            names.all.push(name);
        }
        Ok(names)
    }

    pub(super) fn of(what: &'static str, all: impl IntoIterator<Item = &'a str>) -> Self {
        let all: Vec<&str> = all.into_iter().collect();
        Self { what, index: all.iter().copied().zip(0..).collect(), all }
    }

    pub(super) fn find(&self, name: &str, place: &Place) -> Result<usize> {
        let missing = || place.fault(unknown(self.what, name.trim(), self.all.iter().copied()));
        self.index.get(name.trim()).copied().ok_or_else(missing)
    }
}
