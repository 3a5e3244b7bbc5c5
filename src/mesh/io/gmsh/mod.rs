//! Gmsh's MSH formats. Versions 1, 2, 4.0 and 4.1 are read, as text or in binary.

mod content;
mod cursor;
mod element_types;
mod elements;
mod entities;
mod nodes;
mod numbering;
mod periodic;
mod sections;
mod warnings;
mod write;
mod write_periodic;

use std::borrow::Cow;

use super::Reading;
use super::import::Import;
use crate::error::Result;
use crate::mesh::model::Mesh;
use content::Content;
use sections::Sections;

/// A vertex of a repeated mesh must have a barycentric coordinate this near to 1 in the first mesh.
/// It allows for one copy in binary and one rounded to text.
const SAME_VERTEX: f64 = 1e-6;

pub(super) fn read(file: &str, bytes: Cow<[u8]>) -> Result<Import> {
    let (first, repeats) = Sections::find(file, &bytes)?;
    let content = Content::parse(file, &first)?;
    refuse_other_meshes(file, &first, &repeats)?;
    drop(bytes);
    let warnings = warnings::about(&content, content.shape()?);
    content.into_import(warnings)
}

/// Gmsh writes the mesh again before each view that it appends. Any other second mesh is refused.
fn refuse_other_meshes(file: &str, first: &Sections, repeats: &[Sections]) -> Result<()> {
    let mut rewritten = repeats
        .iter()
        .filter(|repeat| !repeat.has_mesh_of(first))
        .peekable();
    if rewritten.peek().is_none() {
        return Ok(());
    }
    let mesh_of = |sections| {
        Content::parse(file, sections)?
            .into_import(Vec::new())?
            .into_mesh(Reading {
                slits: true,
                straight: true,
            })
    };
    let mesh = mesh_of(first)?;
    match rewritten.find(|repeat| !mesh_of(repeat).is_ok_and(|other| is_same(&mesh, &other))) {
        Some(other) => Err(other.start().error(
            "a second mesh starts here, which differs from the first",
            "keep one mesh in each file; to combine meshes, merge them in Gmsh",
        )),
        None => Ok(()),
    }
}

fn is_same(mesh: &Mesh, other: &Mesh) -> bool {
    let counts = |mesh: &Mesh| (mesh.shape(), mesh.cell_count(), mesh.vertex_count());
    let is_vertex = |&point| {
        mesh.locate(point)
            .is_some_and(|(_, lambda)| lambda.iter().any(|&l| l > 1.0 - SAME_VERTEX))
    };
    counts(mesh) == counts(other) && other.twin().iter().all(is_vertex)
}
