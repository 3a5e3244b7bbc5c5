//! The output grid. VTK's cells have equally spaced nodes and ours do not, so functions are resampled.

use super::report::Grid;
use crate::error::Result;
use crate::fem::{Partial, Piecewise, Pointwise, Space, Stored, Table};
use crate::mesh::{AXES, Point};

pub(crate) struct OutputGrid {
    /// VTK's nodes on the reference cell.
    pub nodes: Vec<Point>,
    /// From values at our nodes to values at those, where they differ.
    resample: Option<Table<Pointwise, Pointwise>>,
}

impl OutputGrid {
    pub fn new(space: &Space) -> Self {
        let basis = &space.element.basis;
        if space.element.degree <= 2 {
            return Self {
                nodes: basis.nodes.clone(),
                resample: None,
            };
        }
        let nodes = basis.simplex.lattice(basis.degree);
        Self {
            resample: Some(basis.tabulate(Partial::Value, &nodes).into()),
            nodes,
        }
    }

    pub fn grid(&self, space: &Space) -> Grid {
        let axes: [Vec<f64>; AXES] = std::array::from_fn(|axis| {
            let ours: Vec<f64> = space.points.iter().map(|point| point[axis]).collect();
            self.values(space, &ours)
        });
        let point = |node: usize| axes.each_ref().map(|axis| axis[node]);
        Grid {
            shape: space.mesh.shape(),
            dimension: space.mesh.dimension(),
            points: (0..space.size()).map(point).collect(),
            nodes_per_cell: self.nodes.len(),
            cells: space.cell_nodes.clone(),
            region: (0..space.mesh.cell_count())
                .map(|cell| space.mesh.region_tag(cell))
                .collect(),
        }
    }

    /// `v` at the points of the grid.
    pub fn values(&self, space: &Space, v: &[f64]) -> Vec<f64> {
        let mut values = v.to_vec();
        if let Some(table) = &self.resample {
            let mut resampled = Stored::zeros(space, self.nodes.len());
            space.map_storing([&mut resampled], |cell, [out]| {
                table.apply(cell.nodal_values(v), out)
            });
            // The vertices are the same, and keep their exact values.
            resampled.write(space, space.element.simplex().corners(), &mut values);
        }
        values
    }

    /// The exact solution at the points of the grid.
    pub fn exact(&self, space: &Space, exact: &Piecewise, t: f64) -> Result<Vec<f64>> {
        let samples = space.nodal_values(|cell| cell.sample(exact.on(cell), &self.nodes, &[t]))?;
        let mut values = vec![0.0; space.size()];
        samples.write(space, 0, &mut values);
        Ok(values)
    }
}
