//! A graph's weights as big integers, whose sums are exact, and between which the weights as given lie.

use num_bigint::BigInt;
use num_traits::Zero;

use super::{Fraction, Graph, Objective, Real, Tolerance, power_of_two};
use crate::error::Result;

/// Zero bits below every weight, so that a tolerance is added or taken off without rounding.
const SPARE_BITS: i32 = 64;

/// Every integer here counts units of `2^unit`.
pub(crate) struct Enclosure {
    pub unit: i32,
    edges: Vec<(u32, u32, Real)>,
    /// The objective's vertex weights, and their sum.
    pub sizes: Vec<BigInt>,
    pub total: BigInt,
    /// These apply to any sum of edge weights, and of vertex weights.
    pub edge_error: Tolerance,
    pub size_error: Tolerance,
}

impl Tolerance {
    pub(crate) fn low(self, held: &BigInt) -> BigInt {
        self.bits.map_or_else(|| held.clone(), |bits| held - (held >> bits))
    }

    pub(crate) fn high(self, held: &BigInt) -> BigInt {
        self.bits.map_or_else(|| held.clone(), |bits| held + (held >> bits))
    }
}

impl Enclosure {
    pub fn new(graph: &Graph, objective: Objective) -> Result<Self> {
        let (weights, at, edge_error, vertex_error) = graph.to_real()?;
        let all = weights.iter().chain(at.weights.iter().chain(&at.loops).flatten());
        let unit = all.map(|weight| weight.exponent()).fold(0, i32::min) - 52 - SPARE_BITS;
        let edges: Vec<_> =
            graph.edges().zip(weights).map(|(e, w)| (e.0 as u32, e.1 as u32, w)).collect();
        let list = |list: Vec<Real>| {
            list.into_iter().map(|weight| integer(weight, unit)).collect::<Vec<_>>()
        };
        let vertices = graph.vertex_count();
        let (sizes, size_error) = match at.weights {
            Some(given) => (list(given), vertex_error),
            None if objective.counts_volume() => {
                let mut volumes = at.loops.map_or_else(|| vec![BigInt::zero(); vertices], list);
                for &(u, v, weight) in &edges {
                    let weight = integer(weight, unit);
                    volumes[u as usize] += &weight;
                    volumes[v as usize] += weight;
                }
                (volumes, edge_error)
            }
            None => (list(vec![Real::ONE; vertices]), Tolerance::EXACT),
        };
        Ok(Self { unit, edges, total: sizes.iter().sum(), sizes, edge_error, size_error })
    }

    /// The edges whose ends pass a test, in the order of [`Graph::edges`].
    pub fn edges(
        &self,
        wanted: impl Fn(usize, usize) -> bool,
    ) -> impl Iterator<Item = (usize, usize, BigInt)> {
        let edges = self.edges.iter().map(|&(u, v, weight)| (u as usize, v as usize, weight));
        edges.filter(move |&(u, v, _)| wanted(u, v)).map(|(u, v, w)| (u, v, integer(w, self.unit)))
    }

    /// The number that an integer stands for.
    pub fn value(&self, integer: BigInt) -> Fraction {
        power_of_two(self.unit) * integer
    }

    /// The reverse.
    pub fn units(&self, value: &Fraction) -> Fraction {
        value / power_of_two(self.unit)
    }
}

fn integer(weight: Real, unit: i32) -> BigInt {
    let (mantissa, exponent) = weight.into();
    BigInt::from(mantissa) << (exponent - unit)
}
