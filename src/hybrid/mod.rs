//! The hybrid-state engines: the discrete state and the ages of its clocks on a grid.

pub(crate) mod conservative;
pub(crate) mod memory;
pub(crate) mod paper;
