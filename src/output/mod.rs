//! The files of a run: a VTK series for ParaView, a table of the steps and a summary.

mod access;
mod files;
mod folder;
mod kind;
mod matrices;
mod pvd;
mod series;
mod staging;
mod summary;
pub(crate) mod table;
mod vtu;

pub use files::{ResultFiles, solve_into};
pub(crate) use folder::Folder;
pub(crate) use kind::{CONVERGENCE_MARK, Kind, REPORT_MARK, TABLE_MARK};
pub(crate) use matrices::{MATRIX_FILES, write_matrices};
pub(crate) use staging::{Scope, Staging, shelves_in};
pub(crate) use summary::{mesh_json, summary_json};
pub(crate) use table::convergence_csv;
