//! The reference cell: its polynomials, rules and elements. All that depends on its shape is here.

mod bernstein;
mod element;
mod modes;
mod simplex;

pub(crate) use bernstein::{Envelope, bernstein_coefficients, lebesgue_constant, subdivision};
pub(crate) use element::{Basis, Element};
pub(crate) use modes::Partial;
pub(crate) use simplex::{Rule, Simplex, VERTICES, between, inverse, lobatto_points};
