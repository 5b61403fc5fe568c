//! Solving networks. Each time is for the whole answer, distributions included.

use hystate::{Algorithm, Case, Options};

use crate::timing::{Target, median_of, on_threads, show};

/// A closed cycle whose station `k` has the keys `keys(k)`.
fn cycle(stations: usize, jobs: usize, keys: impl Fn(usize) -> String) -> Case {
    let station = |k| {
        format!(
            "[[network.station]]\nname = 's{k}'\nnext = 's{}'\n{}\n",
            (k + 1) % stations,
            keys(k)
        )
    };
    let stations: String = (0..stations).map(station).collect();
    Case::parse(&format!("[network]\npopulation = {jobs}\n{stations}")).unwrap()
}

/// Closed chains that all visit ten stations, each chain with its own service times.
fn chains(count: usize, jobs: usize) -> Case {
    let station = |k: usize| {
        let law = |c: usize| format!("c{c} = 'exp(mean={})'", 1 + (3 * k + 7 * c) % 10);
        let laws = (0..count).map(law).collect::<Vec<_>>().join(", ");
        format!("[[network.station]]\nname = 's{k}'\ndiscipline = 'ps'\nservice = {{ {laws} }}\n")
    };
    let route: Vec<String> = (0..10).map(|k| format!("s{k}")).collect();
    let class =
        |c| format!("[[network.class]]\nname = 'c{c}'\npopulation = {jobs}\nroute = {route:?}\n");
    Case::parse(&(0..10).map(station).chain((0..count).map(class)).collect::<String>()).unwrap()
}

pub fn run() {
    let time = |what: &str, case: &Case, options: Options, runs, target| {
        let options = options.samples(0);
        let seconds = on_threads(1, || median_of(runs, || case.solve(&options).unwrap()));
        show(what, 1e3 * seconds, "ms", target);
    };
    let by = |algorithm| Options::new().algorithm(algorithm);
    let spread = |step: f64| {
        cycle(100, 10_000, |k| format!("service = 'exp(mean={})'", 1.0 + step * k as f64))
    };
    time("100 stations, 10,000 jobs", &spread(0.01), Options::new(), 10, Target::AtMost(5.0));
    time(
        "  nearly balanced, so that all distributions are long",
        &spread(1e-6),
        Options::new(),
        10,
        Target::None,
    );
    time("  by convolution", &spread(0.01), by(Algorithm::Convolution), 3, Target::None);

    let four = chains(4, 20);
    time("4 chains of 20 jobs on 10 stations", &four, Options::new(), 3, Target::AtMost(500.0));
    time("  by mean value analysis", &four, by(Algorithm::MeanValue), 1, Target::None);
    time(
        "20 chains of 50 jobs on 10 stations, approximate",
        &chains(20, 50),
        Options::new(),
        1,
        Target::None,
    );

    let pools = cycle(10, 100_000, |k| format!("service = 'exp(mean={})'\nservers = 16", 10 + k));
    time("10 stations of 16 servers, 100,000 jobs", &pools, Options::new(), 2, Target::None);
    let loop_line = cycle(7, 16, |_| "service = 'exp(mean=1)'\ncapacity = 4".to_string());
    time(
        "7 blocking stations of 4 places, 16 jobs, as a model",
        &loop_line,
        Options::new(),
        1,
        Target::None,
    );
}
