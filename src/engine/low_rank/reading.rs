//! What is read from a solution: the time in each node, and the firings of each group.

use super::equations::EDGE_PERIODS;
use super::flow::{Cause, Flow, Move};
use crate::engine::assemble::StateTable;
use crate::engine::expanded::{NodeId, Place};
use crate::model::Measure;

#[derive(Debug, Clone)]
pub(super) struct Reading {
    /// One number for each cause.
    pub causes: Vec<f64>,
    /// For a model that goes on for ever.
    pub beyond: Vec<Beyond>,
}

/// The sums over the nodes that repeat one of the last period kept.
#[derive(Debug, Clone)]
pub(super) struct Beyond {
    pub node: NodeId,
    /// For each of the node's causes.
    pub causes: Vec<f64>,
    /// Of the time, times the number of periods beyond the node.
    pub distance: f64,
}

impl Reading {
    pub(super) fn of(causes: Vec<f64>) -> Self {
        Self { causes, beyond: Vec::new() }
    }

    pub(super) fn is_finite(&self) -> bool {
        self.causes
            .iter()
            .chain(self.beyond.iter().flat_map(|own| &own.causes))
            .all(|own| own.is_finite())
    }

    pub(super) fn times<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = f64> + 'a {
        flow.nodes.iter().map(|node| self.causes[node.place(Cause::Time)])
    }

    pub(super) fn total_time(&self, flow: &Flow) -> f64 {
        self.times(flow).chain(self.beyond.iter().map(|own| own.causes[0])).sum()
    }

    /// Each move, with the number of times that it is made.
    fn counts<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = (&'a Move, f64)> {
        let kept = flow
            .moves()
            .map(|(node, step)| (step, step.weight * self.causes[node.place(step.cause)]));
        kept.chain(self.beyond.iter().flat_map(|Beyond { node, causes, .. }| {
            let node = &flow.nodes[*node];
            node.moves.iter().map(move |step| {
                (step, step.weight * causes[node.place(step.cause) - node.first_cause])
            })
        }))
    }

    pub(super) fn firings(&self, flow: &Flow) -> Vec<f64> {
        let mut firings = vec![0.0; flow.events];
        self.counts(flow).for_each(|(step, count)| firings[step.event] += count);
        firings
    }

    pub(super) fn chance_of(&self, flow: &Flow, place: Place) -> f64 {
        self.counts(flow)
            .filter(|(step, _)| step.to == place)
            .fold(0.0, |sum, (_, count)| sum + count)
    }

    /// The time in each state shown, and then the integral of each measure. Beyond the last period,
    /// a measure goes on as it went over that period.
    pub(super) fn tally(&self, flow: &Flow, table: &StateTable, measures: &[Measure]) -> Vec<f64> {
        let mut tally =
            table.tally_states(flow.nodes.iter().map(|node| node.state).zip(self.times(flow)));
        for Beyond { node, causes, distance } in &self.beyond {
            let (state, period) = (flow.nodes[*node].state, flow.period.unwrap_or(0));
            for (sum, Measure { values, .. }) in tally[table.shown.len()..].iter_mut().zip(measures)
            {
                *sum +=
                    causes[0] * values[state] + distance * (values[state] - values[state - period]);
            }
        }
        tally
    }
}

/// Leaves out the states at the end of a model that goes on for ever, which stand for nothing.
pub(super) fn drop_edge<T>(flow: &Flow, states: &mut Vec<T>) {
    states.truncate(states.len() - EDGE_PERIODS * flow.period.unwrap_or(0));
}
