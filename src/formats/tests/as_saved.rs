//! Encodings, line ends and wrappers, which must not change any format's result.

use super::{writers::in_every_format, *};
use crate::graph::families;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_format_survives_how_it_was_saved() {
    let graph = families::generate("petersen", 0).unwrap().unwrap();
    for file in in_every_format(&graph) {
        let text = &file.text;
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let (first, second) = text.split_at(text.len() / 2);
        let mut variants = vec![
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            gzip(utf16(&marked, u16::to_le_bytes)),
            [gzip(first), gzip(second)].concat(),
            marked.into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\r\r\n").into(),
            text.replace('\n', " \t\n\n").into(),
            text.trim_end().into(),
            format!("\n\n# saved on Monday\n{text}\n\n").into(),
        ];
        if !matches!(file.format, Format::Graph6 | Format::Sparse6) {
            variants.push(text.to_uppercase().into());
            variants.push(format!("The Petersen graph, drawn by hand\n\n{text}\x1a").into());
        }
        for (index, bytes) in variants.iter().enumerate() {
            let loaded = load(bytes, "", &ReadOptions::default());
            let loaded = loaded.unwrap_or_else(|e| panic!("{} {index}: {e}", file.format));
            assert_eq!(loaded.graph, graph, "{} {index}", file.format);
        }
    }
}

#[test]
fn names_keep_their_accents() {
    let options = ReadOptions::default();
    let legacy = load(b"Zo\xeb,Ren\xe9\nRen\xe9,\x80\n", "", &options).unwrap();
    assert_eq!(describe(&legacy), "Zoë René € | Zoë-René René-€");
    assert!(legacy.notes[0].contains("Windows-1252"));
    let declared =
        b"<?xml version='1.0' encoding='KOI8-R'?><gexf><graph><node id='\xf1'/></graph></gexf>";
    assert_eq!(describe(&load(declared, "", &options).unwrap()), "Я |");
    assert_reads(&options, &[("a b,c\nc,a\u{a0}b\n", "a b c | a b-c")]);
    assert_reads(&options, &[("é a\na b\ne\u{301} b\n", "é a b | é-a é-b a-b")]);
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    let packed = gzip("1 2\n2 3\n");
    let cases: [(&[u8], &str); 8] = [
        (b"", "empty"),
        (b"7z\xbc\xaf....", "7-Zip archive"),
        (b"\xfd7zXZ\0\0", "xz"),
        (&packed[..packed.len() - 3], "cut short"),
        (&gzip(gzip(&packed)), "three times"),
        (b"1 2\n2 \x003\n", "line 2: a zero byte"),
        (b"Ren\xc3\xa9 a\nRen\xe9 b\n", "line 2 is not UTF-8"),
        (b"\xff\xfe1\0 \x002\0\n\x002\0 \x003", "line 2: the UTF-16 text is damaged"),
    ];
    for (bytes, words) in cases {
        let message = load(bytes, "", &ReadOptions::default()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn other_graph_formats_are_refused_by_name() {
    let cases = [
        ("nodedef>name\na\nb\n", "GDF"),
        ("<table>\n<tr><td>1</td></tr>\n</table>\n", "HTML"),
        ("p cnf 2 1\n1 -2 0\n", "cnf"),
    ];
    assert_refuses(&ReadOptions::default(), &cases);
}
