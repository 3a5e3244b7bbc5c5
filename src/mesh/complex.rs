//! The arrays of a mesh, their order, and which cells are neighbours.

use rayon::prelude::*;

use super::geometry::{distance, twice_area};
use super::hilbert;
use super::shape::{Point, Shape};

/// Marks a missing vertex.
pub(super) const NONE: u32 = u32::MAX;

/// A facet that belongs to one cell only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BoundaryFacet {
    pub cell: u32,
    pub facet: u8,
    /// Facets that are in the same boundary groups have the same label.
    pub label: u32,
}

/// What lies across a facet: another cell's facet, or the boundary with a label.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Link(u32);

impl Link {
    const BOUNDARY: u32 = 1 << 31;
    /// A facet whose neighbour or label is still to be found.
    pub const UNSET: Self = Self::boundary(0);

    pub const fn boundary(label: u32) -> Self {
        Self(Self::BOUNDARY | label)
    }

    fn to(cell: usize, facet: usize) -> Self {
        Self((4 * cell + facet) as u32)
    }

    #[inline]
    pub fn neighbour(self) -> Option<(usize, usize)> {
        (self.0 < Self::BOUNDARY).then(|| self.split())
    }

    #[inline]
    fn split(self) -> (usize, usize) {
        (self.0 as usize / 4, self.0 as usize % 4)
    }
}

/// A simplicial complex. Vertex 0 of a triangle is its newest, so bisection splits facet 0.
#[derive(Clone)]
pub(super) struct Complex {
    pub shape: Shape,
    pub points: Vec<Point>,
    /// The vertices of each cell. An interval fills the third place with its right end.
    pub cells: Vec<[u32; 3]>,
    pub links: Vec<[Link; 3]>,
    pub labels: Vec<u32>,
}

/// An edge that has triangles on top of each other: more than two, or two on the same side.
pub(super) struct NonManifoldEdge {
    pub ends: [u32; 2],
    pub cells: Vec<usize>,
}

/// The ends of a triangle's facet, with the triangle on their left.
#[inline]
pub(super) fn facet_ends(cell: [u32; 3], facet: usize) -> [u32; 2] {
    [cell[(facet + 1) % 3], cell[(facet + 2) % 3]]
}

/// The items at the given positions.
pub(super) fn gather<T: Copy + Send + Sync>(items: &[T], positions: &[u32]) -> Vec<T> {
    let positions = positions.par_iter().with_min_len(1 << 14);
    positions.map(|&i| items[i as usize]).collect()
}

impl Complex {
    /// Vertices that have no cells yet.
    pub fn new(shape: Shape, points: Vec<Point>) -> Self {
        Self {
            shape,
            points,
            cells: Vec::new(),
            links: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// The intervals between rising `nodes`, with the labels of the left and the right end.
    pub fn intervals(nodes: &[f64], labels: Vec<u32>, ends: [u32; 2]) -> Self {
        let n = labels.len();
        let mut links: Vec<_> = (0..n)
            .map(|i| [Link::to(i + 1, 1), Link::to(i.max(1) - 1, 0), Link::UNSET])
            .collect();
        links[0][1] = Link::boundary(ends[0]);
        links[n - 1][0] = Link::boundary(ends[1]);
        Self {
            shape: Shape::Interval,
            points: nodes.iter().map(|&x| [x, 0.0]).collect(),
            cells: (0..n as u32).map(|i| [i, i + 1, i + 1]).collect(),
            links,
            labels,
        }
    }

    #[inline]
    pub fn corners(&self, cell: usize) -> [Point; 3] {
        self.cells[cell].map(|v| self.points[v as usize])
    }

    /// The smallest height of a triangle, or the length of an interval.
    pub fn height(&self, cell: usize) -> f64 {
        let [a, b, c] = self.corners(cell);
        match self.shape {
            Shape::Interval => distance(a, b),
            Shape::Triangle => {
                twice_area([a, b, c]) / distance(a, b).max(distance(b, c)).max(distance(c, a))
            }
        }
    }

    /// The vertices of a boundary edge, with the domain on their left.
    pub fn ends(&self, edge: &BoundaryFacet) -> [u32; 2] {
        facet_ends(self.cells[edge.cell as usize], edge.facet.into())
    }

    pub fn boundary(&self) -> Vec<BoundaryFacet> {
        let mut boundary = Vec::new();
        for (cell, links) in (0..).zip(&self.links) {
            for (facet, link) in (0..).zip(&links[..self.shape.vertices()]) {
                if let Some(label) = link.0.checked_sub(Link::BOUNDARY) {
                    boundary.push(BoundaryFacet { cell, facet, label });
                }
            }
        }
        boundary
    }

    /// The triangles in the order of their centroids along a Hilbert curve.
    pub fn spatial_order(&self) -> Vec<u32> {
        // The sum of the corners sorts like the centroid.
        hilbert::order(self.cells.len(), |cell| {
            let [a, b, c] = self.corners(cell);
            [a[0] + b[0] + c[0], a[1] + b[1] + c[1]]
        })
    }

    /// Numbers the vertices as the triangles first use them, and drops the others.
    /// Returns the new number of each old vertex.
    pub fn renumber_vertices(&mut self) -> Vec<u32> {
        let mut new = vec![NONE; self.points.len()];
        let mut old = Vec::with_capacity(new.len());
        for vertex in self.cells.as_flattened_mut() {
            let number = &mut new[*vertex as usize];
            if *number == NONE {
                *number = old.len() as u32;
                old.push(*vertex);
            }
            *vertex = *number;
        }
        self.points = gather(&self.points, &old);
        new
    }

    /// Links the triangles that share an edge. Facets on the boundary keep their links.
    pub fn connect(&mut self) -> Result<(), NonManifoldEdge> {
        // A counting sort groups the facets by their lower vertex, so both sides of an edge are in one group.
        let mut next = vec![0u32; self.points.len() + 1];
        for &[a, b, c] in &self.cells {
            for low in [b.min(c), c.min(a), a.min(b)] {
                next[low as usize + 1] += 1;
            }
        }
        (1..next.len()).for_each(|v| next[v] += next[v - 1]);
        // The higher vertex, the direction and the facet, in 31 + 1 + 32 bits.
        let mut facets = vec![0u64; 3 * self.cells.len()];
        for (cell, &vertices) in self.cells.iter().enumerate() {
            for facet in 0..3 {
                let [a, b] = facet_ends(vertices, facet);
                let slot = &mut next[a.min(b) as usize];
                let directed = 2 * a.max(b) + u32::from(a < b);
                facets[*slot as usize] =
                    u64::from(directed) << 32 | u64::from(Link::to(cell, facet).0);
                *slot += 1;
            }
        }
        let link = |entry: u64| Link(entry as u32);
        let mut start = 0;
        for (low, &end) in (0..).zip(&next) {
            let around = &mut facets[start..end as usize];
            start = end as usize;
            around.sort_unstable();
            for edge in around.chunk_by(|a, b| a >> 33 == b >> 33) {
                match *edge {
                    [_] => {}
                    [a, b] if a >> 32 != b >> 32 => {
                        for (from, to) in [(a, b), (b, a)] {
                            let (cell, facet) = link(from).split();
                            self.links[cell][facet] = link(to);
                        }
                    }
                    _ => {
                        return Err(NonManifoldEdge {
                            ends: [low, (edge[0] >> 33) as u32],
                            cells: edge.iter().map(|&entry| link(entry).split().0).collect(),
                        });
                    }
                }
            }
        }
        Ok(())
    }
}
