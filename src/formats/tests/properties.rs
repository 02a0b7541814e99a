//! Seeded round trips and files cut short, in every format.

use super::{writers::in_every_format, *};
use crate::graph::{Graph, families, testing::small_graph};

fn unweighted(graph: &Graph) -> Graph {
    Graph::new(graph.vertex_count(), graph.edges().map(|(u, v, _)| (u, v))).unwrap()
}

#[test]
fn random_graphs_come_back_from_every_format() {
    for seed in 0..150 {
        let connected = small_graph(seed, if seed.is_multiple_of(25) { 80 } else { 12 });
        let shifted = connected.edges().map(|(u, v, w)| (u + 1, v + 1, w));
        let with_isolated = Graph::weighted(connected.vertex_count() + 2, shifted).unwrap();
        let isolated = seed.is_multiple_of(3);
        let graph = if isolated { with_isolated } else { connected };
        for file in in_every_format(&graph).iter().filter(|file| file.keeps_isolated || !isolated) {
            let weighted = if file.keeps_weights { graph.clone() } else { unweighted(&graph) };
            let explicit = ReadOptions { weights: Weights::Positive, ..given(file.format) };
            let readings = [
                (load(&file.text, file.name, &with(Weights::Positive)), &weighted),
                (load(&file.text, "", &explicit), &weighted),
                (load(gzip(&file.text), file.name, &with(Weights::Ignore)), &unweighted(&graph)),
            ];
            for (loaded, expected) in readings {
                let loaded = loaded.unwrap_or_else(|error| panic!("{error}\n{}", file.text));
                assert_eq!(
                    (loaded.format, &loaded.graph),
                    (file.format, expected),
                    "{}",
                    file.text
                );
            }
            // Without a name, only the tiniest tables may be in doubt.
            match load(&file.text, "", &with(Weights::Positive)) {
                Ok(loaded) => assert_eq!(loaded.graph, weighted, "{}", file.text),
                Err(error) => assert!(
                    graph.vertex_count() <= 4 && error.to_string().contains("settle it"),
                    "{error}\n{}",
                    file.text
                ),
            }
        }
    }
}

#[test]
fn a_file_that_states_its_size_or_closes_its_brackets_cannot_be_cut_short() {
    let graph = families::generate("torus:3,4", 0).unwrap().unwrap();
    for file in in_every_format(&graph) {
        use Format::*;
        if matches!(file.format, EdgeList | Konect | Snap | CsvEdges | Pajek | Sparse6) {
            continue;
        }
        for share in [0.4, 0.7, 0.9] {
            let cut = &file.text[..(file.text.len() as f64 * share) as usize];
            assert!(load(cut, file.name, &ReadOptions::default()).is_err(), "{cut}");
        }
    }
}
