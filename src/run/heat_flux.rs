//! The field −a∇u on the output grid.

use super::output_grid::OutputGrid;
use crate::error::Result;
use crate::fem::{
    Coefficient, Modal, Partial, PerCell, Pointwise, Space, Table, TensorCoefficient, between,
};
use crate::mesh::{AXES, Point};
use crate::problem::{Material, Model};
use crate::time::State;

/// a is taken this part of the way from a node to the centroid, so that each cell sees its own.
const INSIDE: f64 = 1e-10;

pub(super) struct HeatFlux {
    materials: Vec<Material>,
    /// From the modes of a polynomial to its values at the grid's nodes in a cell.
    values: Table<Modal, Pointwise>,
    inside: Vec<Point>,
    /// The measure of the cells around each node.
    measures: Vec<f64>,
}

impl HeatFlux {
    pub fn new(model: &Model, space: &Space, grid: &OutputGrid) -> Result<Self> {
        let (simplex, degree) = (space.element.simplex(), space.element.basis.degree);
        let mut measures = space.assemble_vectors(1, &mut [], &|_, out| {
            (0..grid.nodes.len()).for_each(|node| out.means(0)[node] = PerCell::all(1.0));
            Ok(())
        })?;
        Ok(Self {
            materials: (model
                .laws
                .as_ref()
                .map_or(&model.materials, |laws| &laws.materials))
            .clone(),
            values: simplex.tabulate(degree, Partial::Value, &grid.nodes).into(),
            inside: (grid.nodes.iter())
                .map(|&node| between(node, simplex.centroid(), INSIDE))
                .collect(),
            measures: measures.swap_remove(0),
        })
    }

    /// At each point, the mean of its cells' values, weighted by their measures.
    pub fn of(&self, space: &Space, grid: &OutputGrid, state: &State) -> Result<Vec<[f64; AXES]>> {
        let sums = space.assemble_vectors(space.mesh.dimension(), &mut [], &|cell, out| {
            let u = cell.polynomial(&state.u);
            let mut gradient = cell.apply_to_each(&self.values, &cell.gradient(u));
            cell.bend_gradient(&grid.nodes, &mut gradient);
            let entries = self.materials[cell.material()].diffusion.entries();
            let (u, points) = (cell.apply(&self.values, u), &self.inside);
            let a = TensorCoefficient::new(entries, |entry| match entry.varies() {
                true => Ok((&*cell.sample_with_u(entry, points, state.t, u)?).into()),
                false => Coefficient::sample(cell, entry, points),
            })?;
            for (axis, component) in a.times(gradient).components().enumerate() {
                out.means(axis).assign(component);
            }
            Ok(())
        })?;
        let components = sums.into_iter().map(|mut sums| {
            (sums.iter_mut().zip(&self.measures)).for_each(|(sum, measure)| *sum /= -measure);
            grid.raise(space, sums)
        });
        let components: Vec<Vec<f64>> = components.collect();
        let at =
            |i: usize| std::array::from_fn(|axis| components.get(axis).map_or(0.0, |own| own[i]));
        Ok((0..components[0].len()).map(at).collect())
    }
}
