//! Open networks that are sent more work than they can do.

use super::{Arrival, Bound, Chain, Network, Role, Source, Station, Step, VisitId};
use crate::error::{Error, Result};

/// A load this near to 1 is 1 but for rounding.
const FULL_LOAD: f64 = 1.0 - 1e-13;

impl Network {
    /// Refuses a network that has no steady state because a queue grows without end, and names
    /// every overloaded station. Only flows that nothing can turn away or hold back are counted,
    /// so a network with blocking may pass and still be overloaded.
    pub(crate) fn check_load(&self) -> Result<()> {
        let overloaded: Vec<String> = (self.stations.iter().zip(self.least_loads()))
            .filter(|(_, load)| *load >= FULL_LOAD)
            .map(|(station, load)| format!("'{}' has load {load:.4}", station.name))
            .collect();
        if overloaded.is_empty() {
            return Ok(());
        }
        Err(Error::input(format!(
            "the network is overloaded, so it has no steady state: {}. Each load must be below 1; \
             lower the arrival rate, or add servers or speed there",
            overloaded.join(", ")
        )))
    }

    /// For each station, the share of what it can do that open customers are sure to take.
    pub(crate) fn least_loads(&self) -> Vec<f64> {
        let mut work = vec![0.0; self.stations.len()];
        for (visit, flow) in self.visits.iter().zip(self.sure_flows()) {
            if flow > 0.0 {
                work[visit.station] += flow * visit.service.mean();
            }
        }
        let load = |(station, work): (&Station, f64)| match (station.servers, station.capacity) {
            // Without a limit on servers or room, only an infinite mean is too much.
            (Bound::Infinite, Bound::Infinite) if work.is_finite() => 0.0,
            (_, Bound::Infinite) => work / station.pace(usize::MAX),
            (_, Bound::Finite(capacity)) => work / station.best_pace(capacity),
        };
        self.stations.iter().zip(work).map(load).collect()
    }

    /// The least flow through each visit that a steady state would have to carry.
    fn sure_flows(&self) -> Vec<f64> {
        let mut flows = vec![0.0; self.visits.len()];
        for chain in self.chains().iter().filter(|chain| !chain.is_closed()) {
            let sources = chain.sources.iter().map(|&source| &self.sources[source]);
            let entry: Vec<Step> = sources.flat_map(|source| self.sure_entry(source)).collect();
            let is_plain =
                |&visit: &VisitId| self.stations[self.visits[visit].station].role == Role::Plain;
            if chain.visits.iter().all(is_plain) {
                let found = self.open_flows(chain, &entry);
                chain.visits.iter().zip(found).for_each(|(&visit, flow)| flows[visit] = flow);
            } else {
                self.push_parts_forward(chain, &entry, &mut flows);
            }
        }
        flows
    }

    /// The rates at which a source sends customers on, however full the network is.
    fn sure_entry(&self, source: &Source) -> Vec<Step> {
        let station_of = |step: &Step| &self.stations[self.visits[step.to].station];
        let has_room = |step: &&Step| station_of(step).capacity == Bound::Infinite;
        let (rate, steps) = match &source.arrival {
            Arrival::Renewal(gap) => (1.0 / gap.mean(), &source.entry),
            Arrival::ByPopulation { rates, .. } if rates.contains(&0.0) => return Vec::new(),
            Arrival::ByPopulation { rates, .. } => (rates[rates.len() - 1], &source.entry),
            Arrival::Saturated => {
                let (entry, station) = (source.entry[0].to, station_of(&source.entry[0]));
                let visit = &self.visits[entry];
                let is_shared =
                    self.visits.iter().filter(|v| v.station == visit.station).count() > 1;
                let is_held_up = !visit.next.iter().all(|step| has_room(&step));
                if is_shared || is_held_up || !self.feeders(visit.station).is_empty() {
                    return Vec::new();
                }
                (
                    station.pace(station.servers.clamp(usize::MAX)) / visit.service.mean(),
                    &visit.next,
                )
            }
        };
        let scaled = |step: &Step| Step { to: step.to, probability: rate * step.probability };
        steps.iter().filter(has_room).map(scaled).filter(|step| step.probability > 0.0).collect()
    }

    /// Flows through assemblies and disassemblies, as far as no loop leads into them.
    fn push_parts_forward(&self, chain: &Chain, entry: &[Step], flows: &mut [f64]) {
        let mut inflows = vec![Vec::new(); self.visits.len()];
        let mut awaited = vec![0usize; self.visits.len()];
        entry.iter().for_each(|step| inflows[step.to].push(step.probability));
        for step in chain.visits.iter().flat_map(|&visit| &self.visits[visit].next) {
            awaited[step.to] += 1;
        }
        let mut ready: Vec<_> = chain.visits.iter().copied().filter(|&v| awaited[v] == 0).collect();
        while let Some(visit) = ready.pop() {
            let station = self.visits[visit].station;
            flows[visit] = match self.stations[station].role {
                // Every part must be used, so the fastest input sets the pace.
                Role::Assembly => inflows[visit].iter().copied().fold(0.0, f64::max),
                _ => inflows[visit].iter().sum(),
            };
            for step in &self.visits[visit].next {
                inflows[step.to].push(flows[visit] * step.probability);
                awaited[step.to] -= 1;
                if awaited[step.to] == 0 {
                    ready.push(step.to);
                }
            }
        }
    }
}
