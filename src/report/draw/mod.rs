//! Figures as PNG files. Lengths are in pixels.

mod canvas;
mod encode;
mod font;
mod marks;
mod palette;
mod panel;
mod pen;
mod ruler;
#[cfg(test)]
mod tests;

use canvas::Canvas;
use panel::{Layout, Sides};
use pen::{Align, Lettering, Pen};

use super::figure::{Figure, Scale};

const WIDTH: f64 = 1600.0;
const MARGIN: f64 = 28.0;
const TITLE: f64 = 40.0;
const TEXT: f64 = 34.0;
const SMALL: f64 = 31.0;
/// From one line of text to the next, as a share of its size.
const LEADING: f64 = 1.15;
const TITLE_LINES: usize = 3;
const BETWEEN_PANELS: f64 = 22.0;

pub(crate) fn png(figure: &Figure) -> Vec<u8> {
    encode::png(&paint(figure))
}

/// A character in the figure that the font cannot draw, if there is one.
pub(crate) fn missing_character(figure: &Figure) -> Option<char> {
    let mut texts = vec![&figure.title];
    for panel in &figure.panels {
        texts.extend([&panel.title, &panel.x.label, &panel.y.label]);
        texts.extend(panel.series.iter().map(|series| &series.label));
        for axis in [&panel.x, &panel.y] {
            if let Scale::Categories(names) = &axis.scale {
                texts.extend(names);
            }
        }
    }
    texts.iter().flat_map(|text| text.chars()).find(|&character| font::lacks(character))
}

fn paint(figure: &Figure) -> Canvas {
    let height = match figure.panels.len() {
        0 | 1 => 760.0,
        2 => 460.0,
        _ => 360.0,
    };
    let layout = |(k, panel): (usize, _)| Layout::new(panel, figure.panels.get(k + 1), height);
    let layouts: Vec<_> = figure.panels.iter().enumerate().map(layout).collect();
    let narrower =
        |a: Sides, b: Sides| Sides { left: a.left.max(b.left), right: a.right.min(b.right) };
    let sides = layouts.iter().map(Layout::sides).fold(Sides { left: 0.0, right: WIDTH }, narrower);

    // The first pass has no pen, and only finds the height.
    let pass = |pen: Option<&Pen>| {
        let top = place_title(pen, &figure.title);
        layouts.iter().fold(top, |top, layout| layout.place(pen, sides, top + BETWEEN_PANELS))
    };
    let mut canvas = Canvas::white(WIDTH as usize, (pass(None) + MARGIN) as usize);
    pass(Some(&Pen::new(&mut canvas)));
    canvas
}

/// What follows a line break in the title is set smaller. Tells where the title ends.
fn place_title(pen: Option<&Pen>, title: &str) -> f64 {
    let (heading, rest) = title.split_once('\n').unwrap_or((title, ""));
    let mut top = MARGIN;
    for (text, size) in [(heading, TITLE), (rest, SMALL)] {
        for line in font::wrapped(text, size, WIDTH - 2.0 * MARGIN, TITLE_LINES) {
            let at = (WIDTH / 2.0, top + size / 2.0);
            pen.inspect(|pen| pen.text(&line, at, Lettering::level(size, Align::Center)));
            top += LEADING * size;
        }
    }
    top
}
