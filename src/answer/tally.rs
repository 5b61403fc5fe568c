//! From what a solver finds for each visit to the answer about stations, classes and chains.

use std::collections::BTreeMap;

use super::{Named, NetworkAnswer, Provenance, StationMeasures, SystemMeasures};
use crate::network::{Arrival, Chain, ClassId, Network, Occupation, Station, StationId, VisitId};

#[derive(Debug)]
pub(crate) struct Tally {
    pub visits: Vec<Occupation>,
    /// For each source.
    pub arrivals: Vec<Arrivals>,
    /// For each station; empty where it is not known.
    pub distributions: Vec<Vec<f64>>,
    pub class_distributions: BTreeMap<(StationId, ClassId), Vec<f64>>,
}

/// Rates of outside arrivals.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Arrivals {
    pub offered: f64,
    pub lost: f64,
}

impl Tally {
    pub(crate) fn new(network: &Network) -> Self {
        Self {
            visits: vec![Occupation::default(); network.visits.len()],
            arrivals: vec![Arrivals::default(); network.sources.len()],
            distributions: vec![Vec::new(); network.stations.len()],
            class_distributions: BTreeMap::new(),
        }
    }

    pub(crate) fn into_answer(
        mut self,
        network: &Network,
        provenance: Provenance,
    ) -> NetworkAnswer {
        let mut stations = Vec::new();
        let mut classes: Vec<_> =
            network.classes.iter().map(|c| Named::new(&c.name, Vec::new())).collect();
        let chains = network.chains();
        for (index, visits) in network.visits_by_station().into_iter().enumerate() {
            let station = &network.stations[index];
            let distribution = std::mem::take(&mut self.distributions[index]);
            let mut all = self.measures(station, &visits, distribution);
            all.starved =
                station.servers.finite().map(|_| (1.0 - all.utilization - all.blocked).max(0.0));
            stations.push(Named::new(&station.name, all));
            for own in visits.chunk_by(|&a, &b| network.visits[a].class == network.visits[b].class)
            {
                let class = network.visits[own[0]].class;
                let distribution = self.class_distributions.remove(&(index, class));
                let measures = self.measures(station, own, distribution.unwrap_or_default());
                classes[class].value.push(Named::new(&station.name, measures));
            }
        }
        let shares = network.system_shares();
        let system = |visits: &[VisitId], sources: &[usize]| {
            let counted = || {
                sources
                    .iter()
                    .filter(|&&s| !matches!(network.sources[s].arrival, Arrival::Saturated))
            };
            let offered = total(counted().map(|&source| self.arrivals[source].offered));
            let lost = total(counted().map(|&source| self.arrivals[source].lost));
            SystemMeasures::new(
                total(visits.iter().map(|&visit| shares[visit] * self.visits[visit].throughput)),
                total(visits.iter().map(|&visit| self.visits[visit].present)),
                (offered > 0.0).then(|| lost / offered),
            )
        };
        let whole =
            system(&Vec::from_iter(0..shares.len()), &Vec::from_iter(0..network.sources.len()));
        let mut answer = NetworkAnswer::new(stations, whole, provenance);
        if network.has_named_classes() {
            answer.classes = classes;
            let named = |chain: &Chain| {
                let name = &network.classes[network.visits[chain.visits[0]].class].name;
                Named::new(name, system(&chain.visits, &chain.sources))
            };
            answer.chains = chains.iter().map(named).collect();
        }
        answer
    }

    fn measures(
        &self,
        station: &Station,
        visits: &[VisitId],
        distribution: Vec<f64>,
    ) -> StationMeasures {
        let sum = |of: fn(&Occupation) -> f64| total(visits.iter().map(|&v| of(&self.visits[v])));
        let (throughput, present) = (sum(|own| own.throughput), sum(|own| own.present));
        let working = sum(|own| own.working);
        let share =
            |busy: f64| station.servers.finite().map_or(busy, |all| (busy / all as f64).min(1.0));
        let for_each_completion = |mean: f64| (throughput > 0.0).then(|| mean / throughput);
        let is_unused = present == 0.0 && distribution.is_empty();
        StationMeasures {
            throughput,
            utilization: share(working),
            blocked: share(sum(|own| own.blocked)),
            starved: None,
            mean_number: present,
            mean_response: for_each_completion(present),
            mean_service: for_each_completion(working),
            distribution: if is_unused { vec![1.0] } else { distribution },
        }
    }
}

/// The sum of no terms is 0 here, where `Iterator::sum` gives -0.
fn total(terms: impl Iterator<Item = f64>) -> f64 {
    terms.fold(0.0, |sum, term| sum + term)
}
