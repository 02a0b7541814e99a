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
        let mut search = Self::assemble(graph, task, options, log, Some(state))?;
        search.state.incumbent.restore(&search.instance);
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

    #[test]
    #[ignore = "writes the samples, which must not change once their version is released"]
    fn write_samples() {
        let (graph, samples) = samples();
        for (options, file) in samples {
            let mut search = Search::new(graph.clone(), Task::Solve, &options, None).unwrap();
            let mut semidefinite_steps = 0;
            while semidefinite_steps < 4 {
                assert_eq!(search.run(&Stepwise).unwrap(), None);
                semidefinite_steps += u32::from(search.progress().phase == "sdp");
            }
            fs::write(file, search.checkpoint()).unwrap();
        }
    }
}
