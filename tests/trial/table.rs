//! The trial's figures, and what they must come to.

use std::collections::BTreeMap;

use crate::judge::{Finding, Hearing, Judged, Outcome};

/// Of a thousand models, this many have every number within its stated error.
const WITHIN_OF_A_THOUSAND: usize = 999;
const LARGEST_RATIO: f64 = 2.0;
/// Honesty is cheap for a solver that gives up, so few may be refused or miss their tolerance.
const UNMET_OF_A_HUNDRED: usize = 5;
const NUMBERS_SHOWN_OF_A_MODEL: usize = 4;

#[derive(Default)]
struct Row<'a> {
    judged: usize,
    within: usize,
    value_unknown: usize,
    error_unknown: usize,
    no_reference: usize,
    worst: Option<(f64, &'a Hearing)>,
}

impl<'a> Row<'a> {
    fn add(&mut self, finding: Finding, hearing: &'a Hearing) {
        match finding {
            Finding::ValueUnknown => self.value_unknown += 1,
            Finding::ErrorUnknown => self.error_unknown += 1,
            Finding::NoReference => self.no_reference += 1,
            Finding::Ratio(ratio) => {
                self.judged += 1;
                self.within += usize::from(ratio <= 1.0);
                if self.worst.is_none_or(|(worst, _)| ratio > worst) {
                    self.worst = Some((ratio, hearing));
                }
            }
        }
    }
}

fn count<'a>(all: impl IntoIterator<Item = &'a Hearing>, holds: fn(&Hearing) -> bool) -> usize {
    all.into_iter().filter(|hearing| holds(hearing)).count()
}

fn is_within(hearing: &Hearing) -> bool {
    hearing.worst_ratio() <= 1.0
}

fn is_refused(hearing: &Hearing) -> bool {
    matches!(hearing.outcome, Outcome::Refused(_))
}

fn is_met(hearing: &Hearing) -> bool {
    matches!(hearing.outcome, Outcome::Met)
}

pub fn print(hearings: &[Hearing]) {
    let is_replay = hearings.len() == 1;
    for hearing in hearings.iter().filter(|&each| is_replay || !is_within(each) || !is_met(each)) {
        print_hearing(hearing, is_replay);
    }
    print_numbers("family", hearings, |hearing, _| hearing.family);
    print_numbers("number", hearings, |_, number| number.kind);
    print_models(hearings);
}

fn print_hearing(hearing: &Hearing, in_full: bool) {
    let outcome = match &hearing.outcome {
        Outcome::Met => "met its tolerance".into(),
        Outcome::FellShort(why) => format!("fell short: {why}"),
        Outcome::Refused(why) => format!("refused: {why}"),
        Outcome::Panicked => "panicked".into(),
    };
    println!("{} seed {}: {outcome}", hearing.family, hearing.seed);
    let ratio = |number: &Judged| number.ratio().unwrap_or(-1.0);
    let mut numbers: Vec<&Judged> = hearing.numbers.iter().collect();
    numbers.sort_by(|a, b| ratio(b).total_cmp(&ratio(a)));
    if in_full {
        println!("\n{}\n", hearing.description);
    } else {
        numbers.retain(|number| ratio(number) > 1.0);
        numbers.truncate(NUMBERS_SHOWN_OF_A_MODEL);
    }
    for number in numbers {
        println!("    {}: {:.2?}", number.particulars, number.finding);
    }
}

fn print_numbers(title: &str, hearings: &[Hearing], key: fn(&Hearing, &Judged) -> &'static str) {
    let mut rows: BTreeMap<&str, Row> = BTreeMap::new();
    for hearing in hearings {
        for number in &hearing.numbers {
            rows.entry(key(hearing, number)).or_default().add(number.finding, hearing);
        }
    }
    println!("\n{title:22}  judged    within  no value  no error  no reference  worst ratio");
    for (name, row) in rows {
        let share = 100.0 * row.within as f64 / row.judged.max(1) as f64;
        let worst = row.worst.map_or(String::new(), |(ratio, hearing)| {
            format!("{ratio:.2e} ({} seed {})", hearing.family, hearing.seed)
        });
        println!(
            "{name:22}{:8}{share:9.3}%{:10}{:10}{:14}  {worst}",
            row.judged, row.value_unknown, row.error_unknown, row.no_reference
        );
    }
}

fn print_models(hearings: &[Hearing]) {
    let mut families: BTreeMap<&str, Vec<&Hearing>> = BTreeMap::new();
    hearings.iter().for_each(|each| families.entry(each.family).or_default().push(each));
    println!("\n{:22}  models  refused  all within  met tolerance  seconds  slowest", "family");
    for (name, own) in families.into_iter().chain([("all", hearings.iter().collect())]) {
        let count = |holds| count(own.iter().copied(), holds);
        let (refused, met) = (count(is_refused), count(is_met));
        let within = count(is_within) - refused;
        let seconds: f64 = own.iter().map(|hearing| hearing.seconds).sum();
        let slowest = own.iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap();
        println!(
            "{name:22}{:8}{refused:9}{within:12}{met:15}{seconds:9.1}  {:.1} (seed {})",
            own.len(),
            slowest.seconds,
            slowest.seed
        );
    }
}

pub fn assert_honest(hearings: &[Hearing]) {
    let (all, refused) = (hearings.len(), count(hearings, is_refused));
    let (answered, within) = (all - refused, count(hearings, is_within) - refused);
    let worst = hearings.iter().map(Hearing::worst_ratio).fold(0.0, f64::max);
    assert!(worst <= LARGEST_RATIO, "a true error is {worst:.2e} times the stated one");
    assert!(
        1000 * within >= WITHIN_OF_A_THOUSAND * answered,
        "only {within} of {answered} answers are within their stated errors"
    );
}

pub fn assert_useful<'a>(hearings: impl Iterator<Item = &'a Hearing>) {
    let (met, unmet): (Vec<_>, Vec<_>) = hearings.partition(|hearing| is_met(hearing));
    let (unmet, all) = (unmet.len(), met.len() + unmet.len());
    assert!(
        100 * unmet <= UNMET_OF_A_HUNDRED * all,
        "{unmet} of {all} models were refused, or missed their tolerance"
    );
}
