//! The weights that a steady inflow through the faces builds up, and the inflow that they give back.
//!
//! Here slot `k` always holds age `k`. Between events a weight only moves along the diagonal, so
//! one pass in order of age finds all of it.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::hybrid::chart::NodeId;
use crate::hybrid::conservative::layer::{
    Band, Buffer, Chances, Group, Lattice, PARALLEL_WORK, Plan, Shape,
};
use crate::hybrid::markov::{Chain, Factors};
use crate::math::graph::{Graph, components};
use crate::math::vector::add_scaled_with;

/// Multiplications to factor the oldest cells of one family.
const MOST_CORNER_WORK: f64 = 1e10;

/// The rows of a shape, each with those that it comes from in one layer.
#[derive(Debug)]
struct Rows {
    /// The law along a row. Without one, a row is a cell.
    along: Option<usize>,
    width: usize,
    starts: Vec<usize>,
    sources: Vec<(usize, f64)>,
    /// The rows that come from themselves too, since all their clocks are merged, with the
    /// logarithm of the share that does.
    lasting: FxHashMap<usize, f64>,
}

/// For each cell of a group: the cell that ages into it, and the logarithm of what stays in it.
fn ancestry(lattice: &Lattice, count: usize) -> Vec<(Option<usize>, Option<f64>)> {
    let younger = |slot: usize| slot.min(lattice.ages).checked_sub(1);
    let earlier = lattice.fold_cells(count, Some(0), |count, others, slot| {
        Some(lattice.join(count, (*others)?, younger(slot)?))
    });
    let stays = |cell: usize| {
        cell.checked_sub(lattice.ages).filter(|_| count == 1).map(|mode| lattice.log_decay[mode])
    };
    earlier.into_iter().enumerate().map(|(cell, earlier)| (earlier, stays(cell))).collect()
}

impl Rows {
    fn new(shape: &Shape, lattices: &[Lattice]) -> Self {
        let (outer, along) = match shape.bands.split_last() {
            Some((last, outer)) if last.group.count == 1 => (outer, Some(last.group.law)),
            _ => (&shape.bands[..], None),
        };
        let width = along.map_or(1, |law| lattices[law].slots());
        let ancestries: Vec<_> = outer
            .iter()
            .map(|band| ancestry(&lattices[band.group.law], band.group.count))
            .collect();
        let mut rows = Self {
            along,
            width,
            starts: vec![0],
            sources: Vec::new(),
            lasting: FxHashMap::default(),
        };
        let (mut ways, mut wider) = (Vec::new(), Vec::new());
        for row in 0..shape.len / width {
            ways.clear();
            ways.push((0, 0.0));
            for (&Band { cells, inner, .. }, ancestry) in outer.iter().zip(&ancestries) {
                let (stride, cell) = (inner / width, row * width / inner % cells);
                let (earlier, stays) = ancestry[cell];
                let options = earlier
                    .map(|earlier| (earlier, 0.0))
                    .into_iter()
                    .chain(stays.map(|log| (cell, log)));
                wider.clear();
                wider.extend(options.flat_map(|(cell, more)| {
                    ways.iter().map(move |&(base, log)| (base + cell * stride, log + more))
                }));
                std::mem::swap(&mut ways, &mut wider);
            }
            rows.lasting.extend(ways.iter().copied().filter(|&(source, _)| source == row));
            rows.sources.extend(
                ways.iter()
                    .filter(|&&(source, _)| source != row)
                    .map(|&(source, log)| (source, f64::exp(log))),
            );
            rows.starts.push(rows.sources.len());
        }
        rows
    }
}

/// Nodes of one shape whose weights are carried whole into each other.
#[derive(Debug)]
struct Family {
    nodes: Vec<NodeId>,
    rows: Arc<Rows>,
    /// To and from, as places in `nodes`, and the factor.
    links: Vec<(usize, usize, f64)>,
    /// For each row that lasts, the equations of each of its cells that does.
    corners: FxHashMap<usize, Vec<Factors>>,
    /// The cells of each node.
    cells: usize,
    parts: Vec<Buffer>,
    aged: Vec<f64>,
}

/// Where the cells of one inbox go, and how much they count.
#[derive(Debug)]
struct Face {
    cells: Vec<usize>,
    probabilities: Vec<f64>,
    gauges: Vec<f64>,
}

impl Face {
    fn new(node: &Shape, inbox: &Shape, ways: f64, lattices: &[Lattice]) -> Self {
        let mut face = Self { cells: vec![0], probabilities: vec![ways], gauges: vec![1.0] };
        for (all, old) in node.bands.iter().zip(&inbox.bands) {
            let (lattice, count) = (&lattices[all.group.law], old.group.count);
            let older =
                |slot: usize| if slot < lattice.ages { (slot + 1) % lattice.ages } else { slot };
            let aged = lattice.fold_cells(count, 0, |count, &others, slot| {
                lattice.join(count, others, older(slot))
            });
            let with_new = |cell| {
                (count + 1..=all.group.count).fold(cell, |cell, count| lattice.join(count, cell, 0))
            };
            let cells: Vec<usize> =
                aged.into_iter().map(|cell| with_new(cell) * all.inner).collect();
            // A merged weight is the sum over as many layers as its mode lasts.
            let gauge = |slot: usize| match slot.checked_sub(lattice.ages) {
                Some(mode) => {
                    -lattice.log_decay[mode].exp_m1() * lattice.survive[lattice.ages - 1].sqrt()
                }
                None => lattice.survive[slot].sqrt(),
            };
            let gauges =
                lattice.fold_cells(count, 1.0, |_, others, slot| others * gauge(slot).max(1e-20));
            face.cells = outer_product(&face.cells, &cells, |a, b| a + b);
            face.probabilities =
                outer_product(&face.probabilities, &cell_probabilities(lattice, count), |a, b| {
                    a * b
                });
            face.gauges = outer_product(&face.gauges, &gauges, |a, b| a * b);
        }
        face
    }
}

fn outer_product<T: Copy>(a: &[T], b: &[T], combine: impl Fn(T, T) -> T + Copy) -> Vec<T> {
    a.iter().flat_map(|&a| b.iter().map(move |&b| combine(a, b))).collect()
}

/// The probability that a unit weight stands for in each cell of an inbox, once its oldest are retired.
fn cell_probabilities(lattice: &Lattice, count: usize) -> Vec<f64> {
    let lasted = |slot: usize| match slot + 1 {
        age if age < lattice.ages => lattice.survive[slot],
        age if age == lattice.ages => 0.0,
        _ => lattice.survive[slot] + lattice.due[slot],
    };
    (1..=count).fold(vec![1.0], |fewer, count| {
        let mut cells = vec![0.0; lattice.cells(count)];
        for (others, probability) in fewer.iter().enumerate() {
            (0..lattice.slots()).for_each(|slot| {
                cells[lattice.join(count, others, slot)] += probability * lasted(slot)
            });
        }
        cells
    })
}

/// The sweep over some nodes of a plan. What flows to any other node is gone.
#[derive(Debug)]
pub(super) struct Sweep<'a> {
    pub plan: &'a Plan,
    pub members: Vec<NodeId>,
    /// For each node of the plan, its place among the members.
    pub places: Vec<Option<usize>>,
    /// For each member, where its inboxes lie in an inflow.
    pub ranges: Vec<Range<usize>>,
    /// For each cell of an inflow: the probability that a unit stands for, and its weight in a norm.
    pub probabilities: Vec<f64>,
    pub gauges: Vec<f64>,
    cells: Vec<usize>,
    families: Vec<Family>,
    /// For each node of the plan, as the last sweep left them.
    pub parts: Vec<Buffer>,
    chances: Vec<Chances>,
    /// Weights are needed only until they are summed, so each thread keeps one family's in its cache.
    spare: Mutex<Vec<Buffer>>,
    grain: usize,
    pub sweeps: usize,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(plan: &'a Plan, members: Vec<NodeId>) -> Result<Self> {
        let mut places = vec![None; plan.nodes.len()];
        members.iter().enumerate().for_each(|(place, &node)| places[node] = Some(place));
        let (mut ranges, mut probabilities, mut gauges, mut cells) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut faces: FxHashMap<(Vec<Group>, Vec<Group>), Face> = FxHashMap::default();
        for node in members.iter().map(|&node| &plan.nodes[node]) {
            ranges.push(cells.len()..cells.len() + node.inbox_len);
            for inbox in &node.inboxes {
                let make = || Face::new(&node.shape, &inbox.shape, inbox.ways, &plan.lattices);
                let face =
                    faces.entry((node.shape.groups(), inbox.shape.groups())).or_insert_with(make);
                cells.extend(&face.cells);
                probabilities.extend(&face.probabilities);
                gauges.extend(&face.gauges);
            }
        }
        let families = families(plan, &members, &places)?;
        let work: usize = members.iter().map(|&node| 4 * plan.nodes[node].shape.len + 2000).sum();
        Ok(Self {
            grain: families
                .len()
                .div_ceil((work as f64 / PARALLEL_WORK * 2.0).clamp(1.0, 16.0) as usize)
                .max(1),
            parts: plan.nodes.iter().map(|node| Buffer::new(node.contractions.len)).collect(),
            chances: plan.lattices.iter().map(Chances::new).collect(),
            spare: Mutex::default(),
            sweeps: 0,
            plan,
            members,
            places,
            ranges,
            probabilities,
            gauges,
            cells,
            families,
        })
    }

    /// Builds up the weights from `inflow` and from so much of the start, and sums them into the parts.
    pub(super) fn accumulate(&mut self, inflow: &[f64], start: f64, sums: Sums) {
        let Self { plan, places, ranges, cells, chances, spare, families, .. } = self;
        let largest =
            families.iter().map(|family| family.cells * family.nodes.len()).max().unwrap_or(0);
        let shared = &*spare;
        let spare = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        families.par_chunks_mut(self.grain).for_each(|families| {
            let buffer = spare().pop();
            let mut buffer = buffer.unwrap_or_else(|| Buffer::new(largest));
            for family in families {
                let weights = &mut buffer[..family.cells * family.nodes.len()];
                weights.fill(0.0);
                for (&node, weights) in
                    family.nodes.iter().zip(weights.chunks_exact_mut(family.cells))
                {
                    weights[0] = start * plan.start_of(node);
                    let range = places[node].map_or(0..0, |place| ranges[place].clone());
                    cells[range.clone()]
                        .iter()
                        .zip(&inflow[range])
                        .for_each(|(&cell, weight)| weights[cell] += weight);
                }
                Arch::new().dispatch(Ageing { family, weights, sums, plan, chances });
            }
            spare().push(buffer);
        });
        for family in &mut self.families {
            family
                .nodes
                .iter()
                .zip(&mut family.parts)
                .for_each(|(&node, parts)| std::mem::swap(parts, &mut self.parts[node]));
        }
        self.sweeps += 1;
    }

    /// The inflow that the parts give.
    pub(super) fn inflow(&self) -> Vec<f64> {
        let mut inflow = vec![0.0; self.cells.len()];
        Arch::new().dispatch(Gathering { sweep: self, inflow: &mut inflow });
        inflow
    }

    /// The parts of each member, as the last sweep left them.
    pub(super) fn copy_parts(&self) -> Vec<Vec<f64>> {
        self.members.iter().map(|&node| self.parts[node].to_vec()).collect()
    }
}

/// How many times the weights are summed over the layers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sums {
    Once = 1,
    /// The first sum is itself taken as entering on every layer.
    Twice = 2,
}

fn families(plan: &Plan, members: &[NodeId], places: &[Option<usize>]) -> Result<Vec<Family>> {
    let mut leaks: Vec<f64> = members.iter().map(|&node| plan.nodes[node].leak).collect();
    let mut neighbours: Graph = vec![Vec::new(); members.len()];
    for (target, node) in plan.nodes.iter().enumerate() {
        for (from, factor) in
            node.carried.iter().filter_map(|&(source, factor)| Some((places[source]?, factor)))
        {
            match places[target] {
                Some(to) => {
                    [(from, to), (to, from)].into_iter().for_each(|(a, b)| neighbours[a].push(b))
                }
                None => leaks[from] += factor,
            }
        }
    }
    let mut known: FxHashMap<Vec<Group>, Arc<Rows>> = FxHashMap::default();
    let family = |component: Vec<usize>| {
        let nodes: Vec<NodeId> = component.iter().map(|&place| members[place]).collect();
        let shape = &plan.nodes[nodes[0]].shape;
        let rows = known
            .entry(shape.groups())
            .or_insert_with(|| Arc::new(Rows::new(shape, &plan.lattices)))
            .clone();
        let own = |node: NodeId| component.binary_search(&places[node]?).ok();
        let into = |(to, &node): (usize, &NodeId)| {
            plan.nodes[node]
                .carried
                .iter()
                .filter_map(move |&(from, factor)| Some((to, own(from)?, factor)))
        };
        let links: Vec<_> = nodes.iter().enumerate().flat_map(into).collect();
        let modes = rows.along.map_or(&[0.0][..], |law| &plan.lattices[law].log_decay);
        let corner = |log: f64| {
            let mut chain = Chain::new(nodes.len());
            links
                .iter()
                .for_each(|&(to, from, factor)| chain.add(from, Some(to), log.exp() * factor));
            chain.exits = component
                .iter()
                .map(|&place| (log.exp() * leaks[place] - log.exp_m1()).max(1e-100))
                .collect();
            Factors::new(&chain, MOST_CORNER_WORK / (rows.lasting.len() * modes.len()) as f64)
        };
        let corners = rows.lasting.iter().map(|(&row, log)| {
            Some((row, modes.iter().map(|mode| corner(log + mode)).collect::<Option<_>>()?))
        });
        let corners = corners.collect::<Option<_>>().ok_or_else(|| {
            Error::limit(
                "this model has too many states for a law with so long a tail; use `simulate`",
            )
        })?;
        let parts =
            nodes.iter().map(|&node| Buffer::new(plan.nodes[node].contractions.len)).collect();
        Ok(Family {
            aged: vec![0.0; nodes.len() * rows.width],
            nodes,
            rows,
            links,
            corners,
            cells: shape.len,
            parts,
        })
    };
    components(&neighbours).into_iter().map(family).collect()
}

struct Ageing<'a> {
    family: &'a mut Family,
    weights: &'a mut [f64],
    sums: Sums,
    plan: &'a Plan,
    chances: &'a [Chances],
}

impl WithSimd for Ageing<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { family, weights, sums, plan, chances } = self;
        let along = family.rows.along.map(|law| &plan.lattices[law]);
        for _ in 0..sums as usize {
            family.age(simd, weights, along);
        }
        for ((&node, weights), parts) in
            family.nodes.iter().zip(weights.chunks_exact(family.cells)).zip(&mut family.parts)
        {
            plan.nodes[node].contractions.run(simd, weights, parts, &plan.lattices, chances);
        }
    }
}

/// Adds a row, one layer older.
#[inline(always)]
fn add_aged<S: Simd>(simd: S, to: &mut [f64], factor: f64, from: &[f64], along: Option<&Lattice>) {
    let Some(lattice) = along else { return to[0] += factor * from[0] };
    let (ages, modes) = to.split_at_mut(lattice.ages);
    add_scaled_with(simd, &mut ages[1..], factor, from);
    let retired = from[lattice.ages - 1];
    for ((to, from), decay) in modes.iter_mut().zip(&from[lattice.ages..]).zip(&lattice.decay) {
        *to += factor * (from * decay + retired);
    }
}

impl Family {
    /// Adds to each cell all that ages into it.
    #[inline(always)]
    fn age<S: Simd>(&mut self, simd: S, weights: &mut [f64], along: Option<&Lattice>) {
        let (rows, width) = (self.rows.clone(), self.rows.width);
        for (row, span) in rows.starts.windows(2).enumerate() {
            let sources = &rows.sources[span[0]..span[1]];
            if let [(_, _, factor)] = self.links[..]
                && self.nodes.len() == 1
            {
                let (earlier, own) = weights.split_at_mut(row * width);
                for &(source, share) in sources {
                    add_aged(
                        simd,
                        &mut own[..width],
                        factor * share,
                        &earlier[source * width..][..width],
                        along,
                    );
                }
            } else if !sources.is_empty() {
                self.aged.fill(0.0);
                for (weights, aged) in
                    weights.chunks_exact(self.cells).zip(self.aged.chunks_exact_mut(width))
                {
                    for &(source, share) in sources {
                        add_aged(simd, aged, share, &weights[source * width..][..width], along);
                    }
                }
                for &(to, from, factor) in &self.links {
                    add_scaled_with(
                        simd,
                        &mut weights[to * self.cells + row * width..][..width],
                        factor,
                        &self.aged[from * width..],
                    );
                }
            }
            if !rows.lasting.is_empty()
                && let Some(log) = rows.lasting.get(&row)
            {
                self.age_within(weights, row, log.exp(), along);
            }
        }
    }

    /// Follows the `share` of a row that stays in it.
    fn age_within(&mut self, weights: &mut [f64], row: usize, share: f64, along: Option<&Lattice>) {
        let (base, ages) = (row * self.rows.width, along.map_or(0, |lattice| lattice.ages));
        let (current, count) = (&mut self.aged[..self.nodes.len()], self.nodes.len());
        let mut arriving = vec![0.0; count];
        for slot in 0..self.rows.width {
            current
                .iter_mut()
                .zip(weights.chunks_exact(self.cells))
                .zip(&arriving)
                .for_each(|((own, weights), new)| *own = weights[base + slot] + new);
            if let Some(mode) = slot.checked_sub(ages) {
                self.corners[&row][mode].solve_in_place(current);
            } else {
                arriving.fill(0.0);
                self.links
                    .iter()
                    .for_each(|&(to, from, factor)| arriving[to] += share * factor * current[from]);
            }
            weights
                .chunks_exact_mut(self.cells)
                .zip(&*current)
                .for_each(|(weights, own)| weights[base + slot] = *own);
        }
    }
}

struct Gathering<'a> {
    sweep: &'a Sweep<'a>,
    inflow: &'a mut [f64],
}

impl WithSimd for Gathering<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Sweep { plan, members, ranges, parts, .. } = self.sweep;
        let oldest: Vec<usize> = plan.lattices.iter().map(|lattice| lattice.ages - 1).collect();
        for (&node, range) in members.iter().zip(ranges) {
            plan.nodes[node].gather(
                simd,
                parts,
                &mut self.inflow[range.clone()],
                &plan.lattices,
                &oldest,
            );
        }
    }
}
