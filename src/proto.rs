//! The messages and service of `proto/cheeger/v1`, as the build script generates them.

#![allow(clippy::large_enum_variant)]

tonic::include_proto!("cheeger.v1");

/// The compiled `.proto` files, for reflection.
pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
