//! From VTK's cells to the points, lines and triangles of a mesh.

use vtkio::model::CellType;

use super::grid::{Grid, SAVE_AGAIN};
use super::groups;
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::element::{Element, element_error};
use crate::mesh::io::import::{
    Deflection, Import, STRAIGHT, distance_from_line, lie_on_x_axis, straightening,
};
use crate::mesh::shape::Shape;

/// The bits of `vtkGhostType` for a cell that another piece owns, and for a hidden one.
const DUPLICATE_CELL: u8 = 1;
const HIDDEN_CELL: u8 = 32;

/// The elements of a grid. Each has the number of its VTK cell as its tag.
#[derive(Default)]
struct Simplices {
    points: Vec<Element>,
    lines: Vec<Element>,
    triangles: Vec<Element>,
    curved: Vec<Deflection>,
}

pub(super) fn import(file: &str, grid: Grid) -> Result<Import> {
    let ghosts = grid
        .cell_data
        .iter()
        .find(|array| array.name == "vtkGhostType");
    let flags = |cell: usize| ghosts.map_or(0, |array| array.values[cell] as u8);
    let mut found = Simplices::default();
    for cell in
        (0..grid.types.len()).filter(|&cell| flags(cell) & (DUPLICATE_CELL | HIDDEN_CELL) == 0)
    {
        found.add(file, &grid, cell)?;
    }
    let shape = found.shape(file, &grid)?;
    let mut builder = Builder::new(file.into(), shape);
    (builder.cells, builder.facets) = match shape {
        Shape::Interval => (found.lines, found.points),
        Shape::Triangle => (found.triangles, found.lines),
    };
    builder.node_tags = (0..grid.points.len() as u64).collect();
    builder.merge_remedy =
        "merge the points, as ParaView's filter Clean to Grid does, and save the file again";
    if let Some(text) = straightening(found.curved.into_iter()) {
        builder.warn(text);
    }
    if grid.piece_ends.len() == 1
        && (0..grid.types.len()).any(|cell| flags(cell) & DUPLICATE_CELL != 0)
    {
        builder.warn(
            "the file has ghost cells, so it holds only one partition of the mesh and the cut becomes boundary; \
             open the .pvtu file in ParaView, and save it as one .vtu file".into(),
        );
    }
    merge_copies_of_points(&mut builder, &grid);
    groups::assign(&mut builder, &grid.cell_data);
    Ok(Import {
        builder,
        nodes: grid.points,
    })
}

impl Simplices {
    fn add(&mut self, file: &str, grid: &Grid, cell: usize) -> Result<()> {
        use CellType::*;
        let (tag, kind, nodes) = (cell as u64, grid.types[cell], grid.nodes(cell));
        let element = |corners: &[u32]| Element::new(tag, corners.iter().copied(), 0);
        match (kind, nodes.len()) {
            (Vertex, 1) | (PolyVertex, _) => self.points.extend(nodes.chunks(1).map(element)),
            (Line, 2) | (PolyLine, 2..) => self.lines.extend(nodes.windows(2).map(element)),
            (QuadraticEdge, 3) | (CubicLine, 4) | (LagrangeCurve | BezierCurve, 2..) => {
                self.lines.push(element(&nodes[..2]))
            }
            (Triangle | Polygon, 3) | (TriangleStrip, 3..) => {
                self.triangles.extend(nodes.windows(3).map(element))
            }
            (QuadraticTriangle, 6)
            | (BiquadraticTriangle, 7)
            | (LagrangeTriangle | BezierTriangle, _) => {
                let order = triangle_order(nodes.len())
                    .ok_or_else(|| refusal(file, tag, kind, nodes.len()))?;
                let size = deflection(grid, nodes, order);
                if size > STRAIGHT {
                    self.curved.push(Deflection { element: tag, size });
                }
                self.triangles.push(element(&nodes[..3]));
            }
            _ => return Err(refusal(file, tag, kind, nodes.len())),
        }
        Ok(())
    }

    fn shape(&self, file: &str, grid: &Grid) -> Result<Shape> {
        if !self.triangles.is_empty() {
            return Ok(Shape::Triangle);
        }
        if !self.lines.is_empty() && lie_on_x_axis(&grid.points) {
            return Ok(Shape::Interval);
        }
        Err(Error::input(
            file,
            "the file has no triangles, and no lines that lie on the x axis",
            "save the cells of the surface too; in Gmsh, add a Physical Surface and mesh with gmsh -2",
        ))
    }
}

fn triangle_order(nodes: usize) -> Option<usize> {
    // The quadratic triangle may have a seventh node at its centre.
    let nodes = if nodes == 7 { 6 } else { nodes };
    (1..nodes)
        .take_while(|order| order * order < 2 * nodes)
        .find(|order| (order + 1) * (order + 2) == 2 * nodes)
}

/// How far a triangle's edges are from straight, beyond the round-off in the file. Its nodes are
/// the corners, then those inside each edge in turn.
fn deflection(grid: &Grid, nodes: &[u32], order: usize) -> f32 {
    let point = |i: usize| grid.points[nodes[i] as usize];
    let of_node = |i: usize| {
        let edge = (i - 3) / (order - 1);
        let (a, b) = (point(edge), point((edge + 1) % 3));
        let largest = |p: [f64; 3]| p.into_iter().fold(0.0, |size: f64, x| size.max(x.abs()));
        let round_off = 2.0 * grid.precision * largest(a).max(largest(b));
        distance_from_line(point(i), a, b) - round_off / largest([0, 1, 2].map(|k| b[k] - a[k]))
    };
    (3..3 * order).map(of_node).fold(0.0, f64::max) as f32
}

#[cold]
fn refusal(file: &str, tag: u64, kind: CellType, nodes: usize) -> Error {
    use CellType::*;
    const SPLIT: &str = "split the cells into triangles, as ParaView's filter Tetrahedralize does";
    let (cause, remedy) = match (kind, nodes) {
        (
            Pixel
            | Quad
            | QuadraticQuad
            | BiquadraticQuad
            | QuadraticLinearQuad
            | LagrangeQuadrilateral
            | BezierQuadrilateral,
            _,
        )
        | (Polygon, 4) => (
            "the mesh has quadrangles, and only triangles are supported".into(),
            SPLIT,
        ),
        (Polygon, 5..) => (
            "the mesh has polygons, and only triangles are supported".into(),
            SPLIT,
        ),
        (
            Vertex | Line | PolyLine | QuadraticEdge | CubicLine | LagrangeCurve | BezierCurve
            | Triangle | Polygon | TriangleStrip | QuadraticTriangle | BiquadraticTriangle
            | LagrangeTriangle | BezierTriangle,
            _,
        ) => (
            format!("a cell of type {kind:?} cannot have {nodes} nodes"),
            SAVE_AGAIN,
        ),
        _ => (
            format!(
                "the mesh has cells of type {kind:?}; 3D meshes are not supported, only triangles and lines"
            ),
            "mesh a plane cross-section with triangles",
        ),
    };
    element_error(file, tag, cause, remedy)
}

/// Each piece has its own copies of the points that it shares with others, and some programs give
/// each cell its own. Other points that coincide stay apart, since they may be the sides of a slit.
fn merge_copies_of_points(builder: &mut Builder, grid: &Grid) {
    let vertices = builder.shape.vertices();
    let mut is_used = vec![false; grid.points.len()];
    let mut corners = builder
        .cells
        .iter()
        .flat_map(|cell| &cell.corners[..vertices]);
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
    if is_discontinuous && merged.iter().zip(0..).any(|(&node, own)| node != own) {
        builder.warn("each cell has its own points, so those at the same place are merged, also across a slit".into());
    }
}
