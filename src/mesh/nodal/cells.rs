//! Simplices whose shape and whose function both interpolate their nodes.

use std::array::from_fn;

use super::basis::Basis;
use crate::mesh::geometry::{
    barycentric, combination, distance, longest_edge, minus, nearest_on_facet, plus,
};
use crate::mesh::shape::{Point, Shape};

/// A cell is straight if its nodes are off by less than this part of its size, or by round-off.
const STRAIGHT: f64 = 1e-13;
/// Between its nodes, a smooth cell bulges by less than this many times the most at a node.
const OVERSHOOT: f64 = 2.0;
/// Newton's method stops after a step below this in the barycentric coordinates, which leaves about
/// its square.
const NEWTON_TOLERANCE: f64 = 1e-9;
const NEWTON_STEPS: usize = 30;

#[derive(Clone, Copy)]
pub(in crate::mesh) struct Node {
    pub point: Point,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    basis: Basis,
    /// Where its nodes start in the connectivity.
    first: usize,
    /// How far it may be from the straight cell between its corners.
    pub bulge: f64,
}

/// The point of a cell that is nearest to some other point.
#[derive(Clone, Copy)]
pub(super) struct Nearest {
    pub lambda: [f64; 4],
    pub gap: f64,
}

/// Cells of one shape, in any order and orientation.
pub(in crate::mesh) struct Cells {
    pub shape: Shape,
    pub nodes: Vec<Node>,
    pub(super) cells: Vec<Cell>,
    connectivity: Vec<u32>,
    /// The relative round-off of the coordinates.
    precision: f64,
}

impl Cells {
    pub fn new(shape: Shape, nodes: Vec<Node>, precision: f64) -> Self {
        Self {
            shape,
            nodes,
            cells: Vec::new(),
            connectivity: Vec::new(),
            precision,
        }
    }

    /// Adds a cell with one node for each function of the `basis`, unless its corners span nothing.
    pub fn push(&mut self, basis: Basis, nodes: &[u32]) {
        let mut cell = Cell {
            basis,
            first: self.connectivity.len(),
            bulge: 0.0,
        };
        self.connectivity.extend(nodes);
        let corners = self.corners(&cell);
        let places = basis
            .places(self.shape)
            .enumerate()
            .skip(self.shape.vertices());
        let offsets = places
            .map(|(i, lambda)| distance(self.node(&cell, i).point, combination(&corners, lambda)));
        let offset = offsets.fold(0.0, f64::max);
        let largest = corners
            .as_flattened()
            .iter()
            .fold(0.0, |most: f64, x| most.max(x.abs()));
        if offset > STRAIGHT * longest_edge(&corners) + 4.0 * self.precision * largest {
            cell.bulge = OVERSHOOT * offset;
        }
        if barycentric(self.shape, corners[0], corners)
            .iter()
            .all(|l| l.is_finite())
        {
            self.cells.push(cell);
        }
    }

    #[inline]
    fn node(&self, cell: &Cell, i: usize) -> &Node {
        &self.nodes[self.connectivity[cell.first + i] as usize]
    }

    /// Spare places repeat the last.
    #[inline]
    pub(super) fn corners(&self, cell: &Cell) -> [Point; 4] {
        from_fn(|i| self.node(cell, i.min(self.shape.dimension())).point)
    }

    /// The function at these barycentric coordinates.
    pub(super) fn value(&self, cell: &Cell, lambda: [f64; 4]) -> f64 {
        (cell.basis).interpolate(self.shape, lambda, |i| self.node(cell, i).value)
    }

    /// The point of a cell that is nearest to `p`. Its gap is 0 if the cell holds `p`.
    pub(super) fn nearest(&self, cell: &Cell, p: Point) -> Nearest {
        let corners = self.corners(cell);
        let mut nearest = nearest_in_simplex(self.shape, p, corners);
        if cell.bulge == 0.0 || nearest.gap > longest_edge(&corners) + cell.bulge {
            return nearest;
        }
        // Newton's method, with each step kept in the cell, where the map is one to one.
        for _ in 0..NEWTON_STEPS {
            let before = nearest.lambda;
            nearest =
                nearest_in_simplex(self.shape, minus(p, corners[0]), self.tangent(cell, before));
            if (0..4).all(|c| (nearest.lambda[c] - before[c]).abs() <= NEWTON_TOLERANCE) {
                break;
            }
        }
        nearest
    }

    /// Whether a curved cell is near enough to `p` that it may hold it.
    pub(super) fn may_hold(&self, cell: &Cell, p: Point) -> bool {
        nearest_in_simplex(self.shape, p, self.corners(cell)).gap <= cell.bulge
    }

    /// The corners' images under the tangent of the cell's map at a point, from its first corner.
    fn tangent(&self, cell: &Cell, lambda: [f64; 4]) -> [Point; 4] {
        let (origin, mut at, mut slopes) = (self.node(cell, 0).point, [0.0; 3], [[0.0; 3]; 4]);
        cell.basis.visit(self.shape, lambda, |i, weight, gradient| {
            let offset = minus(self.node(cell, i).point, origin);
            at = plus(at, offset.map(|x| weight * x));
            slopes = from_fn(|c| plus(slopes[c], offset.map(|x| gradient[c] * x)));
        });
        let base = minus(at, combination(&slopes[..self.shape.vertices()], lambda));
        from_fn(|c| plus(base, slopes[c.min(self.shape.dimension())]))
    }
}

fn nearest_in_simplex(shape: Shape, p: Point, corners: [Point; 4]) -> Nearest {
    let inside = barycentric(shape, p, corners);
    let is_inside = inside.iter().all(|&l| l >= 0.0);
    let mut nearest = Nearest {
        lambda: inside,
        gap: if is_inside { 0.0 } else { f64::INFINITY },
    };
    // The nearest point lies on a facet that has `p` on its outer side.
    for facet in (0..shape.vertices()).filter(|&facet| inside[facet] < 0.0) {
        let local = shape.facet_corners(facet);
        let (weights, gap) = match shape {
            Shape::Interval => ([1.0, 0.0, 0.0, 0.0], distance(p, corners[local[0]])),
            Shape::Triangle | Shape::Tetrahedron => {
                nearest_on_facet(p, &local.map(|i| corners[i])[..shape.dimension()])
            }
        };
        if gap < nearest.gap {
            let mut lambda = [0.0; 4];
            (0..3).for_each(|k| lambda[local[k]] += weights[k]);
            nearest = Nearest { lambda, gap };
        }
    }
    nearest
}
