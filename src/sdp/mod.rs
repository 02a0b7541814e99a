//! The semidefinite bound.
//!
//! With signs `z`, `cut = z'Lz/4` and `(w'z)^2 = (W - 2k)^2`, and `(b'z)^2 >= 1` for every `b` with an
//! odd number of entries +-1. So for any `beta`, `y` and `lambda >= 0` that make
//! `Z = L/4 + beta w w' - sum lambda_b b b' - Diag(y)` positive semidefinite,
//!
//! ```text
//! cut + beta (W - 2k)^2 >= sum y + sum lambda
//! ```
//!
//! for every cut of every size. A [`Solver`] proposes multipliers, and [`Dual`] alone verifies them.

mod admm;
mod basic;
mod bound;
mod branching;
mod bundle;
mod dual;
mod fixed;
mod lowrank;
mod master;
mod overall;
mod pool;
mod problem;
mod rank;
mod separation;
mod solver;
mod spectral;
mod warm;

pub(crate) use bound::{Advance, SdpBound};
pub(crate) use dual::{Dual, Multipliers};
pub(crate) use fixed::FixedSize;
pub(crate) use overall::{bqp_value, spectral_value};
pub(crate) use problem::Problem;
pub(crate) use solver::{Aim, Solver, Tools};
pub(crate) use spectral::spectral_bound;
pub(crate) use warm::WarmStart;

pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    use std::{cell::RefCell, collections::HashMap};
    thread_local!(static SEEN: RefCell<HashMap<&'static str, Option<f64>>> = RefCell::default());
    SEEN.with_borrow_mut(|seen| {
        *seen
            .entry(name)
            .or_insert_with(|| std::env::var(format!("TUNE_{name}")).ok()?.parse().ok())
    })
    .unwrap_or(default)
}
