//! The reference cell: its polynomials, rules and elements. All that depends on its shape is here.

mod bernstein;
mod conical;
mod corners;
mod element;
mod modes;
mod simplex;

pub(crate) use bernstein::{
    Envelope, bernstein_coefficients, lebesgue_constant, mode_maxima, subdivision,
};
pub(crate) use corners::Corners;
pub(super) use corners::OFF_CENTRE;
pub(crate) use element::{Basis, Element};
pub(crate) use modes::Partial;
pub(super) use simplex::on_facet;
pub(crate) use simplex::{Rule, Simplex, VERTICES, between, inverse, lobatto_points};
