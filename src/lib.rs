//! Time-dependent answers for queues and other discrete-event systems with general delays.
#![allow(dead_code, unused_imports)]

mod answer;
mod case;
mod cli;
mod error;
mod hybrid;
mod law;
mod math;
mod model;
mod network;
mod observe;
mod product_form;
mod progress;
mod question;
mod report;
mod simulate;
mod study;

#[doc(hidden)]
pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use law::{CustomLaw, Law};
