//! Sampled maxima. They come within a few per cent of the true ones, from below.

use super::batch::{Pointwise, Table};
use super::blockwise::CellField;
use super::piecewise::Piecewise;
use super::reference::Partial;
use super::space::Space;
use crate::error::Result;
use crate::mesh::{Point, Shape};

/// Equally spaced points in each cell.
pub(crate) struct Lattice {
    pub points: Vec<Point>,
    /// From values at the nodes to values at the points.
    values: Table<Pointwise, Pointwise>,
}

impl Lattice {
    pub fn new(space: &Space) -> Self {
        let basis = &space.element.basis;
        let gaps_per_degree = match space.mesh.shape() {
            Shape::Interval => 6,
            Shape::Triangle | Shape::Tetrahedron => 2,
        };
        let points = basis.simplex.lattice(gaps_per_degree * basis.degree + 2);
        Self {
            values: basis.tabulate(Partial::Value, &points).into(),
            points,
        }
    }

    /// The largest sample of |v|.
    pub fn max_norm(&self, space: &Space, v: &[f64]) -> f64 {
        space
            .map(|cell| self.values.max_norm(cell.nodal_values(v)))
            .max_norm()
    }

    /// On each cell, the largest sample of |datum(t) − v|.
    pub fn distances(
        &self,
        space: &Space,
        datum: &Piecewise,
        t: f64,
        v: &[f64],
    ) -> Result<CellField> {
        space.try_map(|cell| {
            let difference = cell.sample(datum.on(cell), &self.points, &[t])?;
            difference.add_scaled(-1.0, cell.apply(&self.values, cell.nodal_values(v)));
            Ok(difference.max_norm())
        })
    }
}
