//! A joint state, whose probability a user asks for.

use std::collections::BTreeMap;

use super::{ClassId, StationId};

/// How many customers some stations hold. The other stations may hold any number.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct JointState {
    pub stations: BTreeMap<StationId, Holding>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Holding {
    Total(usize),
    /// So many of each of these classes, and none of any other.
    Classes(BTreeMap<ClassId, usize>),
}

impl Holding {
    pub(crate) fn total(&self) -> usize {
        match self {
            Self::Total(total) => *total,
            Self::Classes(counts) => counts.values().sum(),
        }
    }
}
