//! Damaged files give a graph or a clean message.

use std::{
    collections::HashSet,
    env, fs,
    path::Path,
    time::{Duration, Instant},
};

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{writers::in_every_format, *};
use crate::{error::Error, graph::testing::small_graph};

const PIECES: &str = "\n|\r| |\t|\"|'|,|;|[|]|{|}|(|<|>|&|#|%|-|--|*|:|~|\\|0|-1|1e999|.|é|\u{1b}|\u{2028}|\
                      18446744073709551615|99999999999999999999999999999999999999999|/*|=|sep=;\n";

fn damage(sample: &[u8], random: &mut Random) -> Vec<u8> {
    let pieces: Vec<_> = PIECES.split('|').map(str::as_bytes).chain([&[0xff][..]]).collect();
    let mut bytes = sample.to_vec();
    for _ in 0..random.random_range(1..4) {
        let mut span = |of: &[u8]| {
            let start = random.random_range(0..=of.len());
            start..of.len().min(start + [0, 0, 1, 1, 2, 9, 999].choose(random).unwrap())
        };
        let (lost, copied) = (span(&bytes), span(sample));
        let piece = match random.random_range(0..10) {
            0..2 => Vec::new(),
            2..4 => sample[copied].to_vec(),
            4 => vec![random.random()],
            _ => pieces.choose(random).unwrap().to_vec(),
        };
        bytes.splice(lost, piece);
    }
    bytes
}

/// The notes or the refusal, under options drawn at random.
fn read_somehow(
    bytes: &[u8],
    name: &str,
    format: Format,
    random: &mut Random,
) -> Result<String, String> {
    let any = *Format::ALL.choose(random).unwrap();
    let options = ReadOptions {
        format: *[None, None, Some(format), Some(format), Some(any)].choose(random).unwrap(),
        weights: *[Weights::Ignore, Weights::Positive, Weights::Signed].choose(random).unwrap(),
        largest_component: true,
        limits: Limits { vertices: 1000, ..Limits::default() },
        ..ReadOptions::default()
    };
    let outcome = match load(bytes, name, &options) {
        Ok(loaded) => {
            describe(&loaded);
            Ok(loaded.notes.concat())
        }
        Err(Error::Input(message) | Error::TooLarge(message)) => Err(message),
        Err(other) => panic!("{other:?}"),
    };
    let (Ok(message) | Err(message)) = &outcome;
    assert!(!message.contains(char::is_control), "{message:?}");
    outcome
}

#[test]
fn damaged_files_give_a_graph_or_a_clean_message() {
    let random = &mut Random::seed_from_u64(1);
    let (mut read, mut refused) = (0, 0);
    for seed in 0..40 {
        for file in in_every_format(&small_graph(seed, 6)) {
            for _ in 0..25 {
                let bytes = damage(file.text.as_bytes(), random);
                match read_somehow(&bytes, file.name, file.format, random) {
                    Ok(_) => read += 1,
                    Err(_) => refused += 1,
                }
            }
        }
    }
    assert!(read > 1000 && refused > 1000, "{read} read, {refused} refused");
}

/// A damaged file that draws a new kind of message is damaged further.
#[test]
#[ignore = "runs for minutes, on samples that the caller provides"]
fn fuzz() {
    let variable = |name| env::var(name).unwrap_or_else(|_| panic!("{name} is not set"));
    let (folder, format) = (variable("FUZZ_SAMPLES"), variable("FUZZ_FORMAT").parse().unwrap());
    let end = Instant::now() + Duration::from_secs(variable("FUZZ_SECONDS").parse().unwrap());
    let named = |path: &Path| (path.display().to_string(), fs::read(path).unwrap());
    let mut samples: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| named(&entry.unwrap().path())).collect();
    let (random, mut seen) = (&mut Random::seed_from_u64(rand::random()), HashSet::new());
    let (mut count, mut slowest) = (0u64, (Duration::ZERO, Vec::new()));
    while Instant::now() < end {
        let (name, sample) = samples.choose(random).expect("the folder has a sample");
        let (name, bytes, start) = (name.clone(), damage(sample, random), Instant::now());
        let attempt = std::panic::AssertUnwindSafe(|| read_somehow(&bytes, &name, format, random));
        let (Ok(message) | Err(message)) = std::panic::catch_unwind(attempt)
            .unwrap_or_else(|_| panic!("on {name} as b\"{}\"", bytes.escape_ascii()));
        count += 1;
        if start.elapsed() > slowest.0 {
            slowest = (start.elapsed(), bytes.clone());
        }
        let is_word = |word: &&str| word.bytes().all(|byte| byte.is_ascii_lowercase());
        if seen.insert(message.split(' ').filter(is_word).collect::<String>()) {
            samples.push((name, bytes));
        }
    }
    println!("{format}: {count} files, {} kinds of message", seen.len());
    println!("the slowest took {:?}: b\"{}\"", slowest.0, slowest.1.escape_ascii());
}

#[test]
fn a_count_above_nothing_but_headers_is_refused() {
    assert_refuses(&given(Format::EdgesWithHeader), &[("2\n2x;3<\n2x;3<", "no edges below")]);
}
