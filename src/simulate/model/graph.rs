//! What the transitions of a model allow, whatever their timing.

use crate::law::Law;
use crate::math::graph::reached;
use crate::model::{Clock, Model, Origin, StateId};

/// For each state, its neighbours in one direction.
pub(super) struct Links(Vec<Vec<u32>>);

impl Links {
    pub(super) fn forward(model: &Model, follows: impl Fn(StateId, &Clock) -> bool) -> Self {
        let targets = |state: StateId| {
            let clocks = model.states[state].clocks.iter().filter(|clock| follows(state, clock));
            clocks.flat_map(|clock| &clock.outcomes).map(|outcome| outcome.target as u32).collect()
        };
        Self((0..model.states.len()).map(targets).collect())
    }

    pub(super) fn reversed(&self) -> Self {
        let mut sources = vec![Vec::new(); self.0.len()];
        for (state, targets) in self.0.iter().enumerate() {
            targets.iter().for_each(|&target| sources[target as usize].push(state as u32));
        }
        Self(sources)
    }

    /// Flags the states for which `from` holds, and all that they lead to.
    pub(super) fn spread(&self, from: impl Fn(StateId) -> bool) -> Vec<bool> {
        let starts = (0..self.0.len()).filter(|&state| from(state));
        reached(self.0.len(), starts, |state| self.0[state].iter().map(|&next| next as usize))
    }
}

/// A clock with a `heavy` law that a path may have to wait out, since lighter events can neither
/// cancel it nor end the path. The time that the path takes then has a tail as heavy.
pub(super) fn unavoidable<'a>(
    model: &'a Model,
    ends: &[bool],
    heavy: impl Fn(&Law) -> bool,
) -> Option<&'a Clock> {
    let heavy: Vec<bool> = model.laws.iter().map(heavy).collect();
    if !heavy.contains(&true) {
        return None;
    }
    let cancels = |state: StateId| {
        let clocks = &model.states[state].clocks;
        let is_heavy = |origin: &Origin| match *origin {
            Origin::Carried(slot) => heavy[clocks[slot as usize].law],
            Origin::Fresh => false,
        };
        let mut outcomes = clocks.iter().filter(|c| !heavy[c.law]).flat_map(|c| &c.outcomes);
        ends[state] || outcomes.any(|outcome| !outcome.origins.iter().any(is_heavy))
    };
    let free = Links::forward(model, |_, clock| !heavy[clock.law]).reversed().spread(cancels);
    let visited = Links::forward(model, |state, _| !ends[state]).spread(|s| s == model.start);
    let held = (0..model.states.len()).filter(|&state| visited[state] && !free[state]);
    held.flat_map(|state| &model.states[state].clocks).find(|clock| heavy[clock.law])
}
