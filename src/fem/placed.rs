//! Points in each cell whose coordinates are kept, for data that are sampled there at every step.

use super::batch::{Pointwise, Samples};
use super::space::Space;
use super::stored::Stored;
use super::values::{CellValues, sample_at};
use crate::error::Result;
use crate::mesh::Point;
use crate::problem::Field;

pub(crate) struct PlacedPoints {
    /// The number of points in each cell.
    pub count: usize,
    coordinates: Stored<Pointwise>,
}

impl PlacedPoints {
    pub fn new(space: &Space, points: &[Point]) -> Self {
        let mut coordinates = Stored::zeros(space, space.mesh.dimension() * points.len());
        space.map_storing([&mut coordinates], |cell, [out]| {
            cell.block().place_all(points, &mut out.1)
        });
        Self {
            count: points.len(),
            coordinates,
        }
    }

    /// The values of `field`, for one time after the other.
    pub fn sample<'a>(
        &self,
        cell: &CellValues<'a>,
        field: &Field,
        times: &[f64],
    ) -> Result<&'a mut Samples> {
        let values = cell.rows(self.count * times.len());
        sample_at(
            field,
            &self.coordinates.on(cell).1,
            self.count,
            times,
            values,
        )?;
        Ok(values)
    }
}
