//! Solved networks with known answers, from exact fractions, closed forms and Markov chains.

use hystate::{Algorithm, Answer, Case, Method, Options, Verdict};

fn case(name: &str) -> Case {
    Case::read(format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn solved(case: &Case, options: Options) -> Answer {
    case.solve(&options.samples(0)).unwrap().answer
}

/// Each row is a station, or a class and a station, with its value of each of `measures`.
#[track_caller]
fn assert_values(answer: &Answer, measures: &[&str], rows: &[(&str, &[f64])], tolerance: f64) {
    for (station, values) in rows {
        for (measure, exact) in measures.iter().zip(*values) {
            let found = answer.scalar(&format!("{station}.{measure}")).unwrap();
            assert!((found - exact).abs() < tolerance, "{station}.{measure}: {found}, not {exact}");
        }
    }
}

#[track_caller]
fn assert_product_form(case: &Case, rows: &[(&str, &[f64])]) {
    for algorithm in [Algorithm::Convolution, Algorithm::MeanValue] {
        let answer = solved(case, Options::new().algorithm(algorithm));
        assert_values(&answer, &["throughput", "mean_number"], rows, 1e-10);
    }
}

#[track_caller]
fn assert_blocking(case: &Case, rows: &[(&str, &[f64])]) {
    let answer = solved(case, Options::new());
    assert_eq!(answer.provenance().method, Method::Conservative);
    assert_values(&answer, &["throughput", "utilization", "blocked", "mean_number"], rows, 1e-6);
}

#[test]
fn central_server() {
    let mut case = case("central-server");
    assert_product_form(
        &case,
        &[
            ("cpu", &[28.79548695059, 1.047052259624]),
            ("fast", &[20.15684086541, 1.905895480751]),
            ("slow", &[5.759097390118, 1.047052259624]),
        ],
    );
    case.set("jobs", 400.0).unwrap();
    assert_product_form(
        &case,
        &[("cpu", &[250.0 / 7.0, 2.5]), ("fast", &[25.0, 395.0]), ("slow", &[50.0 / 7.0, 2.5])],
    );
}

#[test]
fn jackson() {
    let mut case = case("jackson");
    assert_product_form(&case, &[("intake", &[4.0 / 3.0, 2.0]), ("review", &[4.0 / 3.0, 2.4])]);
    for load in [1.5, 1.6] {
        case.set("load", load).unwrap();
        let message = case.solve(&Options::new()).unwrap_err().to_string();
        assert!(message.contains("'intake'") && message.contains("'review'"), "{message}");
    }
}

#[test]
fn bcmp() {
    assert_product_form(
        &case("bcmp"),
        &[
            ("query.think", &[0.6450147697227, 1.290029539445]),
            ("query.cpu", &[0.6450147697227, 0.3757309275647]),
            ("query.disk", &[0.6450147697227, 0.4543929335391]),
            ("report.think", &[0.1612536924307, 0.6450147697227]),
            ("report.cpu", &[0.1612536924307, 0.2348318297279]),
            ("batch.cpu", &[0.7013637659728, 1.512381369273]),
            ("batch.disk", &[0.7013637659728, 0.4876186307271]),
        ],
    );
}

#[test]
fn kelly() {
    assert_product_form(&case("kelly"), &[("lathe", &[1.4, 7.0 / 3.0]), ("mill", &[0.9, 1.5])]);
}

#[test]
fn the_examples_agree_with_simulation() {
    for name in ["central-server", "manufacturing-cell", "jackson", "bcmp", "kelly"] {
        let solution = case(name).solve(&Options::new().samples(400_000)).unwrap();
        assert_ne!(solution.reference.unwrap().verdict, Verdict::Disagree, "{name}");
    }
}

#[test]
fn pallets_for_one_part_take_throughput_from_the_other() {
    let mut cell = case("manufacturing-cell");
    let before = solved(&cell, Options::new());
    assert!(matches!(&before, Answer::Network(answer) if answer.bottleneck() == Some("centres")));
    cell.set("housings", 8.0).unwrap();
    let shafts = |answer: &Answer| answer.scalar("chain.shaft.throughput").unwrap();
    assert!(shafts(&solved(&cell, Options::new())) < 0.9 * shafts(&before));
}

#[test]
fn a_transient_ends_in_the_product_form() {
    let late = solved(&case("central-server"), Options::new().at([10.0]));
    assert_values(
        &late,
        &["mean_number"],
        &[("cpu", &[1.047052259624]), ("fast", &[1.905895480751])],
        1e-6,
    );
}

#[test]
fn a_line_without_buffers() {
    let share = 22.0 / 39.0;
    assert_blocking(
        &case("bowl"),
        &[
            ("first", &[share, share, 17.0 / 39.0]),
            ("second", &[share, share, 9.0 / 39.0]),
            ("third", &[share, share, 0.0]),
        ],
    );
}

#[test]
fn a_loop_of_pallets() {
    let throughput = 0.6028121787338;
    assert_blocking(
        &case("pallet-loop"),
        &[
            ("m1", &[throughput, throughput, 0.2970941379492, 2.403205823074]),
            ("m2", &[throughput, 0.7233746144806, 0.1487143778983, 1.51492293773]),
            ("m3", &[throughput, 0.482249742987, 0.1745555275677, 1.028625938304]),
            ("m4", &[throughput, 0.6630933966072, 0.0, 1.053245300892]),
        ],
    );
}

#[test]
fn simultaneous_blocking_and_loops() {
    let text = "[network]\npopulation = 5\nstation = [
        { name = 'hub', service = 'exp(mean=0.8)', capacity = 2, next = { left = 0.6, right = 0.4 } },
        { name = 'left', service = 'exp(mean=0.5)', capacity = 2, next = { hub = 0.5, right = 0.5 } },
        { name = 'right', service = 'exp(mean=1)', capacity = 2, next = 'hub' },
    ]";
    assert_blocking(
        &Case::parse(text).unwrap(),
        &[
            ("hub", &[0.9193758245027, 0.7355006596022, 0.2644993403978, 1.835613944546]),
            ("left", &[0.5516254947016, 0.2758127473508, 0.7241872526492, 1.321050542633]),
            ("right", &[0.6435630771519, 0.6435630771519, 0.3564369228481, 1.843335512821]),
        ],
    );
}
