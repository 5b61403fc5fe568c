//! Nothing of the user's is lost, and a folder is one run's.

use std::fs;
use std::process::Stdio;

use serde_json::Value;

use super::{Scratch, names_in};

const QUICK: &str = "simulate cases/rayleigh.toml --samples 1000";

#[test]
fn a_folder_holds_one_run_and_the_users_own_files() {
    let scratch = Scratch::with_cases();
    scratch.output(&format!("{QUICK} --out o"));
    assert!(scratch.path("o/density.png").exists());
    scratch.write("o/notes.csv", "mine");
    scratch.output(&format!("{QUICK} --out o --kind steady-state --no-plot"));
    let expected = "measures.csv notes.csv rates.csv result.json run-case.toml run.json states.csv";
    assert_eq!(names_in(&scratch.path("o")).join(" "), expected);
}

#[test]
fn a_run_that_fails_or_is_killed_leaves_the_last_one_intact() {
    let scratch = Scratch::with_cases();
    scratch.output(&format!("{QUICK} --out o --no-plot"));
    let before = scratch.contents("o");
    assert_eq!(scratch.run(&format!("{QUICK} --out o --set N=0")).status, Some(2));
    let mut long =
        scratch.command("simulate cases/rayleigh.toml --samples 1e9 --out o").spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(200));
    long.kill().unwrap();
    assert!(!long.wait().unwrap().success());
    assert!(scratch.contents("o") == before);
}

#[test]
fn data_that_has_the_name_of_a_result_is_not_replaced() {
    let scratch = Scratch::with_cases();
    scratch.write("distribution.csv", "x\n1\n2\n");
    let queue = "[queue]\narrival = 'exp(rate=0.3)'\nservice = \"empirical('distribution.csv')\"\ncapacity = 2";
    scratch.write("case.toml", queue);
    let run = scratch.run("simulate case.toml --samples 1000 --no-plot --out .");
    assert_eq!(run.status, Some(1), "{}", run.said);
    assert!(run.out.contains("mean") && run.said.contains("run-2"));
    assert_eq!(scratch.read("distribution.csv"), "x\n1\n2\n");
    assert!(scratch.read("run-2/distribution.csv").starts_with("t,cdf"));
}

#[test]
fn the_folder_alone_repeats_the_run() {
    let scratch = Scratch::with_cases();
    let case = "[parameters]\nN = 2\nrate = 0.3\n[queue]\narrival = 'exp(rate=rate)'\n\
                service = \"empirical('times.csv')\"\ncapacity = 'N'\n[analysis]\nhorizon = '5 * N'";
    let lines = [
        "simulate case.toml --set N=3 --set=rate=N/10 --seed 7 --samples 2000 --at 1,2",
        "sweep --over N=1..3 --method simulate case.toml --samples 2000 --kind transient",
        "busy-period --arrival exp(rate=1) --service rayleigh(sigma=1) --capacity 3 --scheme paper --dt 0.1 --horizon 4 --samples 999",
    ];
    for line in lines {
        scratch.write("case.toml", case);
        scratch.write("times.csv", "x\n1\n2.5\n");
        let first = scratch.output(&format!("{line} --no-plot --json --out o"));
        for input in ["case.toml", "times.csv"] {
            fs::remove_file(scratch.path(input)).unwrap();
        }
        let record: Value = serde_json::from_str(&scratch.read("o/run.json")).unwrap();
        assert_eq!(record["version"], env!("CARGO_PKG_VERSION"));
        assert_eq!(record["seed"], if line.contains("seed") { 7 } else { 1 });
        let words =
            record["repeat"].as_array().unwrap()[1..].iter().map(|word| word.as_str().unwrap());
        let mut again = scratch.command("");
        let again =
            again.args(words).args(["--out", "."]).current_dir(scratch.path("o")).output().unwrap();
        assert!(again.status.success(), "{}", String::from_utf8_lossy(&again.stderr));
        assert_eq!(scratch.read("o/result.json"), first);
        fs::remove_dir_all(scratch.path("o")).unwrap();
    }
}

#[test]
fn runs_at_once_do_not_mix_their_files() {
    let scratch = Scratch::with_cases();
    let start = |kind| {
        let mut command = scratch.command(&format!("{QUICK} --out o --no-plot --kind {kind}"));
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    };
    for mut run in ["busy-period", "steady-state", "transient", "busy-period"].map(start) {
        assert!(run.wait().unwrap().success());
    }
    let record: Value = serde_json::from_str(&scratch.read("o/run.json")).unwrap();
    let mut listed: Vec<_> = record["files"].as_object().unwrap().keys().cloned().collect();
    listed.push("run.json".into());
    listed.sort();
    assert_eq!(names_in(&scratch.path("o")), listed);
}

#[test]
fn closed_pipes_cause_no_panic() {
    let scratch = Scratch::with_cases();
    let lines = [
        (&*format!("{QUICK} --no-plot --dt 1"), 0),
        ("completions zsh", 0),
        ("--help", 0),
        ("solve nothing", 1),
    ];
    for (line, status) in lines {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = scratch.command(line);
        let ended = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{line}");
    }
    assert!(scratch.path("output/rayleigh/distribution.csv").exists());
}

#[test]
fn a_users_names_stay_text_and_steer_no_path() {
    let scratch = Scratch::with_cases();
    let measures = "[analysis]\nhorizon = 1\nmeasures = { '=1+1' = 'n', '../up' = 'n', t = 'n' }";
    scratch.write(
        "...toml",
        &format!(
            "[queue]\narrival = 'exp(rate=1)'\nservice = 'exp(rate=1)'\ncapacity = 2\n{measures}"
        ),
    );
    scratch.output("simulate ...toml --samples 100");
    assert_eq!(names_in(&scratch.path("")), ["...toml", "cases", "output"]);
    assert_eq!(names_in(&scratch.path("output")), ["case"]);
    let table = scratch.read("output/case/measures.csv");
    assert!(table.contains(",'=1+1,'=1+1_half_width,../up,../up_half_width,t_2,"), "{table}");
}
