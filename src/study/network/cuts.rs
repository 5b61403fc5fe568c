//! Unlimited queues, which a model can hold only if they are cut.
//!
//! Each gets a capacity, which is raised until that no longer changes the answer. The last change
//! counts in the error estimate.

use super::finite::{self, Solved};
use crate::answer::{Answer, NetworkAnswer, Transient};
use crate::error::{Error, ErrorKind, Result};
use crate::network::as_model::MOST_STATES;
use crate::network::{Bound, JointState, Network, Role, StationId, Step};
use crate::options::{Kind, Options};
use crate::wording::listed;

/// The first cuts leave room to wait in this range, and make about `FIRST_STATES` states.
const FIRST_ROOM: (usize, usize) = (2, 6);
const FIRST_STATES: f64 = 3000.0;
/// A queue that is mostly full with this much room to wait would fill any room.
const TELLING_ROOM: usize = 100;
const MOST_ROOM: usize = 20_000;
/// The scheme gets this share of the tolerance, so that its error does not hide that of the cuts.
const SCHEME_SHARE: f64 = 0.125;
/// A cut whose effect is below this share of the tolerance is not raised.
const HARMLESS_SHARE: f64 = 0.01;
/// Past the limits, an answer is still given if the cuts change it by less than this.
const ROUGHEST: f64 = 0.01;

pub(super) fn solve(
    network: &Network,
    state: Option<&JointState>,
    options: &Options,
) -> Result<Answer> {
    let stations = unlimited(network);
    if stations.is_empty() {
        return Ok(finite::solve(network, &[], state, options)?.answer);
    }
    if options.kind != Some(Kind::Transient) {
        // Even with fixed service times, a queue fed at random falls off about as the load squared.
        let loads = network.least_loads();
        check_prospect(stations.iter().map(|&station| loads[station].powi(2)))
            .map_err(|fault| fault.within("with room for its unlimited queues"))?;
    }
    let tolerance = options.tolerance();
    let mut options = Options { tol: Some(SCHEME_SHARE * tolerance), ..options.clone() };
    let each = FIRST_STATES.powf(1.0 / stations.len() as f64) as usize;
    let mut rooms = vec![each.saturating_sub(2).clamp(FIRST_ROOM.0, FIRST_ROOM.1); stations.len()];
    let mut last: Option<Attempt> = None;
    loop {
        let attempt = match Attempt::new(network, &stations, &rooms, state, &options) {
            Ok(attempt) => attempt.judged(last.as_ref(), tolerance),
            Err(fault) => return give_up(network, &stations, last, fault),
        };
        if let Answer::Transient(first) = &attempt.solved.answer {
            // Every attempt must report at the same times.
            let grid = &first.curve.as_deref().unwrap_or(first).t;
            options.horizon = options.horizon.or(grid.last().copied().filter(|&end| end > 0.0));
        }
        let raised: Vec<usize> =
            (0..rooms.len()).filter(|&k| attempt.matters(k, tolerance)).collect();
        let is_noise = attempt.error <= 2.0 * attempt.solved.answer.error_estimate().unwrap_or(0.0);
        if attempt.error <= tolerance / 2.0 || raised.is_empty() || is_noise {
            return Ok(attempt.into_answer(network, &stations, tolerance));
        }
        if options.kind != Some(Kind::Transient) {
            attempt.check_settling(network, &stations)?;
            if let Err(fault) = check_prospect(attempt.ratios(network, &stations)) {
                return give_up(network, &stations, Some(attempt), fault);
            }
        }
        raised.iter().for_each(|&k| rooms[k] += rooms[k] / 2);
        last = Some(attempt);
    }
}

/// Foresees that not even a rough answer will fit, if the tails of the queues fall by these ratios.
fn check_prospect(ratios: impl IntoIterator<Item = f64>) -> Result<()> {
    let lengths = |ratio: f64| {
        let is_enough = |&room: &usize| room as f64 * ratio.powi(room as i32 + 1) <= ROUGHEST;
        ((FIRST_ROOM.0..MOST_ROOM).find(is_enough).unwrap_or(MOST_ROOM) + 2) as f64
    };
    let queues = ratios.into_iter().filter(|&ratio| ratio > 0.0);
    if queues.map(lengths).product::<f64>() <= MOST_STATES as f64 {
        return Ok(());
    }
    Err(Error::limit(format!("it would have more than {MOST_STATES} states")))
}

/// The stations without a capacity at which the number present has no bound of its own.
fn unlimited(network: &Network) -> Vec<StationId> {
    let is_conserved = network.stations.iter().all(|station| station.role == Role::Plain);
    let mut grows = vec![false; network.stations.len()];
    for chain in network.chains().iter().filter(|chain| !(chain.is_closed() && is_conserved)) {
        chain.visits.iter().for_each(|&visit| grows[network.visits[visit].station] = true);
    }
    (0..grows.len())
        .filter(|&s| grows[s] && network.stations[s].capacity == Bound::Infinite)
        .collect()
}

/// The part of a cut that is not room to wait: it holds the closed customers and the servers, and
/// reaches past the listed speeds.
fn floor(network: &Network, station: StationId) -> usize {
    let own = &network.stations[station];
    let closed: usize = network.initial.iter().map(|placement| placement.count).sum();
    closed + own.servers.finite().unwrap_or(0).max(own.speeds.len())
}

struct Attempt {
    solved: Solved,
    rooms: Vec<usize>,
    /// An estimate of what the cuts do to the answer.
    error: f64,
}

impl Attempt {
    fn new(
        network: &Network,
        stations: &[StationId],
        rooms: &[usize],
        state: Option<&JointState>,
        options: &Options,
    ) -> Result<Self> {
        if rooms.iter().any(|&room| room > MOST_ROOM) {
            return Err(Error::limit(format!("a queue is cut at {MOST_ROOM} customers or fewer")));
        }
        let mut cut = network.clone();
        for (&station, room) in stations.iter().zip(rooms) {
            cut.stations[station].capacity = Bound::Finite(floor(network, station) + room);
        }
        let solved = finite::solve(&cut, stations, state, options)?;
        Ok(Self { solved, rooms: rooms.to_vec(), error: f64::INFINITY })
    }

    /// About what cut `k` takes from a mean number: its length times the tail beyond it, which is
    /// at most that length again times the chance of being full.
    fn effect(&self, k: usize) -> f64 {
        (self.rooms[k] as f64).powi(2) * self.solved.full[k].abs()
    }

    fn matters(&self, k: usize, tolerance: f64) -> bool {
        self.effect(k) > HARMLESS_SHARE * tolerance
    }

    fn judged(mut self, before: Option<&Self>, tolerance: f64) -> Self {
        let cuts = || 0..self.rooms.len();
        let harmless = cuts().filter(|&k| !self.matters(k, tolerance));
        let unmeasured: f64 = harmless.map(|k| self.effect(k)).sum();
        let mattering: Vec<usize> = cuts().filter(|&k| self.matters(k, tolerance)).collect();
        self.error = match before {
            _ if mattering.is_empty() => unmeasured,
            Some(before) if mattering.iter().all(|&k| self.rooms[k] > before.rooms[k]) => {
                // If each raise keeps this share of the effect, those to come add up as a series.
                let share = |&k: &usize| self.effect(k) / before.effect(k);
                let kept = mattering.iter().map(share).fold(0.0, f64::max).min(0.99);
                let to_come = (2.0 * kept / (1.0 - kept)).max(0.1);
                unmeasured + to_come * change(&before.solved.answer, &self.solved.answer)
            }
            _ => f64::INFINITY,
        };
        self
    }

    /// Blocking can overload a network whose stations could each keep up alone.
    fn check_settling(&self, network: &Network, stations: &[StationId]) -> Result<()> {
        let Answer::Network(answer) = &self.solved.answer else { return Ok(()) };
        let fills = |&(&station, &room): &(&StationId, &usize)| {
            let waiting =
                answer.stations[station].value.mean_number - floor(network, station) as f64;
            network.stations[station].servers != Bound::Infinite
                && room >= TELLING_ROOM
                && waiting > 0.6 * room as f64
        };
        let filled = stations.iter().zip(&self.rooms).filter(fills);
        match listed(filled.map(|(&station, _)| &network.stations[station].name)) {
            names if names.is_empty() => Ok(()),
            names => Err(Error::input(format!(
                "the network is overloaded, so it has no steady state: the queue at {names} fills \
                 whatever room it is given; lower the arrival rate, ease the blocking after it, or \
                 give it a `capacity`"
            ))),
        }
    }

    /// How fast the tail of each queue falls, as far as its chance of being full shows.
    fn ratios(&self, network: &Network, stations: &[StationId]) -> Vec<f64> {
        let queues = stations.iter().zip(&self.rooms).zip(&self.solved.full);
        let waits = queues
            .filter(|((station, _), _)| network.stations[**station].servers != Bound::Infinite);
        waits.map(|((_, room), full)| full.max(0.0).powf(1.0 / (room + 1) as f64)).collect()
    }

    fn into_answer(self, network: &Network, stations: &[StationId], tolerance: f64) -> Answer {
        let mut answer = self.solved.answer;
        let estimate = answer.error_estimate().map(|own| own + self.error);
        match &mut answer {
            Answer::Network(answer) => {
                answer.error_estimate = estimate;
                clear_cuts(network, answer);
            }
            Answer::Transient(answer) => {
                answer.error_estimate = estimate;
                clear_cuts_over_time(network, answer);
            }
            _ => {}
        }
        let provenance = answer.provenance_mut();
        if estimate.is_some_and(|estimate| estimate <= tolerance) {
            provenance.shortfall = None;
        } else if self.error > tolerance / 2.0 && provenance.shortfall.is_none() {
            let names = listed(stations.iter().map(|&station| &network.stations[station].name));
            provenance.shortfall =
                Some(format!("the unlimited queues at {names} had to be cut short"));
        }
        answer
    }
}

fn has_limit(network: &Network, step: &Step) -> bool {
    network.stations[network.visits[step.to].station].capacity != Bound::Infinite
}

/// The stations that only a cut can block.
fn never_blocked(network: &Network) -> impl Iterator<Item = StationId> {
    let mut is_free = vec![true; network.stations.len()];
    for visit in &network.visits {
        is_free[visit.station] &= !visit.next.iter().any(|step| has_limit(network, step));
    }
    (0..is_free.len()).filter(move |&station| is_free[station])
}

fn clear_cuts_over_time(network: &Network, answer: &mut Transient) {
    for station in never_blocked(network) {
        let name = format!("{}.blocked", network.stations[station].name);
        let all = answer.measures.iter_mut().chain(&mut answer.accumulated);
        all.filter(|own| own.name == name).for_each(|own| own.value.fill(0.0));
    }
    answer.curve.iter_mut().for_each(|curve| clear_cuts_over_time(network, curve));
}

/// What only a cut can have blocked or lost is known to be 0.
fn clear_cuts(network: &Network, answer: &mut NetworkAnswer) {
    for station in never_blocked(network) {
        let name = &network.stations[station].name;
        let by_class = answer.classes.iter_mut().flat_map(|class| &mut class.value);
        for own in by_class.filter(|own| own.name == *name).chain([&mut answer.stations[station]]) {
            own.value.starved = own.value.starved.map(|starved| starved + own.value.blocked);
            own.value.blocked = 0.0;
        }
    }
    if !network.sources.iter().flat_map(|source| &source.entry).any(|step| has_limit(network, step))
    {
        let chains = answer.chains.iter_mut().map(|chain| &mut chain.value);
        chains.chain([&mut answer.system]).for_each(|whole| whole.loss = whole.loss.and(Some(0.0)));
    }
}

fn give_up(
    network: &Network,
    stations: &[StationId],
    last: Option<Attempt>,
    fault: Error,
) -> Result<Answer> {
    match last {
        Some(last) if fault.kind() == ErrorKind::Limit && last.error <= ROUGHEST => {
            let mut answer = last.into_answer(network, stations, 0.0);
            answer.provenance_mut().warnings.push(format!("with more room in the queues, {fault}"));
            Ok(answer)
        }
        Some(last) if fault.kind() == ErrorKind::Limit => {
            let long = stations.iter().enumerate().filter(|(k, _)| last.effect(*k) > 0.0);
            let names = listed(long.map(|(_, &station)| &network.stations[station].name));
            Err(fault.within(format!(
                "with room for the unlimited queues at {names}, which grow long or without end"
            )))
        }
        _ => Err(fault),
    }
}

/// The largest change of a share, a probability or a mean; relative, where the value exceeds 1.
fn change(before: &Answer, after: &Answer) -> f64 {
    let gap = |(a, b): (f64, f64)| (a - b).abs() / b.abs().max(1.0);
    match (before, after) {
        (Answer::Network(before), Answer::Network(after)) => {
            let values = |answer: &NetworkAnswer| -> Vec<f64> {
                let stations =
                    answer.stations.iter().chain(answer.classes.iter().flat_map(|c| &c.value));
                let own = stations
                    .flat_map(|s| [s.value.mean_number, s.value.utilization, s.value.blocked]);
                own.chain(answer.system.loss).chain(answer.state_probability).collect()
            };
            values(before).into_iter().zip(values(after)).map(gap).fold(0.0, f64::max)
        }
        (Answer::Transient(before), Answer::Transient(after)) if before.t == after.t => {
            let pairs = before.measures.iter().zip(&after.measures);
            let pairs =
                pairs.flat_map(|(a, b)| a.value.iter().copied().zip(b.value.iter().copied()));
            pairs.map(gap).fold(0.0, f64::max)
        }
        _ => f64::INFINITY,
    }
}
