//! Which columns hold the ends of the edges, judged by their content where no header says.
//!
//! The two ends are of one kind and name the same vertices, and they seldom make a loop or repeat
//! an edge. A column that numbers the rows, or says the same in every row, is seldom an end.

use std::collections::{HashMap, HashSet};

use super::Row;
use crate::{
    error::Result,
    formats::number::{self, Kind, whole},
};

/// The rows and the cells that are looked at.
const SAMPLE_ROWS: usize = 2048;
const SAMPLE_CELLS: usize = 1 << 16;
/// The columns among which the ends are sought.
const MAX_CANDIDATES: usize = 6;

/// The first rows below a table's header.
pub(crate) struct Sample<'a> {
    pub rows: Vec<Row<'a>>,
}

/// A field, with all spellings of an integer alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Value<'a> {
    Integer(i128),
    Text(&'a str),
}

impl<'a> Value<'a> {
    pub(crate) fn of(text: &'a str) -> Self {
        whole(text).map_or(Self::Text(text), Self::Integer)
    }
}

/// What a list of pairs looks like as a graph.
pub(crate) struct Pairs {
    edges: usize,
    /// Loops and repeats.
    pub faults: usize,
    /// The faults and, unless all edges have one, the mirror images.
    pub flaws: usize,
    vertices: usize,
    pub components: usize,
    /// The vertices that occur as both a first and a second end.
    shared: usize,
    pub leaves: usize,
}

impl Pairs {
    pub(crate) fn measure<'a>(pairs: impl Iterator<Item = [&'a str; 2]>) -> Self {
        // For each vertex: its parent in a union-find forest, and how often it is each end.
        let (mut numbers, mut vertices) = (HashMap::new(), Vec::<(usize, [usize; 2])>::new());
        let (mut seen, mut edges, mut flaws, mut mirrored) = (HashSet::new(), 0, 0, 0);
        for pair in pairs {
            let [u, v] = [0, 1].map(|side| {
                let v = *numbers.entry(Value::of(pair[side])).or_insert(vertices.len());
                vertices.extend((v == vertices.len()).then_some((v, [0; 2])));
                vertices[v].1[side] += 1;
                v
            });
            edges += 1;
            flaws += usize::from(u == v || !seen.insert((u, v)));
            mirrored += usize::from(u != v && seen.contains(&(v, u)));
            let [a, b] = [u, v].map(|mut v| {
                while vertices[v].0 != v {
                    vertices[v].0 = vertices[vertices[v].0].0;
                    v = vertices[v].0;
                }
                v
            });
            vertices[a].0 = b;
        }
        let count = |test: fn([usize; 2]) -> bool| vertices.iter().filter(|v| test(v.1)).count();
        Self {
            edges,
            faults: flaws,
            flaws: flaws + if 2 * mirrored == edges { 0 } else { mirrored },
            vertices: vertices.len(),
            components: (0..vertices.len()).filter(|&v| vertices[v].0 == v).count(),
            shared: count(|[first, second]| first > 0 && second > 0),
            leaves: count(|[first, second]| first + second == 1),
        }
    }

    fn is_nearly_simple(&self) -> bool {
        10 * self.flaws <= self.edges
    }

    /// Simple, and not in many small pieces.
    fn is_plausible(&self) -> bool {
        self.flaws == 0 && self.components <= (self.vertices / 8).max(1)
    }
}

impl<'a> Sample<'a> {
    pub(crate) fn new(rows: impl Iterator<Item = Row<'a>>) -> Self {
        let mut cells = 0;
        let fits = |row: &Row| {
            cells += row.len();
            cells - row.len() < SAMPLE_CELLS
        };
        Self { rows: rows.take(SAMPLE_ROWS).take_while(fits).collect() }
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.get(column))
    }

    /// The most general kind in the column; `Word` if it is empty.
    pub(crate) fn kind(&self, column: usize) -> Kind {
        let filled = self.column(column).filter(|cell| !cell.is_empty());
        filled.map(number::kind).max().unwrap_or(Kind::Word)
    }

    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        self.kind(column) < Kind::Word
    }

    fn is_constant(&self, column: usize) -> bool {
        self.rows.len() > 1 && self.column(column).all(|cell| cell == self.rows[0].get(column))
    }

    pub(crate) fn counts_up(&self, column: usize) -> bool {
        let first = number::counts_up(self.column(column));
        first.is_some_and(|first| self.rows.len() > 2 || (0..=1).contains(&first))
    }

    /// Whether the first two columns name the same vertices, and this one a few other things.
    pub(crate) fn is_relation(&self, column: usize) -> bool {
        let kinds: HashSet<_> = self.column(column).collect();
        kinds.len() <= (self.rows.len() / 4).max(2)
            && kinds.len() < self.rows.len()
            && self.pairs([0, 1]).shared > 0
            && !self.column(0).chain(self.column(1)).any(|name| kinds.contains(name))
            && self.column(column).all(|kind| kind.starts_with(char::is_lowercase))
    }

    /// Whether the two columns hold little but 0 and 1, as those of a matrix do.
    pub(crate) fn are_bits(&self, ends: [usize; 2]) -> bool {
        let cells = ends.into_iter().flat_map(|column| self.column(column));
        let bits = cells.filter(|cell| matches!(whole(cell), Some(0 | 1))).count();
        self.rows.len() > 4 && 10 * bits >= 9 * 2 * self.rows.len()
    }

    pub(crate) fn is_distinct(&self, column: usize) -> bool {
        let mut seen = HashSet::new();
        self.column(column).all(|cell| seen.insert(cell))
    }

    pub(crate) fn pairs(&self, [a, b]: [usize; 2]) -> Pairs {
        Pairs::measure(self.rows.iter().map(|row| [row.get(a), row.get(b)]))
    }

    /// Whether each row starts where the one above ends.
    pub(crate) fn is_walk(&self, [a, b]: [usize; 2]) -> bool {
        self.rows.windows(2).all(|rows| Value::of(rows[0].get(b)) == Value::of(rows[1].get(a)))
    }

    /// The ends among two or more `candidates`: the first two, unless the content says otherwise.
    pub(crate) fn find_ends(&self, candidates: &[usize]) -> Result<[usize; 2]> {
        let first = [candidates[0], candidates[1]];
        let candidates = &candidates[..candidates.len().min(MAX_CANDIDATES)];
        if candidates.len() == 2 || self.rows.len() < 2 {
            return Ok(first);
        }
        let kinds: Vec<_> = candidates.iter().map(|&column| self.kind(column)).collect();
        let alike = (0..kinds.len()).flat_map(|j| (0..j).map(move |i| (i, j))).skip(1);
        let alike = alike.filter(|&(i, j)| kinds[i] == kinds[j] && kinds[i] != Kind::Decimal);
        let mut rivals: Vec<_> = alike.map(|(i, j)| [candidates[i], candidates[j]]).collect();
        // One weight for all edges is far more common than a star that is listed from its leaves.
        if kinds[0] == kinds[1] && self.pairs(first).faults == 0 {
            rivals.retain(|rival| !self.is_constant(rival[1]));
        }
        if kinds == [Kind::Integer; 4] && self.has_two_edges_a_row(candidates) {
            refuse!(
                "each row may hold two edges; put one on a line, or name its ends with --columns 1,2"
            );
        }
        if kinds[..2] == [Kind::Integer; 2] {
            self.among_integers(first, [candidates[1], candidates[2]], &rivals)
        } else {
            self.among_names(first, &rivals)
        }
    }

    fn has_two_edges_a_row(&self, columns: &[usize]) -> bool {
        let largest = |columns: &[usize]| {
            columns.iter().flat_map(|&c| self.column(c)).map(whole).max().flatten()
        };
        let halves = self
            .rows
            .iter()
            .flat_map(|row| columns.chunks(2).map(|ends| [row.get(ends[0]), row.get(ends[1])]));
        let both = Pairs::measure(halves);
        let is_close = |(first, second): (i128, i128)| first.abs_diff(second) < 3;
        self.rows.len() > 2
            && !self.counts_up(columns[0])
            && both.is_plausible()
            && largest(&columns[..2]).zip(largest(&columns[2..])).is_some_and(is_close)
    }

    /// Weights, times and row numbers all look like vertices here, so little is decided.
    fn among_integers(
        &self,
        first: [usize; 2],
        next: [usize; 2],
        rivals: &[[usize; 2]],
    ) -> Result<[usize; 2]> {
        if rivals.is_empty() {
            return Ok(first);
        }
        let own = self.pairs(first);
        if self.counts_up(first[0]) && self.kind(next[1]) == Kind::Integer {
            let other = self.pairs(next);
            let is_weighted_path = self.is_walk(first) && own.flaws == 0;
            let may_be_next = rivals.contains(&next) && other.is_nearly_simple();
            return match (own.is_plausible(), may_be_next && other.is_plausible()) {
                _ if is_weighted_path && !next.iter().all(|&column| self.counts_up(column)) => {
                    Ok(first)
                }
                (false, true) => Ok(next),
                (true, true) => doubt(first, next),
                (true, false) if !may_be_next || 2 * other.components > other.edges => Ok(first),
                _ if may_be_next || (own.flaws > 0 && other.shared > 0) => doubt(first, next),
                _ => Ok(first),
            };
        }
        let is_odd = !own.is_nearly_simple() || (own.shared == 0 && !self.is_constant(first[0]));
        let is_better = |&&rival: &&[usize; 2]| {
            let other = self.pairs(rival);
            let overlaps =
                2 * other.shared >= other.vertices || (own.faults > 0 && other.shared > 0);
            other.is_plausible() && other.edges > 5 && overlaps
        };
        match rivals.iter().filter(|_| is_odd).find(is_better) {
            Some(&rival) => doubt(first, rival),
            None => Ok(first),
        }
    }

    fn among_names(&self, first: [usize; 2], rivals: &[[usize; 2]]) -> Result<[usize; 2]> {
        let own = self.pairs(first);
        let has_decimals = first.iter().any(|&column| self.kind(column) == Kind::Decimal);
        if own.shared > 0 && !has_decimals {
            return Ok(first);
        }
        // A measure, the number of the row, or one of a few kinds that would make edges repeat.
        let is_filler = |column: usize| {
            let kinds = self.column(column).collect::<HashSet<_>>().len();
            self.kind(column) == Kind::Decimal
                || (column == first[0] && self.counts_up(column))
                || (own.faults > 0 && kinds <= (own.edges / 4).max(2))
        };
        let mut likely = rivals.iter().filter_map(|&rival| {
            let (other, is_named) = (self.pairs(rival), self.kind(rival[0]) == Kind::Word);
            let left_out = || first.into_iter().filter(|column| !rival.contains(column));
            let is_constant = left_out().all(|column| self.is_constant(column));
            if left_out().all(is_filler) && other.is_nearly_simple() {
                // `1,2;3;4` may be a vertex with its neighbours.
                let is_list = left_out().any(|column| self.rows[0].get(column).contains(','));
                return Some((
                    rival,
                    is_named || (!is_list && (other.shared > 0 || other.is_plausible())),
                ));
            }
            let is_sure =
                is_constant || (is_named && left_out().all(|column| self.is_numeric(column)));
            let is_better = is_named && own.flaws > 0 && other.flaws == 0;
            let holds = match other.shared {
                0 => other.is_plausible() && (is_sure || (!is_named && rival[0] == first[0])),
                _ => is_named || is_sure || other.is_plausible(),
            };
            holds.then_some((rival, other.shared > 0 && (is_sure || is_better)))
        });
        let repeats = own.faults > 0 && first.into_iter().any(|column| self.is_constant(column));
        match (likely.next(), likely.next()) {
            (Some((rival, true)), None) => Ok(rival),
            (Some((rival, _)), _) => doubt(first, rival),
            (None, _) if own.shared == 0 && (has_decimals || repeats) => refuse!(
                "the columns {} and {} do not look like the ends of edges; name the ends with \
                 --columns, or use --format csv-matrix",
                first[0] + 1,
                first[1] + 1
            ),
            (None, _) => Ok(first),
        }
    }
}

pub(crate) fn doubt<T>(one: [usize; 2], other: [usize; 2]) -> Result<T> {
    let [[a, b], [c, d]] = [one, other].map(|ends| ends.map(|column| column + 1));
    refuse!(
        "the ends of the edges may be in the columns {a} and {b}, or {c} and {d}; settle it with \
         --columns {a},{b} or --columns {c},{d}"
    )
}
