use ndarray::Array2;

use super::ruler::{Extent, Ruler};
use super::*;
use crate::report::figure::{Axis, Colour, Marks, Panel, Point, Rectangle, Series, Span};

const BLUE: [u8; 3] = [0, 114, 178];

fn figure(x: Axis, y: Axis, series: Vec<Series>) -> Figure {
    Figure { file: "test", title: "Title".into(), panels: vec![Panel::new("", x, y, series)] }
}

fn labels(axis: Axis, most: usize) -> String {
    let ticks = Ruler::fit(&axis, &Extent::default()).ticks(most);
    let named = ticks.into_iter().map(|tick| tick.label).filter(|label| !label.is_empty());
    named.collect::<Vec<_>>().join(" ")
}

#[test]
fn ticks_fall_on_round_values() {
    let (linear, log) = (|a, b| Axis::linear("").between(a, b), |a, b| Axis::log("").between(a, b));
    assert_eq!(labels(linear(0.0, 1.0), 5), "0 0.2 0.4 0.6 0.8 1.0");
    assert_eq!(labels(linear(-3e-7, 3e-7), 4), "−2×10⁻⁷ 0 2×10⁻⁷");
    assert_eq!(labels(linear(0.999_98, 1.0), 2), "0.99998 0.99999 1.00000");
    assert_eq!(labels(log(1e-12, 1.0), 4), "10⁻¹² 10⁻⁹ 10⁻⁶ 10⁻³ 10⁰");
    assert_eq!(labels(log(0.012, 0.11), 8), "0.02 0.05 0.1");
}

#[test]
fn a_line_lands_where_its_data_say_and_has_soft_edges() {
    let line = Marks::Line(vec![(-1.0, -1.0), (2.0, 2.0)]);
    let unit = || Axis::linear("").between(0.0, 1.0);
    let canvas = paint(&figure(unit(), unit(), vec![Series::new("", Colour::Nth(0), line)]));
    let starts = |wanted: [u8; 3], length: usize| -> Vec<Point> {
        let runs = canvas.pixels.windows(length).enumerate();
        let found = runs.filter(|(_, run)| run.iter().all(|pixel| *pixel == wanted));
        found.map(|(k, _)| ((k % canvas.width) as f64, (k / canvas.width) as f64)).collect()
    };
    // Long level runs are the grid and the axis, never text. The line is cut to their diagonal.
    let (grid, axis, line) = (starts([229; 3], 100), starts([34; 3], 100), starts(BLUE, 1));
    let ((left, top), bottom) = (grid[0], axis[0].1);
    let right = grid.iter().map(|start| start.0 + 100.0).fold(0.0, f64::max);
    assert!(line.len() > 2000);
    for (x, y) in line {
        let (across, up) = ((x - left) / (right - left), (bottom - y) / (bottom - top));
        assert!((across - up).abs() < 0.008 && (-0.008..1.008).contains(&up), "{x}, {y}");
    }
    assert!(
        canvas.pixels.iter().filter(|p| p[0] > 60 && p[0] < 180 && p[2] > p[0] + 50).count() > 300
    );
}

#[test]
fn degenerate_data_still_make_a_figure() {
    let sets: [&[f64]; 7] = [
        &[],
        &[0.0],
        &[3.0, 3.0],
        &[1.0, 1.0 + 1e-15],
        &[f64::NAN, f64::INFINITY, f64::NEG_INFINITY],
        &[-f64::MAX, -1e300, 5e-324, 1e-299, 1e300, f64::MAX],
        &[-1e-310, 1e-310],
    ];
    for values in sets {
        let points: Vec<Point> = values.iter().map(|&v| (v, v)).collect();
        let spans: Vec<_> = values.iter().map(|&v| Span { x: v, low: -v, high: v }).collect();
        let boxes = values.iter().map(|&v| Rectangle { x: (0.0, v), y: (v, 1.0) }).collect();
        let cells = Array2::from_shape_fn((values.len(), values.len()), |(i, _)| values[i]);
        let all = [
            Marks::Heat { x: values.to_vec(), y: values.to_vec(), values: cells },
            Marks::Boxes(boxes),
            Marks::Band(spans.clone()),
            Marks::ErrorBars(spans),
            Marks::Crosses(values.to_vec()),
            Marks::Dashed(points.clone()),
            Marks::Stems(points.clone()),
            Marks::LineWithDots(points),
        ];
        let series = all.map(|marks| Series::new("x", Colour::Nth(0), marks));
        for scale in [Scale::Linear, Scale::Log, Scale::Categories(Vec::new())] {
            let axis = Axis::new("", scale).between(1.0, values.first().copied().unwrap_or(1.0));
            for some in [&series[..], &series[5..]] {
                let canvas = paint(&figure(axis.clone(), axis.clone(), some.to_vec()));
                assert!(canvas.pixels.contains(&BLUE), "the legend at least, for {values:?}");
            }
        }
    }
}

#[test]
fn long_and_many_names_stay_inside_the_margins() {
    let long = |k| format!("{} {k}", "a very long name".repeat(40));
    let names = || Axis::new(long(0), Scale::Categories((0..500).map(long).collect()));
    let series = |k| Series::new(long(k), Colour::Nth(k), Marks::Dots(vec![(k as f64, k as f64)]));
    let crowded =
        Figure { title: long(0), ..figure(names(), names(), (0..500).map(series).collect()) };
    let canvas = paint(&crowded);
    assert!(canvas.height < 3000);
    for (k, pixel) in canvas.pixels.iter().enumerate() {
        let (x, y) = (k % canvas.width, k / canvas.width);
        let inside = (5..canvas.width - 5).contains(&x) && (5..canvas.height - 5).contains(&y);
        assert!(inside || *pixel == [255; 3], "ink at {x}, {y}");
    }
    assert!(font::shortened(&long(17), SMALL, 300.0).ends_with(" 17"));
}

#[test]
fn the_file_is_small_and_true_to_the_canvas() {
    let wave = |n: usize| {
        (0..400).map(|k| (f64::from(k), (f64::from(k) / 40.0 + n as f64).sin())).collect()
    };
    let series = (0..4).map(|n| Series::new("λ", Colour::Nth(n), Marks::Line(wave(n)))).collect();
    let figure = figure(Axis::linear("t"), Axis::linear("y"), series);
    let bytes = png(&figure);
    assert!(bytes.len() < 80_000, "{} bytes", bytes.len());

    let mut decoder = png::Decoder::new(&bytes[..]);
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut read = vec![0; reader.output_buffer_size()];
    reader.next_frame(&mut read).unwrap();
    let painted = paint(&figure).pixels.concat();
    assert_eq!(read.len(), painted.len());
    assert!(read.iter().zip(painted).all(|(a, b)| a.abs_diff(b) < 40));
    assert_eq!(missing_character(&figure), None);
    assert_eq!(missing_character(&Figure { title: "a车".into(), ..figure }), Some('车'));
}
