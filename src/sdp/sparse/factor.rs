//! Proves multipliers where a sparse factorisation fits.

use faer::{
    dyn_stack::{MemBuffer, MemStack},
    sparse::{SymbolicSparseColMatRef, linalg::amd},
};

use super::floor;
use crate::{
    certificate::{SparseStep, Step, confirms_sparse},
    graph::Graph,
    problem::{Context, Halt, Node},
    sdp::{Multipliers, cost},
    work::Work,
};

/// Multiplications in a factorisation. It is made twice, the second time exactly, and takes seconds.
const MOST_PRODUCTS: f64 = 3e9;
/// Ordering a graph with more edges can take over a second, without a pause.
const MOST_EDGES: usize = 400_000;

/// An order of elimination whose factor fits.
pub(super) struct Elimination {
    order: Vec<u32>,
    pub cost: Work,
}

impl Elimination {
    /// Every balanced cut is thought to weigh `bisection` or more.
    pub fn find(graph: &Graph, bisection: f64) -> Option<Self> {
        let (n, edges) = (graph.vertex_count(), graph.edge_count());
        // Some separator becomes a dense block.
        let separator = bisection * n as f64 / (2 * graph.total_weight()) as f64;
        if edges > MOST_EDGES || separator.powi(3) / 6.0 > MOST_PRODUCTS {
            return None;
        }
        let first: Vec<_> =
            (0..n).map(|v| graph.arcs(v).start as u32).chain([2 * edges as u32]).collect();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &first, None, graph.heads());
        let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
        let mut memory = MemBuffer::new(amd::order_scratch::<u32>(n, 2 * edges));
        let stack = MemStack::new(&mut memory);
        let count =
            amd::order(&mut order, &mut inverse, pattern, Default::default(), stack).ok()?;
        let entries = count.n_div + 2.0 * n as f64;
        let fits =
            count.n_mult_subs_ldl <= MOST_PRODUCTS && entries <= SparseStep::MAX_ENTRIES as f64;
        fits.then(|| Self {
            order,
            cost: cost::sparse_verification(count.n_mult_subs_ldl + entries),
        })
    }

    /// Raises a node by the multipliers if the checker's own test passes on them.
    pub fn prove(
        &self,
        context: &Context<'_>,
        node: &mut Node,
        multipliers: &Multipliers,
    ) -> Result<(), Halt> {
        let instance = context.instance;
        let Some((multipliers, floor)) = floor::exact(instance, multipliers) else { return Ok(()) };
        let step = SparseStep { multipliers, order: self.order.clone() };
        let go_on = || context.proceed().is_ok();
        if confirms_sparse(&instance.graph, &instance.vertex_weights, &step, &go_on) {
            context.prove(node, floor, || Step::Sparse(step));
            return Ok(());
        }
        context.proceed()
    }
}
