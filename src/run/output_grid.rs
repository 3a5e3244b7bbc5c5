//! The output grid. VTK's cells have equally spaced nodes and ours do not, so functions are resampled.

use super::report::Grid;
use crate::error::Result;
use crate::mesh::AXES;
use crate::space::{Lane, Point, Space, System, Table, Take};

pub(crate) struct OutputGrid {
    /// VTK's nodes on the reference cell.
    pub nodes: Vec<Point>,
    /// From values at our nodes to values at those, where they differ.
    resample: Option<Table>,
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
            resample: Some(basis.tabulate(Take::Value, &nodes).into()),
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
            let rows = space.map(self.nodes.len(), |b, mut scratch, out| {
                table.apply(space.gather(b, v, &mut scratch), out)
            });
            // The vertices are the same, and keep their exact values.
            self.place(space, &rows, space.element.simplex().corners(), &mut values);
        }
        values
    }

    /// The exact solution at the points of the grid.
    pub fn exact(&self, system: &System, t: f64) -> Result<Vec<f64>> {
        let space = &*system.space;
        let rows = space.try_map(self.nodes.len(), |b, scratch, out| {
            let block = &space.blocks[b];
            system.model.materials[block.material]
                .exact
                .iter()
                .zip([scratch])
                .try_for_each(|(exact, scratch)| {
                    block.sample(exact, &self.nodes, &[t], scratch, out)
                })
        })?;
        let mut values = vec![0.0; space.size()];
        self.place(space, &rows, 0, &mut values);
        Ok(values)
    }

    /// Writes the blocks' rows, from the `first` node of each cell on, to the points.
    fn place(&self, space: &Space, rows: &[Lane], first: usize, values: &mut [f64]) {
        for (b, rows) in rows.chunks(self.nodes.len()).enumerate() {
            for (row, nodes) in rows.iter().zip(space.block_nodes(b)).skip(first) {
                row.iter()
                    .zip(nodes)
                    .for_each(|(&value, &node)| values[node as usize] = value);
            }
        }
    }
}
