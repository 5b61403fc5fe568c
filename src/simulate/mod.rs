//! Monte Carlo for models and networks.

pub(crate) mod model;
pub(crate) mod network;
