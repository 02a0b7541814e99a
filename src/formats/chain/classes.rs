//! The closed classes of a chain: the strongly connected components that no arc leaves.

/// Each state's closed class, numbered by first state, or `None` if it is transient.
pub(super) fn closed(
    states: usize,
    arcs: impl Iterator<Item = (u32, u32)> + Clone,
) -> Vec<Option<u32>> {
    let (mut out, mut into) = (vec![Vec::new(); states], vec![Vec::new(); states]);
    for (u, v) in arcs.clone() {
        out[u as usize].push(v as usize);
        into[v as usize].push(u as usize);
    }
    // Kosaraju: a search of the reversed arcs, from the states that a first search left last.
    let (mut seen, mut finished) = (vec![false; states], Vec::new());
    for start in 0..states {
        let mut path =
            Vec::from_iter((!std::mem::replace(&mut seen[start], true)).then_some(start));
        while let Some(&u) = path.last() {
            match out[u].pop() {
                Some(v) => path.extend((!std::mem::replace(&mut seen[v], true)).then_some(v)),
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut root_of = vec![usize::MAX; states];
    for root in finished.into_iter().rev() {
        let mut open = vec![root];
        while let Some(u) = open.pop() {
            if root_of[u] == usize::MAX {
                root_of[u] = root;
                open.append(&mut into[u]);
            }
        }
    }
    let mut is_left = vec![false; states];
    for (u, v) in arcs.map(|(u, v)| (root_of[u as usize], root_of[v as usize])) {
        is_left[u] |= u != v;
    }
    let (mut numbers, mut next) = (vec![None; states], 0..);
    let class = |root: usize| {
        if !is_left[root] && numbers[root].is_none() {
            numbers[root] = next.next();
        }
        numbers[root]
    };
    root_of.into_iter().map(class).collect()
}
