//! Why a round came back from the GPU without a result.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    NoAdapter(String),
    #[error("the device was lost ({0})")]
    Lost(String),
    #[error("the device did not answer in time")]
    Hung,
    #[error("the device ran out of memory")]
    OutOfMemory,
    #[error("a problem is too large for the cap on device memory, or for WebGPU's limits")]
    TooLarge,
    #[error("a round did not reach its completion marker")]
    Incomplete,
    #[error("a round returned a number that is not finite")]
    NotFinite,
    #[error("a round's results failed the CPU's spot check")]
    Implausible,
    #[error("the device is resting after repeated failures")]
    Resting,
}

impl Failure {
    /// A label for metrics.
    pub(super) fn cause(&self) -> &'static str {
        match self {
            Self::NoAdapter(_) => "no_adapter",
            Self::Lost(_) => "lost",
            Self::Hung => "hung",
            Self::OutOfMemory => "out_of_memory",
            Self::TooLarge => "too_large",
            Self::Incomplete => "incomplete",
            Self::NotFinite => "not_finite",
            Self::Implausible => "implausible",
            Self::Resting => "resting",
        }
    }

    /// Drivers' messages run over many lines, and the log has one for them.
    pub(super) fn lost(cause: impl ToString) -> Self {
        Self::Lost(cause.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
    }
}
