//! From a grid with one point field to the function that VTK would show.

use vtkio::model::CellType;

use super::cell_types;
use super::cells::Found;
use super::grid::{Grid, SAVE_AGAIN};
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::element::element_error;
use crate::mesh::geometry::show;
use crate::mesh::io::pieces::add_split;
use crate::mesh::io::plane::flatten;
use crate::mesh::lattice::MAX_ORDER;
use crate::mesh::nodal::basis::Basis;
use crate::mesh::nodal::cells::{Cells, Node};
use crate::mesh::nodal::function::NodalFunction;
use crate::mesh::shape::Shape;

/// The function on the cells of the highest dimension, and what was changed on reading.
pub(super) fn function(file: &str, grid: &Grid) -> Result<(NodalFunction, Vec<String>)> {
    let mut found = Found::in_grid(file, grid)?;
    let shape = found.shape(file, grid)?;
    let mut builder = Builder::new(file.into(), shape);
    let parents;
    (builder.cells, parents) = found.take(shape.dimension());
    let nodes = nodes(&mut builder, grid)?;
    let (mut cells, mut parents) = (
        Cells::new(shape, nodes, grid.precision),
        parents.iter().peekable(),
    );
    let mut split = 0;
    for (slot, element) in builder.cells.iter().enumerate() {
        let parent = parents.next_if(|parent| parent.0 == slot);
        if let Some((_, parent)) = parent.filter(|parent| !parent.1.layout.family.is_simplex()) {
            add_split(&mut cells, parent, &builder.points);
            split += 1;
        } else if let Some(basis) = higher_basis(file, grid, shape, element.tag)? {
            cells.push(basis, grid.nodes(element.tag as usize));
        } else {
            cells.push(Basis::lagrange(1), &element.corners[..shape.vertices()]);
        }
    }
    if split > 0 {
        let simplices = shape.cells_noun();
        builder.warn(format!("{split} of its cells are split into {simplices}, and the field is interpolated on those"));
    }
    let function = NodalFunction::new(cells).ok_or_else(|| {
        let cause = format!("all its cells have zero {}", shape.measure_noun());
        Error::input(file, cause, SAVE_AGAIN)
    })?;
    Ok((function, builder.warnings))
}

/// The points in the coordinates that a mesh would have, with their values. Those in use are finite.
fn nodes(builder: &mut Builder, grid: &Grid) -> Result<Vec<Node>> {
    let Some(field) = grid.point_data.first() else {
        return Err(Error::input(
            &builder.name,
            "the field has no numbers in some piece of the file",
            SAVE_AGAIN,
        ));
    };
    builder.node_tags = (0..grid.points.len() as u64).collect();
    let used = builder
        .cells
        .iter()
        .flat_map(|cell| grid.nodes(cell.tag as usize));
    let used: Vec<u32> = used.copied().collect();
    if let Some(&node) = used
        .iter()
        .find(|&&node| !field.values[node as usize].is_finite())
    {
        let at = show(grid.points[node as usize], builder.shape);
        return Err(Error::input(
            format!("{}, node {node}", builder.name),
            format!(
                "the field `{}` is {} at {at}, and must be finite",
                field.name, field.values[node as usize]
            ),
            "choose another field or an earlier time, or compute the result again",
        ));
    }
    match builder.shape {
        Shape::Interval | Shape::Tetrahedron => builder.points = grid.points.clone(),
        Shape::Triangle => drop(flatten(&grid.points, used.into_iter(), builder)?),
    }
    let nodes = builder.points.iter().zip(&field.values);
    Ok(nodes
        .map(|(&point, &value)| Node { point, value })
        .collect())
}

/// The basis of a simplex that has more nodes than corners.
pub(super) fn higher_basis(
    file: &str,
    grid: &Grid,
    shape: Shape,
    cell: u64,
) -> Result<Option<Basis>> {
    use CellType::*;
    let (kind, count) = (grid.types[cell as usize], grid.nodes(cell as usize).len());
    let is_bezier = matches!(kind, BezierCurve | BezierTriangle | BezierTetrahedron);
    match cell_types::order(shape, count) {
        _ if count == shape.vertices() || matches!(kind, PolyLine | TriangleStrip) => Ok(None),
        None if !is_bezier => Ok(Some(Basis::WITH_BUBBLE)),
        Some(order @ ..=MAX_ORDER) if !is_bezier => Ok(Some(Basis::lagrange(order))),
        _ => Err(element_error(
            file,
            cell,
            format!("a field on cells of type {kind:?} with {count} nodes is not supported"),
            &format!(
                "save it on Lagrange cells up to order {MAX_ORDER}, or apply ParaView's filter Tessellate"
            ),
        )),
    }
}
