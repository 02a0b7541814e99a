//! A measurement as the cells of a table.

use super::measure::Row;
use crate::units::Rounding;

const LONGEST_FRACTION: usize = 13;

pub(super) fn cells(row: &Row) -> Vec<String> {
    let seconds = |seconds: f64| format!("{seconds:.4}");
    let value = if row.lower == row.upper {
        row.upper.to_string()
    } else if row.upper.to_string().len() > LONGEST_FRACTION {
        format!("{}..{}", row.lower.decimal(Rounding::Down), row.upper.decimal(Rounding::Up))
    } else {
        format!("{}..{}", row.lower.decimal(Rounding::Down), row.upper)
    };
    let mut cells = vec![
        row.vertices.to_string(),
        row.edges.to_string(),
        value,
        row.nodes.to_string(),
        seconds(row.seconds),
        row.cpu_seconds.map_or("-".into(), seconds),
        row.peak_memory_bytes.map_or("-".into(), megabytes),
    ];
    if let Some(cost) = row.certificate {
        cells.extend([
            seconds(cost.solve_seconds),
            seconds(cost.check_seconds),
            kilobytes(cost.bytes),
        ]);
    }
    cells
}

pub(super) fn megabytes(bytes: u64) -> String {
    format!("{:.1}", bytes as f64 / 1e6)
}

pub(super) fn kilobytes(bytes: u64) -> String {
    format!("{:.1}", bytes as f64 / 1e3)
}
