//! Mesh files: Gmsh's formats are read and written, and VTK's are read.
//!
//! Each reader fills an [`import::Import`], so all formats go through the same checks. Its elements
//! are simplices of first order, or else `parents`, which `split` and `curve` turn into simplices.

mod continuity;
mod curve;
mod family;
pub(super) mod fields;
mod gmsh;
mod import;
mod layout;
mod links;
mod parents;
mod pieces;
mod plane;
mod split;
pub(super) mod vtk;

use std::borrow::Cow;
use std::path::Path;

use super::model::Mesh;
use crate::error::{Error, Result};
use crate::text;

/// How a mesh file is read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    /// Whether unmerged nodes along a line or a surface are a slit with a boundary on each side.
    pub slits: bool,
    /// Whether only the corners of curved cells count.
    pub straight: bool,
}

impl Mesh {
    /// Reads and checks a mesh file. The format is found from the content.
    ///
    /// | program | formats |
    /// | --- | --- |
    /// | Gmsh | MSH 1, 2, 4.0 and 4.1, as text or in binary |
    /// | VTK | `.vtu` in every encoding, and legacy `.vtk`; integer cell data give the groups |
    ///
    /// Curved cells keep their shape. Quadrangles, hexahedra, prisms and pyramids are split into
    /// triangles or tetrahedra.
    ///
    /// # Errors
    /// If the file cannot be read, or holds no conforming mesh of a solid, a flat surface or an interval.
    pub fn read(path: impl AsRef<Path>) -> Result<Mesh> {
        Self::read_as(path, Reading::default())
    }

    /// Like [`Mesh::read`], but unmerged nodes along a line are a slit with a boundary on each side.
    pub fn read_with_slits(path: impl AsRef<Path>) -> Result<Mesh> {
        let reading = Reading {
            slits: true,
            ..Reading::default()
        };
        Self::read_as(path, reading)
    }

    /// Like [`Mesh::read`], with a choice of how.
    pub(crate) fn read_as(path: impl AsRef<Path>, reading: Reading) -> Result<Mesh> {
        read(path.as_ref(), reading)
    }

    /// Like [`Mesh::read`], from the content of a file that messages call `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Mesh> {
        parse(name, bytes.into(), Reading::default())
    }
}

fn read(path: &Path, reading: Reading) -> Result<Mesh> {
    let name = path.display().to_string();
    let bytes = std::fs::read(path).map_err(|reason| {
        let geometry = path.with_extension("geo");
        let remedy = if geometry.is_file() && !path.exists() {
            format!(
                "make it with gmsh -2 {}, or with -3 for a solid",
                geometry.display()
            )
        } else {
            "check the path; in a problem file it is relative to that file".into()
        };
        Error::input(&name, format!("cannot read the mesh: {reason}"), remedy)
    })?;
    parse(&name, bytes.into(), reading)
}

/// The readers own the bytes, so that they can free them before the mesh is built.
fn parse(name: &str, bytes: Cow<[u8]>, reading: Reading) -> Result<Mesh> {
    let bytes = without_unicode_marks(bytes);
    let import = match vtk::Format::of(&bytes) {
        // XML may hold raw data, and its parser takes any line ends.
        Some(format @ vtk::Format::Xml) => vtk::read(name, format, bytes)?,
        Some(format @ vtk::Format::Legacy) => vtk::read(name, format, with_line_feeds(bytes))?,
        None => gmsh::read(name, with_line_feeds(bytes))?,
    };
    import.into_mesh(reading)
}

/// Turns UTF-16 into UTF-8, and drops a byte-order mark.
fn without_unicode_marks(bytes: Cow<[u8]>) -> Cow<[u8]> {
    match (text::decode_utf16(&bytes), text::without_bom(&bytes)) {
        (Some(text), _) => text.into_bytes().into(),
        (None, rest) if rest.len() < bytes.len() => rest.to_vec().into(),
        (None, _) => bytes,
    }
}

/// Converts a text whose lines end in carriage returns alone.
fn with_line_feeds(mut bytes: Cow<[u8]>) -> Cow<[u8]> {
    if memchr::memchr(b'\n', &bytes).is_none() {
        let returns = bytes.to_mut().iter_mut().filter(|byte| **byte == b'\r');
        returns.for_each(|byte| *byte = b'\n');
    }
    bytes
}
