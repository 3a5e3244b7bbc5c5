//! Boxes around the true cells and facets of a mesh, on which to enclose data before there is a space.

use std::array::from_fn;

use crate::formula::Interval;
use crate::mesh::{AXES, Mesh, Point};

/// The box around a cell, or around its facet that is `opposite` a vertex.
pub(crate) fn box_around(mesh: &Mesh, cell: usize, opposite: Option<usize>) -> [Interval; AXES] {
    let vertices = mesh.cell(cell).iter().enumerate();
    let corners = (vertices.filter(|&(i, _)| Some(i) != opposite))
        .map(|(_, &vertex)| mesh.twin()[vertex as usize]);
    let sides = hull(corners.clone().map(|corner| corner.map(Interval::point)));
    let Some(patch) = mesh.patch(cell) else {
        return sides;
    };
    let displacement = patch.on(&corners.collect::<Vec<Point>>());
    from_fn(|axis| match displacement[axis].range() {
        (0.0, 0.0) => sides[axis],
        (least, most) => sides[axis] + Interval::new(least, most),
    })
}

/// The box around the boundary facets whose index `is_wanted`. With all, it is that of the body.
pub(super) fn box_around_boundary(
    mesh: &Mesh,
    is_wanted: impl Fn(usize) -> bool,
) -> [Interval; AXES] {
    let facets = (mesh.boundary().iter().enumerate()).filter(|&(index, _)| is_wanted(index));
    hull(facets.map(|(_, facet)| box_around(mesh, facet.cell as usize, Some(facet.facet as usize))))
}

/// The origin, if there are no boxes.
fn hull(boxes: impl Iterator<Item = [Interval; AXES]>) -> [Interval; AXES] {
    let hull = boxes.reduce(|a, b| from_fn(|axis| a[axis].hull(b[axis])));
    hull.unwrap_or([Interval::point(0.0); AXES])
}
