//! `cheeger token`

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::{
    cli::{
        exit::{Exit, Result},
        output,
        render::columns,
    },
    server::{Settings, tokens},
};

/// Add, list and revoke the tokens of a daemon's users
///
/// Run it on the daemon's machine, as the daemon's user; a running daemon follows at once.
/// From the first token on, every call needs one.
#[derive(Args)]
pub(super) struct Token {
    #[command(subcommand)]
    action: Action,
    /// The daemon's folder [default: ~/.local/state/cheeger]
    #[arg(long, env = "CHEEGER_DATA_DIR", value_name = "DIR", global = true)]
    data_dir: Option<PathBuf>,
    /// The daemon's configuration file, to take the folder from
    #[arg(long, env = "CHEEGER_CONFIG", value_name = "FILE", global = true)]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Action {
    /// Make a user and print the token; only its hash is kept
    Add {
        name: String,
        /// Let the user see, cancel and delete everyone's jobs
        #[arg(long)]
        admin: bool,
        /// The user's weight when the machine is divided
        #[arg(long, value_name = "N", default_value_t = 1)]
        #[arg(value_parser = clap::value_parser!(u32).range(1..=100))]
        share: u32,
    },
    /// End a user's access; the jobs stay, for a new token of the same name
    Revoke { name: String },
    /// The users
    List,
}

impl Token {
    pub fn run(self) -> Result<Exit> {
        let settings = Settings::with_data_dir(self.data_dir);
        let folder = settings.over_file(self.config.as_deref())?.data_dir()?;
        match self.action {
            Action::Add { name, admin, share } => {
                output::print(&(tokens::add(&folder, &name, admin, share)? + "\n"))?;
            }
            Action::Revoke { name } => tokens::revoke(&folder, &name)?,
            Action::List => {
                let mut table = vec![["user", "role", "share"].map(String::from)];
                table.extend(tokens::list(&folder)?.iter().map(|(name, account)| {
                    let role = if account.admin { "admin" } else { "user" };
                    [output::escaped(name).into(), role.into(), account.share.to_string()]
                }));
                output::print(&(columns(&table) + "\n"))?;
            }
        }
        Ok(Exit::Success)
    }
}
