//! Time meshes and schemes, which yield the stream of steps (t_j, u_h^j, ψ^j, f̂).
//!
//! A scheme sees the problem only as an [`Evolution`](evolution::Evolution).

mod collocation;
mod euler;
mod evolution;
mod factors;
mod linear;
mod mesh;
mod polynomial;
mod scheme;
mod stepper;
#[cfg(test)]
mod tests;

pub(crate) use evolution::State;
pub(crate) use linear::LinearEvolution;
pub(crate) use mesh::{TimeMesh, halved};
pub(crate) use polynomial::{Bernstein, Interpolation, TimeInterval, lagrange_at};
pub(crate) use stepper::Stepper;
