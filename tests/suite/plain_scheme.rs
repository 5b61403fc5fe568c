//! Equation (4) for the busy period of GI/G/1/N, transcribed plainly: one thread, two buffers, no
//! checks. It is the reference for the tuned scheme, and the yardstick of the benchmarks.

use hystate::Law;

/// The ages kept of a clock: up to where it is outlasted with probability 1e-12.
pub fn axis_length(law: &Law, dt: f64) -> usize {
    1 + (1..).find(|&h| law.survival(h as f64 * dt) <= 1e-12).expect("a tail that ends")
}

/// The distribution function at 0, `dt`, ... `layers * dt`.
pub fn busy_period(
    arrival: &Law,
    service: &Law,
    capacity: usize,
    dt: f64,
    layers: usize,
) -> Vec<f64> {
    let (rows, columns) = (axis_length(arrival, dt), axis_length(service, dt));
    let table = |len: usize, f: &dyn Fn(f64) -> f64| {
        (1..=len).map(|h| f(h as f64 * dt)).collect::<Vec<_>>()
    };
    let arrives = table(rows, &|x| dt * arrival.density(x));
    let waits = table(rows, &|x| arrival.survival(x));
    let departs = table(columns, &|x| dt * service.density(x));

    // Grid `n` is for `n + 1` customers, by the ages of the arrival and of the service. Its last
    // row and column stay 0.
    let width = columns + 1;
    let mut old = vec![vec![0.0; (rows + 1) * width]; capacity];
    let mut new = old.clone();
    let mut cdf = vec![0.0];
    for _ in 0..layers {
        for (n, grid) in new.iter_mut().enumerate() {
            let after_arrival = &old[(n + 1).min(capacity - 1)][1..width];
            for a in 0..rows {
                let after_departure = if n == 0 { waits[a] } else { old[n - 1][(a + 1) * width] };
                let older = &old[n][(a + 1) * width + 1..][..columns];
                for (s, cell) in grid[a * width..][..columns].iter_mut().enumerate() {
                    *cell = older[s] + arrives[a] * after_arrival[s] + departs[s] * after_departure;
                }
            }
        }
        std::mem::swap(&mut old, &mut new);
        cdf.push(old[0][0]);
    }
    cdf
}
