//! The heat flows, the means and extremes, and the heat balance at one time.

use crate::forms::Balance;

/// What is reported of the body as a whole. With a symmetry it is for the whole body of revolution.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// The heat per time that enters through each boundary group, by its name or number. Facets that
    /// are in no group count as `default`.
    pub flows: Vec<(String, f64)>,
    /// Of all cells.
    pub body: Statistics,
    /// Of each physical group of cells.
    pub regions: Vec<(String, Statistics)>,
    /// Summed from t = 0.
    pub balance: Balance,
}

/// The solution on a part of the body.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The part's length, area or volume.
    pub measure: f64,
    /// ∫ u over the measure.
    pub mean: f64,
    /// The least u.
    pub min: f64,
    /// The greatest u.
    pub max: f64,
    /// ∫ m u, or the enthalpy where m depends on u.
    pub heat: f64,
}

impl Statistics {
    /// All that changes with time, under its names in the files.
    pub(crate) fn parts(&self) -> [(&'static str, f64); 4] {
        [
            ("mean", self.mean),
            ("min", self.min),
            ("max", self.max),
            ("heat", self.heat),
        ]
    }

    fn less(&self, other: &Self) -> Self {
        Self {
            measure: self.measure - other.measure,
            mean: self.mean - other.mean,
            min: self.min - other.min,
            max: self.max - other.max,
            heat: self.heat - other.heat,
        }
    }
}

impl Balance {
    /// Its terms under their names in the files.
    pub(crate) fn parts(&self) -> [(&'static str, f64); 3] {
        [
            ("stored", self.stored),
            ("entered", self.entered),
            ("generated", self.generated),
        ]
    }
}

impl Totals {
    /// The flow through the group of this name.
    pub fn flow(&self, group: &str) -> Option<f64> {
        let found = self.flows.iter().find(|(name, _)| name == group);
        found.map(|&(_, flow)| flow)
    }

    /// The statistics of the region of this name.
    pub fn region(&self, region: &str) -> Option<Statistics> {
        let found = self.regions.iter().find(|(name, _)| name == region);
        found.map(|&(_, statistics)| statistics)
    }

    /// Each number less that of another run of the same problem.
    pub(crate) fn less(&self, other: &Self) -> Self {
        let flows = self.flows.iter().zip(&other.flows);
        let regions = self.regions.iter().zip(&other.regions);
        Self {
            flows: (flows.map(|((name, own), (_, other))| (name.clone(), own - other))).collect(),
            body: self.body.less(&other.body),
            regions: (regions.map(|((name, own), (_, other))| (name.clone(), own.less(other))))
                .collect(),
            balance: self.balance.plus(-1.0, other.balance),
        }
    }
}
