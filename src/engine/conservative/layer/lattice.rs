//! A law rounded to the multiples of a step h.
//!
//! With S the survival function, the chance `G_k` that the rounded delay exceeds k steps is
//!
//! ```text
//! to the nearest multiple         G_k = S((k + 1/2) h)
//! shared so as to keep the mean   G_k = mean of S over [k h, (k + 1) h]
//! ```
//!
//! and a clock of age k has `due_k = (G_k - G_(k+1)) / G_0` and `survive_k = G_(k+1) / G_0`.

use crate::engine::conservative::design::{Design, Regularity, SAME_STEP};
use crate::engine::expanded::{AxisLaw, Kind};
use crate::law::Law;
use crate::math::counting::multisets;
use crate::math::quadrature::{integrate, integrate_smooth};

/// The numbers in the widest vector register, and in a cache line.
pub(super) const LANES: usize = 8;
/// An axis is padded to whole vectors from this many ages on, with up to two axes in a node and
/// with more. Below that, the cells added cost more than the remainder loops spared.
const PADDED_FROM: [usize; 2] = [12, 40];
/// An atom this near to a lattice point, relative to its size, is on it.
const ON_LATTICE: f64 = 1e-8;
/// Gauss's rule is exact to rounding over a step if no corner lies within this many steps before
/// it, or after it. A density is singular only after its corner.
const CLEAR_OF_CORNER: (f64, f64) = (2.5, 0.5);
/// A step of more time scales than this needs a quadrature that knows the law's quantiles.
const COARSE_STEP: f64 = 2.0;

/// The chances that a new clock fires within the layer in which it starts.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Zeros {
    /// Its delay is 0.
    pub exact: f64,
    /// Its delay is rounded to 0.
    pub rounded: f64,
    /// It does not; kept apart from the others so that a small chance keeps its digits.
    pub neither: f64,
}

impl Zeros {
    pub(crate) fn unrounded(law: &Law) -> Self {
        Self { exact: law.cdf(0.0), rounded: 0.0, neither: law.survival(0.0) }
    }
}

/// One slot for each stored age, then one for each mode of the tail. A slot holds a weight, which
/// times the chance of having lasted so long is a probability; so ageing changes no number.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    pub ages: usize,
    pub zeros: Zeros,
    /// By slot: the chance of having lasted so long and firing in the next layer.
    pub due: Vec<f64>,
    /// By slot: the chance of outlasting the next layer.
    pub survive: Vec<f64>,
    /// By mode: the logarithm of the share that outlasts a layer.
    pub log_decay: Vec<f64>,
    pub decay: Vec<f64>,
    /// `joins[k - 2][m * slots + x]` numbers the multiset of `k` slots that is multiset `m` with slot `x`.
    joins: Vec<Vec<u32>>,
}

/// How a delay with a density goes onto the lattice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rounding {
    /// This adds half the variance that sharing does, but keeps the mean well enough only for a
    /// smooth density.
    Nearest,
    Shared,
}

impl Rounding {
    fn of(design: &Design, step: f64) -> Self {
        let is_smooth = design.expansion.regularity == Regularity::Analytic;
        if is_smooth && step <= design.scale { Self::Nearest } else { Self::Shared }
    }

    /// `G_0` to `G_(count - 1)`, and the chance of taking exactly each of the early steps.
    fn outlasts(
        self,
        AxisLaw { law, kind, .. }: &AxisLaw,
        step: f64,
        count: usize,
    ) -> (Vec<f64>, Vec<f64>) {
        if *kind != Kind::Smooth {
            return shared_atoms(law, step, count);
        }
        let rounded = |function: &dyn Fn(f64) -> f64, count: usize| match self {
            Self::Nearest => (0..count).map(|k| function((k as f64 + 0.5) * step)).collect(),
            Self::Shared => step_means(law, function, step, count),
        };
        let outlasts: Vec<f64> = rounded(&|x| law.survival(x), count);
        let mut early: Vec<f64> = rounded(&|x| law.cdf(x), early_steps(&outlasts));
        (1..early.len()).rev().for_each(|k| early[k] = (early[k] - early[k - 1]).max(0.0));
        (outlasts, early)
    }

    /// `G_0` of an exponential delay with this rate in steps.
    fn of_exponential(self, rate: f64) -> f64 {
        match self {
            Self::Nearest => (-rate / 2.0).exp(),
            Self::Shared => -(-rate).exp_m1() / rate,
        }
    }
}

/// The ages to store, so that a row is whole vectors where that pays. Three exchangeable clocks or
/// more are gathered a cell at a time, and gain nothing.
fn padded(design: &Design, ages: usize, modes: usize, most_exchangeable: usize) -> usize {
    let least = PADDED_FROM[usize::from(design.expanded.most_axes() > 2)];
    if ages >= least && most_exchangeable < 3 {
        (ages + modes).next_multiple_of(LANES) - modes
    } else {
        ages
    }
}

impl Lattice {
    pub(crate) fn new(
        design: &Design,
        law: usize,
        step: f64,
        oldest: f64,
        most_exchangeable: usize,
    ) -> Self {
        let ages = design.stored_ages(law, step, oldest) as usize;
        let (law, tail) = (&design.expanded.laws[law], &design.tails[law]);
        let rounding = Rounding::of(design, step);
        let reaches_tail = ages as f64 * step >= tail.end * (1.0 - SAME_STEP);
        let modes = if reaches_tail { &tail.modes[..] } else { &[] };
        let ages = padded(design, ages, modes.len(), most_exchangeable);
        // What each mode of the tail adds to the chance of outlasting the stored ages.
        let merged: Vec<f64> = (modes.iter())
            .map(|mode| {
                let (rate, beyond) = (mode.rate * step, ages as f64 - tail.end / step);
                mode.weight * (-rate * beyond).exp() * rounding.of_exponential(rate)
            })
            .collect();
        let (mut outlasts, early) = rounding.outlasts(law, step, ages);
        outlasts.push(merged.iter().sum());
        // Rounding errors must not make a chance negative.
        for k in (0..ages).rev() {
            outlasts[k] = outlasts[k].max(outlasts[k + 1]);
        }
        let exact = Zeros::unrounded(&law.law).exact;
        let neither = outlasts[0].min(1.0 - exact);
        let rounded = if law.kind == Kind::Atoms {
            0.0
        } else {
            early.first().unwrap_or(&(1.0 - neither)) - exact
        };
        let per_start = if neither > 0.0 { 1.0 / outlasts[0] } else { 0.0 };

        let log_decay: Vec<f64> = modes.iter().map(|mode| -mode.rate * step).collect();
        let of_modes = |share: fn(f64) -> f64| {
            merged.iter().zip(&log_decay).map(move |(weight, &log)| weight * share(log))
        };
        let due = (0..ages)
            .map(|k| early.get(k + 1).copied().unwrap_or(outlasts[k] - outlasts[k + 1]))
            .chain(of_modes(|log| -log.exp_m1()));
        let survive = outlasts[1..].iter().copied().chain(of_modes(f64::exp));
        let due = due.map(|chance| chance * per_start).collect();
        let survive = survive.map(|chance| chance * per_start).collect();
        Self::of_chances(
            ages,
            Zeros { exact, rounded: rounded.max(0.0), neither },
            [due, survive],
            log_decay,
            most_exchangeable,
        )
    }

    pub(super) fn of_chances(
        ages: usize,
        zeros: Zeros,
        [due, survive]: [Vec<f64>; 2],
        log_decay: Vec<f64>,
        most_exchangeable: usize,
    ) -> Self {
        let (decay, joins) =
            (log_decay.iter().map(|log| log.exp()).collect(), joins(due.len(), most_exchangeable));
        Self { ages, zeros, due, survive, log_decay, decay, joins }
    }

    pub(crate) fn slots(&self) -> usize {
        self.due.len()
    }

    /// The cells that `count` exchangeable clocks take.
    pub(crate) fn cells(&self, count: usize) -> usize {
        match count {
            0 => 1,
            1 => self.slots(),
            _ => multisets(self.slots() as f64, count).round() as usize,
        }
    }

    /// The table of `joins` for two exchangeable clocks or more.
    pub(crate) fn joins(&self, count: usize) -> &[u32] {
        &self.joins[count - 2]
    }

    /// The cell of `count` exchangeable clocks of which one is in `slot` and the others are in the cell `others`.
    #[inline(always)]
    pub(crate) fn join(&self, count: usize, others: usize, slot: usize) -> usize {
        if count == 1 { slot } else { self.joins(count)[others * self.slots() + slot] as usize }
    }

    /// A value for each cell of `count` exchangeable clocks, folded over their slots in any order.
    pub(crate) fn fold_cells<T: Clone>(
        &self,
        count: usize,
        empty: T,
        with: impl Fn(usize, &T, usize) -> T,
    ) -> Vec<T> {
        (1..=count).fold(vec![empty.clone()], |fewer, count| {
            let mut cells = vec![empty.clone(); self.cells(count)];
            for (others, value) in fewer.iter().enumerate() {
                (0..self.slots()).for_each(|slot| {
                    cells[self.join(count, others, slot)] = with(count, value, slot)
                });
            }
            cells
        })
    }
}

/// How many of the first steps are so nearly sure to be outlasted that differences of `outlasts`
/// would lose the chances of firing in them, on which a rare event may turn.
fn early_steps(outlasts: &[f64]) -> usize {
    outlasts.iter().take_while(|&&chance| chance > 1.0 - Law::SMALL_CHANCE).count()
}

/// Each delay is shared between the two lattice points beside it so as to keep its mean. Then the
/// chance of outlasting `k` steps is the mean of the survival over step `k`, and so for the `cdf`.
fn step_means(law: &Law, function: &dyn Fn(f64) -> f64, step: f64, count: usize) -> Vec<f64> {
    let mut corners: Vec<f64> = law.corners().iter().map(|corner| corner.at).collect();
    corners.sort_by(f64::total_cmp);
    let scale = law.time_scale();
    let (before, after) = CLEAR_OF_CORNER;
    let mean = |k: usize| {
        let (from, to) = (k as f64 * step, (k + 1) as f64 * step);
        if function(from) == 0.0 && function(to) == 0.0 {
            return 0.0;
        }
        if step > COARSE_STEP * scale {
            return law.integral(function, from, to) / (to - from);
        }
        if corners.iter().all(|&at| at < from - before * step || at > to + after * step) {
            return integrate_smooth(function, from, to) / (to - from);
        }
        let inner = corners.iter().copied().filter(|&at| from < at && at < to);
        let ends: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        ends.windows(2).map(|piece| integrate(function, piece[0], piece[1])).sum::<f64>()
            / (to - from)
    };
    (0..count).map(mean).collect()
}

/// The same for a law of atoms.
fn shared_atoms(law: &Law, step: f64, count: usize) -> (Vec<f64>, Vec<f64>) {
    let mut chances = vec![0.0; count + 2];
    for atom in law.atoms() {
        let steps = (atom.at / step).min(count as f64);
        let steps =
            if (steps - steps.round()).abs() <= ON_LATTICE * steps { steps.round() } else { steps };
        chances[steps as usize] += atom.probability * (1.0 - steps.fract());
        chances[steps as usize + 1] += atom.probability * steps.fract();
    }
    let mut outlasts = vec![0.0; count + 1];
    for k in (0..count).rev() {
        outlasts[k] = outlasts[k + 1] + chances[k + 1];
    }
    outlasts.truncate(count);
    chances.truncate(early_steps(&outlasts));
    (outlasts, chances)
}

/// Multisets are numbered in the order of their largest member, then of the next, and so on.
fn joins(slots: usize, most_exchangeable: usize) -> Vec<Vec<u32>> {
    let below = |count: usize| {
        (0..=slots).map(|x| multisets(x as f64, count).round() as u32).collect::<Vec<_>>()
    };
    let mut tables: Vec<Vec<u32>> = Vec::new();
    for count in 2..=most_exchangeable {
        let (fewer_below, own_below) = (below(count - 1), below(count));
        let mut table = Vec::with_capacity(fewer_below[slots] as usize * slots);
        for largest in 0..slots {
            for others in fewer_below[largest]..fewer_below[largest + 1] {
                let rest = (others - fewer_below[largest]) as usize;
                let with_rest = |slot: usize| {
                    tables.last().map_or(slot as u32, |table| table[rest * slots + slot])
                };
                table.extend((0..largest).map(|slot| own_below[largest] + with_rest(slot)));
                table.extend((largest..slots).map(|slot| own_below[slot] + others));
            }
        }
        tables.push(table);
    }
    tables
}
