//! The inverse of a transform over one range of times, from `T / 4` to `T`.
//!
//! On the line `s_k = c + 2 pi i k / P`, the trapezoid rule for Bromwich's integral is
//!
//! ```text
//! f(t) = 2 exp(c t) / P * real part of the sum over k of w_k F(s_k) exp(2 pi i k t / P)
//! ```
//!
//! It adds `exp(-c P) f(t + P)`, which sets `c`. The weights `w_k` fall from 1 to 0 as an error
//! function. That blurs `f` with a narrow kernel, which changes it only where it is not smooth.
//!
//! Along the line `F` is nearly rational. So it is found at a few of the points, and interpolated.

use std::f64::consts::TAU;
use std::sync::Arc;

use faer::c64;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::thiele::Thiele;
use super::{Calculus, RATIO, Transform};
use crate::math::vector::{LANES, greatest};

/// The period is long enough that `exp(c T)` magnifies rounding by no more than `exp` of this.
const MOST_GAIN: f64 = 5.0;
const SHORTEST_PERIOD: f64 = 3.0;
/// The kernel of weights that end at the frequency `W` is below `exp(-L)` beyond `4 L / W`, which
/// must be short of time 0. A second sum, with this share of the terms, shows the error.
const SHORTER: f64 = 0.75;
/// The shorter sum's own error is what is measured, so it may be this many times the accuracy.
pub(super) const BLUR_SLACK: f64 = 10.0;
/// The transform is found at so many points at first, and then at so many more in each round.
const FIRST_POINTS: usize = 7;
const MORE_POINTS: usize = 3;
/// A continued fraction is not trusted with more than this many, nor does it pay beyond this share.
const MOST_POINTS: usize = 90;
const MOST_SHARE: f64 = 0.5;
/// The fraction may miss a point that it is not made to pass through by this share of the accuracy.
const FRACTION_SHARE: f64 = 3e-3;
/// The kernel is about as wide as this many terms allow, which sets how closely the error is probed.
const TERMS_PER_PROBE: usize = 24;
const MOST_PROBES: usize = 256;
/// A function may be `exp` of this times larger one period on, as a count of firings is.
const GROWTH: f64 = 4.0;
/// An error below this share of a function's size may be rounding, which more terms do not cure.
const ROUNDING: f64 = 1e-12;

/// The real and the imaginary parts of a list of numbers.
type Split = [Vec<f64>; 2];

/// One output over one window.
#[derive(Debug, Clone)]
enum Series {
    /// As most are, in a model with many states or with no way to be lost.
    Constant(f64),
    /// Its values along the line, and once those are settled the terms `w_k F(s_k) / P`.
    Varying(Split),
}

#[derive(Debug)]
pub(super) struct Window {
    line: Line,
    series: Vec<Series>,
    /// For each output, an estimate of its greatest error.
    pub errors: Vec<f64>,
    /// The part of that which is a ripple too fast for it, and which later windows miss too.
    ripples: Vec<f64>,
    /// Whether more terms would make that smaller.
    pub is_blurred: bool,
    /// The points at which the transform was found.
    pub cost: usize,
}

#[derive(Debug)]
pub(super) struct Line {
    end: f64,
    period: f64,
    damping: f64,
    weights: Arc<Weights>,
}

/// What the lines of all windows share, if they have as many terms.
#[derive(Debug)]
pub(super) struct Weights {
    /// The logarithm of one over the accuracy.
    depth: f64,
    /// The numbers `k`.
    counts: Vec<f64>,
    /// The factors `w_k / (s_k P)`, and what the shorter sum's lack of them.
    factors: Vec<c64>,
    lacking: Vec<c64>,
}

impl Weights {
    pub(super) fn new(accuracy: f64, doublings: u32) -> Self {
        let depth = -accuracy.ln();
        let count = ((4.0 * depth * RATIO / SHORTER * period(depth) / TAU) as usize) << doublings;
        let weight = |k: usize, share: f64| match k {
            0 => 0.5,
            _ => libm::erfc(depth.sqrt() * (2.0 * k as f64 / (share * count as f64) - 1.0)) / 2.0,
        };
        let both = |k: usize| {
            let (inverse, own) = (c64::new(depth + GROWTH, TAU * k as f64).inv(), weight(k, 1.0));
            (own * inverse, (own - weight(k, SHORTER)) * inverse)
        };
        let (factors, lacking) = (0..count).map(both).unzip();
        Self { depth, counts: (0..count).map(|k| k as f64).collect(), factors, lacking }
    }
}

/// In lengths of the window.
fn period(depth: f64) -> f64 {
    ((depth + GROWTH) / MOST_GAIN).max(SHORTEST_PERIOD)
}

impl Line {
    pub(super) fn new(end: f64, weights: Arc<Weights>) -> Self {
        let period = end * period(weights.depth);
        Self { end, period, damping: (weights.depth + GROWTH) / period, weights }
    }

    fn len(&self) -> usize {
        self.weights.counts.len()
    }

    fn point(&self, k: usize) -> c64 {
        c64::new(self.damping, TAU * k as f64 / self.period)
    }

    /// Every `k`, in an order whose beginnings are spread evenly in the logarithm of `|s_k|`.
    fn spread(&self) -> impl Iterator<Item = usize> {
        let (last, width) = (self.len() - 1, self.weights.depth / TAU);
        let reach = (last as f64 / width).asinh();
        let share = |n: u32| f64::from(n.reverse_bits()) / 2f64.powi(32);
        let halving = (0..1 << 12).map(move |n| (width * (reach * share(n)).sinh()) as usize);
        let mut is_taken = vec![false; self.len()];
        let all = [last].into_iter().chain(halving).chain(0..last);
        all.filter(move |&k| !std::mem::replace(&mut is_taken[k], true))
    }

    /// The sum of the series at each time, by Horner's rule for all of them at once.
    fn sum(&self, [re, im]: &Split, times: &[f64]) -> Vec<f64> {
        let turns = times.iter().map(|t| (TAU * t / self.period).sin_cos());
        let padded = times.len().next_multiple_of(LANES);
        let (sin, cos): (Vec<f64>, Vec<f64>) =
            turns.chain(std::iter::repeat((0.0, 0.0))).take(padded).unzip();
        let (mut real, mut imaginary) = (vec![0.0; padded], vec![0.0; padded]);
        Arch::new().dispatch(Horner {
            terms: [re, im],
            turns: [&cos, &sin],
            sums: [&mut real, &mut imaginary],
        });
        let scaled = |(sum, t): (&f64, &f64)| 2.0 * (self.damping * t).exp() * sum;
        real.iter().zip(times).map(scaled).collect()
    }

    /// The greatest size of a series over the window.
    fn greatest(&self, terms: &Split) -> f64 {
        let count = (self.len() / TERMS_PER_PROBE).next_multiple_of(LANES).min(MOST_PROBES);
        let time = |k| self.end * (1.0 + (RATIO - 1.0) * k as f64 / (count - 1) as f64) / RATIO;
        let sums = self.sum(terms, &(0..count).map(time).collect::<Vec<_>>());
        if sums.iter().any(|sum| sum.is_nan()) {
            f64::INFINITY
        } else {
            greatest(sums.iter().map(|sum| sum.abs()))
        }
    }
}

/// Sums a series in the powers of each of some numbers.
struct Horner<'a> {
    terms: [&'a [f64]; 2],
    turns: [&'a [f64]; 2],
    sums: [&'a mut [f64]; 2],
}

impl WithSimd for Horner<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ([re, im], [cos, sin], [real, imaginary]) = (self.terms, self.turns, self.sums);
        let (cos, sin) = (S::as_simd_f64s(cos).0, S::as_simd_f64s(sin).0);
        let (real, imaginary) = (S::as_mut_simd_f64s(real).0, S::as_mut_simd_f64s(imaginary).0);
        for k in (0..re.len()).rev() {
            let (re, im) = (simd.splat_f64s(re[k]), simd.splat_f64s(im[k]));
            for j in 0..cos.len() {
                let (x, y) = (real[j], imaginary[j]);
                real[j] = simd.mul_add_e_f64s(
                    x,
                    cos[j],
                    simd.mul_add_e_f64s(y, simd.neg_f64s(sin[j]), re),
                );
                imaginary[j] = simd.mul_add_e_f64s(x, sin[j], simd.mul_add_e_f64s(y, cos[j], im));
            }
        }
    }
}

fn times([re, im]: &Split, factors: impl Iterator<Item = c64>) -> Split {
    let products = re.iter().zip(im).zip(factors).map(|((&re, &im), by)| c64::new(re, im) * by);
    let (re, im) = products.map(|product| (product.re, product.im)).unzip();
    [re, im]
}

/// The transform's outputs at some of the points.
struct Found<'a> {
    line: &'a Line,
    points: Vec<(usize, Vec<c64>)>,
    /// The error allowed to each output.
    allowed: Vec<f64>,
}

impl Found<'_> {
    fn add(&mut self, transform: &Transform, wanted: Vec<usize>) {
        let value = |k: usize| (k, transform(self.line.point(k)));
        self.points.par_extend(wanted.into_par_iter().map(value));
    }

    /// Through the first `count` points, and their mirror images.
    fn fraction(&self, output: usize, count: usize) -> Thiele {
        let both = |(k, values): &(usize, Vec<c64>)| {
            let point = (c64::new(0.0, *k as f64), values[output]);
            [Some(point), (*k > 0).then(|| (point.0.conj(), point.1.conj()))]
        };
        let points = self.points[..count].iter().flat_map(both).flatten();
        Thiele::through(points, FRACTION_SHARE * self.allowed[output])
    }

    /// An output at every point, and how much the last few points changed its inverse; if a
    /// fraction through the earlier points foretells those.
    fn interpolated(&self, output: usize) -> Option<(Series, f64)> {
        let (allowed, first) = (self.allowed[output], self.points[0].1[output].re);
        if self
            .points
            .iter()
            .all(|(_, values)| (values[output] - first).l1_norm() <= FRACTION_SHARE * allowed)
        {
            return Some((Series::Constant(first), 0.0));
        }
        let (earlier, last) = self.points.split_at(self.points.len() - MORE_POINTS);
        let (before, heights) = (
            self.fraction(output, earlier.len()),
            Vec::from_iter(last.iter().map(|point| point.0 as f64)),
        );
        let [re, im] = before.along(&heights);
        if !(0..last.len())
            .all(|k| (c64::new(re[k], im[k]) - last[k].1[output]).l1_norm() <= allowed)
        {
            return None;
        }
        let Weights { counts, factors, .. } = &*self.line.weights;
        let (before, after) =
            (before.along(counts), self.fraction(output, self.points.len()).along(counts));
        let change =
            [0, 1].map(|part| after[part].iter().zip(&before[part]).map(|(a, b)| a - b).collect());
        let change = self.line.greatest(&times(&change, factors.iter().copied()));
        (change <= allowed).then_some((Series::Varying(after), change))
    }

    /// Each output at every point, with the error that interpolation gives its inverse.
    fn everywhere(&mut self, transform: &Transform, accuracy: f64) -> Vec<(Series, f64)> {
        let mut order = self.line.spread();
        self.add(transform, order.by_ref().take(FIRST_POINTS).collect());
        let outputs = 0..self.points[0].1.len();
        let size = |output: usize| greatest(self.points.iter().map(|point| point.1[output].norm()));
        self.allowed = outputs.clone().map(|output| accuracy * size(output).max(1.0)).collect();
        let mut settled: Vec<Option<(Series, f64)>> = vec![None; outputs.len()];
        while self.points.len() < MOST_POINTS.min((MOST_SHARE * self.line.len() as f64) as usize) {
            self.add(transform, order.by_ref().take(MORE_POINTS).collect());
            let settle = |(output, own): (usize, &mut Option<_>)| *own = self.interpolated(output);
            let open = settled.par_iter_mut().with_min_len(8).enumerate();
            open.filter(|(_, own)| own.is_none()).for_each(settle);
            if settled.iter().all(Option::is_some) {
                return settled.into_iter().flatten().collect();
            }
        }
        self.add(transform, order.collect());
        self.points.sort_by_key(|point| point.0);
        let exact = |output: usize| {
            let (re, im) =
                self.points.iter().map(|(_, own)| (own[output].re, own[output].im)).unzip();
            (Series::Varying([re, im]), 0.0)
        };
        outputs.map(exact).collect()
    }
}

impl Window {
    pub(super) fn new(transform: &Transform, line: Line, accuracy: f64) -> Self {
        let mut found = Found { line: &line, points: Vec::new(), allowed: Vec::new() };
        let values = found.everywhere(transform, accuracy);
        let (allowed, cost) = (found.allowed, found.points.len());
        let weighted = |(series, _): &(Series, f64)| match series {
            Series::Constant(value) => (Series::Constant(*value), 0.0),
            Series::Varying(values) => {
                let [terms, lacking] = [&line.weights.factors, &line.weights.lacking]
                    .map(|by| times(values, by.iter().copied()));
                (Series::Varying(terms), line.greatest(&lacking))
            }
        };
        let (series, blurs): (Vec<_>, Vec<_>) = values.iter().map(weighted).unzip();
        Self {
            // What is allowed is also what the next period adds.
            errors: (0..values.len()).map(|k| allowed[k] + blurs[k] + values[k].1).collect(),
            ripples: vec![0.0; values.len()],
            is_blurred: blurs
                .iter()
                .zip(&allowed)
                .any(|(blur, allowed)| *blur > allowed * BLUR_SLACK.max(ROUNDING / accuracy)),
            series,
            line,
            cost,
        }
    }

    /// Counts as error the `gaps` from the window before, and the ripples that that one missed.
    pub(super) fn miss_ripples(&mut self, gaps: &[f64], before: Option<&Self>) {
        for (output, gap) in gaps.iter().enumerate() {
            // The gap is seen at a few times only, which may all be off the ripple's crests.
            self.ripples[output] = 2.0 * gap + before.map_or(0.0, |own| own.ripples[output]);
            let blur = if self.is_blurred { self.errors[output] } else { 0.0 };
            self.errors[output] += self.ripples[output];
            // What blurs this window may be a ripple too.
            self.ripples[output] += blur;
        }
    }

    pub(super) fn values(&self, output: usize, calculus: Calculus, at: &[f64]) -> Vec<f64> {
        let points = (0..self.line.len()).map(|k| self.line.point(k));
        match (&self.series[output], calculus) {
            (Series::Constant(value), Calculus::Value) => vec![*value; at.len()],
            (Series::Constant(_), Calculus::Slope) => vec![0.0; at.len()],
            (Series::Constant(value), Calculus::Integral) => at.iter().map(|t| value * t).collect(),
            (Series::Varying(terms), Calculus::Value) => self.line.sum(terms, at),
            (Series::Varying(terms), Calculus::Slope) => self.line.sum(&times(terms, points), at),
            (Series::Varying(terms), Calculus::Integral) => {
                self.line.sum(&times(terms, points.map(|s| s.inv())), at)
            }
        }
    }

    /// An error lies at frequencies up to the middle of the line, and a period adds to an integral.
    pub(super) fn error(&self, output: usize, calculus: Calculus) -> f64 {
        self.errors[output]
            * match calculus {
                Calculus::Value => 1.0,
                Calculus::Slope => self.line.point(self.line.len() / 2).im,
                Calculus::Integral => self.line.end + self.line.period,
            }
    }
}
