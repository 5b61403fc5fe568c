//! Plain results. A value may be infinite; one that is not known is `None`, and never NaN.

mod checks;
mod model;
mod network;
mod solution;

pub use checks::*;
pub use model::*;
pub use network::*;
pub use solution::*;
