//! Monte Carlo for models and networks.
