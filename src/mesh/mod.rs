//! Meshes of intervals, triangles or tetrahedra with their physical groups: reading, checking and refining.
//!
//! `model` defines [`Mesh`] on the arrays of `complex`. The readers in `io` and the constructors in
//! `construct` fill a `builder`, which sorts the cells, links them and checks the result. `seams` cuts a
//! mesh along inner groups, and pairs its periodic faces.

mod affine;
mod bernstein;
mod box_tree;
mod builder;
mod complex;
mod connect;
mod construct;
mod cut;
mod element;
#[cfg(feature = "fenris")]
mod fenris;
mod geometry;
mod grid;
mod groups;
mod hilbert;
mod inner;
mod input_tags;
mod io;
mod lattice;
mod limits;
mod locate;
mod marking;
mod measures;
mod model;
mod nodal;
mod overlap;
mod partition;
mod patch;
mod patches;
mod refine;
mod rim;
mod seams;
mod shape;
mod sliding;
#[cfg(test)]
mod tests;
mod tetrahedra;

pub(crate) use affine::Affine;
pub(crate) use bernstein::Bernstein;
pub(crate) use complex::BoundaryFacet;
pub(crate) use geometry::{bounds, combination, distance, dot, minus, normal, unit};
pub(crate) use groups::Group;
pub(crate) use io::Reading;
pub(crate) use io::fields::{ArrayHeader, VtkFile};
#[cfg(feature = "python")]
pub(crate) use io::vtk::arrays;
pub(crate) use lattice::vtk_lattice;
pub use model::Mesh;
pub(crate) use nodal::function::NodalFunction;
pub(crate) use nodal::grid::NodalGrid;
pub(crate) use partition::Partition;
pub(crate) use seams::table::{Join, Seam};
pub(crate) use shape::{AXES, EDGES, PERMUTATIONS, Point, Shape};
