//! What standard error shows while a run goes.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::interrupt::is_interrupted;
use super::terminal::{columns, kind_of, note, warn};
use crate::error::Result;
use crate::output::ResultFiles;
use crate::problem::{Assignment, Condition, Problem};
use crate::run::{Observer, Pass, Start, Step};
use crate::text::numbers::{counted, short_above};

/// A shorter run shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// Says which condition each part of the boundary gets.
pub(super) fn show_boundary(problem: &Problem) -> Result<()> {
    let facet = problem.mesh.shape().facet_noun();
    let row = |assignment: &Assignment| {
        let data = assignment.part.condition.data();
        let data: Vec<String> = data
            .iter()
            .map(|(key, field)| format!("{key} = {field}"))
            .collect();
        let groups = if assignment.groups.is_empty() {
            "(in no group)".to_string()
        } else {
            assignment.groups.join(" + ")
        };
        let condition = if assignment.on_axis {
            "at x = 0, inside the body, so no condition".to_string()
        } else if matches!(assignment.part.condition, Condition::Periodic) {
            "periodic".to_string()
        } else if assignment.by_default() {
            data.join(", ") + " (the default)"
        } else {
            data.join(", ")
        };
        vec![groups, counted(assignment.facets, facet), condition]
    };
    let rows: Vec<_> = problem.assignments()?.iter().map(row).collect();
    note(&format!("Boundary conditions\n{}", columns(&rows)));
    Ok(())
}

/// Shows each warning once, however many passes or levels repeat it.
#[derive(Default)]
pub(super) struct Warnings(HashSet<String>);

impl Warnings {
    pub fn show(&mut self, message: &str) {
        if self.0.insert(message.to_string()) {
            warn(message);
        }
    }
}

/// Passes a run on to its files, and reports on it.
pub(super) struct Progress<'a, 'p> {
    files: &'a mut ResultFiles<'p>,
    quiet: bool,
    /// What a pass is called. Under a certificate, its numbers are not the user's run's.
    pass_name: &'static str,
    started: Instant,
    steps: usize,
    passes: usize,
    bar: Option<ProgressBar>,
    warnings: Warnings,
}

impl<'a, 'p> Progress<'a, 'p> {
    pub fn new(files: &'a mut ResultFiles<'p>, quiet: bool, certify: bool) -> Self {
        Self {
            files,
            quiet,
            pass_name: if certify { "companion pass" } else { "pass" },
            started: Instant::now(),
            steps: 0,
            passes: 0,
            bar: None,
            warnings: Warnings::default(),
        }
    }

    /// The next step draws it again.
    fn remove_bar(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }
}

impl Observer for Progress<'_, '_> {
    fn start(&mut self, start: &Start) -> Result<()> {
        self.remove_bar();
        (self.started, self.steps) = (Instant::now(), start.steps);
        self.files.start(start)
    }

    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        self.files.wants_fields(index, steps)
    }

    fn step(&mut self, step: Step) -> Result<()> {
        if step.index == self.steps {
            self.remove_bar();
        } else if !self.quiet && self.started.elapsed() > PATIENCE {
            // indicatif draws nothing unless standard error is a terminal.
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("step {pos}/{len} {wide_bar} {eta} left");
                let bar = ProgressBar::new(self.steps as u64).with_position(step.index as u64);
                bar.reset_eta();
                bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_position(step.index as u64);
        }
        self.files.step(step)
    }

    fn pass(&mut self, pass: &Pass) {
        self.remove_bar();
        self.passes += 1;
        if self.quiet {
            return;
        }
        let in_time = pass.order.map_or(String::new(), |order| {
            format!(
                ", {} of order {order}",
                counted(pass.steps + pass.inner_steps, "step")
            )
        });
        let result = match pass.scout {
            true => "scouting the mesh".to_string(),
            false => format!("{} {}", kind_of(&pass.bound), short_above(pass.bound.total)),
        };
        let name = if pass.fallback {
            "fallback pass"
        } else {
            self.pass_name
        };
        note(&format!(
            "{name} {}: degree {}, {} cells, {} unknowns{in_time}: {result} ({:.2} s)",
            self.passes, pass.degree, pass.cells, pass.unknowns, pass.seconds
        ));
    }

    fn warning(&mut self, message: &str) {
        self.remove_bar();
        self.warnings.show(message);
    }

    fn is_cancelled(&self) -> bool {
        is_interrupted()
    }

    fn wants_replay(&self) -> bool {
        self.files.wants_replay()
    }
}

impl Drop for Progress<'_, '_> {
    fn drop(&mut self) {
        self.remove_bar();
    }
}
