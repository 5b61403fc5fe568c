//! One value of a case file, and the ways to read it. Every error quotes the line.

use std::ops::{Range, RangeInclusive};

use super::expression::{self, Formula, Scope, Syntax};
use super::law::LawFormula;
use super::parameters::Parameters;
use super::place::Place;
use crate::error::{Error, Result};
use crate::law::Law;
use crate::model::{probability, whole_number};
use crate::wording::{same_word, unknown};

#[derive(Debug, Clone)]
pub(crate) struct Node {
    /// What messages call it: its key, in backquotes.
    pub(super) name: String,
    pub value: Value,
    pub place: Place,
}

#[derive(Debug, Clone)]
pub(crate) enum Value {
    Whole(i128),
    Number(f64),
    Truth(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

/// A key of a table, with its value.
#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub key: String,
    /// Where the key stands.
    pub place: Place,
    pub node: Node,
}

/// A table whose keys have been checked.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fields<'a> {
    node: &'a Node,
    entries: &'a [Entry],
}

impl<'a> Fields<'a> {
    pub(crate) fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|entry| same_word(&entry.key, key)).map(|entry| &entry.node)
    }

    pub(crate) fn require(&self, key: &str) -> Result<&'a Node> {
        self.get(key).ok_or_else(|| self.node.fault(format!("{} needs `{key}`", self.node.name)))
    }

    /// The value of `key` as `read` takes it, if the key is there.
    pub(crate) fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }
}

impl Node {
    /// The value of a flag, such as `--arrival`, to be read as a quoted value of a case file is.
    pub(crate) fn of_flag(flag: &str, text: &str) -> Self {
        let name = format!("`{}`", flag.trim_start_matches('-'));
        Self { name, value: Value::Text(text.into()), place: Place::of_flag(flag, text) }
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> Error {
        self.place.fault(message)
    }

    /// `need` completes "must be ...".
    pub(crate) fn must_be(&self, need: impl std::fmt::Display) -> Error {
        self.fault(format!("{} must be {need}", self.name))
    }

    /// The place of some bytes of this node's text.
    pub(super) fn part(&self, span: Range<usize>) -> Place {
        match &self.value {
            // Text with escapes in it is shorter than its place.
            Value::Text(text) if text.len() == self.place.text().len() => self.place.part(span),
            _ => self.place.clone(),
        }
    }

    /// A table with no keys but these, in any letter case.
    pub(crate) fn fields(&self, keys: &[&str]) -> Result<Fields<'_>> {
        let entries = self.entries()?;
        for (k, entry) in entries.iter().enumerate() {
            if !keys.iter().any(|key| same_word(key, &entry.key)) {
                return Err(entry.place.fault(unknown("key", &entry.key, keys.iter().copied())));
            }
            if entries[..k].iter().any(|earlier| same_word(&earlier.key, &entry.key)) {
                return Err(entry.place.fault(format!("`{}` is given twice", entry.key)));
            }
        }
        Ok(Fields { node: self, entries })
    }

    /// A table whose keys are the user's own names, in file order.
    pub(crate) fn entries(&self) -> Result<&[Entry]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.must_be("a table, as in { name = value }")),
        }
    }

    /// The items of a list. Any other value is a list of one.
    pub(crate) fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// Text, without the spaces around it.
    pub(crate) fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) if text.trim().is_empty() => Err(self.must_be("more than blank")),
            Value::Text(text) => Ok(text.trim()),
            _ => Err(self.must_be("text in quotes")),
        }
    }

    /// One of some words, in any letter case; `what` is a noun for them.
    pub(crate) fn choice<T: Clone>(&self, what: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = choices.iter().find(|(word, _)| same_word(word, text));
        let words = choices.iter().map(|(word, _)| *word);
        found.map(|(_, value)| value.clone()).ok_or_else(|| self.fault(unknown(what, text, words)))
    }

    pub(super) fn syntax(&self) -> Result<Syntax> {
        match &self.value {
            Value::Text(text) => expression::parse(text).map_err(|slip| slip.at(self)),
            _ => Err(self.must_be("text in quotes")),
        }
    }

    /// A number or an expression, which may name the variables of a state.
    pub(super) fn formula(&self, scope: Scope) -> Result<Formula> {
        match self.value {
            Value::Whole(whole) => Ok(Formula::Constant(whole as f64)),
            Value::Number(number) => Ok(Formula::Constant(number)),
            Value::Truth(truth) => Ok(Formula::Constant(f64::from(truth))),
            Value::Text(_) => Formula::bind(&self.syntax()?, scope).map_err(|slip| slip.at(self)),
            _ => Err(self.must_be("a number, or an expression in quotes")),
        }
    }

    /// A number or an expression. It may be infinite, but is never NaN.
    pub(crate) fn number(&self, parameters: &Parameters) -> Result<f64> {
        self.number_that(parameters, "a number", |value| !value.is_nan())
    }

    /// A number that is `sound`; `need` completes "must be ...".
    pub(crate) fn number_that(
        &self,
        parameters: &Parameters,
        need: &str,
        sound: impl Fn(f64) -> bool,
    ) -> Result<f64> {
        match self.formula(parameters.scope())?.value(&[]) {
            value if value.is_nan() => Err(self.must_be(format!("{need}, but it is undefined"))),
            value if sound(value) => Ok(value + 0.0),
            value => Err(self.must_be(format!("{need}, but it is {}", expression::spelled(value)))),
        }
    }

    pub(crate) fn finite(&self, parameters: &Parameters) -> Result<f64> {
        self.number_that(parameters, "a finite number", f64::is_finite)
    }

    /// Finite and above 0.
    pub(crate) fn positive(&self, parameters: &Parameters) -> Result<f64> {
        self.number_that(parameters, "a positive number", |x| x > 0.0 && x.is_finite())
    }

    /// Finite and not below 0.
    pub(crate) fn non_negative(&self, parameters: &Parameters) -> Result<f64> {
        self.number_that(parameters, "finite and not negative", |x| x >= 0.0 && x.is_finite())
    }

    /// Between 0 and 1. Rounding just past either end, as in `1 - a - b`, is forgiven.
    pub(crate) fn probability(&self, parameters: &Parameters) -> Result<f64> {
        let sound = |p| probability(p).is_some();
        Ok(self.number_that(parameters, "a probability, between 0 and 1", sound)?.clamp(0.0, 1.0))
    }

    /// A whole number in `range`.
    pub(crate) fn count(
        &self,
        parameters: &Parameters,
        range: RangeInclusive<usize>,
    ) -> Result<usize> {
        self.counted(parameters, range, "")
    }

    /// A whole number in `range`, or `None` for `inf` or `"infinite"`.
    pub(crate) fn count_or_infinite(
        &self,
        parameters: &Parameters,
        range: RangeInclusive<usize>,
    ) -> Result<Option<usize>> {
        if self.number(parameters)? == f64::INFINITY {
            return Ok(None);
        }
        self.counted(parameters, range, ", or inf").map(Some)
    }

    fn counted(
        &self,
        parameters: &Parameters,
        range: RangeInclusive<usize>,
        or_else: &str,
    ) -> Result<usize> {
        let need = format!("a whole number from {} to {}{or_else}", range.start(), range.end());
        let count = |value| usize::try_from(whole_number(value)?).ok();
        let sound = |value| count(value).is_some_and(|count| range.contains(&count));
        Ok(self.number_that(parameters, &need, sound)?.round() as usize)
    }

    /// A law, such as `"erlang(k=2, mean=m)"`.
    pub(crate) fn law(&self, parameters: &Parameters) -> Result<Law> {
        LawFormula::read(self, parameters.scope())?.running_law(&[])
    }

    /// A law, or `None` for an exponential one of rate 0.
    pub(crate) fn law_or_never(&self, parameters: &Parameters) -> Result<Option<Law>> {
        LawFormula::read(self, parameters.scope())?.law(&[])
    }
}
