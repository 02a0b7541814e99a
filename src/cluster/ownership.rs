//! Which daemon has a `nats_name`, when two have been given the same.
//!
//! Asking once at the start is not enough: after an outage of NATS, the second may ask while the
//! first has yet to reconnect. So each daemon that serves keeps announcing since when it has, and
//! the later one gives way. Nothing is stored, so this holds when NATS loses its data.

use std::{
    convert::Infallible,
    sync::{Mutex, atomic::Ordering::Relaxed},
    time::{Duration, Instant, SystemTime, UNIX_EPOCH},
};

use async_nats::connection::State;
use futures_util::StreamExt;
use tokio::time;

use super::{
    ClusterError,
    access::LONGEST_RETRY,
    bus::{self, Bus, HEARTBEAT},
    lock,
};

pub(super) const TAKEN: &str = "another daemon has this nats_name";
/// By then any other daemon has reconnected, and has been heard.
const SETTLED_AFTER: Duration = LONGEST_RETRY.saturating_mul(2);

pub(super) struct Ownership {
    /// Claims compare as text: the earlier is the less.
    claim: String,
    /// Since when this daemon has listened without a break, and heard no other.
    alone_since: Mutex<Instant>,
}

impl Ownership {
    pub fn claim() -> Self {
        let micros = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros();
        Self {
            claim: format!("{micros:020}-{}", bus::random_name()),
            alone_since: Mutex::new(Instant::now()),
        }
    }

    /// Whether all that is in NATS under the name may be taken for leftovers.
    pub fn is_settled(&self) -> bool {
        lock(&self.alone_since).elapsed() > SETTLED_AFTER
    }

    /// Ends when an earlier daemon is heard.
    pub async fn defend(&self, bus: &Bus) -> Result<Infallible, ClusterError> {
        let mut claims = bus.client.subscribe(bus.claims()).await?;
        let connects = || bus.client.statistics().connects.load(Relaxed);
        let (mut connection, mut beat) = (connects(), time::interval(HEARTBEAT));
        beat.set_missed_tick_behavior(time::MissedTickBehavior::Delay);
        loop {
            let undisturbed = tokio::select! {
                due = beat.tick() => {
                    let connected = bus.client.connection_state() == State::Connected;
                    if connected {
                        bus.client.publish(bus.claims(), self.claim.clone().into()).await?;
                    }
                    let unbroken = std::mem::replace(&mut connection, connects()) == connection;
                    connected && unbroken && due.elapsed() < LONGEST_RETRY
                }
                heard = claims.next() => match heard.ok_or("the connection is closed")?.payload {
                    other if other[..] < *self.claim.as_bytes() => return Err(TAKEN.into()),
                    other => other == self.claim,
                },
            };
            if !undisturbed {
                *lock(&self.alone_since) = Instant::now();
            }
        }
    }
}
