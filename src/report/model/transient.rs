//! Means over time: their summary, JSON and tables.

use serde_json::Value;

use super::transient_figures;
use crate::answer::{AgeDensity, Answer, Named, Transient};
use crate::report::Report;
use crate::report::heading::Heading;
use crate::report::json::{Object, by_name, numbers, object};
use crate::report::sides::{Reading, Sides, Trust, remainder, spread, times_shown};
use crate::report::solution::Reported;
use crate::report::table::{Cell, Table};
use crate::report::text::{self, columns, row};

/// With more state probabilities than this, they are written at fewer times than the measures,
/// unless the user chose the times.
const MOST_STATE_VALUES: usize = 1_000_000;
const MEASURES_ABREAST: usize = 4;
const MEASURES_SHOWN: usize = 12;
const TOTALS_SHOWN: usize = 8;

type List = Vec<Named<Vec<f64>>>;

/// The places of the times at which the states are written.
fn state_times(transient: &Transient, heading: &Heading) -> Vec<usize> {
    let most = MOST_STATE_VALUES / transient.states.len().max(1);
    spread(transient.t.len(), if heading.options.at.is_some() { usize::MAX } else { most })
}

impl Reported for Transient {
    fn within(answer: &Answer) -> Option<&Self> {
        if let Answer::Transient(transient) = answer { Some(transient) } else { None }
    }

    fn estimates(&self, heading: &Heading) -> Object {
        let lists = |list: &List| by_name(list, |values| numbers(values));
        let complete = state_times(self, heading).len() == self.t.len();
        object([
            ("measures", lists(&self.measures)),
            ("accumulated", lists(&self.accumulated)),
            ("firings", lists(&self.firings)),
            ("states", if complete { lists(&self.states) } else { Value::Null }),
        ])
    }

    fn fill(sides: &Sides<Self>, report: &mut Report) {
        report.json.insert("t".into(), numbers(&sides.value.t));
        report.summary += &measures_summary(sides);
        report.summary += &totals_summary(sides);
        report.tables.extend([
            over_time(sides, "measures", |each| &each.measures),
            over_time(sides, "accumulated", |each| &each.accumulated),
            over_time(sides, "firings", |each| &each.firings),
        ]);
        let times = state_times(sides.value, sides.heading);
        if times.len() < sides.value.t.len() {
            report.warnings.push(format!(
                "there are {} states, so states.csv has only {} of the times, and `states` in JSON \
                 is null; with --at both have every time that you name",
                text::count(sides.value.states.len() as u64),
                times.len(),
            ));
        }
        if !sides.value.states.is_empty() {
            report.tables.push(states_table(sides, &times));
        }
        report.tables.extend(sides.value.ages.as_ref().map(ages_table));
        report.figures.extend(transient_figures::all(sides));
    }
}

fn measures_summary(sides: &Sides<Transient>) -> String {
    let (t, measures) = (&sides.value.t, sides.each(|each| &each.measures));
    let times = times_shown(sides.heading, t.len());
    let block = |measures: &[(&str, Reading<&Vec<f64>>)]| {
        let mut rows = vec![row!["t"]];
        rows[0].extend(measures.iter().map(|(name, _)| name.to_string()));
        for &k in &times {
            let values =
                measures.iter().map(|(_, values)| sides.shown(values.at(k), Trust::Estimated));
            rows.push(std::iter::once(text::number(t[k])).chain(values).collect());
        }
        format!("\n{}", columns(&rows))
    };
    let shown = &measures[..measures.len().min(MEASURES_SHOWN)];
    shown.chunks(MEASURES_ABREAST).map(block).collect::<String>()
        + &remainder(t.len(), times.len(), "times", "measures")
        + &remainder(measures.len(), shown.len(), "measures", "measures")
}

fn totals_summary(sides: &Sides<Transient>) -> String {
    let t = &sides.value.t;
    let Some(last) = (0..t.len()).max_by(|&a, &b| t[a].total_cmp(&t[b])) else {
        return String::new();
    };
    let mut rows = vec![sides.head(&format!("from 0 to t = {}", text::number(t[last])), "mean")];
    let mut more = String::new();
    let groups = [
        ("integral of", "measures", "accumulated", sides.each(|each| &each.accumulated)),
        ("firings of", "events", "firings", sides.each(|each| &each.firings)),
    ];
    for (what, kind, file, list) in groups {
        let line = |(name, values): &(&str, Reading<&Vec<f64>>)| {
            sides.line(&format!("{what} {name}"), values.at(last), Trust::Rough)
        };
        rows.extend(list.iter().take(TOTALS_SHOWN).map(line));
        more += &remainder(list.len(), TOTALS_SHOWN, kind, file);
    }
    if rows.len() > 1 { format!("\n{}{more}", columns(&rows)) } else { String::new() }
}

/// A row for each time, and columns for each name.
fn over_time(sides: &Sides<Transient>, file: &'static str, list: fn(&Transient) -> &List) -> Table {
    let list = sides.each(list);
    let columns = list.iter().flat_map(|(name, _)| sides.columns(name));
    let row = |(k, &t): (usize, &f64)| {
        let cells = list.iter().flat_map(|(_, values)| sides.cells(values.at(k)));
        std::iter::once(Cell::from(t)).chain(cells).collect()
    };
    Table {
        file,
        columns: std::iter::once("t".to_string()).chain(columns).collect(),
        rows: sides.value.t.iter().enumerate().map(row).collect(),
    }
}

/// A row for each time and state, as a spreadsheet has too few columns for the states.
fn states_table(sides: &Sides<Transient>, times: &[usize]) -> Table {
    let states = sides.each(|each| &each.states);
    let mut rows = Vec::with_capacity(times.len() * states.len());
    for &k in times {
        rows.extend(states.iter().map(|(name, values)| {
            [vec![sides.value.t[k].into(), Cell::from(*name)], sides.cells(values.at(k))].concat()
        }));
    }
    Table {
        file: "states",
        columns: [row!["t", "state"], sides.columns("probability")].concat(),
        rows,
    }
}

fn ages_table(ages: &AgeDensity) -> Table {
    let age = |k: usize| Cell::from(crate::math::ticks::significant(k as f64 * ages.step, 15));
    let rows =
        ages.density.indexed_iter().map(|((i, j), &density)| vec![age(i), age(j), density.into()]);
    let [first, second] = ages.clocks.each_ref().map(|clock| format!("age_{clock}"));
    Table { file: "ages", columns: row![first, second, "density"], rows: rows.collect() }
}
