//! From VTK's cells to the elements of a mesh.

use vtkio::model::CellType;

use super::cell_types;
use super::grid::{Grid, SAVE_AGAIN};
use super::groups;
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::element::{Element, element_error};
use crate::mesh::io::curve::FULL_PRECISION;
use crate::mesh::io::import::{Import, lie_on_x_axis};
use crate::mesh::io::layout::Layout;
use crate::mesh::io::parents::{Parent, Parents};
use crate::mesh::lattice::MAX_ORDER;
use crate::mesh::shape::Shape;

/// The bits of `vtkGhostType` for a cell that another piece owns, and for a hidden one.
const DUPLICATE_CELL: u8 = 1;
const HIDDEN_CELL: u8 = 32;

/// The elements of a grid by dimension. Each has the number of its VTK cell as its tag.
#[derive(Default)]
pub(super) struct Found {
    elements: [Vec<Element>; 4],
    parents: [Vec<(usize, Parent)>; 4],
    /// How many are of a higher order, but count with their corners only.
    straightened: [usize; 4],
}

pub(super) fn import(file: &str, grid: Grid) -> Result<Import> {
    let mut found = Found::in_grid(file, &grid)?;
    let shape = found.shape(file, &grid)?;
    let mut builder = Builder::new(file.into(), shape);
    let mut parents = Parents::default();
    (builder.cells, parents.cells) = found.take(shape.dimension());
    (builder.facets, parents.facets) = found.take(shape.dimension() - 1);
    builder.node_tags = (0..grid.points.len() as u64).collect();
    builder.merge_remedy =
        "merge the points, as ParaView's filter Clean to Grid does, and save the file again";
    if let count @ 1.. = found.straightened[shape.dimension()] {
        builder.warn(format!(
            "{count} Bézier cells, or cells above order {MAX_ORDER}, are straightened; \
             the solution and its bound are those of the cells between their corners"
        ));
    }
    if grid.piece_ends.len() == 1 && ghost_flags(&grid).any(|flags| flags & DUPLICATE_CELL != 0) {
        builder.warn(
            "the file has ghost cells, so it holds only one partition of the mesh and the cut becomes boundary; \
             open the .pvtu file in ParaView, and save it as one .vtu file".into(),
        );
    }
    merge_copies_of_points(&mut builder, &mut parents, &grid);
    groups::assign(&mut builder, &grid.cell_data);
    Ok(Import {
        builder,
        parents,
        nodes: grid.points,
        precision: grid.precision.max(FULL_PRECISION),
        periodic: None,
    })
}

/// The `vtkGhostType` of each cell.
fn ghost_flags(grid: &Grid) -> impl Iterator<Item = u8> {
    let mut arrays = grid.cell_data.iter();
    let ghosts = arrays.find(|array| array.name == "vtkGhostType");
    (0..grid.types.len()).map(move |cell| ghosts.map_or(0, |array| array.values[cell] as u8))
}

impl Found {
    /// The elements of all cells that are neither ghosts nor hidden.
    pub fn in_grid(file: &str, grid: &Grid) -> Result<Self> {
        let mut found = Self::default();
        for (cell, flags) in ghost_flags(grid).enumerate() {
            if flags & (DUPLICATE_CELL | HIDDEN_CELL) == 0 {
                found.add(file, grid, cell)?;
            }
        }
        Ok(found)
    }

    /// The elements of one dimension, and the parents among them with their positions.
    pub fn take(&mut self, dimension: usize) -> (Vec<Element>, Vec<(usize, Parent)>) {
        let elements = std::mem::take(&mut self.elements[dimension]);
        (elements, std::mem::take(&mut self.parents[dimension]))
    }

    fn add(&mut self, file: &str, grid: &Grid, cell: usize) -> Result<()> {
        use CellType::*;
        let (tag, kind, nodes) = (cell as u64, grid.types[cell], grid.nodes(cell));
        let element = |corners: &[u32]| Element::new(tag, corners.iter().copied(), 0);
        let refusal = || refusal(file, tag, kind, nodes.len());
        let [points, lines, triangles, tetrahedra] = &mut self.elements;
        match (kind, nodes.len()) {
            (Vertex, 1) | (PolyVertex, _) => points.extend(nodes.chunks(1).map(element)),
            (Line, 2) | (PolyLine, 2..) => lines.extend(nodes.windows(2).map(element)),
            (QuadraticEdge, 3) | (CubicLine, 4) | (LagrangeCurve | BezierCurve, 2..) => {
                lines.push(element(&nodes[..2]))
            }
            (Triangle | Polygon, 3) | (TriangleStrip, 3..) => {
                triangles.extend(nodes.windows(3).map(element))
            }
            (Tetra, 4) => tetrahedra.push(element(nodes)),
            // The seventh node lies at the centre, and does not change what the triangle covers.
            (BiquadraticTriangle | LagrangeTriangle | BezierTriangle, 7) => self
                .push_simplex(tag, kind, Shape::Triangle, &nodes[..6])
                .ok_or_else(refusal)?,
            (QuadraticTriangle, 6) | (LagrangeTriangle | BezierTriangle, _) => self
                .push_simplex(tag, kind, Shape::Triangle, nodes)
                .ok_or_else(refusal)?,
            (QuadraticTetra, 10) | (LagrangeTetrahedron | BezierTetrahedron, _) => self
                .push_simplex(tag, kind, Shape::Tetrahedron, nodes)
                .ok_or_else(refusal)?,
            (_, count) => {
                let layout = cell_types::other(kind, count).ok_or_else(refusal)?;
                let mut nodes = nodes.to_vec();
                if matches!(kind, Pixel | Voxel) {
                    // These list their corners row by row, not round the face.
                    nodes.chunks_mut(4).for_each(|face| face.swap(2, 3));
                }
                self.push(tag, layout, &nodes);
            }
        }
        Ok(())
    }

    /// Adds a simplex of any order, unless no order has this many nodes.
    fn push_simplex(
        &mut self,
        tag: u64,
        kind: CellType,
        shape: Shape,
        nodes: &[u32],
    ) -> Option<()> {
        let order = cell_types::order(shape, nodes.len())?;
        // The weights of a rational Bézier cell are not read, so its shape is not known.
        let is_nodal =
            order == 1 || !matches!(kind, CellType::BezierTriangle | CellType::BezierTetrahedron);
        match cell_types::lagrange(shape, order).filter(|_| is_nodal) {
            Some(layout) => self.push(tag, layout, nodes),
            None => {
                let corners = nodes[..shape.vertices()].iter().copied();
                self.elements[shape.dimension()].push(Element::new(tag, corners, 0));
                self.straightened[shape.dimension()] += 1;
            }
        }
        Some(())
    }

    fn push(&mut self, tag: u64, layout: &'static Layout, nodes: &[u32]) {
        let dimension = layout.family.dimension();
        let elements = &mut self.elements[dimension];
        if !layout.is_plain() {
            let nodes = nodes.into();
            self.parents[dimension].push((elements.len(), Parent { layout, nodes }));
        }
        elements.push(Element::new(tag, nodes[..=dimension].iter().copied(), 0));
    }

    pub fn shape(&self, file: &str, grid: &Grid) -> Result<Shape> {
        let dimension = self.elements.iter().rposition(|found| !found.is_empty());
        let shape = dimension.and_then(Shape::of_dimension);
        let shape = shape.filter(|&shape| shape != Shape::Interval || lie_on_x_axis(&grid.points));
        shape.ok_or_else(|| Error::input(
            file,
            "the file has no triangles, no solid cells, and no lines that lie on the x axis",
            "save the cells of the surface too; in Gmsh, add a Physical Surface and mesh with gmsh -2",
        ))
    }
}

#[cold]
fn refusal(file: &str, tag: u64, kind: CellType, nodes: usize) -> Error {
    use CellType::*;
    let is_known = match (kind, nodes) {
        (Polygon, 5..) | (LagrangeTetrahedron | BezierTetrahedron, 15) => false,
        (
            Vertex | Line | PolyLine | QuadraticEdge | CubicLine | LagrangeCurve | BezierCurve
            | Triangle | TriangleStrip | QuadraticTriangle | BiquadraticTriangle | LagrangeTriangle
            | BezierTriangle | Tetra | QuadraticTetra | LagrangeTetrahedron | BezierTetrahedron,
            _,
        ) => true,
        _ => cell_types::is_other(kind),
    };
    let (cause, remedy) = if is_known {
        (
            format!("a cell of type {kind:?} cannot have {nodes} nodes"),
            SAVE_AGAIN,
        )
    } else {
        (
            format!("cells of type {kind:?} with {nodes} nodes are not supported"),
            "split the cells into triangles or tetrahedra, as ParaView's filter Tetrahedralize does",
        )
    };
    element_error(file, tag, cause, remedy)
}

/// Each piece has its own copies of the points that it shares with others, and some programs give
/// each cell its own. Other points that coincide stay apart, since they may be the sides of a slit.
fn merge_copies_of_points(builder: &mut Builder, parents: &mut Parents, grid: &Grid) {
    let vertices = builder.shape.vertices();
    let mut is_used = vec![false; grid.points.len()];
    let mut corners = builder
        .cells
        .iter()
        .flat_map(|cell| &cell.corners[..vertices])
        .chain(
            parents
                .cells
                .iter()
                .flat_map(|(_, parent)| &parent.corner_nodes()[vertices..]),
        );
    let is_discontinuous =
        corners.all(|&node| !std::mem::replace(&mut is_used[node as usize], true));
    if grid.piece_ends.len() == 1 && !is_discontinuous {
        return;
    }
    // Adding 0 turns −0 into 0.
    let position = |node: &u32| grid.points[*node as usize].map(|x| (x + 0.0).to_bits());
    let piece = |node: u32| grid.piece_ends.partition_point(|&end| end <= node as usize);
    let mut merged: Vec<u32> = (0..grid.points.len() as u32).collect();
    let mut sorted = merged.clone();
    sorted.sort_by_key(position);
    for copies in sorted.chunk_by(|a, b| position(a) == position(b)) {
        if is_discontinuous || piece(copies[0]) != piece(copies[copies.len() - 1]) {
            copies
                .iter()
                .for_each(|&node| merged[node as usize] = copies[0]);
        }
    }
    for (elements, corners) in [
        (&mut builder.cells, vertices),
        (&mut builder.facets, vertices - 1),
    ] {
        let nodes = elements
            .iter_mut()
            .flat_map(|element| &mut element.corners[..corners]);
        nodes.for_each(|node| *node = merged[*node as usize]);
    }
    for (_, parent) in parents.cells.iter_mut().chain(&mut parents.facets) {
        let nodes = parent.nodes.iter_mut();
        nodes.for_each(|node| *node = merged[*node as usize]);
    }
    if is_discontinuous && merged.iter().zip(0..).any(|(&node, own)| node != own) {
        builder.warn("each cell has its own points, so those at the same place are merged, also across a slit".into());
    }
}
