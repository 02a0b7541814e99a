//! Spreads a search over several machines, through NATS JetStream.
//!
//! A daemon has one [`Coordinator`], which counts the workers. A job's [`Dispatcher`] opens a session while
//! there are some: it hands out open nodes as units, and grafts the subtrees that come back once
//! they are checked. NATS only carries copies, so on any error the session is dropped and the
//! search goes on locally. docs/cluster.md lists the streams.

mod access;
mod bus;
mod coordinator;
mod dispatcher;
mod ownership;
mod runner;
mod transport;
mod wire;
mod worker;
mod worker_session;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use access::{Access, AccessSettings};
pub(crate) use coordinator::{Coordinator, Timing};
pub(crate) use dispatcher::Dispatcher;
pub(crate) use worker::work;

/// Something went wrong with NATS or with a message. It is logged, and the work is done another way.
type ClusterError = async_nats::Error;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
