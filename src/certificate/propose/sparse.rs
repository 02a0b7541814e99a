//! A sparse factor in floating point, rounded to integers.

/// The share of each diagonal entry that is held back, to dominate the rounding errors of its row.
const MARGIN: f64 = 1.0 / (1u64 << 30) as f64;
/// Multiplications between two questions whether to go on.
const POLL_INTERVAL: usize = 1 << 22;
const NONE: usize = usize::MAX;

/// A symmetric matrix as the rows of its lower triangle, each with its diagonal entry last.
pub(in crate::certificate) type Rows = Vec<Vec<(u32, i128)>>;

/// The columns of `R`, each by ascending row.
pub(in crate::certificate) struct Factor {
    pub columns: Vec<Vec<(u32, i64)>>,
    /// The one column whose outer product is subtracted.
    pub negative: usize,
}

/// Row by row, after Liu's elimination tree. `None` if a second pivot is negative, if `R` would have
/// more than `most` entries, or if `go_on` says no.
pub(in crate::certificate) fn factor(
    matrix: &Rows,
    most: usize,
    go_on: &dyn Fn() -> bool,
) -> Option<Factor> {
    let n = matrix.len();
    let (mut parents, mut visited) = (vec![NONE; n], vec![NONE; n]);
    let mut columns: Vec<Vec<(u32, f64)>> = vec![Vec::new(); n];
    let (mut pivots, mut row) = (Vec::<f64>::new(), vec![0.0; n]);
    let (mut pattern, mut negative) = (Vec::new(), None);
    let (mut entries, mut work) = (0, 0);
    for (i, given) in matrix.iter().enumerate() {
        let (&(_, diagonal), others) = given.split_last()?;
        visited[i] = i;
        for &(j, entry) in others {
            row[j as usize] = entry as f64;
            let mut k = j as usize;
            while std::mem::replace(&mut visited[k], i) != i {
                pattern.push(k);
                parents[k] = parents[k].min(i);
                k = parents[k];
            }
        }
        pattern.sort_unstable();
        entries += pattern.len() + 1;
        let mut pivot = diagonal as f64 - MARGIN * (diagonal as f64).abs();
        for k in pattern.drain(..) {
            let entry = std::mem::take(&mut row[k]);
            columns[k].iter().for_each(|&(j, lower)| row[j as usize] -= lower * entry);
            pivot -= entry * entry / pivots[k];
            columns[k].push((i as u32, entry / pivots[k]));
            work += columns[k].len();
        }
        let second = pivot < 0.0 && negative.replace(i).is_some();
        let stopped = work > POLL_INTERVAL && std::mem::take(&mut work) > 0 && !go_on();
        if second || stopped || entries > most {
            return None;
        }
        pivots.push(pivot);
    }
    let round = |((column, pivot), k): ((Vec<(u32, f64)>, f64), u32)| {
        let root = pivot.abs().sqrt();
        [(k, 1.0)].into_iter().chain(column).map(|(i, lower)| (i, (lower * root) as i64)).collect()
    };
    let columns = columns.into_iter().zip(pivots).zip(0..).map(round).collect();
    Some(Factor { columns, negative: negative? })
}

/// `c` and `d` with `c^2` just below `beta d`, that make the border as large as `typical`.
pub(in crate::certificate) fn border(beta: f64, weights: &[i64], typical: f64) -> (i128, i128) {
    let squares = weights.iter().map(|&weight| (weight as f64).powi(2)).sum::<f64>();
    let coupling = (typical.min(beta * squares) / squares.sqrt()).floor().max(1.0);
    (coupling as i128, (coupling * coupling / beta * (1.0 + MARGIN)).ceil() as i128)
}
