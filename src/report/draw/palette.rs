//! Colours that can be told apart with any common kind of colour blindness.

use plotters::style::RGBColor;

use crate::report::figure::Colour;

pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const GRID: RGBColor = RGBColor(229, 229, 229);
const GREY: RGBColor = RGBColor(140, 140, 140);

/// The eight of Okabe and Ito, with yellow last as it is faint on white.
const DISTINCT: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(240, 228, 66),
];

/// Nine even stops of viridis, whose lightness rises all the way.
const RAMP: [RGBColor; 9] = [
    RGBColor(68, 1, 84),
    RGBColor(71, 45, 123),
    RGBColor(59, 82, 139),
    RGBColor(44, 114, 142),
    RGBColor(33, 145, 140),
    RGBColor(40, 174, 128),
    RGBColor(94, 201, 98),
    RGBColor(173, 220, 48),
    RGBColor(253, 231, 37),
];
/// Few enough to leave room in a PNG's palette for the text.
const RAMP_LEVELS: f64 = 160.0;

pub(super) fn of(colour: Colour) -> RGBColor {
    match colour {
        // Later rounds are darker, and then lighter.
        Colour::Nth(n) => match (DISTINCT[n % DISTINCT.len()], n / DISTINCT.len() % 3) {
            (base, 0) => base,
            (base, 1) => between(base, RGBColor(70, 60, 60), 0.55),
            (base, _) => pale(base, 0.5),
        },

        Colour::Grey => GREY,
    }
}

pub(super) fn ramp(place: f64) -> RGBColor {
    let place =
        (place.clamp(0.0, 1.0) * RAMP_LEVELS).round() / RAMP_LEVELS * (RAMP.len() - 1) as f64;
    let stop = (place as usize).min(RAMP.len() - 2);
    between(RAMP[stop], RAMP[stop + 1], place - stop as f64)
}

pub(super) fn pale(colour: RGBColor, share: f64) -> RGBColor {
    between(colour, RGBColor(255, 255, 255), share)
}

pub(super) fn between(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let mix = |a: u8, b: u8| (f64::from(a) * (1.0 - share) + f64::from(b) * share).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}
