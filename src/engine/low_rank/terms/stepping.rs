//! The terms stepped through time, around a profile that moves with the clocks.
//!
//! Many clocks that start together are far from equilibrium, and no few terms hold them. But they
//! are close to their own mean profile `p + d(t)`, which ages and takes in the new clocks:
//!
//! ```text
//! d' = (p + d) T + hazard (p + d) + renewal (a - p - d)
//! ```
//!
//! `renewal` is the rate at which clocks start, over their mean number. Any `d` would do, as it is
//! only a change of basis. This one is exact with a single term for clocks that do not interact.

use pulp::{Arch, Simd, WithSimd};
use rustc_hash::FxHashMap;

use super::basis::{Basis, Lanes, Transfer, ZEROS};
use super::{MOST_TERMS, Modes, Truncation, capped};
use crate::engine::expanded::{NodeId, Place};
use crate::engine::low_rank::equations::Register;
use crate::engine::low_rank::flow::{Cause, Flow, Group, Node, TARGET};
use crate::math::runge_kutta::{SLOPES_PER_STEP, STABLE_STEP, Stepper, System};
use crate::math::vector::{LANES, greatest};

/// One step may add this share of the accuracy to the error.
const STEP_SHARE: f64 = 0.1;
/// Once few clocks are left, their profile is the noise of the fit. So it is mixed with that of a
/// renewing population, of this many times the accuracy for each clock.
const BALLAST: f64 = 30.0;
/// Nodes with no more than this share of the accuracy as their probability are left as they are.
const DORMANT: f64 = 1e-9;
/// The seconds that a term of one node takes in one slope, and that one vector operation does.
const TERM_SECONDS: f64 = 2.5e-9;
const VECTOR_SECONDS: f64 = 1.5e-9;
/// Where stability does not bound the step, accuracy takes about this many steps for each digit.
const STEPS_PER_DIGIT: f64 = 30.0;

pub(in crate::engine::low_rank) struct Stepping<'a> {
    flow: &'a Flow,
    /// The modes around the equilibrium, and around the profiles as they are now.
    fixed: Vec<Modes>,
    moved: Vec<Modes>,
    /// For each law: the largest group that has it, and where its `d` lies among the unknowns.
    crowds: Vec<(usize, usize)>,
    bases: Vec<Basis>,
    transfers: Vec<Transfer>,
    batches: Vec<Batch>,
    /// For each node: its basis, and where its terms lie among the unknowns.
    homes: Vec<(usize, usize)>,
    /// For each unknown, how much an error in it matters.
    importance: Vec<f64>,
    accuracy: f64,
    room: [Vec<Lanes>; 4],
}

/// Nodes with one basis and like moves, one for each lane.
struct Batch {
    nodes: Vec<NodeId>,
    counts: Vec<Lanes>,
    /// The transfer of each move that leads to a node.
    transfers: Vec<Option<usize>>,
}

impl<'a> Stepping<'a> {
    /// The first unknowns are the chances of each ending, the integrals of the chance of not having
    /// ended and of `t` times that, and then the integral of each cause.
    pub(in crate::engine::low_rank) const TARGET: usize = 0;
    pub(in crate::engine::low_rank) const LOST: usize = 1;
    pub(in crate::engine::low_rank) const WEIGHTED_TIME: usize = 2;
    pub(in crate::engine::low_rank) const CAUSES: usize = 3;

    pub(in crate::engine::low_rank) fn new(
        flow: &'a Flow,
        truncation: &Truncation,
    ) -> Option<Self> {
        let (modes, accuracy) = (&truncation.modes, truncation.lightest);
        let mut largest = vec![0; modes.len()];
        flow.nodes
            .iter()
            .flat_map(|node| &node.groups)
            .for_each(|own| largest[own.law] = own.count.max(largest[own.law]));
        // A term with more factors than its node has clocks stays 0, so all counts can share a basis.
        let mut shapes = Register::<Vec<Group>>::default();
        let shape = |node: &Node| {
            shapes.place(node.groups.iter().map(|own| capped(own, largest[own.law])).collect())
        };
        let node_shapes: Vec<usize> = flow.nodes.iter().map(shape).collect();
        let basis = |groups: &Vec<Group>| Basis::new(groups, modes, accuracy, 10 * MOST_TERMS);
        let bases: Vec<Basis> = shapes.all.iter().map(basis).collect::<Option<_>>()?;

        let mut importance = vec![0.0; Self::CAUSES + flow.causes];
        importance[..Self::WEIGHTED_TIME].fill(1.0);
        let mut lodge = |weights: &[f64], factor: f64| {
            importance.extend(weights.iter().map(|weight| factor * weight.sqrt()));
            importance.len() - weights.len()
        };
        let crowd =
            |(&count, own): (&usize, &Modes)| (count, lodge(&own.weights, (count as f64).sqrt()));
        let crowds = largest.iter().zip(modes).map(crowd).collect();
        let homes =
            node_shapes.iter().map(|&shape| (shape, lodge(&bases[shape].weights, 1.0))).collect();
        let (transfers, batches) = batches(flow, &node_shapes, &bases);
        let (fixed, moved, room) = (modes.clone(), modes.clone(), Default::default());
        Some(Self {
            flow,
            fixed,
            moved,
            crowds,
            bases,
            transfers,
            batches,
            homes,
            importance,
            accuracy,
            room,
        })
    }

    /// The place among the unknowns of a node's probability.
    pub(in crate::engine::low_rank) fn probability(&self, node: NodeId) -> usize {
        self.homes[node].1
    }

    fn fastest_rate(&self) -> f64 {
        let leaving = |node: &Node| {
            node.rate
                + node
                    .groups
                    .iter()
                    .map(|own| own.count as f64 * self.fixed[own.law].firing[0])
                    .sum::<f64>()
        };
        // The eigenvalues of a chain reach twice its fastest rate.
        2.0 * greatest(self.flow.nodes.iter().map(leaving))
            + greatest(self.bases.iter().map(|own| own.fastest_damping(&self.fixed)))
    }

    pub(in crate::engine::low_rank) fn step_seconds(&self) -> f64 {
        let vectors =
            self.batches.iter().map(|batch| self.bases[self.homes[batch.nodes[0]].0].ageing_work());
        SLOPES_PER_STEP
            * (TERM_SECONDS * self.importance.len() as f64
                + VECTOR_SECONDS * vectors.sum::<usize>() as f64)
    }

    pub(in crate::engine::low_rank) fn seconds(&self, horizon: f64) -> f64 {
        (horizon * self.fastest_rate() / STABLE_STEP - STEPS_PER_DIGIT * self.accuracy.log10())
            * self.step_seconds()
    }

    pub(in crate::engine::low_rank) fn begin(&mut self) -> Stepper {
        let mut y = vec![0.0; self.importance.len()];
        for (modes, &(_, home)) in
            self.fixed.iter().zip(&self.crowds).filter(|(_, crowd)| crowd.0 > 1)
        {
            y[home + 1..home + modes.order()].copy_from_slice(&modes.start[1..]);
        }
        let ((shape, home), groups) = (self.homes[0], &self.flow.nodes[0].groups);
        let mut row = vec![ZEROS; self.bases[shape].len()];
        row[0][0] = 1.0;
        // A new clock of a crowd is its profile, to begin with.
        for group in (0..groups.len()).filter(|&group| self.crowds[groups[group].law].0 == 1) {
            self.bases[shape].start_clock(&self.fixed, group, &mut row);
        }
        y[home..].iter_mut().zip(row).for_each(|(to, lanes)| *to = lanes[0]);
        let first_step = self.fastest_rate().recip().min(f64::MAX) / 100.0;
        Stepper::new(self, 0.0, y, first_step)
    }

    /// Writes the slopes of the counts, and gives for each law the rate at which its clocks start
    /// and their mean number.
    fn count(&self, t: f64, y: &[f64], slope: &mut [f64]) -> Vec<(f64, f64)> {
        let mut populations = vec![(0.0, 0.0); self.fixed.len()];
        for (node, &(shape, home)) in
            self.flow.nodes.iter().zip(&self.homes).filter(|(_, home)| y[home.1] != 0.0)
        {
            slope[Self::WEIGHTED_TIME] += t * y[home];
            slope[Self::CAUSES + node.place(Cause::Time)] = y[home];
            for (group, &Group { law, count }) in node.groups.iter().enumerate() {
                slope[Self::CAUSES + node.place(Cause::Firing(group))] = self.bases[shape]
                    .firing_rate(group, count as f64, &self.moved[law].firing, &y[home..]);
                populations[law].1 += count as f64 * y[home];
            }
            for step in &node.moves {
                let rate = step.weight * slope[Self::CAUSES + node.place(step.cause)];
                let Place::Node(to) = step.to else {
                    slope[if step.to == TARGET { Self::TARGET } else { Self::LOST }] += rate;
                    continue;
                };
                for (entry, group) in step.entries.iter().zip(&self.flow.nodes[to].groups) {
                    populations[group.law].0 += entry.new as f64 * rate;
                }
            }
        }
        populations
    }

    #[inline(always)]
    fn add_slopes(&mut self, y: &[f64], slope: &mut [f64]) {
        let [x, aged, fed, room] = &mut self.room;
        for Batch { nodes, counts, transfers } in &self.batches {
            let homes = || nodes.iter().map(|&node| self.homes[node].1);
            if homes().all(|home| y[home].abs() < DORMANT * self.accuracy) {
                continue;
            }
            let basis = &self.bases[self.homes[nodes[0]].0];
            for own in [&mut *x, &mut *aged] {
                own.clear();
                own.resize(basis.len(), ZEROS);
            }
            for (lane, home) in homes().enumerate() {
                x.iter_mut().zip(&y[home..]).for_each(|(to, from)| to[lane] = *from);
            }
            basis.age(&self.moved, counts, x, aged, room);
            for (lane, (home, &node)) in homes().zip(nodes).enumerate() {
                let (rate, terms) = (self.flow.nodes[node].rate, aged.iter().zip(&y[home..]));
                slope[home..]
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(to, (aged, own))| *to += aged[lane] - rate * own);
            }
            for (k, transfer) in transfers.iter().enumerate() {
                let step = |node: NodeId| &self.flow.nodes[node].moves[k];
                let end = |node: NodeId| step(node).to.node().map(|to| self.homes[to]);
                let Some((transfer, (shape, _))) = transfer.zip(end(nodes[0])) else { continue };
                self.transfers[transfer].apply(
                    [basis, &self.bases[shape]],
                    &self.moved,
                    counts,
                    x,
                    fed,
                );
                for (lane, &node) in nodes.iter().enumerate() {
                    let (weight, home) = (step(node).weight, end(node).map_or(0, |end| end.1));
                    slope[home..]
                        .iter_mut()
                        .zip(&*fed)
                        .for_each(|(to, fed)| *to += weight * fed[lane]);
                }
            }
        }
    }
}

/// Has `add_slopes` compiled for each width of vector.
struct Slopes<'a, 'b>(&'a mut Stepping<'b>, &'a [f64], &'a mut [f64]);

impl WithSimd for Slopes<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0.add_slopes(self.1, self.2);
    }
}

impl System for Stepping<'_> {
    fn slope(&mut self, t: f64, y: &[f64], slope: &mut [f64]) {
        let crowded: Vec<_> = (0..self.fixed.len()).filter(|&law| self.crowds[law].0 > 1).collect();
        let place = |law: usize| self.crowds[law].1..self.crowds[law].1 + self.fixed[law].order();
        for &law in &crowded {
            self.moved[law].firing[0] = self.fixed[law].hazard(&y[place(law)]);
        }
        let populations = self.count(t, y, slope);
        for law in crowded {
            let (modes, (starts, number)) = (&self.fixed[law], populations[law]);
            let ballast = (BALLAST * self.accuracy).min(1e-2) * self.crowds[law].0 as f64;
            let renewal = (starts + ballast * modes.firing[0]) / (number.abs() + ballast);
            modes.follow(&y[place(law)], renewal, &mut self.moved[law], &mut slope[place(law)]);
        }
        Arch::new().dispatch(Slopes(self, y, slope));
    }

    fn excess(&self, error: &[f64]) -> f64 {
        let size: f64 =
            error.iter().zip(&self.importance).map(|(error, by)| error.abs() * by).sum();
        size / (STEP_SHARE * self.accuracy).max(100.0 * f64::EPSILON)
    }
}

fn batches(flow: &Flow, shapes: &[usize], bases: &[Basis]) -> (Vec<Transfer>, Vec<Batch>) {
    let (mut actions, mut batches) = (Register::default(), Vec::<Batch>::new());
    let mut open: FxHashMap<(usize, Vec<Option<usize>>), usize> = FxHashMap::default();
    for (id, node) in flow.nodes.iter().enumerate() {
        let transfers: Vec<Option<usize>> = (node.moves.iter())
            .map(|step| {
                Some(actions.place((
                    shapes[id],
                    step.cause,
                    step.entries.clone(),
                    shapes[step.to.node()?],
                )))
            })
            .collect();
        let place = open.entry((shapes[id], transfers.clone())).or_insert(batches.len());
        if batches.get(*place).is_none_or(|batch| batch.nodes.len() == LANES) {
            *place = batches.len();
            batches.push(Batch {
                nodes: Vec::new(),
                counts: vec![ZEROS; node.groups.len()],
                transfers,
            });
        }
        let Batch { nodes, counts, .. } = &mut batches[*place];
        counts
            .iter_mut()
            .zip(&node.groups)
            .for_each(|(lanes, group)| lanes[nodes.len()] = group.count as f64);
        nodes.push(id);
    }
    let transfers = actions.all.iter().map(|(from, cause, entries, to)| {
        Transfer::new(&bases[*from], *cause, entries, &bases[*to])
    });
    (transfers.collect(), batches)
}
