//! NumPy's arrays and SciPy's sparse matrices. A float counts as the decimal that it prints as.
//!
//! An `.npy` file is a Python dictionary and then plain numbers. The crates that read it bring a
//! parser generator and a second library of big integers, and the dictionary's parser is at hand.

use crate::{
    error::{Error, Result},
    formats::{
        Builder, Format, Labels,
        brackets::{attributes, pieces},
        matrix::Entries,
        number,
        table::{self, Table, push_field},
        text::quote,
        vertices::Vertices,
    },
};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

struct Array<'a> {
    shape: Vec<usize>,
    /// NumPy's letter for the type of the items.
    kind: char,
    item_size: usize,
    big_endian: bool,
    column_major: bool,
    data: &'a [u8],
}

fn damaged() -> Error {
    Error::Input("the NumPy data is damaged or cut short".into())
}

impl<'a> Array<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (length, rest) = match bytes.strip_prefix(MAGIC).ok_or_else(damaged)? {
            [1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]).into(), rest),
            [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return Err(damaged()),
        };
        let (header, data) = rest.split_at_checked(length as usize).ok_or_else(damaged)?;
        let header = str::from_utf8(header).map_err(|_| damaged())?.trim();
        let field = |name| attributes(header).find(|pair| pair.0 == name).map(|pair| pair.1);
        let (description, shape) = field("descr").zip(field("shape")).ok_or_else(damaged)?;
        let sizes = pieces(shape.trim_matches(['(', ')']), |c| c == b',');
        let shape: Option<Vec<usize>> = sizes.map(number::natural).collect();
        let mut letters = description.chars();
        let (order, kind) = (letters.next(), letters.next().unwrap_or('?'));
        let item_size: usize = match (kind, letters.as_str().parse()) {
            ('b', Ok(size @ 1)) | ('i' | 'u', Ok(size @ (1 | 2 | 4 | 8))) => size,
            ('f', Ok(size @ (4 | 8))) | ('S', Ok(size @ 1..0x10000)) => size,
            ('U', Ok(size @ 1..0x10000)) => 4 * size,
            _ => refuse!(
                "arrays of the type {} are not read; save integers, floats or strings",
                quote(description)
            ),
        };
        let shape = shape.ok_or_else(damaged)?;
        if shape.iter().try_fold(item_size, |size, &n| size.checked_mul(n)) != Some(data.len()) {
            return Err(damaged());
        }
        let (big_endian, column_major) =
            (order == Some('>'), field("fortran_order") == Some("True"));
        Ok(Self { shape, kind, item_size, big_endian, column_major, data })
    }

    fn len(&self) -> usize {
        self.data.len() / self.item_size
    }

    fn item(&self, index: usize) -> &[u8] {
        &self.data[index * self.item_size..][..self.item_size]
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let join = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) }
    }

    fn integer(&self, index: usize) -> i128 {
        let (bits, spare) = (self.bits(self.item(index)), 64 - 8 * self.item_size.min(8));
        if self.kind == 'i' { (((bits << spare) as i64) >> spare).into() } else { bits.into() }
    }

    fn is_text(&self) -> bool {
        matches!(self.kind, 'S' | 'U')
    }

    fn text(&self, index: usize) -> String {
        let item = self.item(index);
        match (self.kind, self.item_size) {
            ('f', 4) => format!("{:?}", f32::from_bits(self.bits(item) as u32)),
            ('f', _) => format!("{:?}", f64::from_bits(self.bits(item))),
            ('S', _) => String::from_utf8_lossy(item).trim_end_matches('\0').into(),
            ('U', _) => (item.chunks(4).map(|code| self.bits(code) as u32))
                .take_while(|&code| code != 0)
                .map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
            _ => self.integer(index).to_string(),
        }
    }

    /// The place in the data of an entry of a matrix.
    fn place(&self, row: usize, column: usize) -> usize {
        if self.column_major { column * self.shape[0] + row } else { row * self.shape[1] + column }
    }

    /// An item that is an index below `bound`.
    fn index(&self, place: usize, bound: usize) -> Result<usize> {
        let exists = place < self.len() && matches!(self.kind, 'i' | 'u');
        let index = exists.then(|| usize::try_from(self.integer(place)).ok()).flatten();
        index.filter(|&index| index < bound).ok_or_else(damaged)
    }

    fn push_entry(
        &self,
        place: usize,
        (row, column): (usize, usize),
        entries: &mut Entries,
        builder: &Builder,
    ) -> Result<()> {
        builder.options.interrupt.check_at(place)?;
        if place >= self.len() {
            return Err(damaged());
        }
        if self.item(place).iter().all(|&byte| byte == 0) {
            return Ok(());
        }
        entries.push(row, column, self.text(place).into(), builder)
    }
}

pub(crate) fn read_array(bytes: &[u8], builder: &mut Builder) -> Result<Vertices> {
    builder.format = Format::Npy;
    let array = Array::parse(bytes)?;
    let [rows @ (1..), columns @ (1..)] = array.shape[..] else {
        refuse!("an array of the shape {:?} is neither a matrix nor a list of edges", array.shape)
    };
    let given = builder.options.format.filter(|&format| format != Format::Npy);
    let is_wide = |count: usize| count > table::WIDEST_EDGE_LIST;
    if rows == columns && is_wide(rows) && !array.is_text() && given.is_none() {
        let mut entries = Entries::default();
        builder.options.expect_vertices(rows)?;
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |c| (row, c))) {
            array.push_entry(array.place(row, column), (row, column), &mut entries, builder)?;
        }
        return finish(entries, [rows, columns], builder);
    }
    // Two long rows of ends would be past the limit on a row's fields.
    let turned = rows == 2 && is_wide(columns) && given.is_none() && array.kind != 'b';
    let turned = turned && (0..array.len()).any(|place| !is_bit(&array.text(place)));
    let mut text = String::new();
    for row in 0..if turned { columns } else { rows } {
        for column in 0..if turned { rows } else { columns } {
            let place = if turned { array.place(column, row) } else { array.place(row, column) };
            push_field(&mut text, &array.text(place));
            text.push('\t');
        }
        text.pop();
        text.push('\n');
        builder.options.check_bytes(text.len())?;
    }
    let mut vertices = table::read(Table::of_array(&text), "", builder)?;
    if let Labels::Numbered { from } = &mut vertices.labels
        && matches!(builder.format, Format::Matrix | Format::Laplacian)
    {
        *from = 0;
    }
    builder
        .note(format!("read the array of {rows} rows and {columns} columns as {}", builder.format));
    builder.format = Format::Npy;
    Ok(vertices)
}

fn is_bit(text: &str) -> bool {
    number::is_zero(text) || number::is_one(text)
}

pub(crate) fn read_sparse(files: &[(String, Vec<u8>)], builder: &mut Builder) -> Result<Vertices> {
    builder.format = Format::Npz;
    let array = |name: &str| {
        let file = files.iter().find(|file| file.0.strip_suffix(".npy") == Some(name));
        Array::parse(&file.ok_or_else(damaged)?.1)
    };
    let (layout, shape, data) = (array("format")?, array("shape")?, array("data")?);
    if layout.len() != 1 || shape.len() != 2 || data.is_text() {
        refuse!("the sparse array is not a matrix of numbers");
    }
    let [rows, columns] = [shape.index(0, usize::MAX)?, shape.index(1, usize::MAX)?];
    builder.options.expect_vertices(rows.max(columns))?;
    let mut entries = Entries::default();
    let mut push = |place, position| data.push_entry(place, position, &mut entries, builder);
    match &*layout.text(0) {
        layout @ ("csr" | "csc") => {
            let (starts, indices) = (array("indptr")?, array("indices")?);
            let (outer, inner) = if layout == "csr" { (rows, columns) } else { (columns, rows) };
            let mut start = starts.index(0, 1)?;
            for i in 0..outer {
                let end = starts.index(i + 1, data.len() + 1)?;
                if end < start {
                    return Err(damaged());
                }
                for place in std::mem::replace(&mut start, end)..end {
                    let j = indices.index(place, inner)?;
                    push(place, if layout == "csr" { (i, j) } else { (j, i) })?;
                }
            }
        }
        "coo" => {
            let (row, column) = (array("row")?, array("col")?);
            for place in 0..data.len() {
                push(place, (row.index(place, rows)?, column.index(place, columns)?))?;
            }
        }
        "dia" => {
            let offsets = array("offsets")?;
            let [count, length] = data.shape[..] else { return Err(damaged()) };
            if offsets.len() != count || offsets.kind != 'i' {
                return Err(damaged());
            }
            for (k, column) in
                (0..count).flat_map(|k| (0..length.min(columns)).map(move |j| (k, j)))
            {
                let row = usize::try_from(column as i128 - offsets.integer(k));
                if let Some(row) = row.ok().filter(|&row| row < rows) {
                    push(data.place(k, column), (row, column))?;
                }
            }
        }
        other => refuse!("the sparse layout {} is not read; save it with tocsr()", quote(other)),
    }
    finish(entries, [rows, columns], builder)
}

fn finish(
    entries: Entries,
    [rows, columns]: [usize; 2],
    builder: &mut Builder,
) -> Result<Vertices> {
    if Entries::is_two_mode(rows, columns, builder)? {
        return entries.list_two_mode([rows, columns], 0, builder);
    }
    entries.list_square(rows, false, builder)?;
    Ok(Vertices { count: rows, labels: Labels::Numbered { from: 0 } })
}
