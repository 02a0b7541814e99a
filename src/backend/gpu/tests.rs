//! The kernels against their CPU twins, and the device's thread. These tests need an adapter.

use std::{
    sync::{Arc, LazyLock},
    time::{Duration, Instant},
};

use pollster::block_on;

use super::{
    Failure, Gpu, Resident, Settings,
    calibration::{self, Rates},
    faults::Fault,
    kernel::WHOLE_ROUNDS,
    packet::Kind,
    round,
    worker::REGROWTH,
};
use crate::{
    backend::{Engine, Lanczos, Round, cpu, samples::Sample},
    options::Backend,
    outcome::Usage,
};

/// Shared where no test can disturb another, since a software adapter is slow to compile kernels.
static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new(Settings::default()));

/// On both sides of the edges of quads, teams, tiles and workgroups.
const ORDERS: [usize; 14] = [3, 4, 5, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129, 600];

fn on_cpu(mut sample: Sample) -> Sample {
    cpu::run(&mut sample.round(), &mut cpu::Scratch::default(), cpu::Threads::ONE);
    sample
}

fn on_gpu(gpu: &Gpu, samples: &[Sample]) -> Result<Vec<Sample>, Failure> {
    let mut samples = samples.to_vec();
    gpu.run(&mut samples.iter_mut().map(Sample::round).collect::<Vec<_>>())?;
    Ok(samples)
}

#[track_caller]
fn assert_twins(samples: impl IntoIterator<Item = Sample>, tolerance: f32) {
    let mut samples: Vec<_> = samples.into_iter().collect();
    // Those that are small go through the kernels for large ones as well.
    for whole in [true, false] {
        WHOLE_ROUNDS.set(whole);
        for (index, found) in on_gpu(&GPU, &samples).unwrap().iter().enumerate() {
            let (output, distance) = found.distance(&on_cpu(samples[index].clone()));
            assert!(distance < tolerance, "sample {index}, {whole}: {output} is off by {distance}");
        }
        WHOLE_ROUNDS.set(true);
        samples.retain_mut(|sample| {
            matches!(round::cost(&sample.round()).kind, Kind::SmallDescent | Kind::SmallFilter)
        });
    }
}

/// Ranks take turns, among them those that do not divide a workgroup.
fn descents(inequalities: usize, steps: usize) -> impl Iterator<Item = Sample> {
    let ranks = [16, 48, 128, 32, 80, 64, 96, 112].into_iter().rev().cycle();
    let sample = move |(order, rank)| Sample::descent(order, rank, 6, inequalities * order, steps);
    ORDERS.into_iter().zip(ranks).map(sample)
}

fn mixed() -> Vec<Sample> {
    let mut other_sweeps = Sample::splitting(12, 20, 1);
    if let Sample::Splitting(job) = &mut other_sweeps {
        job.sweeps = 0;
    }
    vec![
        Sample::splitting(37, 50, 1),
        Sample::descent(70, 32, 6, 200, 2),
        Sample::filter(20, 48, 4),
        other_sweeps,
        Sample::descent(9, 48, 4, 0, 5),
        Sample::splitting(9, 0, 3),
        Sample::filter(70, 16, 7),
        Sample::lanczos(300, 4, 3),
        Sample::lanczos(40, 6, 2),
    ]
}

#[test]
fn the_sparse_product_and_its_gradient_match_the_cpu() {
    let Sample::Descent(largest) = descents(0, 0).last().unwrap() else { unreachable!() };
    assert_eq!(largest.cost.first[1], 599, "row 0 is a hub");
    assert_twins(descents(0, 0), 1e-4);
}

#[test]
fn inequality_sums_and_gradients_match_the_cpu() {
    assert_twins(descents(5, 0), 1e-4);
}

#[test]
fn a_preconditioned_step_matches_the_cpu() {
    assert_twins(descents(2, 1), 1e-3);
}

#[test]
fn steps_past_the_length_of_the_history_match_the_cpu() {
    assert_twins(descents(2, 9).skip(3), 1e-2);
}

#[test]
fn a_descent_stops_at_its_tolerance_where_the_cpu_does() {
    let descent = |sample| if let Sample::Descent(job) = sample { job } else { unreachable!() };
    let mut job = descent(Sample::descent(40, 16, 6, 200, 30));
    job.tolerance = 1.05 * descent(on_cpu(Sample::descent(40, 16, 6, 200, 3))).residual;
    let batch = [Sample::Descent(job), Sample::descent(20, 16, 6, 50, 6)];
    assert_twins(batch.clone(), 1e-2);
    let steps: Vec<_> =
        on_gpu(&GPU, &batch).unwrap().into_iter().map(|end| descent(end).steps).collect();
    assert_eq!(steps, [3, 6]);
}

#[test]
fn a_rejected_step_leaves_the_accepted_point() {
    let overshooting = |steps| {
        let Sample::Descent(mut job) = Sample::descent(40, 16, 6, 200, 0) else { unreachable!() };
        // Uphill, so that no length is accepted at first.
        job.compliance.iter_mut().for_each(|compliance| *compliance *= -1.0);
        job.damping.values_mut().fill(0.0);
        job.steps = steps;
        Sample::Descent(job)
    };
    let ends = on_gpu(&GPU, &[overshooting(0), overshooting(1)]).unwrap();
    for ((name, start), (_, end)) in ends[0].outputs().into_iter().zip(ends[1].outputs()) {
        assert!(if name == "step_scale" { end < start } else { end == start }, "{name}");
    }
}

#[test]
fn backtracking_follows_the_cpu_and_costs_steps() {
    // Without inequalities the start is far from convex.
    let samples = [2, 4, 8].map(|degree| Sample::descent(200, 64, degree, 0, 9));
    for (sample, found) in samples.iter().zip(on_gpu(&GPU, &samples).unwrap()) {
        assert!(matches!(&found, Sample::Descent(job) if (5..9).contains(&job.steps)));
        assert!(sample.error_of(&found) < 1e-2);
    }
}

#[test]
fn the_filter_matches_the_cpu() {
    let shapes = ORDERS.into_iter().zip([(48, 1), (16, 6), (32, 0), (16, 5)].into_iter().cycle());
    assert_twins(
        shapes.map(|(order, (columns, degree))| Sample::filter(order, columns, degree)),
        1e-4,
    );
}

#[test]
fn admm_and_its_projection_match_the_cpu() {
    let iterations = |order| if order > 100 { 1 } else { 3 };
    assert_twins(ORDERS.map(|order| Sample::splitting(order, 4 * order, iterations(order))), 1e-3);
}

#[test]
fn lanczos_s_iteration_matches_the_cpu() {
    let orders = [15, 63, 64, 65, 257, 258, 1024, 1025, 2100];
    assert_twins(orders.map(|order| Sample::lanczos(order, 6, 5 + order % 2)), 1e-4);
}

/// Takes one step on the device, and gives by how much it misses the recurrence, with the stated bound.
fn lanczos_residual(gpu: &Gpu, job: &mut Lanczos) -> (f64, f64) {
    let before = job.clone();
    gpu.run(&mut [Round::Lanczos(job)]).unwrap();
    let (matrix, (alpha, beta)) = (&job.matrix, job.coefficients[before.coefficients.len()]);
    let residual = |run: usize| {
        let back = before.coefficients.last().map_or(0.0, |last| last.1[run]);
        let along: f64 = matrix.spike.iter().zip(&before.current).map(|(s, q)| s * q[run]).sum();
        let row = |i: usize| {
            let entries = matrix.first[i] as usize..matrix.first[i + 1] as usize;
            let term =
                |at: usize| matrix.values[at] * before.current[matrix.columns[at] as usize][run];
            entries.map(term).sum::<f64>() + matrix.spike_weight * along * matrix.spike[i]
                - alpha[run] * before.current[i][run]
                - back * before.previous[i][run]
                - beta[run] * job.current[i][run]
        };
        (0..job.current.len()).map(|i| row(i).powi(2)).sum::<f64>().sqrt()
    };
    ((0..Lanczos::RUNS).map(residual).fold(0.0, f64::max), job.error)
}

#[test]
fn a_large_graph_with_a_hub_stays_on_the_device_in_several_slabs() {
    let (gpu, sample) = (Gpu::new(Settings::default()), Sample::lanczos(200_000, 4, 3));
    let Sample::Lanczos(job) = &sample else { unreachable!() };
    assert_eq!(job.matrix.first[1], 199_999, "row 0 is a hub");
    // The hub's row alone is longer than a slab.
    let resident =
        job.matrix.resident.get_or_init(|| Arc::new(Resident::new(&job.matrix, 500_000)));
    assert!(resident.slabs.len() > 6);
    let found = on_gpu(&gpu, std::slice::from_ref(&sample)).unwrap().remove(0);
    assert!(sample.error_of(&found) < 1e-4);
    let Sample::Lanczos(job) = found else { unreachable!() };
    let (residual, bound) = lanczos_residual(&gpu, &mut Lanczos { steps: 1, ..job });
    assert!(residual < bound && bound < 1e-10, "{residual} {bound}");
    assert_eq!(gpu.statistics().graph_uploads, 1);
}

#[test]
fn lanczos_s_recurrence_holds_as_stated_past_an_invariant_subspace() {
    for order in [2, 3, 6, 50] {
        let Sample::Lanczos(mut job) = Sample::lanczos(order, 4, 1) else { unreachable!() };
        for step in 0..12 {
            let (residual, bound) = lanczos_residual(&GPU, &mut job);
            assert!(residual < bound, "order {order}, step {step}: {residual} {bound}");
        }
    }
}

#[test]
fn separation_finds_as_much_as_on_the_cpu() {
    assert_twins([33, 64, 129, 600].map(|order| Sample::separation(order, 500)), 0.1);
    let samples = ORDERS.map(|order| Sample::separation(order, 70));
    for found in on_gpu(&GPU, &samples).unwrap() {
        let Sample::Separation(job) = found else { unreachable!() };
        assert!(
            job.found.is_sorted_by(|a, b| a < b)
                && (job.vectors.rows() < 15 || job.found.len() > 9)
        );
        for found in &job.found {
            assert!(job.violation(found.terms()) > 0.0 && !job.active.contains(found));
        }
    }
}

#[test]
fn a_mixed_batch_gives_each_round_the_bits_that_it_gets_alone() {
    let samples = mixed();
    assert_twins(samples.clone(), 1e-2);
    for (sample, together) in samples.iter().zip(on_gpu(&GPU, &samples).unwrap()) {
        let alone = on_gpu(&GPU, std::slice::from_ref(sample)).unwrap();
        assert_eq!(alone[0].outputs(), together.outputs());
    }
}

#[test]
fn a_larger_batch_takes_no_more_dispatches_read_backs_or_buffers() {
    let gpu = Gpu::new(Settings::default());
    let calls = |samples: &[Sample]| {
        let before = gpu.statistics();
        on_gpu(&gpu, samples).unwrap();
        let after = gpu.statistics();
        assert_eq!(after.batches[&samples.len()], 1);
        (after.dispatches - before.dispatches, after.read_backs - before.read_backs)
    };
    let mut samples: Vec<_> = (0..24).map(|i| Sample::descent(10 + i, 16, 4, 30, 3)).collect();
    let planned = round::cost(&samples[0].round()).dispatches as u64;
    for count in [24, 5, 1] {
        assert_eq!(calls(&samples[..count]), (planned, 1));
    }
    assert_eq!(gpu.statistics().allocations, 1);
}

#[test]
fn every_kind_of_round_plans_its_dispatches_exactly() {
    for mut sample in mixed() {
        let packet = round::pack(&sample.round()).unwrap();
        assert_eq!(packet.dispatches(), packet.cost.dispatches);
    }
}

#[test]
fn the_memory_cap_splits_batches_and_refuses_what_cannot_fit() {
    let gpu = Gpu::new(Settings { memory: 100_000, adapter: None });
    on_gpu(&gpu, &vec![Sample::filter(64, 16, 2); 4]).unwrap();
    assert_eq!(gpu.statistics().batches, [(1, 4)].into());
    assert_eq!(on_gpu(&gpu, &[Sample::filter(200, 16, 2)]).unwrap_err(), Failure::TooLarge);
}

#[test]
fn batches_shrink_after_the_device_runs_out_of_memory_and_grow_again() {
    let (gpu, samples) = (Gpu::new(Settings::default()), vec![Sample::filter(64, 16, 2); 6]);
    gpu.inject([Some(Fault::OutOfMemory)]);
    assert_eq!(on_gpu(&gpu, &samples).unwrap_err(), Failure::OutOfMemory);
    on_gpu(&gpu, &samples).unwrap();
    assert_eq!(gpu.statistics().batches, [(2, 3)].into());
    (0..2 * REGROWTH).for_each(|_| drop(on_gpu(&gpu, &[Sample::filter(4, 16, 1)]).unwrap()));
    on_gpu(&gpu, &samples).unwrap();
    assert_eq!(gpu.statistics().batches[&6], 1);
}

#[test]
fn each_fault_is_named_leaves_the_round_untouched_and_is_recovered_from() {
    let samples = [Sample::filter(20, 16, 3), Sample::descent(20, 16, 4, 30, 2)];
    let faults = [
        (Fault::Loss, "was lost"),
        (Fault::Panic, "was lost"),
        (Fault::OutOfMemory, "out of memory"),
        (Fault::Truncation, "completion marker"),
        (Fault::NaN, "not finite"),
        (Fault::Garbage, "spot check"),
    ];
    let of_results = faults[3..].iter().map(|&fault| (fault, &samples[1]));
    // Its results are integers, and its matrix must come back after a loss.
    let lanczos = Sample::lanczos(30, 4, 2);
    let of_lanczos = [faults[0], faults[3], (Fault::NaN, "spot check"), faults[5]];
    let separation = Sample::separation(20, 30);
    let of_results = of_results.chain(faults[3..].iter().map(|&fault| (fault, &separation)));
    let of_results = of_results.chain(of_lanczos.map(|fault| (fault, &lanczos)));
    for ((fault, expected), sample) in
        faults.map(|fault| (fault, &samples[0])).into_iter().chain(of_results)
    {
        let (gpu, mut copy) = (Gpu::new(Settings::default()), sample.clone());
        // A good round first, whose results and marker then lie in the buffers.
        gpu.inject([None, Some(fault)]);
        let good = on_gpu(&gpu, std::slice::from_ref(sample)).unwrap();
        let failure = gpu.run(&mut [copy.round()]).unwrap_err();
        assert!(failure.to_string().contains(expected), "{fault:?}: {failure}");
        assert_eq!(copy.outputs(), sample.outputs());
        gpu.run(&mut [copy.round()]).unwrap();
        assert_eq!(copy.outputs(), good[0].outputs());
    }
}

#[test]
fn the_spot_checks_notice_a_single_wild_number() {
    for mut sample in [
        Sample::descent(20, 16, 4, 30, 2),
        Sample::filter(9, 16, 3),
        Sample::splitting(7, 0, 1),
        Sample::lanczos(9, 4, 3),
    ] {
        let ticket = GPU.send([&sample.round()]).remove(0);
        let results = block_on(GPU.wait(ticket)).answer.unwrap();
        assert_eq!(round::unpack(&mut sample.clone().round(), &results), Ok(()));
        for at in 0..results.len() {
            let mut spoilt = results.clone();
            spoilt[at] = -1000.0;
            let passed = round::unpack(&mut sample.clone().round(), &spoilt).is_ok();
            // A diagonal entry of ADMM's slack is only tied down by that of its primal.
            assert!(
                !passed || matches!(sample, Sample::Splitting(_)) && at % 16 == at / 16 % 7,
                "{at}"
            );
        }
    }
}

#[test]
fn a_kind_of_round_that_keeps_failing_rests_alone() {
    let gpu = Gpu::new(Settings::default());
    gpu.inject([Some(Fault::Garbage); 3]);
    let failures = [(); 4].map(|()| on_gpu(&gpu, &[Sample::filter(9, 16, 1)]).unwrap_err());
    assert_eq!(failures[2..], [Failure::Implausible, Failure::Resting]);
    assert_eq!(gpu.statistics().read_backs, 3);
    on_gpu(&gpu, &[Sample::splitting(7, 0, 1)]).unwrap();
}

#[test]
fn a_long_small_descent_takes_a_few_dispatches() {
    let mut sample = Sample::descent(60, 32, 6, 600, 60);
    assert!((2..5).contains(&round::cost(&sample.round()).dispatches));
    let found = on_gpu(&GPU, std::slice::from_ref(&sample)).unwrap();
    assert!(matches!(&found[0], Sample::Descent(job) if job.steps > 50));
}

#[test]
fn the_spot_check_of_admm_allows_for_rounding() {
    let mut sample = Sample::splitting(7, 0, 1);
    let mut results = block_on(GPU.wait(GPU.send([&sample.round()]).remove(0))).answer.unwrap();
    results[1] = results[1].next_up();
    assert_eq!(round::unpack(&mut sample.round(), &results), Ok(()));
    assert!(
        matches!(sample, Sample::Splitting(job) if job.primal.row(0)[1] == job.primal.row(1)[0])
    );
}

fn usage_of_auto(gpu: &Arc<Gpu>, mut sample: Sample) -> (u64, u64) {
    let engine = Engine::on(Some(gpu.clone()), Backend::Auto, Usage::default()).unwrap();
    block_on(engine.run(sample.round(), &mut cpu::Scratch::default()));
    assert_eq!(engine.usage().fallbacks, 0);
    (engine.usage().cpu_rounds, engine.usage().gpu_rounds)
}

#[test]
fn auto_loads_no_driver_for_short_work_and_never_takes_a_software_adapter() {
    let gpu = Arc::new(Gpu::new(Settings::default()));
    assert_eq!(usage_of_auto(&gpu, Sample::filter(9, 16, 1)), (1, 0));
    assert!(gpu.adapter.get().is_none() && gpu.worker.get().is_none());
    gpu.ran_on_cpu(&Sample::filter(9, 16, 1).round(), Duration::from_secs(60), true);
    assert_eq!(gpu.worker.get().is_none(), gpu.summary().contains("is a software adapter"));
}

#[test]
fn auto_takes_a_simulated_fast_card_and_leaves_a_slow_one() {
    let gpu = Arc::new(Gpu::new(Settings::default()));
    let simulate = |rate| {
        let rates = Rates { dispatch: 5e-6, lone: rate, batched: rate, cpu: 1e-10 };
        gpu.shared.calibration.adopt([Some(rates); Kind::COUNT], String::new(), Instant::now());
    };
    simulate(1e-12);
    assert_eq!(usage_of_auto(&gpu, Sample::filter(200, 16, 5)), (0, 1));
    simulate(1e-12);
    assert_eq!(usage_of_auto(&gpu, Sample::filter(20, 16, 5)), (1, 0));
    simulate(1e-9);
    assert_eq!(usage_of_auto(&gpu, Sample::filter(200, 16, 5)), (1, 0));
}

#[test]
fn the_calibration_accepts_a_sound_device() {
    for rates in calibration::measure(&GPU, 2).map(Result::unwrap) {
        assert!(
            [rates.dispatch, rates.lone, rates.batched, rates.cpu]
                .iter()
                .all(|rate| rate.is_normal())
        );
    }
}
