//! The benchmark's table, a row as soon as it is measured, and its totals.

use std::fmt::Write;

use super::{
    cells::{cells, kilobytes, megabytes},
    compare::Pair,
    measure::{CertificateCost, Row},
};
use crate::cli::{
    exit::{Exit, Failure, Result},
    output::{self, Pipe},
    render::counted,
};

const HEADINGS: [(&str, usize); 10] = [
    ("vertices", 8),
    ("edges", 8),
    ("value", 11),
    ("nodes", 8),
    ("seconds", 9),
    ("CPU s", 9),
    ("peak MB", 7),
    ("proving s", 9),
    ("check s", 9),
    ("proof kB", 9),
];

pub(super) struct Report {
    json: bool,
    certificates: bool,
    name_width: usize,
    graphs: u64,
    solved: u64,
    skipped: u64,
    seconds: f64,
    cpu_seconds: Option<f64>,
    peak_memory_bytes: Option<u64>,
    /// Times add up, and `bytes` is the largest.
    certificate: CertificateCost,
}

impl Report {
    pub fn new<'a>(names: impl Iterator<Item = &'a str>, json: bool, certificates: bool) -> Self {
        let widths = names.map(|name| output::escaped(name).chars().count());
        Self {
            json,
            certificates,
            name_width: widths.fold("graph".len(), usize::max),
            graphs: 0,
            solved: 0,
            skipped: 0,
            seconds: 0.0,
            cpu_seconds: Some(0.0),
            peak_memory_bytes: None,
            certificate: CertificateCost::default(),
        }
    }

    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    fn count(&mut self, row: &Row) {
        self.seconds += row.seconds;
        self.cpu_seconds = self.cpu_seconds.zip(row.cpu_seconds).map(|(sum, more)| sum + more);
        self.peak_memory_bytes = self.peak_memory_bytes.max(row.peak_memory_bytes);
        if let Some(cost) = row.certificate {
            self.certificate.solve_seconds += cost.solve_seconds;
            self.certificate.check_seconds += cost.check_seconds;
            self.certificate.bytes = self.certificate.bytes.max(cost.bytes);
        }
    }

    /// The totals are those of both back ends together.
    pub fn add_pair(&mut self, pair: &Pair) -> Result<Pipe> {
        self.graphs += 1;
        self.solved += u64::from(pair.exit() == Exit::Success);
        self.count(&pair.cpu);
        self.count(&pair.gpu);
        if self.json {
            return output::print(&output::json_line(pair));
        }
        if self.graphs == 1 {
            output::print(&self.line("graph", Pair::HEADINGS.map(String::from).into_iter()))?;
        }
        output::print(&self.line(&output::escaped(&pair.gpu.file), pair.cells().into_iter()))
    }

    pub fn add(&mut self, row: &Row) -> Result<Pipe> {
        self.graphs += 1;
        self.solved += u64::from(row.lower == row.upper || row.exit == Exit::Success);
        self.count(row);
        if self.json {
            return output::print(&output::json_line(row));
        }
        if self.graphs == 1 {
            let shown = HEADINGS.len() - if self.certificates { 0 } else { 3 };
            output::print(
                &self.line("graph", HEADINGS[..shown].iter().map(|heading| heading.0.into())),
            )?;
        }
        output::print(&self.line(&output::escaped(&row.file), cells(row).into_iter()))
    }

    fn line(&self, name: &str, cells: impl Iterator<Item = String>) -> String {
        let mut line = format!("{name:<0$}", self.name_width);
        for (cell, (_, width)) in cells.zip(HEADINGS) {
            _ = write!(line, " {cell:>width$}");
        }
        line + "\n"
    }

    pub fn finish(&self) -> Result<()> {
        if self.graphs == 0 {
            return Err(Failure::input("found no graphs to time; subfolders are not searched"));
        }
        let graphs = counted(self.graphs, "graph", "graphs");
        let mut total = format!("{} of {graphs} solved in {:.4} s", self.solved, self.seconds);
        if let Some(seconds) = self.cpu_seconds {
            _ = write!(total, " ({seconds:.4} s of CPU)");
        }
        if let Some(bytes) = self.peak_memory_bytes {
            _ = write!(total, ", peak memory {} MB", megabytes(bytes));
        }
        if self.skipped > 0 {
            _ = write!(total, ", {} skipped", counted(self.skipped, "file", "files"));
        }
        if self.certificates {
            let CertificateCost { solve_seconds, check_seconds, bytes, .. } = self.certificate;
            _ = write!(
                total,
                "; with certificates {solve_seconds:.4} s, checking {check_seconds:.4} s, largest {} kB",
                kilobytes(bytes)
            );
        }
        if self.json {
            output::remark("total", &total);
        } else {
            output::print(&format!("total: {total}\n"))?;
        }
        Ok(())
    }
}
