//! Excel and OpenDocument workbooks. The cells of one sheet become the text of a table.
//!
//! The crate that reads them holds much of a workbook in memory, so its size is checked first.

use std::{
    fmt::Display,
    io::{Cursor, Read, Seek},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Cell, Data, Ods, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsb, Xlsx};
use quick_xml::events::{BytesStart, Event};

use super::{Content, archive::Zip, choose_part};
use crate::{
    error::{Error, Result},
    formats::{Builder, ReadOptions, table::push_field, text::quote},
    graph::Size,
};

/// Of a whole workbook when unpacked, and of its cells' text.
const MAX_BYTES: u64 = 1 << 28;
/// Of any part but the sheets themselves, such as the shared strings, which take many times their
/// size in memory.
const MAX_PART_BYTES: u64 = 1 << 26;
/// In the rectangles that hold the sheets' filled cells.
const MAX_CELLS: u64 = 1 << 23;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Xlsx,
    Xlsb,
    Ods,
}

impl Kind {
    pub(super) fn of(zip: &Zip) -> Option<Self> {
        let marks = [
            ("xl/workbook.xml", Self::Xlsx),
            ("xl/workbook.bin", Self::Xlsb),
            (ODS_CELLS, Self::Ods),
        ];
        marks.into_iter().find_map(|(part, kind)| zip.has(part).then_some(kind))
    }
}

const ODS_CELLS: &str = "content.xml";

fn damaged(error: impl Display) -> Error {
    Error::Input(format!("the workbook cannot be read: {}", quote(&error.to_string())))
}

fn within(count: u64, limit: u64, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!(
            "the workbook has over {limit} {what}, the limit; save the sheet as CSV"
        )));
    }
    Ok(())
}

pub(super) fn read(mut zip: Zip, kind: Kind, builder: &mut Builder) -> Result<Content> {
    let options = builder.options;
    within(zip.unpacked_size(), MAX_BYTES.min(options.limits.bytes), "bytes when unpacked")?;
    // A workbook's cells take several times the memory of their text.
    options.interrupt.announce(Size { bytes: 4 * zip.unpacked_size(), ..Size::default() })?;
    for index in 0..zip.entries.len() {
        let (name, size) = &zip.entries[index];
        if name == ODS_CELLS {
            check_repeats(&zip.extract(index, options)?.1)?;
            continue;
        }
        if !name.starts_with("xl/worksheets/") {
            within(*size, MAX_PART_BYTES, "bytes of strings or styles")?;
        }
        zip.unpack(index, options, |_| Ok(()))?;
    }
    let bytes = Cursor::new(zip.into_bytes());
    // These two readers have the same methods, but no trait for them.
    macro_rules! streamed {
        ($reader:ident) => {
            read_book($reader::new(bytes).map_err(damaged)?, builder, |book, name, grid| {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    grid.push(Cell::new(cell.get_position(), cell.get_value().clone().into()))?;
                }
                Ok(())
            })
        };
    }
    guarded(|| match kind {
        Kind::Xlsx => streamed!(Xlsx),
        Kind::Xlsb => streamed!(Xlsb),
        Kind::Ods => read_book(Ods::new(bytes).map_err(damaged)?, builder, whole_sheet),
    })
}

pub(super) fn read_compound(bytes: Vec<u8>, builder: &mut Builder) -> Result<Content> {
    within(bytes.len() as u64, MAX_PART_BYTES, "bytes")?;
    let mut options = XlsOptions::default();
    options.max_cells = MAX_CELLS as usize;
    guarded(|| {
        let book = Xls::new_with_options(Cursor::new(bytes), options).map_err(damaged)?;
        read_book(book, builder, whole_sheet)
    })
}

/// The crate indexes by what a file says, here and there without a check.
fn guarded(read: impl FnOnce() -> Result<Content>) -> Result<Content> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("it is damaged")))
}

fn whole_sheet<S: Read + Seek, B: Reader<S, Error: Display>>(
    book: &mut B,
    name: &str,
    grid: &mut Grid,
) -> Result<()> {
    let range = book.worksheet_range(name).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().try_for_each(|(row, column, value)| {
        grid.push(Cell::new((top + row as u32, left + column as u32), value.clone()))
    })
}

fn read_book<S: Read + Seek, B: Reader<S>>(
    mut book: B,
    builder: &mut Builder,
    fill: impl Fn(&mut B, &str, &mut Grid) -> Result<()>,
) -> Result<Content> {
    let options = builder.options;
    let (mut sheets, mut bytes) = (Vec::new(), 0);
    for sheet in book.sheets_metadata().to_vec() {
        let shown = sheet.visible == SheetVisible::Visible || options.member.is_some();
        if sheet.typ == SheetType::WorkSheet && shown {
            let mut grid = Grid { rows: Vec::new(), width: 0, bytes, options };
            fill(&mut book, &sheet.name, &mut grid)?;
            bytes = grid.bytes;
            sheets.extend((grid.width > 0).then_some((sheet.name, grid)));
        }
    }
    let names: Vec<_> = sheets.iter().map(|sheet| &*sheet.0).collect();
    let likely = |name: &str| {
        ["edge", "link", "adjacency"].iter().any(|word| name.to_lowercase().contains(word))
    };
    let chosen = choose_part(&names, "sheet", likely, builder)?;
    Ok(Content::Cells(sheets[chosen].1.text()))
}

struct Grid<'a> {
    /// The text of each row, and the number of its cells.
    rows: Vec<(String, usize)>,
    width: usize,
    /// The memory taken so far, with that of the earlier sheets.
    bytes: u64,
    options: &'a ReadOptions,
}

impl Grid<'_> {
    fn push(&mut self, cell: Cell<Data>) -> Result<()> {
        let content = match cell.get_value() {
            Data::Empty => return Ok(()),
            // A date is stored as a number, but must not pass for a vertex's or a weight.
            Data::DateTime(date) => format!("date-{date}"),
            other => other.to_string(),
        };
        if content.trim().is_empty() {
            return Ok(());
        }
        self.options.interrupt.check()?;
        let (row, column) = (cell.get_position().0 as usize, cell.get_position().1 as usize);
        let height = self.rows.len().max(row + 1);
        self.width = self.width.max(column + 1);
        within((height as u64).saturating_mul(self.width as u64), MAX_CELLS, "cells in a sheet")?;
        self.bytes +=
            (content.len() + (height - self.rows.len()) * size_of::<(String, usize)>()) as u64;
        self.rows.resize(height, Default::default());
        let (text, cells) = &mut self.rows[row];
        let Some(gap) = column.checked_sub(*cells) else {
            return Err(damaged("the cells are out of order"));
        };
        self.bytes += gap as u64;
        within(self.bytes, MAX_BYTES.min(self.options.limits.bytes), "bytes in its cells")?;
        text.extend(std::iter::repeat_n('\t', gap + usize::from(*cells > 0)));
        push_field(text, &content);
        *cells = column + 1;
        Ok(())
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (row, cells) in &self.rows {
            text.push_str(row);
            text.extend(std::iter::repeat_n('\t', if *cells > 0 { self.width - cells } else { 0 }));
            text.push('\n');
        }
        text
    }
}

/// OpenDocument says how often a cell or row repeats, so a few bytes can fill a whole sheet.
fn check_repeats(content: &[u8]) -> Result<()> {
    let count = |element: &BytesStart, suffix: &str| -> u64 {
        let mut attributes = element.attributes();
        let mut attributes = attributes.with_checks(false).flatten();
        let count = attributes.find(|attribute| attribute.key.as_ref().ends_with(suffix));
        count.map_or(1, |count| count.value.parse::<u32>().unwrap_or(u32::MAX).into())
    };
    let repeats = |element: &BytesStart| count(element, "-repeated");
    let holds_value = |element: &BytesStart| {
        let mut attributes = element.attributes();
        let mut keys = attributes.with_checks(false).flatten().map(|attribute| attribute.key);
        keys.any(|key| key.as_ref().starts_with("office:") || key.as_ref().ends_with("formula"))
    };
    let mut reader = quick_xml::Reader::from_str(str::from_utf8(content).map_err(damaged)?);
    reader.config_mut().expand_empty_elements = true;
    // Totals over all sheets, the extent of this sheet's filled cells, and the place in it.
    let (mut cells, mut bytes, mut height, mut width) = (0u64, 0u64, 0u64, 0u64);
    let (mut row, mut column, mut row_repeats, mut copies) = (0u64, 0u64, 1u64, 0u64);
    loop {
        let start = reader.buffer_position();
        let mut length = 0;
        match reader.read_event().map_err(damaged)? {
            Event::Start(element) => match element.name().as_ref() {
                "table:table" => {
                    (cells, height, width, row) = (cells + height * width, 0, 0, 0);
                }
                "table:table-row" => {
                    (row_repeats, column, copies) = (repeats(&element), 0, 0);
                    row += row_repeats;
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    column += repeats(&element);
                    copies = 0;
                    if holds_value(&element) {
                        (height, width) = (row, width.max(column));
                        copies = row_repeats.saturating_mul(repeats(&element));
                    }
                }
                "text:s" => length = count(&element, "text:c"),
                _ => {}
            },
            Event::Eof => return Ok(()),
            _ => {}
        }
        length += reader.buffer_position() - start;
        bytes = bytes.saturating_add(copies.saturating_mul(length));
        within(cells.saturating_add(height.saturating_mul(width)), MAX_CELLS, "cells")?;
        within(bytes, MAX_BYTES, "bytes in its cells")?;
    }
}
