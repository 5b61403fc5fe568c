//! Users' own models.

use hystate::{Case, ErrorKind, Options, Scheme};

use crate::timing::{Target, median_of, show};

/// Five stations in a row, each with room for nine: 100,000 states.
fn tandem() -> Case {
    let mut text = String::from("[model]\nstate = { n0 = 0, n1 = 0, n2 = 0, n3 = 0, n4 = 0 }\n");
    let mut event = |name: &str, delay: &str, then: &str| {
        text += &format!("[[model.event]]\nname = '{name}'\ndelay = '{delay}'\nthen = '{then}'\n");
    };
    event("arrival", "exp(rate=1.5)", "n0 = min(n0 + 1, 9)");
    for k in 0..5 {
        let onward = if k < 4 { format!("n{0} = min(n{0} + 1, 9)", k + 1) } else { String::new() };
        event(
            &format!("s{k}"),
            &format!("exp(rate=min(n{k}, 2))"),
            &format!("n{k} -= 1; {onward}"),
        );
    }
    Case::parse(&text).unwrap()
}

pub fn run() {
    let (tandem, alone) = (tandem(), Options::new().samples(0));
    // The published scheme declines a steady state as soon as the model is expanded.
    let declined = alone.clone().scheme(Scheme::Paper);
    let expand =
        || assert_eq!(tandem.solve(&declined).unwrap_err().kind(), ErrorKind::NotApplicable);
    show("100,000 states: expansion", median_of(3, expand), "s", Target::AtMost(1.0));
    let seconds = median_of(1, || tandem.solve(&alone).unwrap());
    show("100,000 exponential states: steady state", seconds, "s", Target::AtMost(10.0));

    let [queue, model] = [
        include_str!("../../tests/suite/known/cases/rayleigh.toml"),
        include_str!("../../tests/suite/known/cases/rayleigh-model.toml"),
    ]
    .map(|text| Case::parse(text).unwrap());
    // Taking turns gives both the same share of the machine's moods.
    let time = |case: &Case| median_of(1, || case.solve(&alone.clone().tol(1e-8)).unwrap());
    let turns = (0..100).map(|_| (time(&queue), time(&model)));
    let (queue, model) = turns
        .fold((f64::INFINITY, f64::INFINITY), |best, now| (best.0.min(now.0), best.1.min(now.1)));
    show(
        "the published queue as a [model], over the [queue]",
        model / queue,
        "times",
        Target::AtMost(1.2),
    );
}
