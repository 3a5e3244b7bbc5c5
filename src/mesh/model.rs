//! The mesh, and what it tells about its cells, vertices and groups.

use std::sync::{Arc, OnceLock};

use super::affine::Affine;
use super::box_tree::BoxTree;
use super::complex::{BoundaryFacet, Complex};
use super::geometry::{combination, plus};
use super::groups::{Group, Labelling};
use super::inner::{InnerFacet, InnerGroups};
use super::patch::Patch;
use super::patches::Patches;
use super::rim::Rim;
use super::seams::table::Seams;
use super::shape::{Point, Shape};

/// A conforming mesh of intervals, triangles or tetrahedra. The last two may be curved.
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
    /// The maps of the curved cells, which all refinements share.
    pub(super) patches: Option<Arc<Patches>>,
    pub(super) inner: Option<Arc<InnerGroups>>,
    /// The usable maps of `$Periodic`, if the file has that section.
    pub(super) periodic_maps: Option<Vec<Affine>>,
    /// The mesh before it got its seams, if it has any.
    pub(super) whole: Option<Arc<Mesh>>,
    pub(super) seams: Seams,
    cell_tree: OnceLock<BoxTree>,
    rim: OnceLock<Rim>,
    /// The true positions of the vertices, if some cells are curved.
    positions: OnceLock<Vec<Point>>,
    plane_points: OnceLock<Vec<[f64; 2]>>,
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
            patches: None,
            inner: None,
            periodic_maps: None,
            whole: None,
            seams: Seams::default(),
            cell_tree: OnceLock::new(),
            rim: OnceLock::new(),
            positions: OnceLock::new(),
            plane_points: OnceLock::new(),
        }
    }

    /// The same body and groups on other cells, without seams.
    pub(super) fn with_complex(&self, complex: Complex) -> Self {
        self.with_labelling(complex, self.facet_labelling.clone())
    }

    /// The same, with other labels for the boundary.
    pub(super) fn with_labelling(&self, complex: Complex, facets: Labelling) -> Self {
        let cells = self.cell_labelling.clone();
        Self {
            patches: self.patches.clone().filter(|_| !complex.patches.is_empty()),
            inner: self.inner.clone().filter(|_| !complex.origins.is_empty()),
            periodic_maps: self.periodic_maps.clone(),
            ..Self::new(
                self.name.clone(),
                complex,
                cells,
                facets,
                self.warnings.clone(),
            )
        }
    }

    /// The straight twin as a mesh of its own.
    pub(crate) fn straightened(&self) -> Self {
        if let Some(whole) = &self.whole {
            return whole.straightened().cut_along(self.seams.pattern.clone());
        }
        self.with_complex(Complex {
            patches: Vec::new(),
            ..self.complex.clone()
        })
    }

    /// 1 for intervals, 2 for triangles, 3 for tetrahedra.
    pub fn dimension(&self) -> usize {
        self.shape().dimension()
    }

    /// The shape of all cells.
    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        self.complex.shape
    }

    /// The number of cells.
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
        &self.positions()[i][..self.dimension()]
    }

    /// The vertices as points of the plane. In one dimension they run from left to right, with
    /// y = 0, and in three z is left out. [`Mesh::vertex`] serves every dimension.
    pub fn points(&self) -> &[[f64; 2]] {
        let in_plane = || self.positions().iter().map(|p| [p[0], p[1]]).collect();
        self.plane_points.get_or_init(in_plane)
    }

    /// The vertices of the straight twin, which a continuous map takes to the curved body.
    #[inline]
    pub(crate) fn twin(&self) -> &[Point] {
        &self.complex.points
    }

    /// The true position of a vertex.
    #[inline]
    pub(crate) fn position(&self, vertex: usize) -> Point {
        self.positions()[vertex]
    }

    #[inline]
    fn positions(&self) -> &[Point] {
        if self.is_curved() {
            self.positions.get_or_init(|| self.mapped_vertices())
        } else {
            self.twin()
        }
    }

    fn mapped_vertices(&self) -> Vec<Point> {
        let mut positions = self.twin().to_vec();
        let mut is_mapped = vec![false; positions.len()];
        for cell in (0..self.cell_count()).filter(|&cell| self.patch(cell).is_some()) {
            for vertex in self.cell(cell).iter().map(|&v| v as usize) {
                if !std::mem::replace(&mut is_mapped[vertex], true) {
                    positions[vertex] = self.mapped(cell, positions[vertex]);
                }
            }
        }
        positions
    }

    /// The true position of the reference point `xi` of a cell.
    pub(crate) fn place(&self, cell: usize, xi: Point) -> Point {
        let corners = &self.complex.corners(cell)[..self.shape().vertices()];
        let lambda = [1.0 - xi[0] - xi[1] - xi[2], xi[0], xi[1], xi[2]];
        self.mapped(cell, combination(corners, lambda))
    }

    /// The true position of the point `x` of a cell of the twin.
    pub(super) fn mapped(&self, cell: usize, x: Point) -> Point {
        self.patch(cell)
            .map_or(x, |patch| plus(x, patch.displacement(x)))
    }

    /// Whether some cell is curved.
    #[inline]
    pub(crate) fn is_curved(&self) -> bool {
        self.patches.is_some()
    }

    /// The highest degree of the cells' maps: 1 if all are straight.
    pub(crate) fn order(&self) -> usize {
        self.patches.as_ref().map_or(1, |patches| patches.order)
    }

    /// The map of a curved cell.
    #[inline]
    pub(crate) fn patch(&self, cell: usize) -> Option<&Patch> {
        self.patches
            .as_ref()?
            .maps
            .get(self.complex.patch(cell) as usize)
    }

    /// The vertices of cell `i`: from left to right, counter-clockwise, or with a positive volume.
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

    /// The vertices of the facet with this index in [`boundary`](Self::boundary).
    pub(crate) fn boundary_vertices(&self, index: usize) -> impl Iterator<Item = usize> {
        let vertices = self
            .complex
            .vertices_of(&self.boundary()[index])
            .into_iter();
        vertices
            .take(self.dimension())
            .map(|vertex| vertex as usize)
    }

    pub(crate) fn is_solid(&self) -> bool {
        match self.shape() {
            Shape::Interval | Shape::Triangle => false,
            Shape::Tetrahedron => true,
        }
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

    /// The sets of groups that inner facets are in.
    pub(super) fn inner_sets(&self) -> &[Vec<i32>] {
        self.inner.as_ref().map_or(&[], |inner| &inner.sets)
    }

    /// The facets between two cells that are in some group.
    pub(super) fn inner_facets(&self) -> impl Iterator<Item = InnerFacet> {
        self.inner
            .iter()
            .flat_map(|inner| inner.facets(&self.complex))
    }

    /// Whether the file has a `$Periodic` section that announces some link.
    pub(crate) fn has_periodic_section(&self) -> bool {
        self.periodic_maps.is_some()
    }

    /// The distinct maps between facets that this section gives.
    pub(crate) fn periodic_maps(&self) -> &[Affine] {
        self.periodic_maps.as_deref().unwrap_or_default()
    }

    /// The lowest tag of the regions that the cell is in, or 0.
    pub(crate) fn region_tag(&self, cell: usize) -> i32 {
        let tags = &self.cell_labelling.sets[self.cell_label(cell)];
        tags.first().copied().unwrap_or(0)
    }

    /// The search tree over the cells of the twin, which is built on first use.
    pub(super) fn cell_tree(&self) -> &BoxTree {
        let count = self.cell_count();
        self.cell_tree.get_or_init(|| match self.shape() {
            Shape::Interval | Shape::Triangle => {
                BoxTree::new(count, |cell| self.complex.triangle(cell))
            }
            Shape::Tetrahedron => BoxTree::new(count, |cell| self.complex.corners(cell)),
        })
    }

    /// The parts of the twin's boundary that look like a sampled curve, which are found on first use.
    pub(super) fn rim(&self) -> &Rim {
        self.rim
            .get_or_init(|| Rim::new(&self.complex, &self.boundary))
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
