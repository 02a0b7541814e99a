//! From a [`Round`] of any kind to a packet, and back.

use super::{
    Failure,
    batch::Footprint,
    descent, filter, lanczos,
    packet::{Cost, Packet},
    separation, splitting,
};
use crate::backend::Round;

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
        Round::Lanczos(job) => lanczos::cost(job),
        Round::Separation(job) => separation::cost(job),
    }
}

pub(super) fn pack(round: &Round<'_>) -> Result<Packet, Failure> {
    match round {
        Round::Descent(job) => descent::pack(job),
        Round::Filter(job) => Ok(filter::pack(job)),
        Round::Splitting(job) => splitting::pack(job),
        Round::Lanczos(job) => Ok(lanczos::pack(job)),
        Round::Separation(job) => Ok(separation::pack(job)),
    }
}

/// Leaves the round as it was unless the results pass its spot check.
pub(super) fn unpack(round: &mut Round<'_>, results: &[f32]) -> Result<(), Failure> {
    let are_floats = !matches!(round, Round::Lanczos(_));
    if are_floats && !results.iter().fold(true, |all, value| all & value.is_finite()) {
        return Err(Failure::NotFinite);
    }
    match round {
        Round::Descent(job) => descent::unpack(job, results),
        Round::Filter(job) => filter::unpack(job, results),
        Round::Splitting(job) => splitting::unpack(job, results),
        Round::Lanczos(job) => lanczos::unpack(job, results),
        Round::Separation(job) => separation::unpack(job, results),
    }
}
