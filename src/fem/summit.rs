//! The highest value of a finite element function near its highest node.

use nalgebra::{DMatrix, DVector};

use super::reference::{Partial, VERTICES, inverse};
use super::space::Space;
use crate::mesh::{Bernstein, Point};

/// The search ends with steps of this part of a cell. The value is then off by their square.
const LAST_STEP: f64 = 1e-5;
/// A narrow ridge could take any number of steps.
const MOST_STEPS: usize = 200;
/// Gains below this part of the value are round-off.
const NOISE: f64 = 1e-14;

pub(crate) struct Summit {
    /// From values at the nodes to Bernstein coefficients.
    to_bernstein: DMatrix<f64>,
}

impl Summit {
    pub fn new(space: &Space) -> Self {
        let basis = &space.element.basis;
        let (lattice, d) = (basis.simplex.lattice(basis.degree), space.mesh.dimension());
        let mut values = DMatrix::zeros(lattice.len(), lattice.len());
        for (row, &point) in lattice.iter().enumerate() {
            Bernstein::visit_basis(d, basis.degree, point, |i, value| values[(row, i)] = value);
        }
        Self {
            to_bernstein: inverse(values) * basis.tabulate(Partial::Value, &lattice),
        }
    }

    /// The largest `sign` · u on the cells around a `node` that have the label of its `home` cell.
    pub fn around(&self, space: &Space, u: &[f64], sign: f64, node: u32, home: usize) -> f64 {
        let (mesh, mut best) = (&space.mesh, sign * u[node as usize]);
        if space.element.degree == 1 {
            return best;
        }
        let place_in = |cell: usize| space.nodes_of(cell).iter().position(|&own| own == node);
        let (mut cells, mut next) = (vec![home], 0);
        while let Some(&cell) = cells.get(next) {
            next += 1;
            let nodal = space
                .nodes_of(cell)
                .iter()
                .map(|&i| sign * u[i as usize] - best);
            let coefficients = &self.to_bernstein * DVector::from_iterator(nodal.len(), nodal);
            if coefficients.max() > NOISE * best.abs() {
                let start = space.element.basis.nodes[place_in(cell).unwrap_or(0)];
                best += climb(space, coefficients.as_slice(), start).max(0.0);
            }
            for (other, _) in (0..=mesh.dimension()).filter_map(|e| mesh.neighbour(cell, e)) {
                let belongs = mesh.cell_label(other) == mesh.cell_label(home);
                if belongs && place_in(other).is_some() && !cells.contains(&other) {
                    cells.push(other);
                }
            }
        }
        best
    }
}

/// Walks uphill along the directions of the edges, which keeps to the faces of the cell.
fn climb(space: &Space, coefficients: &[f64], mut at: Point) -> f64 {
    let (d, degree) = (space.mesh.dimension(), space.element.basis.degree);
    let value = |point: Point| {
        let mut sum = 0.0;
        Bernstein::visit_basis(d, degree, point, |i, basis| sum += basis * coefficients[i]);
        sum
    };
    let (mut height, mut step) = (value(at), 0.5 / degree as f64);
    for _ in 0..MOST_STEPS {
        let before = height;
        for (from, to) in
            (0..=d).flat_map(|from| (1..=d).map(move |k| (from, (from + k) % (d + 1))))
        {
            let room = [1.0 - at[0] - at[1] - at[2], at[0], at[1], at[2]][from];
            let length = step.min(room);
            let trial: Point =
                std::array::from_fn(|i| at[i] + length * (VERTICES[to][i] - VERTICES[from][i]));
            let found = if length > 0.0 { value(trial) } else { height };
            if found > height {
                (at, height) = (trial, found);
            }
        }
        step /= if height > before { 1.0 } else { 4.0 };
        if step < LAST_STEP {
            break;
        }
    }
    height
}
