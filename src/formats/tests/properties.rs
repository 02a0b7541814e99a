//! Seeded round trips and damage, in every format.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{writers::in_every_format, *};
use crate::{
    error::Error,
    graph::{Graph, families, testing::small_graph},
};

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
fn damaged_files_give_a_graph_or_a_clean_message() {
    let pieces = "\n|\r| |\t|\"|'|,|;|[|]|{|}|(|<|>|&|#|%|-|--|*|:|~|\\|0|-1|1e999|.|é|\u{1b}|\u{2028}|\
                  18446744073709551615|99999999999999999999999999999999999999999|/*|=|sep=;\n";
    let pieces: Vec<_> = pieces.split('|').map(str::as_bytes).chain([&[0xff][..]]).collect();
    let limits = Limits { vertices: 1000, ..Limits::default() };
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut read, mut refused) = (0, 0);
    for seed in 0..40 {
        for file in in_every_format(&small_graph(seed, 6)) {
            for _ in 0..25 {
                let mut bytes = file.text.clone().into_bytes();
                for _ in 0..rng.random_range(1..4) {
                    let start = rng.random_range(0..=bytes.len());
                    let length = *[0, 0, 1, 1, 2, 9, 999].choose(&mut rng).unwrap();
                    let piece = pieces.choose(&mut rng).filter(|_| rng.random_bool(0.7));
                    let end = bytes.len().min(start + length);
                    bytes.splice(start..end, piece.copied().unwrap_or_default().iter().copied());
                }
                let any = *Format::ALL.choose(&mut rng).unwrap();
                let format = *[None, None, Some(file.format), Some(any)].choose(&mut rng).unwrap();
                let weights = *[Weights::Ignore, Weights::Signed].choose(&mut rng).unwrap();
                let options = ReadOptions {
                    format,
                    weights,
                    largest_component: true,
                    limits,
                    ..ReadOptions::default()
                };
                let messages = match load(&bytes, file.name, &options) {
                    Ok(loaded) => {
                        read += 1;
                        describe(&loaded);
                        loaded.notes
                    }
                    Err(Error::Input(message) | Error::TooLarge(message)) => {
                        refused += 1;
                        vec![message]
                    }
                    Err(other) => panic!("{other:?}"),
                };
                assert!(!messages.concat().contains(char::is_control), "{messages:?}");
            }
        }
    }
    assert!(read > 1000 && refused > 1000, "{read} read, {refused} refused");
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
