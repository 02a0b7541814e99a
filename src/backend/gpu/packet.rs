//! One round in the form that the device takes.
//!
//! The caller's thread packs it and keeps the round itself untouched, so that the CPU can redo it.

use std::{ops::Range, sync::Arc};

use bytemuck::{Pod, Zeroable};

use super::{
    Resident,
    kernel::{Launch, THREADS, kernel},
};
use crate::backend::Block;

/// Rounds of one kind have the same launches, and share them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Descent,
    Filter,
    Splitting {
        sweeps: usize,
    },
    /// One workgroup takes a whole problem.
    SmallDescent,
    SmallFilter,
    Lanczos,
    Separation,
}

impl Kind {
    pub const COUNT: usize = 7;

    /// The kernels that it runs, as a number below [`Self::COUNT`].
    pub fn index(self) -> usize {
        match self {
            Self::Descent => 0,
            Self::Filter => 1,
            Self::Splitting { .. } => 2,
            Self::SmallDescent => 3,
            Self::SmallFilter => 4,
            Self::Lanczos => 5,
            Self::Separation => 6,
        }
    }
}

/// What a round costs, known before it is packed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    pub kind: Kind,
    pub dispatches: usize,
    /// Multiply-adds.
    pub work: u64,
}

/// Twin of `Place` in shaders/shared/batch.wgsl.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Place {
    /// Where the problem starts in `words`, `quads`, `scalars` and `results`; set by the batch.
    pub starts: [u32; 4],
    pub steps: u32,
    /// Quads that `load` copies.
    loaded: u32,
    /// The quads that `store` copies.
    stored_from: u32,
    stored: u32,
}

/// Twin of `Matrix` in shaders/shared/tiles.wgsl.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Matrix {
    pub start: u32,
    pub rows: u32,
    pub width: u32,
}

impl Matrix {
    const TILE: usize = 32;

    pub fn quads(&self) -> usize {
        self.rows as usize * self.width as usize
    }

    /// Tiles down and across.
    pub fn tiles(&self) -> (usize, usize) {
        ((self.rows as usize).div_ceil(Self::TILE), (4 * self.width as usize).div_ceil(Self::TILE))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Packet {
    pub cost: Cost,
    pub place: Place,
    /// The kind's own `Job`.
    pub job: Vec<u32>,
    /// Input.
    pub words: Vec<u32>,
    /// Input that the device keeps for later rounds.
    pub resident: Option<Arc<Resident>>,
    /// Room needed on the device. Results are counted without the completion marker.
    pub quads: usize,
    pub scalars: usize,
    pub results: usize,
    pub before: Vec<Launch>,
    pub each_step: Vec<Launch>,
    pub after: Vec<Launch>,
}

impl Packet {
    /// Quads that a workgroup of `load` or `store` copies.
    const COPIED: usize = 8 * THREADS;

    pub fn new(cost: Cost, steps: usize) -> Self {
        Self {
            cost,
            place: Place { steps: steps as u32, ..Place::default() },
            job: Vec::new(),
            words: Vec::new(),
            resident: None,
            quads: 0,
            scalars: 0,
            results: 0,
            before: Vec::new(),
            each_step: Vec::new(),
            after: Vec::new(),
        }
    }

    /// Packets that agree in this share their dispatches.
    pub fn group(&self) -> (Kind, Option<u64>) {
        (self.cost.kind, self.resident.as_ref().map(|resident| resident.id))
    }

    pub fn set_job(&mut self, job: &impl Pod) {
        self.job = bytemuck::cast_slice(std::slice::from_ref(job)).to_vec();
    }

    /// Appends read-only input, and returns its offset.
    pub fn input<T: Pod>(&mut self, values: &[T]) -> u32 {
        let start = self.words.len();
        self.words.extend_from_slice(bytemuck::cast_slice(values));
        start as u32
    }

    pub fn reserve_quads(&mut self, count: usize) -> u32 {
        self.quads += count;
        (self.quads - count) as u32
    }

    pub fn reserve_scalars(&mut self, count: usize) -> u32 {
        self.scalars += count;
        (self.scalars - count) as u32
    }

    /// Puts values in `quads` before the first step. Loads come before all other input and room.
    pub fn load_quads(&mut self, values: &[[f32; 4]]) -> u32 {
        assert_eq!(self.words.len(), 4 * self.quads, "loads come first");
        self.input(values);
        let start = self.reserve_quads(values.len());
        self.place.loaded = self.quads as u32;
        self.before = vec![kernel!("transfer/load").over(self.quads.div_ceil(Self::COPIED), 1)];
        start
    }

    pub fn load(&mut self, block: &Block) -> Matrix {
        let start = self.load_quads(block.values().as_chunks().0);
        Matrix { start, rows: block.rows() as u32, width: block.columns() as u32 / 4 }
    }

    /// Makes these quads the results.
    pub fn store(&mut self, quads: Range<usize>) {
        (self.place.stored_from, self.place.stored) = (quads.start as u32, quads.len() as u32);
        self.results = 4 * quads.len();
        self.after.push(kernel!("transfer/store").over(quads.len().div_ceil(Self::COPIED), 1));
    }

    pub fn dispatches(&self) -> usize {
        self.before.len() + self.place.steps as usize * self.each_step.len() + self.after.len()
    }
}
