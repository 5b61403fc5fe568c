//! Error, order and cost at each of several steps.

use serde_json::{Value, json};

use super::Report;
use super::figure::{Axis, Colour, Figure, Marks, Panel, Series};
use super::heading::{Heading, in_words};
use super::json::{number, object};
use super::table::Table;
use super::text::{self, columns, row};
use crate::answer::Method;
use crate::options::{Kind, Scheme};
use crate::study::converge::{Convergence, Effort, Exact, Rival, Row, Series as Runs};

pub(crate) fn report(heading: &Heading, study: &Convergence) -> Report {
    let rows =
        || study.series.iter().flat_map(|runs| runs.rows.iter().map(|row| (runs.scheme, row)));
    let entry = |(scheme, row): (Scheme, &Row)| {
        let Row { dt, error, order, seconds } = *row;
        let (error, order) = (number(error), number(order));
        json!({ "scheme": scheme.name(), "dt": dt, "error": error, "order": order, "seconds": seconds })
    };
    let cells = |(scheme, row): (Scheme, &Row)| {
        vec![
            scheme.name().into(),
            row.dt.into(),
            row.error.into(),
            row.order.into(),
            row.seconds.into(),
        ]
    };
    let only = if let [only] = &study.series[..] { Some(only) } else { None };
    let measured = match study.kind {
        Kind::BusyPeriod | Kind::FirstPassage => "the distribution function",
        _ => "the measures",
    };
    let opening = heading.summary(&format!("largest error of {measured}, at each time step"));
    Report {
        method: only.map_or("both", |runs| runs.scheme.name()).into(),
        warnings: study.warnings.clone(),
        summary: opening
            + &study.series.iter().map(summary).collect::<String>()
            + &rivals_summary(&study.rivals),
        json: object([
            ("kind", study.kind.name().into()),
            ("rows", rows().map(entry).collect()),
            ("rivals", study.rivals.iter().map(rival_entry).collect()),
            ("order", number(only.and_then(|runs| runs.order))),
            (
                "schemes",
                object(study.series.iter().map(|runs| (runs.scheme.name(), findings(runs)))).into(),
            ),
        ]),
        tables: vec![Table {
            file: "convergence",
            columns: row!["scheme", "dt", "error", "order", "seconds"],
            rows: rows().map(cells).collect(),
        }],
        figures: figures(heading, study, &format!("largest error of {measured}")),
        ..Report::default()
    }
}

fn rival_entry(rival: &Rival) -> Value {
    let (tol, samples) = match rival.effort {
        Effort::Tolerance(tol) => (Some(tol), None),
        Effort::Samples(count) => (None, Some(count)),
    };
    json!({ "tol": tol, "samples": samples, "error": number(rival.error), "seconds": rival.seconds })
}

fn rivals_summary(rivals: &[Rival]) -> String {
    let line = |rival: &Rival| {
        let effort = match rival.effort {
            Effort::Tolerance(tol) => format!("refined to {tol:e}"),
            Effort::Samples(count) => format!("{count} samples"),
        };
        row![effort, format!("{:.2e}", rival.error), text::seconds(rival.seconds)]
    };
    let rows: Vec<_> =
        [row!["run", "error", "time"]].into_iter().chain(rivals.iter().map(line)).collect();
    if rivals.is_empty() {
        String::new()
    } else {
        format!("\nWith no single step:\n{}", columns(&rows))
    }
}

fn name(scheme: Scheme) -> &'static str {
    in_words(match scheme {
        Scheme::Conservative => Method::Conservative,
        Scheme::Paper => Method::Paper,
    })
}

fn findings(runs: &Runs) -> Value {
    let reference = match runs.exact {
        Exact::Conservative { error } => Some(error),
        Exact::FinerRuns { .. } => None,
    };
    json!({
        "order": number(runs.order),
        "slope": number(runs.fit.map(|fit| fit.slope)),
        "reference_error": number(reference),
    })
}

fn summary(runs: &Runs) -> String {
    let against = match runs.exact {
        Exact::Conservative { error } => {
            format!("a solution with an error of {}", text::error(error))
        }
        Exact::FinerRuns { dt } => {
            format!("its own runs down to dt = {}, extrapolated", text::number(dt))
        }
    };
    let mut rows = vec![row!["dt", "error", "order", "time"]];
    for Row { dt, error, order, seconds } in &runs.rows {
        let order = order.map(|order| format!("{order:.2}")).unwrap_or_default();
        rows.push(row![text::number(*dt), format!("{error:.2e}"), order, text::seconds(*seconds)]);
    }
    let fit = runs.fit.map(|fit| format!("  The fitted slope is {:.2}.\n", fit.slope));
    format!(
        "\nThe {}, against {against}:\n{}{}",
        name(runs.scheme),
        columns(&rows),
        fit.unwrap_or_default()
    )
}

fn figures(heading: &Heading, study: &Convergence, label: &str) -> Vec<Figure> {
    let (mut by_step, mut by_time) = (Vec::new(), Vec::new());
    for runs in &study.series {
        let (name, colour) = (name(runs.scheme), Colour::Nth(runs.scheme as usize));
        let against =
            |x: fn(&Row) -> f64| runs.rows.iter().map(|row| (x(row), row.error)).collect();
        by_step.push(Series::new(name, colour, Marks::Dots(against(|row| row.dt))));
        by_step.extend(runs.fit.map(|fit| {
            let line = runs.rows.iter().map(|row| (row.dt, fit.factor * row.dt.powf(fit.slope)));
            Series::new(format!("slope {:.2}", fit.slope), colour, Marks::Dashed(line.collect()))
        }));
        by_time.push(Series::new(name, colour, Marks::LineWithDots(against(|row| row.seconds))));
    }
    for (name, colour, simulated) in
        [("conservative scheme, extrapolated", 2, false), ("Monte Carlo", 3, true)]
    {
        let own = study
            .rivals
            .iter()
            .filter(|rival| matches!(rival.effort, Effort::Samples(_)) == simulated);
        let points: Vec<_> = own.map(|rival| (rival.seconds, rival.error)).collect();
        by_time.extend(
            (!points.is_empty())
                .then(|| Series::new(name, Colour::Nth(colour), Marks::LineWithDots(points))),
        );
    }
    let figure = |file, x: &str, series| Figure {
        file,
        title: heading.caption(),
        panels: vec![Panel::new("", Axis::log(x), Axis::log(label), series)],
    };
    vec![
        figure("convergence", "time step dt", by_step),
        figure("cost", "running time in seconds", by_time),
    ]
}
