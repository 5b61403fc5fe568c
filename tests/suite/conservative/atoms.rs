//! Laws with atoms, on the lattice and off it.

use hystate::{Law, Queue, System};
use rand::{RngExt, SeedableRng};

use super::references::by_departures;
use super::{assert_near, exponential, fixed, largest_gap, lattice};

fn totals(atoms: &[f64], at: &[usize]) -> Vec<f64> {
    at.iter().map(|&last| atoms[..=last].iter().sum()).collect()
}

#[test]
fn atoms_on_a_lattice_are_exact() {
    let service = Law::discrete(&[0.3, 0.7, 1.9], &[0.5, 0.3, 0.2]).unwrap();
    let exact = by_departures(0.9, &[(3, 0.5), (7, 0.3), (19, 0.2)], 0.1, 4, 60);
    let busy = Queue::new(exponential(0.9), service)
        .capacity(4)
        .busy_period(&lattice().at([0.3, 0.99, 1.0, 6.0]))
        .unwrap();
    assert!(largest_gap(&busy.cdf, &totals(&exact, &[3, 9, 10, 60])) < 1e-10);
    assert_eq!(busy.atoms.len(), exact.iter().filter(|&&atom| atom > 0.0).count());
    busy.atoms.iter().for_each(|atom| {
        assert_near(atom.probability, exact[(atom.t * 10.0).round() as usize], 1e-8)
    });
    assert_eq!((busy.quantiles[0].t, &busy.pdf[..]), (Some(0.7), &[0.0; 4][..]));
}

#[test]
fn thousands_of_distinct_values_get_an_honest_estimate() {
    const UNIT: f64 = 1e-4;
    let mut generator = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let units: Vec<usize> =
        (0..2000).map(|_| 2000 + (14_000.0 * generator.random::<f64>().powi(2)) as usize).collect();
    let services: Vec<(usize, f64)> = units.iter().map(|&units| (units, 1.0 / 2000.0)).collect();
    let at = [3_000, 7_777, 12_345, 20_000];
    let exact = totals(&by_departures(0.8, &services, UNIT, 3, 20_000), &at);
    // A jitter far below the spacing of the values takes them off every lattice.
    let values: Vec<f64> = units
        .iter()
        .map(|&units| (units as f64 - 1e-4 * generator.random::<f64>()) * UNIT)
        .collect();
    let queue = Queue::new(exponential(0.8), Law::empirical(&values).unwrap()).capacity(3);
    let busy =
        queue.busy_period(&lattice().at(at.map(|units| units as f64 * UNIT)).tol(1e-4)).unwrap();
    assert!(
        largest_gap(&busy.cdf, &exact) <= busy.error_estimate.unwrap().min(2e-5),
        "{:?} {exact:?}",
        busy.cdf
    );
    assert!(busy.error_estimate.unwrap() <= 1e-4);
    assert_eq!(busy.atoms.len(), 2000);
    assert_near(busy.atoms[500].probability, (-0.8 * busy.atoms[500].t).exp() / 2000.0, 1e-4);
}

#[test]
fn atoms_with_no_common_step_are_right_or_say_that_they_are_not() {
    let root = std::f64::consts::SQRT_2;
    let queue =
        Queue::new(exponential(0.5), Law::discrete(&[1.0, root], &[0.5, 0.5]).unwrap()).capacity(2);
    let alone = |x: f64| 0.5 * (-0.5 * x).exp();
    let (first, both) = (alone(1.0) + alone(root), (0.5 - alone(1.0)) * alone(1.0));
    let clear = queue.busy_period(&lattice().at([1.0, 1.7, 2.2]).tol(1e-4)).unwrap();
    assert!(
        largest_gap(&clear.cdf, &[alone(1.0), first, first + both])
            <= clear.error_estimate.unwrap()
    );
    assert!(clear.error_estimate.unwrap() <= 1e-4);
    let on_a_sum = queue.busy_period(&lattice().at([2.0]).tol(1e-4)).unwrap();
    assert!((on_a_sum.cdf[0] - first - both).abs() <= on_a_sum.error_estimate.unwrap());
}

#[test]
fn a_tie_at_a_random_instant_goes_by_the_order_of_the_events() {
    for (order, chance) in [(["reply", "timeout"], 0.6), (["timeout", "reply"], 0.3)] {
        let mut call = System::new([("phase", 0)]);
        call.event("send", Law::rayleigh(1.0).unwrap()).when(|[phase]| phase == 0).then(|_| [1]);
        for name in order {
            let (law, next) = if name == "reply" {
                (Law::discrete(&[1.0, 2.0, 3.0], &[0.3, 0.3, 0.4]).unwrap(), 2)
            } else {
                (fixed(2.0), 3)
            };
            call.event(name, law).when(|[phase]| phase == 1).then(move |_| [next]);
        }
        let answered = call.first_passage(|[phase]| phase == 2, &lattice().at([2.5])).unwrap();
        let sent_by = |t: f64| 1.0 - (-t * t / 2.0).exp();
        assert_near(answered.cdf[0], 0.3 * sent_by(1.5) + (chance - 0.3) * sent_by(0.5), 1e-5);
        assert_near(answered.never, 1.0 - chance, 1e-9);
        assert_eq!(
            (answered.mean, answered.quantiles[1].t, answered.atoms.len()),
            (Some(f64::INFINITY), Some(f64::INFINITY), 0)
        );
    }
}

#[test]
fn a_law_may_have_both_atoms_and_a_density() {
    let service =
        Law::mixture(&[0.2, 0.3, 0.5], &[fixed(0.0), fixed(1.0), Law::uniform(0.5, 2.0).unwrap()])
            .unwrap();
    let busy = Queue::new(exponential(1.0), service.clone())
        .capacity(1)
        .busy_period(&lattice().at([0.0, 0.5, 1.0, 1.6]))
        .unwrap();
    assert!(
        largest_gap(
            &busy.cdf,
            &busy.t.iter().map(|&t| 1.0 - service.survival(t)).collect::<Vec<_>>()
        ) < 1e-9
    );
    assert!(largest_gap(&busy.pdf, &[0.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0]) < 1e-7);
    assert!(
        largest_gap(
            &busy.atoms.iter().flat_map(|atom| [atom.t, atom.probability]).collect::<Vec<_>>(),
            &[0.0, 0.2, 1.0, 0.3]
        ) < 1e-9
    );
    assert_near(busy.variance, service.variance(), 1e-6);
}

#[test]
fn bounded_delays_can_make_a_passage_endless() {
    for (arrival, service) in [
        (fixed(1.0), fixed(1.5)),
        (Law::uniform(0.0, 1.0).unwrap(), Law::uniform(2.0, 3.0).unwrap()),
    ] {
        let busy = Queue::new(arrival, service).capacity(3).busy_period(&lattice()).unwrap();
        assert_eq!(
            (busy.never, busy.mean, busy.cdf.last()),
            (Some(1.0), Some(f64::INFINITY), Some(&0.0))
        );
    }
}

#[test]
fn a_periodic_model_jumps_on_time_and_has_time_averages() {
    let queue = Queue::new(fixed(1.0), fixed(0.25)).capacity(2);
    let over_time = queue.transient(&lattice().at([0.99, 1.0, 1.24, 1.25, 7.1])).unwrap();
    assert!(
        largest_gap(over_time.measure("mean_number").unwrap(), &[0.0, 1.0, 1.0, 0.0, 1.0]) < 1e-9
    );
    let steady = queue.steady_state(&lattice()).unwrap();
    assert_near(steady.measure("mean_number"), 0.25, 1e-9);
    assert!(steady.provenance.warnings[0].contains("oscillating"));
}
