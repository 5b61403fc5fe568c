//! Plain results. A value may be infinite; one that is not known is `None`, and never NaN.

mod checks;
mod model;
mod network;

pub use checks::*;
pub use model::*;
pub use network::*;
