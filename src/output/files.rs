//! The observer that writes the files of a run.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use super::folder::Folder;
use super::kind::{Kind, MESH_MARK};
use super::series::Series;
use super::staging::{Scope, Staging};
use super::summary::summary_json;
use super::table::Extras;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::run::{Observer, Solution, Start, Step};
use crate::text::printable_lines;

/// How many steps may wait for the disk.
const QUEUE: usize = 3;

/// Solves `problem`, and writes into `folder` the same files as the command line.
pub fn solve_into(problem: &Problem, folder: impl AsRef<Path>) -> Result<Solution> {
    let mut files = ResultFiles::new(problem, folder)?;
    match crate::solve_with(problem, &mut files) {
        Ok(solution) => files.finish(&solution).map(|_| solution),
        Err(error) => Err(files.fail(error)),
    }
}

/// The [`Observer`] that writes `solution.pvd`, `steps.csv` and `summary.json`.
///
/// Earlier results wait in the subfolder `earlier.parabound` until [`finish`](Self::finish) removes
/// them. If this is dropped in mid-run, they come back, and the steps so far move to
/// `failed.parabound`. The run's mesh, and files that parabound did not write, are never touched.
/// [`solve_into`] is the short way to use it.
#[derive(Debug)]
pub struct ResultFiles<'a> {
    problem: &'a Problem,
    folder: Arc<Folder>,
    staging: Staging,
    /// The file for the adapted mesh, if there is a tolerance.
    adapted: Option<Kind>,
    /// The steps that the latest pass has still to deliver.
    steps_left: usize,
    /// A pass that has not taken a step yet, with its initial value. Bad data may still end it.
    pending: Option<(Start, Option<Step>)>,
    writer: Option<Writer>,
}

/// The thread that writes the steps of one pass, while the solver goes on.
#[derive(Debug)]
struct Writer {
    queue: SyncSender<Step>,
    thread: JoinHandle<Result<()>>,
}

impl<'a> ResultFiles<'a> {
    /// Prepares to write the results of `problem`. It refuses if the folder cannot be written, or if
    /// other files are in the way.
    pub fn new(problem: &'a Problem, folder: impl AsRef<Path>) -> Result<Self> {
        let mut folder = Folder::new(folder.as_ref(), &[Kind::Table, Kind::Summary])?;
        folder.protect(Path::new(problem.mesh.name()));
        let is_input = |kind| folder.is_input(&folder.path_of(kind));
        let adapted = (problem.estimator.tolerance).map(|_| match is_input(Kind::AdaptedMesh) {
            true => Kind::SecondAdaptedMesh,
            false => Kind::AdaptedMesh,
        });
        adapted.map(|kind| folder.check(kind)).transpose()?;
        if problem.output.fields {
            folder.check(Kind::Collection)?;
            // Any step may turn out to be written, since a tolerance changes their number.
            folder.check_steps(|index| is_input(Kind::Step(index)))?;
        }
        let folder = Arc::new(folder);
        Ok(Self {
            problem,
            staging: Staging::new(folder.clone(), Scope::Solve),
            folder,
            adapted,
            steps_left: 0,
            pending: None,
            writer: None,
        })
    }

    /// Completes the files, removes the earlier results, and returns the text of `summary.json`.
    pub fn finish(mut self, solution: &Solution) -> Result<String> {
        match self.complete(solution) {
            Ok(text) => {
                self.staging.commit();
                Ok(text)
            }
            Err(error) => Err(self.fail(error)),
        }
    }

    /// Puts the earlier results back, and adds to `error` where the steps so far are.
    pub(crate) fn fail(mut self, error: Error) -> Error {
        let _ = self.close();
        match self.staging.roll_back() {
            Some(note) => error.with_note(&note),
            None => error,
        }
    }

    /// Leaves the steps so far in the folder, and gives a sentence that says where the files are.
    pub(crate) fn interrupt(mut self) -> Result<Option<String>> {
        match self.close() {
            Ok(()) => Ok(self.staging.leave()),
            Err(error) => Err(self.fail(error)),
        }
    }

    /// The warning that the adapted mesh gets another name, if it does.
    pub(crate) fn renaming(&self) -> Option<String> {
        (self.adapted == Some(Kind::SecondAdaptedMesh)).then(|| {
            format!(
                "{} is this run's mesh, so the adapted mesh is written to {}",
                Kind::AdaptedMesh.name(),
                Kind::SecondAdaptedMesh.name()
            )
        })
    }

    fn complete(&mut self, solution: &Solution) -> Result<String> {
        let started = Instant::now();
        self.close()?;
        self.staging.select(solution.pass)?;
        if let Some(kind) = self.adapted {
            self.folder.replace(kind, |file| {
                solution.mesh().write_msh(&mut *file)?;
                std::io::Write::write_all(file, MESH_MARK.as_bytes())
            })?;
        }
        let mut summary = solution.summary().clone();
        summary.warnings.extend(self.renaming());
        summary.seconds.write += started.elapsed().as_secs_f64();
        let json = summary_json(self.problem, solution.mesh(), &summary)?;
        let text = printable_lines(&format!("{json:#}\n"));
        self.folder.write(Kind::Summary, &text)?;
        Ok(text)
    }

    fn open(&mut self, start: Start) -> Result<()> {
        self.close()?;
        self.staging.begin(start.label)?;
        self.steps_left = start.steps + 1;
        let (queue, steps) = sync_channel::<Step>(QUEUE);
        let (folder, extras) = (self.folder.clone(), Extras::of(self.problem));
        let write = move || {
            let mut series = Series::create(&folder, start, extras)?;
            steps.iter().try_for_each(|step| series.add(&step))?;
            series.close()
        };
        let thread = thread::Builder::new()
            .spawn(write)
            .map_err(|error| self.folder.failure(error))?;
        self.writer = Some(Writer { queue, thread });
        Ok(())
    }

    fn send(&mut self, step: Step) -> Result<()> {
        if (self.writer.as_ref()).is_some_and(|writer| writer.queue.send(step).is_err()) {
            // The thread hangs up only when a write has failed.
            return self.close();
        }
        self.steps_left = self.steps_left.saturating_sub(1);
        Ok(())
    }

    /// Waits until the steps so far are written.
    fn close(&mut self) -> Result<()> {
        let Some(Writer { queue, thread }) = self.writer.take() else {
            return Ok(());
        };
        drop(queue);
        thread.join().unwrap_or_else(|_| {
            Err(Error::computation(
                "writing broke down",
                "run with --no-fields",
            ))
        })
    }
}

impl Observer for ResultFiles<'_> {
    fn start(&mut self, start: &Start) -> Result<()> {
        if start.grid.is_some() {
            self.folder.check_steps(|index| {
                index <= start.steps && self.wants_fields(index, start.steps)
            })?;
        }
        self.pending = Some((start.clone(), None));
        Ok(())
    }

    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        let output = &self.problem.output;
        output.fields && (index.is_multiple_of(output.every) || index == steps)
    }

    fn step(&mut self, step: Step) -> Result<()> {
        if let Some((start, initial)) = self.pending.take() {
            if step.index == 0 && start.steps > 0 {
                self.pending = Some((start, Some(step)));
                return Ok(());
            }
            self.open(start)?;
            initial
                .into_iter()
                .try_for_each(|initial| self.send(initial))?;
        }
        self.send(step)
    }

    fn wants_replay(&self) -> bool {
        false
    }
}

impl Drop for ResultFiles<'_> {
    fn drop(&mut self) {
        // A run that took all its steps keeps its place, even if nobody finishes its files.
        if self.close().is_err() || self.steps_left > 0 {
            self.staging.roll_back();
        }
    }
}
