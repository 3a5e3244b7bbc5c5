//! The kinds of files that parabound writes, and how to recognise them.
//!
//! A file is ours if it has one of our names and carries our mark. That needs no list which a
//! killed run could leave out of date.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

pub(super) const XML_MARK: &str = "<?xml version=\"1.0\"?>\n<!-- written by parabound -->\n";
pub(super) const MESH_MARK: &str = "$Comments\nadapted by parabound\n$EndComments\n";
pub(crate) const TABLE_MARK: &str = "step,t,tau,bound,initial,source,time,space,boundary,error";
pub(crate) const CONVERGENCE_MARK: &str =
    "level,h,tau,unknowns,steps,bound,initial,source,time,space,boundary,error";
pub(super) const MATRIX_MARK: &str =
    "%%MatrixMarket matrix coordinate real general\n% written by parabound\n";
pub(super) const NODES_MARK: &str = "node,fixed,";
pub(crate) const REPORT_MARK: &str = "<!DOCTYPE html>\n<!-- written by parabound -->\n";
const SUMMARY_MARK: &str = "{\n  \"format\": 1,\n  \"program\": \"parabound";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    // In the order of removal, so that no file outlives those that it refers to.
    Report,
    Summary,
    Collection,
    Table,
    Step(usize),
    AdaptedMesh,
    /// Takes the place of the adapted mesh when that is the run's input.
    SecondAdaptedMesh,
    Convergence,
    Mass,
    Stiffness,
    Nodes,
}

impl Kind {
    pub(crate) fn name(self) -> String {
        match self {
            Self::Report => "report.html".into(),
            Self::Summary => "summary.json".into(),
            Self::Collection => "solution.pvd".into(),
            Self::Table => "steps.csv".into(),
            Self::Step(index) => format!("solution_{index:04}.vtu"),
            Self::AdaptedMesh => "adapted.msh".into(),
            Self::SecondAdaptedMesh => "adapted_2.msh".into(),
            Self::Convergence => "convergence.csv".into(),
            Self::Mass => "mass.mtx".into(),
            Self::Stiffness => "stiffness.mtx".into(),
            Self::Nodes => "nodes.csv".into(),
        }
    }

    pub(crate) fn of(name: &str) -> Option<Self> {
        let index = name
            .strip_prefix("solution_")
            .and_then(|rest| rest.strip_suffix(".vtu")?.parse().ok());
        let fixed = [
            Self::Report,
            Self::Summary,
            Self::Collection,
            Self::Table,
            Self::AdaptedMesh,
            Self::SecondAdaptedMesh,
            Self::Convergence,
            Self::Mass,
            Self::Stiffness,
            Self::Nodes,
        ];
        index
            .map(Self::Step)
            .into_iter()
            .chain(fixed)
            .find(|kind| kind.name() == name)
    }

    pub(super) fn is_marked(self, path: &Path) -> io::Result<bool> {
        if !fs::symlink_metadata(path)?.is_file() {
            return Ok(false);
        }
        let (mark, position) = match self {
            Self::Report => (REPORT_MARK, SeekFrom::Start(0)),
            Self::Summary => (SUMMARY_MARK, SeekFrom::Start(0)),
            Self::Collection | Self::Step(_) => (XML_MARK, SeekFrom::Start(0)),
            Self::Table => (TABLE_MARK, SeekFrom::Start(0)),
            Self::Convergence => (CONVERGENCE_MARK, SeekFrom::Start(0)),
            Self::Mass | Self::Stiffness => (MATRIX_MARK, SeekFrom::Start(0)),
            Self::Nodes => (NODES_MARK, SeekFrom::Start(0)),
            Self::AdaptedMesh | Self::SecondAdaptedMesh => {
                (MESH_MARK, SeekFrom::End(-(MESH_MARK.len() as i64)))
            }
        };
        let (mut file, mut found) = (File::open(path)?, vec![0; mark.len()]);
        file.seek(position)?;
        file.read_exact(&mut found)?;
        Ok(found == mark.as_bytes())
    }
}
