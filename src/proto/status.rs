//! Errors as gRPC statuses.

use std::fmt::Display;

use tonic::{Code, Status};

use super::Failure;
use crate::error::Error;

/// The metadata key that repeats the field at fault, for programs.
const FIELD: &str = "cheeger-field";

/// A message travels in a header, at up to three times its length, and clients take 8 KiB of those.
const MAX_MESSAGE_BYTES: usize = 1024;

/// Cuts the middle out of a long message, which is where it quotes the user's text.
pub(crate) fn shortened(status: Status) -> Status {
    let text = status.message();
    if text.len() <= MAX_MESSAGE_BYTES {
        return status;
    }
    let start = &text[..text.floor_char_boundary(MAX_MESSAGE_BYTES / 2)];
    let end = &text[text.ceil_char_boundary(text.len() - MAX_MESSAGE_BYTES / 4)..];
    Status::with_metadata(status.code(), format!("{start} [...] {end}"), status.metadata().clone())
}

/// INVALID_ARGUMENT, naming the field.
pub(crate) fn invalid(field: &'static str, cause: impl Display) -> Status {
    let mut status = Status::invalid_argument(format!("{field}: {cause}"));
    status.metadata_mut().insert(FIELD, tonic::metadata::MetadataValue::from_static(field));
    status
}

/// Lays bad input at the door of one field, and translates any other error as it is.
pub(crate) fn blame(field: &'static str) -> impl Fn(Error) -> Status {
    move |error| match error {
        Error::Input(cause) => invalid(field, cause),
        other => other.into(),
    }
}

/// A status's message without the field's name, which means nothing on a command line.
pub(crate) fn cause(status: &Status) -> &str {
    let field = status.metadata().get(FIELD).and_then(|field| field.to_str().ok());
    let rest = field.and_then(|field| status.message().strip_prefix(field)?.strip_prefix(": "));
    rest.unwrap_or(status.message())
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Input(_) => Code::InvalidArgument,
            Error::TooLarge(_) => Code::ResourceExhausted,
            Error::Unavailable(_) => Code::FailedPrecondition,
            Error::Corrupt(_) => Code::DataLoss,
            Error::Io(_) => Code::Internal,
        };
        Self::new(code, error.to_string())
    }
}

impl From<&Status> for Failure {
    fn from(status: &Status) -> Self {
        Self { code: status.code().into(), message: status.message().into() }
    }
}

impl From<&Failure> for Status {
    fn from(failure: &Failure) -> Self {
        Self::new(failure.code.into(), &failure.message)
    }
}
