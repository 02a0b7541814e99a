//! A search as bytes.
//!
//! The format is a version byte, a SHA-256 of the rest, and [`Stored`] in postcard's encoding. That
//! encoding follows the order of fields and variants. So a field that a version has gained is marked as
//! `crate::stored` describes, and new variants are appended.

use std::sync::Arc;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::{
    Search, State, admission,
    rounding::{Bands, Rounded},
};
use crate::{
    certificate::ProofLog,
    error::{Error, Result},
    graph::Graph,
    options::{Options, Task},
    stored,
};

const VERSION: u8 = 2;
const DIGEST: usize = 32;

#[derive(Deserialize)]
struct Stored {
    identity: [u8; DIGEST],
    state: State,
    #[serde(with = "stored::since_version_2")]
    bands: Option<Bands>,
}

impl Search {
    /// Everything but the graph, the task and the options.
    pub fn checkpoint(&mut self) -> Vec<u8> {
        self.state.usage = self.engine.usage();
        let bands = self.rounded.as_ref().map(Rounded::bands);
        let identity = identity(&self.graph, self.task, &self.options);
        let body = postcard::to_stdvec(&(identity, &self.state, bands))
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
        if !(1..=VERSION).contains(&version) {
            return Err(corrupt(&format!(
                "has format version {version}, and this release reads versions 1 to {VERSION}"
            )));
        }
        let intact = |(digest, body): &(&[u8], &[u8])| Sha256::digest(body).as_slice() == *digest;
        let (_, body) =
            rest.split_at_checked(DIGEST).filter(intact).ok_or_else(|| corrupt("is damaged"))?;
        let stored: Stored = stored::reading(version, || postcard::from_bytes(body))
            .map_err(|_| corrupt("is damaged"))?;
        admission::validate(&graph, task, options, log.is_some())?;
        if stored.identity != identity(&graph, task, options) {
            return Err(corrupt("is of another graph or task"));
        }
        let resume = |bands| Rounded::resume(Arc::clone(&graph), task, options, bands);
        let rounded = stored.bands.map(resume).transpose()?;
        let (instance, relaxed) = super::instance(&graph, task, options, rounded.as_ref());
        let mut state = stored.state;
        state.incumbent.restore(&instance, relaxed);
        Self::on(graph, rounded, instance, task, options, log, state)
    }
}

/// Open nodes mean nothing for another question.
fn identity(graph: &Graph, task: Task, options: &Options) -> [u8; DIGEST] {
    let question = (task, options.objective, graph.vertex_count());
    let mut hash = Sha256::new_with_prefix(
        postcard::to_stdvec(&question).expect("the question has a known length"),
    );
    let sign = if task == Task::Maxcut { -1 } else { 1 };
    for (u, v, weight) in graph.edges() {
        hash.update([u as i64, v as i64, sign * weight].map(i64::to_le_bytes).as_flattened());
    }
    // A question that version 1 could ask keeps its hash.
    let additions = (graph.weighting(), options.max_size, options.gap);
    if additions != (None, None, 0.0) {
        hash.update(postcard::to_stdvec(&additions).expect("the weights have known lengths"));
    }
    hash.finalize().into()
}

#[cfg(test)]
mod tests {
    use std::{fs, path::PathBuf};

    use super::*;
    use crate::{
        graph::{Ratio, families},
        options::Method,
        outcome::Status,
        search::tests::options,
    };

    /// A graph, and for each method the options and the file of a search stopped half way.
    fn samples() -> (Arc<Graph>, [(Options, PathBuf); 3]) {
        let sample = |(method, name)| {
            let file = format!("{}/tests/fixtures/checkpoint-1-{name}", env!("CARGO_MANIFEST_DIR"));
            (Options { method, ..options(0, None) }, file.into())
        };
        let methods =
            [(Method::Auto, "auto"), (Method::Split, "split"), (Method::Dinkelbach, "dinkelbach")];
        (Arc::new(families::generate("grevlex:11", 0).unwrap().unwrap()), methods.map(sample))
    }

    #[test]
    fn checkpoints_of_version_1_go_on_to_the_right_value() {
        let (graph, samples) = samples();
        for (options, file) in samples {
            let bytes = fs::read(&file).unwrap();
            let mut search =
                Search::resume(graph.clone(), Task::Solve, &options, None, &bytes).unwrap();
            let stopped = search.outcome(Status::Cancelled);
            assert!(stopped.nodes > 0 && stopped.lower < stopped.upper, "{file:?}");
            assert_eq!(search.run(&()).unwrap(), Some(Status::Optimal));
            assert_eq!(search.outcome(Status::Optimal).lower, Ratio::new(11, 3));
        }
    }
}
