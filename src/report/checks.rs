//! The checks on each layer of a scheme's finest run, or on each time if it has no layers.

use serde_json::{Value, json};

use super::figure::{Axis, Colour, Figure, Marks, Panel, Series};
use super::heading::Heading;
use super::json::number;
use super::stability;
use super::table::{Cell, Streamed};
use super::text::{self, row};
use crate::answer::{LayerChecks, MassCheck, Provenance};

const FILE: &str = "checks";

/// The checks of an answer that has some to show.
pub(super) fn of(provenance: &Provenance) -> Option<&LayerChecks> {
    let is_empty = |checks: &_| matches!(checks, LayerChecks::Conservative(all) | LayerChecks::LowRank(all) if all.is_empty());
    provenance.checks.as_ref().filter(|&checks| !is_empty(checks))
}

fn largest_drift(layers: &[MassCheck]) -> f64 {
    layers.iter().map(|layer| layer.drift.abs()).fold(0.0, f64::max)
}

fn least_weight(layers: &[MassCheck]) -> f64 {
    layers.iter().map(|layer| layer.least).fold(f64::INFINITY, f64::min)
}

pub(super) fn summary(checks: &LayerChecks) -> String {
    let (layers, finding) = match checks {
        LayerChecks::Paper(checks) => (checks.layers.len(), stability::finding(checks)),
        LayerChecks::LowRank(times) => {
            let sign = match least_weight(times) {
                least @ ..0.0 => format!("none fell below {}", text::error(least)),
                _ => "none was negative".to_string(),
            };
            let (count, drift) =
                (text::count(times.len() as u64), text::error(largest_drift(times)));
            return format!(
                "\nChecks at {count} times:\n  Every axis was stable. Probabilities summed to 1 within {drift}, and {sign}.\n"
            );
        }
        LayerChecks::Conservative(layers) => {
            let sign = match least_weight(layers) {
                least @ ..0.0 => format!("no weight fell below {}", text::error(least)),
                _ => "no weight was negative".to_string(),
            };
            let drift = text::error(largest_drift(layers));
            (layers.len(), format!("Probability was conserved to {drift}, and {sign}."))
        }
    };
    format!("\nChecks on {} layers:\n  {finding}\n", text::count(layers as u64))
}

pub(super) fn json(checks: &LayerChecks) -> Value {
    match checks {
        LayerChecks::Paper(checks) => stability::json(checks),
        LayerChecks::Conservative(layers) | LayerChecks::LowRank(layers) => json!({
            "layers": layers.len(),
            "largest_drift": number(largest_drift(layers)),
            "least_weight": number(least_weight(layers)),
        }),
    }
}

pub(super) fn table(checks: &LayerChecks) -> Streamed<'_> {
    let cells = |row: &[f64]| row.iter().copied().map(Cell::from).collect();
    match checks {
        LayerChecks::Paper(checks) => stability::table(FILE, checks),
        LayerChecks::Conservative(layers) | LayerChecks::LowRank(layers) => {
            let row = move |l: &MassCheck| cells(&[l.layer as f64, l.time, l.drift, l.least]);
            Streamed::new(FILE, row!["layer", "t", "drift", "least"], layers.iter().map(row))
        }
    }
}

pub(super) fn figure(heading: &Heading, checks: &LayerChecks) -> Figure {
    let panels = match checks {
        LayerChecks::Paper(checks) => stability::panels(heading, checks),
        LayerChecks::Conservative(layers) => vec![conservation(
            "Conservation of probability in each layer of the finest run",
            layers,
        )],
        LayerChecks::LowRank(times) => vec![
            conservation("Conservation of probability at the highest order", times),
            least(times),
        ],
    };
    Figure { file: FILE, title: heading.caption(), panels }
}

/// A negative weight ends the run, so the least weight has no curve to show.
fn conservation(title: &'static str, layers: &[MassCheck]) -> Panel {
    let drift = layers.iter().map(|layer| (layer.time, layer.drift)).collect();
    let reach = 1.2 * largest_drift(layers).max(f64::EPSILON);
    Panel::new(
        title,
        Axis::time("time, t"),
        Axis::linear("total probability − 1").between(-reach, reach),
        vec![Series::new("", Colour::Nth(0), Marks::Line(drift))],
    )
}

fn least(times: &[MassCheck]) -> Panel {
    let shortfall = times.iter().map(|own| (own.time, own.least.min(0.0))).collect();
    let reach = 1.2 * (-least_weight(times)).max(f64::EPSILON);
    Panel::new(
        "The least probability, where it is below 0",
        Axis::time("time, t"),
        Axis::linear("probability").between(-reach, reach),
        vec![Series::new("", Colour::Nth(0), Marks::Line(shortfall))],
    )
}
