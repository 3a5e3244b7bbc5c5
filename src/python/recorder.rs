//! The observer of a solve from Python. It keeps the steps in memory, and passes them on to the files.

use std::collections::BTreeMap;

use super::job::{Event, Link};
use crate::error::Result;
use crate::output::ResultFiles;
use crate::output::table::{Cell, Extras};
use crate::problem::Problem;
use crate::run::{Fields, Observer, Pass, Start, Step};

/// The steps of one pass.
#[derive(Default)]
pub(super) struct Record {
    /// The columns of `steps.csv`.
    pub names: Vec<String>,
    /// One row after the other. What is not known is NaN.
    pub rows: Vec<f64>,
    /// Those of the last step.
    pub fields: Option<Fields>,
}

pub(super) struct Recorder<'a, 'p> {
    problem: &'p Problem,
    link: &'a Link,
    files: Option<&'a mut ResultFiles<'p>>,
    /// The best pass and the current one, by their numbers.
    records: BTreeMap<usize, Record>,
    current: usize,
    steps: usize,
    unknowns: usize,
    passes: usize,
}

impl<'a, 'p> Recorder<'a, 'p> {
    pub fn new(
        problem: &'p Problem,
        link: &'a Link,
        files: Option<&'a mut ResultFiles<'p>>,
    ) -> Self {
        Self {
            problem,
            link,
            files,
            records: BTreeMap::new(),
            current: 0,
            steps: 0,
            unknowns: 0,
            passes: 0,
        }
    }

    pub fn into_records(self) -> BTreeMap<usize, Record> {
        self.records
    }
}

fn number(cell: Cell) -> f64 {
    match cell {
        Cell::Count(count) => count as f64,
        Cell::Number(number) => number.unwrap_or(f64::NAN),
    }
}

impl Observer for Recorder<'_, '_> {
    fn start(&mut self, start: &Start) -> Result<()> {
        (self.current, self.steps) = (start.label.number, start.steps);
        self.unknowns = start.unknowns;
        (self.records).retain(|&number, _| Some(number) == start.label.best);
        let record = Record {
            names: Extras::of(self.problem).names(start),
            ..Record::default()
        };
        self.records.insert(self.current, record);
        (self.files.as_mut()).map_or(Ok(()), |files| files.start(start))
    }

    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        match &self.files {
            Some(files) => files.wants_fields(index, steps),
            None => self.problem.output.fields && index == steps,
        }
    }

    fn step(&mut self, mut step: Step) -> Result<()> {
        self.link.tell(Event {
            step: step.index,
            steps: self.steps,
            time: step.time,
            bound: step.bound.map(|bound| bound.total),
            unknowns: self.unknowns,
            passes: self.passes,
        });
        let record = self.records.entry(self.current).or_default();
        let row = Extras::of(self.problem).row(&step);
        record.rows.extend(row.into_iter().map(number));
        if step.index == self.steps {
            record.fields = match self.files {
                Some(_) => step.fields.clone(),
                None => step.fields.take(),
            };
        }
        (self.files.as_mut()).map_or(Ok(()), |files| files.step(step))
    }

    fn pass(&mut self, _: &Pass) {
        self.passes += 1;
    }

    fn is_cancelled(&self) -> bool {
        self.link.is_cancelled()
    }

    fn wants_replay(&self) -> bool {
        false
    }
}
