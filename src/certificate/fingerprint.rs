//! The hash that ties a certificate to its graph. The checker trusts this file.

use sha2::{Digest, Sha256};

use crate::graph::Graph;

/// SHA-256 of the number of vertices and of the edges in order.
pub(super) fn fingerprint(graph: &Graph) -> [u8; 32] {
    let mut hash = Sha256::new();
    let mut bytes = Vec::new();
    unsigned(&mut bytes, graph.vertex_count() as u64);
    for (u, v, weight) in graph.edges() {
        for number in [u as u64, v as u64, weight as u64] {
            unsigned(&mut bytes, number);
        }
        if bytes.len() >= 1 << 12 {
            hash.update(&bytes);
            bytes.clear();
        }
    }
    hash.chain_update(bytes).finalize().into()
}

/// Appends a number in LEB128.
#[inline]
pub(super) fn unsigned(out: &mut Vec<u8>, number: impl Into<u128>) {
    let mut number = number.into();
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}
