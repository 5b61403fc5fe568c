//! What a sweep varies, in the words and symbols of its figures.

use crate::answer::Method;
use crate::options::Scheme;
use crate::report::heading::{Symbols, in_words};
use crate::report::text;
use crate::study::sweep::{Axis, Grid, Setting, Varied};

/// A number, or the name of a scheme.
pub(super) fn value(setting: Setting) -> String {
    match setting {
        Setting::Number(f64::INFINITY) => "∞".into(),
        Setting::Number(value) => text::number(value),
        Setting::Scheme(Scheme::Conservative) => in_words(Method::Conservative).into(),
        Setting::Scheme(Scheme::LowRank) => in_words(Method::LowRank).into(),
        Setting::Scheme(Scheme::Paper) => in_words(Method::Paper).into(),
    }
}

/// The words for an axis and its symbol, unless its name says it all.
fn words_and_symbol(grid: &Grid, axis: &Axis) -> Option<(&'static str, &'static str)> {
    let symbols = Symbols::of(&grid.case);
    match (axis.varied, axis.name.as_str()) {
        (Varied::QueueCount, "capacity") => Some(("capacity", symbols.capacity)),
        (Varied::QueueCount, "servers") => Some(("number of servers", symbols.servers)),
        (Varied::QueueCount, "initial") => Some(("customers at the start", "n(0)")),
        (Varied::Step, _) => Some(("time step", "Δt")),
        _ => None,
    }
}

/// Such as "capacity, N".
pub(super) fn of_axis(grid: &Grid, axis: &Axis) -> String {
    let both = |(words, symbol)| format!("{words}, {symbol}");
    words_and_symbol(grid, axis).map_or(axis.name.clone(), both)
}

/// Such as "N = 5".
pub(super) fn of_setting(grid: &Grid, axis: &Axis, setting: Setting) -> String {
    let symbol = words_and_symbol(grid, axis).map_or(&*axis.name, |(_, symbol)| symbol);
    match setting {
        Setting::Number(_) => format!("{symbol} = {}", value(setting)),
        Setting::Scheme(_) => value(setting),
    }
}

/// Such as "N = 5, Δt = 0.1".
pub(super) fn of_point(grid: &Grid, at: &[Setting]) -> String {
    let parts = grid.axes.iter().zip(at).map(|(axis, &setting)| of_setting(grid, axis, setting));
    parts.collect::<Vec<_>>().join(", ")
}
