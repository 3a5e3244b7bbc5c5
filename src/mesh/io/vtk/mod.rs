//! VTK's unstructured grids: XML (`.vtu`) and legacy (`.vtk`).
//!
//! `xml` and `legacy` turn a file into pieces, `grid` joins those, and `cells` and `groups` make the
//! elements of the mesh. A grid also holds the point fields that were asked for.

mod binary;
mod cell_types;
mod cells;
mod dialect;
mod grid;
mod groups;
mod legacy;
mod xml;

use std::borrow::Cow;

use memchr::memmem;

use super::import::Import;
use crate::error::Result;
use grid::Grid;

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
    let grid = read_grid(file, format, &bytes, &[])?;
    drop(bytes);
    cells::import(file, grid)
}

/// The grid, with those of the named point fields that the file has.
fn read_grid(file: &str, format: Format, bytes: &[u8], point_fields: &[&str]) -> Result<Grid> {
    let mut pieces = match format {
        Format::Xml => xml::pieces(file, bytes, groups::may_hold_tags, point_fields)?,
        Format::Legacy => vec![legacy::piece(file, bytes)?],
    };
    for piece in &mut pieces {
        piece
            .cell_data
            .retain(|array| groups::may_hold_tags(&array.name, array.data.scalar_type()));
        piece
            .point_data
            .retain(|array| point_fields.contains(&array.name.as_str()));
    }
    Grid::join(file, pieces)
}

#[cfg(test)]
mod tests {
    use super::{Format, read_grid};

    #[test]
    fn point_fields_are_read_when_asked_for() {
        for name in [
            "vtk_raw_zlib.vtu",
            "vtk_two_pieces.vtu",
            "vtk_51_binary.vtk",
        ] {
            let bytes = std::fs::read(format!("tests/data/meshes/vtk/{name}")).unwrap();
            let read =
                |fields| read_grid(name, Format::of(&bytes).unwrap(), &bytes, fields).unwrap();
            assert!(read(&[]).point_data.is_empty());
            let grid = read(&["u", "absent"]);
            let [u] = &grid.point_data[..] else {
                panic!("{name} has one such field")
            };
            assert_eq!(u.values.len(), grid.points.len());
            for (value, [x, y, _]) in u.values.iter().zip(&grid.points) {
                assert!(
                    (value - (x + 2.0 * y)).abs() < 8.0 * grid.precision,
                    "{name}"
                );
            }
        }
    }
}
