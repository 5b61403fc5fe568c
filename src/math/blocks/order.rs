//! The order of elimination.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::{TERMINALS, Vertex, VertexId};

/// Halving does about twice the work for each level that it takes out, so it pays from this length.
const LONG_RUN: usize = 12;

/// The vertices of each level, in the order in which the levels go.
///
/// Of a long run of like levels, every other one goes first, then every other one of those left,
/// and so on: the cyclic reduction, whose steps in one round are all the same. The rest go from the
/// farthest to the nearest.
pub(super) fn levels(vertices: &[Vertex]) -> Vec<Vec<VertexId>> {
    let count = vertices[TERMINALS..].iter().map(|vertex| vertex.level + 1).max().unwrap_or(0);
    let (mut members, mut places) = (vec![Vec::new(); count], vec![0; vertices.len()]);
    for (id, vertex) in vertices.iter().enumerate().skip(TERMINALS) {
        places[id] = members[vertex.level].len();
        members[vertex.level].push(id);
    }
    let likeness = |members: &Vec<VertexId>| {
        let mut hasher = FxHasher::default();
        for vertex in members.iter().map(|&id| &vertices[id]) {
            (vertex.mass, &vertex.own).hash(&mut hasher);
            for (to, matrix) in &vertex.links {
                let step = (*to >= TERMINALS).then(|| vertices[*to].level + 1 - vertex.level);
                (step, step.map_or(*to, |_| places[*to]), matrix).hash(&mut hasher);
            }
        }
        hasher.finish()
    };
    let likenesses: Vec<u64> = members.iter().map(likeness).collect();
    let (mut rounds, mut first) = (vec![u32::MAX; count], 0);
    for run in likenesses.chunk_by(|a, b| a == b) {
        if run.len() >= LONG_RUN {
            (1..run.len() - 1).for_each(|k| rounds[first + k] = k.trailing_zeros());
        }
        first += run.len();
    }
    let mut order: Vec<usize> = (0..count).rev().collect();
    order.sort_by_key(|&level| rounds[level]);
    order.into_iter().map(|level| std::mem::take(&mut members[level])).collect()
}
