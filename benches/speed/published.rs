//! The published scheme and Monte Carlo on the published example, and the yardstick.

use std::sync::OnceLock;

use hystate::{Law, Options, Queue, Scheme};

use crate::timing::{Target, median_of, on_threads, show};

#[path = "../../tests/suite/plain_scheme.rs"]
mod plain_scheme;

const HORIZON: f64 = 20.0;

fn rayleigh() -> Law {
    Law::rayleigh(1.0).expect("a sound law")
}

fn example() -> Queue {
    Queue::new(rayleigh(), rayleigh()).capacity(2)
}

fn plain_seconds(runs: usize, dt: f64) -> f64 {
    let (law, layers) = (rayleigh(), (HORIZON / dt).round() as usize);
    median_of(runs, || plain_scheme::busy_period(&law, &law, 2, dt, layers))
}

/// Y: the seconds that the plain transcription takes at dt = 0.0125. It is timed once.
pub fn yardstick() -> f64 {
    static SECONDS: OnceLock<f64> = OnceLock::new();
    *SECONDS.get_or_init(|| plain_seconds(3, 0.0125))
}

/// The most bytes that `work` adds to the process, where the system tells.
pub fn peak_bytes(work: impl FnOnce()) -> Option<f64> {
    let read = |key: &str| {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix(key))?;
        line.split_whitespace().next()?.parse::<f64>().ok()
    };
    // This sets the peak back to the present size.
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    let before = read("VmRSS:")?;
    work();
    Some(1024.0 * (read("VmHWM:")? - before))
}

pub fn scheme() {
    let dt = 0.005;
    let options = Options::new().scheme(Scheme::Paper).dt(dt).horizon(HORIZON);
    let solve = || drop(example().busy_period(&options).expect("an answer"));
    let cells = 2.0 * (plain_scheme::axis_length(&rayleigh(), dt) as f64).powi(2);
    if let Some(bytes) = peak_bytes(solve) {
        show(
            "memory over one copy of the grids",
            bytes / (8.0 * cells),
            "times",
            Target::AtMost(1.3),
        );
    }
    let [one, two] = [1, 2].map(|threads| on_threads(threads, || median_of(2, solve)));
    // The answer takes two runs: the distribution with its checks, and the loss.
    let updates = 2.0 * cells * HORIZON / dt / 1e9;
    show("dt = 0.005, one thread", one, "s", Target::None);
    show("dt = 0.005, two threads", two, "s", Target::None);
    show("cells, one thread", updates / one, "G/s", Target::None);
    show("cells, two threads", updates / two, "G/s", Target::None);
    show("two threads over one", one / two, "times", Target::AtLeast(1.6));
    let plain = plain_seconds(1, dt);
    show("the plain transcription", plain, "s", Target::None);
    show("two threads over the plain transcription", plain / two, "times", Target::AtLeast(5.0));
    show("one thread over the plain transcription", plain / one, "times", Target::AtLeast(5.0));
    show("the yardstick Y", yardstick(), "s", Target::None);
}

pub fn monte_carlo() {
    let samples = 4_000_000;
    let options = Options::new().horizon(HORIZON).samples(samples);
    for (threads, target) in [(1, Target::AtLeast(7.0)), (2, Target::None)] {
        let simulate = || example().simulate(&options).expect("an answer");
        let seconds = on_threads(threads, || median_of(3, simulate));
        let what = format!("busy periods on {threads} of the cores");
        show(&what, samples as f64 / seconds / 1e6, "million/s", target);
    }
}
