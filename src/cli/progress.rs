//! The live line on a terminal's standard error. Anywhere else it draws nothing.

use std::{io, time::Duration};

use console::Term;
use indicatif::{
    ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressState, ProgressStyle, TermLike,
};

use super::render::{counted, lower_bound};
use crate::units::{Exact, Rounding};

const TICK: Duration = Duration::from_millis(100);
const REDRAWS_A_SECOND: u8 = 20;

/// A search as it stands, in the input's weights.
pub(super) struct Snapshot<'a> {
    pub phase: &'a str,
    pub lower: Exact,
    pub upper: Exact,
    pub probable_lower: Option<f64>,
    pub open_sizes: u64,
    pub open_nodes: u64,
    pub nodes: u64,
}

/// Erases itself when dropped.
pub(super) struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn start(message: &str) -> Self {
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            let clock = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
                _ = write!(out, "{:.1} s", state.elapsed().as_secs_f64());
            };
            let style = ProgressStyle::with_template("{spinner} {clock}  {wide_msg}");
            bar.set_style(style.expect("the template is valid").with_key("clock", clock));
            let target = Box::new(NarrowedTerm(Term::buffered_stderr()));
            bar.set_draw_target(ProgressDrawTarget::term_like_with_hz(target, REDRAWS_A_SECOND));
            bar.enable_steady_tick(TICK);
        }
        let progress_line = Self(bar);
        progress_line.set_text(message);
        progress_line
    }

    /// Shows a line that is already escaped.
    pub fn set_text(&self, message: &str) {
        if !self.0.is_hidden() {
            self.0.set_message(message.to_owned());
        }
    }

    pub fn show(&self, snapshot: &Snapshot) {
        if !self.0.is_hidden() {
            self.0.set_message(snapshot.line());
        }
    }

    /// Takes the line away while `print` writes to the terminal.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }
}

impl Snapshot<'_> {
    pub fn line(&self) -> String {
        let gap = 100.0 * self.lower.relative_gap(&self.upper);
        let probable = self.probable_lower.map_or(String::new(), |bound| {
            format!("  probably >= {} (not proved)", lower_bound(bound))
        });
        format!(
            "[{}, {}]  gap {gap:.1}%{probable}  {} open  {} ({} open)  {}",
            self.lower.decimal(Rounding::Down),
            self.upper.decimal(Rounding::Up),
            counted(self.open_sizes, "size", "sizes"),
            counted(self.nodes, "node", "nodes"),
            self.open_nodes,
            super::output::escaped(self.phase),
        )
    }
}

/// The terminal less a margin. The line is padded to the full width, and without room after it the
/// echo of Ctrl-C would wrap, and leave the line behind.
#[derive(Debug)]
struct NarrowedTerm(Term);

impl TermLike for NarrowedTerm {
    fn width(&self) -> u16 {
        self.0.size().1.saturating_sub("^C^C ".len() as u16).max(1)
    }

    fn move_cursor_up(&self, n: usize) -> io::Result<()> {
        self.0.move_cursor_up(n)
    }

    fn move_cursor_down(&self, n: usize) -> io::Result<()> {
        self.0.move_cursor_down(n)
    }

    fn move_cursor_right(&self, n: usize) -> io::Result<()> {
        self.0.move_cursor_right(n)
    }

    fn move_cursor_left(&self, n: usize) -> io::Result<()> {
        self.0.move_cursor_left(n)
    }

    fn write_line(&self, line: &str) -> io::Result<()> {
        self.0.write_line(line)
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        TermLike::write_str(&self.0, text)
    }

    fn clear_line(&self) -> io::Result<()> {
        self.0.clear_line()
    }

    fn flush(&self) -> io::Result<()> {
        self.0.flush()
    }
}
