//! What a figure adds to a run of the binary.

use std::process::Command;

use crate::timing::{Target, median_of, show};

pub fn run() {
    let out = tempfile::tempdir().expect("a scratch folder");
    let seconds = |extra: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hystate"));
        command.args(["solve", concat!(env!("CARGO_MANIFEST_DIR"), "/cases/rayleigh.toml")]);
        command.args(["--samples", "10000", "--threads", "1", "--out"]).arg(out.path()).args(extra);
        median_of(5, || assert!(command.output().expect("the binary runs").status.success()))
    };
    let (without, with) = (seconds(&["--no-plot"]), seconds(&[]));
    let files = std::fs::read_dir(out.path()).expect("the folder exists").flatten();
    let figures =
        files.filter(|file| file.path().extension().is_some_and(|ending| ending == "png"));
    let sizes: Vec<u64> = figures.flat_map(|file| file.metadata()).map(|file| file.len()).collect();
    let count = sizes.len() as f64;
    show("drawing one figure, on one thread", (with - without) / count, "s", Target::AtMost(0.1));
    show(
        "mean size of a figure",
        sizes.iter().sum::<u64>() as f64 / count / 1e3,
        "kB",
        Target::None,
    );
}
