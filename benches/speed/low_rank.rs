//! The low-rank scheme: whole answers against the yardstick Y. Nothing is kept from run to run.

use hystate::{Case, Kind, Options, Scheme};

use crate::published::{peak_bytes, yardstick};
use crate::timing::{Target, median_of, on_threads, show};

fn queue(arrival: &str, service: &str, more: &str) -> String {
    format!("[queue]\narrival = '{arrival}'\nservice = '{service}'\n{more}")
}

fn seconds(runs: usize, text: &str, options: &Options, tolerance: f64) -> f64 {
    let (case, options) =
        (Case::parse(text).expect("a case"), options.clone().tol(tolerance).samples(0));
    let solve = || {
        let answer = case.solve(&options).expect("an answer").answer;
        assert!(answer.error_estimate().is_some_and(|error| error <= tolerance));
    };
    on_threads(2, || median_of(runs, solve))
}

pub fn run() {
    let (rayleigh, any) = ("rayleigh(sigma=1)", Options::new());
    let up_to = |horizon: f64| any.clone().horizon(horizon);
    let lognormal =
        queue("lognormal(mean=1.25, cv=1.5)", "lognormal(mean=1, cv=1.5)", "capacity = 10");
    let gamma = queue("gamma(mean=1.25, cv=2)", "gamma(mean=1, cv=2)", "capacity = 10");
    let unlimited =
        queue("weibull(shape=2, mean=1.1)", "lognormal(mean=1, cv=0.5)", "capacity = 'inf'");
    let servers = queue(
        "weibull(shape=2, mean=0.4)",
        "lognormal(mean=1, cv=0.5)",
        "servers = 3\ncapacity = 8",
    );
    let jobs = [
        (
            "published example at 1e-11",
            queue(rayleigh, rayleigh, "capacity = 2"),
            up_to(20.0).scheme(Scheme::LowRank),
            1e-11,
            0.005,
        ),
        ("two lognormal laws at 1e-6", lognormal, up_to(100.0), 1e-6, 0.125),
        ("two gamma laws of cv 2 at 1e-6", gamma, any.clone(), 1e-6, 2.0),
        ("Weibull and lognormal, no limit, at 1e-6", unlimited, any.clone(), 1e-6, 0.25),
        (
            "capacity 10,000, horizon 200, at 1e-6",
            queue(rayleigh, rayleigh, "capacity = 10000"),
            up_to(200.0),
            1e-6,
            3.0,
        ),
        (
            "two pumps over ten years at 1e-7",
            include_str!("../../cases/two-pumps.toml").into(),
            up_to(87600.0),
            1e-7,
            0.25,
        ),
        (
            "GI/G/3/8 in steady state at 1e-5",
            servers,
            any.clone().kind(Kind::SteadyState),
            1e-5,
            2.0,
        ),
    ];
    let all = || {
        jobs.iter()
            .for_each(|(_, text, options, tolerance, _)| _ = seconds(1, text, options, *tolerance))
    };
    if let Some(bytes) = peak_bytes(all) {
        show("the most memory that any takes", bytes / 1e9, "GB", Target::AtMost(1.0));
    }
    let y = yardstick();
    show("Y, the plain published scheme at dt = 0.0125", y, "s", Target::None);
    for (what, text, options, tolerance, most) in &jobs {
        let seconds = seconds(if *most < 0.01 { 101 } else { 7 }, text, options, *tolerance);
        show(&format!("{what} ({:.1} ms)", 1e3 * seconds), seconds / y, "Y", Target::AtMost(*most));
    }
}
