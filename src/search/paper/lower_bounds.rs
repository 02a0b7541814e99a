//! The paper's lower bounds, as in its Table 1 and its figures: overall, and for each size.

use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicU64, Ordering},
};

use futures_util::future::join_all;
use rand::SeedableRng;
use rayon::prelude::*;

use super::{SavedBounds, all_sizes, fixed_size::FixedSize};
use crate::{
    backend::Engine,
    error::{Error, Result},
    flow,
    graph::{Graph, Objective, Ratio},
    heuristic,
    options::{Method, Options, Task},
    outcome::{BoundsReport, Progress, SizeBounds, Status},
    problem::{Context, Control, Halt, Incumbent, Instance, Random},
    search::{
        REPORT_INTERVAL, admission,
        clock::Clock,
        first_cut,
        pool::{WorkerPool, nodes_in_flight},
    },
};

/// Each size takes hundreds of dense eigendecompositions, which is days beyond this many vertices.
const MOST_VERTICES: usize = 1024;
/// Annealing trials for a size. A better `u_k` also ends the work on its lower bounds sooner.
const TRIALS: usize = 8;

/// What [`bounds`] refuses.
pub(crate) fn validate_bounds(graph: &Graph, options: &Options) -> Result<()> {
    let refuse = |message: &str| Err(Error::Input(message.into()));
    if options.objective != Objective::Expansion {
        return refuse(
            "bounds knows the edge expansion alone; for another objective use solve with a time limit",
        );
    }
    if options.method != Method::Auto || options.relaxation.is_some() {
        return refuse(
            "bounds computes fixed relaxations and takes no method or relaxation; leave them out, or use solve",
        );
    }
    if graph.is_real() || graph.at_vertices().0 {
        return refuse(
            "bounds takes neither vertex weights nor weights that need rounding; use solve with a time limit",
        );
    }
    if options.gap != 0.0 || options.max_size.is_some() || options.start.is_some() {
        return refuse(
            "bounds makes no search, and takes no gap, largest size or set to start from; use solve",
        );
    }
    if options.certificate.is_some() {
        return refuse("bounds writes no certificate; solve, verify and bisect do");
    }
    if graph.vertex_count() > MOST_VERTICES {
        return Err(Error::TooLarge(format!(
            "the graph has {} vertices, too many for the dense SDPs of bounds (the limit is {MOST_VERTICES}); use solve with a time limit, which gives true bounds",
            graph.vertex_count()
        )));
    }
    admission::validate(graph, Task::Solve, options, false)
}

/// The quick bounds come first, so that a run that is stopped has them. A pause is ignored.
pub(crate) fn bounds(
    graph: Arc<Graph>,
    options: &Options,
    control: &dyn Control,
) -> Result<BoundsReport> {
    resume_bounds(graph, options, control, SavedBounds::default(), &|_| {})
}

/// As [`bounds`], but spared what is `saved`. `save` is shown all that is done after each size, and
/// when the run is stopped.
pub(crate) fn resume_bounds(
    graph: Arc<Graph>,
    options: &Options,
    control: &dyn Control,
    saved: SavedBounds,
    save: &(dyn Fn(&SavedBounds) + Sync),
) -> Result<BoundsReport> {
    validate_bounds(&graph, options)?;
    let clock = Clock::start(control, saved.elapsed, options.time_limit);
    let instance = Instance::new(graph, Task::Solve, Objective::Expansion);
    let side = first_cut(&instance, Task::Solve).ok_or_else(admission::no_small_set)?;
    let incumbent = Incumbent::new(&instance, instance.measure(&side), None);
    let survey = Survey {
        context: Context {
            instance: &instance,
            incumbent: &incumbent,
            log: None,
            control: &clock,
            shared: None,
        },
        engine: Engine::new(options.backend, saved.usage)?,
        workers: WorkerPool::new(options.thread_count()),
        clock: &clock,
        caller: control,
        seed: options.seed,
        saved: Mutex::new(saved.clone()),
        save,
    };
    let mut report = BoundsReport {
        status: Status::Optimal,
        spectral: None,
        sdp_bqp: saved.sdp_bqp,
        mincut: None,
        cheap: None,
        dnn: None,
        sizes: (1..=*instance.sizes.end() as u64).map(|size| saved.row(size)).collect(),
        seconds: 0.0,
        usage: saved.usage,
    };
    if survey.fill(&mut report).is_err() {
        survey.record(|_| {});
        report.status = if clock.expired() { Status::Limit } else { Status::Cancelled };
    }
    Ok(BoundsReport {
        seconds: clock.elapsed().as_secs_f64(),
        usage: survey.engine.usage(),
        ..report
    })
}

struct Survey<'a> {
    context: Context<'a>,
    engine: Engine,
    workers: WorkerPool,
    clock: &'a Clock<'a>,
    caller: &'a dyn Control,
    seed: u64,
    saved: Mutex<SavedBounds>,
    save: &'a (dyn Fn(&SavedBounds) + Sync),
}

impl Survey<'_> {
    fn record(&self, change: impl FnOnce(&mut SavedBounds)) {
        let mut saved = self.saved.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut saved);
        (saved.elapsed, saved.usage) = (self.clock.elapsed(), self.engine.usage());
        (self.save)(&saved);
    }

    fn fill(&self, report: &mut BoundsReport) -> Result<(), Halt> {
        let (context, graph) = (&self.context, &self.context.instance.graph);
        let mincut = Ratio::new(flow::minimum_cut_weight(graph), report.sizes.len() as i64);
        report.mincut = Some(from_below(mincut));
        context.proceed()?;
        report.spectral = Some(all_sizes::spectral_value(graph));

        self.for_each_size("elimination", mincut, &mut report.sizes, async |solver, row, size| {
            if row.cheap.is_some() {
                return Ok(());
            }
            let mut random = Random::seed_from_u64(self.seed ^ row.size << 32);
            for _ in 0..TRIALS {
                let cut = heuristic::anneal_size(*context, size..=size, &mut random)?;
                row.upper =
                    cut.map(|cut| Ratio::new(cut.0, size)).into_iter().chain(row.upper).min();
            }
            let proof = solver.cheap(context, &self.engine, size, enough(row)).await?;
            let weight = proof.map_or(0, |proof| proof.floor().at(size).max(0));
            row.cheap = Some(Ratio::new(weight as i64, size));
            Ok(())
        })?;
        let cheap = report.sizes.iter().filter_map(|row| row.cheap).min();
        report.cheap = cheap.map(from_below);

        if report.sdp_bqp.is_none() {
            report.sdp_bqp = Some(all_sizes::bqp_value(context)?);
            self.record(|saved| saved.sdp_bqp = report.sdp_bqp);
        }
        let lower = cheap.map_or(mincut, |cheap| cheap.max(mincut));
        self.for_each_size("sdp", lower, &mut report.sizes, async |solver, row, size| {
            if row.dnn.is_some() {
                return Ok(());
            }
            let known = row.cheap.map_or(0, |cheap| weight_of(cheap, size));
            let weight = solver.dnn(context, &self.engine, size, known, enough(row)).await?;
            row.dnn = Some(Ratio::new(weight, size));
            Ok(())
        })?;
        report.dnn = report.sizes.iter().filter_map(|row| row.dnn).min().map(from_below);
        Ok(())
    }

    /// Runs of neighbouring sizes are taken from the largest down, and the first run reports. A thread
    /// has one, or on a GPU several.
    fn for_each_size(
        &self,
        phase: &'static str,
        lower: Ratio,
        rows: &mut [SizeBounds],
        work: impl AsyncFn(&mut FixedSize, &mut SizeBounds, i64) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let threads = self.workers.workspaces.len();
        let in_flight =
            nodes_in_flight(self.engine.device_memory(), self.context.instance.vertex_count());
        let runs = if self.engine.wants_batches() { in_flight.div_ceil(threads) } else { 1 };
        let length = rows.len().div_ceil(threads * runs);
        let left = AtomicU64::new(rows.len() as u64);
        let run = async |is_first: bool, rows: &mut [SizeBounds]| {
            let mut solver = FixedSize::new(self.context.instance, self.seed);
            let mut reported = self.clock.elapsed();
            for row in rows.iter_mut().rev() {
                self.context.proceed()?;
                work(&mut solver, row, row.size as i64).await?;
                self.record(|saved| saved.set_row(row));
                let open_sizes = left.fetch_sub(1, Ordering::Relaxed) - 1;
                let (now, upper) = (self.clock.elapsed(), self.context.incumbent.value());
                if is_first && now >= reported + REPORT_INTERVAL {
                    let seconds = now.as_secs_f64();
                    self.caller.progress(&Progress {
                        exponent: 0,
                        probable_lower: None,
                        error_probability: None,
                        phase,
                        lower,
                        upper,
                        open_sizes,
                        open_nodes: 0,
                        nodes: 0,
                        seconds,
                    });
                    reported = now;
                }
            }
            Ok(())
        };
        let share = |(thread, rows): (usize, &mut [SizeBounds])| {
            let runs =
                rows.chunks_mut(length).enumerate().map(|(at, rows)| run(thread + at == 0, rows));
            pollster::block_on(join_all(runs)).into_iter().collect()
        };
        match self.workers.threads() {
            Some(pool) => {
                pool.install(|| rows.par_chunks_mut(runs * length).enumerate().try_for_each(share))
            }
            None => share((0, rows)),
        }
    }
}

/// The weight of a cut with this ratio and size.
fn weight_of(ratio: Ratio, size: i64) -> i64 {
    ratio.numerator() * (size / ratio.denominator())
}

/// A bound that passes this weight has met the best cut of its size.
fn enough(row: &SizeBounds) -> i64 {
    row.upper.map_or(i64::MAX, |upper| weight_of(upper, row.size as i64) - 1)
}

/// The largest float that is not above a ratio whose parts are exact as floats.
fn from_below(ratio: Ratio) -> f64 {
    let nearest = ratio.to_f64();
    let excess = nearest.mul_add(ratio.denominator() as f64, -ratio.numerator() as f64);
    if excess > 0.0 { nearest.next_down() } else { nearest }
}
