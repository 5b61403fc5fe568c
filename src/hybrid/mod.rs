//! The hybrid-state engines: the discrete state and the ages of its clocks on a grid.

mod chart;
pub(crate) mod conservative;
pub(crate) mod memory;
mod markov;
pub(crate) mod paper;
