//! The Prometheus metrics of the GPU, read from its own counts at each scrape.

use std::fmt;

use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, NoLabelSet},
    metrics::MetricType,
};

use crate::backend::gpu::Gpu;

/// The upper ends of the buckets of batch sizes; the last stands for infinity.
const BUCKETS: [f64; 9] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, f64::MAX];

#[derive(Debug)]
pub(super) struct GpuMetrics(pub &'static Gpu);

impl Collector for GpuMetrics {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let statistics = self.0.statistics();
        let (mut buckets, mut rounds) = (BUCKETS.map(|end| (end, 0)), 0.0);
        for (&size, &count) in &statistics.batches {
            buckets[BUCKETS.partition_point(|&end| end < size as f64)].1 += count;
            rounds += size as f64 * count as f64;
        }
        let (help, submissions) = ("Rounds in a submission", statistics.submissions());
        encoder
            .encode_descriptor("gpu_batch_size", help, None, MetricType::Histogram)?
            .encode_histogram::<NoLabelSet>(rounds, submissions, &buckets, None)?;

        for (name, help, count) in [
            ("gpu_dispatches", "Kernels dispatched", statistics.dispatches),
            ("gpu_read_backs", "Reads of results from the device", statistics.read_backs),
            ("gpu_allocations", "Times the device's buffers were replaced", statistics.allocations),
            ("gpu_graph_uploads", "Large graphs put on the device", statistics.graph_uploads),
        ] {
            encoder
                .encode_descriptor(name, help, None, MetricType::Counter)?
                .encode_counter::<NoLabelSet, _, u64>(&count, None)?;
        }

        let help = "Rounds that the GPU failed and the CPU redid, by cause";
        let mut family =
            encoder.encode_descriptor("gpu_fallbacks", help, None, MetricType::Counter)?;
        for (&cause, count) in &statistics.failures {
            family
                .encode_family(&[("cause", cause)])?
                .encode_counter::<NoLabelSet, _, u64>(count, None)?;
        }
        Ok(())
    }
}
