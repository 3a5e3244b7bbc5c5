//! Facets on the boundary: points on them, traces, and integrals.

use super::batch::{Pointwise, Table};
use super::reference::between;
use super::space::Space;
use crate::error::Result;
use crate::linear::Matrix;
use crate::mesh::{AXES, Point, Shape};
use crate::problem::Field;

/// A facet on the boundary.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub cell: usize,
    /// Its index in the cell.
    pub side: usize,
    /// A facet of a lower dimension repeats its last.
    pub vertices: [Point; AXES],
    /// |E|. The end of an interval counts 1.
    pub measure: f64,
}

impl Facet {
    pub fn new(space: &Space, cell: usize, side: usize) -> Self {
        let mesh = &space.mesh;
        let vertices = (space.element.simplex().facet_vertices(side))
            .map(|i| mesh.points()[mesh.cell(cell)[i] as usize]);
        let [from, to] = vertices;
        let measure = match mesh.shape() {
            Shape::Interval => 1.0,
            Shape::Triangle => (to[0] - from[0]).hypot(to[1] - from[1]),
        };
        Self {
            cell,
            side,
            vertices,
            measure,
        }
    }

    /// Where a point of the reference facet lies.
    pub(super) fn place(&self, [s, _]: Point) -> Point {
        between(self.vertices[0], self.vertices[1], s)
    }

    /// Its nodes in the space, its vertices first.
    pub fn nodes(&self, space: &Space) -> impl Iterator<Item = usize> {
        let nodes = space.nodes_of(self.cell);
        (space.element.facet_nodes(self.side).into_iter()).map(|i| nodes[i] as usize)
    }

    /// The values of the finite element function `v` at the points of `traces`, a table for each side.
    pub fn trace(
        &self,
        space: &Space,
        traces: &[Table<Pointwise, Pointwise>],
        v: &[f64],
    ) -> impl Iterator<Item = f64> {
        let nodes = space.nodes_of(self.cell);
        traces[self.side].rows().map(move |row| {
            let terms = row.iter().zip(nodes);
            terms.map(|(weight, &node)| weight * v[node as usize]).sum()
        })
    }

    /// At each point of the facet rule: the basis, and the weight times `values`.
    fn quadrature<'a>(
        &self,
        space: &'a Space,
        values: &[f64],
    ) -> impl Iterator<Item = (&'a [f64], f64)> {
        let element = &space.element;
        let weights = element.facet_rule.weights.iter().zip(values);
        (element.traces[self.side].rows())
            .zip(weights.map(|(weight, value)| self.measure * weight * value))
    }

    /// Adds ⟨α u, χ⟩ to `matrix`, for α at the points of the facet rule.
    pub fn integrate_matrix(&self, space: &Space, alpha: &[f64], matrix: &mut Matrix) {
        let (nodes, on_facet) = (
            space.nodes_of(self.cell),
            space.element.facet_nodes(self.side),
        );
        for (basis, weight) in self.quadrature(space, alpha) {
            for (&i, &j) in (on_facet.iter()).flat_map(|i| on_facet.iter().map(move |j| (i, j))) {
                let at = matrix
                    .pattern
                    .position(nodes[i] as usize, nodes[j] as usize);
                matrix.values[at] += weight * basis[i] * basis[j];
            }
        }
    }

    /// Adds ⟨q, χ⟩ to `vector`, for q at the points of the facet rule.
    pub fn integrate_vector(&self, space: &Space, q: &[f64], vector: &mut [f64]) {
        for (basis, weight) in self.quadrature(space, q) {
            for (chi, &node) in basis.iter().zip(space.nodes_of(self.cell)) {
                vector[node as usize] += weight * chi;
            }
        }
    }
}

/// Points at which one datum is sampled again and again.
#[derive(Clone, Debug)]
pub(crate) struct SamplePoints {
    pub field: Field,
    /// By axis.
    coordinates: [Vec<f64>; AXES],
}

impl SamplePoints {
    pub fn new(field: &Field, points: impl Iterator<Item = Point> + Clone) -> Self {
        Self {
            field: field.clone(),
            coordinates: std::array::from_fn(|axis| {
                points.clone().map(|point| point[axis]).collect()
            }),
        }
    }

    /// The same reference points on one facet after the other.
    pub fn on_facets(field: &Field, facets: &[Facet], points: &[Point]) -> Self {
        let on_facet = |facet| points.iter().map(move |&point| Facet::place(facet, point));
        Self::new(field, facets.iter().flat_map(on_facet))
    }

    pub fn point(&self, index: usize) -> Point {
        self.coordinates.each_ref().map(|axis| axis[index])
    }

    pub fn sample(&self, t: f64) -> Result<Vec<f64>> {
        let [x, y] = &self.coordinates;
        let mut values = vec![0.0; x.len()];
        if !values.is_empty() {
            self.field.sample(x, y, &[t], &mut values)?;
        }
        Ok(values)
    }
}
