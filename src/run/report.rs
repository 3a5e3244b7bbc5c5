//! What a run reports, at each step and at its end.

use super::totals::Totals;
use crate::error::Result;
use crate::estimate::{Bound, Indicators};
use crate::mesh::Shape;

/// Receives the results of a run as they arise. Every method does nothing by default.
///
/// With a tolerance or a certificate there are several passes. Each that may turn out to be the
/// last begins with [`start`](Self::start), and supersedes the steps of those before it. A pass
/// that runs out of time ends before its last step.
#[allow(unused_variables)]
pub trait Observer {
    /// A run begins.
    fn start(&mut self, start: &Start) -> Result<()> {
        Ok(())
    }

    /// Whether step `index` of `steps` should carry its [`Fields`], which cost a little.
    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        false
    }

    /// The next step, from index 0, the initial value. A steady run has only that one.
    fn step(&mut self, step: Step) -> Result<()> {
        Ok(())
    }

    /// A pass towards a tolerance or a certificate has ended.
    fn pass(&mut self, pass: &Pass) {}

    /// Something is suspect. The summary repeats it.
    fn warning(&mut self, message: &str) {}

    /// Whether the run should stop. It is asked before and after each set-up and between the steps,
    /// also in scouts and companions. Assembling and factoring cannot be interrupted.
    ///
    /// If a full pass towards a tolerance or a certificate has ended, the best one is the result,
    /// with a [`Summary::shortfall`]. Its steps are not repeated. Otherwise the run fails with
    /// [`Error::Cancelled`](crate::Error::Cancelled).
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Whether the best pass should run again if another began after it, so that the last steps
    /// that arrive are those of the result. The time for that is taken from `max_seconds`.
    ///
    /// [`ResultFiles`](crate::ResultFiles) needs no replay, since it keeps the best pass's files.
    fn wants_replay(&self) -> bool {
        true
    }
}

impl Observer for () {
    fn wants_replay(&self) -> bool {
        false
    }
}

/// Tells the full passes of a job apart, so that the files of the best one can be kept.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PassLabel {
    /// Counts the passes that have begun, finished or not.
    pub number: usize,
    /// The number of the best pass before this one.
    pub best: Option<usize>,
}

/// The shape of a run that is about to begin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Start {
    /// The number of time steps, 0 for a steady problem.
    pub steps: usize,
    /// The number of nodes of the finite element space, those on the boundary included.
    pub unknowns: usize,
    /// The number of probes.
    pub probes: usize,
    /// Where the fields live, if any step is to carry them.
    pub grid: Option<Grid>,
    pub(crate) label: PassLabel,
    /// Those of the first step, which tell the names of all.
    pub(crate) totals: Totals,
}

/// The cells with their equally spaced nodes, in VTK's order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid {
    /// 1 for intervals, 2 for triangles, 3 for tetrahedra.
    pub dimension: usize,
    /// The x and y of the nodes. On an interval, y is 0. [`coordinates`](Self::coordinates) serves any dimension.
    pub points: Vec<[f64; 2]>,
    /// Tells the element: 7 on triangles is the quadratic one with a bubble.
    pub nodes_per_cell: usize,
    /// The nodes of one cell after the other.
    pub cells: Vec<u32>,
    /// The physical region of each cell, or 0.
    pub region: Vec<i32>,
    pub(crate) shape: Shape,
    /// The z of the nodes, in a solid.
    pub(crate) depths: Vec<f64>,
}

impl Grid {
    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.points.len()
    }

    /// The coordinates of one node after the other, [`dimension`](Self::dimension) for each.
    pub fn coordinates(&self) -> Vec<f64> {
        let of_node = |(node, &[x, y]): (usize, &[f64; 2])| {
            let z = self.depths.get(node).copied().unwrap_or(0.0);
            [x, y, z].into_iter().take(self.dimension)
        };
        self.points.iter().enumerate().flat_map(of_node).collect()
    }
}

/// The result at one time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// j, which is 0 for the initial value.
    pub index: usize,
    /// t_j.
    pub time: f64,
    /// t_j − t_(j−1), or 0.
    pub tau: f64,
    /// The steps that were taken besides since t_(j−1), at switches and after shocks.
    pub inner_steps: usize,
    /// The bound at this time, unless the estimator is off.
    pub bound: Option<Bound>,
    /// The largest sampled difference from the exact solution, if that is known.
    pub error: Option<f64>,
    /// The values at the probes.
    pub probes: Vec<f64>,
    /// The heat flows, the means and extremes, and the heat balance.
    pub totals: Totals,
    /// The likely error at this time, with a check or a certificate.
    pub check: Option<Check>,
    /// The fields, if the observer wanted them.
    pub fields: Option<Fields>,
}

/// The likely error: how far a companion run of higher degree and order is from this one.
///
/// It is no bound, and may lie on either side of the true error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The largest sampled difference.
    pub error: f64,
    /// At each probe, the companion's value less the run's.
    pub probes: Vec<f64>,
    /// The same for each of the totals.
    pub totals: Totals,
}

/// The fields of one step on the [`Grid`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fields {
    /// The solution at the points.
    pub u: Vec<f64>,
    /// The exact solution, or else the companion run's, less `u`.
    pub error: Option<Vec<f64>>,
    /// −a∇u at the points, with three components, unless it is switched off.
    pub heat_flux: Option<Vec<[f64; 3]>>,
    /// The indicators of the cells, unless the estimator is off.
    pub indicators: Option<Indicators>,
}

/// One pass towards a tolerance or a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pass {
    /// Whether it took a few cheap steps, only to find where the mesh is too coarse.
    pub scout: bool,
    /// Whether it was a cheaper run than the one asked for, made in case that would not fit the
    /// budget. It has no companion.
    pub fallback: bool,
    /// The degree in space.
    pub degree: usize,
    /// The order in time, unless the problem is steady.
    pub order: Option<usize>,
    /// The number of cells.
    pub cells: usize,
    /// The number of unknowns.
    pub unknowns: usize,
    /// The number of steps.
    pub steps: usize,
    /// The steps that it took besides, at switches and after shocks.
    pub inner_steps: usize,
    /// Its bound at the end time. With a certificate, the companion's own.
    pub bound: Bound,
    /// What it took.
    pub seconds: f64,
}

/// The result at the end time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The degree in space.
    pub degree: usize,
    /// The order in time, unless the problem is steady.
    pub order: Option<usize>,
    /// The number of nodes of the finite element space, those on the boundary included.
    pub unknowns: usize,
    /// The number of time steps, 0 for a steady problem.
    pub steps: usize,
    /// The steps that were taken besides, at switches and after shocks. They are not reported.
    pub inner_steps: usize,
    /// The end time, 0 for a steady problem.
    pub time: f64,
    /// The bound, unless the estimator is off.
    pub bound: Option<Bound>,
    /// Why the bound is an estimate, if it is.
    pub why_not: Option<String>,
    /// The largest sampled difference from the exact solution, if that is known.
    pub error: Option<f64>,
    /// Each probe's place and value. [`probe_values`](Self::probe_values) serves any dimension.
    pub probes: Vec<([f64; 2], f64)>,
    /// Each probe's place and value, in any dimension.
    pub probe_values: Vec<ProbeValue>,
    /// The heat flows, the means and extremes, and the heat balance.
    pub totals: Totals,
    /// The likely error, with a check or a certificate.
    pub check: Option<Check>,
    /// Everything that was changed or is suspect.
    pub warnings: Vec<String>,
    /// The passes towards a tolerance or a certificate.
    pub passes: Vec<Pass>,
    /// Why the tolerance or the certificate was not reached, if it was not.
    pub shortfall: Option<String>,
    /// Where the time went.
    pub seconds: Seconds,
}

impl Summary {
    /// The bound over the error, where both are known and the error is not zero.
    pub fn effectivity(&self) -> Option<f64> {
        Some(self.bound?.total / self.error.filter(|&error| error > 0.0)?)
    }
}

/// The solution at a probe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProbeValue {
    /// The place, with a coordinate for each dimension of the mesh.
    pub at: Vec<f64>,
    /// The value there at the end time.
    pub value: f64,
}

/// Elapsed seconds by phase, of the result's pass. The estimator runs beside the steps, so they overlap.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading and refining the mesh.
    pub read: f64,
    /// Numbering, ordering and assembling.
    pub assemble: f64,
    /// Factoring.
    pub factor: f64,
    /// Sampling the data, stepping, and measuring the totals and overshoots.
    pub step: f64,
    /// Bounding the error.
    pub estimate: f64,
    /// Making the fields, and waiting for the observer.
    pub write: f64,
}

impl Bound {
    /// The parts under their names in the files.
    pub(crate) fn parts(&self) -> [(&'static str, f64); 5] {
        [
            ("initial", self.initial),
            ("source", self.source),
            ("time", self.time),
            ("space", self.space),
            ("boundary", self.boundary),
        ]
    }

    pub(crate) fn largest_part(&self) -> (&'static str, f64) {
        let parts = self.parts().into_iter();
        parts.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}
