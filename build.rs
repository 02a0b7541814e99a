//! Build-time code generation and checks.

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
};

fn main() -> Result<(), Box<dyn Error>> {
    compile_protos()?;
    compile_shaders()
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
    // The cluster's messages are no part of the service, and borrow its types.
    tonic_prost_build::configure()
        .extern_path(".cheeger.v1", "crate::proto")
        .compile_fds(protox::compile(["cheeger/cluster/v1/cluster.proto"], ["proto"])?)?;
    Ok(())
}

/// Expands each kernel's imports, and validates it with none of WGSL's optional capabilities.
fn compile_shaders() -> Result<(), Box<dyn Error>> {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    println!("cargo::rerun-if-changed=shaders");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut kernels = Vec::new();
    for folder in fs::read_dir("shaders")? {
        let folder = folder?.path();
        if folder.is_dir() && !folder.ends_with("shared") {
            fs::create_dir_all(out.join(folder.strip_prefix("shaders")?))?;
            kernels.extend(fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?);
        }
    }
    for kernel in kernels.iter().map(fs::DirEntry::path) {
        if kernel.extension().is_none_or(|extension| extension != "wgsl") {
            continue;
        }
        let source = expand(&kernel, &mut Vec::new())?;
        let path = out.join(kernel.strip_prefix("shaders")?);
        fs::write(&path, &source)?;
        let name = path.to_string_lossy();
        let module = naga::front::wgsl::parse_str(&source)
            .inspect_err(|error| eprintln!("{}", error.emit_to_string_with_path(&source, &name)))?;
        Validator::new(ValidationFlags::all(), Capabilities::empty())
            .validate(&module)
            .inspect_err(|error| eprintln!("{}", error.emit_to_string_with_path(&source, &name)))?;
    }
    Ok(())
}

/// Replaces each line `#import name` by shaders/shared/name.wgsl, the first time it is named.
fn expand(path: &Path, imported: &mut Vec<String>) -> Result<String, Box<dyn Error>> {
    let text = fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut source = String::new();
    for line in text.lines() {
        match line.strip_prefix("#import ") {
            Some(name) if imported.iter().any(|seen| seen == name) => {}
            Some(name) => {
                imported.push(name.into());
                source += &expand(format!("shaders/shared/{name}.wgsl").as_ref(), imported)?;
            }
            None => source.extend([line, "\n"]),
        }
    }
    Ok(source)
}
