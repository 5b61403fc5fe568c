use faer::Mat;

use super::*;

const ONE: PieceId = 0;

/// A birth and death chain on 1 to `count` that ends below 1, with the time as the first sink.
/// Its piece 1 is `s`.
fn chain(count: usize, up: f64, down: f64) -> Vec<Vertex> {
    let (one, mut all) = (Sum::of(ONE), vec![Vertex::new(ONE, 0); TERMINALS]);
    all[1].mass = 1;
    all[SOURCE].link(TERMINALS, 1.0, &one);
    for level in 0..count {
        let (id, up) = (TERMINALS + level, if level + 1 < count { up } else { 0.0 });
        let mut vertex = Vertex { own: Sum::of(1), ..Vertex::new(ONE, level) };
        vertex.own.add(up + down, ONE);
        vertex.link(1, 1.0, &one);
        vertex.link(if level == 0 { 2 } else { id - 1 }, down, &one);
        vertex.link(id + 1, up, &one);
        all.push(vertex);
    }
    all
}

fn pieces(s: f64) -> Vec<Mat<f64>> {
    vec![Mat::full(1, 1, 1.0), Mat::full(1, 1, s)]
}

#[test]
fn a_mean_of_2_to_the_900_keeps_its_digits() {
    let program = Program::new(&chain(900, 2.0, 1.0), usize::MAX).unwrap();
    let [time, ended, _] = program.flows(&pieces(0.0)).map(|flow| flow.map(|own| own[(0, 0)]));
    assert!((time.unwrap() / 2f64.powi(900) - 1.0).abs() < 1e-12);
    assert!((ended.unwrap() - 1.0).abs() < 1e-12);
    let rows = program.rows(&pieces(0.0));
    assert!((rows[TERMINALS + 600].as_ref().unwrap()[(0, 0)] / 2f64.powi(600) - 1.0).abs() < 1e-12);
}

#[test]
fn like_levels_cost_their_logarithm() {
    let operations =
        |count| Program::new(&chain(count, 1.0, 1.0), usize::MAX).unwrap().operations.len();
    assert!(operations(10_000) < 3 * operations(100), "{} {}", operations(10_000), operations(100));
}

#[test]
fn endless_levels_give_the_busy_period_of_mm1() {
    for (up, s) in [(0.8, 0.3), (0.999, 1e-9), (3.0, 1e-40)] {
        let mut vertices = chain(5, up, 1.0);
        let tail = Tail::new(&mut vertices, [1, 2, 3].map(|level| vec![TERMINALS + level]), 2);
        vertices.truncate(TERMINALS + 3);
        let mut pieces = pieces(s);
        tail.complete(&mut pieces);
        let [_, ended, _] = Program::new(&vertices, usize::MAX).unwrap().flows(&pieces);
        let root = ((1.0 - up) * (1.0 - up) + s * (2.0 + 2.0 * up + s)).sqrt();
        let exact = 2.0 / (1.0 + up + s + root);
        assert!((ended.unwrap()[(0, 0)] - exact).abs() < 1e-13, "{up} {s}");
    }
}
