//! VTK's unstructured grids: XML (`.vtu`) and legacy (`.vtk`).
//!
//! `xml` and `legacy` turn a file into pieces, `grid` joins those, and `cells` and `groups` make the
//! elements of the mesh. A grid may also hold a point field, of which `field` makes a function.

#[cfg(feature = "python")]
pub(crate) mod arrays;
mod binary;
mod cell_types;
mod cells;
mod dialect;
mod field;
mod grid;
mod groups;
mod legacy;
mod result;
mod xml;

use std::borrow::Cow;

use memchr::memmem;

use super::import::Import;
use crate::error::Result;
use crate::mesh::nodal::function::NodalFunction;
pub(crate) use grid::ArrayHeader;
use grid::{Choice, Grid, Piece};

/// How far into a file the root element may start, after the declaration and comments.
const XML_PROLOGUE: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Xml,
    Legacy,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let start = bytes[..bytes.len().min(XML_PROLOGUE)].trim_ascii_start();
        match start {
            [b'<', ..] => memmem::find(start, b"<VTKFile").map(|_| Self::Xml),
            [b'#', rest @ ..] => {
                let word = rest.trim_ascii_start().get(..12)?;
                word.eq_ignore_ascii_case(b"vtk DataFile")
                    .then_some(Self::Legacy)
            }
            _ => None,
        }
    }
}

pub(super) fn read(file: &str, format: Format, bytes: Cow<[u8]>) -> Result<Import> {
    let grid = Grid::join(file, pieces(file, format, &bytes, None)?)?;
    drop(bytes);
    cells::import(file, grid)
}

/// The pieces of a file, with the point field that is chosen, if any.
pub(super) fn pieces(
    file: &str,
    format: Format,
    bytes: &[u8],
    choice: Choice,
) -> Result<Vec<Piece>> {
    let mut pieces = match format {
        Format::Xml => xml::pieces(file, bytes, groups::may_hold_tags, choice)?,
        Format::Legacy => vec![legacy::piece(file, bytes, choice)?],
    };
    for piece in &mut pieces {
        piece
            .cell_data
            .retain(|array| groups::may_hold_tags(&array.name, array.data.scalar_type()));
    }
    Ok(pieces)
}

/// The function that the point field of these pieces gives, and what was changed on reading.
pub(super) fn function(file: &str, pieces: Vec<Piece>) -> Result<(NodalFunction, Vec<String>)> {
    field::function(file, &Grid::join(file, pieces)?)
}
