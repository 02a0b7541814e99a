//! The exact edge expansion (Cheeger constant) of a graph.

mod certificate;
mod error;
mod flow;
mod formats;
mod graph;
mod heuristic;
mod options;
mod outcome;
mod problem;
mod proto;

pub use error::Error;
pub use graph::{Graph, Objective, Ratio};
pub use options::{Backend, Method, Options, Relaxation};
pub use outcome::{Outcome, Status, Verdict};
