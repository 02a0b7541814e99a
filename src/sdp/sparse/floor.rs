//! From multipliers in floating point to floors in integers.

use crate::{
    certificate::SdpStep,
    problem::{Floor, Instance, Parabola},
    sdp::Multipliers,
};

/// Bits to which the diagonal's largest entry and `beta` are rounded.
const PRECISION: i32 = 40;

/// The floor `sum of y - beta (W - 2k)^2`, rounded down by more than floating point can have erred in
/// the multipliers or in their sum.
pub(super) fn rounded(instance: &Instance, multipliers: &Multipliers) -> Option<Floor> {
    let Multipliers { beta, diagonal, .. } = multipliers;
    let spread = diagonal.iter().map(|y| y.abs()).sum::<f64>();
    let error = (diagonal.len() + 16) as f64 * f64::EPSILON;
    let (height, beta) = (diagonal.iter().sum::<f64>() - error * spread, beta + error * beta.abs());
    let extent = spread + beta.abs() * (instance.total as f64).powi(2);
    let bits = (110.0 - extent.log2()).min(120.0).floor();
    (extent.is_finite() && bits >= 0.0).then(|| {
        Floor::Parabola(Parabola {
            height: (height * bits.exp2()).floor() as i128,
            beta: (beta * bits.exp2()).ceil() as i128,
            centre: instance.total,
            bits: bits as u32,
        })
    })
}

/// The multipliers as a certificate holds them, and their floor. Rounding only adds to the matrix.
pub(super) fn exact(instance: &Instance, multipliers: &Multipliers) -> Option<(SdpStep, Floor)> {
    let Multipliers { beta, diagonal, .. } = multipliers;
    let largest = diagonal.iter().fold(0f64, |largest, y| largest.max(y.abs()));
    let heaviest = (0..diagonal.len()).map(|v| instance.graph.degree(v)).max()? as f64;
    let extent =
        (largest * diagonal.len() as f64).max(heaviest) + beta * (instance.total as f64).powi(2);
    let bits = (104.0 - extent.log2()).min(120.0).floor();
    if !(*beta > 0.0 && largest > 0.0 && extent.is_finite() && bits >= 2.0) {
        return None;
    }
    let bits = bits as i32;
    let unit_bits = (bits + largest.log2() as i32 - PRECISION).max(0);
    let diagonal: Vec<_> =
        diagonal.iter().map(|y| (y * 2f64.powi(bits - unit_bits)).floor() as i64).collect();
    let beta = (beta * 2f64.powi(bits)).ceil() as i128;
    let height = diagonal.iter().map(|&y| i128::from(y)).sum::<i128>() << unit_bits;
    let floor =
        Floor::Parabola(Parabola { height, beta, centre: instance.total, bits: bits as u32 });
    let (scale_bits, unit_bits) = (bits as u32 - 2, unit_bits as u32);
    let step =
        SdpStep { scale_bits, unit_bits, beta, sign_row: None, diagonal, inequalities: Vec::new() };
    Some((step, floor))
}
