//! Maximum flow by Goldberg and Tarjan's push-relabel method, from any flow within the capacities.
//!
//! The highest label goes first, so that the small supplies of many vertices gather and travel
//! together. When there is more excess than deficit, the deficits travel instead, against the arcs:
//! what arrives costs less than what has to be found to be stuck.

use super::{FlowNetwork, cost};
use crate::problem::{Context, Halt, WorkCounter};

/// The label of a class that cannot reach the other kind of imbalance, and the end of a list.
const NONE: u32 = u32::MAX;
/// Arcs scanned between two exact labellings, in passes over the network.
const RELABEL_PASSES: usize = 2;
/// Arcs scanned between two visits to the counter.
const STRETCH: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default)]
struct Links {
    /// The neighbours in the list of all classes with this label.
    before: u32,
    after: u32,
    next_active: u32,
    /// The first arc that may still be admissible.
    cursor: u32,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    first: u32,
    first_active: u32,
}

const EMPTY: Level = Level { first: NONE, first_active: NONE };

/// The scratch memory of the method.
#[derive(Debug, Default)]
pub(crate) struct Preflow {
    labels: Vec<u32>,
    links: Vec<Links>,
    levels: Vec<Level>,
    queue: Vec<u32>,
    /// No active class has this label or a higher one.
    ceiling: usize,
    surplus: i64,
}

impl Preflow {
    /// Moves flow until the surplus is at most `allowance`, or can fall no further. In that case
    /// the result tells which classes lie on the source's side of a minimum cut.
    pub fn run(
        &mut self,
        ctx: Context,
        counter: &mut WorkCounter,
        network: &mut FlowNetwork,
        allowance: i64,
    ) -> Result<Option<Vec<bool>>, Halt> {
        if network.excess.iter().sum::<i64>() <= 0 {
            self.drain::<1>(ctx, counter, network, allowance)
        } else {
            self.drain::<-1>(ctx, counter, network, allowance)
        }
    }

    /// Moves all excess to deficits, which stay where they are and so may be boundless. If some is
    /// left, the result tells which classes cannot reach a deficit.
    pub fn gather(
        &mut self,
        ctx: Context,
        counter: &mut WorkCounter,
        network: &mut FlowNetwork,
    ) -> Result<Option<Vec<bool>>, Halt> {
        self.drain::<1>(ctx, counter, network, 0)
    }

    /// `SIGN` is that of the imbalances that travel.
    fn drain<const SIGN: i64>(
        &mut self,
        ctx: Context,
        counter: &mut WorkCounter,
        network: &mut FlowNetwork,
        allowance: i64,
    ) -> Result<Option<Vec<bool>>, Halt> {
        self.surplus = network.surplus();
        while self.surplus > allowance {
            let searched = self.label_exactly::<SIGN>(network);
            counter.charge(ctx, cost::scan(searched))?;
            if self.ceiling == 0 {
                return Ok(Some(self.labels.iter().map(|&l| (l == NONE) == (SIGN > 0)).collect()));
            }
            let (mut scanned, mut charged) = (0, 0);
            while self.surplus > allowance && scanned < RELABEL_PASSES * searched {
                let Some(v) = self.pop_highest() else { break };
                scanned += self.discharge::<SIGN>(network, v);
                if scanned - charged > STRETCH {
                    counter.charge(ctx, cost::scan(scanned - charged))?;
                    charged = scanned;
                }
            }
            counter.charge(ctx, cost::scan(scanned - charged))?;
        }
        Ok(None)
    }

    /// Labels each class with its distance to an imbalance that stays. Returns the steps taken.
    fn label_exactly<const SIGN: i64>(&mut self, network: &FlowNetwork) -> usize {
        let count = network.len();
        self.labels.clear();
        self.labels.resize(count, NONE);
        self.links.resize(count, Links::default());
        self.queue.resize(count + 1, 0);
        self.levels.clear();
        self.ceiling = 0;
        let mut end = 0;
        for v in (0..count).filter(|&v| SIGN * network.excess[v] < 0) {
            (self.labels[v], self.queue[end]) = (0, v as u32);
            end += 1;
        }
        let (mut at, mut steps) = (0, count);
        while at < end {
            let v = self.queue[at] as usize;
            at += 1;
            let (label, range) = (self.labels[v], network.range(v));
            self.links[v].cursor = range.start as u32;
            self.enter(v, label);
            if SIGN * network.excess[v] > 0 {
                self.activate(v, label);
            }
            steps += range.len();
            // Without branches: whether an arc leads somewhere new is unpredictable.
            for arc in &network.arcs[range] {
                let slot = &mut self.labels[arc.head as usize];
                let fresh = (*slot == NONE) & (if SIGN > 0 { arc.back } else { arc.room } > 0);
                *slot = std::hint::select_unpredictable(fresh, label + 1, *slot);
                self.queue[end] = arc.head;
                end += usize::from(fresh);
            }
        }
        steps
    }

    #[inline]
    fn enter(&mut self, v: usize, label: u32) {
        if label as usize == self.levels.len() {
            self.levels.push(EMPTY);
        }
        let after = std::mem::replace(&mut self.levels[label as usize].first, v as u32);
        (self.links[v].before, self.links[v].after) = (NONE, after);
        if after != NONE {
            self.links[after as usize].before = v as u32;
        }
    }

    #[inline]
    fn leave(&mut self, v: usize, label: u32) {
        let Links { before, after, .. } = self.links[v];
        match before {
            NONE => self.levels[label as usize].first = after,
            _ => self.links[before as usize].after = after,
        }
        if after != NONE {
            self.links[after as usize].before = before;
        }
    }

    #[inline]
    fn activate(&mut self, v: usize, label: u32) {
        let level = &mut self.levels[label as usize];
        self.links[v].next_active = std::mem::replace(&mut level.first_active, v as u32);
        self.ceiling = self.ceiling.max(label as usize + 1);
    }

    #[inline]
    fn pop_highest(&mut self) -> Option<usize> {
        while self.ceiling > 0 {
            let level = &mut self.levels[self.ceiling - 1];
            if level.first_active != NONE {
                let v = level.first_active as usize;
                level.first_active = self.links[v].next_active;
                return Some(v);
            }
            self.ceiling -= 1;
        }
        None
    }

    /// Pushes and relabels until `v` is in balance or cut off. Returns the steps taken.
    #[inline]
    fn discharge<const SIGN: i64>(&mut self, network: &mut FlowNetwork, v: usize) -> usize {
        let range = network.range(v);
        let mut left = SIGN * network.excess[v];
        let mut steps = 2;
        loop {
            let (label, cursor) = (self.labels[v], self.links[v].cursor as usize);
            for at in (cursor..range.end).take_while(|_| label > 0) {
                let arc = &mut network.arcs[at];
                let (head, room) = (arc.head as usize, if SIGN > 0 { arc.room } else { arc.back });
                if (self.labels[head] != label - 1) | (room == 0) {
                    continue;
                }
                let amount = left.min(room);
                arc.room -= SIGN * amount;
                arc.back += SIGN * amount;
                let (twin, room, back) = (arc.twin as usize, arc.room, arc.back);
                (network.arcs[twin].room, network.arcs[twin].back) = (back, room);
                let held = SIGN * network.excess[head];
                network.excess[head] += SIGN * amount;
                self.surplus -= amount.min(-held).max(0);
                if held <= 0 && held + amount > 0 {
                    self.activate(head, label - 1);
                }
                left -= amount;
                if left == 0 {
                    self.links[v].cursor = at as u32;
                    network.excess[v] = 0;
                    return steps + at - cursor;
                }
            }
            steps += 2 + 2 * range.len();
            if !self.relabel::<SIGN>(network, v) {
                network.excess[v] = SIGN * left;
                return steps;
            }
        }
    }

    /// Raises the label of `v`. False if it is cut off.
    #[inline]
    fn relabel<const SIGN: i64>(&mut self, network: &FlowNetwork, v: usize) -> bool {
        let label = self.labels[v];
        self.leave(v, label);
        self.labels[v] = NONE;
        if self.levels[label as usize].first == NONE {
            // A gap: nothing above it has a way down.
            for level in self.levels.drain(label as usize..) {
                let mut u = level.first;
                while u != NONE {
                    self.labels[u as usize] = NONE;
                    u = self.links[u as usize].after;
                }
            }
            self.ceiling = self.ceiling.min(label as usize);
            return false;
        }
        let range = network.range(v);
        let keys = network.arcs[range.clone()].iter().zip(range).map(|(arc, at)| {
            let full = if SIGN > 0 { arc.room } else { arc.back } == 0;
            let label = self.labels[arc.head as usize] | (u32::from(full) * NONE);
            u64::from(label) << 32 | at as u64
        });
        let lowest = keys.min().unwrap_or(u64::MAX);
        let below = (lowest >> 32) as u32;
        if below == NONE {
            return false;
        }
        (self.labels[v], self.links[v].cursor) = (below + 1, lowest as u32);
        self.enter(v, below + 1);
        true
    }
}
