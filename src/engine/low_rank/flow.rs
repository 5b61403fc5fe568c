//! A model as this engine sees it: exponential clocks are rates, and like clocks are counted.

use rustc_hash::FxHashMap;

use crate::engine::expanded::{Fate, NodeId, Place, Sink};
use crate::law::Law;
use crate::model::{EventId, Model, Origin, Outcome, StateId};

#[derive(Debug)]
pub(super) struct Flow {
    /// None is exponential. A clock that is aged at the start has the law of what is left of it.
    pub laws: Vec<Law>,
    /// The first is the start, where every clock is new.
    pub nodes: Vec<Node>,
    pub events: usize,
    /// The causes of all the nodes.
    pub causes: usize,
    /// [`Model::period`].
    pub period: Option<usize>,
    pub states: usize,
}

#[derive(Debug)]
pub(super) struct Node {
    pub state: StateId,
    pub groups: Vec<Group>,
    /// Of all its exponential clocks.
    pub rate: f64,
    pub moves: Vec<Move>,
    /// The place of its first cause among those of all the nodes.
    pub first_cause: usize,
}

/// Clocks of one law, which no event tells apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Group {
    pub law: usize,
    pub count: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    /// The mere passing of time. A move's weight is then its rate.
    Time,
    /// The firing of a clock of this group. A move's weight is then its probability.
    Firing(usize),
}

#[derive(Debug)]
pub(super) struct Move {
    pub cause: Cause,
    pub weight: f64,
    pub event: EventId,
    pub to: Place,
    /// For each group of the node reached.
    pub entries: Vec<Entry>,
}

/// Where the clocks of a group come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    /// All that did not fire of this group go on.
    pub from: Option<usize>,
    pub new: usize,
}

/// Whether the copies of a clock share a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Copies {
    Pooled,
    Apart,
}

/// What ends a passage, and how.
#[derive(Debug, Clone, Copy)]
pub(super) struct Endings<'a> {
    pub fates: &'a [Fate],
    /// If there is one, its firing is the target, and every other ending is a loss.
    pub watched: Option<EventId>,
}

pub(super) const TARGET: Place = Place::Sink(Sink::Smooth);
pub(super) const LOST: Place = Place::Sink(Sink::Doomed);

impl Node {
    pub(super) fn causes(&self) -> impl Iterator<Item = Cause> + use<> {
        std::iter::once(Cause::Time).chain((0..self.groups.len()).map(Cause::Firing))
    }

    /// The place of a cause among those of all the nodes.
    pub(super) fn place(&self, cause: Cause) -> usize {
        match cause {
            Cause::Time => self.first_cause,
            Cause::Firing(group) => self.first_cause + 1 + group,
        }
    }

    pub(super) fn clocks(&self) -> usize {
        self.groups.iter().map(|group| group.count).sum()
    }
}

impl Flow {
    /// The start must be live. `None` if there are more than `most_nodes`, or if the copies are to
    /// be pooled and an event stops the youngest of them.
    pub(super) fn new(
        model: &Model,
        endings: Endings,
        copies: Copies,
        most_nodes: usize,
    ) -> Option<Self> {
        let mut builder = Builder {
            model,
            endings,
            copies,
            laws: Vec::new(),
            known_laws: FxHashMap::default(),
            keys: Vec::new(),
            known: FxHashMap::default(),
        };
        builder.start();
        let (mut nodes, mut causes) = (Vec::new(), 0);
        while nodes.len() < builder.keys.len() {
            let node = builder.node(nodes.len(), causes).filter(|_| nodes.len() < most_nodes)?;
            causes += 1 + node.groups.len();
            nodes.push(node);
        }
        let (events, states) = (model.events.len(), model.states.len());
        Some(Self { laws: builder.laws, nodes, events, causes, period: model.period, states })
    }

    pub(super) fn moves(&self) -> impl Iterator<Item = (&Node, &Move)> {
        self.nodes.iter().flat_map(|node| node.moves.iter().map(move |step| (node, step)))
    }

    pub(super) fn reaches(&self, place: Place) -> bool {
        self.moves().any(|(_, step)| step.to == place)
    }

    pub(super) fn largest_group(&self) -> usize {
        self.nodes.iter().flat_map(|node| &node.groups).map(|group| group.count).max().unwrap_or(0)
    }

    /// For each node, the fewest moves between it and the start, taken either way.
    pub(super) fn levels(&self) -> Vec<usize> {
        let mut neighbours = vec![Vec::new(); self.nodes.len()];
        for (from, node) in self.nodes.iter().enumerate() {
            for to in node.moves.iter().filter_map(|step| step.to.node()) {
                neighbours[from].push(to);
                neighbours[to].push(from);
            }
        }
        let mut levels = vec![usize::MAX; self.nodes.len()];
        levels[0] = 0;
        let mut pending = std::collections::VecDeque::from([0]);
        while let Some(node) = pending.pop_front() {
            for &next in &neighbours[node] {
                if levels[next] == usize::MAX {
                    levels[next] = levels[node] + 1;
                    pending.push_back(next);
                }
            }
        }
        levels
    }

    /// In a model that goes on for ever, the periods between a node and the end of its list of states.
    pub(super) fn periods_from_end(&self, node: NodeId) -> Option<usize> {
        Some((self.states - 1 - self.nodes[node].state) / self.period?)
    }
}

/// A state, with each of its groups and the clock of the state that the group belongs to.
type Key = (StateId, Vec<(usize, Group)>);

struct Builder<'a> {
    model: &'a Model,
    endings: Endings<'a>,
    copies: Copies,
    laws: Vec<Law>,
    /// By the model's law, and the bits of an age.
    known_laws: FxHashMap<(usize, u64), usize>,
    keys: Vec<Key>,
    known: FxHashMap<Key, NodeId>,
}

impl Builder<'_> {
    fn law(&mut self, own: usize, age: f64) -> usize {
        *self.known_laws.entry((own, age.to_bits())).or_insert_with(|| {
            let law = &self.model.laws[own];
            self.laws.push(if age > 0.0 { law.after(age) } else { law.clone() });
            self.laws.len() - 1
        })
    }

    fn id(&mut self, key: Key) -> NodeId {
        *self.known.entry(key).or_insert_with_key(|key| {
            self.keys.push(key.clone());
            self.keys.len() - 1
        })
    }

    /// Adds new copies of a clock after its older ones.
    fn add(
        &self,
        to: &mut Vec<((usize, Group), Entry)>,
        clock: usize,
        Group { law, count }: Group,
    ) {
        let group = |count| ((clock, Group { law, count }), Entry { from: None, new: count });
        match (self.copies, to.last_mut()) {
            (Copies::Apart, _) => to.extend((0..count).map(|_| group(1))),
            (_, Some(((own, last), entry))) if (*own, last.law) == (clock, law) => {
                last.count += count;
                entry.new += count;
            }
            _ => to.extend((count > 0).then(|| group(count))),
        }
    }

    fn start(&mut self) {
        let (model, mut groups) = (self.model, Vec::new());
        let mut ages = model.start_ages.iter().copied();
        for (k, clock) in model.states[model.start].clocks.iter().enumerate() {
            for age in ages.by_ref().take(clock.copies) {
                if model.laws[clock.law].exponential_rate().is_none() {
                    let law = self.law(clock.law, age);
                    self.add(&mut groups, k, Group { law, count: 1 });
                }
            }
        }
        self.id((model.start, groups.into_iter().map(|(group, _)| group).collect()));
    }

    fn node(&mut self, id: NodeId, first_cause: usize) -> Option<Node> {
        let (model, (state, groups)) = (self.model, self.keys[id].clone());
        let (mut moves, mut rate) = (Vec::new(), 0.0);
        for (k, clock) in model.states[state].clocks.iter().enumerate() {
            let own_rate = model.laws[clock.law].exponential_rate();
            rate += own_rate.unwrap_or(0.0);
            let firings = (0..groups.len()).filter(|&group| groups[group].0 == k);
            let firings = firings.map(|group| (Cause::Firing(group), 1.0));
            for (cause, weight) in firings.chain(own_rate.map(|rate| (Cause::Time, rate))) {
                for outcome in &clock.outcomes {
                    let (to, entries) = match self.ending(clock.event, outcome.target) {
                        Some(sink) => (sink, Vec::new()),
                        None => self.enter(&groups, cause, outcome)?,
                    };
                    let (weight, event) = (weight * outcome.probability, clock.event);
                    moves.push(Move { cause, weight, event, to, entries });
                }
            }
        }
        let groups = groups.into_iter().map(|(_, group)| group).collect();
        Some(Node { state, groups, rate, moves, first_cause })
    }

    fn ending(&self, event: EventId, state: StateId) -> Option<Place> {
        match (self.endings.fates[state], self.endings.watched) {
            (_, Some(watched)) if watched == event => Some(TARGET),
            (Fate::Live, _) => None,
            (Fate::Target, None) => Some(TARGET),
            _ => Some(LOST),
        }
    }

    fn enter(
        &mut self,
        from: &[(usize, Group)],
        cause: Cause,
        outcome: &Outcome,
    ) -> Option<(Place, Vec<Entry>)> {
        let (model, mut groups) = (self.model, Vec::new());
        let clocks = model.states[outcome.target].clocks.iter().zip(&outcome.origins).enumerate();
        for (k, (clock, origin)) in clocks {
            if model.laws[clock.law].exponential_rate().is_some() {
                continue;
            }
            let mut room = clock.copies;
            for (place, &(own, Group { law, count })) in from.iter().enumerate() {
                let count = count - usize::from(cause == Cause::Firing(place));
                if *origin == Origin::Carried(own as u32) && count > 0 && room > 0 {
                    room = room.checked_sub(count)?;
                    groups.push(((k, Group { law, count }), Entry { from: Some(place), new: 0 }));
                }
            }
            if room > 0 {
                let law = self.law(clock.law, 0.0);
                self.add(&mut groups, k, Group { law, count: room });
            }
        }
        let (groups, entries) = groups.into_iter().unzip();
        Some((Place::Node(self.id((outcome.target, groups))), entries))
    }
}
