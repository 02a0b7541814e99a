//! Johnson and Kneser graphs, whose vertices are the subsets of one size, in colexicographic order.

use super::Request;
use crate::{
    error::{Error, Result},
    graph::Graph,
};

/// In floats, for the limits. It is exact below them, and stops at infinity.
pub(super) fn binomial(n: f64, k: f64) -> f64 {
    let (mut value, mut i) = (f64::from(k <= n), 0.0);
    while i < k.min(n - k) && value.is_finite() {
        (value, i) = (value * (n - i) / (i + 1.0), i + 1.0);
    }
    value
}

/// The subsets of `k` out of `n` elements, each in ascending order.
struct Subsets {
    n: usize,
    /// `choose[i][x]` is `x` choose `i + 1`.
    choose: Vec<Vec<usize>>,
}

impl Subsets {
    fn new(n: usize, k: usize) -> Self {
        let row = |i: usize| (0..=n).map(|x| binomial(x as f64, i as f64) as usize).collect();
        Self { n, choose: (1..=k).map(row).collect() }
    }

    /// How many lie within the first `n` elements. They come first.
    fn within(&self, n: usize) -> usize {
        self.choose.last().map_or(1, |row| row[n])
    }

    fn rank(&self, set: impl IntoIterator<Item = usize>) -> usize {
        set.into_iter().zip(&self.choose).map(|(x, row)| row[x]).sum()
    }

    fn unrank(&self, mut rank: usize) -> Vec<usize> {
        let mut set = vec![0; self.choose.len()];
        for (x, row) in set.iter_mut().zip(&self.choose).rev() {
            *x = row.partition_point(|&count| count <= rank) - 1;
            rank -= row[*x];
        }
        set
    }

    fn complement(&self, set: &[usize]) -> Vec<usize> {
        (0..self.n).filter(|x| !set.contains(x)).collect()
    }
}

pub(super) fn johnson(request: &Request) -> Result<Graph> {
    let [n, k] = request.take();
    if k >= n {
        return Err(Error::Input("johnson:N,K needs K < N".into()));
    }
    // Complements give the same graph, and come in the reverse order.
    let subsets = Subsets::new(n, k.min(n - k));
    let count = subsets.within(n);
    let number = |rank: usize| if 2 * k > n { count - 1 - rank } else { rank };
    request.by_neighbours(count, |u, found| {
        let set = subsets.unrank(number(u));
        for added in subsets.complement(&set) {
            let (below, above) = set.split_at(set.partition_point(|&x| x < added));
            for &dropped in &set {
                let larger = below.iter().chain([&added]).chain(above).copied();
                found.push(number(subsets.rank(larger.filter(|&x| x != dropped))));
            }
        }
    })
}

pub(super) fn kneser(request: &Request) -> Result<Graph> {
    let [n, k] = request.take();
    if k > n / 2 {
        return Err(Error::Input("kneser:N,K needs 2K <= N".into()));
    }
    let subsets = Subsets::new(n, k);
    let choices: Vec<_> = (0..subsets.within(n - k)).map(|rank| subsets.unrank(rank)).collect();
    request.by_neighbours(subsets.within(n), |u, found| {
        let rest = subsets.complement(&subsets.unrank(u));
        found.extend(choices.iter().map(|choice| subsets.rank(choice.iter().map(|&i| rest[i]))));
    })
}
