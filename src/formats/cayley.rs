//! Permutations in cycle notation, which stand for the Cayley graph of the group they generate.

use std::collections::{HashMap, HashSet};

use super::{
    Builder, Labels, number,
    text::{self, counted, quote},
    vertices::Vertices,
};
use crate::{
    error::{Error, Result},
    graph::families::{
        Caps,
        cayley::{self, MAX_POINTS, Permutation},
    },
};

/// Each is held as a whole permutation of the points.
const MAX_GENERATORS: usize = 4096;

/// The points by order of appearance, and each generator as its pairs of a point and its image.
#[derive(Default)]
struct Generators {
    points: HashMap<usize, u16>,
    moves: Vec<Vec<(u16, u16)>>,
}

impl Generators {
    /// Takes one permutation, or several with commas between them.
    fn add_line(&mut self, line: &str) -> Result<()> {
        let mut rest = line;
        while rest.starts_with('(') {
            let (mut moves, mut seen) = (Vec::new(), HashSet::new());
            while let Some((cycle, after)) = rest.strip_prefix('(').and_then(|r| r.split_once(')'))
            {
                let cycle = self.cycle(cycle, &mut seen)?;
                moves.extend(cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1)));
                rest = after.trim_start();
            }
            if moves.iter().all(|(a, b)| a == b) && !seen.is_empty() {
                refuse!("{} moves no point; put commas or blanks between points", quote(line));
            }
            self.moves.push(moves);
            if self.moves.len() > MAX_GENERATORS {
                let message = format!("there are over {MAX_GENERATORS} permutations, the limit");
                return Err(Error::TooLarge(message));
            }
            let Some(after) = rest.strip_prefix([',', ';']) else { break };
            rest = after.trim_start();
        }
        if text::words(rest).next().is_some() {
            refuse!("expected cycle notation such as (1,2)(3,4,5), found {}", quote(rest));
        }
        Ok(())
    }

    fn cycle(&mut self, inside: &str, seen: &mut HashSet<usize>) -> Result<Vec<u16>> {
        let words = inside.split(|c: char| c == ',' || c.is_whitespace()).filter(|w| !w.is_empty());
        let point = |word| {
            let Some(point) = number::natural(word) else {
                refuse!("the point {} is not a whole number", quote(word))
            };
            if !seen.insert(point) {
                refuse!("the point {point} occurs twice; write one permutation of disjoint cycles");
            }
            let fresh = self.points.len() as u16;
            let index = *self.points.entry(point).or_insert(fresh);
            if self.points.len() > MAX_POINTS {
                let message = format!("the permutations have over {MAX_POINTS} points, the limit");
                return Err(Error::TooLarge(message));
            }
            Ok(index)
        };
        words.map(point).collect()
    }

    fn permutations(&self) -> Vec<Permutation> {
        let permutation = |moves: &Vec<(u16, u16)>| {
            let mut images: Permutation = (0..self.points.len() as u16).collect();
            for &(point, image) in moves {
                images[usize::from(point)] = image;
            }
            images
        };
        self.moves.iter().map(permutation).collect()
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut generators = Generators::default();
    for (line, content) in text::lines(text) {
        builder.line = line;
        // GAP and Sage print generators as a list, which GAP may wrap in `Group(...)`.
        let content = content.strip_prefix("Group(").unwrap_or(content);
        let content = content.trim_end_matches(';');
        let content = content.strip_suffix("])").unwrap_or(content);
        generators.add_line(content.trim_matches(['[', ']', ' ']))?;
    }
    builder.line = 0;
    if generators.moves.is_empty() {
        refuse!("there are no permutations");
    }
    let (options, limits) = (builder.options, builder.options.limits);
    let caps = Caps {
        vertices: limits.vertices,
        edges: limits.edges,
        polytope_work: limits.polytope_work,
    };
    let permutations = generators.permutations();
    let count =
        cayley::edges(&permutations, caps, &options.interrupt, |u, v| builder.edge(u, v, None))?;
    let given = counted(permutations.len(), "permutation");
    builder.note(format!("the group of the {given} has order {count}; vertex 1 is the identity"));
    Ok(Vertices { count, labels: Labels::Numbered { from: 1 } })
}
