//! Networks of stations, classes and routes.

use crate::law::Law;

pub(crate) type StationId = usize;
pub(crate) type ClassId = usize;

/// A queueing network or production line.
#[derive(Debug, Clone)]
pub(crate) struct Network {
    pub stations: Vec<Station>,
    /// A file that names no class has one here, with an empty name.
    pub classes: Vec<Class>,
    /// Every kind of visit. A fixed route that comes to a station twice has two.
    pub visits: Vec<Visit>,
    pub sources: Vec<Source>,
    /// The customers present at time 0, in the order in which they queue. They fit the capacities.
    pub initial: Vec<Placement>,
}

#[derive(Debug, Clone)]
pub(crate) struct Station {
    pub name: String,
    pub servers: Bound,
    /// Counts those in service and those blocked. At an assembly station it holds for each input.
    pub capacity: Bound,
    pub discipline: Discipline,
    /// `speeds[n - 1]` multiplies the pace of all service while `n` are present. The last entry
    /// holds for larger `n`, and no entry means 1.
    pub speeds: Vec<f64>,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bound {
    Finite(usize),
    Infinite,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Discipline {
    Fcfs,
    /// Processor sharing.
    Ps,
    /// Last come first served, preemptive and resuming.
    LcfsPr,
    /// Last come first served, without preemption.
    Lcfs,
    /// Service in random order, without preemption.
    Random,
    /// Classes in file order, first come first served within each, without preemption.
    Priority,
    /// Kelly's discipline. Row `n - 1` of each table has `n` entries that sum to 1: the share of
    /// service for each position when `n` are present, and the chance that the customer who
    /// makes them `n` takes each position.
    Positional {
        shares: PositionTable,
        insertion: PositionTable,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PositionTable {
    pub rows: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// Each service takes one part from every station that feeds it.
    Assembly,
    /// Each service sends one part to every successor.
    Disassembly,
}

#[derive(Debug, Clone)]
pub(crate) struct Class {
    pub name: String,
}

pub(crate) type VisitId = usize;

/// A class of customer at a station.
#[derive(Debug, Clone)]
pub(crate) struct Visit {
    pub station: StationId,
    pub class: ClassId,
    pub service: Law,
    /// Probability left over leaves the network. After a disassembly each has probability 1.
    pub next: Vec<Step>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub to: VisitId,
    pub probability: f64,
}

/// Where customers come in from outside.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub arrival: Arrival,
    /// Their probabilities sum to 1.
    pub entry: Vec<Step>,
}

#[derive(Debug, Clone)]
pub(crate) enum Arrival {
    /// Independent gaps. One who finds no room is lost.
    Renewal(Law),
    /// Poisson at `rates[n]` while `n` customers are in `scope`. The last entry holds for larger `n`.
    ByPopulation { rates: Vec<f64>, scope: Scope },
    /// A new customer enters whenever a server of the one entry station would be idle.
    Saturated,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The visits that this source's customers can reach.
    Chain,
    Network,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement {
    pub visit: VisitId,
    pub count: usize,
}
