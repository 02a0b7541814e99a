//! The one error type of the library.

/// Why a call gave no answer. Reaching a time limit is a [`Status`](crate::Status), not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The graph or an option is unusable; the message names the cause.
    #[error("{0}")]
    Input(String),
    /// The input is past one of the stated limits.
    #[error("{0}")]
    TooLarge(String),
    /// The requested back end is not there.
    #[error("{0}")]
    Unavailable(String),
    /// Stored data is damaged, or was written by a later release.
    #[error("{0}")]
    Corrupt(String),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
