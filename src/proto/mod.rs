//! The messages of `proto/cheeger/v1`, and their translation to and from the engine's types.

mod build;
mod edges;
mod options;
mod result;
mod status;

#[allow(clippy::large_enum_variant)]
mod generated {
    tonic::include_proto!("cheeger.v1");
}

pub(crate) use build::Built;
pub(crate) use generated::*;
pub(crate) use options::known;
pub(crate) use result::approximate;
pub(crate) use status::{blame, cause, invalid, shortened};

/// See `GetServerResponse.revision`.
pub(crate) const REVISION: u32 = 1;

/// The compiled `.proto` files, for reflection.
pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
