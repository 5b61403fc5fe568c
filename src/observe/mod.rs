//! Operational analysis of recorded logs.
