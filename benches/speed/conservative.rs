//! The conservative scheme: whole answers, moments included, against the yardstick Y.

use hystate::{Law, Options, Queue, Scheme};

use crate::published::{peak_bytes, yardstick};
use crate::timing::{Target, median_of, on_threads, show};

fn rayleigh(capacity: usize) -> Queue {
    let law = Law::rayleigh(1.0).expect("a law");
    Queue::new(law.clone(), law).capacity(capacity)
}

fn lognormal(mean: f64, cv: f64) -> Law {
    let variance = (cv * cv).ln_1p();
    Law::lognormal(mean.ln() - variance / 2.0, variance.sqrt()).expect("a law")
}

fn seconds(runs: usize, queue: &Queue, horizon: f64, tolerance: f64) -> f64 {
    let options = Options::new().scheme(Scheme::Conservative).horizon(horizon).tol(tolerance);
    let solve = || {
        let busy = queue.busy_period(&options).expect("an answer");
        assert!(busy.error_estimate.is_some_and(|error| error <= tolerance));
        assert!(busy.mean.is_some() && busy.variance.is_some());
    };
    on_threads(2, || median_of(runs, solve))
}

pub fn accuracy() {
    let long_tails = Queue::new(lognormal(1.25, 1.5), lognormal(1.0, 1.5)).capacity(10);
    if let Some(bytes) = peak_bytes(|| _ = seconds(1, &long_tails, 100.0, 1e-6)) {
        show("two lognormal laws: memory", bytes / 1e9, "GB", Target::AtMost(1.0));
    }
    let y = yardstick();
    show("Y, the plain published scheme at dt = 0.0125", y, "s", Target::None);
    for (what, runs, queue, horizon, tolerance, most) in [
        ("published example at 1e-8", 30, &rayleigh(2), 20.0, 1e-8, Target::AtMost(0.025)),
        ("published example at 1e-10", 10, &rayleigh(2), 20.0, 1e-10, Target::None),
        ("capacity 100, horizon 200, at 1e-6", 3, &rayleigh(100), 200.0, 1e-6, Target::AtMost(1.0)),
        ("two lognormal laws at 1e-6", 2, &long_tails, 100.0, 1e-6, Target::AtMost(5.0)),
        (
            "2 servers, three clocks, at 1e-5",
            3,
            &rayleigh(4).servers(2),
            10.0,
            1e-5,
            Target::AtMost(3.0),
        ),
        ("3 servers, four clocks, at 1e-4", 1, &rayleigh(5).servers(3), 10.0, 1e-4, Target::None),
    ] {
        let seconds = seconds(runs, queue, horizon, tolerance);
        show(&format!("{what} ({:.1} ms)", 1e3 * seconds), seconds / y, "Y", most);
    }
}

pub fn scaling() {
    let base = seconds(5, &rayleigh(10), 20.0, 1e-6);
    let (roomy, long) =
        (seconds(3, &rayleigh(100), 20.0, 1e-6), seconds(3, &rayleigh(10), 200.0, 1e-6));
    show("capacity 100 over 10, horizon 20", roomy / base, "times", Target::AtMost(12.0));
    show("horizon 200 over 20, capacity 10", long / base, "times", Target::AtMost(12.0));
    let wide = seconds(2, &rayleigh(100), 200.0, 1e-6);
    show("capacity 100 over 10, horizon 200", wide / long, "times", Target::AtMost(12.0));
    show("horizon 200 over 20, capacity 100", wide / roomy, "times", Target::AtMost(12.0));
    let vast = seconds(1, &rayleigh(1000), 200.0, 1e-6);
    show("capacity 1000 over 100, horizon 200", vast / wide, "times", Target::AtMost(12.0));
}
