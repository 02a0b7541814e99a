//! The settings of the process's one device.

use std::{env, num::NonZeroU32};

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
        Self::new(None, None)
    }
}

impl Settings {
    pub const ADAPTER_VARIABLE: &str = "CHEEGER_GPU_ADAPTER";
    pub const MEMORY_VARIABLE: &str = "CHEEGER_GPU_MEMORY_MIB";

    pub fn new(adapter: Option<String>, memory_mib: Option<NonZeroU32>) -> Self {
        Self {
            adapter: [adapter, env::var("WGPU_ADAPTER_NAME").ok()]
                .into_iter()
                .flatten()
                .find(|name| !name.is_empty()),
            memory: u64::from(memory_mib.map_or(512, NonZeroU32::get)) << 20,
        }
    }

    /// For programs that use the library, and so have no flags.
    pub(super) fn from_environment() -> Result<Self> {
        let variable = |name| Some(env::var_os(name)?.to_string_lossy().into_owned());
        let parse = |text: String| {
            text.parse().map_err(|_| {
                let name = Self::MEMORY_VARIABLE;
                Error::Input(format!("{name} is {text:?}, and must be a positive whole number"))
            })
        };
        let memory = variable(Self::MEMORY_VARIABLE).map(parse).transpose()?;
        Ok(Self::new(variable(Self::ADAPTER_VARIABLE), memory))
    }
}
