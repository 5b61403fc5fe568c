//! Pixels to PNG. A figure has few colours, so a palette makes it small, and quick to pack.

use rustc_hash::FxHashMap;

use super::canvas::{Canvas, Rgb};

const PALETTE_SIZE: usize = 256;
/// 240 to the inch, at which a figure spans the text of a page.
const PIXELS_PER_METRE: u32 = 9449;

pub(super) fn png(canvas: &Canvas) -> Vec<u8> {
    let runs = || canvas.pixels.chunk_by(|a, b| a == b);
    let mut counts: FxHashMap<Rgb, u64> = FxHashMap::default();
    for run in runs() {
        *counts.entry(run[0]).or_default() += run.len() as u64;
    }
    let (palette, places) = palette(counts);
    let mut indices = Vec::with_capacity(canvas.pixels.len());
    for run in runs() {
        indices.resize(indices.len() + run.len(), places[&run[0]]);
    }

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, canvas.width as u32, canvas.height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.concat());
    encoder.set_filter(png::FilterType::NoFilter);
    encoder.set_compression(png::Compression::Default);
    let (xppu, yppu, unit) = (PIXELS_PER_METRE, PIXELS_PER_METRE, png::Unit::Meter);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu, yppu, unit }));
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&indices));
    written.expect("a canvas is not empty, and memory takes it");
    bytes
}

/// Takes, again and again, the colour whose pixels are served worst by those taken so far.
fn palette(counts: FxHashMap<Rgb, u64>) -> (Vec<Rgb>, FxHashMap<Rgb, u8>) {
    struct Entry {
        colour: Rgb,
        count: u64,
        nearest: u8,
        distance: u64,
    }
    let unserved = |(colour, count)| Entry { colour, count, nearest: 0, distance: 1 << 20 };
    let mut entries: Vec<Entry> = counts.into_iter().map(unserved).collect();
    let mut palette = Vec::new();
    while palette.len() < PALETTE_SIZE.min(entries.len()) {
        let worst = entries.iter().map(|entry| (entry.count * entry.distance, entry.colour)).max();
        let (_, chosen) = worst.unwrap_or_default();
        for entry in &mut entries {
            let apart = |(a, b): (&u8, u8)| u64::from(a.abs_diff(b)).pow(2);
            let distance = entry.colour.iter().zip(chosen).map(apart).sum();
            if distance < entry.distance {
                (entry.nearest, entry.distance) = (palette.len() as u8, distance);
            }
        }
        palette.push(chosen);
    }
    (palette, entries.iter().map(|entry| (entry.colour, entry.nearest)).collect())
}
