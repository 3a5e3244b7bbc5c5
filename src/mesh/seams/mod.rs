//! Seams: inner groups along which a mesh is cut, and periodic faces that are paired.
//!
//! `request` checks what is asked for, and finds the periodic partners by `pairing` and `matching`.
//! `cutting` makes the mesh that has the seams. `refining` refines the whole mesh and cuts it again.

mod cutting;
pub(super) mod matching;
mod pairing;
mod queries;
mod refining;
mod request;
mod subfacets;
pub(super) mod table;
