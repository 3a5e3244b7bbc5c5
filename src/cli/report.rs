//! `parabound report`: one page that tells of a folder of results.

use std::path::Path;

use super::status::Status;
use super::terminal::{print, printable};
use crate::error::Result;
use crate::report::write_report;

pub(super) fn report(folder: &Path, quiet: bool) -> Result<Status> {
    let path = write_report(folder)?;
    if !quiet {
        print(&format!("Wrote {}", printable(&path.to_string_lossy())))?;
    }
    Ok(Status::Done)
}
