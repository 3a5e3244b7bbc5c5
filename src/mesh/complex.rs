//! The arrays of a mesh, their order, and which cells are neighbours.

use rayon::prelude::*;

use super::geometry::{distance, largest_face, longest_edge, plus, six_volumes, twice_area};
use super::hilbert;
use super::marking::Marking;
use super::shape::{Point, Shape};

/// Marks a missing vertex or patch.
pub(super) const NONE: u32 = u32::MAX;

/// A facet that belongs to one cell only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BoundaryFacet {
    pub cell: u32,
    pub facet: u8,
    /// Facets that are in the same boundary groups have the same label.
    pub label: u32,
}

impl BoundaryFacet {
    /// Its cell, and its index in that.
    pub(super) fn place(&self) -> (usize, usize) {
        (self.cell as usize, self.facet.into())
    }
}

/// What lies across a facet: another cell's facet, or the boundary with a label.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Link(pub u32);

impl Link {
    const BOUNDARY: u32 = 1 << 31;
    /// A facet whose neighbour or label is still to be found.
    pub const UNSET: Self = Self::boundary(0);

    pub const fn boundary(label: u32) -> Self {
        Self(Self::BOUNDARY | label)
    }

    pub fn to(cell: usize, facet: usize) -> Self {
        Self((4 * cell + facet) as u32)
    }

    #[inline]
    pub fn neighbour(self) -> Option<(usize, usize)> {
        (self.0 < Self::BOUNDARY).then(|| self.split())
    }

    /// The label, if the facet is on the boundary.
    #[inline]
    pub fn label(self) -> Option<u32> {
        self.0.checked_sub(Self::BOUNDARY)
    }

    #[inline]
    pub fn split(self) -> (usize, usize) {
        (self.0 as usize / 4, self.0 as usize % 4)
    }
}

/// A simplicial complex. Vertex 0 of a triangle is its newest, so bisection splits facet 0.
#[derive(Clone)]
pub(super) struct Complex {
    pub shape: Shape,
    pub points: Vec<Point>,
    /// The vertices of each cell. Spare places repeat the last.
    pub cells: Vec<[u32; 4]>,
    pub links: Vec<[Link; 4]>,
    pub labels: Vec<u32>,
    /// The patch of each cell, or `NONE`. It is empty if all cells are straight.
    pub patches: Vec<u32>,
    /// The cell of the input that each cell lies in. It is empty unless there are inner groups.
    pub origins: Vec<u32>,
    /// How to bisect each tetrahedron. It is empty unless bisection made the cells.
    pub markings: Vec<Marking>,
}

/// The ends of a triangle's facet, with the triangle on their left.
#[inline]
pub(super) fn facet_ends(cell: [u32; 4], facet: usize) -> [u32; 2] {
    [cell[(facet + 1) % 3], cell[(facet + 2) % 3]]
}

/// Three numbers in rising order.
#[inline]
pub(super) fn rising([a, b, c]: [u32; 3]) -> [u32; 3] {
    [
        a.min(b).min(c),
        a.min(b).max(a.max(b).min(c)),
        a.max(b).max(c),
    ]
}

/// The vertices of a facet in rising order, whatever its spare places held. They repeat the last.
pub(super) fn facet_key(shape: Shape, [a, b, c]: [u32; 3]) -> [u32; 3] {
    match shape {
        Shape::Interval => [a; 3],
        Shape::Triangle => [a.min(b), a.max(b), a.max(b)],
        Shape::Tetrahedron => rising([a, b, c]),
    }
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
            patches: Vec::new(),
            origins: Vec::new(),
            markings: Vec::new(),
        }
    }

    /// The intervals between rising `nodes`, with the labels of the left and the right end.
    pub fn intervals(nodes: &[f64], labels: Vec<u32>, ends: [u32; 2]) -> Self {
        let n = labels.len();
        let mut links: Vec<_> = (0..n)
            .map(|i| {
                [
                    Link::to(i + 1, 1),
                    Link::to(i.max(1) - 1, 0),
                    Link::UNSET,
                    Link::UNSET,
                ]
            })
            .collect();
        links[0][1] = Link::boundary(ends[0]);
        links[n - 1][0] = Link::boundary(ends[1]);
        Self {
            cells: (0..n as u32).map(|i| [i, i + 1, i + 1, i + 1]).collect(),
            links,
            labels,
            ..Self::new(
                Shape::Interval,
                nodes.iter().map(|&x| [x, 0.0, 0.0]).collect(),
            )
        }
    }

    /// The corners of a cell. Spare places repeat the last.
    #[inline]
    pub fn corners(&self, cell: usize) -> [Point; 4] {
        self.cells[cell].map(|v| self.points[v as usize])
    }

    /// The first three corners of a cell.
    #[inline]
    pub fn triangle(&self, cell: usize) -> [Point; 3] {
        let [a, b, c, _] = self.cells[cell];
        [a, b, c].map(|v| self.points[v as usize])
    }

    /// The length, the area or the volume of a cell.
    pub fn measure(&self, cell: usize) -> f64 {
        let corners @ [a, b, c, _] = self.corners(cell);
        match self.shape {
            Shape::Interval => b[0] - a[0],
            Shape::Triangle => twice_area([a, b, c]) / 2.0,
            Shape::Tetrahedron => six_volumes(corners) / 6.0,
        }
    }

    /// The smallest height of a cell.
    pub fn height(&self, cell: usize) -> f64 {
        let corners @ [a, b, c, _] = self.corners(cell);
        match self.shape {
            Shape::Interval => distance(a, b),
            Shape::Triangle => twice_area([a, b, c]) / longest_edge(&[a, b, c]),
            Shape::Tetrahedron => six_volumes(corners) / largest_face(corners),
        }
    }

    /// The number of a cell's patch, or `NONE`.
    #[inline]
    pub fn patch(&self, cell: usize) -> u32 {
        self.patches.get(cell).copied().unwrap_or(NONE)
    }

    /// The vertices of a cell's facet, in the order of [`Shape::facet_corners`].
    #[inline]
    pub fn facet(&self, cell: usize, facet: usize) -> [u32; 3] {
        self.shape.facet_corners(facet).map(|i| self.cells[cell][i])
    }

    /// The same for a boundary facet.
    pub fn vertices_of(&self, facet: &BoundaryFacet) -> [u32; 3] {
        self.facet(facet.cell as usize, facet.facet.into())
    }

    /// Where those vertices are.
    pub fn corners_of(&self, facet: &BoundaryFacet) -> [Point; 3] {
        self.vertices_of(facet).map(|v| self.points[v as usize])
    }

    /// The vertices of a boundary edge, with the domain on their left.
    pub fn ends(&self, edge: &BoundaryFacet) -> [u32; 2] {
        facet_ends(self.cells[edge.cell as usize], edge.facet.into())
    }

    pub fn boundary(&self) -> Vec<BoundaryFacet> {
        let mut boundary = Vec::new();
        for (cell, links) in (0..).zip(&self.links) {
            for (facet, link) in (0..).zip(&links[..self.shape.vertices()]) {
                if let Some(label) = link.label() {
                    boundary.push(BoundaryFacet { cell, facet, label });
                }
            }
        }
        boundary
    }

    /// The facets between two cells, each once: the earlier cell, its facet, and the later cell.
    pub fn shared_facets(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.cells.len()).flat_map(move |cell| {
            (0..self.shape.vertices()).filter_map(move |facet| {
                let (other, _) = self.links[cell][facet].neighbour()?;
                (cell < other).then_some((cell, facet, other))
            })
        })
    }

    /// Gives the cells that have no label yet the label, the patch and the origin of a cell of `coarse`.
    #[inline]
    pub fn inherit(&mut self, coarse: &Self, parent: usize) {
        self.labels.resize(self.cells.len(), coarse.labels[parent]);
        if let Some(&patch) = coarse.patches.get(parent) {
            self.patches.resize(self.cells.len(), patch);
        }
        if let Some(&origin) = coarse.origins.get(parent) {
            self.origins.resize(self.cells.len(), origin);
        }
    }

    /// The cells in the order of their centroids along a Hilbert curve.
    pub fn spatial_order(&self) -> Vec<u32> {
        // The sum of the corners sorts like the centroid.
        hilbert::order(self.shape, self.cells.len(), |cell| {
            let vertices = &self.cells[cell][..self.shape.vertices()];
            vertices
                .iter()
                .fold([0.0; 3], |sum, &v| plus(sum, self.points[v as usize]))
        })
    }

    /// Sorts and connects the children of a refinement.
    pub fn sort(&mut self) {
        let order = self.spatial_order();
        self.cells = gather(&self.cells, &order);
        self.links = gather(&self.links, &order);
        self.labels = gather(&self.labels, &order);
        if !self.patches.is_empty() {
            self.patches = gather(&self.patches, &order);
        }
        if !self.origins.is_empty() {
            self.origins = gather(&self.origins, &order);
        }
        if !self.markings.is_empty() {
            self.markings = gather(&self.markings, &order);
        }
        self.renumber_vertices();
        self.reconnect();
    }

    /// Numbers the vertices as the cells first use them, and drops the others.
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
}
