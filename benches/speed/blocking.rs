//! Networks with blocking, on one core.

use std::process::{Command, Stdio};

use hystate::max_plus::Line;
use hystate::{Case, Law, Options};

use crate::published::peak_bytes;
use crate::timing::{Target, median_of, on_threads, show};

const PALLET_LOOP: &str = include_str!("../../cases/pallet-loop.toml");
/// The warm-up adds at least a tenth to the completions that are asked for.
const WITH_WARM_UP: f64 = 1.1;

/// A loop of machines with one buffer place each and as many pallets, with means `t0`, `t1`, ...
fn ring(machines: usize) -> String {
    let parameters: String = (0..machines).map(|k| format!("t{k} = 1\n")).collect();
    let station = |k: usize| {
        format!(
            "[[network.station]]\nname = 'm{k}'\nservice = 'exponential(mean=t{k})'\n\
             capacity = 2\nnext = 'm{}'\n",
            (k + 1) % machines
        )
    };
    let stations: String = (0..machines).map(station).collect();
    format!("[parameters]\n{parameters}[network]\npopulation = {machines}\n{stations}")
}

fn simulate(case: &Case, options: &Options) -> hystate::Solution {
    on_threads(1, || case.simulate(options).expect("a simulation"))
}

pub fn events() {
    let (case, samples) = (Case::parse(PALLET_LOOP).expect("a case"), 10_000_000);
    let seconds = median_of(3, || simulate(&case, &Options::new().samples(samples)));
    let rate = samples as f64 / seconds / 1e6;
    show("pallet loop, completions counted in the answer", rate, "M/s", Target::AtLeast(15.0));
    show("the same with those of the warm-up", rate * WITH_WARM_UP, "M/s", Target::None);

    let laws = [1.0, 1.2, 0.8, 1.1].map(|mean| Law::exponential(1.0 / mean).expect("a law"));
    let line = Line::serial(&laws, &[Some(1); 3]).and_then(|line| line.with_pallets(6));
    let line = line.expect("a line");
    let seconds = on_threads(1, || median_of(3, || line.cycle_time(100_000, 20, 1)));
    show("pallet loop by the max-plus recursion", 8.0 / seconds, "M/s", Target::AtLeast(50.0));
}

/// Paths to a horizon have no warm-up, whose length would depend on the size. The difference
/// between two horizons leaves out the cost of starting a path and of reading it.
pub fn stations() {
    let cost = |machines: usize| {
        let case = Case::parse(&ring(machines)).expect("a case");
        let run = |horizon: f64| {
            let options = Options::new().horizon(horizon / machines as f64).samples(1);
            let mut answer = None;
            let seconds = median_of(1, || answer = Some(simulate(&case, &options).answer));
            let answer = answer.expect("an answer");
            let scalars = answer.scalars().into_iter();
            let firings = scalars.filter(|scalar| scalar.name.starts_with("firings."));
            let on_a_path: f64 = firings.filter_map(|scalar| scalar.value).sum();
            (seconds, on_a_path * answer.provenance().samples.unwrap_or(1) as f64)
        };
        let (short, long) = (run(2e4), run(4e5));
        let cost = 1e9 * (long.0 - short.0) / (long.1 - short.1);
        show(&format!("an event among {machines} stations"), cost, "ns", Target::None);
        cost
    };
    let [ten, _, thousand] = [10, 100, 1000].map(cost);
    show(
        "1,000 stations over 10, against their logarithms",
        thousand / ten,
        "times",
        Target::AtMost(3.0),
    );
}

pub fn gradients() {
    let folder = tempfile::tempdir().expect("a folder");
    let line = ring(10).replace("[network]\npopulation = 10\n", "").replace("next = 'm0'\n", "");
    let line = line.replace("name = 'm0'\n", "name = 'm0'\narrival = 'saturated'\n");
    std::fs::write(folder.path().join("line.toml"), line).expect("a file");
    let seconds = |words: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hystate"));
        command.args(words.split(' ')).args(["--samples", "1e7", "--threads", "1", "--no-plot"]);
        command.current_dir(folder.path()).stdout(Stdio::null());
        median_of(3, || assert!(command.status().expect("the binary").success()))
    };
    let plain = seconds("simulate line.toml");
    let all =
        seconds("sensitivity line.toml --method sample-path --wrt t0,t1,t2,t3,t4,t5,t6,t7,t8,t9");
    show("a line of 10 stations, one plain run", plain, "s", Target::None);
    show("all 10 gradients over one plain run", all / plain, "times", Target::AtMost(1.5));
}

pub fn memory() {
    let case = Case::parse(PALLET_LOOP).expect("a case");
    let peak = |samples| peak_bytes(|| drop(simulate(&case, &Options::new().samples(samples))));
    if let [_, Some(short), Some(long)] = [300_000, 300_000, 30_000_000].map(peak) {
        show(
            "memory added by a run 100 times as long",
            (long - short) / 1e6,
            "MB",
            Target::AtMost(0.5),
        );
    }
}
