//! Meshes of intervals, triangles or tetrahedra with their physical groups: reading, checking and refining.
//!
//! `model` defines [`Mesh`] on the arrays of `complex`. The readers in `io` and the constructors in
//! `construct` fill a `builder`, which sorts the cells, links them and checks the result.

mod bernstein;
mod box_tree;
mod builder;
mod complex;
mod construct;
mod cut;
mod element;
#[cfg(feature = "fenris")]
mod fenris;
mod geometry;
mod grid;
mod groups;
mod hilbert;
mod input_tags;
mod io;
mod lattice;
mod limits;
mod locate;
mod marking;
mod measures;
mod model;
mod overlap;
mod patch;
mod patches;
mod refine;
mod rim;
mod shape;
mod sliding;
#[cfg(test)]
mod tests;
mod tetrahedra;

pub(crate) use bernstein::Bernstein;
pub(crate) use groups::Group;
pub(crate) use io::Reading;
pub(crate) use lattice::vtk_lattice;
pub use model::Mesh;
pub(crate) use shape::{AXES, PERMUTATIONS, Point, Shape};
