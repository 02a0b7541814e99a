//! The `cheeger` binary as its users meet it, with the engine in the process.

mod bench;
mod certificates;
mod collections;
mod errors;
mod export;
mod gpu;
mod graphs;
mod harness;
mod questions;
mod reading;
mod reports;
mod solving;
#[cfg(unix)]
mod stopping;
