//! A job's bounds over time, in bounded space.

use crate::proto::{BoundsSample, Progress, approximate};

const MAX_SAMPLES: usize = 256;

/// Appends a snapshot's bounds. The first sample and the latest are always kept.
pub(super) fn record(history: &mut Vec<BoundsSample>, progress: &Progress) {
    let Some((lower, upper)) = approximate(&progress.lower).zip(approximate(&progress.upper))
    else {
        return;
    };
    // A job that went back to its checkpoint lives that time again.
    history.truncate(history.partition_point(|sample| sample.seconds <= progress.seconds));
    // While the bounds stand still, only the end of the flat stretch moves.
    if let [.., before, last] = history[..]
        && [before, last].iter().all(|sample| (sample.lower, sample.upper) == (lower, upper))
    {
        history.pop();
    }
    history.push(BoundsSample { seconds: progress.seconds, lower, upper, nodes: progress.nodes });
    if history.len() > MAX_SAMPLES {
        // Gaps count relative to the time, so that early detail survives for a logarithmic axis.
        let gap = |i: usize| (history[i + 1].seconds + 1.0) / (history[i - 1].seconds + 1.0);
        let densest = (1..history.len() - 1).min_by(|&i, &j| gap(i).total_cmp(&gap(j)));
        history.remove(densest.unwrap_or(1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn history(steps: u32, lower: impl Fn(u32) -> u32) -> Vec<BoundsSample> {
        let mut history = Vec::new();
        for step in 0..steps {
            let (lower, upper) = (format!("{}/2", lower(step)), "1000000".into());
            let progress = Progress { lower, upper, seconds: step.into(), ..Progress::default() };
            record(&mut history, &progress);
        }
        history
    }

    #[test]
    fn a_long_history_is_thinned_over_its_whole_length() {
        let samples = history(5000, |step| step);
        assert_eq!(samples.len(), MAX_SAMPLES);
        assert_eq!((samples[0].seconds, samples[MAX_SAMPLES - 1].lower), (0.0, 2499.5));
        assert!(samples.windows(2).all(|pair| pair[1].seconds <= 1.1 * pair[0].seconds + 1.0));
    }

    #[test]
    fn a_flat_stretch_keeps_its_two_ends() {
        let times: Vec<_> = history(20, |step| step / 10).iter().map(|s| s.seconds).collect();
        assert_eq!(times, [0.0, 9.0, 10.0, 19.0]);
    }
}
