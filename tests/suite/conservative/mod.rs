//! The conservative scheme, against answers found in other ways.

mod atoms;
mod long_run;
mod orders;
mod quantiles;
mod rare_events;
mod references;
mod unbounded;

use hystate::{Law, Options, Scheme};

use crate::hidden::Hidden;

fn lattice() -> Options {
    Options::new().scheme(Scheme::Conservative)
}

/// The same law, hidden from the solver, which must then give it an axis and cannot use its phases.
fn on_a_grid(law: Law) -> Law {
    Law::custom(Hidden(law)).unwrap()
}

fn exponential(rate: f64) -> Law {
    Law::exponential(rate).unwrap()
}

fn erlang(k: u32, rate: f64) -> Law {
    Law::erlang(k, rate).unwrap()
}

fn fixed(value: f64) -> Law {
    Law::deterministic(value).unwrap()
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    assert!(a.iter().chain(b).all(|value| value.is_finite()), "{a:?} {b:?}");
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[track_caller]
fn assert_near(found: impl Into<Option<f64>>, expected: f64, share: f64) {
    let found = found.into().expect("a known value");
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}
