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
    /// The vertices of each cell. Spare places repeat the last.
    pub cells: Vec<[u32; 4]>,
    pub links: Vec<[Link; 4]>,
    pub labels: Vec<u32>,
    /// The patch of each cell, or `NONE`. It is empty if all cells are straight.
    pub patches: Vec<u32>,
    /// How to bisect each tetrahedron. It is empty unless bisection made the cells.
    pub markings: Vec<Marking>,
}

/// A facet that has cells on top of each other: more than two, or two on the same side.
pub(super) struct NonManifoldFacet {
    /// In rising order. An edge repeats the last.
    pub vertices: [u32; 3],
    pub cells: Vec<usize>,
}

/// The ends of a triangle's facet, with the triangle on their left.
#[inline]
pub(super) fn facet_ends(cell: [u32; 4], facet: usize) -> [u32; 2] {
    [cell[(facet + 1) % 3], cell[(facet + 2) % 3]]
}

/// Three numbers in rising order.
#[inline]
fn rising([a, b, c]: [u32; 3]) -> [u32; 3] {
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
                if let Some(label) = link.0.checked_sub(Link::BOUNDARY) {
                    boundary.push(BoundaryFacet { cell, facet, label });
                }
            }
        }
        boundary
    }

    /// Gives the cells that have no label yet the label and the patch of a cell of `coarse`.
    #[inline]
    pub fn inherit(&mut self, coarse: &Self, parent: usize) {
        self.labels.resize(self.cells.len(), coarse.labels[parent]);
        if let Some(&patch) = coarse.patches.get(parent) {
            self.patches.resize(self.cells.len(), patch);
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
        if !self.markings.is_empty() {
            self.markings = gather(&self.markings, &order);
        }
        self.renumber_vertices();
        self.reconnect();
    }

    pub fn reconnect(&mut self) {
        assert!(self.connect().is_ok(), "refinement keeps a mesh conforming");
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

    /// Links the cells that share a facet. Facets on the boundary keep their links.
    pub fn connect(&mut self) -> Result<(), NonManifoldFacet> {
        match self.shape {
            // Intervals are linked when they are made.
            Shape::Interval => Ok(()),
            Shape::Triangle => self.connect_by::<3, u64>(|cell, facet, link| {
                let [a, b] = facet_ends(cell, facet);
                let directed = 2 * a.max(b) + u32::from(a < b);
                (a.min(b), u64::from(directed) << 32 | u64::from(link))
            }),
            Shape::Tetrahedron => self.connect_by::<4, u128>(|cell, facet, link| {
                let [a, b, c] = Shape::Tetrahedron.facet_corners(facet).map(|i| cell[i]);
                let [low, middle, high] = rising([a, b, c]);
                let directed = 2 * high + u32::from((a < b) ^ (b < c) ^ (c < a));
                (
                    low,
                    u128::from(middle) << 64 | u128::from(directed) << 32 | u128::from(link),
                )
            }),
        }
    }

    /// `entry` gives the lowest vertex of each of a cell's `FACETS` facets, and a number that holds
    /// its other vertices, one bit for its orientation, and the 32 bits of the link to it.
    fn connect_by<const FACETS: usize, T: Copy + Default + Ord + Into<u128>>(
        &mut self,
        entry: impl Fn([u32; 4], usize, u32) -> (u32, T),
    ) -> Result<(), NonManifoldFacet> {
        // A counting sort groups the facets by their lowest vertex, so both sides are in one group.
        let mut next = vec![0u32; self.points.len() + 1];
        for &vertices in &self.cells {
            for facet in 0..FACETS {
                next[entry(vertices, facet, 0).0 as usize + 1] += 1;
            }
        }
        (1..next.len()).for_each(|v| next[v] += next[v - 1]);
        let mut facets = vec![T::default(); FACETS * self.cells.len()];
        for (cell, &vertices) in self.cells.iter().enumerate() {
            for facet in 0..FACETS {
                let (low, entry) = entry(vertices, facet, Link::to(cell, facet).0);
                let slot = &mut next[low as usize];
                facets[*slot as usize] = entry;
                *slot += 1;
            }
        }
        let link = |entry: T| Link(entry.into() as u32);
        let mut start = 0;
        for &end in &next {
            let around = &mut facets[start..end as usize];
            start = end as usize;
            around.sort_unstable();
            for sides in around.chunk_by(|&a, &b| a.into() >> 33 == b.into() >> 33) {
                match *sides {
                    [_] => {}
                    [a, b] if a.into() >> 32 != b.into() >> 32 => {
                        for (from, to) in [(a, b), (b, a)] {
                            let (cell, facet) = link(from).split();
                            self.links[cell][facet] = link(to);
                        }
                    }
                    _ => {
                        let (cell, facet) = link(sides[0]).split();
                        return Err(NonManifoldFacet {
                            vertices: facet_key(self.shape, self.facet(cell, facet)),
                            cells: sides.iter().map(|&entry| link(entry).split().0).collect(),
                        });
                    }
                }
            }
        }
        Ok(())
    }
}
