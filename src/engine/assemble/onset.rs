//! The density of a passage at time 0.
//!
//! A clock fires within a short time `t` with a chance that goes as `t^p`, and a chain of events
//! happens with the sum of their powers. The density at 0 is infinite if a chain with a power
//! under 1 ends the passage, and single events alone make it if every longer chain's is over 1.

use crate::engine::expanded::{NodeId, Place, Sink};
use crate::law::Law;

/// Sums of powers this near to 1 are 1.
const SAME_POWER: f64 = 1e-9;

/// The density at time 0, unless a chain of several events has a power of exactly 1. `moves` gives
/// where each move of a node leads, its weight, and how its clock begins.
pub(crate) fn density_at_zero<Moves: Iterator<Item = (Place, f64, Onset)>>(
    start: &[f64],
    moves: impl Fn(NodeId) -> Moves,
) -> Option<f64> {
    let (mut single_events, mut least_chain) = (0.0, f64::INFINITY);
    let mut least_power = vec![f64::INFINITY; start.len()];
    let mut pending: Vec<(usize, f64)> =
        (0..start.len()).filter(|&node| start[node] > 0.0).map(|node| (node, 0.0)).collect();
    while let Some((node, so_far)) = pending.pop() {
        for (to, weight, onset) in moves(node) {
            let power = so_far + onset.power;
            match to {
                // A clock that was not due at once is not due at once later.
                _ if power == 0.0 => {}
                Place::Sink(Sink::Doomed) => {}
                Place::Sink(_) if so_far == 0.0 => {
                    single_events += start[node] * weight * onset.density;
                }
                Place::Sink(_) => least_chain = least_chain.min(power),
                Place::Node(to) if power <= 1.0 && power < least_power[to] => {
                    least_power[to] = power;
                    pending.push((to, power));
                }
                Place::Node(_) => {}
            }
        }
    }
    if least_chain < 1.0 - SAME_POWER {
        return Some(f64::INFINITY);
    }
    (least_chain > 1.0 + SAME_POWER || single_events.is_infinite()).then_some(single_events)
}

/// How a law begins.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Onset {
    power: f64,
    density: f64,
}

impl Onset {
    /// An exponential event's rate is in the weight of its move.
    pub(crate) const EXPONENTIAL: Self = Self { power: 1.0, density: 1.0 };

    pub(crate) fn of(law: &Law) -> Self {
        let power = if law.survival(0.0) < 1.0 { 0.0 } else { law.power_at_zero() };
        Self { power, density: law.density(0.0) }
    }
}
