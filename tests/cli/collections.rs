//! Streams of graphs.

use std::{
    io::{BufRead, BufReader, Write},
    thread,
};

use cheeger::Ratio;

use crate::{
    graphs::{cycle, expansion, graph6, ratio},
    harness::{Folder, Lines, piped},
};

fn cycles(lengths: impl IntoIterator<Item = usize>) -> String {
    lengths.into_iter().map(|n| graph6(n, &cycle(n))).collect()
}

#[test]
fn results_come_in_input_order_on_any_number_of_threads() {
    let lengths: Vec<_> =
        (0..6000).map(|i| if i % 1000 == 0 { 60 } else { 3 + i * 7 % 9 }).collect();
    for threads in [1, 5] {
        let run =
            piped(&format!("solve - --json --threads {threads}"), cycles(lengths.clone())).exits(0);
        let results = run.objects();
        assert_eq!(results.len(), lengths.len());
        for ((result, &n), index) in results.iter().zip(&lengths).zip(1..) {
            let value = Ratio::new(2, n as i64 / 2);
            assert_eq!(result["index"], index);
            assert_eq!([ratio(&result["lower"]), expansion(&cycle(n), result)], [value; 2]);
        }
    }
}

#[test]
fn text_takes_one_line_a_graph() {
    let run = piped("solve -", cycles([4, 6])).exits(0);
    let heads: Vec<_> =
        run.stdout.lines().map(|line| line.split_once("; set ").unwrap().0).collect();
    assert_eq!(heads, ["graph 1: edge expansion = 1", "graph 2: edge expansion = 2/3"]);
    let info = piped("info - --json", cycles([4, 6])).exits(0).objects();
    assert_eq!([&info[0]["vertices"], &info[1]["vertices"], &info[1]["index"]], [4, 6, 2]);
}

#[test]
fn one_counterexample_decides_the_exit_status() {
    piped("verify - --at-least 1/2", cycles([4, 8, 5])).exits(0);
    let run = piped("verify - --at-least 1/2 --json", cycles([4, 10, 5])).exits(1);
    let verdicts: Vec<_> = run.objects().iter().map(|result| result["verdict"].clone()).collect();
    assert_eq!(verdicts, ["holds", "fails", "holds"]);
}

#[test]
fn a_bad_graph_ends_the_run_after_the_results_before_it() {
    let damaged = piped("solve - --json", cycles([4, 5]) + "D!\n" + &cycles([6])).exits(2);
    assert!(damaged.objects().len() == 2 && damaged.stderr.contains("line 3"), "{damaged:?}");
    let too_small = piped("bisect - --size 5 --json", cycles([12, 4, 12])).exits(2);
    assert!(
        too_small.objects().len() == 1 && too_small.stderr.contains("graph 2: "),
        "{too_small:?}"
    );
}

#[test]
fn the_hint_is_given_once() {
    let run = piped("solve - --json", cycles([4]) + &graph6(5, &cycle(3)).repeat(3)).exits(0);
    assert!(
        run.stderr.starts_with("hint: graph 2: ") && run.stderr.lines().count() == 1,
        "{run:?}"
    );
}

#[test]
fn a_slow_producer_gets_each_answer_before_it_sends_the_next_graph() {
    let folder = Folder::new();
    let mut running = folder.start("solve -");
    let lines = Lines::of(running.0.stdout.take());
    // It takes two lines to tell a collection from a title or a single graph.
    running.feed(&cycles([4, 6]));
    assert!(lines.next().starts_with("graph 1: ") && lines.next().starts_with("graph 2: "));
    for (n, index) in [(8, 3), (30, 4), (5, 5)] {
        running.feed(&cycles([n]));
        assert!(lines.next().starts_with(&format!("graph {index}: ")));
    }
    running.0.stdin.take();
    running.finish().exits(0);
}

#[test]
fn a_closed_pipe_ends_a_long_stream_quietly() {
    for (command, code) in [("solve", 0), ("info", 0), ("verify --at-least 1/9", 3)] {
        let folder = Folder::new();
        let mut running = folder.start(&format!("{command} - --json"));
        let (mut stdin, graphs) = (running.0.stdin.take().unwrap(), cycles(4..12));
        let feeder = thread::spawn(move || {
            (0..100_000).try_for_each(|_| stdin.write_all(graphs.as_bytes()))
        });
        let first = BufReader::new(running.0.stdout.take().unwrap()).lines().next();
        assert!(first.unwrap().unwrap().contains("\"index\":1"));
        assert_eq!(running.finish().exits(code).stderr, "");
        assert!(feeder.join().unwrap().is_err(), "the whole stream was read");
    }
}

#[test]
fn a_closed_pipe_changes_no_verdict_and_prints_no_error() {
    for (line, code) in [("generate hypercube:12", 0), ("verify petersen --at-least 2", 1)] {
        let folder = Folder::new();
        let (_, closed) = std::io::pipe().unwrap();
        let child = folder.command(line).stdout(closed).spawn().unwrap();
        assert_eq!(crate::harness::Running(child).finish().exits(code).stderr, "");
    }
}
