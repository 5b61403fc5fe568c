//! The distribution of a first passage.

use super::curve::{Budget, PassageTrace, Refined, Request, Trace, Until};
use super::design::{Design, MOST_WORK, Span, longest_typical_time, unfold};
use super::extrapolate::Estimate;
use super::layer::{Columns, at_time_zero};
use super::whole::{self, Moments};
use super::{Accuracy, Settings, Shown, chain_passage};
use crate::answer::{Curve, Named, Passage, Provenance, Quantile, TimeAtom};
use crate::error::Result;
use crate::hybrid::chart::{Chart, Fate, Kind, Place, Recipe, Sink, Tracking};
use crate::math::graph::leading_to;
use crate::math::roots::crossing;
use crate::math::ticks::{round_up, significant};
use crate::math::vector::least;
use crate::question::PassageQuestion;

/// An automatic horizon leaves about this share of the distribution beyond it.
pub(super) const BEYOND_HORIZON: f64 = 0.005;
/// The work of the rough run that finds a horizon, and of the one that looks for late quantiles.
const HORIZON_WORK: f64 = MOST_WORK / 300.0;
const LATE_PILOT_WORK: f64 = MOST_WORK / 600.0;
const LATE_WORK: f64 = MOST_WORK / 20.0;
/// A late quantile is sought to the first share of the probability beyond it, and reported if it
/// is known to the second.
const LATE_SHARES: (f64, f64) = (1e-4, 2e-2);
const MOST_ATOMS: usize = 200_000;
/// A level is reached if rounding alone can have kept the distribution function below it.
pub(super) const LEVEL_SLACK: f64 = 1e-13;

/// A distribution function and a density at one time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub cdf: f64,
    pub pdf: f64,
}

/// All of a passage but its moments.
#[derive(Debug)]
pub(super) struct Distribution {
    pub shown: Shown,
    /// One for each of `shown.times`.
    pub points: Vec<Point>,
    pub atoms: Vec<TimeAtom>,
    /// One for each level.
    pub quantiles: Vec<Option<f64>>,
    pub error_estimate: Option<f64>,
    pub provenance: Provenance,
}

pub(crate) fn passage(question: &PassageQuestion, settings: &Settings) -> Result<Passage> {
    let (mut passage, moments) =
        distribution_beside(question, settings, || moments(question, settings))?;
    moments?.complete(&mut passage);
    Ok(passage)
}

/// A passage whose moments are unknown.
pub(crate) fn distribution(question: &PassageQuestion, settings: &Settings) -> Result<Passage> {
    Ok(distribution_beside(question, settings, || ())?.0)
}

pub(crate) fn moments(question: &PassageQuestion, settings: &Settings) -> Result<Moments> {
    whole::moments(
        &Recipe::new(question.model, &fates(question), Tracking::None),
        question.watched,
        settings,
    )
}

/// Does `other` on another thread, unless the job is too large to begin.
fn distribution_beside<T: Send>(
    question: &PassageQuestion,
    settings: &Settings,
    other: impl FnOnce() -> T + Send,
) -> Result<(Passage, T)> {
    let fates = fates(question);
    let recipe = Recipe::new(question.model, &fates, Tracking::FirstAtoms);
    let chart = unfold(&recipe, settings.accuracy)?;
    let refines = matches!(settings.accuracy, Accuracy::Tolerance(_));
    let (distribution, other) = if chart.nodes.is_empty() || (chart.has_no_axis() && refines) {
        let curve = chain_passage::Curve::new(&chart, question)?;
        rayon::join(|| Ok(curve.distribution(question, settings)), other)
    } else {
        let job = Job::new(&recipe, chart, question, settings)?;
        rayon::join(|| job.distribution(), other)
    };
    Ok((distribution?.into_passage(question), other))
}

impl Distribution {
    fn into_passage(self, question: &PassageQuestion) -> Passage {
        let Self { shown, mut points, atoms, quantiles, error_estimate, provenance } = self;
        // Errors may not take a distribution function out of its range, or downhill.
        let mut so_far: f64 = 0.0;
        for (point, &t) in points.iter_mut().zip(&shown.times) {
            *point = Point { cdf: point.cdf.min(1.0).max(so_far), pdf: point.pdf.max(0.0) };
            // A time that is only plotted is less accurate, and must not lift one that is reported.
            so_far = if shown.is_reported(t) { point.cdf } else { so_far };
        }
        let column =
            |times: &[f64], read: fn(&Point) -> f64| shown.pick(times, &points).map(read).collect();
        Passage {
            t: shown.reported.clone(),
            cdf: column(&shown.reported, |point| point.cdf),
            pdf: column(&shown.reported, |point| point.pdf),
            curve: Curve {
                t: shown.grid.clone(),
                cdf: column(&shown.grid, |point| point.cdf),
                pdf: column(&shown.grid, |point| point.pdf),
            },
            atoms,
            mean: None,
            variance: None,
            quantiles: question
                .levels
                .iter()
                .zip(quantiles)
                .map(|(&level, t)| Quantile { level, t })
                .collect(),
            never: None,
            firings: question.model.events.iter().map(|name| Named::new(name, None)).collect(),
            loss_probability: None,
            error_estimate,
            mean_error: None,
            variance_error: None,
            provenance,
        }
    }
}

fn fates(question: &PassageQuestion) -> Vec<Fate> {
    let successors = |state: &crate::model::State| {
        state
            .clocks
            .iter()
            .flat_map(|clock| &clock.outcomes)
            .map(|outcome| outcome.target)
            .collect()
    };
    let graph = question.model.states.iter().map(successors).collect();
    let hopeful =
        leading_to(&graph, (0..question.targets.len()).filter(|&state| question.targets[state]));
    let fate = |(&target, hopeful): (&bool, bool)| match (target, hopeful) {
        (true, _) => Fate::Target,
        (_, true) => Fate::Live,
        _ => Fate::Doomed,
    };
    question.targets.iter().zip(hopeful).map(fate).collect()
}

/// What a rough run tells of how long a passage takes.
#[derive(Debug, Clone)]
struct Pilot {
    /// The time at which it reached each level asked of it, if it did.
    times: Vec<Option<f64>>,
    /// The time by which all but a little of what it saw was over.
    bulk: f64,
    settled_at: Option<f64>,
}

/// A passage on lattices, found to be within the limits.
struct Job<'a> {
    recipe: &'a Recipe<'a>,
    question: &'a PassageQuestion<'a>,
    settings: &'a Settings,
    design: Design,
    shown: Shown,
    budget: Budget,
}

impl<'a> Job<'a> {
    fn new(
        recipe: &'a Recipe,
        chart: Chart,
        question: &'a PassageQuestion,
        settings: &'a Settings,
    ) -> Result<Self> {
        let mut budget = Budget::new(2 * Columns::sinks(&chart).end);
        let rough = |left: f64| pilot(recipe, &chart, settings, HORIZON_WORK, left, &[]);
        let mut pilot = None;
        let horizon = match question.times.given_horizon() {
            Some(horizon) => horizon,
            None => round_up(pilot.insert(rough(BEYOND_HORIZON / 20.0)?).bulk),
        };
        let design = Design::new(recipe, chart.clone(), settings.accuracy, Span::Until(horizon))?;
        // A horizon too far to step to is within reach if the tail turns geometric before it.
        if pilot.is_none()
            && horizon > 1e3 * design.scale
            && budget.obstacle(&design, design.step(5), horizon, budget.work).is_some()
        {
            pilot = rough(0.0).ok();
        }
        budget.settles_by =
            pilot.and_then(|pilot| pilot.settled_at).map_or(f64::INFINITY, |time| 2.0 * time);
        budget.admit(recipe.model, &design, settings.accuracy, horizon)?;
        Ok(Self {
            recipe,
            question,
            settings,
            design,
            shown: Shown::new(question.times, horizon),
            budget,
        })
    }

    fn distribution(self) -> Result<Distribution> {
        let Self { design, settings, question, .. } = &self;
        let (refined, estimates) =
            refine(design, settings, self.budget, &self.shown.requests(settings.accuracy))?;
        let (start, counts) = at_time_zero(&design.chart)?;
        let reached =
            Columns::sinks(&design.chart).filter(|&column| column != Columns::sink(Sink::Doomed));
        let at_once: f64 = reached.map(|column| counts[column]).sum();

        let (mut points, mut error) = (Vec::new(), 1e-15f64);
        for (&t, estimate) in self.shown.times.iter().zip(estimates) {
            let point = Point {
                cdf: estimate.values[0],
                pdf: PassageTrace::density(design, &estimate.values),
            };
            if t > 0.0 {
                error = if self.shown.is_reported(t) {
                    error.max(estimate.error.min(1.0))
                } else {
                    error
                };
                points.push(point);
            } else {
                points.push(Point {
                    cdf: at_once,
                    pdf: density_at_zero(&design.chart, &start).unwrap_or(point.pdf),
                });
            }
        }
        let (mut provenance, error_estimate) = refined.provenance(settings.accuracy, error);
        let atoms =
            atoms(design, &refined, self.shown.horizon(), at_once, &mut provenance.warnings);

        let within = |&level: &f64| {
            let after = points.iter().position(|point| point.cdf >= level - LEVEL_SLACK)?;
            let times = &self.shown.times;
            Some(if after == 0 {
                0.0
            } else {
                quantile(design, &refined, level, times[after - 1], times[after]).0
            })
        };
        let mut quantiles: Vec<Option<f64>> = question.levels.iter().map(within).collect();
        self.find_late_quantiles(&mut quantiles);
        Ok(Distribution {
            shown: self.shown.clone(),
            points,
            atoms,
            quantiles,
            error_estimate,
            provenance,
        })
    }

    /// Looks past the horizon, for as long as that is cheap.
    fn find_late_quantiles(&self, quantiles: &mut [Option<f64>]) -> Option<()> {
        let Self { recipe, settings, .. } = *self;
        let missing = self.question.levels.iter().zip(quantiles).filter(|(_, t)| t.is_none());
        let (levels, slots): (Vec<f64>, Vec<_>) = missing.unzip();
        let left = levels.iter().map(|level| (1.0 - level) / 4.0).reduce(f64::min)?;
        let chart = unfold(recipe, settings.accuracy).ok()?;
        // Where a unit sets the step, even a rough run is fine, and is most of the work.
        let work = match self.design.unit {
            Some(_) if self.design.is_exact() => LATE_WORK,
            Some(_) => 6.0 * LATE_PILOT_WORK,
            None => LATE_PILOT_WORK,
        };
        let pilot = pilot(recipe, &chart, settings, work, left, &levels).ok()?;
        // A rough run can be far out on a rare event, and to go on geometrically costs nothing.
        let margin = |t: f64| {
            t * if pilot.settled_at.is_some_and(|settled| settled < t) { 100.0 } else { 1.4 }
        };
        let tolerance = |level: f64| {
            (LATE_SHARES.0 * (1.0 - level))
                .max(settings.accuracy.tolerance().min(1e-3 * (1.0 - level)))
        };
        let found = || {
            levels
                .iter()
                .zip(&pilot.times)
                .filter_map(|(&level, t)| Some((level, (*t)?.max(self.shown.horizon()))))
        };
        let reach = found().map(|(_, t)| margin(t)).reduce(f64::max)?;
        let requests = found().flat_map(|(level, t)| {
            let between = std::iter::successors(Some(t), |t| Some(1.5 * t))
                .take_while(move |&later| later < margin(t));
            between.chain([margin(t)]).map(move |t| Request {
                t,
                tolerance: tolerance(level),
                reported: true,
            })
        });

        let accuracy =
            settings.accuracy.map_tolerance(|_| least(found().map(|(level, _)| tolerance(level))));
        let settings = &Settings { accuracy, ..settings.clone() };
        let design = Design::new(recipe, chart, accuracy, Span::Until(reach)).ok()?;
        let budget = Budget {
            work: LATE_WORK,
            settles_by: pilot.settled_at.map_or(f64::INFINITY, |time| 2.0 * time),
            ..self.budget
        };
        budget.admit(recipe.model, &design, accuracy, reach).ok()?;
        let (refined, _) = refine(&design, settings, budget, &requests.collect::<Vec<_>>()).ok()?;
        for ((&level, slot), t) in levels.iter().zip(slots).zip(&pilot.times) {
            let Some(last) = t.map(|t| margin(t.max(self.shown.horizon()))) else { continue };
            if refined.estimate(last).values[0] >= level - LEVEL_SLACK {
                let (t, error) = quantile(&design, &refined, level, self.shown.horizon(), last);
                *slot = (error <= LATE_SHARES.1 * (1.0 - level)).then_some(t);
            }
        }
        Some(())
    }
}

fn refine<'a>(
    design: &'a Design,
    settings: &Settings,
    budget: Budget,
    requests: &[Request],
) -> Result<(Refined<'a, PassageTrace<'a>>, Vec<Estimate>)> {
    Refined::new(design, settings, budget, requests, |step, time, layers, progress| {
        PassageTrace::run(
            design,
            step,
            Until { time, layers, left: 0.0, tolerance: settings.accuracy.tolerance() },
            progress,
        )
    })
}

/// Runs at a coarse step until only `left` is still running, or `work` is spent.
fn pilot(
    recipe: &Recipe,
    chart: &Chart,
    settings: &Settings,
    work: f64,
    left: f64,
    levels: &[f64],
) -> Result<Pilot> {
    let design = Design::new(recipe, chart.clone(), Accuracy::Tolerance(1e-3), Span::Open)?;
    let budget = Budget::new(2 * Columns::sinks(chart).end);
    let step = design.step(usize::from(!design.is_exact()));
    let shortest = 4.0 * longest_typical_time(recipe.model);
    // A horizon has to be found even for a model so large that its refinement will be short.
    let least_layers = if levels.is_empty() {
        (shortest / step).min(budget.layers(&design, step, shortest, 10.0 * work))
    } else {
        0.0
    };
    let reach =
        (budget.layers(&design, step, f64::INFINITY, work).max(least_layers) * step).max(step);
    if budget.obstacle(&design, step, reach, 100.0 * work).is_some() {
        return Err(design.refusal(
            recipe.model,
            design.step(2),
            design.size(design.step(2), shortest),
            shortest / design.step(2),
        ));
    }
    let until = Until {
        time: f64::INFINITY,
        layers: reach / step,
        left,
        tolerance: settings.accuracy.tolerance(),
    };
    let trace = PassageTrace::run(&design, step, until, &|done| {
        settings.progress.report("a rough run", done)
    })?;
    let cdf = |t: f64| trace.sample(t)[0];
    let time_of = |level: f64| {
        let doublings = std::iter::successors(Some(step), |t| {
            (*t < trace.reach()).then(|| (2.0 * t).min(trace.reach()))
        });
        let high = doublings.into_iter().find(|&t| cdf(t) >= level)?;
        Some(crossing(|t| cdf(t) - level, (high / 2.0, -1.0), (high, cdf(high) - level)))
    };
    let seen = cdf(trace.reach());
    let bulk = time_of(seen * (1.0 - BEYOND_HORIZON)).filter(|_| seen > 0.0).unwrap_or(shortest);
    Ok(Pilot {
        times: levels.iter().map(|&level| time_of(level)).collect(),
        bulk: bulk * 1.02,
        settled_at: trace.settled_at(),
    })
}

/// The time between `low` and `high` at which the distribution reaches `level`, and its error there.
fn quantile(
    design: &Design,
    refined: &Refined<PassageTrace>,
    level: f64,
    low: f64,
    high: f64,
) -> (f64, f64) {
    let mut t = high;
    // The order that suits the end of the bracket may not suit the root.
    for _ in 0..2 {
        let order = refined.estimate(t).order;
        let excess = |t: f64| refined.value(t, order)[0] - level + LEVEL_SLACK;
        t = crossing(excess, (low, excess(low).min(-1e-300)), (high, excess(high).max(0.0)));
    }
    let on_unit = design.unit.map(|unit| (t / unit).round() * unit);
    let atoms = refined.traces[0].first_atoms.iter().map(|atom| atom.at).chain(on_unit);
    let t = atoms
        .into_iter()
        .find(|at| (at - t).abs() <= 1e-10 * t)
        .map_or(t, |at| significant(at, 14));
    (t, refined.estimate(t).error)
}

fn atoms(
    design: &Design,
    refined: &Refined<PassageTrace>,
    horizon: f64,
    at_once: f64,
    warnings: &mut Vec<String>,
) -> Vec<TimeAtom> {
    let mut atoms = vec![TimeAtom { t: 0.0, probability: at_once }];
    if let Some(unit) = design.unit.filter(|_| design.chart.reaches(Sink::Exact)) {
        let multiples = (horizon / unit * (1.0 + 1e-11)) as usize;
        let times = (1..=multiples.min(50 * MOST_ATOMS))
            .map(|k| k as f64 * unit)
            .filter(|&t| refined.traces[0].atom_at(t) > 1e-16);
        atoms.extend(times.take(MOST_ATOMS).map(|t| TimeAtom {
            t: significant(t, 14),
            probability: refined.limit(t, |trace| vec![trace.atom_at(t)]).values[0],
        }));
        if atoms.len() > MOST_ATOMS {
            warnings.push(format!("only the first {MOST_ATOMS} atoms are listed; the distribution function has them all"));
        }
    }
    for (k, atom) in refined.traces[0]
        .first_atoms
        .iter()
        .enumerate()
        .filter(|(_, atom)| atom.at > 0.0 && atom.at <= horizon)
    {
        let probability =
            refined.limit(atom.at, |trace| vec![trace.first_atoms[k].probability]).values[0];
        atoms.push(TimeAtom { t: atom.at, probability });
    }
    if refined.traces[0].has_blurred_atoms() {
        warnings.push("the atoms that are sums of several values of the laws are not listed: they are in the distribution function, and spread out in the density".into());
    }
    atoms.retain(|atom| atom.probability > 1e-16);
    atoms.sort_by(|a, b| a.t.total_cmp(&b.t));
    atoms
}

/// The density at time 0, unless it takes several events that are each as likely as not to be that quick.
fn density_at_zero(chart: &Chart, start: &[f64]) -> Option<f64> {
    // The chance that a clock fires within a short time `t` goes as `t` to a power.
    let power = |law: usize| match chart.laws[law].kind {
        Kind::Smooth => least(
            chart.laws[law]
                .law
                .corners()
                .iter()
                .filter(|corner| corner.at == 0.0)
                .map(|corner| corner.power),
        ),
        _ if chart.laws[law].law.survival(0.0) < 1.0 => 0.0,
        _ => f64::INFINITY,
    };
    let powers: Vec<f64> = (0..chart.laws.len()).map(power).collect();
    let (mut direct, mut indirect) = (0.0, f64::INFINITY);
    let mut best = vec![f64::INFINITY; chart.nodes.len()];
    let mut pending: Vec<(usize, f64)> =
        (0..start.len()).filter(|&node| start[node] > 0.0).map(|node| (node, 0.0)).collect();
    while let Some((node, so_far)) = pending.pop() {
        let own = &chart.nodes[node];
        let firings = own.axes.iter().flat_map(|axis| {
            axis.moves
                .iter()
                .map(|step| (step, powers[axis.law], chart.laws[axis.law].law.density(0.0)))
        });
        // A clock that was not due at once is not due at once later.
        let moves = firings
            .chain(own.jumps.iter().map(|step| (step, 1.0, 1.0)))
            .filter(|&(_, power, _)| so_far + power > 0.0);
        for (step, power, density) in moves {
            match step.to {
                Place::Sink(Sink::Doomed) => {}
                Place::Sink(_) if so_far == 0.0 => direct += start[node] * step.weight * density,
                Place::Sink(_) => indirect = indirect.min(so_far + power),
                Place::Node(to) if so_far + power <= 1.0 && so_far + power < best[to] => {
                    best[to] = so_far + power;
                    pending.push((to, best[to]));
                }
                Place::Node(_) => {}
            }
        }
    }
    match direct {
        _ if indirect < 1.0 - 1e-9 => Some(f64::INFINITY),
        direct if indirect > 1.0 + 1e-9 || direct.is_infinite() => Some(direct),
        _ => None,
    }
}
