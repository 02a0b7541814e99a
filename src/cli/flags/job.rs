//! The flags of a job on a daemon.

/// How a daemon is to treat the job.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Daemon")]
pub(in crate::cli) struct JobArgs {
    /// Print the job's id and return; `cheeger jobs` takes it from there
    #[arg(long)]
    pub detach: bool,
    /// The job's part of your share of the daemon
    #[arg(long, value_name = "LEVEL", value_parser = ["low", "normal", "high"], default_value = "normal")]
    pub priority: String,
}
