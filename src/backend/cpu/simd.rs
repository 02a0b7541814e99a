//! Arithmetic on rows of `B` lanes, in whatever registers the processor has.
//!
//! Everything here is inlined into a function that `pulp` compiles once for each instruction set.

use std::sync::LazyLock;

use pulp::{Arch, Simd};

use crate::backend::{LANES, Lane};

pub(super) type Row<const B: usize> = [Lane; B];

const ZERO: Lane = Lane([0.0; LANES]);

/// The instruction sets that this processor has kernels for, the widest first.
pub(super) fn available() -> Vec<Arch> {
    let mut all = vec![Arch::new()];
    #[cfg(target_arch = "x86_64")]
    if matches!(all[0], Arch::V4(_)) {
        all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    }
    all.push(Arch::Scalar);
    all
}

/// The widest instruction set. `CHEEGER_NO_AVX512` passes over AVX-512, to measure what most users have.
#[inline]
pub(super) fn arch() -> Arch {
    static CHOSEN: LazyLock<Arch> = LazyLock::new(|| {
        let all = available();
        all[usize::from(all.len() > 2 && std::env::var_os("CHEEGER_NO_AVX512").is_some())]
    });
    *CHOSEN
}

#[inline(always)]
pub(super) fn zero<const B: usize>() -> Row<B> {
    [ZERO; B]
}

#[inline(always)]
fn registers<S: Simd>(lanes: &[Lane]) -> &[S::f32s] {
    bytemuck::cast_slice(lanes)
}

#[inline(always)]
fn registers_mut<S: Simd>(lanes: &mut [Lane]) -> &mut [S::f32s] {
    bytemuck::cast_slice_mut(lanes)
}

/// Without vector registers the rows' arithmetic stays in loops. Unrolled for every rank, it would be
/// half of the kernels' code, and of their time to compile.
mod scalar {
    use bytemuck::{cast_slice, cast_slice_mut};

    use crate::backend::{LANES, Lane};

    #[inline(never)]
    pub fn add_scaled(y: &mut [Lane], a: f32, x: &[Lane]) {
        let pairs = cast_slice_mut::<_, f32>(y).iter_mut().zip(cast_slice::<_, f32>(x));
        pairs.for_each(|(y, x)| *y += a * x);
    }

    #[inline(never)]
    pub fn scale(y: &mut [Lane], a: f32) {
        cast_slice_mut::<_, f32>(y).iter_mut().for_each(|y| *y *= a);
    }

    #[inline(never)]
    pub fn dot(x: &[Lane], y: &[Lane]) -> f32 {
        let mut sums = [0.0; LANES];
        for (x, y) in x.iter().zip(y) {
            (0..LANES).for_each(|i| sums[i] += x.0[i] * y.0[i]);
        }
        sums.iter().sum()
    }
}

/// `y += a x`
#[inline(always)]
pub(super) fn add_scaled<S: Simd>(simd: S, y: &mut [Lane], a: f32, x: &[Lane]) {
    if const { S::F32_LANES == 1 } {
        return scalar::add_scaled(y, a, x);
    }
    let a = simd.splat_f32s(a);
    for (y, x) in registers_mut::<S>(y).iter_mut().zip(registers::<S>(x)) {
        *y = simd.mul_add_e_f32s(a, *x, *y);
    }
}

/// `y *= a`
#[inline(always)]
pub(super) fn scale<S: Simd>(simd: S, y: &mut [Lane], a: f32) {
    if const { S::F32_LANES == 1 } {
        return scalar::scale(y, a);
    }
    let a = simd.splat_f32s(a);
    for y in registers_mut::<S>(y) {
        *y = simd.mul_f32s(a, *y);
    }
}

/// The inner product of two short rows.
#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, x: &[Lane], y: &[Lane]) -> f32 {
    simd.reduce_sum_f32s(products(simd, x, y))
}

/// A register whose entries add up to it.
#[inline(always)]
fn products<S: Simd>(simd: S, x: &[Lane], y: &[Lane]) -> S::f32s {
    if const { S::F32_LANES == 1 } {
        return simd.splat_f32s(scalar::dot(x, y));
    }
    let (x, y) = (registers::<S>(x), registers::<S>(y));
    let mut sum = simd.mul_f32s(x[0], y[0]);
    for (x, y) in x[1..].iter().zip(&y[1..]) {
        sum = simd.mul_add_e_f32s(*x, *y, sum);
    }
    sum
}

/// An inner product that is formed row by row, and added up across its register only at the end.
#[derive(Clone, Copy)]
pub(super) struct Products<S: Simd>(S::f32s);

impl<S: Simd> Products<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self(simd.splat_f32s(0.0))
    }

    #[inline(always)]
    pub fn add(&mut self, simd: S, x: &[Lane], y: &[Lane]) {
        self.0 = simd.add_f32s(self.0, products(simd, x, y));
    }

    #[inline(always)]
    pub fn add_weighted(&mut self, simd: S, weight: f32, x: &[Lane], y: &[Lane]) {
        self.0 = simd.mul_add_e_f32s(simd.splat_f32s(weight), products(simd, x, y), self.0);
    }

    #[inline(always)]
    pub fn total(self, simd: S) -> f32 {
        simd.reduce_sum_f32s(self.0)
    }
}

/// Runs `work` compiled for the best instruction set, for loops that the compiler vectorises by
/// itself. The closure, and what it calls, must be marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    arch().dispatch(work)
}
