//! Meshes of intervals or triangles with their physical groups: reading, checking and refining.
//!
//! `model` defines [`Mesh`] on the arrays of `complex`. The readers in `io` and the constructors in
//! `construct` fill a `builder`, which sorts the cells, links them and checks the result.

mod box_tree;
mod builder;
mod complex;
mod construct;
mod cut;
mod element;
#[cfg(feature = "fenris")]
mod fenris;
mod geometry;
mod groups;
mod hilbert;
mod input_tags;
mod io;
mod limits;
mod locate;
mod measures;
mod model;
mod overlap;
mod refine;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use groups::Group;
pub use model::Mesh;
pub(crate) use shape::{AXES, Point, Shape};
