//! The fields that are worth a picture.

use crate::mesh::{NodalGrid, bounds, distance};
use crate::report::figures::{largest, range};
use crate::report::results::{PARTS, Run, Snapshot};

/// An indicator of the steps gets a picture if its part is at least this share of the bound.
const NOTABLE_SHARE: f64 = 0.05;
/// Cells within this part of a field's range from its peak are all as good to cut through.
const NEAR_PEAK: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Solution,
    /// One positive size for each cell.
    Indicator,
    /// The difference from a better solution, at the points.
    Difference,
}

pub(super) struct Layer<'a> {
    pub kind: Kind,
    /// Its name in the file, or what its scale is called.
    pub name: &'static str,
    pub title: &'static str,
    pub values: &'a [f64],
    /// That of the finite values. An indicator's leaves out its zeros.
    pub range: [f64; 2],
}

impl<'a> Layer<'a> {
    fn new(kind: Kind, name: &'static str, title: &'static str, values: &'a [f64]) -> Self {
        let counts = |value: &f64| kind != Kind::Indicator || *value > 0.0;
        Self {
            kind,
            name,
            title,
            values,
            range: range(values.iter().copied().filter(counts)).unwrap_or([0.0; 2]),
        }
    }

    pub fn solution(snapshot: &'a Snapshot) -> Self {
        Self::new(Kind::Solution, "u", "The computed u", snapshot.u())
    }

    /// The indicators that matter, and the error itself. Fields that are 0 throughout are left out.
    pub fn of_error(run: &Run, grid: &'a NodalGrid) -> Vec<Self> {
        let accuracy = run.accuracy();
        let is_notable = |name: &str| {
            let part = PARTS.iter().position(|part| name.ends_with(part));
            name == "eta_space"
                || part.is_some_and(|part| accuracy.parts[part] >= NOTABLE_SHARE * accuracy.bound)
        };
        let indicators = [
            ("eta_space", "Error from the mesh"),
            ("eta_time", "Error from the last time step"),
            ("eta_source", "Error from the source in the last step"),
        ];
        let indicators = indicators
            .into_iter()
            .filter(|(name, _)| is_notable(name))
            .filter_map(|(name, title)| {
                Some(Self::new(
                    Kind::Indicator,
                    name,
                    title,
                    grid.cell_field(name)?,
                ))
            });
        // With both, the file holds the difference from the exact solution.
        let (name, title) = match accuracy.error.is_nan() {
            true => ("finer run − computed u", "The likely error"),
            false => ("exact u − computed u", "The true error"),
        };
        let difference = (grid.point_field("error"))
            .map(|values| Self::new(Kind::Difference, name, title, values));
        indicators
            .chain(difference)
            .filter(|layer| layer.largest() > 0.0)
            .collect()
    }

    pub fn largest(&self) -> f64 {
        largest(self.range)
    }

    pub fn value(&self, grid: &NodalGrid, cell: usize, lambda: [f64; 4]) -> f64 {
        match self.kind {
            Kind::Indicator => self.values[cell],
            Kind::Solution | Kind::Difference => grid.value(self.values, cell, lambda),
        }
    }

    /// A cell in which the field is largest in size. Among equals it is the nearest to the middle.
    pub fn peak(&self, grid: &NodalGrid) -> usize {
        let height = |cell: usize| match self.kind {
            Kind::Indicator => self.values[cell],
            Kind::Solution | Kind::Difference => largest(
                grid.nodes(cell)
                    .iter()
                    .map(|&node| self.values[node as usize]),
            ),
        };
        let [low, high] = self.range;
        let least = match self.kind {
            Kind::Indicator | Kind::Difference => self.largest(),
            Kind::Solution => self.largest() - NEAR_PEAK * (high - low),
        };
        let [from, to] = bounds(grid.points.iter().copied());
        let middle = [0, 1, 2].map(|k| from[k].midpoint(to[k]));
        let cells = (0..grid.cell_count()).filter(|&cell| height(cell) >= least);
        let away = cells.map(|cell| (distance(grid.centre(cell), middle), cell));
        away.min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |(_, cell)| cell)
    }
}
