//! The GI/G/c/N queue as a model.

use super::{Clock, EventId, Laws, MOST_STATES, Model, Origin, Outcome, State};
use crate::error::{Error, Result};
use crate::law::Law;
use crate::memory;
use crate::remedy::Remedy;

/// What a state with two clocks takes, with its lists.
const STATE_BYTES: f64 = 300.0;

/// A load this near to 1 is 1 but for rounding.
const LOAD_ROUNDING: f64 = 1e-12;

/// A GI/G/c/N queue, served in order of arrival.
///
/// An arrival that finds it full is lost, and a departure wins a tie with an arrival.
#[derive(Debug, Clone)]
pub struct Queue {
    pub(crate) arrival: Law,
    pub(crate) service: Law,
    /// `None` is no limit.
    pub(crate) capacity: Option<usize>,
    /// `None` is one for every customer.
    pub(crate) servers: Option<usize>,
    /// By default 1 for a busy period, and otherwise 0.
    pub(crate) initial: Option<usize>,
}

impl Queue {
    pub(crate) const DEPARTURE: EventId = 0;
    pub(crate) const ARRIVAL: EventId = 1;
    /// An arrival that finds the queue full.
    pub(crate) const LOSS: EventId = 2;
    pub(crate) const EVENTS: [&str; 3] = ["departure", "arrival", "loss"];
    /// The name of the one variable, the number present.
    pub(crate) const VARIABLE: &str = "n";
    pub(crate) const MOST_CUSTOMERS: usize = MOST_STATES;

    /// One server and unlimited room, given the laws of the gaps between arrivals and of service.
    pub fn new(arrival: Law, service: Law) -> Self {
        Self { arrival, service, capacity: None, servers: Some(1), initial: None }
    }

    /// Limits the number of customers, those in service included.
    #[must_use]
    pub fn capacity(self, customers: usize) -> Self {
        Self { capacity: Some(customers), ..self }
    }

    /// Sets the number of identical servers.
    #[must_use]
    pub fn servers(self, servers: usize) -> Self {
        Self { servers: Some(servers), ..self }
    }

    /// Sets the number present at time 0. By default it is 1 for a busy period, and otherwise 0.
    #[must_use]
    pub fn initial(self, customers: usize) -> Self {
        Self { initial: Some(customers), ..self }
    }

    /// The work offered to each server in a unit of time. NaN if both means are infinite.
    pub(crate) fn load(&self) -> f64 {
        let servers = self.servers.map_or(f64::INFINITY, |servers| servers as f64);
        self.service.mean() / self.arrival.mean() / servers
    }

    /// Whether, with no limit, the number present has no long-run distribution: the load is 1 or
    /// more, or is not defined. Fixed gaps and fixed services keep in step, and can bear a load of 1.
    pub(crate) fn is_overloaded(&self) -> bool {
        let keeps_step = self.arrival.fixed_value().and(self.service.fixed_value()).is_some();
        let load = self.load();
        load.is_nan() || load > 1.0 + if keeps_step { LOAD_ROUNDING } else { -LOAD_ROUNDING }
    }

    /// Whether one server's work wanders off with no drift, and so is sure to come back to 0.
    pub(crate) fn is_critical(&self) -> bool {
        self.servers == Some(1)
            && self.is_overloaded()
            && (self.load() - 1.0).abs() <= LOAD_ROUNDING
    }

    /// How many servers must be held by long services for the rest to fall behind the arrivals.
    pub(crate) fn servers_to_stall(&self) -> Option<f64> {
        let (servers, offered) = (self.servers? as f64, self.service.mean() / self.arrival.mean());
        Some((servers + 1.0 - (offered * (1.0 - LOAD_ROUNDING)).ceil()).clamp(1.0, servers))
    }

    /// The number in service while `n` are present.
    pub(crate) fn busy(&self, n: usize) -> usize {
        self.servers.map_or(n, |servers| n.min(servers))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let fault = match (self.capacity, self.initial) {
            (Some(0), _) => "the capacity counts those in service, so it must be at least 1".into(),
            (Some(capacity), Some(initial)) if initial > capacity => {
                format!("initial ({initial}) must not exceed the capacity ({capacity})")
            }
            (capacity, initial) if capacity.max(initial) > Some(Self::MOST_CUSTOMERS) => {
                format!("capacity and initial must be at most {}", Self::MOST_CUSTOMERS)
            }
            _ if self.servers == Some(0) => "a queue needs at least one server".into(),
            _ if self.arrival.fixed_value() == Some(0.0) => {
                "arrivals with no gap between them are a loop of events that take no time".into()
            }
            _ => return Ok(()),
        };
        Err(Error::input(fault))
    }

    /// The model with room for `capacity`, whose state `n` has `n` customers. The states for
    /// which `absorbs` holds have no clocks.
    pub(crate) fn model(
        &self,
        capacity: usize,
        start: usize,
        absorbs: impl Fn(usize) -> bool,
    ) -> Result<Model> {
        self.check()?;
        self.check_size(capacity)?;
        let mut laws = Laws::default();
        let arrival = laws.id(&self.arrival);
        let mut servers = |n: usize| -> Result<Option<Clock>> {
            let busy = self.busy(n);
            Ok(match self.service.exponential_rate() {
                _ if absorbs(n) || busy == 0 => None,
                Some(rate) if busy > 1 => Some(Clock::new(
                    Self::DEPARTURE,
                    laws.id(&Law::exponential(rate * busy as f64)?),
                    1,
                )),
                _ => Some(Clock::new(Self::DEPARTURE, laws.id(&self.service), busy)),
            })
        };
        let servers = (0..=capacity).map(&mut servers).collect::<Result<Vec<_>>>()?;
        // The clocks of each state, as yet without outcomes: the servers', and then the arrivals'.
        let clocks = |n: usize| {
            let arrivals =
                Clock::new(if n < capacity { Self::ARRIVAL } else { Self::LOSS }, arrival, 1);
            servers[n].clone().into_iter().chain((!absorbs(n)).then_some(arrivals))
        };
        let state = |n: usize| {
            let own: Vec<Clock> = clocks(n).collect();
            let with_outcome = |(fired, clock): (usize, &Clock)| {
                let target =
                    if clock.event == Self::DEPARTURE { n - 1 } else { capacity.min(n + 1) };
                let origin = |new: Clock| {
                    let is_same = |old: &Clock| {
                        (old.event == Self::DEPARTURE, old.law)
                            == (new.event == Self::DEPARTURE, new.law)
                    };
                    let old = own
                        .iter()
                        .position(is_same)
                        .filter(|&k| own[k].copies > usize::from(k == fired));
                    old.map_or(Origin::Fresh, |k| Origin::Carried(k as u32))
                };
                let outcome = Outcome {
                    probability: 1.0,
                    target,
                    origins: clocks(target).map(origin).collect(),
                };
                Clock { outcomes: vec![outcome], ..clock.clone() }
            };
            State {
                values: vec![n as i64],
                clocks: own.iter().enumerate().map(with_outcome).collect(),
            }
        };
        let states: Vec<State> = (0..=capacity).map(state).collect();
        Ok(Model {
            variables: vec![Self::VARIABLE.into()],
            events: Self::EVENTS.map(String::from).into(),
            laws: laws.into_vec(),
            period: None,
            start_ages: vec![0.0; states[start].copies()],
            states,
            start,
        })
    }

    fn check_size(&self, capacity: usize) -> Result<()> {
        if capacity > Self::MOST_CUSTOMERS {
            return Err(Error::limit(format!(
                "the queue grows past the limit of {} customers; give it a capacity, or a shorter horizon",
                Self::MOST_CUSTOMERS
            )));
        }
        if !memory::fits_model(STATE_BYTES * capacity as f64) {
            return Err(Error::limit(format!(
                "a queue with room for {capacity} is too large for the limit here of {} of memory",
                memory::size(memory::limit())
            ))
            .remedied_by([Remedy::Remodel("give it a smaller capacity")]));
        }
        Ok(())
    }
}
