//! Cells of one kind with their fields, in the order of a file of results.

use std::array::from_fn;

use super::basis::Basis;
use crate::mesh::geometry::{combination, minus, plus};
use crate::mesh::shape::{Point, Shape};

pub(crate) struct NodalGrid {
    pub shape: Shape,
    pub points: Vec<Point>,
    pub(in crate::mesh) basis: Basis,
    pub(in crate::mesh) nodes_per_cell: usize,
    pub(in crate::mesh) connectivity: Vec<u32>,
    pub(in crate::mesh) point_fields: Vec<(String, Vec<f64>)>,
    pub(in crate::mesh) cell_fields: Vec<(String, Vec<f64>)>,
}

impl NodalGrid {
    pub fn cell_count(&self) -> usize {
        self.connectivity.len() / self.nodes_per_cell
    }

    /// The points of a cell, with its corners first.
    pub fn nodes(&self, cell: usize) -> &[u32] {
        &self.connectivity[cell * self.nodes_per_cell..][..self.nodes_per_cell]
    }

    pub fn point_field(&self, name: &str) -> Option<&[f64]> {
        named(&self.point_fields, name)
    }

    pub fn cell_field(&self, name: &str) -> Option<&[f64]> {
        named(&self.cell_fields, name)
    }

    /// Spare places repeat the last.
    pub fn corners(&self, cell: usize) -> [Point; 4] {
        let nodes = self.nodes(cell);
        from_fn(|i| self.points[nodes[i.min(self.shape.dimension())] as usize])
    }

    /// A point field at these barycentric coordinates.
    pub fn value(&self, field: &[f64], cell: usize, lambda: [f64; 4]) -> f64 {
        let nodes = self.nodes(cell);
        (self.basis).interpolate(self.shape, lambda, |i| field[nodes[i] as usize])
    }

    /// The point of a cell, straight or curved, that has these barycentric coordinates.
    pub fn place(&self, cell: usize, lambda: [f64; 4]) -> Point {
        let nodes = self.nodes(cell);
        let (first, mut sum) = (self.points[nodes[0] as usize], [0.0; 3]);
        self.basis.visit(self.shape, lambda, |i, weight, _| {
            let offset = minus(self.points[nodes[i] as usize], first);
            sum = plus(sum, offset.map(|x| weight * x));
        });
        plus(first, sum)
    }

    pub fn centre(&self, cell: usize) -> Point {
        let count = self.shape.vertices();
        let share = |corner| f64::from(corner < count) / count as f64;
        self.place(cell, from_fn(share))
    }

    /// How far each node but the corners lies from its place in the straight cell.
    pub fn bulges(&self, cell: usize) -> impl Iterator<Item = Point> {
        let corners = self.corners(cell);
        let nodes = self.nodes(cell).iter().zip(self.basis.places(self.shape));
        nodes
            .skip(self.shape.vertices())
            .map(move |(&node, lambda)| {
                minus(self.points[node as usize], combination(&corners, lambda))
            })
    }
}

fn named<'a>(fields: &'a [(String, Vec<f64>)], name: &str) -> Option<&'a [f64]> {
    let field = fields.iter().find(|(own, _)| own == name);
    field.map(|(_, values)| &values[..])
}
