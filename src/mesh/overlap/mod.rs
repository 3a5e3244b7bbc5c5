//! Overlaps, hanging nodes and unmerged nodes, all found from the boundary.

mod gap;
mod plane;
mod solid;

use super::input_tags::InputTags;
use super::model::Mesh;
use super::shape::Shape;
use crate::error::Result;

/// Refuses a mesh that covers a point twice or is not conforming, and warns of separate pieces.
/// With `slits`, parts of the boundary may coincide.
pub(super) fn check(mesh: &Mesh, tags: &InputTags, slits: bool) -> Result<Option<String>> {
    let is_one_piece = match mesh.shape() {
        Shape::Interval => true,
        Shape::Triangle => plane::check(mesh, tags, slits)?,
        Shape::Tetrahedron => {
            solid::check(mesh, tags, slits)?;
            false
        }
    };
    if is_one_piece {
        return Ok(None);
    }
    let last_piece = mesh.components().into_iter().max();
    Ok(last_piece.filter(|&last| last > 0).map(|last| {
        format!(
            "{}: the mesh has {} separate pieces, which share no {}",
            mesh.name,
            last + 1,
            mesh.shape().facet_noun()
        )
    }))
}
