//! `report.html`: one page that tells of a folder of results, and needs nothing else to be read.
//!
//! `results` reads the folder, and `sections` puts it into words. `plot` draws charts and axes, and
//! `raster` the pixels of fields.

mod figures;
mod html;
mod page;
mod plot;
mod raster;
mod results;
mod sections;

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::output::{Folder, Kind};
use results::{Results, folder_of};

/// Writes the report into a folder of results, and gives its path. A file of the results stands for
/// its folder.
pub(crate) fn write_report(folder: &Path) -> Result<PathBuf> {
    let path = folder_of(folder)?;
    // Its lock keeps a run from changing the files between the reading and the writing.
    let folder = Folder::new(&path, &[Kind::Report]).map_err(with_own_remedy)?;
    let page = page::page(&Results::read(&path)?)?;
    folder.write(Kind::Report, &page).map_err(with_own_remedy)?;
    Ok(folder.path_of(Kind::Report))
}

/// The usual remedies name `--out`, which a report does not take.
fn with_own_remedy(error: Error) -> Error {
    match error {
        Error::Input { place, cause, .. } => {
            Error::input(place, cause, "move it away or rename it")
        }
        Error::Write { path, source } => Error::computation(
            format!("{}: cannot write the report: {source}", path.display()),
            match source.kind() {
                std::io::ErrorKind::ResourceBusy => "wait until that run has ended",
                _ => "copy the folder to a place where you can write, and report on the copy",
            },
        ),
        other => other,
    }
}
