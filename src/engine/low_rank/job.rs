//! One question, with all that is the same at every order, and the axes at each.

use rayon::prelude::*;

use super::axis::{Axis, Resolution, last_corner, unit};
use super::equations::Equations;
use super::faces::{Cascade, Faces};
use super::flow::{Copies, Endings, Flow, Group, Node};
use super::ladder::Convergence;
use super::resolvent::{Blocks, Resolvent};
use super::terms::{Modes, Stepping, Terms, Truncation};
use crate::law::Law;
use crate::math::vector::{greatest, least};
use crate::model::Model;
use crate::options::Options;

/// A flow of this many nodes takes about a second to set up.
pub(super) const MOST_NODES: usize = 200_000;
/// Copies that cannot be pooled take a group each, and more than this have too many terms.
const MOST_APART: usize = 12;
/// The answer sees ages down to this share of the shortest time in the question.
const FINEST_SHARE: f64 = 0.05;
/// The modes are taken from a fit that is this much closer than the lightest of them.
const FIT_SHARE: f64 = 0.1;
/// At great ages a survival is off by about this share of the greatest error of its transform.
const LINGERING_SHARE: f64 = 0.1;
/// A clock that is this many times slower than a law's last corner sees only its moments.
const FAR_SLOWER: f64 = 30.0;
/// Below this index, a tail leaves errors that fall slowly with the order.
const HEAVY_TAIL: f64 = 3.5;
/// With a squared coefficient of variation above this, so do the terms of many copies.
const VERY_VARIABLE: f64 = 5.0;
/// The long run is the solution at an `s` of this over the longest mean, or of the second of these
/// if that is more, as its square must not underflow.
const LONG_RUN: (f64, f64) = (1e-120, 1e-150);

#[derive(Debug)]
enum AnyForm {
    Faces(Faces),
    Terms(Terms),
}

#[derive(Debug)]
pub(super) struct Job<'a> {
    pub model: &'a Model,
    pub flow: Flow,
    form: AnyForm,
    /// `None` if they are too many to eliminate.
    equations: Option<Equations>,
    pub options: &'a Options,
    /// For each law, its unit and the first law that differs from it only in scale.
    scales: Vec<(f64, usize)>,
    resolution: Resolution,
    pub convergence: Convergence,
    /// Whether some law has atoms or corners.
    pub is_rough: bool,
}

/// The axes at one accuracy.
#[derive(Debug)]
pub(super) struct Rung {
    pub accuracy: f64,
    /// What rounding in the fits may add to any relative error, unseen from rung to rung.
    pub noise: f64,
    /// The greatest order of an axis.
    pub order: usize,
    /// For the laws that are the first of their shape.
    fits: Vec<Option<Axis>>,
    axes: Axes,
}

#[derive(Debug)]
enum Axes {
    Cascades(Vec<Cascade>),
    Truncation(Truncation),
}

/// The flow in which a model is best solved: on the faces if it can be, and else with copies pooled.
pub(super) fn flow(model: &Model, endings: Endings) -> Option<Flow> {
    let has_memory = |law: usize| model.laws[law].exponential_rate().is_none();
    let clocks = |state: &crate::model::State| -> usize {
        state.clocks.iter().filter(|clock| has_memory(clock.law)).map(|clock| clock.copies).sum()
    };
    let most = model.states.iter().map(clocks).max().unwrap_or(0);
    let with = |copies| Flow::new(model, endings, copies, MOST_NODES);
    let on_faces = || with(Copies::Apart).filter(Faces::can_take);
    ((most <= 2).then(on_faces).flatten())
        .or_else(|| with(Copies::Pooled))
        .or_else(|| (most <= MOST_APART).then(|| with(Copies::Apart)).flatten())
}

pub(super) fn is_on_faces(flow: &Flow) -> bool {
    flow.largest_group() <= 1 && Faces::can_take(flow)
}

impl<'a> Job<'a> {
    /// `earliest` is the first time after 0 at which the answer is wanted.
    pub(super) fn new(model: &'a Model, flow: Flow, earliest: f64, options: &'a Options) -> Self {
        let (form, equations) = if is_on_faces(&flow) {
            let mut faces = Faces::default();
            let equations = Equations::new(&flow, &mut faces);
            (AnyForm::Faces(faces), equations)
        } else {
            let mut terms = Terms::default();
            let equations = Equations::new(&flow, &mut terms);
            (AnyForm::Terms(terms), equations)
        };
        let laws = &flow.laws;
        let like = |k: usize| {
            (0..k).find(|&other| laws[other].differs_only_in_scale(&laws[k])).unwrap_or(k)
        };
        let scales = (0..laws.len()).map(|k| (unit(&laws[k]), like(k))).collect();
        let onset = least(laws.iter().map(|law| law.power_at_zero())).min(1.0);
        let is_rough = laws.iter().any(|law| last_corner(law).is_some());
        let is_variable = |law: &Law| {
            flow.largest_group() > 2 && law.variance() > VERY_VARIABLE * law.mean().powi(2)
        };
        let is_heavy = laws.iter().any(|law| law.tail_index() < HEAVY_TAIL || is_variable(law));
        // The terms cannot hold the range of rates that a density which is infinite at 0 calls for.
        let (power, is_cut_short) =
            if matches!(form, AnyForm::Faces(_)) { (onset, false) } else { (1.0, onset < 1.0) };
        let resolution = Resolution { time: earliest, power, rival: f64::INFINITY };
        let mut job = Self {
            model,
            flow,
            form,
            equations,
            options,
            scales,
            resolution,
            convergence: Convergence::Fast,
            is_rough,
        };
        job.resolution.time = FINEST_SHARE * earliest.min(job.shortest_mean());
        if job.is_on_faces() {
            job.resolution.rival = job.shortest_mean();
        }
        if is_heavy || is_cut_short || (is_rough && job.sees_corners(earliest)) {
            job.convergence = Convergence::Slow;
        }
        job
    }

    /// Whether some other clock, or some time in the question, is on the scale of a law's corners.
    fn sees_corners(&self, earliest: f64) -> bool {
        let corners: Vec<Option<f64>> = self.flow.laws.iter().map(last_corner).collect();
        let smooth = self
            .scales
            .iter()
            .zip(&corners)
            .filter(|(_, corner)| corner.is_none())
            .map(|(scale, _)| scale.0);
        let of_rates = self.flow.nodes.iter().map(|node| node.rate.recip());
        let is_rough = |group: &&Group| corners[group.law].is_some();
        let several = |node: &Node| {
            node.groups.iter().filter(is_rough).map(|group| group.count).sum::<usize>() > 1
        };
        self.flow.nodes.iter().any(several)
            || least(smooth.chain(of_rates)).min(earliest)
                < FAR_SLOWER * greatest(corners.iter().flatten().copied())
    }

    fn means(&self) -> impl Iterator<Item = f64> {
        let of_rates =
            self.flow.nodes.iter().map(|node| node.rate.recip()).filter(|mean| mean.is_finite());
        self.scales.iter().map(|scale| scale.0).chain(of_rates)
    }

    /// Both are 1 in a model with no clock.
    pub(super) fn shortest_mean(&self) -> f64 {
        self.means().reduce(f64::min).unwrap_or(1.0)
    }

    pub(super) fn longest_mean(&self) -> f64 {
        self.means().reduce(f64::max).unwrap_or(1.0)
    }

    /// The `s` that stands for 0 where the equations are singular there.
    pub(super) fn long_run(&self) -> f64 {
        (LONG_RUN.0 / self.longest_mean()).max(LONG_RUN.1)
    }

    pub(super) fn is_on_faces(&self) -> bool {
        matches!(self.form, AnyForm::Faces(_))
    }

    /// The rungs at these accuracies, which go on from the one `below`; as many as can be made.
    pub(super) fn rungs(&self, below: Option<&Rung>, accuracies: &[f64]) -> Vec<Rung> {
        let share = if self.is_on_faces() { 1.0 } else { FIT_SHARE };
        let foreseen = share * least(accuracies.iter().copied());
        let of_law = |law: usize| -> Vec<Option<Axis>> {
            if self.scales[law].1 != law {
                return vec![None; accuracies.len()];
            }
            let mut axis =
                below.and_then(|rung| rung.fits[law].clone()).unwrap_or_else(|| self.axis(law));
            let refined = |accuracy: &f64| {
                axis.refine(share * accuracy, foreseen).map(|()| Some(axis.clone()))
            };
            accuracies.iter().map_while(refined).collect()
        };
        let mut fits: Vec<_> =
            (0..self.scales.len()).into_par_iter().map(|law| of_law(law).into_iter()).collect();
        let rung = |&accuracy: &f64| {
            self.rung(accuracy, fits.iter_mut().map(Iterator::next).collect::<Option<_>>()?)
        };
        accuracies.iter().map_while(rung).collect()
    }

    /// The rung of this job with the fits of an `other` job, whose laws include its own.
    pub(super) fn rung_like(&self, other: &Job, rung: &Rung) -> Option<Rung> {
        let fit = |law: &Law| {
            Some(
                rung.fits[other.scales[other.flow.laws.iter().position(|own| own == law)?].1]
                    .clone(),
            )
        };
        self.rung(rung.accuracy, self.flow.laws.iter().map(fit).collect::<Option<_>>()?)
    }

    /// One fit serves every scale of a law, so it must resolve what the longest of them needs.
    fn axis(&self, law: usize) -> Axis {
        let longest =
            greatest(self.scales.iter().filter(|scale| scale.1 == law).map(|scale| scale.0));
        let (Resolution { time, power, rival }, share) =
            (self.resolution, self.scales[law].0 / longest);
        Axis::new(
            &self.flow.laws[law],
            Resolution { time: share * time, power, rival: share * rival },
        )
    }

    fn rung(&self, accuracy: f64, fits: Vec<Option<Axis>>) -> Option<Rung> {
        let each =
            self.scales.iter().map(|&(unit, like)| Some((fits[like].as_ref()?.fit()?, unit)));
        let each: Vec<_> = each.collect::<Option<_>>()?;
        let (order, axes) = match &self.form {
            AnyForm::Faces(_) => {
                let cascades: Vec<_> =
                    each.iter().map(|(fit, unit)| Cascade::new(fit, *unit)).collect();
                (cascades.iter().map(Cascade::order).max(), Axes::Cascades(cascades))
            }
            AnyForm::Terms(terms) => {
                let modes: Vec<_> = each
                    .iter()
                    .map(|(fit, unit)| Modes::new(fit, *unit, accuracy))
                    .collect::<Option<_>>()?;
                (
                    modes.iter().map(Modes::order).max(),
                    Axes::Truncation(terms.truncation(modes, accuracy)?),
                )
            }
        };
        let noise = greatest(fits.iter().flatten().map(Axis::noise));
        Some(Rung { accuracy, noise, order: order.unwrap_or(1), fits, axes })
    }

    /// The error that the fits can leave in the chance that a node's `group` fires, when all its
    /// clocks together fire at the `rate`. It comes from the youth of that group, or from the old
    /// age of the others.
    pub(super) fn error_of_chance(
        &self,
        rung: &Rung,
        groups: &[Group],
        group: usize,
        rate: f64,
    ) -> f64 {
        // Each fit, with its unit of time in that of the law which it serves.
        let fit = |k: usize| {
            let (unit, like) = self.scales[groups[k].law];
            rung.fits[like].as_ref().map(|axis| (axis, self.scales[like].0 / unit))
        };
        let Some((own, scale)) = fit(group) else { return 0.0 };
        let of_other = |(other, other_scale): (&Axis, f64)| {
            let (error, slowest) = other.lingering_error();
            LINGERING_SHARE * error * own.chance_against(slowest * other_scale / scale).min(1.0)
        };
        let of_others: f64 =
            (0..groups.len()).filter(|&k| k != group).filter_map(fit).map(of_other).sum();
        let of_terms = if self.is_on_faces() { 0.0 } else { rung.accuracy };
        own.error_in_race(rate / scale) + of_others + of_terms
    }

    /// `None` if the equations are too many to eliminate.
    pub(super) fn resolvent<'b>(&'b self, rung: &'b Rung) -> Option<Resolvent<'b>> {
        let blocks = match (&self.form, &rung.axes) {
            (AnyForm::Faces(faces), Axes::Cascades(cascades)) => Blocks::Faces(faces, cascades),
            (AnyForm::Terms(terms), Axes::Truncation(truncation)) => {
                Blocks::Terms(terms, truncation)
            }
            _ => return None,
        };
        Some(Resolvent { flow: &self.flow, equations: self.equations.as_ref()?, blocks })
    }

    /// `None` on the faces, and for a model that goes on for ever.
    pub(super) fn stepping(&self, rung: &Rung) -> Option<Stepping<'_>> {
        match &rung.axes {
            Axes::Truncation(truncation) if self.flow.period.is_none() => {
                Stepping::new(&self.flow, truncation)
            }
            _ => None,
        }
    }
}
