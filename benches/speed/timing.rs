//! Timing, and lines of output.

use std::hint::black_box;
use std::time::Instant;

/// The median time in seconds of `runs` runs; of an even number, the lower of the middle two.
pub fn median_of<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let time = |_| {
        let started = Instant::now();
        black_box(work());
        started.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..runs).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[(runs - 1) / 2]
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.expect("a thread pool").install(work)
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub fn show(what: &str, value: f64, unit: &str, target: Target) {
    let verdict = |met| if met { "met" } else { "MISSED" };
    let judged = match target {
        Target::AtLeast(bound) => format!("at least {bound}: {}", verdict(value >= bound)),
        Target::AtMost(bound) => format!("at most {bound}: {}", verdict(value <= bound)),
        Target::None => String::new(),
    };
    println!("{what:<62} {value:>10.4} {unit:<10} {judged}");
}
