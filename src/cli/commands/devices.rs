//! `cheeger devices`

use std::fmt::Write;

use clap::Args;
use serde::Serialize;

use crate::{
    backend::gpu::{self, Adapter},
    cli::{
        exit::{Exit, Failure, Result},
        flags::gpu::GpuArgs,
        output,
    },
};

/// List this machine's GPU adapters, and which one each back end takes
#[derive(Args)]
pub(super) struct Devices {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    gpu: GpuArgs,
}

#[derive(Serialize)]
struct Listing<'a> {
    adapters: Vec<Line<'a>>,
    /// The index that each back end takes.
    auto: Option<usize>,
    gpu: Option<usize>,
}

#[derive(Serialize)]
struct Line<'a> {
    index: usize,
    name: &'a str,
    kind: &'static str,
    api: &'static str,
    driver: &'a str,
}

impl Devices {
    pub fn run(self) -> Result<Exit> {
        let (settings, adapters) = (self.gpu.configure().settings(), gpu::adapters());
        let chosen = gpu::choose(&adapters, settings);
        let index = |adapter: &Adapter| adapter.index;
        let taken = chosen.as_ref().ok().copied();
        let listing = Listing {
            adapters: adapters.iter().map(Line::of).collect(),
            auto: taken.filter(|adapter| !adapter.is_software()).map(index),
            gpu: taken.map(index),
        };
        output::print(&if self.json { output::json_line(&listing) } else { listing.text() })?;
        match chosen {
            Err(failure) if settings.adapter.is_some() => Err(Failure::input(failure)),
            _ => Ok(Exit::Success),
        }
    }
}

impl<'a> Line<'a> {
    fn of(adapter: &'a Adapter) -> Self {
        let Adapter { index, name, api, driver, .. } = adapter;
        Self { index: *index, name, kind: adapter.kind(), api, driver }
    }
}

impl Listing<'_> {
    fn text(&self) -> String {
        let mut text = String::new();
        for Line { index, name, kind, api, driver } in &self.adapters {
            let (name, driver) = (output::escaped(name), output::escaped(driver));
            _ = writeln!(text, "{index}  {name}  ({kind}, {api}, {driver})");
        }
        if self.adapters.is_empty() {
            text += "no adapter was found (Vulkan, Metal or DX12)\n";
        }
        _ = match self.auto {
            Some(index) => writeln!(text, "--backend auto takes {index} where it beats the CPU"),
            None => writeln!(text, "--backend auto takes the CPU"),
        };
        _ = match self.gpu {
            Some(index) => writeln!(text, "--backend gpu takes {index}"),
            None => writeln!(text, "--backend gpu fails"),
        };
        text
    }
}
