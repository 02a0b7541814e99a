//! Spreads a search over several machines, through NATS JetStream.
//!
//! A daemon has one [`Hub`], which counts the workers. A job's [`Lender`] opens a session while
//! there are some: it hands out open nodes as units, and grafts the subtrees that come back once
//! they are checked. NATS only carries copies, so on any trouble the session is dropped and the
//! search goes on at home. docs/cluster.md lists the streams.

mod access;
mod bus;
mod hub;
mod lender;
mod link;
mod seats;
mod shift;
mod wire;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use access::{Access, AccessSettings};
pub(crate) use hub::{Hub, Pace};
pub(crate) use lender::Lender;
pub(crate) use worker::work;

/// Something went wrong with NATS or with a message. It is logged, and the work is done another way.
type Trouble = async_nats::Error;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
