//! `steps.csv` and `convergence.csv`. They hold numbers only, and an unknown one is left empty.

use std::fs::File;
use std::io;

use super::folder::{Folder, write_at};
use super::kind::{CONVERGENCE_MARK, Kind, TABLE_MARK};
use crate::error::Result;
use crate::estimate::Bound;
use crate::problem::Problem;
use crate::run::{Start, Step, Summary, Totals};
use crate::text::printable;

/// The columns of `steps.csv` that only some jobs have.
#[derive(Clone, Copy)]
pub(super) struct Extras {
    lower: bool,
    check: bool,
}

impl Extras {
    pub fn of(problem: &Problem) -> Self {
        let settings = &problem.estimator;
        Self {
            lower: settings.certify,
            check: settings.certify || settings.check,
        }
    }
}

pub(super) struct StepTable {
    file: File,
    length: usize,
    extras: Extras,
}

impl StepTable {
    pub fn create(folder: &Folder, start: &Start, extras: Extras) -> Result<Self> {
        let probes = start.probes;
        let mut header = format!("{TABLE_MARK}{}", numbered("probe", probes));
        if extras.lower {
            header += ",lower";
        }
        header += ",inner_steps";
        if extras.check {
            header += &format!(",check{}", numbered("check_probe", probes));
        }
        header += &names_of(&start.totals, "");
        if extras.check {
            header += &names_of(&start.totals, "check_");
        }
        header += "\n";
        Ok(Self {
            file: folder.begin(Kind::Table, &header)?,
            length: header.len(),
            extras,
        })
    }

    pub fn add(&mut self, step: &Step) -> io::Result<()> {
        let probes = cells(step.probes.iter().copied().map(Some));
        let lower = cells(self.extras.lower.then(|| step.bound?.lower));
        let check = match self.extras.check {
            true => likely_errors(step),
            false => String::new(),
        };
        let mut totals = cells(columns_of(&step.totals).map(|column| Some(column.value)));
        if self.extras.check {
            let likely = step.check.as_ref().map(|check| &check.totals);
            let columns = columns_of(likely.unwrap_or(&step.totals));
            totals += &cells(columns.map(|column| likely.and(Some(column.value))));
        }
        let (index, time, tau) = (step.index, step.time, step.tau);
        let row = format!(
            "{index},{time:?},{tau:?}{}{probes}{lower},{}{check}{totals}\n",
            accuracy(step.bound, step.error),
            step.inner_steps
        );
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
        let tau = cells([(summary.steps > 0).then(|| summary.time / summary.steps as f64)]);
        let accuracy = accuracy(summary.bound, summary.error);
        let probes = cells(summary.probe_values.iter().map(|probe| Some(probe.value)));
        format!(
            "{level},{h:?}{tau},{},{}{accuracy}{probes}\n",
            summary.unknowns, summary.steps
        )
    };
    let probes = levels
        .first()
        .map_or(0, |(_, summary)| summary.probe_values.len());
    let rows: String = levels.iter().enumerate().map(row).collect();
    format!("{CONVERGENCE_MARK}{}\n{rows}", numbered("probe", probes))
}

fn numbered(name: &str, count: usize) -> String {
    (1..=count)
        .map(|number| format!(",{name}_{number}"))
        .collect()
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

/// The header of the totals. A group's name may need quotes.
fn names_of(totals: &Totals, prefix: &str) -> String {
    let name = |Column {
                    quantity, group, ..
                }| match group.map(printable) {
        None => format!(",{prefix}{quantity}"),
        Some(group) if group.contains([',', '"']) => {
            format!(",\"{prefix}{quantity}_{}\"", group.replace('"', "\"\""))
        }
        Some(group) => format!(",{prefix}{quantity}_{group}"),
    };
    columns_of(totals).map(name).collect()
}

/// The column `check`, and those of its probes.
fn likely_errors(step: &Step) -> String {
    let check = step.check.as_ref();
    let probes = (0..step.probes.len()).map(|i| check?.probes.get(i).copied());
    cells([check.map(|check| check.error)].into_iter().chain(probes))
}

/// The columns from `bound` to `error`.
fn accuracy(bound: Option<Bound>, error: Option<f64>) -> String {
    let parts = bound.map_or([None; 5], |bound| bound.parts().map(|(_, part)| Some(part)));
    cells(
        [bound.map(|bound| bound.total)]
            .into_iter()
            .chain(parts)
            .chain([error]),
    )
}

/// Each value after a comma, in the shortest form that reads back exactly.
fn cells(values: impl IntoIterator<Item = Option<f64>>) -> String {
    values
        .into_iter()
        .map(|value| value.map_or(",".to_string(), |value| format!(",{value:?}")))
        .collect()
}
