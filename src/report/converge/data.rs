//! A study of convergence as JSON and CSV.

use serde_json::{Value, json};

use crate::math::ticks::significant;
use crate::report::Bulk;
use crate::report::json::{Keys, Object, number, numbers, object};
use crate::report::table::{Cell, Streamed, Table};
use crate::report::text::row;
use crate::study::converge::{Convergence, Effort, Labels, Reference, Row, Series, Source};

/// Every run, with the name in its `scheme` column and its reference.
fn all_runs(study: &Convergence) -> impl Iterator<Item = (&'static str, &Row, &Reference)> + Send {
    let stepped = study.series.iter().flat_map(|series| {
        series.rows.iter().map(move |row| (series.scheme.name(), row, &series.reference))
    });
    let rivals = study.rivals.iter().flat_map(|rivals| {
        let name = |row: &Row| if samples(row).is_some() { "monte-carlo" } else { "refined" };
        rivals.rows.iter().map(move |row| (name(row), row, &rivals.reference))
    });
    stepped.chain(rivals)
}

fn tolerance(row: &Row) -> Option<f64> {
    match row.effort {
        Effort::Tolerance(tol) => Some(tol),
        Effort::Axes { digits, .. } => Some(significant(0.1f64.powi(digits as i32), 1)),
        Effort::Step(_) | Effort::Samples(_) => None,
    }
}

fn samples(row: &Row) -> Option<u64> {
    if let Effort::Samples(count) = row.effort { Some(count) } else { None }
}

/// A run's value, if it has only one.
fn single(row: &Row) -> Option<f64> {
    if let [only] = row.values[..] { Some(only) } else { None }
}

/// For each name its list over time, or its one number.
fn by_name(labels: &Labels, values: &[f64]) -> Value {
    let own =
        |values: &[f64]| if labels.times.is_empty() { number(values[0]) } else { numbers(values) };
    object(labels.names.iter().zip(values.chunks(labels.times.len().max(1)).map(own))).into()
}

pub(super) fn json(study: &Convergence) -> Object {
    let labels = &study.labels;
    let stepped = |series: &Series, row: &Row| {
        json!({
            "scheme": series.scheme.name(),
            "dt": row.dt(),
            "axis_order": row.axis_order(),
            "error": number(row.error),
            "order": number(row.order),
            "seconds": row.seconds,
            "bound": number(row.bound()),
            "near_reference": row.near_reference,
            "values": by_name(labels, &row.values),
        })
    };
    let rival = |row: &Row| {
        json!({
            "tol": tolerance(row),
            "samples": samples(row),
            "error": number(row.error),
            "seconds": row.seconds,
            "near_reference": row.near_reference,
            "values": by_name(labels, &row.values),
        })
    };
    let findings = |series: &Series| {
        let is_refined = !matches!(series.reference.source, Source::FinerRuns { .. });
        let findings = json!({
            "order": number(series.order()),
            "slope": number(series.fit.map(|fit| fit.slope)),
            "reference_error": number(series.reference.error),
            "reference": if is_refined { "refined" } else { "finer-runs" },
            "reference_values": by_name(labels, &series.reference.values),
        });
        (series.scheme.name(), findings)
    };
    let rows = study.series.iter().flat_map(|own| own.rows.iter().map(|row| stepped(own, row)));
    let only = if let [only] = &study.series[..] { Some(only) } else { None };
    object([
        ("kind", study.kind.name().into()),
        ("t", numbers(&labels.times)),
        ("rows", rows.collect()),
        ("rivals", study.rivals.iter().flat_map(|rivals| &rivals.rows).map(rival).collect()),
        ("order", number(only.and_then(Series::order))),
        ("schemes", object(study.series.iter().map(findings)).into()),
    ])
}

pub(super) fn runs(study: &Convergence) -> Table {
    let cells = |(scheme, row, reference): (&str, &Row, &Reference)| {
        let numbers = [
            row.dt(),
            Some(row.error),
            row.order,
            Some(row.seconds),
            tolerance(row),
            samples(row).map(|count| count as f64),
            single(row),
            row.bound(),
            Some(reference.error),
            Some(row.near_reference.into()),
            row.axis_order().map(|order| order as f64),
        ];
        [scheme.into()].into_iter().chain(numbers.map(Cell::from)).collect()
    };
    let released = row!["scheme", "dt", "error", "order", "seconds"];
    let more =
        row!["tol", "samples", "value", "bound", "reference_error", "near_reference", "axis_order"];
    Table {
        file: "convergence",
        columns: [released, more].concat(),
        rows: all_runs(study).map(cells).collect(),
    }
}

/// Every value of every run, with its error.
impl Bulk for Convergence {
    fn keys(&self) -> Keys<'_> {
        Vec::new()
    }

    fn tables(&self) -> Vec<Streamed<'_>> {
        let rows = all_runs(self).flat_map(move |(scheme, row, reference)| {
            (0..row.values.len()).map(move |k| {
                let ((name, time), exact) = (self.labels.of(k), reference.values[k]);
                let error = reference.error_of(&self.judged, &row.values, k);
                let is_near =
                    error.is_none_or(|error| error <= reference.floor_of(&self.judged, k));
                let effort = [row.dt(), tolerance(row), samples(row).map(|count| count as f64)];
                let numbers = [
                    time,
                    Some(row.values[k]),
                    Some(exact),
                    error,
                    row.bounds.as_ref().map(|bounds| bounds[k]),
                    error.map(|_| reference.errors[k] / self.judged.unit(exact)),
                    Some(is_near.into()),
                ];
                let run = [scheme.into()].into_iter().chain(effort.map(Cell::from));
                run.chain([name.into()]).chain(numbers.map(Cell::from)).collect()
            })
        });
        let run = row!["scheme", "dt", "tol", "samples", "measure", "t", "value", "reference"];
        let errors = row!["error", "bound", "reference_error", "near_reference"];
        vec![Streamed::new("errors", [run, errors].concat(), rows)]
    }
}
