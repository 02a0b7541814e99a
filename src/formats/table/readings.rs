//! Which of the formats without a keyword a table is in.
//!
//! Each reading says how well it explains every row and column. One that is certain wins over
//! those that are possible. If several are left and give different graphs, the file's extension
//! decides, or else the user must. No reading is a last resort: if none fits, the error says why
//! the nearest one does not.

use super::{Delimiter, Row, Table, WIDEST_EDGE_LIST, body, counts, header, usual_width};
use crate::{
    error::Result,
    formats::{
        Builder, Format, adjacency, alist, detect, edge_list,
        matrix::{self, triangle, two_mode},
        matrix_market, metis,
        number::is_number,
        points, rudy,
        text::{self, after, alternatives, is_any},
        two_rows,
        vertices::Vertices,
    },
};

/// How well a reading explains a table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// It accounts for every field.
    Possible,
    /// It also has a structure, such as symmetry or counts that match, that is not chance.
    Certain,
}

impl Fit {
    pub(crate) fn of(possible: bool, certain: bool) -> Self {
        match (possible, certain) {
            (false, _) => Self::No,
            (true, false) => Self::Possible,
            (true, true) => Self::Certain,
        }
    }
}

/// Reads the table in the format that the options give, or else in the one that explains it.
pub(crate) fn read(table: Table, extension: &str, builder: &mut Builder) -> Result<Vertices> {
    builder.undecided = true;
    builder.unit = if table.is_array { "row" } else { "line" };
    let options = builder.options;
    let format = match options.format.filter(|format| format.is_table()) {
        Some(format) if options.columns.is_some() && !format.is_edge_list() => {
            refuse!("--columns is for lists of edges, not for --format {format}")
        }
        Some(format) => format,
        None => choose(table, extension, builder)?,
    };
    read_as(format, table, builder)
}

fn read_as(format: Format, table: Table, builder: &mut Builder) -> Result<Vertices> {
    (builder.format, builder.undecided) = (format, false);
    builder.notation.decimal_comma = table.delimiter == Delimiter::Char(';');
    match format {
        Format::Rudy => rudy::read(table, builder),
        Format::Metis => metis::read(table.text, builder),
        Format::MatrixMarket => matrix_market::read(table.text, builder),
        Format::Matrix | Format::Laplacian => matrix::read(table, builder),
        Format::Triangle | Format::StrictTriangle => triangle::read(table, builder),
        Format::TwoMode => two_mode::read(table, builder),
        Format::TwoRows => two_rows::read(table, builder),
        Format::AdjacencyList => adjacency::lists::read(table, builder),
        Format::MultilineAdjacencyList => adjacency::blocks::read_multiline(table, builder),
        Format::Lgl => adjacency::blocks::read_lgl(table.text, builder),
        Format::NeighbourRows => adjacency::rows::read(table, builder),
        Format::Sif => adjacency::sif::read(table, builder),
        Format::Alist => alist::read(table.text, builder),
        Format::Points => points::read(table, builder),
        _ => edge_list::read(table, builder),
    }
}

fn choose(table: Table, extension: &str, builder: &Builder) -> Result<Format> {
    let head = table.head();
    let has_header = head.iter().any(|row| header::named_ends(row.iter()).is_some());
    let list = match table.delimiter {
        Delimiter::Char('\t') if !has_header => Format::EdgeList,
        Delimiter::Char(_) => Format::CsvEdges,
        _ => Format::EdgeList,
    };
    if let Some(format) = by_comments(table.text) {
        return Ok(format);
    }
    if builder.options.columns.is_some() || (has_header && !table.is_spaced()) {
        return Ok(list);
    }
    let rules = builder.options.rules;
    if (rules.markov || rules.loops) && matrix::fit(table, &head, builder.options) == Fit::Certain {
        return Ok(Format::Matrix);
    }
    let hint = match detect::by_extension(extension) {
        Some(Format::EdgeList) => Some(list),
        hint => hint.filter(|&format| format.is_table() || format == Format::MatrixMarket),
    };
    let mut fits = vec![(list, Fit::of(may_be_edges(table, &head), false))];
    if !table.is_array {
        fits.extend([
            (Format::MultilineAdjacencyList, adjacency::blocks::fit_multiline(table)),
            (Format::AdjacencyList, adjacency::lists::fit(table, &head, builder.options)?),
        ]);
        if text::has_networkx_header(table.text) {
            fits[0].1 = Fit::No;
            return Ok(settle(&fits, None, table, builder)?.unwrap_or(Format::AdjacencyList));
        }
        fits.extend([
            (Format::Lgl, adjacency::blocks::fit_lgl(table.text, builder.options)),
            (Format::Sif, adjacency::sif::fit(table, &head)),
            (Format::Alist, alist::fit(table.text, builder.options)),
        ]);
    }
    fits.push((Format::NeighbourRows, adjacency::rows::fit(table, &head, builder.options)));
    if let Some(format @ (Format::Lgl | Format::Sif | Format::Alist)) = hint {
        return Ok(format);
    }
    let is_certain = fits.iter().any(|fit| fit.1 == Fit::Certain);
    match (!table.is_array).then(|| counts::by_counts(table, &head, hint, list)) {
        Some(Ok(Some(format))) => fits.push((format, Fit::Certain)),
        Some(Err(doubt)) if !is_certain => return Err(doubt),
        _ if has_header => {}
        _ => {
            // The rows of a complete graph's adjacency list are a square of numbers, too.
            let square = matrix::fit(table, &head, builder.options);
            let halves = triangle::fit(table, &head);
            if (!is_certain || builder.wants_weights())
                && halves.iter().all(|half| half.1 < Fit::Certain)
            {
                fits.push((Format::Matrix, square));
            }
            fits.extend(halves);
            if square == Fit::No {
                fits.extend(two_mode::fit(table, &head));
            }
            fits.push((Format::TwoRows, two_rows::fit(&head)));
        }
    }
    let nearest = match hint {
        Some(Format::AdjacencyList) => Format::AdjacencyList,
        None if is_wide_and_numeric(&head) && !has_header && !is_headed(&head) => Format::Matrix,
        _ => list,
    };
    Ok(settle(&fits, hint, table, builder)?.unwrap_or(nearest))
}

fn by_comments(text: &str) -> Option<Format> {
    text::leading_comments(text).find_map(|(_, comment)| {
        let mut words = comment[1..].split_whitespace();
        let first = words.next()?;
        if comment.starts_with('%') && is_any(first, &["sym", "asym", "bip"]) {
            return Some(Format::Konect);
        }
        let counts = is_any(first, &["nodes:"]) && is_any(words.nth(1)?, &["edges:"]);
        (counts || after(first, "FromNodeId").is_some()).then_some(Format::Snap)
    })
}

/// Whether the rows have the shape of edges. Their reader checks the rest.
fn may_be_edges(table: Table, head: &[Row]) -> bool {
    let width = usual_width(head);
    let padded = |row: &Row| !table.is_spaced() && (row.len()..=row.cells).contains(&width);
    let is_edge = |row: &Row| row.len() == width || (row.len() > 1 && padded(row));
    let is_title =
        |row: &Row| row.len() == 1 || !row.iter().skip(1).all(is_number) || header::is_generic(row);
    let mut rows = head.iter().skip_while(|row| !is_edge(row) && is_title(row));
    let is_headed = is_headed(head) && !head[0].get(0).is_empty();
    width > 1 && rows.all(is_edge) && (!is_wide_and_numeric(head) || is_headed)
}

fn is_wide_and_numeric(head: &[Row]) -> bool {
    let (rows, width) = (body(head), usual_width(head));
    width > WIDEST_EDGE_LIST
        && rows.iter().all(|row| row.iter().skip(1).all(is_number))
        && 2 * rows.iter().filter(|row| row.len() == width).count() > rows.len()
}

/// Whether the first row names two columns in a way that edges' ends are named.
fn is_headed(head: &[Row]) -> bool {
    head.first().is_some_and(|row| header::end_names(row).is_some() && !header::is_generic(row))
}

/// The one reading among those that fit best, if there are any.
fn settle(
    fits: &[(Format, Fit)],
    hint: Option<Format>,
    table: Table,
    builder: &Builder,
) -> Result<Option<Format>> {
    if let Some(&(format, _)) = fits.iter().find(|fit| Some(fit.0) == hint && fit.1 > Fit::No) {
        let is_outranked = format.is_edge_list() && fits.iter().any(|fit| fit.1 == Fit::Certain);
        if !is_outranked || usual_width(&table.head()) < WIDEST_EDGE_LIST {
            return Ok(Some(format));
        }
    }
    let best = fits.iter().map(|fit| fit.1).max().filter(|&best| best > Fit::No);
    let formats: Vec<_> = fits.iter().filter(|fit| Some(fit.1) == best).map(|fit| fit.0).collect();
    if formats.len() < 2 || agree(&formats, table, builder) {
        return Ok(formats.first().copied());
    }
    let meanings: Vec<_> = formats.iter().map(|&format| meaning(format).into()).collect();
    let flags: Vec<_> = formats.iter().map(|format| format!("--format {format}")).collect();
    refuse!("the rows may be {}; settle it with {}", alternatives(&meanings), alternatives(&flags))
}

/// Whether the readings give one graph. If they differ only in that some have no weights, the
/// first is the one that has.
fn agree(formats: &[Format], table: Table, builder: &Builder) -> bool {
    let weighted = formats.iter().filter(|format| !adjacency::has_no_weights(**format)).count();
    let mut options = builder.options.clone();
    (options.largest_component, options.member) = (false, None);
    if weighted < 2 {
        (options.weights, options.rules) = Default::default();
    }
    let graph = |&format: &Format| {
        let mut trial = Builder::new(&options);
        let vertices = read_as(format, table, &mut trial);
        let loaded = trial.finish(vertices).ok()?;
        let labels = (0..loaded.graph.vertex_count()).map(|v| loaded.labels.get(v).into_owned());
        Some((labels.collect::<Vec<_>>(), loaded.graph))
    };
    let hides_weights =
        builder.wants_weights() && weighted > 0 && adjacency::has_no_weights(formats[0]);
    !formats.contains(&Format::Points)
        && !hides_weights
        && graph(&formats[0])
            .is_some_and(|first| formats[1..].iter().all(|f| graph(f).as_ref() == Some(&first)))
}

fn meaning(format: Format) -> &'static str {
    match format {
        Format::Rudy | Format::Metis | Format::MatrixMarket | Format::Alist => {
            "a graph below its counts"
        }
        Format::Matrix => "a matrix",
        Format::Triangle => "half a matrix with its diagonal",
        Format::StrictTriangle => "half a matrix without its diagonal",
        Format::TwoMode => "a two-mode table",
        Format::TwoRows => "the two ends of edges",
        Format::AdjacencyList | Format::Sif => "vertices with their neighbours",
        Format::MultilineAdjacencyList | Format::Lgl => "neighbours below their vertex",
        Format::NeighbourRows => "the neighbours of unnamed vertices",
        Format::Points => "the vertices of a polytope",
        _ => "edges",
    }
}
