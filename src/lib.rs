//! Time-dependent answers for queues and other discrete-event systems with general delays.
#![allow(dead_code, unused_imports)]

mod answer;
mod api;
mod case;
mod cli;
mod error;
mod hybrid;
mod law;
mod math;
mod model;
mod network;
mod observe;
mod options;
mod product_form;
mod progress;
mod question;
mod report;
mod simulate;
mod study;

pub use answer::*;
pub use case::Case;
#[doc(hidden)]
pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use law::{CustomLaw, Law};
pub use model::{Event, Queue, System};
pub use options::{Algorithm, Kind, Options, Scheme};
pub use simulate::max_plus;
