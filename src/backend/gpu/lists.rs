//! Incidence lists, by which kernels gather what the CPU scatters: WGSL has no float atomics.

use bytemuck::Pod;

/// Lists in compressed rows.
pub(super) struct Lists<T> {
    pub first: Vec<u32>,
    pub entries: Vec<T>,
}

impl<T: Pod> Lists<T> {
    /// Sorts each entry into the list that it names, keeping their order.
    pub fn new(count: usize, named: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut first = vec![0; count + 1];
        named.clone().for_each(|(list, _)| first[list + 1] += 1);
        (0..count).for_each(|list| first[list + 1] += first[list]);
        let (mut next, mut entries) = (first.clone(), vec![T::zeroed(); first[count] as usize]);
        named.for_each(|(list, entry)| {
            entries[next[list] as usize] = entry;
            next[list] += 1;
        });
        Self { first, entries }
    }
}

/// The length of the longest of the compressed rows that start at `first`.
pub(super) fn longest(first: &[u32]) -> usize {
    first.windows(2).map(|ends| (ends[1] - ends[0]) as usize).max().unwrap_or(0)
}
