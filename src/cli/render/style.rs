//! Who reads standard output.

use std::io::IsTerminal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::cli) enum Style {
    Json,
    Text,
    /// Text with long sets cut short.
    Terminal,
}

impl Style {
    pub fn of_stdout(json: bool) -> Self {
        match json {
            true => Self::Json,
            false if std::io::stdout().is_terminal() => Self::Terminal,
            false => Self::Text,
        }
    }
}
