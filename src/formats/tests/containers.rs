//! Compression, archives, workbooks and NumPy's files, and their limits.

use zip::{ZipWriter, write::SimpleFileOptions};

use super::*;
use crate::Error;

const EDGES: &str = "1 2\n2 3\n";
const PATH: &str = "1 2 3 | 1-2 2-3";

/// [`EDGES`], packed by liblzma.
const XZ: &[u8] = b"\
    \xfd\x37\x7a\x58\x5a\x00\x00\x01\x69\x22\xde\x36\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\
    \x41\x9c\x01\x00\x07\x31\x20\x32\x0a\x32\x20\x33\x0a\x00\xf5\xf1\x2b\x96\x00\x01\x1c\x08\
    \x44\x60\x2a\xc8\x90\x42\x99\x0d\x01\x00\x00\x00\x00\x01\x59\x5a";

pub(super) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn tar(files: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        writer.append_data(&mut header, name, content.as_bytes()).unwrap();
    }
    writer.into_inner().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(text: &str) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(text.as_bytes(), ruzstd::encoding::CompressionLevel::Fastest)
}

fn npy(description: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{description}', 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

fn npz(indices: &[u8]) -> Vec<u8> {
    zip(&[
        ("format.npy", &npy("|S3", "()", b"csr")),
        ("shape.npy", &npy("|u1", "(2,)", &[3, 3])),
        ("indptr.npy", &npy("|u1", "(4,)", &[0, 1, 2, 2])),
        ("indices.npy", &npy("|u1", "(2,)", indices)),
        ("data.npy", &npy("|b1", "(2,)", &[1, 1])),
    ])
}

fn ods(sheets: &[(&str, &str)]) -> Vec<u8> {
    let table = |(name, rows): &(&str, &str)| {
        format!("<table:table table:name=\"{name}\">{rows}</table:table>")
    };
    let content = format!(
        "<office:document-content>{}</office:document-content>",
        sheets.iter().map(table).collect::<String>()
    );
    zip(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ])
}

fn ods_rows(text: &str) -> String {
    let cell =
        |value| format!("<table:table-cell office:value-type=\"float\" office:value=\"{value}\"/>");
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            line.split(' ').map(|v| cell(v.to_owned())).collect::<String>()
        )
    };
    text.lines().map(row).collect()
}

fn xlsx(cells: &[(&str, u32)]) -> Vec<u8> {
    let cells: String =
        cells.iter().map(|(place, value)| format!("<c r=\"{place}\"><v>{value}</v></c>")).collect();
    let relation = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"r\" Type=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}\" Target=\"{target}\"/></Relationships>"
        )
    };
    zip(&[
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        (
            "xl/workbook.xml",
            b"<workbook><sheets><sheet name=\"S\" r:id=\"r\"/></sheets></workbook>",
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/s.xml").as_bytes()),
        (
            "xl/worksheets/s.xml",
            format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>").as_bytes(),
        ),
    ])
}

/// Each holds a path on three vertices.
pub(super) fn samples() -> Vec<Vec<u8>> {
    vec![
        bzip2(EDGES.as_bytes()),
        XZ.into(),
        [zstd("1 2\n"), b"\x50\x2a\x4d\x18\x01\0\0\0?".into(), zstd("2 3\n")].concat(),
        zip(&[("README", b"Hello"), ("__MACOSX/._g", b"\0"), ("g.txt", EDGES.as_bytes())]),
        zip(&[("g.txt", b"About this graph"), ("g.edges.gz", &gzip(EDGES))]),
        gzip(tar(&[("g/g_coord.mtx", "1\n"), ("g/g.mtx", "%%MatrixMarket\n3 3 2\n1 2\n2 3\n")])),
        npy(">i2", "(2, 2)", &[0, 1, 0, 2, 0, 2, 0, 3]),
        npz(&[1, 2]),
        ods(&[("Nodes", &ods_rows("1\n2\n3")), ("Edges", &ods_rows(EDGES))]),
        xlsx(&[("B2", 1), ("C2", 2), ("B3", 2), ("C3", 3)]),
    ]
}

#[test]
fn every_wrapper_comes_off_and_none_may_be_cut_short() {
    for (index, bytes) in samples().iter().enumerate() {
        let loaded =
            load(bytes, "", &ReadOptions::default()).unwrap_or_else(|e| panic!("{index}: {e}"));
        assert_eq!(
            describe(&loaded),
            if loaded.format == Format::Npz { "0 1 2 | 0-1 1-2" } else { PATH }
        );
        let cut = load(&bytes[..bytes.len() - 5], "", &ReadOptions::default());
        assert!(matches!(cut, Err(Error::Input(_))), "{index}");
    }
    assert!(load(npz(&[1, 3]), "", &ReadOptions::default()).is_err());
}

#[test]
fn one_of_several_parts_must_be_named() {
    let project = "*Network one\n*Vertices 2\n*Network two\n*Vertices 3\n*Edges\n1 2\n2 3\n";
    let inputs = [
        zip(&[("one", b"5 6\n"), ("folder/two", EDGES.as_bytes())]),
        ods(&[("one", &ods_rows("5 6")), ("two", &ods_rows(EDGES))]),
        project.into(),
    ];
    let named = |name: &str| ReadOptions { member: Some(name.into()), ..ReadOptions::default() };
    for bytes in inputs {
        let refusal = |options| load(&bytes, "", &options).unwrap_err().to_string();
        assert!(refusal(ReadOptions::default()).contains("--member"));
        assert!(refusal(named("three")).contains("\"one\""));
        assert_eq!(describe(&load(&bytes, "", &named("two")).unwrap()), PATH);
    }
}

#[test]
fn large_packed_data_is_measured_before_it_is_kept() {
    let long: String = (0..30_000).map(|v| format!("{v} {}\n", v + 1)).collect();
    assert_eq!(load(gzip(&long), "", &ReadOptions::default()).unwrap().graph.edge_count(), 30_000);
    let limits = Limits { bytes: 250_000, ..Limits::default() };
    let options = ReadOptions { limits, ..ReadOptions::default() };
    for bytes in [gzip(&long), zip(&[("g", long.as_bytes())])] {
        assert!(matches!(load(bytes, "", &options), Err(Error::TooLarge(_))));
    }
}

#[test]
fn small_files_that_stand_for_huge_ones_are_refused() {
    let repeated = "<table:table-row table:number-rows-repeated=\"6000\"><table:table-cell \
        table:number-columns-repeated=\"16000\" office:value-type=\"float\" office:value=\"1\"/>\
        </table:table-row>";
    let bombs = [
        gzip(gzip(vec![b'\n'; 1 << 22])),
        ods(&[("S", repeated)]),
        xlsx(&[("A1", 1), ("XFD1048576", 2)]),
    ];
    for (index, bytes) in bombs.iter().enumerate() {
        let result = load(bytes, "", &ReadOptions::default());
        assert!(matches!(result, Err(Error::TooLarge(_))), "{index}: {result:?}");
    }
    let huge = npy("<f8", "(99999999999, 99999999999)", &[]);
    assert!(load(huge, "", &ReadOptions::default()).is_err());
}
