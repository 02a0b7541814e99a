//! What is stored of a job. These are protobuf messages: add fields, and never reuse a tag.

use std::{fmt, str::FromStr};

use prost::Message;

use crate::{
    error::{Error, Result},
    proto,
};

/// Names a job. Later jobs have greater ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct JobId(pub(super) u64);

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:014x}", self.0)
    }
}

impl FromStr for JobId {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        u64::from_str_radix(text, 16).map(Self)
    }
}

/// All of a job but its graph and its result, which are large.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Record {
    /// What clients see. Its progress and history are those of the last checkpoint.
    #[prost(message, required, tag = 1)]
    pub job: proto::Job,
    #[prost(string, tag = 2)]
    pub request_id: String,
    /// A hash of the request, to tell a resubmission from a reused request id.
    #[prost(bytes = "vec", tag = 3)]
    pub fingerprint: Vec<u8>,
    /// The threshold of `verify`, in true weights.
    #[prost(string, tag = 4)]
    pub at_least: String,
    /// The size of `bisect`.
    #[prost(uint64, tag = 5)]
    pub size: u64,
    /// The estimated bytes of the running search.
    #[prost(uint64, tag = 6)]
    pub memory: u64,
    /// The owner's share of the machine.
    #[prost(uint32, tag = 7)]
    pub share: u32,
    #[prost(bool, tag = 8)]
    pub cancel_on_disconnect: bool,
    #[prost(bool, tag = 9)]
    pub transient: bool,
    /// Why a finished job lacks the certificate that it asked for.
    #[prost(string, tag = 10)]
    pub certificate_error: String,
}

impl Record {
    pub fn is_over(&self) -> bool {
        matches!(self.job.state(), proto::JobState::Finished | proto::JobState::Failed)
    }
}

/// A job's graph, after reading: a later release that reads files differently resumes the same graph.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Input {
    #[prost(message, required, tag = 1)]
    pub edges: proto::EdgeList,
    #[prost(message, required, tag = 2)]
    pub info: proto::GraphInfo,
    /// Each vertex's index in the request, if only a component was kept.
    #[prost(uint32, repeated, tag = 3)]
    pub origin: Vec<u32>,
    /// The set to start from; empty if there is none.
    #[prost(uint32, repeated, tag = 4)]
    pub start: Vec<u32>,
}

/// A paused search, with the part of the proof log that it accounts for.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Checkpoint {
    #[prost(bytes = "vec", tag = 1)]
    pub search: Vec<u8>,
    #[prost(uint64, tag = 2)]
    pub log_length: u64,
}

pub(super) fn decode<M: Message + Default>(bytes: &[u8]) -> Result<M> {
    M::decode(bytes).map_err(|error| Error::Corrupt(format!("a stored job is damaged: {error}")))
}
