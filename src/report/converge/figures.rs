//! The figures of a study of convergence.

use super::{error_axis, largest_error_axis, name, spread, value_axis};
use crate::math::vector::{greatest, least};
use crate::options::{Kind, Scheme};
use crate::report::figure::{
    Axis, Colour, Estimate, Figure, Marks, Panel, Point, Quantity, Series, Span,
};
use crate::report::heading::Heading;
use crate::report::text;
use crate::study::converge::{Convergence, Effort, Reference, Row, Series as Runs};

/// There are this many shapes of dot to tell steps apart by.
const MOST_STEPS: usize = 5;
/// Up to this many times are drawn as dots.
const FEW_TIMES: usize = 24;
/// Times that span more than this ratio get a logarithmic axis.
const WIDE_SPAN: f64 = 300.0;
/// The error against time is shown down to this share of the best run's median. Only a change of
/// sign, or the very start, takes it lower.
const DEPTH: f64 = 0.02;
/// A bound above this says nothing of a probability.
const USEFUL_BOUND: f64 = 1.0;
const NEAR_REFERENCE: &str = "too near the reference's own error";

pub(super) fn figures(heading: &Heading, study: &Convergence) -> Vec<Figure> {
    let figure = |file, panels| Figure { file, title: heading.caption(), panels };
    let mut all = vec![
        figure("convergence", alike(study).map(|runs| by_effort(heading, study, runs)).collect()),
        figure("cost", vec![by_cost(heading, study)]),
    ];
    let plot = OverTime::new(heading, study);
    if plot.order.len() > 1 {
        all.push(figure("errors", study.series.iter().map(|runs| plot.errors(runs)).collect()));
        all.push(figure("values", study.series.iter().map(|runs| plot.values(runs)).collect()));
    } else {
        all.push(figure(
            "values",
            alike(study).map(|runs| value_by_effort(heading, study, runs)).collect(),
        ));
    }
    all
}

fn colour(scheme: Scheme) -> Colour {
    // The two between are those of the runs with no single step.
    Colour::Nth(if scheme == Scheme::LowRank { 4 } else { scheme as usize })
}

/// The schemes with a time step, and then the one without.
fn alike(study: &Convergence) -> impl Iterator<Item = &[Runs]> {
    study.series.chunk_by(|a, b| a.rows[0].dt().is_some() == b.rows[0].dt().is_some())
}

fn effort_axis(runs: &Runs) -> Axis {
    match runs.rows[0].dt() {
        Some(_) => Axis::log("time step, dt").of(Quantity::Time),
        None => Axis::linear("order of the largest axis"),
    }
}

/// The step, or the order of the axes.
fn effort(row: &Row) -> f64 {
    row.dt().or(row.axis_order().map(|order| order as f64)).unwrap_or(f64::NAN)
}

/// Errors against `x`: solid `marks` for those that are measured, and rings for the rest.
fn measured<'a>(
    (label, colour): (&str, Colour),
    rows: impl Iterator<Item = &'a Row>,
    x: fn(&Row) -> f64,
    marks: fn(Vec<Point>) -> Marks,
) -> Vec<Series> {
    let (near, clear): (Vec<&Row>, Vec<&Row>) = rows.partition(|row| row.near_reference);
    // An error of 0 has no place on a logarithmic axis.
    let points = |rows: &[&Row]| {
        rows.iter().map(|row| (x(row), row.error.max(f64::EPSILON / 2.0))).collect()
    };
    let ring =
        if clear.is_empty() { format!("{label}, {NEAR_REFERENCE}") } else { NEAR_REFERENCE.into() };
    let solid = (!clear.is_empty()).then(|| Series::new(label, colour, marks(points(&clear))));
    let rings = (!near.is_empty()).then(|| Series::new(ring, colour, Marks::Rings(points(&near))));
    solid.into_iter().chain(rings).collect()
}

fn by_effort(heading: &Heading, study: &Convergence, all: &[Runs]) -> Panel {
    let mut series = Vec::new();
    for runs in all {
        let (rows, colour) = (&runs.rows, colour(runs.scheme));
        series.extend(measured((name(runs.scheme), colour), rows.iter(), effort, Marks::Dots));
        series.extend(runs.fit.map(|fit| {
            let first = rows.iter().position(|row| row.order.is_some()).map_or(0, |k| k - 1);
            let last = rows.iter().rposition(|row| row.order.is_some()).unwrap_or(0);
            let line = [first, last]
                .map(|k| (effort(&rows[k]), fit.factor * effort(&rows[k]).powf(fit.slope)));
            Series::new(format!("slope {:.2}", fit.slope), colour, Marks::Line(line.into()))
        }));
        let bounds = rows.iter().filter_map(|row| Some((effort(row), row.bound()?)));
        let bounds: Vec<Point> = bounds.filter(|&(_, bound)| bound <= USEFUL_BOUND).collect();
        if bounds.len() > 1 {
            series.push(Series::new("the paper's bound", Colour::Nth(6), Marks::Dashed(bounds)));
        }
    }
    let marked = all.iter().filter(|runs| runs.rows.iter().any(|row| row.near_reference));
    if let Some(runs) = marked.max_by(|a, b| a.reference.floor().total_cmp(&b.reference.floor())) {
        series.push(floor(&runs.reference, runs.rows.iter().map(effort)));
    }
    Panel::new("", effort_axis(&all[0]), largest_error_axis(heading, study), series)
}

fn floor(reference: &Reference, x: impl Iterator<Item = f64>) -> Series {
    let line = x.map(|x| (x, reference.floor())).collect();
    Series::new("ten times the reference's error", Colour::Grey, Marks::Dashed(line))
}

fn by_cost(heading: &Heading, study: &Convergence) -> Panel {
    let timed = |look, rows: Vec<&Row>| {
        measured(look, rows.into_iter(), |row| row.seconds, Marks::LineWithDots)
    };
    let stepped = |runs: &'_ Runs| {
        timed((name(runs.scheme), colour(runs.scheme)), runs.rows.iter().collect())
    };
    let mut series: Vec<Series> = study.series.iter().flat_map(stepped).collect();
    let rivals = study.rivals.iter().flat_map(|rivals| &rivals.rows);
    let (simulated, refined): (Vec<&Row>, Vec<&Row>) =
        rivals.partition(|row| matches!(row.effort, Effort::Samples(_)));
    series.extend(timed(("conservative scheme, extrapolated", Colour::Nth(2)), refined));
    // The bar runs up to the widest 95% half-width, which is the error that such a run vouches for.
    let estimate = |row: &&Row| {
        let width = row.half_width.unwrap_or(row.error);
        let span = Span { x: row.seconds, low: row.error.min(width), high: row.error.max(width) };
        Estimate { value: row.error, span }
    };
    if !simulated.is_empty() {
        let line = simulated.iter().map(|row| (row.seconds, row.error)).collect();
        series.push(Series::new("", Colour::Nth(3), Marks::Dashed(line)));
        let marks = Marks::Estimates(simulated.iter().map(estimate).collect());
        series.push(Series::new(
            "Monte Carlo, with a bar to its 95% half-width",
            Colour::Nth(3),
            marks,
        ));
    }
    Panel::new("", Axis::log("running time (s)"), largest_error_axis(heading, study), series)
}

/// The first value of each run, where there is no time to draw it against.
fn value_by_effort(heading: &Heading, study: &Convergence, all: &[Runs]) -> Panel {
    let of_runs = |runs: &Runs| {
        let points = runs.rows.iter().map(|row| (effort(row), row.values[0])).collect();
        Series::new(name(runs.scheme), colour(runs.scheme), Marks::LineWithDots(points))
    };
    let mut series: Vec<Series> = all.iter().map(of_runs).collect();
    let Runs { rows, reference, .. } = &all[0];
    let level = rows.iter().map(|row| (effort(row), reference.values[0])).collect();
    series.push(Series::new("reference", Colour::Grey, Marks::Dashed(level)));
    let at = study.labels.times.first().map(|&time| format!(" at t = {}", text::number(time)));
    let mut y = value_axis(heading, study);
    y.label += &at.unwrap_or_default();
    Panel::new("", effort_axis(&all[0]), y, series)
}

struct OverTime<'a> {
    heading: &'a Heading,
    study: &'a Convergence,
    /// The places of the times, earliest first.
    order: Vec<usize>,
    axis: Axis,
}

impl<'a> OverTime<'a> {
    fn new(heading: &'a Heading, study: &'a Convergence) -> Self {
        let times = &study.labels.times;
        let mut order: Vec<usize> = (0..times.len()).collect();
        order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let (first, last) = (least(times.iter().copied()), greatest(times.iter().copied()));
        let label = if study.kind == Kind::Transient { "time, t" } else { heading.time_label() };
        let axis = match order.len() {
            _ if first > 0.0 && last > WIDE_SPAN * first => Axis::log(label).of(Quantity::Time),
            ..=FEW_TIMES => Axis::time(label),
            _ => Axis::time(label).between(if first < last / 10.0 { 0.0 } else { first }, last),
        };
        Self { heading, study, order, axis }
    }

    /// At each time, the greatest over the names of a function of a value's place.
    fn curve(&self, of: impl Fn(usize) -> Option<f64>) -> Vec<Point> {
        let (times, names) = (&self.study.labels.times, self.study.labels.names.len());
        let at =
            |k: usize| (0..names).filter_map(|name| of(name * times.len() + k)).reduce(f64::max);
        self.order.iter().filter_map(|&k| Some((times[k], at(k)?))).collect()
    }

    fn line(&self, k: usize, row: &Row, points: Vec<Point>) -> Series {
        let marks = if self.order.len() <= FEW_TIMES { Marks::LineWithDots } else { Marks::Line };
        let name = if row.dt().is_some() { "dt =" } else { "order" };
        Series::new(format!("{name} {}", text::number(effort(row))), Colour::Nth(k), marks(points))
    }

    fn panel(&self, runs: &Runs, y: Axis, series: Vec<Series>) -> Panel {
        Panel::new(format!("The {}", name(runs.scheme)), self.axis.clone(), y, series)
    }

    fn errors(&self, runs: &Runs) -> Panel {
        let (reference, judged) = (&runs.reference, &self.study.judged);
        let errors = |row: &Row| self.curve(|k| reference.error_of(judged, &row.values, k));
        let curves: Vec<Vec<Point>> = drawn(runs).map(errors).collect();
        let (low, mut high) = error_range(&curves);
        let line = |(k, (row, curve))| self.line(k, row, curve);
        let mut series: Vec<Series> = drawn(runs).zip(curves).enumerate().map(line).collect();
        if let Some((row, bounds)) =
            runs.rows.last().and_then(|row| Some((row, row.bounds.as_ref()?)))
        {
            let curve = self.curve(|k| Some(bounds[k]));
            if curve.iter().filter(|&&(_, bound)| bound <= USEFUL_BOUND).count() > 1 {
                high =
                    high.max(greatest(curve.iter().map(|point| point.1)).min(USEFUL_BOUND / 2.0));
                let label = format!("the paper's bound at dt = {}", text::number(effort(row)));
                series.push(Series::new(label, Colour::Nth(6), Marks::Dashed(curve)));
            }
        }
        let floors = self.curve(|k| Some(reference.floor_of(judged, k)).filter(|f| f.is_finite()));
        if floors.iter().any(|&(_, floor)| floor > low) {
            high = high.max(reference.floor());
            let band = floors.iter().map(|&(x, floor)| Span { x, low, high: floor.max(low) });
            series.push(Series::new(NEAR_REFERENCE, Colour::Grey, Marks::Band(band.collect())));
        }
        self.panel(runs, error_axis(self.heading, self.study).between(low, 2.0 * high), series)
    }

    /// Of the first of the names.
    fn values(&self, runs: &Runs) -> Panel {
        let times = &self.study.labels.times;
        let curve = |values: &[f64]| self.order.iter().map(|&k| (times[k], values[k])).collect();
        let line = |(k, row): (usize, &Row)| self.line(k, row, curve(&row.values));
        let mut series: Vec<Series> = drawn(runs).enumerate().map(line).collect();
        let exact = Marks::Dashed(curve(&runs.reference.values));
        series.push(Series::new("reference", Colour::Nth(6), exact));
        self.panel(runs, value_axis(self.heading, self.study), series)
    }
}

/// The range of a logarithmic axis that shows the body of each curve.
fn error_range(curves: &[Vec<Point>]) -> (f64, f64) {
    let (mut low, mut high) = (f64::INFINITY, f64::EPSILON);
    for curve in curves {
        let mut errors: Vec<f64> = curve.iter().map(|point| point.1).filter(|&e| e > 0.0).collect();
        errors.sort_by(f64::total_cmp);
        if let (Some(least), Some(&greatest)) = (errors.first(), errors.last()) {
            low = low.min((least / 2.0).max(DEPTH * errors[errors.len() / 2]));
            high = high.max(greatest);
        }
    }
    (low.min(high / 10.0), high)
}

fn drawn(runs: &Runs) -> impl Iterator<Item = &Row> {
    spread(runs.rows.len(), MOST_STEPS).map(|k| &runs.rows[k])
}
