//! The output grid. VTK's cells have equally spaced nodes and ours do not, so functions are resampled.
//!
//! VTK gives a cell's shape the degree of its fields. So where the mesh's order is above the
//! element's degree, the grid is raised to that order. Such a grid also serves periodic faces, since
//! it has a point for each place of a node.

use std::collections::HashMap;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::report::Grid;
use crate::error::Result;
use crate::fem::{Partial, Piecewise, Pointwise, Space, Stored, Table};
use crate::mesh::{AXES, Point, vtk_lattice};

pub(crate) struct OutputGrid {
    /// VTK's nodes on the reference cell, for the element's degree.
    pub nodes: Vec<Point>,
    /// From values at our nodes to values at those, where they differ.
    resample: Option<Table<Pointwise, Pointwise>>,
    raised: Option<Raised>,
}

impl OutputGrid {
    pub fn new(space: &Space) -> Self {
        let basis = &space.element.basis;
        let is_equally_spaced = space.element.degree <= 2;
        let nodes = match is_equally_spaced {
            true => basis.nodes.clone(),
            false => basis.simplex.lattice(basis.degree),
        };
        let (mesh, mut labels) = (&space.mesh, 0..space.mesh.facet_label_count() as u32);
        let order = match labels.any(|label| mesh.is_periodic(label)) {
            true => Some(mesh.order().max(basis.degree)),
            false => Some(mesh.order()).filter(|&order| order > space.element.degree),
        };
        Self {
            resample: (!is_equally_spaced).then(|| basis.tabulate(Partial::Value, &nodes).into()),
            raised: order.map(|order| Raised::new(space, &nodes, order)),
            nodes,
        }
    }

    pub fn grid(&self, space: &Space) -> Grid {
        let mesh = &space.mesh;
        let (points, cells) = match &self.raised {
            Some(raised) => (raised.points(space), raised.cells.clone()),
            None => (self.points(space), space.cell_nodes.clone()),
        };
        Grid {
            shape: mesh.shape(),
            dimension: mesh.dimension(),
            points: points.iter().map(|&[x, y, _]| [x, y]).collect(),
            depths: match mesh.dimension() {
                AXES => points.iter().map(|&[_, _, z]| z).collect(),
                _ => Vec::new(),
            },
            nodes_per_cell: cells.len() / mesh.cell_count(),
            cells,
            region: (0..mesh.cell_count())
                .map(|cell| mesh.region_tag(cell))
                .collect(),
        }
    }

    /// The element holds the map of each cell, so coordinates are resampled like any function.
    fn points(&self, space: &Space) -> Vec<Point> {
        let mut points = vec![[0.0; AXES]; space.size()];
        for axis in 0..space.mesh.dimension() {
            let ours: Vec<f64> = space.points.iter().map(|point| point[axis]).collect();
            let theirs = points.iter_mut().zip(self.values(space, &ours));
            theirs.for_each(|(point, coordinate)| point[axis] = coordinate);
        }
        points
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
        self.raise(space, values)
    }

    /// The exact solution's interpolant at the points of the grid.
    pub fn exact(&self, space: &Space, exact: &Piecewise, t: f64) -> Result<Vec<f64>> {
        let samples = space.nodal_values(|cell| cell.sample(exact.on(cell), &self.nodes, &[t]))?;
        let mut values = vec![0.0; space.size()];
        samples.write(space, 0, &mut values);
        Ok(self.raise(space, values))
    }

    /// From `values` at the [`nodes`](Self::nodes) of each cell to those at the points of the grid.
    pub fn raise(&self, space: &Space, values: Vec<f64>) -> Vec<f64> {
        match &self.raised {
            Some(raised) => raised.values(space, &values),
            None => values,
        }
    }
}

/// A grid with points of its own.
struct Raised {
    /// Its nodes on the reference cell.
    nodes: Vec<Point>,
    /// The points of one cell after the other.
    cells: Vec<u32>,
    /// For each point, a cell that has it, and its node there.
    homes: Vec<(u32, u32)>,
    /// For each of its nodes, a column with the weights of the lower grid's nodes.
    weights: DMatrix<f64>,
}

impl Raised {
    fn new(space: &Space, lower: &[Point], order: usize) -> Self {
        let mesh = &space.mesh;
        let lattice = vtk_lattice(mesh.shape(), order);
        let place = |&[_, i, j, k]: &[usize; 4]| [i, j, k].map(|steps| steps as f64 / order as f64);
        let nodes: Vec<Point> = lattice.iter().map(place).collect();

        // Cells share a point where it has the same steps towards the same vertices.
        let (mut numbers, mut homes) = (HashMap::new(), Vec::new());
        let mut cells = Vec::with_capacity(mesh.cell_count() * nodes.len());
        for cell in 0..mesh.cell_count() {
            for (node, index) in lattice.iter().enumerate() {
                let mut key: [(u32, u8); 4] = std::array::from_fn(|i| match index[i] {
                    0 => (0, 0),
                    steps => (mesh.cell(cell)[i], steps as u8),
                });
                key.sort_unstable();
                cells.push(*numbers.entry(key).or_insert_with(|| {
                    homes.push((cell as u32, node as u32));
                    homes.len() as u32 - 1
                }));
            }
        }

        let basis = &space.element.basis;
        let basis_at = |points| basis.tabulate(Partial::Value, points).transpose();
        let weights = basis_at(lower).lu().solve(&basis_at(&nodes));
        Self {
            weights: weights.expect("VTK's nodes determine a function of the element"),
            nodes,
            cells,
            homes,
        }
    }

    fn points(&self, space: &Space) -> Vec<Point> {
        let place =
            |&(cell, node): &(u32, u32)| space.mesh.place(cell as usize, self.nodes[node as usize]);
        self.homes.par_iter().map(place).collect()
    }

    fn values(&self, space: &Space, lower: &[f64]) -> Vec<f64> {
        let value = |&(cell, node): &(u32, u32)| {
            let weights = self.weights.column(node as usize);
            let terms = weights.iter().zip(space.nodes_of(cell as usize));
            terms.map(|(weight, &i)| weight * lower[i as usize]).sum()
        };
        self.homes.par_iter().map(value).collect()
    }
}
