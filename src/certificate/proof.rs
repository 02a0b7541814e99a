//! What a proof is made of.
//!
//! A proof is a tree. A node stands for the cuts that respect the merges on its path. Each of its
//! steps proves a floor: a lower bound on the weight of those cuts as a function of their size `k`,
//! the smaller of the two sides' total vertex weights. Floors do not depend on the claim, so a step
//! taken early still counts after a better cut has turned up.

use serde::{Deserialize, Serialize};

use super::TreeStep;
use crate::graph::{Objective, Ratio};

/// The quantity that a certificate bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Ratio(Objective),
    /// The lightest cut with `size` vertices on the smaller side.
    Bisection {
        size: u64,
    },
}

/// `lower <= subject <= upper`, where the witness attains `upper`, or with rounded weights is within it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Claim {
    pub subject: Subject,
    pub lower: Ratio,
    pub upper: Ratio,
    /// Ascending vertices of one side.
    pub witness: Vec<u32>,
    /// Only cuts of at most this size count.
    pub max_size: Option<Ratio>,
    /// Both bounds are times 10 to this power. It is 0 unless the proof is on rounded weights.
    pub exponent: i32,
}

/// A graph of integer weights that stands for the given one in a band of sizes. Each cut of the band
/// that refutes the claim gives a cut here that is no heavier and hardly smaller.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Rounding {
    /// The band ends at 2 to this power, and starts above the end of the band before it.
    pub within: Option<i32>,
    /// An edge weight here counts units of 2 to this power, and a vertex weight likewise.
    pub edge_unit: i32,
    pub size_unit: i32,
    /// For each vertex of the given graph its vertex here, unless it is left out.
    pub classes: Vec<Option<u32>>,
    pub sizes: Vec<i64>,
    pub edges: Vec<(u32, u32, i64)>,
}

impl Rounding {
    /// The largest absolute value of a power of two, or of ten in a claim.
    pub(crate) const MAX_EXPONENT: i32 = 1 << 18;
}

/// The bits of a version 2 header, which say how the graph was read and whether it was rounded.
pub(super) mod flag {
    pub const VERTEX_WEIGHTS: u8 = 1;
    pub const LOOPS: u8 = 2;
    pub const ROUNDED: u8 = 4;

    /// Those that a claim about this graph has, if it is not rounded.
    pub fn of(graph: &crate::graph::Graph, subject: super::Subject) -> u8 {
        let (weights, loops) = graph.at_vertices();
        match subject {
            super::Subject::Ratio(_) if weights => VERTEX_WEIGHTS,
            super::Subject::Ratio(objective) if loops && objective.counts_volume() => LOOPS,
            _ => 0,
        }
    }
}

/// `u` and `v` lie on the same side, or on opposite sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Merge {
    pub u: u32,
    pub v: u32,
    pub opposite: bool,
}

impl Merge {
    /// Whether this is the left child's merge, in the pair branching on `u` and `v` in this order.
    pub(crate) fn is_left(&self) -> bool {
        self.opposite == (self.u > self.v)
    }

    /// Whether a path whose first merge this is may use reflections. Any other may use dominance.
    pub(crate) fn allows_reflections(&self) -> bool {
        self.u == 0
    }
}

/// A way to share a node's cuts among its children.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Branch {
    /// Child 0 has the vertices on the same side, and child 1 on opposite sides.
    Pair { u: u32, v: u32 },
    /// With ascending `starts`, child `i` has the sizes `starts[i-1] <= k < starts[i]`. The first
    /// and last of the `starts.len() + 1` children are unbounded; with no starts there is one.
    Sizes { starts: Vec<u64> },
    /// Groups of edges, each of which counts `multiplicity` times, and in which no edge counts more often
    /// than its weight. Child `i` has the cuts that cross all earlier groups and leave group `i` whole:
    /// its edges are merged, and `cut >= i multiplicity`. One last child has those that cross every group.
    Packing { groups: Vec<Vec<(u32, u32)>>, multiplicity: i64 },
}

impl Branch {
    /// The pair branching whose left child has this merge.
    pub(crate) fn with_left(merge: Merge) -> Self {
        let (u, v) = if merge.is_left() { (merge.u, merge.v) } else { (merge.v, merge.u) };
        Self::Pair { u, v }
    }

    pub(crate) fn child_count(&self) -> usize {
        match self {
            Self::Pair { .. } => 2,
            Self::Sizes { starts } => starts.len() + 1,
            Self::Packing { groups, .. } => groups.len() + 1,
        }
    }
}

impl Branch {
    /// How many sizes, groups or edges a branching may list, on a graph with this many edges.
    pub(crate) fn most_items(edges: usize) -> usize {
        (1 << 20) + 4 * edges
    }
}

/// A proof of one floor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Every cut of the whole graph weighs at least this much.
    MinCut {
        weight: i64,
    },
    /// Edge `e` carries up to `scale * weight(e)`. For the side `S` without `anchor` and each slope
    /// `t`, one maximum flow gives the least `scale * cut - t * w(S)` over the node's cuts. The flow
    /// respects the anchor's class, with its signs, and may split any other class by its signs
    /// into two that it treats as unrelated.
    Flow {
        anchor: u32,
        scale: i64,
        slopes: Vec<i64>,
    },
    /// The commodities together put at most `scale * weight(e)` on edge `e`. A cut parts each hub
    /// from at least `k` of the vertex weight, so `scale * cut >= k * (sum of rates)`.
    Routing {
        scale: i64,
        commodities: Vec<Commodity>,
    },
    /// Every vertex sends `rate` to every other along all shortest paths, which puts at most
    /// `scale * weight(e)` on edge `e`. So `scale * cut >= 2 rate j (n - j)` for a side of `j` vertices.
    Paths {
        scale: i64,
        rate: i64,
    },
    Sdp(SdpStep),
    /// The node has at most [`Step::ENUMERABLE`] classes: look at every cut.
    Enumerate,
    /// The image of each vertex under an automorphism. The node's merges imply the images of the
    /// left merges above some right turn of the path, and of that turn's left sibling.
    Dominance {
        images: Vec<u32>,
    },
    /// The image of each vertex under a reflection. The node has a low vertex on the side of vertex 0,
    /// and its high image on the other.
    Reflection {
        images: Vec<u32>,
    },
    Trees(TreeStep),
    Sparse(SparseStep),
}

impl Step {
    pub(crate) const ENUMERABLE: usize = 26;
    /// The most slopes in one flow step.
    pub(crate) const MAX_SLOPES: usize = 256;
    /// The most commodities, and the most flows on edges, in one routing step.
    pub(crate) const MAX_COMMODITIES: usize = 1 << 16;
    pub(crate) const MAX_FLOWS: usize = 1 << 22;
    /// The most vertices times edges for a step of shortest paths: about a minute of work.
    pub(crate) const MAX_PATH_WORK: u64 = 1 << 33;

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::MinCut { .. } => "minimum cut",
            Self::Flow { .. } => "flow",
            Self::Routing { .. } => "routing",
            Self::Paths { .. } => "shortest paths",
            Self::Sdp(_) => "semidefinite",
            Self::Enumerate => "enumeration",
            Self::Dominance { .. } => "dominance",
            Self::Reflection { .. } => "reflection",
            Self::Trees(_) => "trees",
            Self::Sparse(_) => "sparse semidefinite",
        }
    }
}

/// A flow that brings each vertex `v` but the hub at least `rate * w(v)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Commodity {
    pub hub: u32,
    pub rate: i64,
    /// Edges by their ascending places in the lexicographic order, each with the flow from its
    /// smaller end to its larger.
    pub flows: Vec<(u32, i64)>,
}

/// Multipliers that make this matrix positive semidefinite:
///
/// ```text
/// Z = 2^scale_bits L + beta w w' - 2^unit_bits (sum of lambda b b' + Diag(diagonal))
/// ```
///
/// Rows are the node's classes, in the order of their smallest vertices, each signed as that
/// vertex is; `L` and `w` are contracted accordingly. With a sign row of weight `a` there is one more
/// row, for the sign of `w'z`, with `-a` in `w` and zeros in `L`; without one `a` is 0. Then
///
/// ```text
/// 2^(scale_bits + 2) cut + beta (W - 2k - a)^2 >= 2^unit_bits (sum of lambda + sum of diagonal)
/// ```
///
/// The search leaves the checker a margin: the least eigenvalue of `Z` is at least
/// `(order + 4)^2 / 2^48` times its largest diagonal entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SdpStep {
    pub scale_bits: u32,
    pub unit_bits: u32,
    pub beta: i128,
    pub sign_row: Option<i64>,
    pub diagonal: Vec<i64>,
    pub inequalities: Vec<Inequality>,
}

impl SdpStep {
    /// The largest order of `Z`.
    pub(crate) const MAX_ORDER: usize = 4097;
    /// The most inequalities in one step, and the most terms in all of them together.
    pub(crate) const MAX_INEQUALITIES: usize = 1 << 21;
    pub(crate) const MAX_TERMS: usize = 1 << 24;
    /// The most terms in one inequality.
    pub(crate) const MAX_WIDTH: usize = Self::MAX_ORDER;

    /// Whether an inequality has a coefficient other than 1 and -1, which takes a rule of its own.
    pub(crate) fn repeats_terms(&self) -> bool {
        let repeats =
            |inequality: &Inequality| inequality.terms.windows(2).any(|two| two[0] == two[1]);
        self.inequalities.iter().any(repeats)
    }
}

/// Multipliers for the whole graph, with a row for each vertex, no inequality and no row for the sign.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SparseStep {
    pub multipliers: SdpStep,
    /// The vertices in an order of elimination that keeps the factor sparse.
    pub order: Vec<u32>,
}

impl SparseStep {
    /// The most entries in the factor.
    pub(crate) const MAX_ENTRIES: usize = 1 << 24;
}

/// `(b'z)^2 >= 1`, true for signs `z` whenever `b` has an odd number of terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Inequality {
    /// By ascending row; each is twice a row, plus one if the row is subtracted. A term may be
    /// repeated.
    pub terms: Vec<u16>,
    /// Must not be negative.
    pub lambda: i64,
}

/// The first bytes of a certificate; the version follows.
pub(super) const MAGIC: &[u8; 8] = b"CHEEGER\0";
/// The latest version. A proof that needs nothing of it is written in version 1.
pub(super) const VERSION: u8 = 2;

/// The byte that opens each record of the tree.
pub(super) mod tag {
    pub const LEAF: u8 = 0x00;
    pub const PAIR: u8 = 0x01;
    pub const SIZES: u8 = 0x02;
    pub const PACKING: u8 = 0x03;
    pub const MIN_CUT: u8 = 0x10;
    pub const FLOW: u8 = 0x11;
    pub const SDP: u8 = 0x12;
    pub const ENUMERATE: u8 = 0x13;
    pub const ROUTING: u8 = 0x14;
    pub const PATHS: u8 = 0x15;
    pub const DOMINANCE: u8 = 0x16;
    pub const REFLECTION: u8 = 0x17;
    pub const INTEGER_SDP: u8 = 0x18;
    pub const WEIGHTED_PACKING: u8 = 0x08;
    pub const TREES: u8 = 0x20;
    pub const SPARSE: u8 = 0x21;
    pub const END: u8 = 0xFF;

    /// The first version that has a tag.
    pub fn version(tag: u8) -> u8 {
        if matches!(tag, LEAF..=PACKING | MIN_CUT..=PATHS | END) { 1 } else { 2 }
    }
}
