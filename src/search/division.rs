//! Divides a race's sizes among the rivals.
//!
//! Shared floors often leave some small sizes, and far above them some large ones. Small sizes have small
//! budgets, so a packing for them alone has few groups, and flows can close them where the whole question
//! is beyond flows. Then the rivals are left with the large sizes.

use serde::{Deserialize, Serialize};

use super::{rivals, tree::Tree};
use crate::problem::{Instance, Node};

/// Sizes are small if they are at most this part of the largest, and the next live size is twice as large.
const SMALL: i64 = 3;

/// A tree for the sizes below a boundary. It enters the proof only if it ends.
#[derive(Serialize, Deserialize)]
pub(super) struct Division {
    pub boundary: i64,
    pub tree: Tree,
}

impl Division {
    /// `None` unless the node has small sizes, and they end below half of an earlier division's boundary.
    /// `ids` is a range of child indices that nothing else uses.
    pub fn new(
        instance: &Instance,
        start: &Node,
        earlier: Option<&Self>,
        ids: u64,
    ) -> Option<Self> {
        let limit =
            earlier.map_or(instance.sizes.end() / SMALL, |earlier| (earlier.boundary - 1) / 2);
        let ends = start.live.intervals().iter().rev().map(|interval| interval.1);
        let is_apart = |&end: &i64| start.live.within(end + 1, 2 * end).is_empty();
        let largest = ends.filter(|&end| end <= limit).find(is_apart)?;
        let mut root = start.clone();
        root.id = start.child_id(ids + u64::from(largest.ilog2()));
        root.restrict(&start.live.within(0, largest));
        Some(Self { boundary: largest + 1, tree: Tree::new(root, rivals::FOR_SMALL_SIZES, None) })
    }
}
