//! `[optimize]`: the parameters among which a total is shared, and to what end.

use super::{Case, Node, Parameters, Value};
use crate::error::{Error, Result};
use crate::wording::unknown;

const KEYS: &[&str] = &["vary", "total", "min", "max", "whole", "of", "measure", "goal"];
const MOST_VARIED: usize = 200;
const LARGEST: f64 = 1e100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Maximize,
    Minimize,
}

#[derive(Debug, Clone)]
pub(crate) struct Sharing {
    pub shares: Vec<Share>,
    pub total: f64,
    /// Whether the shares are whole numbers. By default, if the case takes nothing else.
    pub whole: Option<bool>,
    pub of: Option<String>,
    pub measure: Option<String>,
    pub goal: Option<Goal>,
}

#[derive(Debug, Clone)]
pub(crate) struct Share {
    pub parameter: String,
    /// Its value in the case.
    pub value: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Case {
    pub(crate) fn sharing(&self) -> Result<Sharing> {
        let table = self.table("optimize").ok_or_else(|| {
            Error::input(
                "the case has no [optimize] table; add one with the parameters and their total, \
                 as in vary = [\"a\", \"b\"] and total = 2",
            )
        })?;
        let (fields, parameters) = (table.fields(KEYS)?, &self.parameters()?);
        let vary = fields.require("vary")?;
        if !(2..=MOST_VARIED).contains(&vary.items().len()) {
            return Err(vary.must_be(format!("a list of 2 to {MOST_VARIED} parameters")));
        }
        let mut names: Vec<&str> = Vec::new();
        for item in vary.items() {
            let name = item.text()?;
            let value = self.parameter(name).map_err(|fault| item.place.locate(fault))?;
            if names.contains(&name) || value.abs() > LARGEST {
                return Err(item.fault(format!("`{name}` must be named once, and be finite")));
            }
            names.push(name);
        }
        let bounds = |key| {
            let bounds = fields.read(key, |node| read_bounds(node, &names, parameters))?;
            Ok::<_, Error>(bounds.unwrap_or(vec![None; names.len()]))
        };
        let share = |((name, min), max): ((&&str, _), _)| {
            Ok(Share { parameter: name.to_string(), value: self.parameter(name)?, min, max })
        };
        let shares = names.iter().zip(bounds("min")?).zip(bounds("max")?).map(share);
        let text = |key| fields.read(key, |node| node.text().map(String::from));
        let (most, least) = (Goal::Maximize, Goal::Minimize);
        let goals =
            [("maximize", most), ("minimize", least), ("maximise", most), ("minimise", least)];
        Ok(Sharing {
            shares: shares.collect::<Result<_>>()?,
            total: moderate(fields.require("total")?, parameters)?,
            whole: fields.read("whole", |node| match node.value {
                Value::Truth(truth) => Ok(truth),
                _ => Err(node.must_be("true or false")),
            })?,
            of: text("of")?,
            measure: text("measure")?,
            goal: fields.read("goal", |node| node.choice("goal", &goals))?,
        })
    }
}

fn moderate(node: &Node, parameters: &Parameters) -> Result<f64> {
    node.number_that(parameters, "a number below 1e100 in size", |value| value.abs() <= LARGEST)
}

/// One number for all, a list in the order of `vary`, or a table by name.
fn read_bounds(node: &Node, names: &[&str], parameters: &Parameters) -> Result<Vec<Option<f64>>> {
    let bound = |node: &Node| moderate(node, parameters).map(Some);
    match &node.value {
        Value::List(items) if items.len() == names.len() => items.iter().map(bound).collect(),
        Value::List(_) => Err(node.must_be("one number, or one for each parameter in `vary`")),
        Value::Table(entries) => {
            let mut bounds = vec![None; names.len()];
            for entry in entries {
                let missing = || {
                    entry.place.fault(unknown(
                        "varied parameter",
                        &entry.key,
                        names.iter().copied(),
                    ))
                };
                let place = names.iter().position(|name| *name == entry.key).ok_or_else(missing)?;
                bounds[place] = bound(&entry.node)?;
            }
            Ok(bounds)
        }
        _ => Ok(vec![bound(node)?; names.len()]),
    }
}
