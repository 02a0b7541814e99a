//! Arithmetic on rows of `B` lanes, in whatever registers the processor has.
//!
//! Everything here is inlined into a function that `pulp` compiles once for each instruction set.

use pulp::Simd;

use crate::backend::{LANES, Lane};

pub(super) type Row<const B: usize> = [Lane; B];

const ZERO: Lane = Lane([0.0; LANES]);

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
    if const { S::F32_LANES == 1 } {
        return scalar::dot(x, y);
    }
    let mut sum = simd.splat_f32s(0.0);
    for (x, y) in registers::<S>(x).iter().zip(registers::<S>(y)) {
        sum = simd.mul_add_e_f32s(*x, *y, sum);
    }
    simd.reduce_sum_f32s(sum)
}

/// The inner product of two whole blocks, with enough partial sums to hide the latency.
#[inline(always)]
pub(super) fn long_dot<S: Simd>(simd: S, x: &[Lane], y: &[Lane]) -> f32 {
    let ((x4, x_rest), (y4, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    let mut sums = zero::<4>();
    for (x, y) in x4.iter().zip(y4) {
        add_products(simd, &mut sums, x, y);
    }
    dot(simd, &sums, &[Lane([1.0; LANES]); 4]) + dot(simd, x_rest, y_rest)
}

/// `y += a x`, and then the inner product of `y` and `z`, in one pass over whole blocks.
#[inline(always)]
pub(super) fn add_scaled_then_dot<S: Simd>(
    simd: S,
    y: &mut [Lane],
    a: f32,
    x: &[Lane],
    z: &[Lane],
) -> f32 {
    let ((y4, y_rest), (x4, x_rest), (z4, z_rest)) =
        (y.as_chunks_mut::<4>(), x.as_chunks::<4>(), z.as_chunks::<4>());
    let mut sums = zero::<4>();
    for ((y, x), z) in y4.iter_mut().zip(x4).zip(z4) {
        add_scaled(simd, y, a, x);
        add_products(simd, &mut sums, y, z);
    }
    add_scaled(simd, y_rest, a, x_rest);
    dot(simd, &sums, &[Lane([1.0; LANES]); 4]) + dot(simd, y_rest, z_rest)
}

/// `sums += x y`, entry by entry.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: &mut [Lane], x: &[Lane], y: &[Lane]) {
    let pairs = registers::<S>(x).iter().zip(registers::<S>(y));
    for (sum, (x, y)) in registers_mut::<S>(sums).iter_mut().zip(pairs) {
        *sum = simd.mul_add_e_f32s(*x, *y, *sum);
    }
}

/// Runs `work` compiled for the best instruction set, for loops that the compiler vectorises by
/// itself. The closure, and what it calls, must be marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
