//! A steady state.

use super::states::{Variable, likeliest, quantile, variables};
use crate::answer::{Answer, Named, Steady};
use crate::report::Report;
use crate::report::figure::{Axis, Colour, Figure, Marks, Panel, Rectangle, Scale, Series, Span};
use crate::report::heading::Heading;
use crate::report::json::{Object, by_name, number, object};
use crate::report::sides::{Reading, Sides, Trust, remainder};
use crate::report::solution::Reported;
use crate::report::table::{Cell, Table};
use crate::report::text::columns;

const MEASURES_SHOWN: usize = 24;
const EVENTS_SHOWN: usize = 10;
const STATES_SHOWN: usize = 8;
const STATES_DRAWN: usize = 20;
const VARIABLES_DRAWN: usize = 3;
/// With more bars than this, intervals would hide them.
const MOST_INTERVALS: usize = 40;
/// A variable's long distribution is drawn without this much at either end.
const NEGLIGIBLE: f64 = 1e-5;
/// A queue's measures that come from rates, which the error estimate does not cover.
const RATIOS: [&str; 3] = ["throughput", "mean_wait", "mean_response"];

type List<'a> = Vec<(&'a str, Reading<&'a f64>)>;

impl Reported for Steady {
    fn within(answer: &Answer) -> Option<&Self> {
        if let Answer::Steady(steady) = answer { Some(steady) } else { None }
    }

    fn estimates(&self, _: &Heading) -> Object {
        let lists =
            [("measures", &self.measures), ("rates", &self.rates), ("states", &self.states)];
        object(lists.map(|(key, list)| (key, by_name(list, |&value| number(value)))))
    }

    fn fill(sides: &Sides<Self>, report: &mut Report) {
        let (measures, rates) = (sides.each(|s| &s.measures), sides.each(|s| &s.rates));
        let states = sides.each(|s| &s.states);
        let first = |list: &List, most: usize| (0..list.len().min(most)).collect::<Vec<_>>();
        let likely = likeliest(&sides.value.states, STATES_SHOWN, |&p| p);
        let sections = [
            ("measures", ["measure", "value"], &measures, first(&measures, MEASURES_SHOWN)),
            ("rates", ["event", "rate"], &rates, first(&rates, EVENTS_SHOWN)),
            ("states", ["state", "probability"], &states, likely),
        ];
        for (file, [key, value], list, shown) in sections {
            let mut lines = vec![sides.head(key, value)];
            for &(name, reading) in shown.iter().map(|&k| &list[k]) {
                let rough = file == "rates" || sides.heading.is_queue && RATIOS.contains(&name);
                let trust = if rough { Trust::Rough } else { Trust::Estimated };
                lines.push(sides.line(name, reading.copied(), trust));
            }
            let more = remainder(list.len(), shown.len(), &format!("{key}s"), file);
            report.summary += &format!("\n{}{more}", columns(&lines));
            let row = |(name, reading): &(&str, Reading<&f64>)| {
                [vec![Cell::from(*name)], sides.cells(reading.copied())].concat()
            };
            let columns = [vec![key.to_string()], sides.columns(value)].concat();
            report.tables.push(Table { file, columns, rows: list.iter().map(row).collect() });
        }
        report.figures.push(figure(sides, &states));
    }
}

fn figure(sides: &Sides<Steady>, states: &List) -> Figure {
    let variables = variables(&sides.value.states);
    let mut panels = Vec::new();
    if variables.len() != 1 {
        panels.push(by_state(sides, states));
    }
    if variables.len() == 1 || states.len() > STATES_DRAWN {
        let only = variables.len() == 1;
        let drawn = variables.iter().take(VARIABLES_DRAWN);
        panels.extend(drawn.map(|variable| by_value(sides, states, variable, only)));
    }
    Figure { file: "states", title: sides.heading.caption(), panels }
}

/// A bar for each probability, and an interval where the state that it stands for has one.
fn bars(sides: &Sides<Steady>, bars: &[(f64, f64, Option<Reading<&f64>>)]) -> Vec<Series> {
    let half = if bars.len() > 200 { 0.5 } else { 0.4 };
    let shape = |&(x, p, _): &(f64, f64, _)| Rectangle { x: (x - half, x + half), y: (0.0, p) };
    let boxes = Marks::Boxes(bars.iter().map(shape).collect());
    let mut series = vec![Series::new(sides.label(), Colour::Nth(5), boxes)];
    let interval = |(x, _, reading): &(f64, f64, Option<Reading<&f64>>)| {
        let span = Span::around(*x, reading.as_ref()?.copied().interval()?);
        Some(Span { low: span.low.max(0.0), ..span })
    };
    let spans: Vec<Span> = bars.iter().filter_map(interval).collect();
    if (1..=MOST_INTERVALS).contains(&spans.len()) {
        series.push(Series::new(
            "Monte Carlo, 95% interval",
            Colour::Grey,
            Marks::ErrorBars(spans),
        ));
    }
    series
}

fn by_state(sides: &Sides<Steady>, states: &List) -> Panel {
    let all: &[Named<f64>] = &sides.value.states;
    let drawn = likeliest(all, STATES_DRAWN, |&p| p);
    let bar = |(k, &place): (usize, &usize)| (k as f64, all[place].value, Some(states[place].1));
    let series = bars(sides, &drawn.iter().enumerate().map(bar).collect::<Vec<_>>());
    let names = Scale::Categories(drawn.iter().map(|&place| all[place].name.clone()).collect());
    let label = if drawn.len() < all.len() { "the likeliest states" } else { "state" };
    Panel::new("", Axis::new(label, names), Axis::linear("share of time"), series)
}

/// If the variable is the `only` one, each of its values is a state.
fn by_value(sides: &Sides<Steady>, states: &List, variable: &Variable, only: bool) -> Panel {
    let distribution = variable.distribution(|place| sides.value.states[place].value);
    let kept = quantile(&distribution, NEGLIGIBLE)..=quantile(&distribution, 1.0 - NEGLIGIBLE);
    let readings = variable.states.values().map(|places| only.then(|| states[places[0]].1));
    let all = distribution.iter().zip(readings).map(|(&(x, p), reading)| (x, p, reading));
    let label = if sides.heading.is_queue { "number present, n" } else { variable.name };
    let (x, drawn): (_, Vec<_>) = if distribution.len() <= STATES_DRAWN {
        let names = variable.states.keys().map(i64::to_string).collect();
        let in_turn = all.zip(0..).map(|((_, p, reading), k)| (f64::from(k), p, reading));
        (Axis::new(label, Scale::Categories(names)), in_turn.collect())
    } else {
        (Axis::linear(label), all.filter(|bar| kept.contains(&bar.0)).collect())
    };
    Panel::new("", x, Axis::linear("share of time"), bars(sides, &drawn))
}
