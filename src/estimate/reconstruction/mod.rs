//! Joins the steps to a function u_h(t), and measures what it leaves of the equation.

mod bubble;
mod legendre;
mod piece;
mod stencil;

pub(super) use legendre::Legendre;
pub(super) use piece::{Integral, Norms, Piece, Reconstruction, TimeLevel};
pub(super) use stencil::Stencil;
