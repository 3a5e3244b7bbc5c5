//! The files of one solve, finished or not.

use std::path::Path;

use super::csv::{TornRow, known};
use super::damage::damaged;
use super::fields::{Snapshot, snapshots, with_way_out};
use super::steps::{Accuracy, Steps};
use super::summary::{Check, Summary};
use crate::error::Result;
use crate::output::Kind;

/// What a run's error figure is worth.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::report) enum Standing {
    Guaranteed,
    /// Also a figure of which the files do not say what it is.
    Estimate,
}

impl Standing {
    pub fn of(guaranteed: bool) -> Self {
        match guaranteed {
            true => Self::Guaranteed,
            false => Self::Estimate,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Guaranteed => "guaranteed bound",
            Self::Estimate => "error estimate",
        }
    }
}

pub(in crate::report) struct Run {
    /// It is written last, so a run that has not finished has none.
    pub summary: Option<Summary>,
    pub steps: Steps,
    /// The latest comes last. A run without fields has none.
    pub snapshots: Vec<Snapshot>,
}

impl Run {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let [summary, table, collection] =
            [Kind::Summary, Kind::Table, Kind::Collection].map(|kind| folder.join(kind.name()));
        let summary = (summary.exists().then(|| Summary::read(&summary))).transpose()?;
        let torn = summary.as_ref().map_or(TornRow::Skip, |_| TornRow::Refuse);
        let steps = Steps::read(&table, torn)?;
        let snapshots = collection.exists().then(|| snapshots(&collection));
        let run = Self {
            summary,
            steps,
            snapshots: snapshots.transpose()?.unwrap_or_default(),
        };
        let Some(summary) = &run.summary else {
            return Ok(run);
        };
        let refuse = |path, what| {
            damaged(
                path,
                format!("it does not agree with summary.json on {what}"),
            )
        };
        match (run.table_conflict(summary), run.field_conflict(summary)) {
            (Some(what), _) => Err(refuse(&table, what)),
            (_, Some(what)) => Err(with_way_out(refuse(&collection, what))),
            (None, None) => Ok(run),
        }
    }

    /// The summary's guarantee must not be lent to the numbers of another run.
    fn table_conflict(&self, summary: &Summary) -> Option<&'static str> {
        let probes = summary.probes.iter().map(|probe| &probe.value);
        first_failure([
            (
                self.steps.last_index() == summary.steps,
                "the number of steps",
            ),
            (self.time() == summary.time, "the end time"),
            (
                self.bound() == summary.bound.as_ref().map(|it| it.total),
                "the bound",
            ),
            (
                known(self.accuracy().error).filter(|it| it.is_finite()) == summary.error,
                "the error",
            ),
            (probes.eq(&self.steps.last_probes), "the probes"),
        ])
    }

    fn field_conflict(&self, summary: &Summary) -> Option<&'static str> {
        let Snapshot { time, grid } = self.snapshots.last()?;
        let mesh = &summary.mesh;
        first_failure([
            (*time == summary.time, "the end time"),
            (
                grid.shape == mesh.shape && grid.cell_count() == mesh.cells,
                "the mesh",
            ),
        ])
    }

    /// The time of the last step.
    pub fn time(&self) -> f64 {
        self.steps.times[self.steps.last_index()]
    }

    pub fn is_steady(&self) -> bool {
        (self.summary.as_ref()).is_some_and(|summary| summary.order.is_none())
    }

    /// Whether there are curves over time.
    pub fn has_history(&self) -> bool {
        self.steps.last_index() > 0
    }

    pub fn accuracy(&self) -> &Accuracy {
        &self.steps.accuracy[self.steps.last_index()]
    }

    /// The bound or the estimate at the last step.
    pub fn bound(&self) -> Option<f64> {
        known(self.accuracy().bound)
    }

    /// The only place that grants the run a guarantee.
    pub fn standing(&self) -> Standing {
        let bound = self.summary.as_ref().and_then(|it| it.bound.as_ref());
        Standing::of(bound.is_some_and(|bound| bound.guaranteed))
    }

    pub fn check(&self) -> Option<&Check> {
        self.summary.as_ref()?.check.as_ref()
    }

    /// Where a probe lies. Only the summary tells.
    pub fn probe_place(&self, probe: usize) -> Option<&[f64]> {
        Some(&self.summary.as_ref()?.probes.get(probe)?.at)
    }
}

fn first_failure<const N: usize>(checks: [(bool, &'static str); N]) -> Option<&'static str> {
    let failure = checks.into_iter().find(|(holds, _)| !holds);
    failure.map(|(_, what)| what)
}
