//! `steps.csv` and `convergence.csv`. They hold numbers only, and an unknown one is left empty.

use std::fmt::{self, Write};
use std::fs::File;
use std::io;
use std::iter::once;

use super::folder::{Folder, write_at};
use super::kind::{CONVERGENCE_MARK, Kind, TABLE_MARK};
use crate::error::Result;
use crate::estimate::Bound;
use crate::problem::Problem;
use crate::run::{Start, Step, Summary, Totals};
use crate::text::printable;

/// The columns of `steps.csv` that only some jobs have.
#[derive(Clone, Copy)]
pub(crate) struct Extras {
    lower: bool,
    check: bool,
}

/// One entry of a row.
#[derive(Clone, Copy)]
pub(crate) enum Cell {
    Count(usize),
    Number(Option<f64>),
}

impl fmt::Display for Cell {
    /// A number has the shortest form that reads back exactly.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Number(Some(number)) => write!(f, "{number:?}"),
            Self::Number(None) => Ok(()),
        }
    }
}

impl Extras {
    pub fn of(problem: &Problem) -> Self {
        let settings = &problem.estimator;
        Self {
            lower: settings.certify,
            check: settings.certify || settings.check,
        }
    }

    /// The names of all columns.
    pub fn names(self, start: &Start) -> Vec<String> {
        let mut names = Vec::from_iter(TABLE_MARK.split(',').map(String::from));
        names.extend(numbered("probe", start.probes));
        names.extend(self.lower.then(|| "lower".into()));
        names.push("inner_steps".into());
        if self.check {
            names.push("check".into());
            names.extend(numbered("check_probe", start.probes));
        }
        names.extend(names_of(&start.totals, ""));
        if self.check {
            names.extend(names_of(&start.totals, "check_"));
        }
        names
    }

    /// The entries of a step, in the order of the [`names`](Self::names).
    pub fn row(self, step: &Step) -> Vec<Cell> {
        let mut row = vec![Cell::Count(step.index), known(step.time), known(step.tau)];
        row.extend(accuracy(step.bound, step.error));
        row.extend(step.probes.iter().copied().map(known));
        row.extend((self.lower).then(|| Cell::Number(step.bound.and_then(|bound| bound.lower))));
        row.push(Cell::Count(step.inner_steps));
        if self.check {
            row.extend(likely_errors(step));
        }
        row.extend(columns_of(&step.totals).map(|column| known(column.value)));
        if self.check {
            let likely = step.check.as_ref().map(|check| &check.totals);
            let columns = columns_of(likely.unwrap_or(&step.totals));
            row.extend(columns.map(|column| Cell::Number(likely.and(Some(column.value)))));
        }
        row
    }
}

pub(super) struct StepTable {
    file: File,
    length: usize,
    extras: Extras,
}

impl StepTable {
    pub fn create(folder: &Folder, start: &Start, extras: Extras) -> Result<Self> {
        let header = line(extras.names(start).into_iter().map(quoted));
        Ok(Self {
            file: folder.begin(Kind::Table, &header)?,
            length: header.len(),
            extras,
        })
    }

    pub fn add(&mut self, step: &Step) -> io::Result<()> {
        let row = line(self.extras.row(step));
        // Half a row would read as a wrong number.
        write_at(&self.file, self.length, &row)
            .inspect_err(|_| drop(self.file.set_len(self.length as u64)))?;
        self.length += row.len();
        Ok(())
    }
}

/// The table of a convergence study, from each level's largest cell diameter and summary.
pub(crate) fn convergence_csv(levels: &[(f64, Summary)]) -> String {
    let row = |(level, (h, summary)): (usize, &(f64, Summary))| {
        let tau = (summary.steps > 0).then(|| summary.time / summary.steps as f64);
        let mut row = vec![Cell::Count(level), known(*h), Cell::Number(tau)];
        row.extend([summary.unknowns, summary.steps].map(Cell::Count));
        row.extend(accuracy(summary.bound, summary.error));
        row.extend(summary.probe_values.iter().map(|probe| known(probe.value)));
        line(row)
    };
    let probes = levels
        .first()
        .map_or(0, |(_, summary)| summary.probe_values.len());
    let header = line(once(CONVERGENCE_MARK.into()).chain(numbered("probe", probes)));
    header + &String::from_iter(levels.iter().enumerate().map(row))
}

fn line(entries: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let mut line = String::new();
    for entry in entries {
        let _ = write!(line, "{entry},");
    }
    line.pop();
    line + "\n"
}

/// A group's name may need quotes.
fn quoted(name: String) -> String {
    match name.contains([',', '"']) {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name,
    }
}

fn known(number: f64) -> Cell {
    Cell::Number(Some(number))
}

fn numbered(name: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| format!("{name}_{number}"))
}

/// One of the totals.
struct Column<'a> {
    quantity: &'static str,
    group: Option<&'a str>,
    value: f64,
}

fn columns_of(totals: &Totals) -> impl Iterator<Item = Column<'_>> {
    let flows = (totals.flows.iter()).map(|(name, flow)| (Some(name), ("flow", *flow)));
    let whole = (totals.body.parts().into_iter()).chain(totals.balance.parts());
    let regions = (totals.regions.iter())
        .flat_map(|(name, statistics)| statistics.parts().map(|part| (Some(name), part)));
    let all = flows.chain(whole.map(|part| (None, part))).chain(regions);
    all.map(|(group, (quantity, value))| Column {
        quantity,
        group: group.map(String::as_str),
        value,
    })
}

fn names_of(totals: &Totals, prefix: &str) -> impl Iterator<Item = String> {
    columns_of(totals).map(move |column| match column.group.map(printable) {
        None => format!("{prefix}{}", column.quantity),
        Some(group) => format!("{prefix}{}_{group}", column.quantity),
    })
}

/// The column `check`, and those of its probes.
fn likely_errors(step: &Step) -> impl Iterator<Item = Cell> {
    let check = step.check.as_ref();
    let probes = (0..step.probes.len()).map(move |i| check?.probes.get(i).copied());
    (once(check.map(|check| check.error)).chain(probes)).map(Cell::Number)
}

/// The columns from `bound` to `error`.
fn accuracy(bound: Option<Bound>, error: Option<f64>) -> impl Iterator<Item = Cell> {
    let parts = bound.map_or([None; 5], |bound| bound.parts().map(|(_, part)| Some(part)));
    let all = once(bound.map(|bound| bound.total)).chain(parts);
    all.chain([error]).map(Cell::Number)
}
