//! The hybrid-state engines: the discrete state and the ages of its clocks on a grid.

mod chart;
pub(crate) mod conservative;
mod markov;
pub(crate) mod memory;
pub(crate) mod paper;
