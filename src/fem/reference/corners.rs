//! Simplices by their vertices, and their halves.

use nalgebra::Vector3;

use super::simplex::{Simplex, VERTICES, between};
use crate::mesh::{AXES, Mesh, Point};

/// A reference point on no line of symmetry, where features are often put.
pub(in crate::fem) const OFF_CENTRE: Point = [0.2871, 0.3619, 0.1733];

/// The vertices of a simplex. One of a lower dimension repeats its last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corners(pub [Point; AXES + 1]);

impl Corners {
    pub fn new<const N: usize>(vertices: [Point; N]) -> Self {
        Self(std::array::from_fn(|i| vertices[i.min(N - 1)]))
    }

    /// Those of a cell of the straight twin.
    #[inline]
    pub fn of_cell(mesh: &Mesh, cell: usize) -> Self {
        let vertices = mesh.cell(cell);
        Self(std::array::from_fn(|i| {
            mesh.twin()[vertices[i.min(vertices.len() - 1)] as usize]
        }))
    }

    pub fn of_reference(simplex: Simplex) -> Self {
        Self(std::array::from_fn(|i| {
            VERTICES[i.min(simplex.dimension())]
        }))
    }

    /// The image of a point of the reference simplex.
    pub fn carry(&self, [r, s, t]: Point) -> Point {
        let [a, b, c, d] = self.0;
        std::array::from_fn(|i| a[i] + r * (b[i] - a[i]) + s * (c[i] - a[i]) + t * (d[i] - a[i]))
    }

    /// A point inside.
    pub fn centre(&self, simplex: Simplex) -> Point {
        let [a, b, c, _] = self.0;
        match simplex {
            Simplex::Vertex | Simplex::Interval | Simplex::Triangle => {
                between(a, between(b, c, 0.5), 2.0 / 3.0)
            }
            // A plane jump often holds an edge and the centroid.
            Simplex::Tetrahedron => self.carry(OFF_CENTRE),
        }
    }

    /// Its measure over that of the reference simplex.
    pub fn fraction(&self, simplex: Simplex) -> f64 {
        let [u, v, w] = [1, 2, 3].map(|i| Vector3::from(self.0[i]) - Vector3::from(self.0[0]));
        match simplex {
            Simplex::Vertex => 1.0,
            Simplex::Interval => u.x.abs(),
            Simplex::Triangle => u.cross(&v).z.abs(),
            Simplex::Tetrahedron => u.cross(&v).dot(&w).abs(),
        }
    }

    /// The simplices that halving every edge gives.
    pub fn halves(&self, simplex: Simplex) -> Vec<Self> {
        let [a, b, c, d] = self.0;
        let [ab, bc, ca, ad, bd, cd] =
            [(a, b), (b, c), (c, a), (a, d), (b, d), (c, d)].map(|(p, q)| between(p, q, 0.5));
        match simplex {
            Simplex::Vertex => Vec::new(),
            Simplex::Interval => [[a, ab], [ab, b]].map(Self::new).into(),
            Simplex::Triangle => [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
                .map(Self::new)
                .into(),
            // In Bey's order, all descendants have one of three shapes.
            Simplex::Tetrahedron => [
                [a, ab, ca, ad],
                [ab, b, bc, bd],
                [ca, bc, c, cd],
                [ad, bd, cd, d],
                [ab, ca, ad, bd],
                [ab, ca, bc, bd],
                [ca, ad, bd, cd],
                [ca, bc, bd, cd],
            ]
            .map(Self)
            .into(),
        }
    }
}
