//! Flags, exit statuses, and the commands that solve nothing.

use std::path::Path;

use super::{ROOT, Scratch, names_in};

const QUEUE: &str = "cases/rayleigh.toml --no-plot --samples 0";

#[test]
fn each_kind_of_fault_has_its_status() {
    let scratch = Scratch::with_cases();
    scratch.write("wrong.toml", "[queue]\narival = 1");
    let narrow = "--arrival rayleigh(sigma=1) --service gamma(shape=100,rate=100) --capacity 2";
    let faults = [
        ("solve missing.toml".to_string(), 1, "missing.toml"),
        ("solve standby.toml".to_string(), 1, "hystate example standby"),
        ("solve cases".to_string(), 1, "cases"),
        (format!("solve {QUEUE} --out wrong.toml/below"), 1, "not a folder"),
        ("solve wrong.toml".to_string(), 2, "arrival"),
        (format!("solve {QUEUE} --set M=3"), 2, "`M`"),
        (format!("solve {QUEUE} --horizn 3"), 2, "--horizon"),
        (format!("solve {QUEUE} --scheme paper --dt 1e-6"), 2, "dt"),
        ("example stanby".to_string(), 2, "standby"),
        (format!("busy-period {narrow} --scheme paper --dt 0.5 --horizon 10"), 3, "layer"),
    ];
    for (line, status, word) in faults {
        let run = scratch.run(&line);
        assert_eq!((run.status, &*run.out), (Some(status), ""), "{line}: {}", run.said);
        assert!(run.said.starts_with("error: ") && run.said.contains(word), "{line}: {}", run.said);
    }
    assert!(!scratch.path("output").exists(), "a failed run leaves no folder");
}

#[test]
fn a_missed_tolerance_is_status_3_and_the_result_is_still_given() {
    let scratch = Scratch::with_cases();
    let run = scratch.run(&format!("solve {QUEUE} --scheme paper --dt 0.1 --tol 1e-9 --json"));
    assert_eq!(run.status, Some(3));
    assert!(run.said.contains("tolerance"), "{}", run.said);
    assert_eq!(run.out, scratch.read("output/rayleigh/result.json"));
}

#[test]
fn absurd_values_are_refused_by_name() {
    let scratch = Scratch::with_cases();
    let queue = "busy-period --arrival exp(rate=1) --service exp(rate=2)";
    let never_zero = [
        "horizon",
        "dt",
        "tol",
        "quantiles",
        "ages-at",
        "threads",
        "capacity",
        "servers",
        "initial",
    ];
    for flag in never_zero.into_iter().chain(["at", "samples", "seed"]) {
        let zero = never_zero.contains(&flag).then_some("0");
        let infinite = (!["capacity", "servers"].contains(&flag)).then_some("inf");
        for value in ["-1", "-1e-3", "nan", "1e300", "x"].into_iter().chain(zero).chain(infinite) {
            let room = if flag == "capacity" { "" } else { "--capacity 2" };
            let run = scratch.run(&format!("{queue} {room} --{flag} {value}"));
            assert_eq!(run.status, Some(2), "--{flag} {value}: {}", run.said);
            assert!(run.said.replace('_', "-").contains(flag), "--{flag} {value}: {}", run.said);
        }
    }
}

#[test]
fn warnings_go_to_standard_error_and_into_json_and_a_pipe_gets_no_progress() {
    let scratch = Scratch::with_cases();
    let line = "simulate cases/rayleigh.toml --samples 1e4 --no-plot";
    assert_eq!(scratch.run(line).said, "");
    let run = scratch.run(&format!("{line} --dt 0.1 --kind transient --quantiles 0.5 --json"));
    let result: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    let warnings = result["warnings"].as_array().unwrap();
    let said: String =
        warnings.iter().map(|w| format!("warning: {}\n", w.as_str().unwrap())).collect();
    assert_eq!((warnings.len(), run.said), (2, said));
}

#[test]
fn no_file_depends_on_the_number_of_threads() {
    let scratch = Scratch::with_cases();
    let files = |threads| {
        let flags = "--scheme paper --dt 0.1 --samples 50000";
        scratch.output(&format!("solve cases/rayleigh.toml {flags} --threads {threads}"));
        let mut files = scratch.contents("output/rayleigh");
        files.retain(|(name, _)| name != "run.json");
        files
    };
    assert!(files(1) == files(3));
}

#[test]
fn the_examples_are_all_the_files_of_cases() {
    let scratch = Scratch::with_cases();
    for example in scratch.json("example")["examples"].as_array().unwrap() {
        let name = example["name"].as_str().unwrap();
        assert_ne!(example["description"], "", "{name} must open with what it shows");
        scratch.output(&format!("example {name} --out written"));
    }
    assert_eq!(names_in(&scratch.path("written")), names_in(&Path::new(ROOT).join("cases")));
    assert!(scratch.contents("written") == scratch.contents("cases"));

    scratch.write("paper.toml", "mine");
    assert_eq!(scratch.run("example paper").status, Some(1));
    assert_eq!(scratch.read("paper.toml"), "mine");
}

#[test]
fn completions_know_the_commands_and_flags() {
    let scratch = Scratch::with_cases();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = scratch.output(&format!("completions {shell}"));
        assert!(script.contains("busy-period") && script.contains("no-plot"), "{shell}");
    }
}
