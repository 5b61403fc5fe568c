//! The checks on each layer of a scheme's finest run.

use serde_json::{Value, json};

use crate::answer::{LayerChecks, MassCheck, NormCheck};
use crate::report::Report;
use crate::report::figure::{Axis, Colour, Figure, Marks, Panel, Series};
use crate::report::heading::Heading;
use crate::report::json::number;
use crate::report::table::{Cell, Table};
use crate::report::text;

const FILE: &str = "checks";

struct Parts {
    layers: usize,
    finding: String,
    json: Value,
    table: Table,
    panels: Vec<Panel>,
}

pub(super) fn add(heading: &Heading, checks: Option<&LayerChecks>, report: &mut Report) {
    let parts = match checks {
        Some(LayerChecks::Paper { layers, lost }) => norms(layers, *lost),
        Some(LayerChecks::Conservative(layers)) if !layers.is_empty() => masses(layers),
        _ => {
            report.json.insert("checks".into(), Value::Null);
            return;
        }
    };
    let Parts { layers, finding, json, table, panels } = parts;
    report.summary += &format!("\nChecks on {} layers:\n{finding}", text::count(layers as u64));
    report.json.insert("checks".into(), json);
    report.tables.push(table);
    report.figures.push(Figure { file: FILE, title: heading.caption(), panels });
}

fn table<L, const N: usize>(
    columns: [&str; N],
    layers: &[L],
    row: impl Fn(&L) -> [f64; N],
) -> Table {
    let rows = layers.iter().map(|layer| row(layer).map(Cell::from).into()).collect();
    Table { file: FILE, columns: columns.map(String::from).into(), rows }
}

fn panel(title: &str, label: &str, series: Vec<Series>) -> Panel {
    Panel::new(title, Axis::linear("time t"), Axis::linear(label), series)
}

fn norms(layers: &[NormCheck], lost: f64) -> Parts {
    let curve = |of: fn(&NormCheck) -> f64| layers.iter().map(|l| (l.time, of(l))).collect();
    let norm = vec![
        Series::new("norm", Colour::Nth(0), Marks::Line(curve(|l| l.norm))),
        Series::new("its bound", Colour::Nth(1), Marks::Dashed(curve(|l| l.bound))),
    ];
    let range = vec![
        Series::new("greatest", Colour::Nth(0), Marks::Line(curve(|l| l.greatest))),
        Series::new("least", Colour::Nth(1), Marks::Dashed(curve(|l| l.least))),
    ];
    let change = if lost < 0.0 { "gained" } else { "lost" };
    Parts {
        layers: layers.len(),
        finding: format!(
            "  The norm kept within its bound, and the values within their range.\n  \
             By the horizon the scheme has {change} {} of the probability.\n",
            text::percent(lost.abs())
        ),
        json: json!({ "layers": layers.len(), "probability_lost": number(lost) }),
        table: table(["layer", "t", "norm", "bound", "least", "greatest"], layers, |l| {
            [l.layer as f64, l.time, l.norm, l.bound, l.least, l.greatest]
        }),
        panels: vec![
            panel("Norm of each layer of the published scheme", "norm", norm),
            panel("Range of the values in each layer", "value", range),
        ],
    }
}

fn masses(layers: &[MassCheck]) -> Parts {
    let line = |of: fn(&MassCheck) -> f64| {
        let points = layers.iter().map(|l| (l.time, of(l))).collect();
        vec![Series::new("", Colour::Nth(0), Marks::Line(points))]
    };
    let drift = layers.iter().map(|layer| layer.drift.abs()).fold(0.0, f64::max);
    let least = layers.iter().map(|layer| layer.least).fold(f64::INFINITY, f64::min);
    let sign = match least {
        ..0.0 => format!("no weight fell below {}", text::error(least)),
        _ => "no weight was negative".to_string(),
    };
    Parts {
        layers: layers.len(),
        finding: format!("  Probability was conserved to {}, and {sign}.\n", text::error(drift)),
        json: json!({
            "layers": layers.len(),
            "largest_drift": number(drift),
            "least_weight": number(least),
        }),
        table: table(["layer", "t", "drift", "least"], layers, |l| {
            [l.layer as f64, l.time, l.drift, l.least]
        }),
        panels: vec![
            panel(
                "Conservation in each layer of the finest run",
                "total probability − 1",
                line(|l| l.drift),
            ),
            panel("Least weight written in each layer", "weight", line(|l| l.least)),
        ],
    }
}
