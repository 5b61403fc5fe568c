//! What a user is told when the solver cannot answer, or the case looks like a slip.

use std::path::Path;
use std::process::Command;

use super::{BINARY, Run, Scratch};

/// So many clocks with an age, on a lattice so fine, are past every limit.
const CROWDED: &str = "--arrival 'weibull(shape=2, mean=0.4)' --service 'uniform(1, 3)' \
                       --servers 12 --capacity 12";

fn in_a_shell(scratch: &Scratch, line: &str) -> Run {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", line]).current_dir(scratch.path(""));
    Run::of(shell.env("PATH", Path::new(BINARY).parent().unwrap()))
}

/// The command that ends a refusal, once it has been seen to run without a word on standard error
/// about its flags.
fn offered(scratch: &Scratch, line: &str) -> String {
    let refused = in_a_shell(scratch, line);
    assert_eq!(refused.status, Some(2), "{}", refused.said);
    assert!(refused.said.lines().count() <= 6, "{}", refused.said);
    let command = refused.said.lines().last().unwrap().trim();
    let pasted = in_a_shell(scratch, command);
    assert_eq!(pasted.status, Some(0), "{command}: {}", pasted.said);
    assert!(!pasted.said.contains("no use for"), "{}", pasted.said);
    command.into()
}

#[test]
fn a_refusal_ends_with_a_simulate_command_that_runs() {
    let scratch = Scratch::with_cases();
    let kept = r"--kind transient --at=1,2 --title 'Ann'\''s $5 *' --x-label '' --no-plot --out o";
    for command in ["solve", "busy-period"] {
        let line = format!(
            "hystate {command} --scheme=conservative {CROWDED} --dt 0.001 {kept} --samples 200"
        );
        let expected = format!("hystate simulate {CROWDED} {kept} --samples 200");
        assert_eq!(offered(&scratch, &line), expected);
    }
}

#[test]
fn the_offered_command_takes_samples_where_the_user_wanted_none() {
    let scratch = Scratch::with_cases();
    let queue = "[queue]\narrival = 'rayleigh(mean=1)'\nservice = 'uniform(1, 3)'\nservers = 12\n\
                 capacity = 12\n[analysis]\nkind = 'transient'\nat = [0.1]\n";
    scratch.write("-my case.toml", &format!("{queue}samples = 100"));
    scratch.write("none.toml", &format!("{queue}samples = 0"));
    assert_eq!(
        offered(&scratch, "hystate solve --samples 0 --dt 1e-4 --no-plot -- '-my case.toml'"),
        "hystate simulate --no-plot -- '-my case.toml'"
    );
    assert_eq!(
        offered(&scratch, "hystate solve none.toml --dt 1e-4 --no-plot"),
        "hystate simulate --samples 100000 none.toml --no-plot"
    );
}

#[test]
fn a_refusal_names_a_law_as_it_was_typed() {
    let line = "hystate solve --arrival 'weibull(shape=0.4,  mean=1/3)' --service 'rayleigh(mean=1)' \
                --capacity 2 --scheme paper";
    let said = in_a_shell(&Scratch::with_cases(), line).said;
    assert!(said.contains("`arrival`, weibull(shape=0.4, mean=1/3), has"), "{said}");
}

#[test]
fn studies_warn_once_of_a_capacity_below_the_servers() {
    let scratch = Scratch::with_cases();
    let queue = "--arrival exponential(mean=m) --service rayleigh(mean=1) --set m=1 --capacity 1 \
                 --servers 2 --no-plot";
    for study in [
        "converge --dt 0.4,0.2,0.1 --horizon 2",
        "sensitivity --wrt m --method sample-path --samples 2000",
    ] {
        let run = scratch.run(&format!("{study} {queue}"));
        assert_eq!(run.status, Some(0), "{}", run.said);
        assert_eq!(run.said.matches("of the 2 servers can ever work").count(), 1, "{}", run.said);
    }
}
