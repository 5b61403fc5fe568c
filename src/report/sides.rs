//! An answer beside its half-widths or its simulation, so that each number is shown with them.

use rustc_hash::FxHashMap;

use super::solution::Reported;
use crate::answer::{Named, Provenance, Solution};
use crate::report::heading::{Heading, in_words};
use crate::report::table::Cell;
use crate::report::text::{self, row};

/// Rounding alone leaves this much doubt.
const LEAST_ERROR: f64 = 1e-13;

pub(super) struct Sides<'a, T> {
    pub heading: &'a Heading,
    pub provenance: &'a Provenance,
    pub value: &'a T,
    pub error: Option<f64>,
    /// If `value` is simulated.
    pub half_width: Option<&'a T>,
    /// The simulation beside a solved `value`, and its half-widths.
    pub simulated: Option<(&'a T, &'a T)>,
    pub solution: &'a Solution,
}

/// One quantity from every side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading<V = f64> {
    pub value: Option<V>,
    pub half_width: Option<V>,
    pub simulated: Option<V>,
    pub simulated_half_width: Option<V>,
}

impl Reading<&Vec<f64>> {
    pub(super) fn at(&self, k: usize) -> Reading {
        let at = |list: Option<&Vec<f64>>| list?.get(k).copied();
        Reading {
            value: at(self.value),
            half_width: at(self.half_width),
            simulated: at(self.simulated),
            simulated_half_width: at(self.simulated_half_width),
        }
    }
}

impl<V: Copy> Reading<&V> {
    pub(super) fn copied(&self) -> Reading<V> {
        Reading {
            value: self.value.copied(),
            half_width: self.half_width.copied(),
            simulated: self.simulated.copied(),
            simulated_half_width: self.simulated_half_width.copied(),
        }
    }
}

impl Reading {
    /// The simulated value with its half-width, whichever side has one.
    pub(super) fn interval(&self) -> Option<(f64, f64)> {
        self.value.zip(self.half_width).or(self.simulated.zip(self.simulated_half_width))
    }
}

/// How far the digits of a solved value can be trusted.
#[derive(Debug, Clone, Copy)]
pub(super) enum Trust {
    /// The answer's error estimate holds for it, relative to the value where that exceeds 1.
    Estimated,
    /// It has an error estimate of its own.
    Within(Option<f64>),
    /// The estimate does not cover it, so it gets a digit less than a probability.
    Rough,
}

impl<'a, T: Reported> Sides<'a, T> {
    pub(super) fn of(heading: &'a Heading, solution: &'a Solution, value: &'a T) -> Self {
        let simulated = solution.reference.as_ref().map(|reference| &reference.simulated);
        Self {
            heading,
            provenance: solution.answer.provenance(),
            value,
            error: solution.answer.error_estimate(),
            half_width: solution.half_width.as_ref().and_then(T::within),
            simulated: simulated.and_then(|s| T::within(&s.value).zip(T::within(&s.half_width))),
            solution,
        }
    }
}

impl<'a, T> Sides<'a, T> {
    pub(super) fn read<V>(&self, pick: impl Fn(&'a T) -> Option<V>) -> Reading<V> {
        Reading {
            value: pick(self.value),
            half_width: self.half_width.and_then(&pick),
            simulated: self.simulated.and_then(|(value, _)| pick(value)),
            simulated_half_width: self.simulated.and_then(|(_, width)| pick(width)),
        }
    }

    /// Each item of a list. The sides are matched by name, as a simulation may list other items.
    pub(super) fn each<V>(
        &self,
        list: impl Fn(&'a T) -> &'a Vec<Named<V>>,
    ) -> Vec<(&'a str, Reading<&'a V>)> {
        let index = |side| {
            let pairs = list(side).iter().map(|item| (item.name.as_str(), &item.value));
            Some(pairs.collect::<FxHashMap<_, _>>())
        };
        let all = self.read(index);
        let reading = |item: &'a Named<V>| {
            let name = item.name.as_str();
            let find = |side: &Option<FxHashMap<&str, &'a V>>| side.as_ref()?.get(name).copied();
            let reading = Reading {
                value: Some(&item.value),
                half_width: find(&all.half_width),
                simulated: find(&all.simulated),
                simulated_half_width: find(&all.simulated_half_width),
            };
            (name, reading)
        };
        list(self.value).iter().map(reading).collect()
    }

    /// The CSV columns of one quantity.
    pub(super) fn columns(&self, name: &str) -> Vec<String> {
        let endings: &[&str] = match (self.half_width, self.simulated) {
            (Some(_), _) => &["", "_half_width"],
            (_, Some(_)) => &["", "_monte_carlo", "_monte_carlo_half_width"],
            _ => &[""],
        };
        endings.iter().map(|ending| format!("{name}{ending}")).collect()
    }

    /// The cells under [`Self::columns`].
    pub(super) fn cells(&self, reading: Reading) -> Vec<Cell> {
        let Reading { value, half_width, simulated, simulated_half_width } = reading;
        match (self.half_width, self.simulated) {
            (Some(_), _) => vec![value.into(), half_width.into()],
            (_, Some(_)) => vec![value.into(), simulated.into(), simulated_half_width.into()],
            _ => vec![value.into()],
        }
    }

    /// The head of a summary's table whose rows are made by [`Self::line`].
    pub(super) fn head(&self, first: &str, second: &str) -> Vec<String> {
        let mut head = row![first, second];
        head.extend(self.simulated.map(|_| "Monte Carlo".to_string()));
        head
    }

    pub(super) fn line(&self, label: &str, reading: Reading, trust: Trust) -> Vec<String> {
        let mut line = row![label, self.shown(reading, trust)];
        let simulated = || text::plus_minus(reading.simulated, reading.simulated_half_width);
        line.extend(self.simulated.map(|_| simulated()));
        line
    }

    /// The answer's own value, with no more digits than it deserves.
    pub(super) fn shown(&self, reading: Reading, trust: Trust) -> String {
        let Some(value) = reading.value else { return text::UNKNOWN.to_string() };
        if self.half_width.is_some() {
            return text::plus_minus(value, reading.half_width);
        }
        let error = match trust {
            Trust::Estimated => self.error.map(|error| error * value.abs().max(1.0)),
            Trust::Within(error) => error,
            Trust::Rough => None,
        };
        // Digits far past those asked for are clutter, but a small value keeps seven of its own.
        let scale = value.abs().max(1.0);
        let enough = (self.heading.options.tolerance() / 50.0 * scale).min(1e-6 * value.abs());
        match error.map(|error| error.max(enough).max(LEAST_ERROR * scale)) {
            Some(error) => text::trusted(value, error),
            None => {
                let digits = self.error.map_or(4.0, |error| -error.log10() - 1.0);
                text::significant(value, digits.clamp(2.0, 6.0) as usize)
            }
        }
    }

    /// The method, for a legend.
    pub(super) fn label(&self) -> String {
        let method = in_words(self.provenance.method);
        match (self.provenance.samples, &self.provenance.steps[..]) {
            (Some(samples), _) => format!("{method}, {}", self.heading.sample(samples)),
            (_, [dt]) => format!("{method}, dt = {}", text::significant(*dt, 4)),
            _ => method.to_string(),
        }
    }
}

/// At most `most` places of a list of `count`, evenly spread, with the first and the last.
pub(super) fn spread(count: usize, most: usize) -> Vec<usize> {
    if count <= most {
        return (0..count).collect();
    }
    let gaps = most.max(2) - 1;
    (0..=gaps).map(|k| k * (count - 1) / gaps).collect()
}

/// The places of the times that a summary shows.
pub(super) fn times_shown(heading: &Heading, count: usize) -> Vec<usize> {
    if heading.options.at.is_some() || count <= 6 {
        return spread(count, 21);
    }
    let mut places = [40, 20, 10, 4, 2, 1].map(|parts| (count - 1).div_ceil(parts)).to_vec();
    places.dedup();
    places
}

/// A line that says how many rows a summary left to a file, if any.
pub(super) fn remainder(count: usize, shown: usize, what: &str, file: &str) -> String {
    match count.saturating_sub(shown) {
        0 => String::new(),
        more => format!("  ({} more {what} in {file}.csv)\n", text::count(more as u64)),
    }
}
