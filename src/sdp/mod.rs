//! The semidefinite bound.
//!
//! With signs `z`, `cut = z'Lz/4` and `(w'z)^2 = (W - 2k)^2`, and `(b'z)^2 >= 1` for every `b` with an
//! odd sum of integer entries. So for any `beta`, `y` and `lambda >= 0` that make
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
mod cost;
mod dual;
mod exclusion;
mod heavy;
mod levelling;
mod lowrank;
mod node;
mod pool;
mod problem;
mod solver;
mod sparse;
mod spectral;

pub(crate) use admm::Admm;
pub(crate) use basic::{Basic, Grade};
pub(crate) use bound::SdpBound;
pub(crate) use dual::{Dual, Multipliers, Verified};
pub(crate) use problem::Problem;
pub(crate) use solver::{Aim, Patience, Solver, Tools};

use crate::bound::WarmStart;
pub(crate) use sparse::{ERROR_PROBABILITY, SparseBound};
