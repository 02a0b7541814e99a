//! The log, from its entries to a certificate.

use super::*;
use crate::error::Error;

fn assembled(log: &ProofLog, graph: &Graph, claim: &Claim) -> Vec<u8> {
    let mut bytes = Vec::new();
    log.assemble(0, graph, claim, &mut bytes).unwrap();
    bytes
}

#[test]
fn threads_write_a_deep_tree_in_any_order() {
    const DEPTH: u64 = 40_000;
    let (graph, log) = (cycle(6), ProofLog::temporary());
    let pair = Branch::Pair { u: 0, v: 1 };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..DEPTH).rev().for_each(|i| log.branch(2 * i, &pair, &[2 * i + 2, 2 * i + 1]))
        });
        // The other leaves have no entry: their merges contradict each other.
        scope.spawn(|| [1, 2 * DEPTH].map(|leaf| log.step(leaf, &Step::Enumerate)));
    });
    let claim = true_claim(&graph, Objective::Expansion);
    assert_eq!(check(&graph, &assembled(&log, &graph, &claim)[..]).unwrap(), claim);
}

#[test]
fn the_last_branching_counts() {
    let (graph, log) = (cycle(6), ProofLog::temporary());
    let claim = true_claim(&graph, Objective::Expansion);
    log.step(1, &Step::Enumerate);
    for (child, closes) in [(1, true), (2, false), (1, true), (0, false)] {
        log.branch(0, &Branch::Sizes { starts: Vec::new() }, &[child]);
        assert_eq!(check(&graph, &assembled(&log, &graph, &claim)[..]).is_ok(), closes);
    }
}

#[test]
fn a_reopened_log_forgets_what_came_after_the_checkpoint() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("log");
    let graph = cycle(6);
    let claim = true_claim(&graph, Objective::Expansion);

    let log = ProofLog::open(&path, 0).unwrap();
    log.branch(0, &Branch::Pair { u: 0, v: 3 }, &[1, 2]);
    log.step(1, &Step::Enumerate);
    let keep = log.sync().unwrap();
    log.step(2, &Step::MinCut { weight: 3 });
    log.sync().unwrap();
    drop(log);

    let log = ProofLog::open(&path, keep).unwrap();
    assert_rejected(&graph, &assembled(&log, &graph, &claim), "node 3");
    log.step(2, &Step::Enumerate);
    assert!(check(&graph, &assembled(&log, &graph, &claim)[..]).is_ok());

    assert!(matches!(ProofLog::open(&path, 1 << 20), Err(Error::Corrupt(_))));
    let torn = ProofLog::open(&path, keep - 1).unwrap();
    assert!(matches!(torn.assemble(0, &graph, &claim, Vec::new()), Err(Error::Corrupt(_))));
    std::fs::write(&path, b"\x02CHGRLOG").unwrap();
    assert!(matches!(ProofLog::open(&path, 8), Err(Error::Corrupt(_))));
}

#[test]
fn a_log_of_version_1_still_opens() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = b"\x01CHGRLOG\
        \0\0\0\0\0\0\0\0\x02\0\0\0\x01\0\0\0\x02\0\x07\0\0\0\0\0\0\0\
        \x07\0\0\0\0\0\0\0\x02\0\0\0\0\0\0\0\x10\x04";
    std::fs::write(&file, bytes).unwrap();
    let (graph, log) = (cycle(6), ProofLog::open(&file, bytes.len() as u64).unwrap());
    let claim = true_claim(&graph, Objective::Expansion);
    assert!(check(&graph, &assembled(&log, &graph, &claim)[..]).is_ok());
}
