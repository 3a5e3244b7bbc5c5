//! Reads a folder of results, of this version or an earlier one, and checks that its files agree.

mod csv;
mod damage;
mod fields;
mod folder;
mod run;
mod steps;
mod study;
mod summary;

pub(super) use fields::Snapshot;
pub(super) use folder::{Results, folder_of};
pub(super) use run::{Run, Standing};
pub(super) use steps::{Accuracy, PARTS};
pub(super) use study::{Level, Study};
pub(super) use summary::{Balance, BoundaryPart, Pass, Statistics, Summary, Totals};
