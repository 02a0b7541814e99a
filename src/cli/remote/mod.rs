//! Answering a request on a daemon. The graph is read here, so that notes, errors and labels are
//! those of a local run.

mod client;
mod connect;
mod daemon;
mod decode;
mod trust;

pub(super) use connect::ServerArgs;
pub(super) use daemon::{Remote, describe};
