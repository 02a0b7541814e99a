//! The exact edge expansion (Cheeger constant) of a graph, with proofs that anyone can check.
//!
//! The edge expansion is the least ratio `cut(S) / |S|` over the sets `S` of at most half the
//! vertices. [`solve`] finds it with a set that attains it, and [`verify`] decides whether it reaches
//! a threshold. Values are exact fractions, and a run that meets its time limit still returns true
//! bounds.
//!
//! ```
//! use cheeger::{Graph, Options, Ratio, Status, Verdict};
//!
//! let cycle = Graph::new(30, (0..30).map(|v| (v, (v + 1) % 30)))?;
//! let mut options = Options::default();
//! options.threads = 1;
//!
//! let outcome = cheeger::solve(&cycle, &options)?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.lower, Ratio::new(2, 15));
//! assert_eq!(outcome.set.len(), 15);
//!
//! let outcome = cheeger::verify(&cycle, "0.25".parse()?, &options)?;
//! assert_eq!(outcome.verdict, Some(Verdict::Fails));
//! # Ok::<(), cheeger::Error>(())
//! ```

mod api;
mod backend;
mod bound;
mod certificate;
mod cli;
mod cluster;
mod cpu_time;
mod error;
mod flow;
mod formats;
mod graph;
mod heuristic;
mod jobs;
mod maxflow;
mod multiflow;
mod options;
mod outcome;
mod problem;
mod proto;
mod sdp;
mod search;
mod server;
mod stored;
mod symmetry;
mod units;
mod work;

pub use api::{bisect, maxcut, solve, verify};
#[doc(hidden)]
pub use cli::run_command_line;
pub use error::Error;
pub use graph::{Graph, Objective, Ratio};
pub use options::{Backend, Method, Options, Relaxation};
pub use outcome::{Outcome, Status, Verdict};
