//! Build-time code generation and checks.

use std::{env, error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    compile_protos()
}

/// Generates the gRPC code, and the descriptors that reflection serves. protox stands in for protoc.
fn compile_protos() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).include_imports(true);
    compiler.open_file("cheeger/v1/service.proto")?;
    let descriptors = PathBuf::from(env::var("OUT_DIR")?).join("descriptors.bin");
    fs::write(descriptors, compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure()
        .bytes(".cheeger.v1.GraphFile.content")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
