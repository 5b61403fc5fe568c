//! The axes of a node's grid of ages.

use super::tail::Tail;
use crate::engine::expanded::Node;

/// No memory holds a grid with more axes than this, even at two cells to an axis and with the
/// sums that a layer needs of it.
pub(crate) const MOST_AXES: usize = 16;

/// Exchangeable clocks, such as identical servers. Their weight is the same in any order, so it is held once for each
/// multiset of slots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Group {
    pub law: usize,
    pub count: usize,
}

/// A clock with a fitted tail stands alone, since the modes of a tail are not ages.
pub(crate) fn groups(node: &Node, tails: &[Tail]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for axis in &node.axes {
        match groups.last_mut() {
            Some(group) if axis.exchangeable && tails[axis.law].modes.is_empty() => {
                group.count += 1
            }
            _ => groups.push(Group { law: axis.law, count: 1 }),
        }
    }
    groups
}
