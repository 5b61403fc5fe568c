//! A busy period or another first passage: its summary, JSON and tables.

use serde_json::json;

use super::passage_figures;
use crate::answer::{Answer, Passage};
use crate::model::Queue;
use crate::options::Kind;
use crate::report::Report;
use crate::report::heading::Heading;
use crate::report::json::{Object, by_name, number, numbers, object};
use crate::report::sides::{Reading, Sides, Trust, remainder, times_shown};
use crate::report::solution::Reported;
use crate::report::table::{Cell, Table};
use crate::report::text::{self, columns};

const ATOMS_SHOWN: usize = 5;
const QUANTILES_SHOWN: usize = 20;
const EVENTS_SHOWN: usize = 8;

/// One number about the whole distribution.
struct Statistic {
    /// As [`Answer::scalars`] names it.
    key: String,
    /// For the summary, which leaves out a statistic that has none.
    label: Option<String>,
    reading: Reading,
    trust: Trust,
}

fn served(passage: &Passage) -> Option<f64> {
    passage.firings.get(Queue::DEPARTURE)?.value
}

impl Reported for Passage {
    fn within(answer: &Answer) -> Option<&Self> {
        if let Answer::Passage(passage) = answer { Some(passage) } else { None }
    }

    fn estimates(&self, heading: &Heading) -> Object {
        let atoms = self.atoms.iter();
        let atoms =
            atoms.map(|atom| json!({ "t": atom.t, "probability": number(atom.probability) }));
        let quantiles = self.quantiles.iter().map(|each| (each.level, number(each.t)));
        let mut keys = object([
            ("cdf", numbers(&self.cdf)),
            ("pdf", numbers(&self.pdf)),
            ("atoms", atoms.collect()),
            ("mean", number(self.mean)),
            ("variance", number(self.variance)),
            ("quantiles", object(quantiles).into()),
            ("never", number(self.never)),
            ("firings", by_name(&self.firings, |&count| number(count))),
        ]);
        if heading.is_queue {
            keys.insert("mean_served".into(), number(served(self)));
            keys.insert("loss_probability".into(), number(self.loss_probability));
        }
        keys
    }

    fn fill(sides: &Sides<Self>, report: &mut Report) {
        report.json.insert("t".into(), numbers(&sides.value.t));
        if sides.half_width.is_none() {
            report.json.insert("mean_error".into(), number(sides.value.mean_error));
            report.json.insert("variance_error".into(), number(sides.value.variance_error));
        }
        let (statistics, atoms) = (statistics(sides), atoms(sides));
        report.summary += &format!("\n{}", statistics_summary(sides, &statistics));
        report.summary += &format!("\n{}", distribution_summary(sides));
        report.tables.extend([distribution_table(sides), statistics_table(sides, &statistics)]);
        if !atoms.is_empty() {
            report.summary += &format!("\n{}", atoms_summary(sides, &atoms));
            report.tables.push(Table {
                file: "atoms",
                columns: [vec!["t".into()], sides.columns("probability")].concat(),
                rows: atoms
                    .iter()
                    .map(|&(t, p)| [vec![t.into()], sides.cells(p)].concat())
                    .collect(),
            });
        }
        report.figures.extend(passage_figures::all(sides, &atoms));
    }
}

fn statistics(sides: &Sides<Passage>) -> Vec<Statistic> {
    let (own, is_queue) = (sides.value, sides.heading.is_queue);
    let mut all = Vec::new();
    let mut add = |key: &str, label: Option<&str>, reading, trust| {
        all.push(Statistic { key: key.into(), label: label.map(String::from), reading, trust });
    };
    add("mean", Some("mean"), sides.read(|p| p.mean), Trust::Within(own.mean_error));
    add(
        "variance",
        Some("variance"),
        sides.read(|p| p.variance),
        Trust::Within(own.variance_error),
    );
    for (k, level) in own.quantiles.iter().map(|each| each.level).enumerate() {
        let label = format!("{}% quantile", text::significant(100.0 * level, 12));
        let reading = sides.read(|p| p.quantiles.get(k)?.t);
        let label = (k < QUANTILES_SHOWN).then_some(&*label);
        add(&format!("quantile.{level}"), label, reading, quantile_trust(sides, reading.value));
    }
    // The estimate is made up to the horizon, so chances over all time get a digit less.
    let beyond_horizon = Trust::Within(sides.error.map(|error| 10.0 * error));
    let may_not_end = own.never.is_some_and(|never| never > 0.0);
    add(
        "never",
        may_not_end.then_some("P(it never ends)"),
        sides.read(|p| p.never),
        beyond_horizon,
    );
    if is_queue {
        add("mean_served", Some("mean number served"), sides.read(served), Trust::Rough);
        let loss = sides.read(|p| p.loss_probability);
        add("loss_probability", Some("P(a customer is lost)"), loss, beyond_horizon);
    }
    for (k, event) in own.firings.iter().enumerate() {
        let label = format!("mean firings of {}", event.name);
        let label = (!is_queue && k < EVENTS_SHOWN).then_some(&*label);
        add(
            &format!("firings.{}", event.name),
            label,
            sides.read(|p| p.firings.get(k)?.value),
            Trust::Rough,
        );
    }
    all
}

/// An error in the distribution function moves a quantile by that error over the density.
fn quantile_trust(sides: &Sides<Passage>, quantile: Option<f64>) -> Trust {
    let (own, curve) = (sides.value, &sides.value.curve);
    let error = quantile.filter(|&t| own.atoms.iter().all(|atom| atom.t != t)).and_then(|t| {
        let density = curve.pdf.get(curve.t.partition_point(|&time| time < t))?;
        Some((sides.error? / density).max(1e-6 * t)).filter(|&error| error < t)
    });
    Trust::Within(error)
}

fn statistics_summary(sides: &Sides<Passage>, statistics: &[Statistic]) -> String {
    let head = sides.head("", if sides.half_width.is_some() { "simulated" } else { "solved" });
    let line = |each: &Statistic| Some(sides.line(each.label.as_ref()?, each.reading, each.trust));
    columns(&[vec![head], statistics.iter().filter_map(line).collect()].concat())
}

fn statistics_table(sides: &Sides<Passage>, statistics: &[Statistic]) -> Table {
    let row = |each: &Statistic| [vec![Cell::from(&*each.key)], sides.cells(each.reading)].concat();
    Table {
        file: "statistics",
        columns: [vec!["name".into()], sides.columns("value")].concat(),
        rows: statistics.iter().map(row).collect(),
    }
}

/// What the random time is called.
pub(super) fn symbol(heading: &Heading) -> char {
    if heading.kind == Kind::BusyPeriod { 'B' } else { 'T' }
}

fn distribution_summary(sides: &Sides<Passage>) -> String {
    let (t, cdf, pdf) =
        (&sides.value.t, sides.read(|p| Some(&p.cdf)), sides.read(|p| Some(&p.pdf)));
    let shown = times_shown(sides.heading, t.len());
    let mut rows = vec![sides.head("t", &format!("P({} ≤ t)", symbol(sides.heading)))];
    let has_density = sides.value.pdf.iter().any(|&density| density != 0.0);
    rows[0].extend(has_density.then(|| "density".to_string()));
    for &k in &shown {
        let mut line = sides.line(&text::number(t[k]), cdf.at(k), Trust::Estimated);
        line.extend(has_density.then(|| sides.shown(pdf.at(k), Trust::Rough)));
        rows.push(line);
    }
    columns(&rows) + &remainder(t.len(), shown.len(), "times", "distribution")
}

fn distribution_table(sides: &Sides<Passage>) -> Table {
    let (cdf, pdf) = (sides.read(|p| Some(&p.cdf)), sides.read(|p| Some(&p.pdf)));
    let row = |(k, &t): (usize, &f64)| {
        [vec![t.into()], sides.cells(cdf.at(k)), sides.cells(pdf.at(k))].concat()
    };
    Table {
        file: "distribution",
        columns: [vec!["t".into()], sides.columns("cdf"), sides.columns("pdf")].concat(),
        rows: sides.value.t.iter().enumerate().map(row).collect(),
    }
}

/// Each atom's time and probability. A sum of delays may round differently on each side.
fn atoms(sides: &Sides<Passage>) -> Vec<(f64, Reading)> {
    let near = |passage: &Passage, t: f64| {
        let from =
            passage.atoms.partition_point(|atom| atom.t < t * (1.0 - passage_figures::SAME_TIME));
        let atom =
            passage.atoms.get(from).filter(|atom| atom.t <= t * (1.0 + passage_figures::SAME_TIME));
        atom.map(|atom| atom.probability)
    };
    let reading =
        |t, probability| Reading { value: Some(probability), ..sides.read(|p| near(p, t)) };
    sides.value.atoms.iter().map(|atom| (atom.t, reading(atom.t, atom.probability))).collect()
}

fn atoms_summary(sides: &Sides<Passage>, atoms: &[(f64, Reading)]) -> String {
    let mut largest = atoms.to_vec();
    largest.sort_by(|a, b| b.1.value.unwrap_or(0.0).total_cmp(&a.1.value.unwrap_or(0.0)));
    largest.truncate(ATOMS_SHOWN);
    largest.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rows = vec![sides.head("atom at t", &format!("P({} = t)", symbol(sides.heading)))];
    rows.extend(largest.iter().map(|&(t, p)| sides.line(&text::number(t), p, Trust::Estimated)));
    columns(&rows) + &remainder(atoms.len(), ATOMS_SHOWN, "atoms", "atoms")
}
