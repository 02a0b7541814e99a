//! Searches whose nodes all go through units, reports and the checker.

use rand::{RngExt, SeedableRng};

use super::{BARE, Stepwise, certified, finish, options, start};
use crate::{
    graph::{Graph, Objective, Ratio, families, testing::*},
    options::{Options, Relaxation, Task},
    outcome::Status,
    problem::Random,
    search::{Report, Search, SharedTask, Unit},
};

/// A search that has just made its root.
fn opened(graph: &Graph, task: Task, options: &Options) -> Search {
    let mut search = start(graph, task, options, BARE);
    search.run(&Stepwise).unwrap();
    search
}

fn one_node(shared_task: &SharedTask, unit: &Unit) -> Option<Report> {
    shared_task.work(unit, &(), |_| true).unwrap()
}

/// Has the nodes worked on by a worker with an incumbent of its own. Gives the number of units.
pub(super) fn export(search: &mut Search, most: usize, rng: &mut Random) -> usize {
    let (coordinator, worker) = (search.shared_task().unwrap(), search.shared_task().unwrap());
    for count in 0..most {
        let ids = search.exportable();
        if ids.is_empty() || search.is_settled() {
            return count;
        }
        let unit = search.unit(ids[rng.random_range(0..ids.len())]).unwrap();
        let report = one_node(&worker, &unit);
        coordinator.offer(&worker.witness());
        search.offer(&coordinator.witness());
        // The second graft finds its node gone.
        for report in report.iter().chain(&report) {
            search.graft(coordinator.confirm(&unit, report.clone()).unwrap());
        }
    }
    most
}

#[test]
fn exported_searches_agree_with_enumeration() {
    let mut branched = 0;
    for seed in 0..150 {
        let rng = &mut Random::seed_from_u64(seed);
        let (mut graph, mut options) =
            (small_graph(seed, 11), options(seed, Some(Relaxation::Lowrank)));
        let (n, value) = (graph.vertex_count(), optimum(&graph, options.objective).0);
        let (task, expected) = match seed % 5 {
            0 => (Task::Bisect { size: n / 2 }, lightest_bisection(&graph, n / 2).into()),
            1 => {
                let signed =
                    graph.edges().map(|(u, v, w)| (u, v, if rng.random() { w } else { -w }));
                graph = Graph::weighted(n, signed).unwrap();
                (
                    Task::Maxcut,
                    all_sides(n).map(|side| graph.cut_weight(&side)).max().unwrap().into(),
                )
            }
            2 => (Task::Verify { at_least: value }, value),
            _ => (Task::Solve, value),
        };
        if seed % 5 < 2 {
            options.objective = Objective::Expansion;
        }
        let mut search = opened(&graph, task, &options);
        // Halfway, the bounds hold and have a certificate.
        let mut units = export(&mut search, 2, rng);
        let halfway = certified(&mut search, Status::Limit);
        assert!(halfway.lower <= expected && expected <= halfway.upper, "seed {seed}");
        units += export(&mut search, usize::MAX, rng);
        assert_eq!(certified(&mut search, Status::Optimal).lower, expected, "seed {seed}");
        branched += usize::from(units > 1);
    }
    assert!(branched > 20, "{branched}");
}

#[test]
fn a_lent_node_stays_in_the_checkpoint() {
    let graph = families::generate("petersen", 0).unwrap().unwrap();
    let options = options(0, Some(Relaxation::Lowrank));
    let mut search = opened(&graph, Task::Solve, &options);
    let ids = search.exportable();
    search.unit(ids[0]).unwrap();
    let (log, bytes) = (search.log.clone(), search.checkpoint());
    let mut resumed = Search::resume(graph.into(), Task::Solve, &options, log, &bytes).unwrap();
    assert_eq!(resumed.exportable(), ids);
    assert_eq!(finish(resumed).lower, Ratio::from(1));
}

#[test]
fn false_or_idle_reports_close_nothing() {
    let graph = families::generate("cycle:12", 0).unwrap().unwrap();
    let mut search = opened(&graph, Task::Solve, &options(0, Some(Relaxation::Lowrank)));
    let (coordinator, worker) = (search.shared_task().unwrap(), search.shared_task().unwrap());
    let root = search.exportable()[0];
    let unit = search.unit(root).unwrap();
    let refusal = |proof: &[u8]| {
        let report = Report { proof: proof.to_vec(), ..Report::default() };
        coordinator.confirm(&unit, report).err().expect("a refusal").to_string()
    };
    assert!(refusal(&[0]).contains("not begun"));
    assert!(refusal(&[0x13, 0]).contains("weighs only"));
    assert!(refusal(&[0x10, 0x7E, 0]).contains("has a cut of weight 2"));
    assert!(refusal(&[1, 0, 1, 0]).contains("truncated"));
    assert!(refusal(&[2, 0, 0]).contains("pairs alone"));
    assert!(
        refusal(&[[1, 0, 1].repeat(1 << 14), vec![0; (1 << 14) + 1]].concat()).contains("too deep")
    );

    // A worker that keeps its better cut to itself cannot close the node.
    let report = worker.work(&unit, &(), |_| false).unwrap().unwrap();
    assert!(report.open.is_empty() && worker.value() < coordinator.value());
    if let Ok(subtree) = coordinator.confirm(&unit, report) {
        search.graft(subtree);
    }
    assert!(!search.exportable().is_empty());
    assert_eq!(finish(search).lower, Ratio::new(1, 3));
}
