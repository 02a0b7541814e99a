//! Dijkstra's algorithm with a bucket for each distance (Dial).

use super::Layout;

/// No length is above `u16::MAX`, so this many buckets in a ring never hold two distances at once.
const BUCKETS: usize = 1 << 16;
/// Bits of a label that name the parent, below those of the distance.
const PARENT_BITS: u32 = 24;
/// From this degree on so few arcs shorten a path that a branch on it is well predicted.
const HIGH_DEGREE: usize = 24;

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
        labels.fill(u64::MAX);
        labels[root as usize] = 0;
        tree[0] = Reached { place: root, ..Reached::default() };
        let (mut now, mut scanned, mut settled, mut filed, mut waiting) = (0u64, 0, 1, 1, 0);
        loop {
            let mut end = filed;
            for reached in &mut tree[scanned..settled] {
                let parent = reached.place;
                let base = now << PARENT_BITS | u64::from(layout.vertices[parent as usize]);
                let (first, last) =
                    (layout.first[parent as usize], layout.first[parent as usize + 1]);
                let arcs = first as usize..last as usize;
                let many = arcs.len() >= HIGH_DEGREE;
                let arcs = layout.heads[arcs.clone()].iter().zip(&lengths[arcs]).zip(first..);
                if many {
                    for ((&place, &length), arc) in arcs {
                        let label = base + (u64::from(length) << PARENT_BITS);
                        if label < labels[place as usize] {
                            labels[place as usize] = label;
                            entries[end] = Entry { place, parent, arc, next: length.into() };
                            end += 1;
                        }
                    }
                } else {
                    for ((&place, &length), arc) in arcs {
                        let label = base + (u64::from(length) << PARENT_BITS);
                        let known = &mut labels[place as usize];
                        entries[end] = Entry { place, parent, arc, next: length.into() };
                        end += usize::from(label < *known);
                        *known = label.min(*known);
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
