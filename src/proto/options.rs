//! Options and enumerations.

use std::time::Duration;

use tonic::Status;

use super::{
    Backend, Method, Objective, Options, Relaxation, ResultStatus, Verdict, blame, invalid,
};

/// Pairs the variants of an engine's enum with those of the same name on the wire.
macro_rules! mirror {
    ($engine:ident <=> $wire:ident: $($variant:ident),*) => {
        impl From<crate::$engine> for $wire {
            fn from(value: crate::$engine) -> Self {
                match value {
                    $(crate::$engine::$variant => Self::$variant,)*
                }
            }
        }

        impl $wire {
            /// The engine's value, unless this one is unspecified.
            pub(crate) fn specified(self) -> Option<crate::$engine> {
                match self {
                    Self::Unspecified => None,
                    $(Self::$variant => Some(crate::$engine::$variant),)*
                }
            }
        }
    };
}

mirror!(Objective <=> Objective: Expansion, Conductance, Sparsest, Normalized);
mirror!(Method <=> Method: Auto, Split, Dinkelbach);
mirror!(Relaxation <=> Relaxation: Lowrank, Bundle, Admm);
mirror!(Backend <=> Backend: Auto, Cpu, Gpu);
mirror!(Status <=> ResultStatus: Optimal, Limit, Cancelled, WithinGap);
mirror!(Verdict <=> Verdict: Holds, Fails, Unknown);

/// Reads an enum strictly: a value from a later release must not pass for the default.
pub(crate) fn known<E: TryFrom<i32>>(field: &'static str, value: i32) -> Result<E, Status> {
    E::try_from(value).map_err(|_| invalid(field, format!("{value} is not a known value")))
}

impl From<&crate::Options> for Options {
    fn from(options: &crate::Options) -> Self {
        Self {
            objective: Objective::from(options.objective).into(),
            method: Method::from(options.method).into(),
            relaxation: options.relaxation.map(Relaxation::from).unwrap_or_default().into(),
            backend: Backend::from(options.backend).into(),
            threads: options.threads.try_into().unwrap_or(u32::MAX),
            time_limit_seconds: options.time_limit.map(|limit| limit.as_secs_f64()),
            seed: options.seed,
            certificate: options.certificate.is_some(),
            gap: options.gap,
            max_size: options.max_size.map(|size| size.to_string()).unwrap_or_default(),
            no_symmetry: options.no_symmetry,
        }
    }
}

impl Options {
    /// The engine's options, but the certificate's file, the set to start from and the scale of
    /// `max_size` are the caller's business.
    pub(crate) fn for_engine(&self) -> Result<crate::Options, Status> {
        let time_limit = self.time_limit_seconds.map(Duration::try_from_secs_f64).transpose();
        let max_size = (!self.max_size.is_empty()).then(|| self.max_size.parse());
        let objective: Objective = known("options.objective", self.objective)?;
        let method: Method = known("options.method", self.method)?;
        let relaxation: Relaxation = known("options.relaxation", self.relaxation)?;
        let backend: Backend = known("options.backend", self.backend)?;
        Ok(crate::Options {
            objective: objective.specified().unwrap_or_default(),
            method: method.specified().unwrap_or_default(),
            relaxation: relaxation.specified(),
            backend: backend.specified().unwrap_or_default(),
            threads: self.threads as usize,
            time_limit: time_limit.map_err(|_| {
                invalid("options.time_limit_seconds", "it must be a finite number, 0 or more")
            })?,
            seed: self.seed,
            gap: self.gap,
            max_size: max_size.transpose().map_err(blame("options.max_size"))?,
            no_symmetry: self.no_symmetry,
            ..crate::Options::default()
        })
    }
}
