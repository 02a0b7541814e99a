//! From a [`Round`] of any kind to a packet, and back.

use super::{
    Failure,
    batch::Footprint,
    descent, filter,
    packet::{Cost, Packet},
    splitting,
};
use crate::backend::Round;

const NO_SHADERS: &str = "the engine keeps a round without shaders on the CPU";

/// What a round asks of the device when it runs alone.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Profile {
    pub dispatches: usize,
    pub multiply_adds: u64,
    pub uploaded_bytes: u64,
    pub read_back_bytes: u64,
}

impl Profile {
    pub fn of(round: &Round<'_>) -> Result<Self, Failure> {
        let packet = pack(round)?;
        let Footprint([uploaded_bytes, .., read_back_bytes]) = Footprint::of([&packet].into_iter());
        let Cost { dispatches, work: multiply_adds, .. } = packet.cost;
        Ok(Self { dispatches, multiply_adds, uploaded_bytes, read_back_bytes })
    }
}

pub(super) fn cost(round: &Round<'_>) -> Cost {
    match round {
        Round::Descent(job) => descent::cost(job),
        Round::Filter(job) => filter::cost(job),
        Round::Splitting(job) => splitting::cost(job),
        Round::Lanczos(_) => unreachable!("{NO_SHADERS}"),
    }
}

pub(super) fn pack(round: &Round<'_>) -> Result<Packet, Failure> {
    match round {
        Round::Descent(job) => descent::pack(job),
        Round::Filter(job) => Ok(filter::pack(job)),
        Round::Splitting(job) => splitting::pack(job),
        Round::Lanczos(_) => unreachable!("{NO_SHADERS}"),
    }
}

/// Leaves the round as it was unless the results pass its spot check.
pub(super) fn unpack(round: &mut Round<'_>, results: &[f32]) -> Result<(), Failure> {
    if !results.iter().all(|value| value.is_finite()) {
        return Err(Failure::NotFinite);
    }
    match round {
        Round::Descent(job) => descent::unpack(job, results),
        Round::Filter(job) => filter::unpack(job, results),
        Round::Splitting(job) => splitting::unpack(job, results),
        Round::Lanczos(_) => unreachable!("{NO_SHADERS}"),
    }
}
