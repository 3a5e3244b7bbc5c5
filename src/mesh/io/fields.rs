//! Reads a point field from VTK files.

pub(crate) use super::vtk::ArrayHeader;
use super::{vtk, with_line_feeds, without_unicode_marks};
use crate::error::{Error, Result};
use crate::mesh::nodal::function::NodalFunction;

/// The content of a VTK file, and what messages call it.
pub(crate) struct VtkFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl NodalFunction {
    /// The point field that `choose` names in each of some files, which together are called `name`.
    /// Also returns what was changed on reading.
    pub(crate) fn read(
        name: &str,
        files: Vec<VtkFile>,
        choose: impl Fn(&[ArrayHeader]) -> Result<String>,
    ) -> Result<(Self, Vec<String>)> {
        let mut pieces = Vec::new();
        for VtkFile { name, bytes } in files {
            let bytes = without_unicode_marks(bytes.into());
            let (format, bytes) = match vtk::Format::of(&bytes) {
                Some(format @ vtk::Format::Xml) => (format, bytes),
                Some(format @ vtk::Format::Legacy) => (format, with_line_feeds(bytes)),
                None => {
                    let cause = "this is not a VTK file: it has no VTK header";
                    return Err(Error::input(name, cause, "give a .pvd, .vtu or .vtk file"));
                }
            };
            pieces.extend(vtk::pieces(&name, format, &bytes, Some(&choose))?);
        }
        vtk::function(name, pieces)
    }
}
