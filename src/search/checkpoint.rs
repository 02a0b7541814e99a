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
        search::tests::{Stepwise, options},
    };

    /// For each kept search of this version that was stopped half way: its graph, options and file.
    fn samples(version: u8) -> Vec<(Arc<Graph>, Options, PathBuf)> {
        let graph = Arc::new(families::generate("grevlex:11", 0).unwrap().unwrap());
        let sample = |graph: &Arc<Graph>, method, name| {
            let file = format!(
                "{}/tests/fixtures/checkpoint-{version}-{name}",
                env!("CARGO_MANIFEST_DIR")
            );
            (graph.clone(), Options { method, ..options(0, None) }, file.into())
        };
        let methods =
            [(Method::Auto, "auto"), (Method::Split, "split"), (Method::Dinkelbach, "dinkelbach")];
        let mut samples = Vec::from(methods.map(|(method, name)| sample(&graph, method, name)));
        if version > 1 {
            let edges = graph.edges().map(|(u, v, _)| (u, v, 1f64.next_up()));
            let real = Arc::new(Graph::real(graph.vertex_count(), edges).unwrap());
            samples.push(sample(&real, Method::Auto, "real"));
        }
        samples
    }

    #[test]
    fn the_kept_checkpoints_go_on_to_the_right_value() {
        for (graph, options, file) in (1..=VERSION).flat_map(samples) {
            let (bytes, real) = (fs::read(&file).unwrap(), graph.is_real());
            let mut search = Search::resume(graph, Task::Solve, &options, None, &bytes).unwrap();
            let stopped = search.outcome(Status::Cancelled);
            assert!(stopped.nodes > 0 && stopped.lower < stopped.upper, "{file:?}");
            let status = search.run(&()).unwrap().unwrap();
            assert_eq!(status, if real { Status::WithinGap } else { Status::Optimal });
            let outcome = search.outcome(status);
            assert!((outcome.lower..=outcome.upper).contains(&Ratio::new(11, 3)), "{file:?}");
        }
    }

    #[test]
    #[ignore = "writes the latest samples, which must not change once their version is released"]
    fn write_samples() {
        for (graph, options, file) in samples(VERSION) {
            let mut search = Search::new(graph, Task::Solve, &options, None).unwrap();
            let mut semidefinite_steps = 0;
            while semidefinite_steps < 4 {
                assert_eq!(search.run(&Stepwise).unwrap(), None);
                semidefinite_steps += u32::from(search.progress().phase == "sdp");
            }
            fs::write(file, search.checkpoint()).unwrap();
        }
    }
}
