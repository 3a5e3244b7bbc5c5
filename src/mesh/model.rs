//! The mesh, and what it tells about its cells, vertices and groups.

use std::sync::OnceLock;

use super::box_tree::BoxTree;
use super::complex::{BoundaryFacet, Complex, Link};
use super::groups::{Group, Labelling};
use super::shape::Shape;

/// A conforming mesh of intervals or of triangles.
///
/// Cells and vertices are numbered along a space-filling curve, whatever their order in the input.
///
/// ```
/// use parabound::Mesh;
///
/// let corners = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]];
/// let mesh = Mesh::from_triangles(&corners, &[[0, 1, 2], [0, 2, 3]])?.refined(2)?;
/// assert_eq!((mesh.cell_count(), mesh.measure()), (32, 2.0));
/// # Ok::<(), parabound::Error>(())
/// ```
#[derive(Clone)]
pub struct Mesh {
    pub(super) name: String,
    pub(super) complex: Complex,
    pub(super) boundary: Vec<BoundaryFacet>,
    pub(super) cell_labelling: Labelling,
    pub(super) facet_labelling: Labelling,
    pub(super) warnings: Vec<String>,
    cell_tree: OnceLock<BoxTree>,
}

impl Mesh {
    /// Finds the boundary of a complex whose neighbours are linked, and counts the groups' members.
    pub(super) fn new(
        name: String,
        complex: Complex,
        mut cell_labelling: Labelling,
        mut facet_labelling: Labelling,
        warnings: Vec<String>,
    ) -> Self {
        let boundary = complex.boundary();
        cell_labelling.count(complex.labels.iter().copied());
        facet_labelling.count(boundary.iter().map(|facet| facet.label));
        Self {
            name,
            complex,
            boundary,
            cell_labelling,
            facet_labelling,
            warnings,
            cell_tree: OnceLock::new(),
        }
    }

    /// 1 for intervals, 2 for triangles.
    pub fn dimension(&self) -> usize {
        self.shape().dimension()
    }

    /// The shape of all cells.
    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        self.complex.shape
    }

    /// The number of intervals or triangles.
    pub fn cell_count(&self) -> usize {
        self.complex.cells.len()
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.complex.points.len()
    }

    /// The coordinates of vertex `i`, as many as the mesh has dimensions.
    ///
    /// # Panics
    /// If `i` is not below [`Mesh::vertex_count`].
    #[inline]
    pub fn vertex(&self, i: usize) -> &[f64] {
        &self.complex.points[i][..self.dimension()]
    }

    /// The vertices as points of the plane. In one dimension they run from left to right, with
    /// y = 0. [`Mesh::vertex`] serves every dimension.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.complex.points
    }

    /// The vertices of cell `i`: counter-clockwise, or from left to right.
    ///
    /// # Panics
    /// If `i` is not below [`Mesh::cell_count`].
    #[inline]
    pub fn cell(&self, i: usize) -> &[u32] {
        &self.complex.cells[i][..self.shape().vertices()]
    }

    /// What was changed on reading, or looks suspect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What messages call this mesh: the path of its file, if it has one.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The cell across a facet, and the facet's index in it. Facet i is opposite vertex i.
    #[inline]
    pub(crate) fn neighbour(&self, cell: usize, facet: usize) -> Option<(usize, usize)> {
        self.complex.links[cell][facet].neighbour()
    }

    /// The boundary facets, in the order of their cells.
    pub(crate) fn boundary(&self) -> &[BoundaryFacet] {
        &self.boundary
    }

    /// The cell's label. Cells that are in the same regions have the same label.
    #[inline]
    pub(crate) fn cell_label(&self, cell: usize) -> usize {
        self.complex.labels[cell] as usize
    }

    /// The number of cell labels. Each is in use.
    pub(crate) fn cell_label_count(&self) -> usize {
        self.cell_labelling.sets.len()
    }

    /// The number of labels of boundary facets. Each is in use.
    pub(crate) fn facet_label_count(&self) -> usize {
        self.facet_labelling.sets.len()
    }

    /// The physical groups of cells, by rising tag.
    pub(crate) fn regions(&self) -> &[Group] {
        &self.cell_labelling.groups
    }

    /// The physical groups of facets, by rising tag.
    pub(crate) fn boundary_groups(&self) -> &[Group] {
        &self.facet_labelling.groups
    }

    /// The lowest tag of the regions that the cell is in, or 0.
    pub(crate) fn region_tag(&self, cell: usize) -> i32 {
        let tags = &self.cell_labelling.sets[self.cell_label(cell)];
        tags.first().copied().unwrap_or(0)
    }

    /// The search tree over the cells, which is built on first use.
    pub(super) fn cell_tree(&self) -> &BoxTree {
        let build = || BoxTree::new(self.cell_count(), |cell| self.complex.corners(cell));
        self.cell_tree.get_or_init(build)
    }

    /// The connected piece of each cell, numbered from 0. Cells connect through facets.
    pub(crate) fn components(&self) -> Vec<u32> {
        let mut piece = vec![u32::MAX; self.cell_count()];
        let (mut pieces, mut stack) = (0, Vec::new());
        for seed in 0..piece.len() {
            if piece[seed] != u32::MAX {
                continue;
            }
            piece[seed] = pieces;
            stack.push(seed);
            while let Some(cell) = stack.pop() {
                for (next, _) in self.complex.links[cell]
                    .into_iter()
                    .filter_map(Link::neighbour)
                {
                    if piece[next] == u32::MAX {
                        piece[next] = pieces;
                        stack.push(next);
                    }
                }
            }
            pieces += 1;
        }
        piece
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesh")
            .field("name", &self.name)
            .field("dimension", &self.dimension())
            .field("vertices", &self.vertex_count())
            .field("cells", &self.cell_count())
            .finish_non_exhaustive()
    }
}
