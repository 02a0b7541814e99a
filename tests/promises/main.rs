//! A program written against a release keeps working. Each folder here holds the samples of one
//! release, from `scripts/record_promises.py`; they are never rewritten.

mod command_line;
mod contract;
#[allow(dead_code)]
#[path = "../cli/harness.rs"]
mod harness;
#[path = "0.1.0/library.rs"]
mod library_0_1_0;

const RELEASES: [&str; 1] = ["0.1.0"];

/// That sample of each release.
fn samples(name: &str) -> [std::path::PathBuf; RELEASES.len()] {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/promises");
    RELEASES.map(|release| folder.join(release).join(name))
}
