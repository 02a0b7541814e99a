//! A search as bytes.
//!
//! The format is a version byte, a SHA-256 of the rest, and [`State`] in postcard's encoding. That
//! encoding follows the order of fields and variants, so a change to any type inside `State` needs a
//! new version, and the old types must stay here to read the old one. New variants may be appended.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::{Search, State};
use crate::{
    certificate::ProofLog,
    error::{Error, Result},
    graph::Graph,
    options::{Options, Task},
};

const VERSION: u8 = 1;
const DIGEST: usize = 32;

impl Search {
    /// Everything but the graph, the task and the options.
    pub fn checkpoint(&mut self) -> Vec<u8> {
        self.state.usage = self.engine.usage();
        let body = postcard::to_stdvec(&(self.identity(), &self.state))
            .expect("the state has known lengths");
        [&[VERSION][..], &Sha256::digest(&body), &body].concat()
    }

    /// Goes on from a checkpoint. A log must be as it was when the checkpoint was taken.
    pub fn resume(
        graph: Arc<Graph>,
        task: Task,
        options: &Options,
        log: Option<Arc<ProofLog>>,
        bytes: &[u8],
    ) -> Result<Self> {
        let corrupt = |why: &str| Error::Corrupt(format!("the checkpoint {why}"));
        let (&version, rest) = bytes.split_first().ok_or_else(|| corrupt("is empty"))?;
        if version != VERSION {
            return Err(corrupt(&format!(
                "has format version {version}, and this release reads version {VERSION}"
            )));
        }
        let intact = |(digest, body): &(&[u8], &[u8])| Sha256::digest(body).as_slice() == *digest;
        let (_, body) =
            rest.split_at_checked(DIGEST).filter(intact).ok_or_else(|| corrupt("is damaged"))?;
        let (identity, state): ([u8; DIGEST], State) =
            postcard::from_bytes(body).map_err(|_| corrupt("is damaged"))?;
        let search = Self::assemble(graph, task, options, log, Some(state))?;
        if identity == search.identity() {
            Ok(search)
        } else {
            Err(corrupt("is of another graph or task"))
        }
    }

    /// Open nodes mean nothing for another question.
    fn identity(&self) -> [u8; DIGEST] {
        let question = (self.task, self.options.objective, self.instance.vertex_count());
        let mut hash = Sha256::new_with_prefix(
            postcard::to_stdvec(&question).expect("the question has a known length"),
        );
        for (u, v, weight) in self.instance.graph.edges() {
            hash.update([u as i64, v as i64, weight].map(i64::to_le_bytes).as_flattened());
        }
        hash.finalize().into()
    }
}
