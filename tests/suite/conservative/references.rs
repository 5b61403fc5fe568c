//! Busy periods by methods that share nothing with the solver but the laws' survival functions.

use hystate::Law;
use num_complex::Complex64 as Complex;

/// Exponential stages in a row; after stage `k` comes the next with probability `onward[k]`.
#[derive(Debug, Clone)]
pub struct Stages {
    pub rates: Vec<f64>,
    pub onward: Vec<f64>,
}

impl Stages {
    pub fn law(&self) -> Law {
        Law::coxian(&self.rates, &self.onward).unwrap()
    }

    fn split(&self, stage: usize) -> (f64, f64) {
        let on = self.onward.get(stage).copied().unwrap_or(0.0);
        (self.rates[stage] * on, self.rates[stage] * (1.0 - on))
    }
}

/// The chain of the number present and the two stages, by its Taylor series over short steps.
pub fn by_stages(arrival: &Stages, service: &Stages, capacity: usize, times: &[f64]) -> Vec<f64> {
    let (arrivals, services) = (arrival.rates.len(), service.rates.len());
    let index =
        |n: usize, a: usize, s: usize| if n == 0 { 0 } else { (n * arrivals + a) * services + s };
    let mut moves = Vec::new();
    for (n, a, s) in (1..=capacity)
        .flat_map(|n| (0..arrivals).flat_map(move |a| (0..services).map(move |s| (n, a, s))))
    {
        let ((a_on, arrives), (s_on, leaves)) = (arrival.split(a), service.split(s));
        let targets = [
            index(n, a + 1, s),
            index(capacity.min(n + 1), 0, s),
            index(n, a, s + 1),
            index(n - 1, a, 0),
        ];
        let rates =
            targets.into_iter().zip([a_on, arrives, s_on, leaves]).filter(|&(_, rate)| rate > 0.0);
        moves.extend(rates.map(|(to, rate)| (index(n, a, s), to, rate)));
    }
    let pace: f64 =
        [arrival, service].iter().map(|law| law.rates.iter().copied().fold(0.0, f64::max)).sum();
    let cdf = |&t: &f64| {
        let mut now = vec![0.0; index(capacity + 1, 0, 0)];
        now[index(1, 0, 0)] = 1.0;
        let steps = (t * pace).ceil();
        for _ in 0..steps as usize {
            let mut term = now.clone();
            for order in 1..30 {
                let mut next = vec![0.0; now.len()];
                for &(from, to, rate) in &moves {
                    let flow = term[from] * rate * t / steps / f64::from(order);
                    next[from] -= flow;
                    next[to] += flow;
                }
                now.iter_mut().zip(&next).for_each(|(p, more)| *p += more);
                term = next;
            }
        }
        now[0]
    };
    times.iter().map(cdf).collect()
}

/// A law with the points at which it is not smooth, 0 included.
#[derive(Debug, Clone)]
pub struct Shaped {
    pub law: Law,
    pub corners: Vec<f64>,
}

/// The error of the inversion below.
pub const INVERSION_ERROR: f64 = 3e-9;
const DAMPING: f64 = 23.0;

/// Abate and Whitt's inversion of a distribution function. Averaging many partial sums also
/// tames the ripples of its kinks.
fn invert(transform: impl Fn(Complex) -> Complex, t: f64, terms: usize) -> f64 {
    let (mut sum, mut sums) = (0.0, Vec::new());
    for k in 0..terms {
        let s = Complex::new(DAMPING / 2.0, std::f64::consts::PI * k as f64) / t;
        let sign = if k % 2 == 0 { 1.0 } else { -1.0 };
        sum += (transform(s) / s).re * if k == 0 { 0.5 } else { sign };
        sums.extend((k >= terms / 4).then_some(sum));
    }
    while sums.len() > 1 {
        sums = sums.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
    }
    (DAMPING / 2.0).exp() / t * sums[0]
}

/// Nodes with their weights times the survival there, crowded toward each corner.
fn survival_rule(shaped: &Shaped, t: f64, terms: usize) -> Vec<(f64, f64)> {
    let gauss = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_47),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
    ];
    let last = 3.2 * t;
    let panel = (0.8 * t / terms as f64).min(0.1 * shaped.law.mean());
    let mut ends: Vec<f64> = (0..=(last / panel) as usize).map(|k| k as f64 * panel).collect();
    ends.extend(shaped.corners.iter().flat_map(|corner| {
        (0..70).map(move |k| corner + 3.0 * panel * 0.65f64.powi(k)).chain([*corner])
    }));
    ends.retain(|&x| x <= last);
    ends.sort_by(f64::total_cmp);
    let nodes = ends.windows(2).flat_map(|panel| {
        let (middle, half) = ((panel[0] + panel[1]) / 2.0, (panel[1] - panel[0]) / 2.0);
        gauss
            .into_iter()
            .flat_map(move |(x, weight)| [-x, x].map(|x| (middle + half * x, half * weight)))
    });
    nodes
        .map(|(x, weight)| (x, weight * shaped.law.survival(x)))
        .filter(|&(_, weight)| weight > 1e-20)
        .collect()
}

/// The transforms of the time to a Poisson event number `k + 1` while the delay still runs, over
/// the rate; and of the delay, on the paths with exactly `k` such events.
fn poisson_transforms(
    rule: &[(f64, f64)],
    rate: f64,
    count: usize,
    s: Complex,
) -> (Vec<Complex>, Vec<Complex>) {
    let mut running = vec![Complex::ZERO; count];
    for &(x, weight) in rule {
        let mut term = (-(s + rate) * x).exp() * weight;
        for (k, sum) in running.iter_mut().enumerate() {
            *sum += term;
            term *= rate * x / (k + 1) as f64;
        }
    }
    let entered = |k: usize| if k == 0 { Complex::ONE } else { running[k - 1] * rate };
    let ended = (0..count).map(|k| entered(k) - running[k] * (s + rate)).collect();
    (running, ended)
}

fn inverted(
    shaped: &Shaped,
    times: &[f64],
    transform: impl Fn(&[(f64, f64)], Complex) -> Complex,
) -> Vec<f64> {
    let terms = if shaped.corners.len() > 1 { 500 } else { 80 };
    let at = |&t: &f64| {
        let rule = survival_rule(shaped, t, terms);
        invert(|s| transform(&rule, s), t, terms)
    };
    times.iter().map(at).collect()
}

/// M/G/1/N. With `j` more present, a customer's busy period is that of a queue with `j` places fewer.
pub fn poisson_arrivals(rate: f64, service: &Shaped, capacity: usize, times: &[f64]) -> Vec<f64> {
    inverted(service, times, |rule, s| {
        let whole = poisson_transforms(rule, 0.0, 1, s).1[0];
        let (_, exactly) = poisson_transforms(rule, rate, capacity, s);
        let mut busy = vec![Complex::ZERO, whole];
        for places in 2..=capacity {
            let (mut others, mut rest, mut sum) = (Complex::ONE, whole - exactly[0], Complex::ZERO);
            for arrived in 1..places - 1 {
                sum += exactly[arrived] * others;
                rest -= exactly[arrived];
                others *= busy[places - arrived];
            }
            busy.push(exactly[0] / (1.0 - sum - rest * others));
        }
        busy[capacity]
    })
}

/// GI/M/1/N, from the chain of the number present just after each arrival.
pub fn exponential_services(
    arrival: &Shaped,
    rate: f64,
    capacity: usize,
    times: &[f64],
) -> Vec<f64> {
    inverted(arrival, times, |rule, s| {
        let (running, exactly) = poisson_transforms(rule, rate, capacity, s);
        let equation = |n: usize| {
            let mut row = vec![Complex::ZERO; capacity + 1];
            row[n - 1] += 1.0;
            (0..n).for_each(|served| row[capacity.min(n - served + 1) - 1] -= exactly[served]);
            row[capacity] = running[n - 1] * rate;
            row
        };
        // The matrix is diagonally dominant, so it needs no pivoting.
        let mut rows: Vec<Vec<Complex>> = (1..=capacity).map(equation).collect();
        for k in (1..capacity).rev() {
            let pivot = rows[k].clone();
            for row in &mut rows[..k] {
                let factor = row[k] / pivot[k];
                row.iter_mut().zip(&pivot).for_each(|(own, by)| *own -= factor * by);
            }
        }
        rows[0][capacity] / rows[0][0]
    })
}

/// M/G/1/N with services that are whole multiples of `unit`: the probability of ending at each multiple.
pub fn by_departures(
    rate: f64,
    services: &[(usize, f64)],
    unit: f64,
    capacity: usize,
    last: usize,
) -> Vec<f64> {
    let mut after = vec![vec![0.0; capacity + 1]; last + 1];
    after[0][1] = 1.0;
    let arrivals = |units: usize| {
        let mean = rate * unit * units as f64;
        (0..capacity)
            .scan((-mean).exp(), |p, k| Some(std::mem::replace(p, *p * mean / (k + 1) as f64)))
            .collect::<Vec<f64>>()
    };
    let tables: Vec<Vec<f64>> = services.iter().map(|&(units, _)| arrivals(units)).collect();
    for (time, n) in (0..last).flat_map(|time| (1..=capacity).map(move |n| (time, n))) {
        for (&(units, chance), table) in
            services.iter().zip(&tables).filter(|((units, _), _)| time + units <= last)
        {
            let (mass, room) = (after[time][n] * chance, capacity - n);
            (0..room).for_each(|k| after[time + units][n - 1 + k] += mass * table[k]);
            after[time + units][capacity - 1] += mass * (1.0 - table[..room].iter().sum::<f64>());
        }
    }
    after.iter().map(|present| present[0]).collect()
}
