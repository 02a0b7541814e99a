//! The settings of this process's GPU as flags, and its warnings on standard error.

use std::{collections::HashSet, fmt, num::NonZeroU32, sync::Mutex};

use clap::Args;
use tracing::{Event, Level, Subscriber, field::Field};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    layer::{Context, SubscriberExt},
};

use crate::{
    backend::gpu::{Gpu, Settings},
    cli::output,
};

#[derive(Args, Clone, Debug)]
pub(in crate::cli) struct GpuArgs {
    /// This machine's GPU, by its index or part of its name in `cheeger devices`
    #[arg(long, env = Settings::ADAPTER_VARIABLE, value_name = "ADAPTER")]
    gpu_adapter: Option<String>,
    /// The most memory to take on it [default: 512]
    #[arg(long, env = Settings::MEMORY_VARIABLE, value_name = "MIB")]
    gpu_memory_mib: Option<NonZeroU32>,
}

impl GpuArgs {
    /// Opens nothing.
    pub fn configure(&self) -> &'static Gpu {
        let ours = Targets::new().with_target("cheeger::backend", Level::WARN);
        let logs = tracing_subscriber::registry().with(Warnings::default()).with(ours);
        // It fails if the command keeps a log already, which then has the warnings.
        _ = tracing::subscriber::set_global_default(logs);
        Gpu::configure(Settings::new(self.gpu_adapter.clone(), self.gpu_memory_mib))
    }
}

/// Prints each warning once: every graph of a collection may have the same one.
#[derive(Default)]
struct Warnings(Mutex<HashSet<String>>);

impl<S: Subscriber> Layer<S> for Warnings {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| text += &format!("{value:?}"));
        if self.0.lock().is_ok_and(|mut seen| seen.insert(text.clone())) {
            output::remark("warning", &text);
        }
    }
}
