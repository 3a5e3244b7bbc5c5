//! `steps.csv`: the columns that the page draws, and the whole of the last row.

use std::ops::Range;
use std::path::Path;

use super::csv::{Csv, TornRow, known, probe_count};
use super::damage::damaged_at;
use crate::error::Result;
use crate::output::TABLE_MARK;

/// The parts of the bound, in the order of their columns.
pub(in crate::report) const PARTS: [&str; 5] = ["initial", "source", "time", "space", "boundary"];
/// So many probes get a chart each. The files have the rest.
const CHARTED_PROBES: usize = 6;
/// More curves in one chart cannot be told apart.
const CHARTED_FLOWS: usize = 8;
const TIME: usize = 1;
const BOUND: usize = 3;
const FIRST_PROBE: usize = BOUND + Accuracy::COLUMNS;

/// The columns from `bound` to `error` of one row. What is not known is NaN.
#[derive(Clone, Copy)]
pub(in crate::report) struct Accuracy {
    pub bound: f64,
    pub parts: [f64; 5],
    pub error: f64,
}

impl Accuracy {
    pub(super) const COLUMNS: usize = 7;

    pub(super) fn at_start_of(cells: &[f64]) -> Self {
        Self {
            bound: cells[0],
            parts: std::array::from_fn(|part| cells[1 + part]),
            error: cells[6],
        }
    }

    pub(super) fn is_negative(&self) -> bool {
        self.bound < 0.0 || self.error < 0.0
    }
}

/// Where the columns lie that not every file has. They are found by their order, since a group's
/// name may make its column look like any other.
struct Layout {
    probes: Range<usize>,
    lower: Option<usize>,
    check: Option<usize>,
    flows: Range<usize>,
    /// `min` and `max` follow it.
    mean: Option<usize>,
}

impl Layout {
    fn of(names: &[String]) -> Self {
        let probes = FIRST_PROBE..FIRST_PROBE + probe_count(names, FIRST_PROBE);
        let is_total = |name: &String| name.starts_with("flow_") || name == "mean";
        let first = names.iter().position(is_total).unwrap_or(names.len());
        let flows = names[first..]
            .iter()
            .take_while(|it| it.starts_with("flow_"));
        let end = first + flows.count();
        let before_totals = |name: &str| names[..first].iter().position(|own| own == name);
        let has_body = names[end..].iter().take(3).eq(["mean", "min", "max"]);
        Self {
            probes,
            lower: before_totals("lower"),
            check: before_totals("check"),
            flows: first..end,
            mean: has_body.then_some(end),
        }
    }
}

/// Each curve has a value for each time, or none if the file lacks its column.
#[derive(Default)]
pub(in crate::report) struct Steps {
    pub times: Vec<f64>,
    pub accuracy: Vec<Accuracy>,
    pub lower: Vec<f64>,
    pub check: Vec<f64>,
    pub mean: Vec<f64>,
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    /// The first few probes.
    pub probes: Vec<Vec<f64>>,
    /// The few flows that get largest, with their groups.
    pub flows: Vec<(String, Vec<f64>)>,
    pub last_probes: Vec<f64>,
    pub last_flows: Vec<(String, f64)>,
}

impl Steps {
    /// Reads a table that has at least one row.
    pub(super) fn read(path: &Path, torn: TornRow) -> Result<Self> {
        let mut csv = Csv::open(path, TABLE_MARK)?;
        let (layout, names) = (Layout::of(&csv.names), csv.names.clone());
        let group = |column: usize| names[column]["flow_".len()..].to_string();
        let flows = largest_flows(path, torn, layout.flows.clone())?;
        let mut steps = Self {
            probes: vec![Vec::new(); layout.probes.len().min(CHARTED_PROBES)],
            flows: flows.iter().map(|&it| (group(it), Vec::new())).collect(),
            ..Self::default()
        };
        let mut last = vec![f64::NAN; names.len()];
        csv.rows(torn, |row| {
            steps.push(row, &layout, &flows);
            last.copy_from_slice(row);
        })?;
        steps.last_probes = last[layout.probes].to_vec();
        steps.last_flows = layout.flows.map(|it| (group(it), last[it])).collect();
        steps.validate(path).map(|()| steps)
    }

    fn push(&mut self, row: &[f64], layout: &Layout, flows: &[usize]) {
        self.times.push(row[TIME]);
        self.accuracy.push(Accuracy::at_start_of(&row[BOUND..]));
        self.lower.extend(layout.lower.map(|column| row[column]));
        self.check.extend(layout.check.map(|column| row[column]));
        if let Some(mean) = layout.mean {
            self.mean.push(row[mean]);
            self.min.push(row[mean + 1]);
            self.max.push(row[mean + 2]);
        }
        for (curve, &value) in self.probes.iter_mut().zip(&row[FIRST_PROBE..]) {
            curve.push(value);
        }
        for ((_, curve), &column) in self.flows.iter_mut().zip(flows) {
            curve.push(row[column]);
        }
    }

    fn validate(&self, path: &Path) -> Result<()> {
        let mut before = f64::NEG_INFINITY;
        for (line, (&time, accuracy)) in (2..).zip(self.times.iter().zip(&self.accuracy)) {
            if !time.is_finite() || time < before {
                let cause = "`t` is not a finite time after that of the row before";
                return Err(damaged_at(path, line, cause));
            } else if accuracy.is_negative() {
                return Err(damaged_at(path, line, "`bound` or `error` is negative"));
            }
            before = time;
        }
        Ok(())
    }

    pub fn last_index(&self) -> usize {
        self.times.len() - 1
    }

    /// The bound of the step that ends at this time.
    pub fn bound_at(&self, time: f64) -> Option<f64> {
        let step = self.times.iter().rposition(|&own| own == time)?;
        known(self.accuracy[step].bound)
    }
}

/// The columns of the flows that reach the largest sizes, in their order.
fn largest_flows(path: &Path, torn: TornRow, columns: Range<usize>) -> Result<Vec<usize>> {
    let mut chosen = Vec::from_iter(columns.clone());
    if chosen.len() > CHARTED_FLOWS {
        let mut peaks = vec![0.0f64; columns.end];
        Csv::open(path, TABLE_MARK)?.rows(torn, |row| {
            for (peak, value) in peaks.iter_mut().zip(row) {
                *peak = peak.max(value.abs());
            }
        })?;
        chosen.sort_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
        chosen.truncate(CHARTED_FLOWS);
        chosen.sort_unstable();
    }
    Ok(chosen)
}
