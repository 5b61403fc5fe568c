//! Bars by station, and the distributions of the numbers present.

use super::Row;
use crate::answer::{NetworkAnswer, StationMeasures};
use crate::report::figure::{Axis, Colour, Figure, Marks, Panel, Rectangle, Scale, Series, Span};
use crate::report::sides::{Sides, spread};

/// More stations than this are numbered, not named.
const MOST_NAMED: usize = 30;
/// As many as there are distinct colours.
const MOST_COLOURS: usize = 7;
const MOST_DOTS: usize = 40;
const MOST_POINTS: usize = 1000;
/// A distribution is drawn without this much at either end.
const NEGLIGIBLE: f64 = 1e-4;

pub(super) fn all(sides: &Sides<NetworkAnswer>, rows: &[Row]) -> Vec<Figure> {
    let (stations, by_class) = rows.split_at(sides.value.stations.len());
    let bars = shares(stations).into_iter().chain([numbers(sides.value, stations, by_class)]);
    let figure = |(file, panels): (_, Vec<Panel>)| {
        (!panels.is_empty()).then(|| Figure { file, title: sides.heading.caption(), panels })
    };
    let figures = [("stations", bars.collect()), ("distributions", distributions(stations))];
    figures.into_iter().filter_map(figure).collect()
}

/// Bars that pile up at each station.
struct Pile<'a> {
    stations: &'a [Row<'a>],
    tops: Vec<f64>,
    series: Vec<Series>,
}

impl<'a> Pile<'a> {
    fn new(stations: &'a [Row<'a>]) -> Self {
        Self { stations, tops: vec![0.0; stations.len()], series: Vec::new() }
    }

    fn x(&self, place: usize) -> f64 {
        (place + usize::from(self.stations.len() > MOST_NAMED)) as f64
    }

    fn add(&mut self, label: &str, colour: Colour, height: impl Fn(&Row) -> f64) {
        let half = if self.stations.len() > 200 { 0.5 } else { 0.35 };
        let mut boxes = Vec::new();
        for (place, row) in self.stations.iter().enumerate().filter(|(_, row)| height(row) > 0.0) {
            let (x, bottom) = (self.x(place), self.tops[place]);
            self.tops[place] += height(row);
            boxes.push(Rectangle { x: (x - half, x + half), y: (bottom, self.tops[place]) });
        }
        self.series
            .extend((!boxes.is_empty()).then(|| Series::new(label, colour, Marks::Boxes(boxes))));
    }

    fn panel(mut self, y: Axis, field: fn(&StationMeasures) -> Option<f64>) -> Panel {
        if self.stations.len() > MOST_NAMED {
            return Panel::new("", Axis::linear("station, in file order"), y, self.series);
        }
        let span = |(place, row): (usize, &Row)| {
            Some(Span::around(self.x(place), row.read(field).interval()?))
        };
        let spans: Vec<Span> = self.stations.iter().enumerate().filter_map(span).collect();
        if !spans.is_empty() {
            self.series.push(Series::new(
                "Monte Carlo, 95%",
                Colour::Nth(6),
                Marks::ErrorBars(spans),
            ));
        }
        let names = self.stations.iter().map(|row| row.station.to_string()).collect();
        Panel::new("", Axis::new("station", Scale::Categories(names)), y, self.series)
    }
}

/// A station with infinitely many servers has no shares of time.
fn shares(stations: &[Row]) -> Option<Panel> {
    stations.iter().find(|row| row.own.starved.is_some())?;
    let mut pile = Pile::new(stations);
    pile.add("working", Colour::Nth(5), |row| row.own.starved.map_or(0.0, |_| row.own.utilization));
    pile.add("blocked", Colour::Nth(1), |row| row.own.starved.map_or(0.0, |_| row.own.blocked));
    pile.add("starved", Colour::Grey, |row| row.own.starved.unwrap_or(0.0));
    let y = Axis::linear("share of a server's time").between(0.0, 1.0);
    let mut panel = pile.panel(y, |station| station.starved.map(|_| station.utilization));
    if stations.iter().any(|row| row.own.starved.is_none()) {
        panel.title = "No bar where the servers are infinitely many".to_string();
    }
    Some(panel)
}

fn numbers(answer: &NetworkAnswer, stations: &[Row], by_class: &[Row]) -> Panel {
    let mut pile = Pile::new(stations);
    if (2..MOST_COLOURS).contains(&answer.classes.len()) {
        for (k, class) in answer.classes.iter().enumerate() {
            pile.add(&class.name, Colour::Nth(k), |station| {
                let is_own =
                    |row: &&Row| row.class == Some(&class.name) && row.station == station.station;
                by_class.iter().find(is_own).map_or(0.0, |row| row.own.mean_number)
            });
        }
    } else {
        pile.add("", Colour::Nth(5), |row| row.own.mean_number);
    }
    pile.panel(Axis::linear("mean number present"), |station| Some(station.mean_number))
}

/// The most crowded stations. Those of very different sizes get a panel each.
fn distributions(stations: &[Row]) -> Vec<Panel> {
    let mut places: Vec<usize> =
        (0..stations.len()).filter(|&k| stations[k].own.distribution.len() > 1).collect();
    let count = places.len();
    places.sort_by(|&a, &b| stations[b].own.mean_number.total_cmp(&stations[a].own.mean_number));
    places.truncate(MOST_COLOURS);
    places.sort_unstable();
    let (mut short, mut long) = (Vec::new(), Vec::new());
    for (colour, row) in places.iter().map(|&place| &stations[place]).enumerate() {
        let list = &row.own.distribution;
        let past_the_end = |sum: &mut f64, p: &f64| {
            *sum += p;
            *sum > NEGLIGIBLE
        };
        let (mut head, mut tail) = (0.0, 0.0);
        let last = list.iter().rposition(|p| past_the_end(&mut tail, p)).unwrap_or(0);
        let first = list
            .iter()
            .position(|p| past_the_end(&mut head, p))
            .filter(|_| last >= MOST_DOTS)
            .unwrap_or(0);
        let counts = spread(last + 1 - first, MOST_POINTS).into_iter().map(|k| first + k);
        let points = counts.map(|n| (n as f64, list[n])).collect();
        let marks = if last - first < MOST_DOTS {
            Marks::LineWithDots(points)
        } else {
            Marks::Line(points)
        };
        let panel = if last < 2 * MOST_DOTS { &mut short } else { &mut long };
        panel.push(Series::new(row.station, Colour::Nth(colour), marks));
    }
    let mut title = (count > MOST_COLOURS)
        .then(|| format!("The {MOST_COLOURS} most crowded of {count} stations"));
    let panel = |series: Vec<Series>| {
        Panel::new(
            title.take().unwrap_or_default(),
            Axis::linear("number present"),
            Axis::linear("probability"),
            series,
        )
    };
    [short, long].into_iter().filter(|series| !series.is_empty()).map(panel).collect()
}
