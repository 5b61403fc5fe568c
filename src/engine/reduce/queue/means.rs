//! A transient or a steady state of an unlimited queue.
//!
//! The cut's error is what further doublings may change. But two cuts agree when one long service
//! overflows both, so it is at least what the customers lost, or a long backlog, would have added.

use super::doubling::{Changes, Cut, Doubling, FIRST_ROOM, first_cut, keep_step};
use super::long_delays::mean_number_beyond;
use crate::answer::question::{Average, Question, QueueQuestion, SteadyQuestion};
use crate::answer::{Answer, Named, Steady, Stop, Transient, distance};
use crate::engine::assemble::{COARSEST, Estimated};
use crate::engine::choice;
use crate::engine::closed_form::long_run_averages;
use crate::engine::widen::widen;
use crate::error::{Error, Result};
use crate::math::vector::greatest;
use crate::model::{Measure, Queue};
use crate::options::Options;

pub(super) fn transient(
    question: &QueueQuestion,
    options: &Options,
    enough: f64,
) -> Result<Cut<Answer>> {
    let mut options = options.clone();
    let mut last = doubled(question, Doubling::new(question, enough), |capacity| {
        let answer = choice::solve(&question.with_capacity(capacity)?, &options)?;
        keep_step(&mut options, &answer);
        let lost = if let Answer::Transient(answer) = &answer { lost_by_then(answer) } else { 0.0 };
        Ok((answer, Losses { error: lost, at_largest: 0.0 }))
    })?;
    if let Answer::Transient(answer) = &mut last.found {
        uncut_transient(answer, last.error);
    }
    Ok(last)
}

pub(super) fn steady(
    question: &QueueQuestion,
    options: &Options,
    enough: f64,
) -> Result<Cut<Answer>> {
    let (known, doubling) = (long_run_averages(&question.queue), Doubling::new(question, enough));
    let mut last = doubled(question, doubling, |capacity| {
        let asked = SteadyQuestion { ratios: Vec::new(), ..question.steady(capacity)? };
        let slopes: Vec<f64> = asked.measures.iter().map(slope_at_cut).collect();
        let mut answer = choice::solve(&Question::Steady(asked), options)?;
        let Answer::Steady(steady) = &mut answer else { return Err(Error::other_kind()) };
        let weight = weight_of_growth(steady, &slopes, &known);
        let lost =
            lost_in_the_long_run(&question.queue, steady, weight, [capacity, doubling.largest]);
        adopt(steady, &known);
        Ok((answer, lost))
    })?;
    if let Answer::Steady(steady) = &mut last.found {
        let all = steady.measures.iter_mut().chain(&mut steady.states);
        all.for_each(|own| {
            let cut_error = (last.error < 1.0).then(|| last.error * own.value.abs().max(1.0));
            own.error = own.error.zip(cut_error).map(|(a, b)| a + b);
        });
        adopt(steady, &known);
        steady.add_ratios(&QueueQuestion::ratios());
    }
    Ok(last)
}

/// The error that is plain from one cut alone.
struct Losses {
    error: f64,
    /// The part of it that even the largest cut would leave.
    at_largest: f64,
}

/// `solve` gives the answer with a capacity.
fn doubled(
    question: &QueueQuestion,
    doubling: Doubling,
    mut solve: impl FnMut(usize) -> Result<(Answer, Losses)>,
) -> Result<Cut<Answer>> {
    let mut changes = Changes::default();
    let widened =
        widen(first_cut(question, FIRST_ROOM), |capacity, before: Option<&Cut<Answer>>| {
            let (answer, lost) = solve(capacity)?;
            let change = before.map(|before| distance::between(&before.found, &answer));
            let error = changes.remainder(change, doubling.enough).max(lost.error.min(1.0));
            // A wider cut would take as long again, and the scheme would do worse on it.
            let is_spent =
                matches!(answer.provenance().stop, Some(Stop::Work(_) | Stop::Memory(_)));
            let is_done = doubling.will_do(error, answer.error_estimate())
                || (is_spent && error <= COARSEST)
                || (change.is_some() && Doubling::is_stuck(error, lost.at_largest));
            Ok(doubling.attempt(capacity, answer, error, is_done))
        })?;
    Ok(widened.last)
}

/// The mean number present is short by at most the mean number lost so far.
fn lost_by_then(answer: &Transient) -> f64 {
    let present = &answer.measures[QueueQuestion::MEAN_NUMBER].value;
    let each = answer.firings[Queue::LOSS].value.iter().zip(present);
    greatest(each.map(|(lost, present)| lost / present.max(1.0)))
}

/// Counts those whom the cut turned away as arrivals, and adds the cut's `error` to each number's.
fn uncut_transient(answer: &mut Transient, error: f64) {
    let times = answer.t.len();
    let none =
        Named::new(Queue::EVENTS[Queue::LOSS], vec![0.0; times]).with_error(Some(vec![0.0; times]));
    let lost = std::mem::replace(&mut answer.firings[Queue::LOSS], none);
    let add = |own: &mut Named<Vec<f64>>, more: &dyn Fn(usize, f64) -> f64| {
        let errors = own.error.iter_mut().flatten().zip(&own.value).enumerate();
        errors.for_each(|(k, (error, value))| *error += more(k, value.abs()));
    };
    let lost_error = |k: usize| lost.error.as_ref().map_or(0.0, |errors| errors[k]);
    let arrivals = &mut answer.firings[Queue::ARRIVAL];
    arrivals.value.iter_mut().zip(&lost.value).for_each(|(count, lost)| *count += lost);
    add(arrivals, &|k, _| lost_error(k));
    add(&mut answer.firings[Queue::DEPARTURE], &|k, _| lost.value[k] + lost_error(k));
    answer.measures.iter_mut().for_each(|own| add(own, &|_, mean| error * mean.max(1.0)));
    for (own, measure) in answer.accumulated.iter_mut().zip(&answer.measures) {
        let size = greatest(measure.value.iter().map(|mean| mean.abs())).max(1.0);
        add(own, &|k, _| error * size * answer.t[k]);
    }
    if error >= 1.0 {
        answer.measures.iter_mut().chain(&mut answer.accumulated).for_each(|own| own.error = None);
    }
    answer.curve.iter_mut().for_each(|curve| uncut_transient(curve, error));
}

/// How fast a measure is growing with the number present, where the cut ends it.
fn slope_at_cut(measure: &Measure) -> f64 {
    if let [.., before, last] = measure.values[..] { (last - before).abs() } else { 0.0 }
}

/// The most that a measure which no formula gives changes, relatively, with one more customer.
fn weight_of_growth(steady: &Steady, slopes: &[f64], known: &[(Average, Estimated)]) -> f64 {
    let is_solved = |k: usize| known.iter().all(|(average, _)| *average != Average::Measure(k));
    let growing = (0..slopes.len()).filter(|&k| is_solved(k));
    greatest(growing.map(|k| slopes[k] / steady.measures[k].value.abs().max(1.0)))
}

/// The cut queue's losses leave out the time spent beyond the cut, which is their share over
/// 1 - load, doubled for safety. A measure that grows also lacks its growth up to the cut for that
/// time, and what lies beyond.
fn lost_in_the_long_run(
    queue: &Queue,
    steady: &Steady,
    weight: f64,
    [capacity, largest]: [usize; 2],
) -> Losses {
    let share = steady.rates[Queue::LOSS].value * queue.arrival.mean().min(f64::MAX);
    let time_beyond = if share > 0.0 { 2.0 * share / (1.0 - queue.load()).max(0.0) } else { 0.0 };
    if weight == 0.0 {
        return Losses { error: time_beyond, at_largest: 0.0 };
    }
    let number_beyond = time_beyond * capacity as f64 + mean_number_beyond(queue, capacity);
    Losses {
        error: time_beyond.max(weight * number_beyond),
        at_largest: weight * mean_number_beyond(queue, largest),
    }
}

/// Puts what formulas give in the place of what the cut queue gives.
pub(super) fn adopt(steady: &mut Steady, known: &[(Average, Estimated)]) {
    for &(average, Estimated { value, error }) in known {
        let own = steady.average_mut(average);
        (own.value, own.error) = (value, error);
    }
}
