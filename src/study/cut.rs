//! A queue with no limit on its capacity, run with a limit so high that it does not matter.

use super::queue::QueueProblem;
use crate::answer::{Answer, Named, Passage, Simulated, Transient};
use crate::error::{Error, Result};
use crate::law::Law;
use crate::model::Queue;
use crate::options::{Kind, Options};

/// A cut that changes no probability by more than this does not matter to a scheme.
pub(super) const NEGLIGIBLE: f64 = 1e-10;
/// A path reaches a cut that is called safe with at most this probability.
const RISK: f64 = 1e-18;
/// Without a horizon, a passage that may never end is followed for this many mean services.
const SERVICES_SHOWN: f64 = 40.0;

impl QueueProblem<'_> {
    /// Whether the number present drifts upwards or wanders off, with no long-run distribution.
    pub(super) fn is_overloaded(&self) -> bool {
        let Queue { arrival, service, .. } = self.queue;
        let keeps_step = arrival.fixed_value().and(service.fixed_value()).is_some();
        let load = self.queue.load();
        load.is_nan() || load > 1.0 + if keeps_step { 1e-12 } else { -1e-12 }
    }

    pub(super) fn check_stable(&self) -> Result<()> {
        if self.kind == Kind::SteadyState && self.is_overloaded() {
            let load = match self.queue.load() {
                load if load.is_finite() => format!("its load is {}", (load * 1e4).round() / 1e4),
                _ => "its mean service time is infinite".into(),
            };
            return Err(Error::not_applicable(format!(
                "the queue has no steady state: {load}, and with no limit on its capacity the load \
                 must be below 1; give it a capacity or more servers, or ask for --kind transient"
            )));
        }
        Ok(())
    }

    /// A capacity that the arrivals up to `horizon` cannot fill, even if nobody leaves.
    pub(super) fn safe_capacity(&self, horizon: f64) -> usize {
        self.initial.saturating_add(most_arrivals(&self.queue.arrival, horizon))
    }

    pub(super) fn first_cut(&self, margin: usize) -> usize {
        let offered = self.queue.service.mean() / self.queue.arrival.mean();
        self.initial + self.queue.busy(2 * offered.min(1e5) as usize) + margin
    }

    /// An engine that chose the horizon itself would choose it for the cut queue.
    fn with_horizon(&self, options: &Options) -> Options {
        let service = &self.queue.service;
        let typical =
            service.mean().min(service.quantile(0.9)).max(self.queue.arrival.quantile(0.5));
        let shown = typical * (SERVICES_SHOWN + 2.0 * self.initial as f64);
        match options.times().horizon {
            None if self.is_overloaded() && shown > 0.0 => options.clone().horizon(shown),
            _ => options.clone(),
        }
    }

    /// Takes out of an answer what belongs to the cut and not to the queue.
    fn uncut(&self, answer: &mut Answer) {
        if let Answer::Passage(passage) = answer
            && self.is_overloaded()
        {
            forget_the_tail(passage, Some(f64::INFINITY));
        }
        clear_losses(answer);
    }
}

/// With no limit nobody is lost, and there is no doubt of it.
fn clear_losses(answer: &mut Answer) {
    let clear = |transient: &mut Transient| {
        transient.firings.iter_mut().skip(Queue::LOSS).for_each(|lost| lost.value.fill(0.0));
    };
    match answer {
        Answer::Passage(passage) => {
            passage.loss_probability = Some(0.0);
            passage.firings.iter_mut().skip(Queue::LOSS).for_each(|lost| lost.value = Some(0.0));
        }
        Answer::Transient(transient) => {
            clear(transient);
            transient.curve.iter_mut().for_each(|curve| clear(curve));
        }
        Answer::Steady(steady) => {
            let all = steady.measures.iter_mut().chain(&mut steady.rates);
            all.filter(|each| each.name == "loss").for_each(|lost| lost.value = 0.0);
        }
        Answer::Network(_) => {}
    }
}

/// Keeps what is known up to the horizon, and puts `moments` in the place of the rest.
fn forget_the_tail(passage: &mut Passage, moments: Option<f64>) {
    let horizon = passage.curve.t.last().copied().unwrap_or(0.0);
    (passage.mean, passage.variance, passage.never) = (moments, moments, None);
    (passage.mean_error, passage.variance_error) = (None, None);
    passage.firings.iter_mut().for_each(|firings| firings.value = moments);
    passage.quantiles.iter_mut().for_each(|each| each.t = each.t.filter(|&t| t <= horizon));
}

/// Chernoff's bound: `k` gaps fit in `horizon` with probability at most
/// `exp(s * horizon) * E[exp(-s * gap)]^k`, for any `s > 0`.
fn most_arrivals(gap: &Law, horizon: f64) -> usize {
    const CELLS: usize = 64;
    // Rounding each gap down to a quantile keeps the bound.
    let floors: Vec<f64> = (0..CELLS).map(|k| gap.quantile(k as f64 / CELLS as f64)).collect();
    let count = |power: i32| {
        let s = 2f64.powi(power) / horizon;
        let shortfall = floors.iter().map(|gap| (-s * gap).exp_m1()).sum::<f64>() / CELLS as f64;
        (s * horizon - RISK.ln()) / shortfall.ln_1p().abs()
    };
    (-4..24).map(count).fold(f64::INFINITY, f64::min).ceil() as usize
}

/// Doubles the cut until the published scheme's answer stops changing.
pub(super) fn solve(queue: &QueueProblem, options: &Options) -> Result<Answer> {
    queue.check_stable()?;
    let mut options = queue.with_horizon(options);
    let mut capacity = queue.first_cut(12);
    let mut answer = queue.with_capacity(capacity)?.solve(&options)?;
    // Each later run repeats the first one's grid, so that only the cut differs.
    let horizon = last_time(&answer);
    options.horizon = horizon;
    options.dt = options.dt.or(answer.provenance().steps.last().copied());
    let safe = horizon.map_or(usize::MAX, |horizon| queue.safe_capacity(horizon));

    while capacity < safe {
        capacity = safe.min(2 * capacity);
        let wider = queue.with_capacity(capacity)?.solve(&options)?;
        let change = super::distance::between(&answer, &wider);
        answer = wider;
        if change <= NEGLIGIBLE {
            break;
        }
    }
    if let Answer::Passage(passage) = &mut answer {
        forget_the_tail(passage, None);
    }
    queue.uncut(&mut answer);
    Ok(answer)
}

pub(super) fn last_time(answer: &Answer) -> Option<f64> {
    match answer {
        Answer::Passage(passage) => passage.curve.t.last().copied(),
        Answer::Transient(transient) => {
            transient.curve.as_deref().unwrap_or(transient).t.last().copied()
        }
        _ => None,
    }
}

/// Raises the cut until no path loses a customer.
pub(super) fn simulate(queue: &QueueProblem, options: &Options) -> Result<Simulated<Answer>> {
    queue.check_stable()?;
    let options = queue.with_horizon(options);
    let safe = options.times().horizon.map(|horizon| queue.safe_capacity(horizon));
    // What an overloaded queue does after the horizon is not reported, so losses there are harmless.
    let ends_at_horizon = queue.kind == Kind::Transient || queue.is_overloaded();
    let safe = safe.filter(|_| ends_at_horizon).unwrap_or(usize::MAX);
    // Room is cheap unless each state has many clocks, or is tallied at every time.
    let many_clocks =
        queue.queue.busy(usize::MAX) > 16 && queue.queue.service.exponential_rate().is_none();
    let (margin, growth) = match queue.kind {
        _ if many_clocks => (64, 2),
        Kind::Transient => (256, 4),
        _ => (4096, 16),
    };
    let mut capacity = safe.min(queue.first_cut(margin));
    if queue.is_passage() && !many_clocks && safe <= Queue::MOST_CUSTOMERS {
        capacity = safe;
    }
    loop {
        let mut simulated = queue.with_capacity(capacity)?.simulate(&options)?;
        if capacity >= safe || lost_nobody(queue, capacity, &simulated.value) {
            let visited = states_visited(&simulated.value);
            for answer in [&mut simulated.value, &mut simulated.half_width] {
                keep_states(answer, visited);
            }
            queue.uncut(&mut simulated.value);
            clear_losses(&mut simulated.half_width);
            if let (Answer::Passage(value), Answer::Passage(width)) =
                (&simulated.value, &mut simulated.half_width)
            {
                match_widths(value, width);
            }
            return Ok(simulated);
        }
        let last_try =
            if capacity < Queue::MOST_CUSTOMERS { Queue::MOST_CUSTOMERS } else { usize::MAX };
        capacity = (capacity * growth).min(safe).min(last_try);
    }
}

fn lost_nobody(queue: &QueueProblem, capacity: usize, answer: &Answer) -> bool {
    match answer {
        Answer::Passage(passage) => match passage.loss_probability {
            Some(chance) => chance == 0.0,
            // Some paths were left unfinished, so only the time up to the horizon is reported.
            None => {
                last_time(answer).is_some_and(|horizon| capacity >= queue.safe_capacity(horizon))
            }
        },
        Answer::Transient(transient) => {
            let whole = transient.curve.as_deref().unwrap_or(transient);
            whole.firings[Queue::LOSS].value.iter().all(|&lost| lost == 0.0)
        }
        Answer::Steady(steady) => steady.rates[Queue::LOSS].value == 0.0,
        Answer::Network(_) => true,
    }
}

/// A value that did not come from the sample has no interval.
fn match_widths(value: &Passage, width: &mut Passage) {
    let keep = |value: Option<f64>, width: &mut Option<f64>| {
        *width = width.filter(|_| value.is_some_and(f64::is_finite));
    };
    keep(value.mean, &mut width.mean);
    keep(value.variance, &mut width.variance);
    keep(value.never, &mut width.never);
    value.firings.iter().zip(&mut width.firings).for_each(|(a, b)| keep(a.value, &mut b.value));
    value.quantiles.iter().zip(&mut width.quantiles).for_each(|(a, b)| keep(a.t, &mut b.t));
}

/// The length of the list of states without the unvisited ones at its end.
fn states_visited(answer: &Answer) -> usize {
    fn up_to_last<T>(states: &[Named<T>], seen: impl Fn(&T) -> bool) -> usize {
        states.iter().rposition(|state| seen(&state.value)).map_or(0, |last| last + 1)
    }
    match answer {
        Answer::Transient(transient) => {
            let seen = |states| up_to_last(states, |p: &Vec<f64>| p.iter().any(|&p| p > 0.0));
            seen(&transient.states)
                .max(transient.curve.as_ref().map_or(0, |curve| seen(&curve.states)))
        }
        Answer::Steady(steady) => up_to_last(&steady.states, |&p| p > 0.0),
        _ => 0,
    }
}

fn keep_states(answer: &mut Answer, count: usize) {
    match answer {
        Answer::Transient(transient) => {
            transient.states.truncate(count);
            transient.curve.iter_mut().for_each(|curve| curve.states.truncate(count));
        }
        Answer::Steady(steady) => steady.states.truncate(count),
        _ => {}
    }
}
