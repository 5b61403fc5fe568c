//! One panel: its title, legend, axes and colour bar, laid out around the data.

use super::marks::{self, KEY, Layer, Plot};
use super::palette::{self, GRID, INK};
use super::pen::{Align, Frame, Lettering, Pen};
use super::ruler::{Extent, Ruler, Tick};
use super::{LEADING, MARGIN, SMALL, TEXT, WIDTH, font};
use crate::report::figure::{Axis, Marks, Panel, Point, Scale, Series};

const TICK: f64 = 9.0;
/// From the frame to the labels of its ticks.
const CLEARANCE: f64 = 18.0;
/// The room for a category's name, a name in the legend, and an axis' label.
const LONGEST_NAME: f64 = 300.0;
const LONGEST_ENTRY: f64 = 900.0;
const LABEL_LINES: usize = 2;
const LEGEND_ROWS: usize = 4;
const COLOUR_BAR: f64 = 30.0;
/// Rows of categories make a panel taller, up to this.
const TALLEST: f64 = 1800.0;

/// All about a panel that does not depend on its neighbours.
pub(super) struct Layout<'a> {
    panel: &'a Panel,
    x: Ruler<'a>,
    y: Ruler<'a>,
    y_ticks: Vec<Tick>,
    y_label: Vec<String>,
    x_label: &'a str,
    heat: Option<(&'a str, Ruler<'a>)>,
    height: f64,
}

/// The edges of the frames, which all panels of a figure share.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sides {
    pub left: f64,
    pub right: f64,
}

/// A line of the legend: each name with its series and its distance from the frame's left edge.
type LegendRow<'a> = Vec<(f64, String, Option<&'a Series>)>;

impl<'a> Layout<'a> {
    /// A label that the panel `below` repeats is left to that panel.
    pub(super) fn new(panel: &'a Panel, below: Option<&Panel>, usual_height: f64) -> Self {
        static LINEAR: Axis = Axis { label: String::new(), scale: Scale::Linear, range: None };
        let (height, pitch) = match &panel.y.scale {
            Scale::Categories(names) => {
                ((names.len() as f64 * 1.5 * SMALL).clamp(usual_height, TALLEST), SMALL)
            }
            _ => (usual_height, (usual_height / 8.0).max(1.7 * SMALL)),
        };
        let (x, y) = marks::extents(&panel.series);
        let (x, y) = (Ruler::fit(&panel.x, &x), Ruler::fit(&panel.y, &y));
        let heat = panel.series.iter().find_map(|series| match &series.marks {
            Marks::Heat { values, .. } => {
                let extent =
                    Extent { values: values.iter().copied().collect(), ..Extent::default() };
                Some((series.label.as_str(), Ruler::fit(&LINEAR, &extent)))
            }
            _ => None,
        });
        let y_ticks = shortened(y.ticks((height / pitch) as usize));
        let y_label = font::wrapped(&panel.y.label, TEXT, height + 2.0 * TEXT, LABEL_LINES);
        let repeated = below.is_some_and(|below| below.x.label == panel.x.label);
        let x_label = if repeated { "" } else { &panel.x.label };
        Self { panel, x, y, y_ticks, y_label, x_label, heat, height }
    }

    /// The widest frame that leaves room for the labels.
    pub(super) fn sides(&self) -> Sides {
        let label = self.y_label.len() as f64 * LEADING * TEXT;
        let left = MARGIN + label + 10.0 + widest(&self.y_ticks) + CLEARANCE;
        let bar =
            |ruler: &Ruler| 2.0 * COLOUR_BAR + CLEARANCE + widest(&ruler.ticks(6)) + 1.5 * TEXT;
        let right = self.heat.as_ref().map_or(TEXT, |(_, ruler)| bar(ruler));
        Sides { left: left.round(), right: (WIDTH - MARGIN - right).round() }
    }

    /// Draws the panel downward from `top`, if there is a pen, and tells where it ends.
    pub(super) fn place(&self, pen: Option<&Pen>, sides: Sides, mut top: f64) -> f64 {
        let (left, width) = (sides.left, sides.right - sides.left);
        let write = |text: &str, at: Point, lettering| {
            pen.inspect(|pen| pen.text(text, at, lettering));
        };
        for line in font::wrapped(&self.panel.title, TEXT, width, LABEL_LINES) {
            write(&line, (left, top + TEXT / 2.0), Lettering::level(TEXT, Align::Left));
            top += LEADING * TEXT;
        }
        // The legend stands above the frame, where it can cover nothing.
        for row in self.legend(width) {
            for (offset, name, series) in row {
                let (x, y) = (left + offset, top + SMALL / 2.0 + 2.0);
                pen.zip(series).inspect(|(pen, series)| marks::draw_key(pen, series, (x, y)));
                write(&name, (x + KEY + 12.0, y), Lettering::level(SMALL, Align::Left));
            }
            top += LEADING * SMALL + 4.0;
        }
        let frame = Frame { left, top: (top + 8.0).round(), width, height: self.height };
        let (x_ticks, turned) = self.x_ticks(width);
        pen.inspect(|pen| self.draw_frame(pen, frame, &x_ticks, turned));
        top = frame.top
            + frame.height
            + CLEARANCE
            + if turned { widest(&x_ticks) + 10.0 } else { SMALL };
        for line in font::wrapped(self.x_label, TEXT, width, LABEL_LINES) {
            write(
                &line,
                (left + width / 2.0, top + 0.6 * TEXT),
                Lettering::level(TEXT, Align::Center),
            );
            top += LEADING * TEXT;
        }
        top
    }

    fn legend(&self, width: f64) -> Vec<LegendRow<'a>> {
        let listed = |series: &&Series| {
            !series.label.is_empty() && !matches!(series.marks, Marks::Heat { .. })
        };
        let entries: Vec<&Series> = self.panel.series.iter().filter(listed).collect();
        let mut rows: Vec<LegendRow> = Vec::new();
        let mut offset = f64::INFINITY;
        for (k, &series) in entries.iter().enumerate() {
            let name = font::shortened(&series.label, SMALL, LONGEST_ENTRY);
            let needs = KEY + 12.0 + font::width(&name, SMALL);
            if offset + needs > width {
                if rows.len() == LEGEND_ROWS {
                    rows.push(vec![(0.0, format!("and {} more", entries.len() - k), None)]);
                    break;
                }
                rows.push(Vec::new());
                offset = 0.0;
            }
            if let Some(row) = rows.last_mut() {
                row.push((offset, name, Some(series)));
            }
            offset += needs + 36.0;
        }
        rows
    }

    /// As many ticks as have room for their labels, and whether those must be turned to fit.
    fn x_ticks(&self, width: f64) -> (Vec<Tick>, bool) {
        let fit = |ticks: &Vec<Tick>| {
            let named: Vec<_> = ticks.iter().filter(|tick| !tick.label.is_empty()).collect();
            let room = widest(ticks) + 0.7 * SMALL;
            named.windows(2).all(|pair| (pair[1].place - pair[0].place) * width >= room)
        };
        if matches!(self.panel.x.scale, Scale::Categories(_)) {
            let ticks = shortened(self.x.ticks((width / SMALL) as usize));
            let turned = !fit(&ticks);
            return (ticks, turned);
        }
        let roomy = (3..=11).rev().map(|most| self.x.ticks(most)).find(fit);
        (roomy.unwrap_or_else(|| self.x.ticks(2)), false)
    }

    fn draw_frame(&self, pen: &Pen, frame: Frame, x_ticks: &[Tick], turned: bool) {
        let gridded = |axis: &Axis, tick: &Tick| {
            !tick.label.is_empty()
                && !matches!(axis.scale, Scale::Categories(_))
                && self.heat.is_none()
        };
        for tick in x_ticks.iter().filter(|tick| gridded(&self.panel.x, tick)) {
            pen.rule(frame.at((tick.place, 0.0)), frame.at((tick.place, 1.0)), GRID);
        }
        for tick in self.y_ticks.iter().filter(|tick| gridded(&self.panel.y, tick)) {
            pen.rule(frame.at((0.0, tick.place)), frame.at((1.0, tick.place)), GRID);
        }

        let heat = self.heat.as_ref().map(|(_, ruler)| ruler);
        let plot = Plot { pen, frame, x: &self.x, y: &self.y, heat };
        let draw = |layer: Layer| {
            let within =
                self.panel.series.iter().filter(|series| Layer::of(&series.marks) == layer);
            within.for_each(|series| plot.draw(series));
        };
        draw(Layer::Areas);
        pen.rule(frame.at((0.0, 0.0)), frame.at((1.0, 0.0)), INK);
        pen.rule(frame.at((0.0, 0.0)), frame.at((0.0, 1.0)), INK);
        draw(Layer::Dots);
        draw(Layer::Lines);

        for tick in x_ticks {
            let (x, y) = frame.at((tick.place, 0.0));
            pen.rule((x, y), (x, y + length(tick)), INK);
            if turned {
                pen.text(&tick.label, (x, y + CLEARANCE), Lettering::turned(SMALL, Align::Right));
            } else {
                let x = x.min(WIDTH - 6.0 - font::width(&tick.label, SMALL) / 2.0);
                pen.text(
                    &tick.label,
                    (x, y + CLEARANCE + 11.0),
                    Lettering::level(SMALL, Align::Center),
                );
            }
        }
        for tick in &self.y_ticks {
            let (x, y) = frame.at((0.0, tick.place));
            pen.rule((x - length(tick), y), (x, y), INK);
            pen.text(&tick.label, (x - CLEARANCE, y), Lettering::level(SMALL, Align::Right));
        }
        for (k, line) in self.y_label.iter().enumerate() {
            let at = (MARGIN + (k as f64 * LEADING + 0.4) * TEXT, frame.top + frame.height / 2.0);
            pen.text(line, at, Lettering::turned(TEXT, Align::Center));
        }
        if let Some((label, ruler)) = &self.heat {
            let left = frame.left + frame.width + COLOUR_BAR;
            draw_colour_bar(pen, Frame { left, width: COLOUR_BAR, ..frame }, label, ruler);
        }
    }
}

fn draw_colour_bar(pen: &Pen, bar: Frame, label: &str, ruler: &Ruler) {
    for row in 0..bar.height as usize {
        let (low, high) = (row as f64 / bar.height, (row + 1) as f64 / bar.height);
        pen.rectangle(bar.at((0.0, high)), bar.at((1.0, low)), palette::ramp(low));
    }
    for tick in ruler.ticks(6) {
        let (x, y) = bar.at((1.0, tick.place));
        pen.rule((x, y), (x + TICK, y), INK);
        pen.text(&tick.label, (x + CLEARANCE, y), Lettering::level(SMALL, Align::Left));
    }
    let at = (WIDTH - MARGIN - 0.5 * TEXT, bar.top + bar.height / 2.0);
    pen.text(&font::shortened(label, TEXT, bar.height), at, Lettering::turned(TEXT, Align::Center));
}

fn length(tick: &Tick) -> f64 {
    if tick.label.is_empty() { TICK / 2.0 } else { TICK }
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| font::width(&tick.label, SMALL)).fold(0.0, f64::max)
}

fn shortened(ticks: Vec<Tick>) -> Vec<Tick> {
    let fitted =
        |tick: Tick| Tick { label: font::shortened(&tick.label, SMALL, LONGEST_NAME), ..tick };
    ticks.into_iter().map(fitted).collect()
}
