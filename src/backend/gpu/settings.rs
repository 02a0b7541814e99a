//! The settings of the process's one device.

use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// An index in the list of adapters, or part of a name.
    pub adapter: Option<String>,
    /// The cap on all buffers together, in bytes.
    pub memory: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { adapter: None, memory: 512 << 20 }
    }
}

impl Settings {
    const ADAPTER: &str = "CHEEGER_GPU_ADAPTER";
    const MEMORY: &str = "CHEEGER_GPU_MEMORY_MB";

    /// What is not given comes from the environment, or else is the default.
    pub fn new(adapter: Option<String>, megabytes: Option<u64>) -> Result<Self> {
        let variable = |name| {
            let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
            Some(value.to_string_lossy().into_owned())
        };
        let parse = |text: String| {
            text.trim().parse().map_err(|_| {
                Error::Input(format!("{} is {text:?}, not a whole number of MiB", Self::MEMORY))
            })
        };
        let megabytes = megabytes.map(Ok).or_else(|| variable(Self::MEMORY).map(parse));
        let memory = match megabytes.transpose()? {
            None => Self::default().memory,
            Some(0) => {
                return Err(Error::Input(
                    "the cap on GPU memory must be at least 1 MiB; the back end cpu uses none"
                        .into(),
                ));
            }
            Some(megabytes) => megabytes.saturating_mul(1 << 20),
        };
        Ok(Self { adapter: adapter.or_else(|| variable(Self::ADAPTER)), memory })
    }
}
