//! The finished parts of [`bounds`](super::bounds), from which a later run goes on.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{
    error::{Error, Result},
    graph::Ratio,
    outcome::{SizeBounds, Usage},
};

/// It shares its file, and so its version byte, with a search's checkpoint.
const VERSION: u8 = 2;

/// Its bytes follow the order of its fields.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SavedBounds {
    /// For each size from 1: the upper, the cheap and the doubly non-negative bound.
    rows: Vec<[Option<Ratio>; 3]>,
    pub(super) sdp_bqp: Option<f64>,
    pub(super) elapsed: Duration,
    pub(super) usage: Usage,
}

impl SavedBounds {
    pub(super) fn row(&self, size: u64) -> SizeBounds {
        let [upper, cheap, dnn] = self.rows.get(size as usize - 1).copied().unwrap_or_default();
        SizeBounds { size, upper, cheap, dnn }
    }

    pub(super) fn set_row(&mut self, &SizeBounds { size, upper, cheap, dnn }: &SizeBounds) {
        self.rows.resize(self.rows.len().max(size as usize), [None; 3]);
        self.rows[size as usize - 1] = [upper, cheap, dnn];
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let body = postcard::to_stdvec(self).expect("the rows have a known length");
        [&[VERSION][..], &Sha256::digest(&body), &body].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let parts = bytes.strip_prefix(&[VERSION]).and_then(|rest| rest.split_at_checked(32));
        let intact = parts.filter(|(digest, body)| Sha256::digest(body).as_slice() == *digest);
        (intact.and_then(|(_, body)| postcard::from_bytes(body).ok())).ok_or_else(|| {
            Error::Corrupt("the checkpoint is damaged, or from a later release".into())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/checkpoint-2-bounds");

    fn sample() -> SavedBounds {
        let usage = Usage { cpu_rounds: 5, gpu_rounds: 3, fallbacks: 1 };
        let rows = vec![[None; 3], [Some(Ratio::new(2, 1)), Some(Ratio::new(3, 2)), None]];
        SavedBounds { rows, sdp_bqp: Some(0.75), elapsed: Duration::from_millis(1500), usage }
    }

    #[test]
    fn the_kept_sample_is_still_read() {
        let kept = SavedBounds::from_bytes(&std::fs::read(SAMPLE).unwrap()).unwrap();
        assert_eq!(format!("{kept:?}"), format!("{:?}", sample()));
    }

    #[test]
    #[ignore = "writes the sample, if it is missing"]
    fn write_samples() {
        if !std::fs::exists(SAMPLE).unwrap() {
            std::fs::write(SAMPLE, sample().to_bytes()).unwrap();
        }
    }
}
