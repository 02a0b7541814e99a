//! Which bounds race for a node. No other file of the search knows one bound from another.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::environment::Environment;
use crate::{
    bound::Bound,
    flow::FlowBound,
    options::Relaxation,
    sdp::{Problem, SdpBound},
};

/// A bound as a checkpoint names it, so new variants go last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Rival {
    Flow(FlowBound),
    Sdp(SdpBound),
}

impl Deref for Rival {
    type Target = dyn Bound;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Flow(bound) => bound,
            Self::Sdp(bound) => bound,
        }
    }
}

impl From<Relaxation> for Rival {
    fn from(relaxation: Relaxation) -> Self {
        Self::Sdp(SdpBound(relaxation))
    }
}

/// The bound that takes small sizes by themselves.
pub(super) const FOR_SMALL_SIZES: Rival = Rival::Flow(FlowBound);

/// At least one bound. Of two that are projected alike, the earlier works first.
pub(super) fn choose(env: &Environment<'_>) -> Vec<Rival> {
    let instance = env.context.instance;
    if let Some(relaxation) = env.relaxation {
        return vec![relaxation.into()];
    }
    let signed = instance.is_maxcut();
    let dense = env.shortcuts.semidefinite && instance.vertex_count() <= Problem::MAX_ORDER;
    let rivals = [
        (!signed).then_some(Rival::Flow(FlowBound)),
        (signed || dense).then_some(Relaxation::Lowrank.into()),
    ];
    rivals.into_iter().flatten().collect()
}
