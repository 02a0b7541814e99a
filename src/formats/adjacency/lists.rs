//! Rows of a vertex and then its neighbours, as NetworkX and Magma write them.
//!
//! Such rows can look like weighted edges. What tells them apart is that no vertex has two rows,
//! and that every neighbour has a row of its own.

use std::collections::HashMap;

use super::{Collector, count_mirrored, marked};
use crate::{
    error::Result,
    formats::{
        Builder, ReadOptions, brackets,
        number::{self, is_number, natural},
        table::{Fit, Row, Table, WIDEST_EDGE_LIST, body},
        text::{self, quote},
        vertices::Vertices,
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// Each field is a vertex.
    Plain,
    /// The second field holds all the neighbours.
    Packed,
    /// The second field is the number of neighbours.
    Counted,
}

#[derive(Clone, Copy)]
struct Layout {
    style: Style,
    titles: usize,
    /// Whether a row of counts follows the titles.
    counts: bool,
}

/// What the lists are like, if no vertex has two.
#[derive(Default)]
struct Shape {
    rows: usize,
    arcs: usize,
    mirrored: usize,
    /// Without loops and repeats.
    is_simple: bool,
    /// Every neighbour has a list.
    is_closed: bool,
    /// Each vertex is an integer, and lists only greater ones.
    ascends: bool,
    shortest: usize,
    longest: usize,
    has_odd_length: bool,
}

impl Layout {
    fn neighbours<'r>(self, row: &'r Row) -> Vec<&'r str> {
        match self.style {
            Style::Packed if row.len() == 2 => {
                let list = row.get(1);
                let list = brackets::inside(list).unwrap_or(list);
                let separator = |byte| matches!(byte, b',' | b';' | b'|');
                let has_separator = brackets::pieces(list, separator).nth(1).is_some();
                let ends = |byte| separator(byte) || (!has_separator && byte == b' ');
                brackets::pieces(list, ends).map(brackets::unquoted).collect()
            }
            style => {
                let fields = row.iter().skip(if style == Style::Counted { 2 } else { 1 });
                fields.filter(|field| !matches!(*field, "" | ";")).collect()
            }
        }
    }

    fn rows(self, table: Table<'_>) -> impl Iterator<Item = Row<'_>> {
        table.rows().skip(self.titles + usize::from(self.counts))
    }

    fn measure(self, table: Table, options: &ReadOptions) -> Result<Option<Shape>> {
        let (mut numbers, mut listed, mut arcs) = (HashMap::new(), Vec::new(), Vec::new());
        let mut shape = Shape { shortest: usize::MAX, ascends: true, ..Shape::default() };
        for row in self.rows(table) {
            let mut vertex = |name: &str| {
                let name = number::whole(name).ok_or_else(|| name.to_owned());
                let fresh = numbers.len() as u32;
                *numbers.entry(name).or_insert(fresh)
            };
            let (u, neighbours) = (vertex(row.get(0)), self.neighbours(&row));
            for &name in &neighbours {
                options.check_edges(arcs.len() / 2)?;
                arcs.push((u, vertex(name)));
                shape.ascends &= natural(row.get(0)).is_some_and(|u| Some(u) < natural(name));
            }
            options.check_vertices(numbers.len())?;
            listed.resize(numbers.len(), false);
            let miscounts =
                self.style == Style::Counted && natural(row.get(1)) != Some(neighbours.len());
            if std::mem::replace(&mut listed[u as usize], true)
                || row.get(0).is_empty()
                || miscounts
            {
                return Ok(None);
            }
            shape.rows += 1;
            shape.shortest = shape.shortest.min(neighbours.len());
            shape.longest = shape.longest.max(neighbours.len());
            shape.has_odd_length |= neighbours.len() % 2 == 1;
        }
        (shape.is_simple, shape.mirrored) = count_mirrored(&mut arcs);
        (shape.arcs, shape.is_closed) = (arcs.len(), shape.rows == listed.len());
        Ok((shape.rows > 0).then_some(shape))
    }
}

impl Shape {
    fn is_symmetric(&self) -> bool {
        self.is_closed && self.is_simple && self.mirrored == self.arcs && self.arcs > 0
    }

    fn fit(&self, style: Style) -> Fit {
        let is_consistent = self.mirrored == 0 || self.mirrored == self.arcs;
        let is_even = self.shortest == self.longest;
        match style {
            Style::Counted => Fit::of(self.is_symmetric() && self.rows > 2, true),
            Style::Packed => Fit::of(self.is_closed || self.ascends, true),
            // People leave out the vertices whose edges have all been listed.
            _ if !self.is_closed => {
                Fit::of(self.ascends && self.is_simple && !is_even && self.longest > 2, false)
            }
            _ if self.longest == 0 => Fit::No,
            _ if self.is_symmetric() => Fit::of(self.longest > 1, self.rows > 3 || !is_even),
            _ if is_even => {
                let is_wide = self.longest >= WIDEST_EDGE_LIST;
                Fit::of(
                    self.is_simple && self.longest > 1 && (is_consistent || self.longest > 2),
                    is_wide,
                )
            }
            // Pairs of a neighbour and a weight would all have an even length.
            _ if !is_consistent && !self.has_odd_length => Fit::No,
            _ => {
                let may_be_edges = self.shortest > 0 && self.longest < 3;
                Fit::of(self.is_simple && !may_be_edges, is_consistent)
            }
        }
    }
}

/// The layout that fits best, and how well.
fn find(table: Table, head: &[Row], options: &ReadOptions) -> Result<(Layout, Fit)> {
    let is_numbered = body(head).iter().all(Row::starts_with_number);
    let titles = head.iter().take_while(|row| is_numbered && !row.starts_with_number()).count();
    let plain = Layout { style: Style::Plain, titles, counts: false };
    if text::has_networkx_header(table.text) {
        let plain = Layout { titles: 0, ..plain };
        let is_closed = plain.measure(table, options)?.is_some_and(|shape| shape.is_closed);
        return Ok((plain, Fit::of(is_closed, true)));
    }
    let Some(first) = head.get(titles) else { return Ok((plain, Fit::No)) };
    let counts: Option<Vec<_>> = first.iter().map(natural).collect();
    let is_header = titles == 0 && first.len() > 1 && !first.iter().any(is_number);
    let is_packed = head.iter().all(|row| row.len() <= 2 && !brackets::opens(row.get(0)))
        && head
            .iter()
            .any(|row| Layout { style: Style::Packed, ..plain }.neighbours(row).len() > 1);
    let styles =
        if is_packed { [Style::Packed, Style::Plain] } else { [Style::Counted, Style::Plain] };
    for style in styles {
        let layout = Layout { style, ..plain };
        if let Some(&[n, ref m @ ..]) = counts.as_deref().filter(|counts| counts.len() < 3)
            && let Some(shape) = (Layout { counts: true, ..layout }).measure(table, options)?
            && shape.rows == n
            && shape.is_closed
        {
            if shape.is_symmetric() && m.iter().all(|&m| m == shape.arcs / 2) {
                return Ok((Layout { counts: true, ..layout }, shape.fit(style)));
            }
            // A count, or an isolated vertex.
            if m.is_empty() && style == Style::Plain {
                return Ok((layout, Fit::No));
            }
        }
        let shape = layout.measure(table, options)?;
        if let Some(fit @ (Fit::Possible | Fit::Certain)) = shape.as_ref().map(|s| s.fit(style)) {
            return Ok((layout, fit));
        }
        let below = Layout { titles: 1, ..layout };
        let mentions = |row: &Row| row.iter().any(|name| first.iter().any(|word| word == name));
        if is_header
            && shape.is_some()
            && first.len() < 16
            && let Some(shape) = below.measure(table, options)?.filter(|shape| shape.is_closed)
            && !below.rows(table).any(|row| mentions(&row))
            && shape.fit(style) == Fit::Certain
        {
            return Ok((below, Fit::Certain));
        }
    }
    Ok((Layout { style: if is_packed { Style::Packed } else { Style::Plain }, ..plain }, Fit::No))
}

pub(crate) fn fit(table: Table, head: &[Row], options: &ReadOptions) -> Result<Fit> {
    if marked::fits(table) {
        return Ok(Fit::Certain);
    }
    // The long lists of trees and paths are spared a pass: the last vertex would have no row.
    let mut last_lines = table.text.lines().rev().map(|line| table.split(line, 0).len());
    let width = last_lines.find(|&width| width > 0).unwrap_or(0);
    let is_even = head.len() > 32 && body(head).iter().all(|row| row.len() == width);
    let has_lists = head.iter().any(|row| row.get(1).contains([' ', ',', ';', '|']));
    let has_decimals =
        body(head).iter().any(|row| row.get(2).contains('.') && !row.get(0).contains('.'));
    if is_even
        && !has_lists
        && (width == 2 || has_decimals)
        && !text::has_networkx_header(table.text)
    {
        return Ok(Fit::No);
    }
    Ok(find(table, head, options)?.1)
}

pub(crate) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    if marked::fits(table) {
        return marked::read(table, builder);
    }
    let head = table.head();
    let (mut layout, fit) = find(table, &head, builder.options)?;
    if fit == Fit::No
        && head.get(..layout.titles).is_some_and(|rows| rows.iter().all(|row| row.len() == 1))
    {
        layout.titles = 0;
    }
    if layout.titles > 0 {
        builder.note_title(head[0].line, head[0].raw, layout.titles);
    }
    let mut collector = Collector::default();
    for row in layout.rows(table) {
        row.enter(builder)?;
        if row.get(0).is_empty() {
            refuse!("the row does not start with a vertex");
        }
        match builder.options.format {
            Some(_) => drop(collector.open(row.get(0), builder)?),
            None => collector.open_once(row.get(0), builder)?,
        }
        for name in layout.neighbours(&row) {
            collector.add(name, None, builder)?;
        }
    }
    if let Some(name) = collector.unlisted().filter(|_| text::has_networkx_header(table.text)) {
        builder.line = 0;
        refuse!("{} has no row of its own, so names hold spaces or rows are missing", quote(name));
    }
    collector.check_alike(builder)?;
    let counts = if layout.counts { " below the counts" } else { "" };
    let degree = if layout.style == Style::Counted { ", its degree" } else { "" };
    collector.finish(&format!("each row{counts} is a vertex{degree} and its neighbours"), builder)
}
