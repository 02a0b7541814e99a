//! Exit statuses, and the errors that lead to them.

use std::fmt::Display;

use crate::error::Error;

pub(super) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// Solved, holds or valid.
    Success = 0,
    /// Does not hold, or invalid.
    Refuted = 1,
    BadInput = 2,
    /// Stopped by a limit or by the user.
    Stopped = 3,
    Failed = 4,
}

impl Exit {
    /// The status of several answers: one counterexample settles it, and success needs them all.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Refuted, _) | (_, Self::Refuted) => Self::Refuted,
            (Self::Success, exit) | (exit, _) => exit,
        }
    }
}

/// Why a command gave no answer.
#[derive(Debug)]
pub(super) struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    pub fn input(message: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: message.to_string() }
    }

    pub fn other(message: impl Display) -> Self {
        Self { exit: Exit::Failed, message: message.to_string() }
    }

    /// Names the file or graph that the failure concerns.
    pub fn about(self, subject: impl Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) | Error::TooLarge(_) => Self::input(error),
            Error::Unavailable(_) | Error::Corrupt(_) | Error::Io(_) => Self::other(error),
        }
    }
}
