//! Facets on the boundary: points on them, traces, and integrals.

use std::sync::Arc;

use nalgebra::Vector3;

use super::batch::{Pointwise, Table};
use super::enclosure::{Distances, Extent, Region};
use super::pullback::Mapping;
use super::reference::{Corners, on_facet};
use super::space::Space;
use crate::error::Result;
use crate::linear::{Matrix, dot};
use crate::mesh::{AXES, Point, Shape};
use crate::problem::Field;

/// A facet on the boundary.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub cell: usize,
    /// That of the cell.
    shape: Shape,
    /// Its index in the cell.
    pub side: usize,
    /// Facets that are in the same groups have the same label.
    pub label: usize,
    /// Whether it lies on a seam across which u is continuous.
    pub is_inner: bool,
    /// On a contact, the nodes that face its own.
    opposite: Vec<u32>,
    /// Those of the straight twin. A facet of a lower dimension repeats its last.
    pub vertices: [Point; AXES],
    /// |E| in the twin. The end of an interval counts 1.
    pub measure: f64,
    /// `None` if it is straight and there is no symmetry.
    mapping: Option<Arc<Mapping>>,
}

impl Facet {
    /// The one with this `index` in the mesh's boundary.
    pub fn new(space: &Space, index: usize) -> Self {
        let (mesh, facet) = (&space.mesh, space.mesh.boundary()[index]);
        let (cell, side) = (facet.cell as usize, usize::from(facet.facet));
        let vertices = (space.element.simplex().facet_vertices(side))
            .map(|i| mesh.twin()[mesh.cell(cell)[i] as usize]);
        let mapping = (mesh.patch(cell).is_some() || space.symmetry.is_some())
            .then(|| Mapping::new(mesh, cell, &vertices[..mesh.dimension()], space.symmetry));
        Self {
            cell,
            shape: mesh.shape(),
            side,
            label: facet.label as usize,
            is_inner: mesh.joined(cell, side).is_some(),
            opposite: space.across_contact(&facet),
            vertices,
            measure: facet_measure(mesh.shape(), vertices),
            mapping: mapping
                .filter(|mapping| !mapping.is_identity())
                .map(Arc::new),
        }
    }

    /// Where a point of the reference facet lies.
    pub fn place(&self, point: Point) -> Point {
        let straight = on_facet(self.vertices, point);
        (self.mapping.as_ref()).map_or(straight, |mapping| mapping.displaced(straight, point))
    }

    /// The box around it, and how it bends.
    pub fn extent(&self) -> Extent {
        match &self.mapping {
            Some(mapping) => mapping.extent.clone(),
            None => Extent::straight(self.shape, Region::around_samples(&self.vertices)),
        }
    }

    /// The same for a simplex on it, which is given in reference coordinates.
    pub fn extent_of(&self, space: &Space, corners: &Corners) -> Extent {
        let corners = corners.0.map(|corner| on_facet(self.vertices, corner));
        let corners = &corners[..space.mesh.dimension()];
        match self.is_curved() {
            true => Mapping::new(&space.mesh, self.cell, corners, None).extent,
            false => Extent::straight(self.shape, Region::around_samples(corners)),
        }
    }

    pub fn is_curved(&self) -> bool {
        (self.mapping.as_ref()).is_some_and(|mapping| mapping.extent.bend.is_some())
    }

    /// The body's surface for each unit of the twin's, at some reference points. `None` stands for 1.
    pub fn stretch(&self, points: &[Point]) -> Option<Vec<f64>> {
        Some(self.mapping.as_ref()?.stretch(points))
    }

    /// How well polynomials up to `degree` approximate that.
    pub fn stretch_distances(&self, degree: usize) -> Option<Distances> {
        Some(self.mapping.as_ref()?.stretch_distances(degree))
    }

    /// Its nodes in the space, its vertices first.
    pub fn nodes(&self, space: &Space) -> impl Iterator<Item = usize> {
        let nodes = space.nodes_of(self.cell);
        (space.element.facet_nodes(self.side).iter()).map(|&i| nodes[i] as usize)
    }

    /// The same with their places.
    pub fn placed_nodes(&self, space: &Space) -> impl Iterator<Item = (usize, Point)> {
        let places =
            (space.element.facet_nodes(self.side).iter()).map(|&i| space.point_in(self.cell, i));
        self.nodes(space).zip(places)
    }

    pub fn is_contact(&self) -> bool {
        !self.opposite.is_empty()
    }

    /// Whether it stands for both sides of its seam, or lies on none.
    pub fn is_first(&self, space: &Space) -> bool {
        (space.mesh.partner(self.cell, self.side))
            .is_none_or(|across| (self.cell, self.side) < (across.cell, across.facet))
    }

    /// The values of the finite element function `v` at the points of `traces`, a table for each side.
    /// On a contact they are those of its jump.
    pub fn trace(
        &self,
        space: &Space,
        traces: &[Table<Pointwise, Pointwise>],
        v: &[f64],
    ) -> impl Iterator<Item = f64> {
        let (nodes, on_facet) = (
            space.nodes_of(self.cell),
            space.element.facet_nodes(self.side),
        );
        let beyond = |k: usize| self.opposite.get(k).map_or(0.0, |&node| v[node as usize]);
        traces[self.side].rows().map(move |row| {
            let terms = on_facet.iter().enumerate();
            terms
                .map(|(k, &i)| row[i] * (v[nodes[i] as usize] - beyond(k)))
                .sum()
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

    /// ⟨q, 1⟩, for q at the points of the facet rule.
    pub fn integral(&self, space: &Space, q: &[f64]) -> f64 {
        self.measure * dot(&space.element.facet_rule.weights, q)
    }

    /// ⟨q, φ⟩ for the basis function of the cell's node `local`.
    pub fn moment(&self, space: &Space, q: &[f64], local: usize) -> f64 {
        (self
            .quadrature(space, q)
            .map(|(basis, weight)| weight * basis[local]))
        .sum()
    }

    /// Adds ⟨α u, χ⟩ to `matrix`, for α at the points of the facet rule. On a contact, u and χ stand
    /// for their jumps.
    pub fn integrate_matrix(&self, space: &Space, alpha: &[f64], matrix: &mut Matrix) {
        let on_facet = space.element.facet_nodes(self.side);
        let own = self
            .nodes(space)
            .zip(on_facet)
            .map(|(node, &i)| (node, i, 1.0));
        let other =
            (self.opposite.iter().zip(on_facet)).map(|(&node, &i)| (node as usize, i, -1.0));
        let functions: Vec<_> = own.chain(other).collect();
        for &(row, i, sign) in &functions {
            for &(column, j, other_sign) in &functions {
                let entry = &mut matrix.values[matrix.pattern.position(row, column)];
                for (basis, weight) in self.quadrature(space, alpha) {
                    *entry += sign * other_sign * weight * basis[i] * basis[j];
                }
            }
        }
    }

    /// Adds ⟨q, χ⟩ to `vector`, for q at the points of the facet rule.
    pub fn integrate_vector(&self, space: &Space, q: &[f64], vector: &mut [f64]) {
        let nodes = space.nodes_of(self.cell);
        for (basis, weight) in self.quadrature(space, q) {
            for &i in space.element.facet_nodes(self.side) {
                vector[nodes[i] as usize] += weight * basis[i];
            }
        }
    }
}

/// |E| for a straight facet with these vertices. The end of an interval counts 1.
pub(crate) fn facet_measure(shape: Shape, vertices: [Point; AXES]) -> f64 {
    let [u, v] = [1, 2].map(|i| Vector3::from(vertices[i]) - Vector3::from(vertices[0]));
    match shape {
        Shape::Interval => 1.0,
        Shape::Triangle => u.x.hypot(u.y),
        Shape::Tetrahedron => u.cross(&v).norm() / 2.0,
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

    pub fn coordinates(&self) -> [&[f64]; AXES] {
        self.coordinates.each_ref().map(|axis| &axis[..])
    }

    pub fn sample(&self, t: f64) -> Result<Vec<f64>> {
        let [x, y, z] = &self.coordinates;
        let mut values = vec![0.0; x.len()];
        if !values.is_empty() {
            self.field.sample([x, y, z], &[t], &mut values)?;
        }
        Ok(values)
    }
}
