//! Memory and work, estimated before either is spent.

use super::Design;
use super::grid::groups;
use crate::engine::expanded::{ExpandedModel, NodeId};
use crate::error::Error;
use crate::math::counting::multisets;
use crate::memory;
use crate::model::Model;
use crate::numerals::about;
use crate::remedy::Remedy;

/// Work is counted in multiplications of a cell, of which a core does some 1e10 a second.
pub(crate) const MOST_WORK: f64 = 2e11;
/// What a node costs on each layer, whatever its size, and again for each node that it feeds.
const NODE_WORK: f64 = 1500.0;
const FEED_WORK: f64 = 150.0;
/// A cell of a boundary is read, retired and placed, for about this much, and added for each feed.
const BOUNDARY_WORK: f64 = 20.0;
/// Of many feeds, only about this many are of a whole face; the rest are single numbers.
const MOST_WIDE_FEEDS: f64 = 100.0;
/// A cell that is gathered by index costs this many that lie in a row.
const GATHER_WORK: f64 = 8.0;
/// A run goes a few layers past its last time, for interpolation, so ages up to this many are stored.
const SPARE_AGES: f64 = 16.0;
/// A time within this share of a whole number of steps is that number.
pub(crate) const SAME_STEP: f64 = 1e-9;
/// How far the jumps reach is judged from this many nodes, evenly spread.
const NODES_SAMPLED: usize = 16;
/// The plan of a layer lists about this many feeds at most.
const MOST_FEEDS: f64 = 3e5;
/// Jumps followed in half a layer: as many as matter, and the least that is of second order.
const FULL_DEPTH: usize = 400;
const USUAL_DEPTH: usize = 8;
const LEAST_DEPTH: usize = 2;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Size {
    /// Of one copy of the grids.
    pub cells: f64,
    pub layer_work: f64,
}

impl Size {
    /// The grids, a second copy where jumps mix them, and their faces.
    pub(crate) fn bytes(self) -> f64 {
        3.0 * size_of::<f64>() as f64 * self.cells
    }

    pub(crate) fn fits(self) -> bool {
        // A curve and its moments are computed side by side.
        memory::fits(2.0 * self.bytes())
    }
}

/// How far the exponential jumps of one layer are followed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct JumpDepth {
    /// Jumps in half a layer.
    pub depth: usize,
    /// The nodes that one node then reaches.
    pub nodes: f64,
}

impl JumpDepth {
    pub(super) fn new(expanded: &ExpandedModel) -> Self {
        let count = expanded.nodes.len();
        let samples: Vec<NodeId> =
            (0..count).step_by(count.div_ceil(NODES_SAMPLED).max(1)).collect();
        let at = |depth: usize| {
            let reached: usize =
                samples.iter().map(|&node| within_jumps(expanded, node, 2 * depth)).sum();
            Self { depth, nodes: reached as f64 / samples.len().max(1) as f64 }
        };
        let affordable = |own: &Self| own.nodes * count as f64 <= MOST_FEEDS;
        match (LEAST_DEPTH..=USUAL_DEPTH).rev().map(at).find(affordable) {
            Some(Self { depth: USUAL_DEPTH, nodes }) => Self { depth: FULL_DEPTH, nodes },
            found => found.unwrap_or_else(|| at(LEAST_DEPTH)),
        }
    }

    pub(crate) fn is_complete(self) -> bool {
        self.depth == FULL_DEPTH
    }
}

fn within_jumps(expanded: &ExpandedModel, from: NodeId, jumps: usize) -> usize {
    let mut seen = rustc_hash::FxHashSet::from_iter([from]);
    let mut frontier = vec![from];
    for _ in 0..jumps {
        let next = frontier
            .iter()
            .flat_map(|&node| &expanded.nodes[node].jumps)
            .filter_map(|jump| jump.to.node());
        frontier = next.filter(|&node| seen.insert(node)).collect();
    }
    seen.len()
}

impl Design {
    /// The ages stored of a law at this step, when no age beyond `oldest` is reached.
    pub(crate) fn stored_ages(&self, law: usize, step: f64, oldest: f64) -> f64 {
        let end = self.tails[law].end;
        (end / step - SAME_STEP).ceil().clamp(1.0, oldest / step + SPARE_AGES).floor()
    }

    pub(crate) fn size(&self, step: f64, oldest: f64) -> Size {
        let slots =
            |law: usize| self.stored_ages(law, step, oldest) + self.tails[law].modes.len() as f64;
        let mut size = Size { cells: 0.0, layer_work: NODE_WORK };
        for node in &self.expanded.nodes {
            let groups = groups(node, &self.tails);
            let cells: f64 =
                groups.iter().map(|group| multisets(slots(group.law), group.count)).product();
            let faces: f64 =
                groups.iter().map(|group| cells * group.count as f64 / slots(group.law)).sum();
            // Exchangeable clocks that come last are gathered a cell at a time.
            let gathered =
                if groups.last().is_some_and(|group| group.count > 1) { GATHER_WORK } else { 1.0 };
            // Jumps mix into a node the grids of about half of the nodes within their reach.
            let mixing =
                if node.jumps.is_empty() { 0.0 } else { 1.0 + self.jump_depth.nodes / 2.0 };
            // One for each set of clocks that can be due.
            let cases: f64 = groups.iter().map(|group| group.count as f64 + 1.0).product();
            let feeds = cases * (self.jump_depth.nodes + 2.0);
            size.cells += cells;
            size.layer_work += cells * (node.axes.len() as f64 * gathered + mixing)
                + faces * (BOUNDARY_WORK + 2.0 * feeds.min(MOST_WIDE_FEEDS))
                + feeds * FEED_WORK
                + NODE_WORK;
        }
        size
    }

    /// Why a job of this size, over this many layers, is refused.
    pub(crate) fn refusal(&self, model: &Model, step: f64, size: Size, layers: f64) -> Error {
        let cost = if size.fits() {
            format!(
                "{} of memory and {} operations, and the limit on work is {}",
                memory::size(size.bytes()),
                about(size.layer_work * layers, 1),
                about(MOST_WORK, 1)
            )
        } else {
            memory::excess(2.0 * size.bytes())
        };
        let widest = self.expanded.nodes.iter().max_by_key(|node| node.axes.len());
        let widest = widest.map(|node| {
            format!(
                "; the most clocks with an age, {}, run in the state {}",
                node.axes.len(),
                model.describe(node.state)
            )
        });
        Error::limit(format!(
            "this model is too large to solve: at dt = {} it needs {cost}{}",
            about(step, 4),
            widest.unwrap_or_default()
        ))
        .remedied_by([
            Remedy::Simulate,
            Remedy::Remodel("use fewer states or more exponential laws"),
        ])
    }
}
