//! Reads a saved field, and evaluates it.

use std::path::Path;

use super::{choice, collection};
use crate::error::Result;
use crate::mesh::{NodalFunction, Point};

/// One scalar point field at one time, interpolated with the degree of its file.
pub(crate) struct SavedField {
    function: NodalFunction,
    time: Option<f64>,
    warnings: Vec<String>,
}

impl SavedField {
    /// Reads a `.pvd` file, a folder of results, or one `.vtu`, `.pvtu` or `.vtk` file.
    ///
    /// Without a `time` it takes the last step. Without a `field` it takes `u`, or the only scalar
    /// point field, or the only one that is named like a temperature.
    pub fn read(path: &Path, time: Option<f64>, field: Option<&str>) -> Result<Self> {
        let step = collection::step(path, time)?;
        let (function, warnings) = NodalFunction::read(&step.name, step.files, |arrays| {
            choice::field(&step.name, arrays, field)
        })?;
        Ok(Self {
            function,
            time: step.time,
            warnings,
        })
    }

    /// The time of the step, if a `.pvd` file gave it.
    pub fn time(&self) -> Option<f64> {
        self.time
    }

    pub fn dimension(&self) -> usize {
        self.function.dimension()
    }

    /// What was changed on reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The value at a point, or at the nearest one if it is outside by less than half a cell.
    /// On a facet where the field jumps, it is the value of either side.
    pub fn value_near(&self, point: Point) -> Option<f64> {
        self.function.value_near(point)
    }
}

impl std::fmt::Debug for SavedField {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SavedField")
            .field("dimension", &self.dimension())
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}
