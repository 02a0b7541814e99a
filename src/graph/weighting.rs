//! What a graph may carry besides integer edge weights: vertex weights, loops, and real weights.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Graph, MAX_TOTAL_WEIGHT, Real};
use crate::error::{Error, Result};

/// Real weights lie between 2 to the minus this and 2 to this.
const MAX_EXPONENT: u32 = 1 << 16;
/// Exact sums take the weights' range in bits for each vertex.
const MAX_SUM_BITS: u64 = 1 << 33;

/// Jobs are stored with it, so new variants go last.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Weighting {
    /// On the scale of the edge weights.
    Exact(AtVertices<i64>),
    /// `edges` are in the order of [`Graph::edges`], whose own weights are then all 1.
    Real {
        edges: Vec<Real>,
        at_vertices: AtVertices<Real>,
        edge_error: Tolerance,
        vertex_error: Tolerance,
    },
}

/// One number a vertex in each list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct AtVertices<T> {
    /// Positive. They take the place of the objective's own vertex weights.
    pub weights: Option<Vec<T>>,
    /// Each counts once in its vertex's volume. Real ones have the edges' tolerance.
    pub loops: Option<Vec<T>>,
}

impl<T> AtVertices<T> {
    pub const NONE: Self = Self { weights: None, loops: None };

    fn map<U>(&self, convert: impl Fn(&[T]) -> Vec<U>) -> AtVertices<U> {
        let [weights, loops] =
            [&self.weights, &self.loops].map(|list| list.as_deref().map(&convert));
        AtVertices { weights, loops }
    }
}

impl AtVertices<i64> {
    pub fn to_real(&self) -> AtVertices<Real> {
        self.map(|list| list.iter().map(|weight| weight.unsigned_abs().into()).collect())
    }
}

/// How far a weight as given may be from the one held: `2^-bits` of it, or not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tolerance {
    pub(super) bits: Option<u8>,
}

impl Tolerance {
    pub const EXACT: Self = Self { bits: None };

    /// Covers this relative error, whether it is relative to the weight as given or as held.
    pub fn covering(error: f64) -> Result<Self> {
        if error == 0.0 {
            return Ok(Self::EXACT);
        }
        let bits = (2..=60).rev().find(|&bits| 1.5 * error.abs() <= 0.5f64.powi(bits.into()));
        let unknown = || Error::Input(format!("the weights have a relative error of {error}"));
        Ok(Self { bits: Some(bits.ok_or_else(unknown)?) })
    }
}

impl Graph {
    /// A graph with any finite non-negative weights, each taken at its exact value. Otherwise it is
    /// as [`Graph::weighted`], and with whole numbers that fit there it is that very graph.
    ///
    /// Other weights are rounded towards the safe side as the search needs. Its bounds are true for the
    /// weights as given, and end within a relative 1e-6 of each other, as
    /// [`Status::WithinGap`](crate::Status::WithinGap). [`Graph::edges`] then gives each weight as 1.
    ///
    /// # Errors
    /// As [`Graph::new`], or a weight is negative or not finite.
    pub fn real(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let edges: Vec<_> = edges.into_iter().collect();
        let weights: Vec<_> = edges.iter().map(|edge| edge.2).collect();
        let reals = reals(&weights)?;
        if let Some(whole) = whole(&weights) {
            return Self::weighted(vertices, edges.iter().zip(whole).map(|(e, w)| (e.0, e.1, w)));
        }
        let edges = edges.iter().zip(reals).map(|(edge, weight)| (edge.0, edge.1, weight));
        Self::with_real_weights(vertices, edges, 0.0, AtVertices::NONE, 0.0)
    }

    /// Gives each vertex a positive weight. The size of a set is then the sum of these, for every
    /// objective. Weights that are not whole numbers are treated as in [`Graph::real`].
    ///
    /// # Errors
    /// There is not one weight a vertex, or one is not positive and finite.
    pub fn with_vertex_weights(self, weights: &[f64]) -> Result<Self> {
        let given = Some(reals(weights)?);
        let weighting = match (self.weighting(), whole(weights)) {
            (None | Some(Weighting::Exact(_)), weights @ Some(_)) => {
                Weighting::Exact(AtVertices { weights, loops: None })
            }
            _ => {
                let (edges, _, edge_error, _) = self.to_real()?;
                let at_vertices = AtVertices { weights: given, loops: None };
                Weighting::Real { edges, at_vertices, edge_error, vertex_error: Tolerance::EXACT }
            }
        };
        self.with_weighting(weighting)
    }

    /// Parallel edges add up, and loops and zeros are dropped. The errors are relative bounds, on the
    /// edges and `at_vertices.loops`, and on `at_vertices.weights`.
    pub(crate) fn with_real_weights(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, Real)>,
        edge_error: f64,
        at_vertices: AtVertices<Real>,
        vertex_error: f64,
    ) -> Result<Self> {
        let listed = edges.into_iter().filter(|&(u, v, weight)| u != v && !weight.is_zero());
        let mut listed: Vec<_> = listed.map(|(u, v, w)| (u.min(v), u.max(v), w)).collect();
        listed.sort_unstable();
        let graph = Self::new(vertices, listed.iter().map(|edge| (edge.0, edge.1)))?;
        let pairs = || listed.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let additions = pairs().map(|parallel| parallel.len() - 1).max().unwrap_or(0);
        graph.with_weighting(Weighting::Real {
            edges: pairs().map(|parallel| parallel.iter().map(|edge| edge.2).sum()).collect(),
            at_vertices,
            edge_error: Tolerance::covering(edge_error + additions as f64 * Real::ROUNDING)?,
            vertex_error: Tolerance::covering(vertex_error)?,
        })
    }

    /// Checks the weighting against the graph and the limits, so it may come from a store.
    pub(crate) fn with_weighting(mut self, weighting: Weighting) -> Result<Self> {
        let signs = match &weighting {
            Weighting::Exact(at) => {
                self.check_totals(at)?;
                at.map(|list| list.iter().map(|weight| weight.signum()).collect())
            }
            Weighting::Real { edges, at_vertices, edge_error, vertex_error } => {
                let sound =
                    |error: &Tolerance| error.bits.is_none_or(|bits| (2..=60).contains(&bits));
                if edges.len() != self.edge_count()
                    || edges.contains(&Real::ZERO)
                    || !(sound(edge_error) && sound(vertex_error))
                {
                    return Err(Error::Corrupt("the weights are not of this graph".into()));
                }
                self.check_range(edges, at_vertices)?;
                self.weights.fill(1);
                at_vertices
                    .map(|list| list.iter().map(|weight| i64::from(!weight.is_zero())).collect())
            }
        };
        for (list, least, name) in [(signs.weights, 1, "weight"), (signs.loops, 0, "loop")] {
            let (Some(list), vertices) = (list, self.vertex_count()) else { continue };
            if list.len() != vertices {
                let count = list.len();
                return Err(Error::Input(format!(
                    "{count} {name}s are given for {vertices} vertices"
                )));
            }
            if let Some(v) = list.iter().position(|&sign| sign < least) {
                return Err(Error::Input(format!(
                    "the {name} of vertex {v}, numbered from 0, is not positive"
                )));
            }
        }
        self.weighting =
            (weighting != Weighting::Exact(AtVertices::NONE)).then(|| Arc::new(weighting));
        Ok(self)
    }

    fn check_totals(&self, at: &AtVertices<i64>) -> Result<()> {
        let sum = |list: Option<&[i64]>| -> u128 {
            list.into_iter().flatten().map(|weight| u128::from(weight.unsigned_abs())).sum()
        };
        let volume = sum(Some(self.weights())) + sum(at.loops.as_deref());
        if volume.max(sum(at.weights.as_deref())) > 2 * MAX_TOTAL_WEIGHT as u128 {
            return Err(Error::TooLarge("exact vertex weights may add up to 2^41".into()));
        }
        Ok(())
    }

    fn check_range(&self, edges: &[Real], at: &AtVertices<Real>) -> Result<()> {
        let all = edges.iter().chain(at.weights.iter().chain(&at.loops).flatten());
        let widest = all.map(|weight| weight.exponent().unsigned_abs()).max().unwrap_or(0);
        let limit = (MAX_SUM_BITS / (2 * self.vertex_count() as u64 + 2)).min(MAX_EXPONENT.into());
        if u64::from(widest) > limit {
            return Err(Error::TooLarge(format!(
                "a weight is as far out as 2^{widest} or 2^-{widest}, and with {} vertices the limit is 2^{limit}",
                self.vertex_count()
            )));
        }
        Ok(())
    }

    pub(crate) fn weighting(&self) -> Option<&Weighting> {
        self.weighting.as_deref()
    }

    /// Whether [`Self::weights`] says nothing of the true weights.
    pub(crate) fn is_real(&self) -> bool {
        matches!(self.weighting(), Some(Weighting::Real { .. }))
    }

    /// Whether it has vertex weights, and whether it has loops.
    pub(crate) fn at_vertices(&self) -> (bool, bool) {
        match self.weighting() {
            None => (false, false),
            Some(Weighting::Exact(at)) => (at.weights.is_some(), at.loops.is_some()),
            Some(Weighting::Real { at_vertices: at, .. }) => {
                (at.weights.is_some(), at.loops.is_some())
            }
        }
    }

    /// The exact vertex weights and loops.
    pub(crate) fn exact_at_vertices(&self) -> &AtVertices<i64> {
        match self.weighting() {
            Some(Weighting::Exact(at)) => at,
            _ => &AtVertices::NONE,
        }
    }

    /// The fields of [`Weighting::Real`], for any graph without a negative weight.
    pub(crate) fn to_real(&self) -> Result<(Vec<Real>, AtVertices<Real>, Tolerance, Tolerance)> {
        if let Some(Weighting::Real { edges, at_vertices, edge_error, vertex_error }) =
            self.weighting()
        {
            return Ok((edges.clone(), at_vertices.clone(), *edge_error, *vertex_error));
        }
        let edges: Result<_, _> =
            self.edges().map(|edge| u64::try_from(edge.2).map(Real::from)).collect();
        let edges = edges.map_err(|_| Error::Input("an edge has a negative weight".into()))?;
        Ok((edges, self.exact_at_vertices().to_real(), Tolerance::EXACT, Tolerance::EXACT))
    }

    /// The subgraph on these ascending vertices, with all their weights.
    pub(crate) fn induced(&self, kept: &[usize]) -> Self {
        fn pick<T: Copy>(at: &AtVertices<T>, kept: &[usize]) -> AtVertices<T> {
            at.map(|list| kept.iter().map(|&v| list[v]).collect())
        }
        let mut numbers = vec![None; self.vertex_count()];
        kept.iter().enumerate().for_each(|(new, &old)| numbers[old] = Some(new));
        let renumber =
            |(u, v, weight): (usize, usize, i64)| Some((numbers[u]?, numbers[v]?, weight));
        let mut graph = Self::weighted(kept.len(), self.edges().filter_map(renumber))
            .expect("a subgraph is within the limits");
        graph.weighting = self
            .weighting()
            .map(|weighting| match weighting {
                Weighting::Exact(at) => Weighting::Exact(pick(at, kept)),
                &Weighting::Real { ref edges, ref at_vertices, edge_error, vertex_error } => {
                    let inside = self
                        .edges()
                        .zip(edges)
                        .filter_map(|(edge, &w)| renumber(edge).and(Some(w)));
                    let at_vertices = pick(at_vertices, kept);
                    Weighting::Real {
                        edges: inside.collect(),
                        at_vertices,
                        edge_error,
                        vertex_error,
                    }
                }
            })
            .map(Arc::new);
        graph
    }
}

fn reals(weights: &[f64]) -> Result<Vec<Real>> {
    let refusal = |weight| Error::Input(format!("the weight {weight} is negative or not finite"));
    weights.iter().map(|&weight| Real::from_f64(weight).ok_or_else(|| refusal(weight))).collect()
}

/// Non-negative weights as integers, if they are whole and their sum fits.
fn whole(weights: &[f64]) -> Option<Vec<i64>> {
    let fits = weights.iter().all(|weight| weight.fract() == 0.0)
        && weights.iter().sum::<f64>() <= MAX_TOTAL_WEIGHT as f64;
    fits.then(|| weights.iter().map(|&weight| weight as i64).collect())
}
