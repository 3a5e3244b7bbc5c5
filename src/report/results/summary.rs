//! `summary.json`. What the first release did not write is optional.

use std::fs;
use std::path::Path;

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use super::damage::{damaged, damaged_at, unreadable};
use crate::error::{Error, Result};
use crate::mesh::Shape;
use crate::text::without_bom;

/// The newest format of the results that this version knows.
const FORMAT: u64 = 1;

#[derive(Deserialize)]
struct Version {
    format: u64,
}

#[derive(Deserialize)]
pub(in crate::report) struct Summary {
    pub program: String,
    pub mesh: MeshSize,
    pub symmetry: Option<String>,
    pub degree: usize,
    /// The order in time, unless the problem is steady.
    #[serde(deserialize_with = "Option::deserialize")]
    pub order: Option<usize>,
    pub unknowns: usize,
    pub steps: usize,
    pub time: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    pub bound: Option<Bound>,
    pub error: Option<f64>,
    pub probes: Vec<Probe>,
    #[serde(flatten)]
    pub totals: Totals,
    pub check: Option<Check>,
    pub boundary: Vec<BoundaryPart>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub tolerance: Option<f64>,
    pub passes: Vec<Pass>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub shortfall: Option<String>,
    pub warnings: Vec<String>,
}

#[derive(Deserialize)]
pub(in crate::report) struct MeshSize {
    #[serde(rename = "dimension", deserialize_with = "shape")]
    pub shape: Shape,
    pub cells: usize,
    pub order: Option<usize>,
}

#[derive(Deserialize)]
pub(in crate::report) struct Bound {
    #[serde(deserialize_with = "size")]
    pub total: f64,
    pub guaranteed: bool,
    pub lower: Option<f64>,
    pub why_not: Option<String>,
}

#[derive(Deserialize)]
pub(in crate::report) struct Probe {
    pub at: Vec<f64>,
    pub value: f64,
}

/// The companion's values less the run's.
#[derive(Deserialize)]
pub(in crate::report) struct Check {
    #[serde(deserialize_with = "size")]
    pub error: f64,
    pub probes: Vec<f64>,
    #[serde(flatten)]
    pub totals: Totals,
}

#[derive(Deserialize)]
pub(in crate::report) struct Totals {
    #[serde(default, deserialize_with = "in_order")]
    pub flows: Vec<(String, f64)>,
    pub body: Option<Statistics>,
    #[serde(default, deserialize_with = "in_order")]
    pub regions: Vec<(String, Statistics)>,
    pub balance: Option<Balance>,
}

#[derive(Clone, Copy, Deserialize)]
pub(in crate::report) struct Statistics {
    pub mean: f64,
    pub min: f64,
    pub max: f64,
}

#[derive(Clone, Copy, Deserialize)]
pub(in crate::report) struct Balance {
    pub stored: f64,
    pub entered: f64,
    pub generated: f64,
}

#[derive(Deserialize)]
pub(in crate::report) struct BoundaryPart {
    pub groups: Vec<String>,
    pub facets: usize,
    pub default: bool,
    #[serde(default)]
    pub axis: bool,
    #[serde(default)]
    pub periodic: bool,
    /// The condition's keys, each with a number or a formula.
    #[serde(flatten)]
    pub data: Map<String, Value>,
}

impl BoundaryPart {
    pub fn is_zero_by_default(&self) -> bool {
        self.default && !self.axis && self.data.get("value").and_then(Value::as_f64) == Some(0.0)
    }
}

#[derive(Deserialize)]
pub(in crate::report) struct Pass {
    pub scout: bool,
    #[serde(default)]
    pub fallback: bool,
    pub degree: usize,
    pub order: Option<usize>,
    pub cells: usize,
    pub unknowns: usize,
    pub steps: usize,
    pub bound: Bound,
    pub seconds: f64,
}

impl Summary {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).map_err(|reason| unreadable(path, reason))?;
        match parse::<Version>(path, &bytes)?.format {
            FORMAT => parse::<Self>(path, &bytes)?.validated(path),
            0 => Err(damaged(path, "there is no format 0")),
            newer => Err(Error::input(
                path.display().to_string(),
                format!(
                    "the results have format {newer}, and this parabound reads format {FORMAT}"
                ),
                "make the report with the newer parabound that wrote them",
            )),
        }
    }

    fn validated(self, path: &Path) -> Result<Self> {
        let is_placed = |probe: &Probe| probe.at.len() == self.mesh.shape.dimension();
        let cause = if !self.probes.iter().all(is_placed) {
            "a probe has not as many coordinates as the mesh"
        } else if (self.bound.as_ref()).is_some_and(|it| it.lower > Some(it.total)) {
            "the bound from below is above the bound"
        } else {
            return Ok(self);
        };
        Err(damaged(path, cause))
    }
}

fn parse<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(without_bom(bytes)).map_err(|reason| {
        let cause = format!("this is not a summary as parabound writes it: {reason}");
        damaged_at(path, reason.line(), cause)
    })
}

/// A size of an error. JSON has `null` for one that is not finite.
fn size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    match Option::<f64>::deserialize(deserializer)? {
        Some(size) if size < 0.0 => Err(D::Error::custom("an error or its bound is negative")),
        size => Ok(size.unwrap_or(f64::INFINITY)),
    }
}

fn shape<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Shape, D::Error> {
    Shape::of_dimension(usize::deserialize(deserializer)?)
        .ok_or_else(|| D::Error::custom("the dimension is not 1, 2 or 3"))
}

/// The entries of an object, in the order of the file.
fn in_order<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    deserializer: D,
) -> Result<Vec<(String, T)>, D::Error> {
    let entries = Option::<Map<String, Value>>::deserialize(deserializer)?;
    let entry = |(name, value)| Ok((name, T::deserialize(value).map_err(D::Error::custom)?));
    entries.into_iter().flatten().map(entry).collect()
}
