//! A network in product form, reduced to closed chains and centres.

use super::centre::{Centre, Pace};
use super::open::Shared;
use super::traffic::{Group, Traffic};
use super::{MOST_PACES, MOST_WORK};
use crate::error::{Error, Result};
use crate::network::{Network, Station};

#[derive(Debug)]
pub(super) struct Problem {
    /// For each group of the traffic.
    pub populations: Vec<usize>,
    /// One for each station, then one for the outside of each regulated group.
    pub centres: Vec<Centre>,
    pub stations: Vec<Shared>,
    /// For each visit, its part of its centre's demand or load.
    pub demands: Vec<f64>,
    /// For each group, the centre that holds those who have not come, if it is regulated.
    pub outsides: Vec<Option<usize>>,
    /// What the reduction took out of the logarithm of the normalising constant.
    pub log_scale: f64,
}

impl Problem {
    /// A regulated group without a greatest population is cut at its entry of `populations`.
    pub(super) fn new(network: &Network, traffic: &Traffic, populations: &[usize]) -> Result<Self> {
        let mut problem = Self {
            populations: populations.to_vec(),
            centres: Vec::new(),
            stations: Vec::new(),
            demands: work_by_visit(network, traffic)?,
            outsides: Vec::new(),
            log_scale: 0.0,
        };
        for (station, visits) in network.stations.iter().zip(network.visits_by_station()) {
            let (mut demands, mut load) = (vec![0.0; populations.len()], 0.0);
            for &visit in &visits {
                let sum = traffic.group_of[visit].map_or(&mut load, |group| &mut demands[group]);
                *sum += problem.demands[visit];
            }
            let coming = populations.iter().zip(&demands).filter(|(_, demand)| **demand > 0.0);
            let most = coming.map(|(population, _)| population).sum();
            let (pace, unit) = pace(station, most, load)?;
            visits.iter().for_each(|&visit| problem.demands[visit] /= unit);
            demands.iter_mut().for_each(|demand| *demand /= unit);
            let shared = Shared { centre: Centre { demands, pace }, load: load / unit };
            let (centre, log_weight) = shared.without_open(most);
            problem.centres.push(centre);
            problem.stations.push(shared);
            problem.log_scale += log_weight;
        }
        for (index, group) in traffic.groups.iter().enumerate() {
            let outside = match group {
                Group::Regulated(rates) => Some(problem.add_outside(index, rates)),
                Group::Closed(_) => None,
            };
            problem.outsides.push(outside);
            if problem.centres.iter().all(|centre| centre.demands[index] == 0.0) {
                return Err(Error::input(
                    "a closed chain goes round in no time, as all its service times are 0",
                ));
            }
        }
        Ok(problem)
    }

    fn add_outside(&mut self, group: usize, rates: &[f64]) -> usize {
        let rate = |inside: usize| rates[inside.min(rates.len() - 1)];
        let paces: Vec<f64> = (0..self.populations[group]).rev().map(rate).collect();
        self.log_scale += paces.iter().map(|rate| rate.ln()).sum::<f64>();
        let (pace, unit) = normalised(paces);
        let mut demands = vec![0.0; self.populations.len()];
        demands[group] = 1.0 / unit;
        self.centres.push(Centre { demands, pace });
        self.centres.len() - 1
    }
}

fn work_by_visit(network: &Network, traffic: &Traffic) -> Result<Vec<f64>> {
    let work = |(visit, &flow): (usize, &f64)| {
        let work = if flow == 0.0 { 0.0 } else { flow * network.visits[visit].service.mean() };
        if work.is_finite() {
            return Ok(work);
        }
        Err(Error::input(format!(
            "the work at '{}' is infinite, so there is no steady state; give it a service law \
             with a finite mean",
            network.visit_name(visit)
        )))
    };
    traffic.flows.iter().enumerate().map(work).collect()
}

/// A station's paces, as far as `closed` customers and an open `load` can fill it, and the unit
/// in which they are given.
fn pace(station: &Station, closed: usize, load: f64) -> Result<(Pace, f64)> {
    let slowest = station.speed(usize::MAX);
    // Until the servers run out, each open customer past twice the load halves the probability.
    let open = (2.0 * load / slowest) as usize;
    let open = if load > 0.0 { open.saturating_add(station.speeds.len() + 200) } else { 0 };
    let reach = closed.saturating_add(open).max(1);
    if station.servers.clamp(reach) == reach && !station.has_varying_speed() && reach > 1 {
        return Ok((Pace::Delay, slowest));
    }
    let len = station.servers.clamp(reach).max(station.speeds.len()).min(reach);
    let mixing = if load > 0.0 { len as f64 * len.min(closed) as f64 } else { 0.0 };
    if len > MOST_PACES || mixing > MOST_WORK {
        return Err(Error::limit(format!(
            "station '{}' has {len} different rates of service, which is too many; use \
             servers = \"infinite\" if hardly anyone waits there",
            station.name
        )));
    }
    Ok(normalised((1..=len).map(|present| station.pace(present)).collect()))
}

/// Paces in units of the last, which holds from there on.
fn normalised(mut paces: Vec<f64>) -> (Pace, f64) {
    let unit = paces.last().copied().unwrap_or(1.0);
    while paces.pop_if(|pace| *pace == unit).is_some() {}
    paces.iter_mut().for_each(|pace| *pace /= unit);
    (Pace::Queue(paces), unit)
}
