//! An axis fitted to its data: its ends, its ticks, and where a value falls on it.

use crate::report::figure::{Axis, Scale};

/// Beyond this a difference of two values may overflow, so they count as infinite.
const LARGEST: f64 = 1e300;
/// A narrower range, as a share of its values, is rounding noise on a constant.
const NARROWEST: f64 = 1e-11;
/// The room left beyond the data, as a share of their range.
const MARGIN: f64 = 0.05;

/// What the data ask of one axis.
#[derive(Debug, Default)]
pub(super) struct Extent {
    pub values: Vec<f64>,
    /// Whether marks at the very ends would be cut, as dots are and lines are not.
    pub needs_margin: bool,
    /// Whether ticks may keep to whole numbers when the values do.
    pub may_count: bool,
}

#[derive(Debug)]
pub(super) struct Ruler<'a> {
    scale: &'a Scale,
    /// The ends, as logarithms on a log scale.
    low: f64,
    high: f64,
    counts: bool,
}

#[derive(Debug, PartialEq)]
pub(super) struct Tick {
    /// From 0 to 1 along the axis.
    pub place: f64,
    /// Empty for a minor tick.
    pub label: String,
}

impl<'a> Ruler<'a> {
    pub(super) fn fit(axis: &'a Axis, extent: &Extent) -> Self {
        let scale = &axis.scale;
        let whole = extent.values.iter().all(|value| value.fract() == 0.0);
        let counts = whole && extent.may_count && axis.range.is_none();
        let given =
            axis.range.and_then(|(low, high)| measured(scale, low).zip(measured(scale, high)));
        let usable = |&(low, high): &(f64, f64)| low < high && !is_narrow(low, high);
        let (low, high) = given.filter(usable).unwrap_or_else(|| ends(scale, extent));
        Self { scale, low, high, counts }
    }

    /// From 0 to 1 for a value between the ends, and `None` for one that the scale cannot show.
    pub(super) fn place(&self, value: f64) -> Option<f64> {
        measured(self.scale, value).map(|value| self.share(value).clamp(-1e9, 1e9))
    }

    /// The nearest place on the axis, for the edge of an area. Only NaN has none.
    pub(super) fn edge(&self, value: f64) -> Option<f64> {
        let beyond = || (!value.is_nan()).then_some(if value > 0.0 { 1.0 } else { 0.0 });
        self.place(value).or_else(beyond).map(|place| place.clamp(0.0, 1.0))
    }

    fn share(&self, measured: f64) -> f64 {
        (measured - self.low) / (self.high - self.low)
    }

    /// Ticks with about `most` labels at most.
    pub(super) fn ticks(&self, most: usize) -> Vec<Tick> {
        let most = most.max(2);
        let labelled = match self.scale {
            Scale::Linear => round_values(self.low, self.high, most, self.counts),
            Scale::Log => log_values(self.low, self.high, most),
            Scale::Categories(names) => {
                let every = names.len().div_ceil(most).max(1);
                (0..names.len()).step_by(every).map(|k| (k as f64, names[k].clone())).collect()
            }
        };
        let tick = |(value, label)| Some(Tick { place: self.place(value)?, label });
        let inside = |tick: &Tick| (-1e-9..=1.0 + 1e-9).contains(&tick.place);
        labelled.into_iter().filter_map(tick).filter(inside).collect()
    }
}

fn measured(scale: &Scale, value: f64) -> Option<f64> {
    let usable = value.abs() <= LARGEST;
    match scale {
        Scale::Log => (usable && value >= 1.0 / LARGEST).then(|| value.log10()),
        _ => usable.then_some(value),
    }
}

fn is_narrow(low: f64, high: f64) -> bool {
    high - low <= (NARROWEST * low.abs().max(high.abs())).max(1.0 / LARGEST)
}

fn ends(scale: &Scale, extent: &Extent) -> (f64, f64) {
    let values = extent.values.iter().filter_map(|&value| measured(scale, value));
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(a, b), v| (a.min(v), b.max(v)));
    let margin = if extent.needs_margin { MARGIN * (high - low) } else { 0.0 };
    match scale {
        Scale::Categories(names) => (-0.6, names.len().max(1) as f64 - 0.4),
        _ if low > high => (0.0, 1.0),
        Scale::Log if high - low < 1e-6 => (low - 1.0, high + 1.0),
        Scale::Log => (low - margin, high + margin),
        Scale::Linear if is_narrow(low, high) && high.abs() < 1e-280 => (0.0, 1.0),
        Scale::Linear if is_narrow(low, high) => (low - 0.1 * low.abs(), high + 0.1 * high.abs()),
        // What is hardly ever negative starts from 0, if that is not far off.
        Scale::Linear
            if extent.needs_margin
                && !extent.may_count
                && (-0.01 * high..0.2 * high).contains(&low) =>
        {
            (low.min(0.0), high + margin)
        }
        Scale::Linear => (low - margin, high + margin),
    }
}

/// The multiples of 1, 2 or 5 times a power of ten.
fn round_values(low: f64, high: f64, most: usize, whole: bool) -> Vec<(f64, String)> {
    let least = ((high - low) / most as f64).max(if whole { 1.0 } else { 0.0 });
    let power = least.log10().floor() as i32;
    let steps = [(1, power), (2, power), (5, power)];
    let wide = |&(digit, power): &(i64, i32)| digit as f64 * 10f64.powi(power) >= least * 0.999;
    let (digit, power) = steps.into_iter().find(wide).unwrap_or((1, power + 1));
    let step = digit as f64 * 10f64.powi(power);
    let top = low.abs().max(high.abs()).log10().floor() as i32;
    let label = |k: i64| match k as f64 * step {
        _ if k == 0 => "0".to_string(),
        value if (-3..6).contains(&top) => format!("{value:.*}", (-power).max(0) as usize),
        _ => {
            let mantissa = (k * digit) as f64 * 10f64.powi(power - top);
            format!("{mantissa:.*}×{}", (top - power).max(0) as usize, power_of_ten(top))
        }
    };
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    multiples.map(|k| (k as f64 * step, label(k).replace('-', "−"))).collect()
}

/// `low` and `high` are logarithms.
fn log_values(low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    let decades = high - low;
    if decades < 0.8 {
        return round_values(10f64.powf(low), 10f64.powf(high), most, false);
    }
    let every = (decades / most as f64).ceil() as i32;
    let every = [1, 2, 3, 5, 10, 20, 50].into_iter().find(|&k| k >= every).unwrap_or(every);
    let plain = low > -3.5 && high < 5.0;
    let dense = 3.0 * decades <= most as f64 && decades < 2.5 || decades < 1.5;
    let mut values = Vec::new();
    for power in low.floor() as i32..=high.ceil() as i32 {
        for digit in 1..=if decades <= 8.0 { 9 } else { 1 } {
            let value = f64::from(digit) * 10f64.powi(power);
            let named = digit == 1 && power % every == 0 || dense && [2, 5].contains(&digit);
            let label = match digit {
                _ if !named => String::new(),
                _ if plain => format!("{value:.*}", (-power).max(0) as usize),
                1 => power_of_ten(power),
                _ => format!("{digit}×{}", power_of_ten(power)),
            };
            values.push((value, label));
        }
    }
    values.retain(|(_, label)| decades <= 40.0 || !label.is_empty());
    values
}

fn power_of_ten(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", power.to_string().chars().map(raise).collect::<String>())
}
