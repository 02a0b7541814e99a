//! Dijkstra's algorithm with a bucket for each distance (Dial).

use super::layout::{GROUP, Layout};

/// No length is above `u16::MAX`, so this many buckets in a ring never hold two distances at once.
const BUCKETS: usize = 1 << 16;
/// Bits of a label that name the parent, below those of the distance.
const PARENT_BITS: u32 = 24;
/// From this many groups of arcs on, so few arcs shorten a path that a branch on it is well predicted.
const MANY_GROUPS: u32 = 6;

/// A place of a tree, with the way to it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reached {
    pub place: u32,
    pub parent: u32,
    pub arc: u32,
    /// Up to `u32::MAX`.
    pub distance: u32,
}

/// A place in a bucket, with the arc that put it there.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    place: u32,
    parent: u32,
    arc: u32,
    /// The next entry of the bucket, or 0. Before the entry is filed, the arc's length.
    next: u32,
}

#[derive(Debug)]
pub(super) struct Dijkstra {
    /// The distance and then the parent's vertex, so that the least breaks ties; 0 once settled.
    labels: Vec<u64>,
    entries: Vec<Entry>,
    buckets: Box<[u32; BUCKETS]>,
    occupied: Box<[u64; BUCKETS / 64]>,
    tree: Vec<Reached>,
}

impl Dijkstra {
    pub fn new(layout: &Layout) -> Self {
        Self {
            labels: vec![0; layout.vertices.len()],
            // An edge shortens a path at most once, from the end that is settled first.
            entries: vec![Entry::default(); layout.arcs.len() + 3],
            buckets: vec![0; BUCKETS].try_into().expect("the length is right"),
            occupied: Box::new([0; BUCKETS / 64]),
            tree: vec![Reached::default(); layout.vertices.len() + 1],
        }
    }

    /// The places that `root` reaches, nearest first, given a positive length for each arc. Of
    /// equally good parents, each has the one whose vertex has the least number.
    pub fn run(&mut self, layout: &Layout, lengths: &[u16], root: u32) -> &[Reached] {
        let (labels, entries, tree) =
            (&mut self.labels[..], &mut self.entries[..], &mut self.tree[..]);
        let (buckets, occupied) = (&mut *self.buckets, &mut *self.occupied);
        let (heads, lengths) =
            (layout.heads.as_chunks::<GROUP>().0, lengths.as_chunks::<GROUP>().0);
        labels.fill(u64::MAX);
        labels[root as usize] = 0;
        tree[0] = Reached { place: root, ..Reached::default() };
        let (mut now, mut scanned, mut settled, mut filed, mut waiting) = (0u64, 0, 1, 1, 0);
        loop {
            let mut end = filed;
            for &Reached { place: parent, .. } in &tree[scanned..settled] {
                let [first, last, vertex] = layout.spans[parent as usize];
                let base = now << PARENT_BITS | u64::from(vertex);
                for group in first..last {
                    let (heads, lengths) = (heads[group as usize], lengths[group as usize]);
                    let offers = lengths.map(|length| base + (u64::from(length) << PARENT_BITS));
                    let shortens = |at: usize| offers[at] < labels[heads[at] as usize];
                    if last - first >= MANY_GROUPS
                        && !(0..GROUP).fold(false, |any, at| any | shortens(at))
                    {
                        continue;
                    }
                    for at in 0..GROUP {
                        let (place, arc) = (heads[at], group * GROUP as u32 + at as u32);
                        let known = &mut labels[place as usize];
                        entries[end] = Entry { place, parent, arc, next: lengths[at].into() };
                        end += usize::from(offers[at] < *known);
                        *known = offers[at].min(*known);
                    }
                }
            }
            for (entry, index) in entries[filed..end].iter_mut().zip(filed as u32..) {
                let bucket = (now as usize + entry.next as usize) % BUCKETS;
                entry.next = std::mem::replace(&mut buckets[bucket], index);
                occupied[bucket / 64] |= 1 << (bucket % 64);
            }
            waiting += end - filed;
            (filed, scanned) = (end, settled);
            if waiting == 0 {
                break;
            }

            let mut word = occupied[now as usize % BUCKETS / 64] >> (now % 64);
            while word == 0 {
                now = (now | 63) + 1;
                word = occupied[now as usize % BUCKETS / 64];
            }
            now += u64::from(word.trailing_zeros());
            let bucket = now as usize % BUCKETS;
            occupied[bucket / 64] &= !(1 << (bucket % 64));
            // A bucket is read from its latest entry, which for any one place is the best.
            let distance = now.min(u32::MAX.into()) as u32;
            let mut index = std::mem::take(&mut buckets[bucket]);
            while index != 0 {
                let Entry { place, parent, arc, next } = entries[index as usize];
                tree[settled] = Reached { place, parent, arc, distance };
                settled += usize::from(std::mem::take(&mut labels[place as usize]) != 0);
                (index, waiting) = (next, waiting - 1);
            }
        }
        &tree[..settled]
    }
}
