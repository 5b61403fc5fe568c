//! The figure of a sweep: a panel for each measure shown.

use ndarray::Array2;

use super::{MOST_SHOWN, place_of};
use crate::answer::Named;
use crate::report::figure::{Axis, Colour, Figure, Marks, Panel, Scale, Series, Span};
use crate::report::text;
use crate::study::sweep::{Point, Sweep};

/// If both parameters have more values than this, a heat map takes the place of curves.
const MOST_CURVES: usize = 7;
/// Positive values that span this factor get a log scale.
const WIDE: f64 = 300.0;

pub(super) fn of(sweep: &Sweep, shown: &[usize], title: String) -> Figure {
    let crowded =
        sweep.axes.len() == 2 && sweep.axes.iter().all(|axis| axis.value.len() > MOST_CURVES);
    let panel =
        |&measure: &usize| if crowded { heat_map(sweep, measure) } else { curves(sweep, measure) };
    Figure { file: "sweep", title, panels: shown.iter().take(MOST_SHOWN).map(panel).collect() }
}

fn value(point: &Point, measure: usize) -> f64 {
    point.outcome.as_ref().ok().and_then(|measured| measured.values[measure]).unwrap_or(f64::NAN)
}

fn is_wide(values: impl Iterator<Item = f64>) -> bool {
    let finite = values.filter(|value| value.is_finite());
    let (least, most) = finite.fold((f64::MAX, 0.0), |(a, b): (f64, f64), v| (a.min(v), b.max(v)));
    least > 0.0 && most >= WIDE * least
}

/// Values that crowd at the low end, as 1, 10, 100 do, get a log scale.
fn parameter_axis(axis: &Named<Vec<f64>>) -> Axis {
    let sorted = in_order(&axis.value);
    let at = |k: usize| axis.value[sorted[k]];
    let (least, middle, most) = (at(0), at(sorted.len() / 2), at(sorted.len() - 1));
    let geometric = least > 0.0 && most >= 20.0 * least && middle < 0.2 * most;
    Axis::new(&axis.name, if geometric { Scale::Log } else { Scale::Linear })
}

fn in_order(values: &[f64]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..values.len()).collect();
    places.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    places
}

/// The parameter with more values runs along x, and each value of the other has a curve.
fn curves(sweep: &Sweep, measure: usize) -> Panel {
    let along = usize::from(
        sweep.axes.get(1).is_some_and(|second| second.value.len() > sweep.axes[0].value.len()),
    );
    let mut points: Vec<&Point> = sweep.points.iter().collect();
    points.sort_by(|a, b| a.at[along].total_cmp(&b.at[along]));
    let line = |points: &[&Point], measure| {
        points.iter().map(|p| (p.at[along], value(p, measure))).collect()
    };
    let mut series = Vec::new();
    let mut add = |label: String, n: usize, points: &[&Point]| {
        series.push(Series::new(label, Colour::Nth(n), Marks::LineWithDots(line(points, measure))));
        let span = |point: &&Point| {
            let width = point.outcome.as_ref().ok()?.half_widths.as_ref()?[measure]?;
            Some(Span::around(point.at[along], (value(point, measure), width)))
        };
        let spans: Vec<Span> = points.iter().filter_map(span).collect();
        let label = if n == 0 && !spans.is_empty() { "95% interval" } else { "" };
        series.push(Series::new(label, Colour::Nth(n), Marks::Band(spans)));
    };
    let name = &sweep.measures[measure];
    match sweep.axes.get(1 - along) {
        Some(other) => {
            for (n, &at) in other.value.iter().enumerate() {
                let own: Vec<_> =
                    points.iter().copied().filter(|p| p.at[1 - along] == at).collect();
                add(format!("{} = {}", other.name, text::number(at)), n, &own);
            }
        }
        None => {
            let bounds = place_of(sweep, &format!("{name}_upper"))
                .zip(place_of(sweep, &format!("{name}_lower")));
            add(bounds.map_or(String::new(), |_| name.clone()), 0, &points);
            if let Some((upper, lower)) = bounds {
                series.push(Series::new(
                    "upper bound",
                    Colour::Nth(1),
                    Marks::Dashed(line(&points, upper)),
                ));
                series.push(Series::new(
                    "lower bound",
                    Colour::Nth(2),
                    Marks::Dashed(line(&points, lower)),
                ));
            }
        }
    }
    let mut mark = |label: &str, colour, which: &dyn Fn(&Point) -> bool| {
        let places: Vec<f64> = points.iter().filter(|p| which(p)).map(|p| p.at[along]).collect();
        series.extend(
            (!places.is_empty()).then(|| Series::new(label, colour, Marks::Crosses(places))),
        );
    };
    mark("infinite or unknown", Colour::Grey, &|p| {
        p.outcome.is_ok() && !value(p, measure).is_finite()
    });
    mark("failed", Colour::Nth(6), &|p| p.outcome.is_err());
    let wide = is_wide(points.iter().map(|point| value(point, measure)));
    let y = if wide { Axis::log(name) } else { Axis::linear(name) };
    Panel::new("", parameter_axis(&sweep.axes[along]), y, series)
}

fn heat_map(sweep: &Sweep, measure: usize) -> Panel {
    let (first, second) = (&sweep.axes[0], &sweep.axes[1]);
    let (columns, rows) = (in_order(&first.value), in_order(&second.value));
    let mut values = Array2::from_shape_fn((columns.len(), rows.len()), |(i, j)| {
        value(&sweep.points[columns[i] * rows.len() + rows[j]], measure)
    });
    let mut label = sweep.measures[measure].clone();
    let blanks = values.iter().any(|value| !value.is_finite());
    let title = if blanks {
        format!("{label} (no colour where it failed or is infinite)")
    } else {
        label.clone()
    };
    if is_wide(values.iter().copied()) {
        values.mapv_inplace(f64::log10);
        label = format!("log₁₀ {label}");
    }
    let sorted =
        |axis: &Named<Vec<f64>>, order: &[usize]| order.iter().map(|&k| axis.value[k]).collect();
    let heat = Marks::Heat { x: sorted(first, &columns), y: sorted(second, &rows), values };
    Panel::new(
        title,
        parameter_axis(first),
        parameter_axis(second),
        vec![Series::new(label, Colour::Grey, heat)],
    )
}
