//! Rests a device that keeps failing, so that rounds stop paying for both back ends.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::{Failure, packet::Kind};

/// Each failure costs this much credit, and each good round earns 1. So a device is rested after
/// three failures in a row, or after failing more than one round in eleven.
const FINE: u32 = 10;
const CREDIT: u32 = 3 * FINE;
/// The first rest. It doubles until the device has regained its full credit.
pub(super) const SHORTEST_REST: Duration = Duration::from_secs(30);
pub(super) const LONGEST_REST: Duration = Duration::from_secs(3600);

/// A record for each kind of round, so that one miscompiled kernel rests no other, and then the device's.
#[derive(Debug, Default)]
pub(super) struct Health(Mutex<[Record; Kind::COUNT + 1]>);

#[derive(Debug, Default)]
struct Record {
    debt: u32,
    rest: Duration,
    until: Option<Instant>,
}

impl Health {
    pub fn is_resting(&self, kind: Kind) -> bool {
        let (records, now) = (self.records(), Instant::now());
        records[kind.index()].is_resting(now) || records[Kind::COUNT].is_resting(now)
    }

    pub fn succeeded(&self, kind: Kind) {
        let mut records = self.records();
        [kind.index(), Kind::COUNT].into_iter().for_each(|index| records[index].succeeded());
    }

    /// A round of this kind gave a bad result.
    pub fn round_failed(&self, kind: Kind) {
        self.records()[kind.index()].failed(FINE, Instant::now());
    }

    pub fn device_failed(&self, failure: &Failure) {
        // Nobody should sit through a second hang.
        let fine = if *failure == Failure::Hung { CREDIT } else { FINE };
        self.records()[Kind::COUNT].failed(fine, Instant::now());
    }

    fn records(&self) -> MutexGuard<'_, [Record; Kind::COUNT + 1]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Record {
    fn is_resting(&self, now: Instant) -> bool {
        self.until.is_some_and(|until| now < until)
    }

    fn succeeded(&mut self) {
        self.debt = self.debt.saturating_sub(1);
        if self.debt == 0 {
            self.rest = Duration::ZERO;
        }
    }

    fn failed(&mut self, fine: u32, now: Instant) {
        self.debt = (self.debt + fine).min(CREDIT);
        if self.debt == CREDIT && !self.is_resting(now) {
            self.rest = (2 * self.rest).clamp(SHORTEST_REST, LONGEST_REST);
            self.until = Some(now + self.rest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rests_double_while_failures_go_on_and_are_forgotten_after_recovery() {
        let (mut record, mut now) = (Record::default(), Instant::now());
        record.failed(FINE, now);
        record.failed(FINE, now);
        assert!(!record.is_resting(now));
        for rest in [SHORTEST_REST, 2 * SHORTEST_REST] {
            // The rest of a bad batch does not lengthen it.
            (0..5).for_each(|_| record.failed(FINE, now));
            assert!(record.is_resting(now + rest / 2) && !record.is_resting(now + rest));
            now += rest;
        }
        (0..CREDIT).for_each(|_| record.succeeded());
        (0..3).for_each(|_| record.failed(FINE, now));
        assert!(record.is_resting(now) && !record.is_resting(now + SHORTEST_REST));
    }
}
