//! Which two classes to branch on.

use crate::backend::{Block, dot};

/// Two classes, in ascending order, whose relation is undecided and that carry many others with
/// them; and whether they lean to opposite sides.
pub(super) fn choose_pair(vectors: &Block) -> (usize, usize, bool) {
    let gram = vectors.gram();
    let masses: Vec<_> = (0..gram.rows()).map(|i| dot(gram.row(i), gram.row(i))).collect();
    let (mut best, mut pair) = (-1.0, (0, 1));
    for j in 0..gram.rows() {
        for (i, product) in gram.row(j)[..j].iter().enumerate() {
            let score = masses[i] * masses[j] * (1.0 - product.abs()).powi(2);
            if score > best {
                (best, pair) = (score, (i, j));
            }
        }
    }
    (pair.0, pair.1, gram.row(pair.1)[pair.0] < 0.0)
}
