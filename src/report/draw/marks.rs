//! The data of a panel, drawn inside its frame.

use ndarray::Array2;
use plotters::style::{Color, RGBColor};

use super::palette::{self, INK};
use super::pen::{Frame, Pen};
use super::ruler::{Extent, Ruler};
use crate::report::figure::{Colour, Marks, Point, Rectangle, Series, Span};

const LINE: f64 = 3.6;
const THIN: f64 = 2.4;
const DOT: f64 = 7.0;
/// With more points than this, dots shrink so as not to merge.
const CROWD: usize = 60;
/// A heat map with more cells along a side is sampled.
const MOST_CELLS: usize = 700;
/// The width of a sample in the legend.
pub(super) const KEY: f64 = 56.0;

/// From the back to the front.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Layer {
    Areas,
    Dots,
    Lines,
}

impl Layer {
    pub(super) fn of(marks: &Marks) -> Self {
        match marks {
            Marks::Band(_) | Marks::Boxes(_) | Marks::Heat { .. } => Self::Areas,
            Marks::Dots(_) => Self::Dots,
            _ => Self::Lines,
        }
    }
}

/// What the series ask of the axes x and y.
pub(super) fn extents(series: &[Series]) -> (Extent, Extent) {
    let mut x = Extent { may_count: true, ..Extent::default() };
    let mut y = Extent { needs_margin: true, ..Extent::default() };
    for series in series {
        match &series.marks {
            Marks::Line(points) | Marks::Dashed(points) => {
                x.values.extend(points.iter().map(|point| point.0));
                y.values.extend(points.iter().map(|point| point.1));
            }
            Marks::Dots(points) | Marks::LineWithDots(points) | Marks::Stems(points) => {
                x.needs_margin = true;
                x.values.extend(points.iter().map(|point| point.0));
                y.values.extend(points.iter().map(|point| point.1));
                y.values.extend(matches!(series.marks, Marks::Stems(_)).then_some(0.0));
            }
            Marks::Crosses(places) => {
                x.needs_margin = true;
                x.values.extend(places);
            }
            Marks::Band(spans) | Marks::ErrorBars(spans) => {
                x.needs_margin |= matches!(series.marks, Marks::ErrorBars(_));
                x.values.extend(spans.iter().map(|span| span.x));
                y.values.extend(spans.iter().flat_map(|span| [span.low, span.high]));
            }
            Marks::Boxes(boxes) => {
                x.values.extend(boxes.iter().flat_map(|shape| [shape.x.0, shape.x.1]));
                y.values.extend(boxes.iter().flat_map(|shape| [shape.y.0, shape.y.1]));
            }
            Marks::Heat { x: across, y: up, .. } => {
                y.needs_margin = false;
                x.values.extend(cell_edges(across));
                y.values.extend(cell_edges(up));
            }
        }
    }
    (x, y)
}

/// Half way between neighbours, and as far again at the ends.
fn cell_edges(centres: &[f64]) -> Vec<f64> {
    match centres {
        [] => Vec::new(),
        [only] => vec![only - 0.5, only + 0.5],
        [first, second, ..] => {
            let (before, last) = (centres[centres.len() - 2], centres[centres.len() - 1]);
            let inner = centres.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
            let ends = (first - (second - first) / 2.0, last + (last - before) / 2.0);
            [ends.0].into_iter().chain(inner).chain([ends.1]).collect()
        }
    }
}

/// A frame with its scales.
pub(super) struct Plot<'a, 'c> {
    pub pen: &'a Pen<'c>,
    pub frame: Frame,
    pub x: &'a Ruler<'a>,
    pub y: &'a Ruler<'a>,
    /// The scale of a heat map's colours.
    pub heat: Option<&'a Ruler<'a>>,
}

impl Plot<'_, '_> {
    pub(super) fn draw(&self, series: &Series) {
        let (pen, colour) = (self.pen, palette::of(series.colour));
        match &series.marks {
            Marks::Line(points) => self.line(points, series.colour),
            Marks::Dashed(points) => {
                self.strokes(points).iter().for_each(|path| pen.dashes(path, THIN + 0.6, colour));
            }
            Marks::Dots(points) => self.dots(points, series.colour),
            Marks::LineWithDots(points) => {
                self.line(points, series.colour);
                self.dots(points, series.colour);
            }
            Marks::Crosses(places) => {
                for x in places.iter().filter_map(|&x| self.x.place(x)).filter(is_inside) {
                    let (x, y) = self.frame.at((x, 0.0));
                    cross(pen, (x, y - 2.5 * DOT), colour);
                }
            }
            Marks::Stems(points) => {
                for &(x, high) in points {
                    if let Some((foot, top)) = self.upright(&Span { x, low: 0.0, high }) {
                        pen.line(&[foot, top], THIN, colour);
                    }
                }
                self.dots(points, series.colour);
            }
            Marks::Band(spans) => self.band(spans, colour),
            Marks::ErrorBars(spans) => {
                for (low, high) in spans.iter().filter_map(|span| self.upright(span)) {
                    error_bar(pen, low, high, colour);
                }
            }
            Marks::Boxes(boxes) => boxes.iter().for_each(|shape| self.block(shape, series.colour)),
            Marks::Heat { x, y, values } => self.heat_map(x, y, values),
        }
    }

    fn shares(&self, (x, y): Point) -> Option<Point> {
        self.x.place(x).zip(self.y.place(y))
    }

    fn line(&self, points: &[Point], colour: Colour) {
        for path in self.strokes(points) {
            self.pen.line(&path, LINE, palette::of(colour));
        }
        if points.len() == 1 {
            self.dots(points, colour);
        }
    }

    /// The parts of a curve inside the frame, in pixels. A point left out breaks the curve.
    fn strokes(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let shares: Vec<_> = points.iter().map(|&point| self.shares(point)).collect();
        let mut paths: Vec<Vec<Point>> = Vec::new();
        for (from, to) in shares.windows(2).filter_map(|pair| clipped(pair[0]?, pair[1]?)) {
            let (from, to) = (self.frame.at(from), self.frame.at(to));
            match paths.last_mut() {
                Some(path) if path.last() == Some(&from) => path.push(to),
                _ => paths.push(vec![from, to]),
            }
        }
        paths.iter().map(|path| thinned(path)).collect()
    }

    fn dots(&self, points: &[Point], colour: Colour) {
        let radius = if points.len() > CROWD { DOT / 2.0 } else { DOT };
        for (x, y) in points.iter().filter_map(|&point| self.shares(point)) {
            if is_inside(&x) && is_inside(&y) {
                dot(self.pen, self.frame.at((x, y)), radius, colour);
            }
        }
    }

    /// The two ends of a span, in pixels.
    fn upright(&self, span: &Span) -> Option<(Point, Point)> {
        let x = self.x.place(span.x).filter(is_inside)?;
        Some((
            self.frame.at((x, self.y.edge(span.low)?)),
            self.frame.at((x, self.y.edge(span.high)?)),
        ))
    }

    fn band(&self, spans: &[Span], colour: RGBColor) {
        let ends: Vec<_> = spans.iter().map(|span| self.upright(span)).collect();
        for part in ends.split(Option::is_none) {
            let (low, mut high): (Vec<_>, Vec<_>) = part.iter().flatten().copied().unzip();
            high.reverse();
            self.pen.polygon(&[thinned(&low), thinned(&high)].concat(), colour.mix(0.25));
        }
    }

    /// The upper left and lower right corners, in pixels.
    fn corners(&self, Rectangle { x, y }: &Rectangle) -> Option<(Point, Point)> {
        let from = self.frame.at((self.x.edge(x.0)?, self.y.edge(y.0)?));
        let to = self.frame.at((self.x.edge(x.1)?, self.y.edge(y.1)?));
        Some(((from.0.min(to.0), from.1.min(to.1)), (from.0.max(to.0), from.1.max(to.1))))
    }

    fn block(&self, shape: &Rectangle, colour: Colour) {
        if let Some((from, to)) = self.corners(shape) {
            let gap = if to.0 - from.0 >= 6.0 { 1.0 } else { 0.0 };
            self.pen.rectangle(from, (to.0 - gap, to.1), fill(colour));
        }
    }

    fn heat_map(&self, x: &[f64], y: &[f64], values: &Array2<f64>) {
        let cells = |centres: &[f64]| -> Vec<(usize, (f64, f64))> {
            let (edges, every) = (cell_edges(centres), centres.len().div_ceil(MOST_CELLS).max(1));
            let cell = |k: usize| (k, (edges[k], edges[(k + every).min(centres.len())]));
            (0..centres.len()).step_by(every).map(cell).collect()
        };
        let (columns, rows) = (cells(x), cells(y));
        for &(j, y) in &rows {
            for &(i, x) in &columns {
                let Some((from, to)) = self.corners(&Rectangle { x, y }) else { continue };
                match values.get((i, j)).zip(self.heat).and_then(|(&v, ruler)| ruler.place(v)) {
                    Some(place) => self.pen.rectangle(from, to, palette::ramp(place)),
                    None if (to.0 - from.0).min(to.1 - from.1) > 2.0 * DOT => {
                        cross(self.pen, ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0), INK);
                    }
                    None => {}
                }
            }
        }
    }
}

/// A sample of the series for the legend, starting at `(x, y)`.
pub(super) fn draw_key(pen: &Pen, series: &Series, (x, y): Point) {
    let colour = palette::of(series.colour);
    let (ends, middle) = ([(x, y), (x + KEY, y)], (x + KEY / 2.0, y));
    let patch = |colour| pen.rectangle((x + 6.0, y - 11.0), (x + KEY - 6.0, y + 11.0), colour);
    match series.marks {
        Marks::Line(_) | Marks::LineWithDots(_) => pen.line(&ends, LINE, colour),
        Marks::Dashed(_) => pen.dashes(&ends, THIN + 0.6, colour),
        Marks::Crosses(_) => cross(pen, middle, colour),
        Marks::Band(_) => patch(palette::pale(colour, 0.75)),
        Marks::Boxes(_) => patch(fill(series.colour)),
        Marks::ErrorBars(_) => error_bar(pen, (middle.0, y + 11.0), (middle.0, y - 11.0), colour),
        Marks::Dots(_) | Marks::Stems(_) | Marks::Heat { .. } => {}
    }
    if matches!(series.marks, Marks::Dots(_) | Marks::LineWithDots(_) | Marks::Stems(_)) {
        dot(pen, middle, DOT, series.colour);
    }
}

fn fill(colour: Colour) -> RGBColor {
    palette::pale(palette::of(colour), if matches!(colour, Colour::Grey) { 0.5 } else { 0.15 })
}

/// The shape goes with the colour, for print in grey.
fn dot(pen: &Pen, (x, y): Point, radius: f64, colour: Colour) {
    let corners: &[Point] = match colour {
        Colour::Nth(n) if n % 4 == 1 => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
        Colour::Nth(n) if n % 4 == 2 => &[(0.0, -1.35), (1.2, 0.8), (-1.2, 0.8)],
        Colour::Nth(n) if n % 4 == 3 => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        _ => return pen.disc((x, y), radius, palette::of(colour)),
    };
    let corners: Vec<_> =
        corners.iter().map(|(dx, dy)| (x + radius * dx, y + radius * dy)).collect();
    pen.polygon(&corners, palette::of(colour).into());
}

fn cross(pen: &Pen, (x, y): Point, colour: RGBColor) {
    for slant in [DOT, -DOT] {
        pen.line(&[(x - DOT, y - slant), (x + DOT, y + slant)], LINE, colour);
    }
}

/// Darker than its colour, to show on a bar of that colour.
fn error_bar(pen: &Pen, low: Point, high: Point, colour: RGBColor) {
    let colour = palette::between(colour, INK, 0.6);
    pen.line(&[low, high], THIN, colour);
    for (x, y) in [low, high] {
        pen.line(&[(x - DOT, y), (x + DOT, y)], THIN, colour);
    }
}

fn is_inside(place: &f64) -> bool {
    (-1e-9..=1.0 + 1e-9).contains(place)
}

/// The part of a segment that lies in the unit square.
fn clipped(from: Point, to: Point) -> Option<(Point, Point)> {
    if [from.0, from.1, to.0, to.1].iter().all(is_inside) {
        return Some((from, to));
    }
    let (mut enters, mut leaves) = (0.0f64, 1.0f64);
    for (start, change) in [(from.0, to.0 - from.0), (from.1, to.1 - from.1)] {
        if change != 0.0 {
            let (a, b) = (-start / change, (1.0 - start) / change);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        } else if !is_inside(&start) {
            return None;
        }
    }
    let at = |s: f64| ((1.0 - s) * from.0 + s * to.0, (1.0 - s) * from.1 + s * to.1);
    (enters <= leaves).then(|| (at(enters), at(leaves)))
}

/// Of the points in one column of pixels, keeps the first, the last and the extremes.
fn thinned(path: &[Point]) -> Vec<Point> {
    let by_height = |a: &&Point, b: &&Point| a.1.total_cmp(&b.1);
    let mut kept = Vec::new();
    for column in path.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        if column.len() <= 4 {
            kept.extend(column);
        } else {
            let (least, most) = (column.iter().min_by(by_height), column.iter().max_by(by_height));
            kept.extend([column.first(), least, most, column.last()].into_iter().flatten());
        }
    }
    kept
}
