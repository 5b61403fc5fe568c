//! Plotters' elements, placed in pixels from the top left corner.

use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::{
    Circle, Color, DrawingArea, FontTransform, IntoDrawingArea, IntoFont, PathElement, Polygon,
    RGBAColor, RGBColor, Rectangle, Text,
};
pub(super) use plotters::style::text_anchor::HPos as Align;
use plotters::style::text_anchor::{Pos, VPos};

use super::canvas::{Canvas, FINE};
use super::palette::INK;
use crate::report::figure::Point;

const DASH: f64 = 13.0;
const GAP: f64 = 11.0;

pub(super) struct Pen<'a>(DrawingArea<&'a mut Canvas, Shift>);

/// How a line of text is set. It is centred on its height.
#[derive(Clone, Copy)]
pub(super) struct Lettering {
    pub size: f64,
    pub align: Align,
    /// Whether it reads from the bottom up.
    pub turned: bool,
}

impl Lettering {
    pub(super) fn level(size: f64, align: Align) -> Self {
        Self { size, align, turned: false }
    }

    pub(super) fn turned(size: f64, align: Align) -> Self {
        Self { size, align, turned: true }
    }
}

/// A rectangle of the canvas.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    /// The pixel at these shares of the width and the height, from the lower left corner.
    pub(super) fn at(&self, (x, y): Point) -> Point {
        (self.left + x * self.width, self.top + (1.0 - y) * self.height)
    }
}

fn fine(length: f64) -> i32 {
    (length * FINE).round() as i32
}

fn place((x, y): Point) -> (i32, i32) {
    (fine(x), fine(y))
}

fn places(points: &[Point]) -> Vec<(i32, i32)> {
    points.iter().copied().map(place).collect()
}

impl<'a> Pen<'a> {
    pub(super) fn new(canvas: &'a mut Canvas) -> Self {
        Self(canvas.into_drawing_area())
    }

    fn draw<E>(&self, element: &E)
    where
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
        E: Drawable<&'a mut Canvas>,
    {
        self.0.draw(element).expect("the canvas cannot fail");
    }

    pub(super) fn line(&self, points: &[Point], width: f64, colour: RGBColor) {
        self.draw(&PathElement::new(places(points), colour.stroke_width(fine(width) as u32)));
    }

    pub(super) fn dashes(&self, points: &[Point], width: f64, colour: RGBColor) {
        let style = colour.stroke_width(fine(width) as u32);
        self.draw(&DashedPathElement::new(places(points), fine(DASH), fine(GAP), style));
    }

    /// A crisp level or upright line, two pixels wide.
    pub(super) fn rule(&self, from: Point, to: Point, colour: RGBColor) {
        let least = (from.0.min(to.0) - 1.0, from.1.min(to.1) - 1.0);
        self.rectangle(least, (from.0.max(to.0) + 1.0, from.1.max(to.1) + 1.0), colour);
    }

    pub(super) fn rectangle(&self, from: Point, to: Point, colour: RGBColor) {
        self.draw(&Rectangle::new([place(from), place(to)], colour.filled()));
    }

    pub(super) fn disc(&self, centre: Point, radius: f64, colour: RGBColor) {
        self.draw(&Circle::new(place(centre), fine(radius), colour.filled()));
    }

    pub(super) fn polygon(&self, corners: &[Point], colour: RGBAColor) {
        self.draw(&Polygon::new(places(corners), colour.filled()));
    }

    pub(super) fn text(&self, text: &str, at: Point, lettering: Lettering) {
        let turn = if lettering.turned { FontTransform::Rotate270 } else { FontTransform::None };
        let font = ("sans-serif", lettering.size * FINE).into_font().transform(turn);
        let style = font.color(&INK).pos(Pos::new(lettering.align, VPos::Center));
        self.draw(&Text::new(text.to_string(), place(at), style));
    }
}
