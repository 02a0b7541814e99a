//! The daemon and its clients, as real processes on loopback.

#![cfg(target_os = "linux")]

mod access;
mod cluster;
mod commands;
mod connections;
mod disk;
mod durability;
mod fixture;
mod harness;
mod jobs;
mod limits;
mod operations;
mod requests;

#[allow(clippy::large_enum_variant, missing_docs)]
pub mod proto {
    tonic::include_proto!("cheeger.v1");
}
