//! Turns cells into pixels, so that a picture's size does not depend on the mesh.
//!
//! A `Raster` notes which point of which cell each pixel shows. Each field is then evaluated there
//! with the cell's own basis, so only the shape of curved cells needs `subdivision`.

mod buffer;
mod cut;
mod paint;
mod scene;
mod subdivision;
#[cfg(test)]
mod tests;
mod view;

pub(super) use buffer::Raster;
pub(super) use cut::Cut;
pub(super) use paint::paint;
pub(super) use scene::{outer_faces, plane, section, surface};
pub(super) use view::Side;
