//! Charts, axes and colour bars, as SVG. No text of the user's goes into them: legends are HTML.

mod axis;
mod canvas;
mod chart;
mod colours;
mod picture;
mod thinning;

pub(super) use axis::Axis;
pub(super) use chart::{Chart, Series};
pub(super) use colours::{ColourScale, INK, colour, css};
pub(super) use picture::{Marker, Picture, Surround};
