//! Which moments are infinite.
//!
//! A passage has a heavy tail when some clocks with heavy tails can hold it up: while none of them
//! fires, the rest of the model can neither end the passage nor stop one of them. The chance that
//! they all last beyond `t` falls as `t` to minus the sum of their tail indices.

use rustc_hash::FxHashMap;

use super::{Chart, Move, NodeId};
use crate::math::graph::{Graph, closed_classes};
use crate::model::{EventId, Origin};

/// Tails lighter than this change no digit of the first two moments where they are cut.
const HEAVY: f64 = 6.0;

/// The heaviest hold on a chart.
#[derive(Debug, Clone)]
pub(crate) struct Holding {
    /// The order from which moments are infinite.
    pub index: f64,
    /// The least index among holds by several clocks together.
    pub joint_index: f64,
    /// A node in which the heaviest hold happens.
    pub node: Option<NodeId>,
    /// Events that go on firing during a hold of infinite mean.
    pub endless_events: Vec<EventId>,
}

/// A node, and the set of its axes that do not fire.
type Held = (NodeId, u32);

impl Chart {
    /// The holds among the nodes that are `members`.
    pub(crate) fn holding(&self, members: &[NodeId]) -> Holding {
        let indices: Vec<f64> = self.laws.iter().map(|law| law.law.tail_index()).collect();
        let index_of = |(node, set): Held| -> f64 {
            let axes = self.nodes[node].axes.iter().enumerate();
            axes.filter(|(k, _)| set >> k & 1 == 1).map(|(_, axis)| indices[axis.law]).sum()
        };
        let mut holds: Vec<Held> = Vec::new();
        for &node in members {
            let sets = 1..1u32 << self.nodes[node].axes.len();
            holds.extend(sets.map(|set| (node, set)).filter(|&held| index_of(held) < HEAVY));
        }
        let numbers: FxHashMap<Held, usize> = holds.iter().copied().zip(0..).collect();
        let released = holds.len();
        let after = |set: u32, step: &Move| {
            let kept = |(k, origin): (usize, &Origin)| {
                matches!(origin, Origin::Carried(from) if set >> from & 1 == 1).then_some(1u32 << k)
            };
            let kept: u32 = step.origins.iter().enumerate().filter_map(kept).sum();
            let node = step.to.node().filter(|_| kept.count_ones() == set.count_ones());
            node.and_then(|node| numbers.get(&(node, kept)).copied()).unwrap_or(released)
        };
        let mut graph: Graph = holds
            .iter()
            .map(|&held| self.free_moves(held).map(|step| after(held.1, step)).collect())
            .collect();
        graph.push(Vec::new());

        let mut holding = Holding {
            index: f64::INFINITY,
            joint_index: f64::INFINITY,
            node: None,
            endless_events: Vec::new(),
        };
        for class in closed_classes(&graph).into_iter().filter(|class| class[0] != released) {
            let (held, index) = (holds[class[0]], index_of(holds[class[0]]));
            if index < holding.index {
                (holding.index, holding.node) = (index, Some(held.0));
            }
            if held.1.count_ones() > 1 {
                holding.joint_index = holding.joint_index.min(index);
            }
            if index <= 1.0 {
                let moves = class.iter().flat_map(|&k| self.free_moves(holds[k]));
                holding.endless_events.extend(moves.filter_map(|step| step.event));
            }
        }
        holding
    }

    fn free_moves(&self, (node, set): Held) -> impl Iterator<Item = &Move> {
        let node = &self.nodes[node];
        let free = node.axes.iter().enumerate().filter(move |(k, _)| set >> k & 1 == 0);
        free.flat_map(|(_, axis)| &axis.moves).chain(&node.jumps)
    }
}
