//! The displacement of the simplices of a curved element, from its nodes.
//!
//! A node's bulge is its offset from where the element of first order would have it. The lattice of
//! a simplex between an element's corners consists of that element's nodes, so nothing is
//! interpolated, except where an incomplete element has no node.

use nalgebra::Vector3;

use super::family::Weights;
use super::layout::Layout;
use super::split::{CENTRE, Corners, Simplex};
use crate::mesh::geometry::bounds;
use crate::mesh::lattice;
use crate::mesh::shape::Point;

/// Below this part of its edge or face, a bulge is noise. Gmsh places the nodes of a straight edge
/// by numerical integration, to about 1e-11.
const NOISE: f64 = 1e-9;

/// The relative round-off of coordinates that are written with 16 digits.
pub(super) const FULL_PRECISION: f64 = 1e-15;

/// The largest displacement among these points that may be mere round-off.
pub(super) fn noise(points: impl Iterator<Item = Vector3<f64>>, precision: f64) -> f64 {
    let [low, high] = bounds(points.map(Point::from)).map(Vector3::from);
    NOISE * (high - low).max() + 2.0 * precision * low.amax().max(high.amax())
}

/// An element of order 2 or more.
pub(super) struct Curved<'a> {
    layout: &'a Layout,
    corners: Corners<'a>,
    precision: f64,
    /// One for each node.
    bulges: Vec<Vector3<f64>>,
}

impl<'a> Curved<'a> {
    pub fn new(layout: &'a Layout, nodes: &[u32], corners: Corners<'a>, precision: f64) -> Self {
        let mut element = Self {
            layout,
            corners,
            precision,
            bulges: Vec::new(),
        };
        let bulge = |(&node, steps): (&u32, &[usize; 3])| {
            let weights = element.weights(steps.map(|n| n as f64));
            element.offset(corners.points[node as usize].into(), &weights)
        };
        element.bulges = nodes.iter().zip(&layout.nodes).map(bulge).collect();
        element
    }

    fn weights(&self, steps: Point) -> Weights {
        self.layout.family.weights(steps, self.layout.order as f64)
    }

    /// The offset of `p` from the weighted corners, without noise. Only the corners of the edge or
    /// face that the point lies on count, so all cells there agree.
    fn offset(&self, p: Vector3<f64>, weights: &Weights) -> Vector3<f64> {
        let support = || (0..CENTRE).filter(|&corner| weights[corner] != 0.0);
        let point = |corner| self.corners.point(corner);
        let noise = noise(support().map(point), self.precision);
        let offset: Vector3<f64> = support().map(|c| (p - point(c)) * weights[c]).sum();
        offset.map(|x| if x.abs() > noise { x } else { 0.0 })
    }

    /// The bulge of an edge, carried to the point where its ends have these weights.
    fn edge_bulge(&self, edge: [usize; 2], [a, b]: [f64; 2], fading: f64) -> Vector3<f64> {
        if a * b == 0.0 {
            return Vector3::zeros();
        }
        let order = self.layout.order as f64;
        let along = 0.5 * order * (1.0 + (b - a) / fading);
        let places = || (1..self.layout.order).map(|n| n as f64);
        let term = |(n, node): (f64, usize)| {
            let others = places().filter(|&m| m != n);
            let lagrange: f64 = others.map(|m| (along - m) / (n - m)).product();
            self.bulges[node] * lagrange / (n * (order - n))
        };
        let sum: Vector3<f64> = places().zip(self.layout.edge_nodes(edge)).map(term).sum();
        sum * (a * b / fading * order * order)
    }

    /// The bulge where there is no node: the sum of the edges' bulges, each fading away from its edge.
    /// On a face it depends on that face's edges alone.
    fn blend(&self, weights: &Weights) -> Vector3<f64> {
        let family = self.layout.family;
        let of_edge = |&edge: &[usize; 2]| {
            let ends = edge.map(|corner| weights[corner]);
            self.edge_bulge(edge, ends, family.fading(edge, weights))
        };
        family.edges().iter().map(of_edge).sum()
    }

    /// How far the element of first order lies from the middle of the straight line between two
    /// corners. This is 0 on an edge, and on the diagonal of a parallelogram.
    fn warp(&self, a: usize, b: usize) -> Vector3<f64> {
        let family = self.layout.family;
        let middle = [0, 1, 2].map(|k| (family.corners()[a][k] + family.corners()[b][k]) as f64);
        let chord = (self.corners.point(a) + self.corners.point(b)) / 2.0;
        -self.offset(chord, &family.weights(middle, 2.0))
    }

    /// Whether the surface of a face needs its diagonal warped. In a flat face that would only move
    /// points within the plane.
    fn is_warped(&self, face: &[usize]) -> bool {
        let &[a, b, c, d] = face else {
            return false;
        };
        let points = [a, b, c, d].map(|corner| self.corners.point(corner));
        let normal = (points[2] - points[0]).cross(&(points[3] - points[1]));
        // Each of three coordinates may have lost its noise.
        let noise = 3.0 * noise(points.into_iter(), self.precision) * normal.norm();
        let leaves_plane = |offset: &Vector3<f64>| offset.dot(&normal).abs() > noise;
        let is_on_face = |steps: &[usize; 3]| {
            let weights = self.weights(steps.map(|n| n as f64));
            (0..CENTRE).all(|corner| weights[corner] == 0.0 || face.contains(&corner))
        };
        let warp = self.warp(a, c);
        let mut nodes = self.layout.nodes.iter().zip(&self.bulges);
        warp != Vector3::zeros()
            && (leaves_plane(&warp)
                || nodes.any(|(steps, bulge)| leaves_plane(bulge) && is_on_face(steps)))
    }

    /// The edges of a simplex that are warped diagonals, with their warps.
    fn warps(&self, simplex: &[usize]) -> Vec<([usize; 2], Vector3<f64>)> {
        let family = self.layout.family;
        let mut warps = Vec::new();
        for [i, j] in (0..simplex.len()).flat_map(|i| (0..i).map(move |j| [i, j])) {
            let [a, b] = [simplex[i], simplex[j]];
            let is_edge = |edge: &[usize; 2]| *edge == [a, b] || *edge == [b, a];
            if a == CENTRE || b == CENTRE || family.edges().iter().any(is_edge) {
                continue;
            }
            let faces = || family.faces().iter();
            let is_warped = match faces().find(|face| face.contains(&a) && face.contains(&b)) {
                Some(face) => self.is_warped(face),
                None => faces().any(|face| self.is_warped(face)),
            };
            if is_warped {
                warps.push(([i, j], self.warp(a, b)));
            }
        }
        warps
    }

    /// The displacements on the lattice of a simplex, unless they are all 0.
    pub fn displacements(&self, simplex: &Simplex) -> Option<Vec<Point>> {
        let (family, order) = (self.layout.family, self.layout.order);
        let (simplex, corners) = (&simplex[..=family.dimension()], family.corners());
        let centre = family.centre();
        let warps = self.warps(simplex);
        let at = |index: [usize; 4]| {
            let (mut steps, mut inwards) = ([0; 3], 0);
            for (&corner, n) in simplex.iter().zip(index) {
                match corners.get(corner) {
                    Some(corner) => (0..3).for_each(|k| steps[k] += n * corner[k]),
                    None => inwards = n,
                }
            }
            let mut sum = match self.layout.node_at(steps).filter(|_| inwards == 0) {
                Some(node) => self.bulges[node],
                None => {
                    let point = [0, 1, 2].map(|k| steps[k] as f64 + inwards as f64 * centre[k]);
                    // The centre is a vertex of the twin, so it stays where it is.
                    let inwards = inwards as f64 / order as f64;
                    self.blend(&self.weights(point))
                        - self.blend(&family.weights(centre, 1.0)) * inwards
                }
            };
            for &([i, j], warp) in &warps {
                sum += warp * (4 * index[i] * index[j]) as f64 / (order * order) as f64;
            }
            sum
        };
        self.on_lattice(at)
    }

    /// Like [`Curved::displacements`] for half a quadrangle, but with a straight diagonal. This
    /// covers the same body, and is valid also where two edges of the quadrangle meet smoothly.
    pub fn with_straight_diagonal(&self, simplex: &Simplex) -> Option<Vec<Point>> {
        self.on_lattice(|index| {
            let weight = |corner: usize| {
                let place = simplex.iter().position(|&c| c == corner);
                place.map_or(0.0, |i| index[i] as f64 / self.layout.order as f64)
            };
            let edges = self.layout.family.edges().iter();
            edges
                .map(|&edge| self.edge_bulge(edge, edge.map(weight), 1.0))
                .sum()
        })
    }

    fn on_lattice(&self, at: impl Fn([usize; 4]) -> Vector3<f64>) -> Option<Vec<Point>> {
        let order = self.layout.order;
        let indices = lattice::indices(self.layout.family.dimension(), order);
        // Vertices never move, not even by round-off.
        let value = |index: [usize; 4]| {
            if index.contains(&order) {
                [0.0; 3]
            } else {
                at(index).into()
            }
        };
        let values: Vec<Point> = indices.map(value).collect();
        values.iter().any(|&d| d != [0.0; 3]).then_some(values)
    }

    /// How far the edges are from straight, relative to their length.
    pub fn deflection(&self) -> f64 {
        let of_edge = |&[a, b]: &[usize; 2]| {
            let chord = self.corners.point(b) - self.corners.point(a);
            let nodes = self.layout.edge_nodes([a, b]);
            nodes.map(move |node| self.bulges[node].cross(&chord).norm() / chord.norm_squared())
        };
        let edges = self.layout.family.edges().iter();
        edges.flat_map(of_edge).fold(0.0, f64::max)
    }
}
