//! Plain results. A value may be infinite; one that is not known is `None`, and never NaN.

mod checks;
mod model;

pub use checks::*;
pub use model::*;
