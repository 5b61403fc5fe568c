//! A plotters backend that smooths edges.
//!
//! Plotters places everything on whole pixels, which makes curves wobble. So this backend claims
//! to be [`FINE`] times its real size, and shades each pixel by how much of it a shape covers.

use std::convert::Infallible;

use ab_glyph::point;
use ab_glyph_rasterizer::Rasterizer;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use super::font;

/// The backend's units in one pixel.
pub(super) const FINE: f64 = 16.0;
/// A long stroke is shaded in pieces of this many pixels, as the box around it would be large.
const PIECE: f32 = 12.0;

pub(super) type Rgb = [u8; 3];
type Spot = (f32, f32);
type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub(super) struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Rgb>,
    /// How much of each pixel the stroke in hand covers, so that joints are not painted twice.
    cover: Vec<u8>,
}

impl Canvas {
    pub(super) fn white(width: usize, height: usize) -> Self {
        let pixels = vec![[255; 3]; width * height];
        Self { width, height, pixels, cover: vec![0; width * height] }
    }

    fn index(&self, x: i32, y: i32) -> Option<usize> {
        let (x, y) = (usize::try_from(x).ok()?, usize::try_from(y).ok()?);
        (x < self.width && y < self.height).then(|| y * self.width + x)
    }

    fn blend(&mut self, index: usize, colour: BackendColor, cover: f32) {
        let share = cover.min(1.0) * colour.alpha as f32;
        for (old, new) in self.pixels[index].iter_mut().zip(Rgb::from(colour.rgb)) {
            *old = (f32::from(*old) * (1.0 - share) + f32::from(new) * share + 0.5) as u8;
        }
    }

    fn shade(&mut self, x: i32, y: i32, colour: BackendColor, cover: f32) {
        if let Some(index) = self.index(x, y).filter(|_| cover > 1e-3) {
            self.blend(index, colour, cover);
        }
    }

    /// Paints all that lies within `radius` of the path.
    fn stroke(&mut self, path: &[Spot], radius: f32, colour: BackendColor) {
        let mut touched = Vec::new();
        for pair in path.windows(2) {
            let (dx, dy) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            let pieces = (dx.hypot(dy) / PIECE).ceil().max(1.0);
            let step = (dx / pieces, dy / pieces);
            for k in 0..pieces as u32 {
                let from = (pair[0].0 + k as f32 * step.0, pair[0].1 + k as f32 * step.1);
                self.cover_piece(from, step, radius, &mut touched);
            }
        }
        for index in touched {
            let cover = std::mem::take(&mut self.cover[index]);
            self.blend(index, colour, f32::from(cover) / 255.0);
        }
    }

    fn cover_piece(&mut self, from: Spot, step: Spot, radius: f32, touched: &mut Vec<usize>) {
        let reach = |start: f32, step: f32| {
            (start + step.min(0.0) - radius - 1.0) as i32
                ..=(start + step.max(0.0) + radius + 1.0) as i32
        };
        let length_squared = (step.0 * step.0 + step.1 * step.1).max(1e-9);
        for y in reach(from.1, step.1) {
            for x in reach(from.0, step.0) {
                let (dx, dy) = (x as f32 + 0.5 - from.0, y as f32 + 0.5 - from.1);
                let along = ((dx * step.0 + dy * step.1) / length_squared).clamp(0.0, 1.0);
                let (dx, dy) = (dx - along * step.0, dy - along * step.1);
                let cover = (255.0 * (radius + 0.5 - (dx * dx + dy * dy).sqrt())) as u8;
                if let Some(index) = self.index(x, y).filter(|&index| cover > self.cover[index]) {
                    if self.cover[index] == 0 {
                        touched.push(index);
                    }
                    self.cover[index] = cover;
                }
            }
        }
    }
}

fn spot((x, y): BackendCoord) -> Spot {
    (x as f32 / FINE as f32, y as f32 / FINE as f32)
}

/// The whole pixels from `from` to `to`, so that neighbours leave no seam, and how much to shade
/// them. What is thinner than a pixel shades one in part.
fn whole_pixels(from: f32, to: f32) -> (std::ops::Range<i32>, f32) {
    let (from, to) = (from.min(to), from.max(to));
    match (from.round() as i32, to.round() as i32) {
        (first, end) if first < end => (first..end, 1.0),
        _ => (from as i32..from as i32 + 1, to - from),
    }
}

impl DrawingBackend for &mut Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.width as u32 * FINE as u32, self.height as u32 * FINE as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, colour: BackendColor) -> Drawn {
        let (x, y) = spot(at);
        self.shade(x as i32, y as i32, colour, 1.0);
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        if !fill {
            return self.draw_path([from, (to.0, from.1), to, (from.0, to.1), from], style);
        }
        let (from, to, colour) = (spot(from), spot(to), style.color());
        let ((xs, across), (ys, down)) = (whole_pixels(from.0, to.0), whole_pixels(from.1, to.1));
        for y in ys {
            xs.clone().for_each(|x| self.shade(x, y, colour, across * down));
        }
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let path: Vec<Spot> = path.into_iter().map(spot).collect();
        self.stroke(&path, style.stroke_width() as f32 / (2.0 * FINE as f32), style.color());
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        _always_filled: bool,
    ) -> Drawn {
        self.stroke(&[spot(centre); 2], radius as f32 / FINE as f32, style.color());
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        let corners: Vec<Spot> = corners.into_iter().map(spot).collect();
        let Some(&first) = corners.first() else { return Ok(()) };
        let least = corners.iter().fold(first, |a, b| (a.0.min(b.0), a.1.min(b.1)));
        let most = corners.iter().fold(first, |a, b| (a.0.max(b.0), a.1.max(b.1)));
        let (left, top) = (least.0.floor() - 1.0, least.1.floor() - 1.0);
        let mut raster = Rasterizer::new((most.0 - left) as usize + 3, (most.1 - top) as usize + 3);
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            raster.draw_line(point(from.0 - left, from.1 - top), point(to.0 - left, to.1 - top));
        }
        let colour = style.color();
        raster.for_each_pixel_2d(|x, y, cover| {
            self.shade(left as i32 + x as i32, top as i32 + y as i32, colour, cover);
        });
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let size = style.size() / FINE;
        let start = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -font::width(text, size) / 2.0,
            HPos::Right => -font::width(text, size),
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => font::CAPITAL * size,
            VPos::Center => font::CAPITAL * size / 2.0,
            VPos::Bottom => 0.0,
        };
        let (x, y) = (spot(at).0.round() as i32, spot(at).1.round() as i32);
        let (colour, upright) = (style.color(), matches!(style.transform(), FontTransform::None));
        font::shade(text, size, (start, baseline.round()), |along, down, cover| {
            let (dx, dy) = if upright { (along, down) } else { (down, -along) };
            self.shade(x + dx, y + dy, colour, cover);
        });
        Ok(())
    }
}
