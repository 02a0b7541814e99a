//! The untrusted part of the checker. A fault here can reject a true certificate, but cannot make
//! the checker accept a false one.

mod factor;
mod router;
pub(super) mod sparse;
pub(crate) mod trees;

pub(super) use factor::factor;
pub(super) use router::{Demand, Router};
