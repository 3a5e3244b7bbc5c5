//! Finds what a folder holds.

use std::fs;
use std::path::{Path, PathBuf};

use super::run::Run;
use super::study::Study;
use crate::error::{Error, Result};
use crate::output::{Kind, shelves_in};

const REMEDY: &str = "give the folder that `parabound solve` or `parabound converge` has written, \
                      which is `results` unless --out named another";
/// Any of these shows that a solve has written into a folder.
const OF_A_RUN: [Kind; 3] = [Kind::Summary, Kind::Table, Kind::Collection];

pub(in crate::report) struct Results {
    /// The folder's own name. The path to it is nothing for a page that is sent to others.
    pub name: String,
    pub run: Option<Run>,
    pub study: Option<Study>,
    /// The subfolders that failed or killed runs have left.
    pub shelves: Vec<String>,
}

impl Results {
    pub fn read(folder: &Path) -> Result<Self> {
        let full = folder.canonicalize().unwrap_or_else(|_| folder.into());
        let run = holds(folder, &OF_A_RUN).then(|| Run::read(folder));
        let study = holds(folder, &[Kind::Convergence]).then(|| Study::read(folder));
        Ok(Self {
            name: (full.file_name().unwrap_or_default().to_string_lossy()).into(),
            run: run.transpose()?,
            study: study.transpose()?,
            shelves: shelves_in(folder),
        })
    }
}

fn holds(folder: &Path, kinds: &[Kind]) -> bool {
    kinds.iter().any(|kind| folder.join(kind.name()).exists())
}

/// The folder of results that a path names, itself or by one of its files.
pub(in crate::report) fn folder_of(path: &Path) -> Result<PathBuf> {
    let refuse =
        |place: &Path, cause: String| Error::input(place.display().to_string(), cause, REMEDY);
    let is_ours = (path.file_name().and_then(|name| Kind::of(name.to_str()?))).is_some();
    let folder = match path.parent() {
        _ if path.is_dir() || !(is_ours || path.is_file()) => path,
        Some(parent) if is_ours && parent.as_os_str().is_empty() => Path::new("."),
        Some(parent) if is_ours => parent,
        _ => {
            return Err(refuse(
                path,
                "this is a file, and no folder of results".into(),
            ));
        }
    };
    if let Err(reason) = fs::read_dir(folder) {
        return Err(refuse(folder, format!("cannot read the folder: {reason}")));
    }
    if holds(folder, &OF_A_RUN) || holds(folder, &[Kind::Convergence]) {
        return Ok(folder.into());
    }
    let cause = "it holds no results: no summary.json, steps.csv or convergence.csv";
    Err(match shelves_in(folder).first() {
        Some(shelf) => refuse(
            folder,
            format!("{cause}. Its subfolder {shelf} may hold some"),
        ),
        None => refuse(folder, cause.into()),
    })
}
