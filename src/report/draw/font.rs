//! Text in DejaVu Sans, which is built in. Sizes and widths are in pixels.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};

/// The height of a capital letter, as a share of the size.
pub(super) const CAPITAL: f64 = 0.63;
/// Nothing longer fits on a figure, so the rest is not even measured.
const MOST_CHARACTERS: usize = 400;

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound")
});

/// The glyphs of one line that starts at `origin`, and its width.
fn set(text: &str, size: f64, origin: (f64, f64)) -> (Vec<Glyph>, f64) {
    let font = FONT.as_scaled(size as f32);
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut width = 0.0;
    for character in text.chars().take(MOST_CHARACTERS) {
        let mut glyph = font.scaled_glyph(character);
        width += glyphs.last().map_or(0.0, |last| font.kern(last.id, glyph.id));
        glyph.position = point(origin.0 as f32 + width, origin.1 as f32);
        width += font.h_advance(glyph.id);
        glyphs.push(glyph);
    }
    (glyphs, f64::from(width))
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    set(text, size, (0.0, 0.0)).1
}

/// Tells how much of each pixel the text covers.
pub(super) fn shade(text: &str, size: f64, origin: (f64, f64), mut put: impl FnMut(i32, i32, f32)) {
    for outline in set(text, size, origin).0.into_iter().filter_map(|g| FONT.outline_glyph(g)) {
        let corner = outline.px_bounds().min;
        outline
            .draw(|x, y, cover| put(corner.x as i32 + x as i32, corner.y as i32 + y as i32, cover));
    }
}

pub(super) fn lacks(character: char) -> bool {
    !character.is_control() && FONT.glyph_id(character).0 == 0
}

/// One line no wider than `room`. The middle goes, since names often differ only at the end.
pub(super) fn shortened(text: &str, size: f64, room: f64) -> String {
    let whole: Vec<char> = crate::report::text::printable(text).chars().collect();
    let keeping = |kept: usize| -> String {
        let (head, tail) = (&whole[..kept - kept / 3], &whole[whole.len() - kept / 3..]);
        if kept == whole.len() {
            whole.iter().collect()
        } else {
            [head, &['…'], tail].concat().iter().collect()
        }
    };
    let fits = |kept: &usize| width(&keeping(*kept), size) <= room;
    if fits(&whole.len()) {
        return keeping(whole.len());
    }
    let counts: Vec<usize> = (1..whole.len().min(MOST_CHARACTERS)).collect();
    keeping(counts.partition_point(fits))
}

/// At most `most` lines no wider than `room`, broken at line breaks and spaces.
pub(super) fn wrapped(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        for (k, word) in paragraph.split_whitespace().enumerate() {
            let full = lines.len() >= most;
            match lines.last_mut() {
                Some(line) if full || k > 0 && width(&format!("{line} {word}"), size) <= room => {
                    line.extend([" ", word]);
                }
                _ => lines.push(word.to_string()),
            }
        }
    }
    lines.iter().map(|line| shortened(line, size, room)).collect()
}
