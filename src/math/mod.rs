//! Small numerical tools that know nothing of models.

pub(crate) mod dense;
pub(crate) mod quadrature;
pub(crate) mod roots;
pub(crate) mod ticks;
