//! A queue with no limit on its capacity, by the conservative scheme: the capacity is cut and
//! doubled until the answer stops changing, and what may still change counts as error.

use super::distance;
use super::queue::QueueProblem;
use crate::answer::{Answer, Passage};
use crate::error::{ErrorKind, Result};
use crate::hybrid::conservative::{self, Moments};
use crate::law::Law;
use crate::model::Queue;
use crate::options::{Kind, Options};
use crate::question::PassageQuestion;

/// The largest cut when no law, one law, or both laws need an axis.
const LARGEST_CUTS: [usize; 3] = [1 << 17, 1 << 13, 1 << 10];
/// The change that does not matter to a single run.
const NEGLIGIBLE: f64 = 1e-10;
/// Moments and chances of never ending with a larger error are reported as unknown.
const COARSEST: f64 = 0.05;

/// The answer at the widest cut tried, and the one before it.
struct Widened<T> {
    last: T,
    before: Option<T>,
    capacity: usize,
    /// What wider cuts may still change.
    error: f64,
}

/// Doubles the cut until what is left to `change` is `enough`, or nothing can reach the cut.
fn widen<T>(
    queue: &QueueProblem,
    safe: usize,
    enough: f64,
    solve: impl Fn(usize) -> Result<T>,
    change: impl Fn(&T, &T) -> f64,
) -> Result<Widened<T>> {
    let axes = [&queue.queue.arrival, &queue.queue.service].map(|law| law.as_phases(8).is_none());
    let largest = LARGEST_CUTS[axes.into_iter().filter(|&axis| axis).count()];
    let capacity = queue.first_cut(12).min(safe);
    let mut widened = Widened { last: solve(capacity)?, before: None, capacity, error: 1.0 };
    let mut last_change = 0.0;
    while widened.capacity < safe && widened.error > enough {
        if widened.before.is_some() && widened.capacity >= queue.initial + largest {
            break;
        }
        let capacity = (2 * widened.capacity - queue.initial).min(safe);
        let wider = match solve(capacity) {
            Err(fault) if fault.kind() == ErrorKind::Limit && widened.before.is_some() => break,
            wider => wider?,
        };
        // Under a heavy tail the changes shrink slowly, and add up to many times the last.
        let change = change(&widened.last, &wider);
        let ratio = change / std::mem::replace(&mut last_change, change);
        let to_come = match ratio {
            ..0.9 => (1.5 * ratio / (1.0 - ratio)).max(1.5),
            _ if change <= enough || widened.before.is_none() => 15.0,
            _ => f64::INFINITY,
        };
        let error = (change * to_come).min(1.0);
        widened = Widened { before: Some(widened.last), last: wider, capacity, error };
    }
    widened.error *= f64::from(widened.capacity < safe);
    Ok(widened)
}

pub(super) fn solve(queue: &QueueProblem, options: &Options) -> Result<Answer> {
    queue.check_stable()?;
    let tolerance = options.tolerance();
    let enough = options.dt.map_or(tolerance / 2.0, |_| NEGLIGIBLE);
    let options =
        &Options { tol: options.dt.is_none().then_some(tolerance / 2.0), ..options.clone() };
    let (mut answer, capacity, error) = if queue.is_passage() {
        let (passage, capacity, error) = passage(queue, options, enough)?;
        (Answer::Passage(passage), capacity, error)
    } else {
        let horizon = options.times().given_horizon().filter(|_| queue.kind == Kind::Transient);
        let safe = horizon.map_or(usize::MAX, |horizon| queue.safe_capacity(horizon) + 1);
        let solve = |capacity| {
            let mut answer = queue.with_capacity(capacity)?.solve(options)?;
            uncut_steady(queue.queue, &mut answer);
            Ok(answer)
        };
        let widened = widen(queue, safe, enough, solve, distance::between)?;
        (widened.last, widened.capacity, widened.error)
    };

    let estimate = match &mut answer {
        Answer::Passage(answer) => &mut answer.error_estimate,
        Answer::Transient(answer) => &mut answer.error_estimate,
        Answer::Steady(answer) => &mut answer.error_estimate,
        Answer::Network(answer) => &mut answer.error_estimate,
    };
    *estimate = estimate.map(|own| own + error);
    let (total, provenance) = (*estimate, answer.provenance_mut());
    let cut =
        format!("the capacity was cut at {capacity}, which may move the answer by {error:.1e}");
    match total {
        Some(total) if total <= tolerance => provenance.shortfall = None,
        Some(total) if error > enough || provenance.shortfall.is_none() => {
            provenance.shortfall = Some(format!(
                "the tolerance {tolerance:e} was not met: the error estimate is {total:.1e}, as {cut}"
            ));
        }
        None if error > 1e3 * enough => provenance.warnings.push(cut),
        _ => {}
    }
    Ok(answer)
}

/// Nobody is lost, and behind one server a service of infinite variance makes the mean wait infinite.
fn uncut_steady(queue: &Queue, answer: &mut Answer) {
    let Answer::Steady(steady) = answer else { return };
    let endless = queue.servers == Some(1) && queue.service.variance().is_infinite();
    steady.rates[Queue::LOSS].value = 0.0;
    for measure in &mut steady.measures {
        match measure.name.as_str() {
            "loss" => measure.value = 0.0,
            "mean_number" | "mean_queue" | "mean_wait" | "mean_response" if endless => {
                measure.value = f64::INFINITY;
            }
            _ => {}
        }
    }
}

/// What becomes of a passage that reaches the cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum AtCut {
    NeverEnds,
    LosesArrivals,
}

/// Asks something of the passage with this cut.
fn cut_at<T>(
    queue: &QueueProblem,
    options: &Options,
    (capacity, at_cut): (usize, AtCut),
    ask: impl Fn(&PassageQuestion, &conservative::Settings) -> Result<T>,
) -> Result<T> {
    let targets = queue.targets(capacity)?;
    let absorbs = |n: usize| targets[n] || (n == capacity && at_cut == AtCut::NeverEnds);
    let model = queue.queue.model(capacity, queue.initial, absorbs)?;
    let (times, levels) = (&options.times(), options.levels());
    let question =
        PassageQuestion { model: &model, targets: &targets, times, levels, watched: None };
    ask(&question, &super::problem::conservative_settings(options))
}

fn passage(queue: &QueueProblem, options: &Options, enough: f64) -> Result<(Passage, usize, f64)> {
    let (curve, moments) =
        rayon::join(|| curve(queue, options, enough), || moments(queue, options, enough));
    let Widened { last: mut passage, before, capacity, error } = curve?;
    let horizon = passage.curve.t.last().copied().unwrap_or(0.0);
    // The cut was judged up to the horizon, so a later quantile stands only if it too has settled.
    for (k, quantile) in passage.quantiles.iter_mut().enumerate() {
        let earlier = before.as_ref().and_then(|before| before.quantiles[k].t);
        let settled = |t: &f64| {
            *t <= horizon || earlier.is_some_and(|earlier| (earlier / t - 1.0).abs() < LATE_CHANGE)
        };
        quantile.t = quantile.t.filter(settled);
    }
    let mut moments = moments?;
    moments.watched = Some(0.0);
    moments.firings[Queue::LOSS] = Some(0.0);
    moments.complete(&mut passage);
    Ok((passage, capacity, error))
}

/// The relative change within which a quantile beyond the horizon has settled.
const LATE_CHANGE: f64 = 1e-3;

fn curve(queue: &QueueProblem, options: &Options, enough: f64) -> Result<Widened<Passage>> {
    let solve = |options: &Options, capacity| {
        cut_at(queue, options, (capacity, AtCut::NeverEnds), conservative::distribution)
    };
    let mut options = options.clone();
    if options.times().given_horizon().is_none() {
        let rough = Options { tol: Some(1e-3), dt: None, ..options.clone() };
        let margin = (6.0 / (1.0 - queue.queue.load()).abs()).clamp(12.0, 100.0) as usize;
        options.horizon = solve(&rough, queue.first_cut(margin))?.curve.t.last().copied();
    }
    let widened = widen(
        queue,
        usize::MAX,
        enough,
        |capacity| solve(&options, capacity),
        |a, b| {
            let late = a.quantiles.iter().zip(&b.quantiles).any(|(a, b)| match (a.t, b.t) {
                (Some(a), Some(b)) => (a - b).abs() > LATE_CHANGE * b,
                (a, b) => a.is_none() && b.is_some(),
            });
            let change = distance::largest(&a.cdf, &b.cdf)
                .max(distance::largest(&a.curve.cdf, &b.curve.cdf));
            // A quantile that is still moving is worth another doubling.
            if late { change.max(enough) } else { change }
        },
    )?;
    Ok(widened)
}

fn moments(queue: &QueueProblem, options: &Options, enough: f64) -> Result<Moments> {
    let Queue { arrival, service, servers, .. } = queue.queue;
    let (infinite, enough) = (Some(f64::INFINITY), enough.max(1e-9));
    let solve =
        |at_cut| move |capacity| cut_at(queue, options, (capacity, at_cut), conservative::moments);
    if queue.is_overloaded() {
        let mut moments = Moments {
            mean: infinite,
            variance: infinite,
            firings: vec![infinite; 3],
            ..Moments::default()
        };
        if (queue.queue.load() - 1.0).abs() <= 1e-12 && *servers == Some(1) {
            return Ok(Moments { never: Some(0.0), ..moments });
        }
        let change =
            |a: &Moments, b: &Moments| a.never.zip(b.never).map_or(0.0, |(a, b)| (a - b).abs());
        let widened = widen(queue, usize::MAX, enough, solve(AtCut::NeverEnds), change)?;
        moments.never = widened.last.never.filter(|_| widened.error <= COARSEST);
        if moments.never.is_some() && widened.error > 100.0 * enough {
            moments
                .warnings
                .push(format!("the chance of never ending is known only to {:.0e}", widened.error));
        }
        return Ok(moments);
    }
    if let (Some(rate), Some(1), Kind::BusyPeriod) =
        (arrival.exponential_rate(), servers, queue.kind)
    {
        return Ok(takacs(rate, service, queue.initial as f64));
    }
    // A passage lasts at least as long as its longest service.
    let finite_variance = service.variance().is_finite() || queue.kind != Kind::BusyPeriod;
    let change = |a: &Moments, b: &Moments| {
        let relative = |a: Option<f64>, b: Option<f64>| {
            a.zip(b).filter(|(a, b)| a != b).map_or(0.0, |(a, b)| (a - b).abs() / a.max(b))
        };
        relative(a.mean, b.mean).max(if finite_variance {
            relative(a.variance, b.variance) / VARIANCE_SLACK
        } else {
            0.0
        })
    };
    let Widened { last: mut moments, error, capacity, .. } =
        widen(queue, usize::MAX, enough, solve(AtCut::LosesArrivals), change)?;
    let wider = |value: Option<f64>, own: Option<f64>, share: f64| {
        value.zip(own).map(|(value, own)| own + share * value)
    };
    moments.mean_error = wider(moments.mean, moments.mean_error, error);
    moments.variance_error =
        wider(moments.variance, moments.variance_error, VARIANCE_SLACK * error);
    if error > COARSEST / VARIANCE_SLACK {
        (moments.variance, moments.variance_error) = (None, None);
    }
    if error > COARSEST {
        (moments.mean, moments.mean_error, moments.firings) = (None, None, vec![None; 3]);
    }
    if error > 100.0 * enough {
        moments.warnings.push(format!("the mean or the variance was still changing, by a share of {error:.0e}, with the capacity cut at {capacity}"));
    }
    if !finite_variance {
        (moments.variance, moments.variance_error) = (infinite, None);
    }
    Ok(moments)
}

/// The variance may have this many times the relative error of the mean.
const VARIANCE_SLACK: f64 = 10.0;

/// The closed forms for M/G/1, whose busy period from `initial` customers is the sum of so many from one.
fn takacs(rate: f64, service: &Law, initial: f64) -> Moments {
    let (each, load) = (service.mean(), rate * service.mean());
    let served = initial / (1.0 - load);
    let (mean, variance) =
        (served * each, initial * (service.variance() + load * each * each) / (1.0 - load).powi(3));
    let rounding = |value: f64| value.is_finite().then_some(value * 1e-14 / (1.0 - load));
    Moments {
        mean: Some(mean),
        variance: Some(variance),
        mean_error: rounding(mean),
        variance_error: rounding(variance),
        never: Some(0.0),
        firings: vec![Some(served), Some(served - initial), Some(0.0)],
        ..Moments::default()
    }
}
