//! A cut that moves one vertex at a time, and remembers the best place where it has been.

use super::landscape::Landscape;
use crate::problem::Instance;

#[derive(Debug)]
pub(super) struct Walk {
    pub landscape: Landscape,
    pub side: Vec<bool>,
    pub cut: i64,
    /// The vertex weight of the side marked true.
    pub size: i64,
    pub best_value: f64,
    /// The weight of each vertex's edges to the true side, less that of those to the false side.
    field: Vec<i64>,
    /// The vertices flipped since the best cut; each is listed once, however often it moved.
    strayed: Vec<u32>,
    /// A listed vertex's side in the best cut.
    home: Vec<Option<bool>>,
}

impl Walk {
    pub fn new(instance: &Instance) -> Self {
        let n = instance.vertex_count();
        Self {
            landscape: Landscape::default(),
            side: vec![false; n],
            cut: 0,
            size: 0,
            best_value: f64::INFINITY,
            field: vec![0; n],
            strayed: Vec::new(),
            home: vec![None; n],
        }
    }

    pub fn start(&mut self, instance: &Instance, landscape: Landscape, side: &[bool]) {
        self.side.copy_from_slice(side);
        (self.landscape, self.cut, self.size) = (landscape, 0, 0);
        for (v, &inside) in side.iter().enumerate() {
            let (mut degree, mut to_true) = (0, 0);
            for (u, weight) in instance.graph.neighbours(v) {
                degree += weight;
                to_true += weight & -i64::from(side[u]);
            }
            self.field[v] = 2 * to_true - degree;
            self.cut += i64::from(!inside) * to_true;
            self.size += i64::from(inside) * instance.vertex_weights[v];
        }
        self.settle();
    }

    /// Makes the present cut the one to return to.
    pub fn settle(&mut self) {
        self.best_value = self.landscape.value(self.cut, self.size);
        for v in self.strayed.drain(..) {
            self.home[v as usize] = None;
        }
    }

    /// What flipping `v` adds to the cut's weight.
    #[inline]
    pub fn cost(&self, v: usize) -> i64 {
        self.field[v] * (2 * i64::from(self.side[v]) - 1)
    }

    /// The size after flipping `v`.
    #[inline]
    pub fn size_after(&self, instance: &Instance, v: usize) -> i64 {
        self.size + instance.vertex_weights[v] * (1 - 2 * i64::from(self.side[v]))
    }

    /// Flips `v`. True if the cut is the best so far.
    #[inline]
    pub fn step(&mut self, instance: &Instance, v: usize) -> bool {
        if self.home[v].is_none() {
            self.home[v] = Some(self.side[v]);
            self.strayed.push(v as u32);
        }
        self.flip(instance, v);
        let better = self.landscape.value(self.cut, self.size) < self.best_value;
        if better {
            self.settle();
        }
        better
    }

    pub fn return_to_best(&mut self, instance: &Instance) {
        while let Some(v) = self.strayed.pop() {
            if self.home[v as usize].take() != Some(self.side[v as usize]) {
                self.flip(instance, v as usize);
            }
        }
    }

    #[inline]
    pub fn flip(&mut self, instance: &Instance, v: usize) {
        self.cut += self.cost(v);
        self.size = self.size_after(instance, v);
        self.side[v] ^= true;
        let change = if self.side[v] { 2 } else { -2 };
        let field = &mut self.field[..];
        for (u, weight) in instance.graph.neighbours(v) {
            field[u] = field[u].wrapping_add(weight.wrapping_mul(change));
        }
    }
}
