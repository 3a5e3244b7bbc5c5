//! Time meshes and schemes, which yield the stream of steps (t_j, u_h^j, ψ^j, f̂).
//!
//! A scheme sees the problem only as an [`Evolution`](evolution::Evolution).

mod collocation;
mod euler;
mod evolution;
mod factors;
mod features;
mod grading;
mod grid;
mod linear;
mod mesh;
mod polynomial;
mod schedule;
mod scheme;
mod stepper;
#[cfg(test)]
mod tests;
mod witness;

pub(crate) use evolution::State;
pub(crate) use linear::LinearEvolution;
pub(crate) use mesh::{TimeMesh, halved};
pub(crate) use polynomial::{Bernstein, Interpolation, TimeInterval, lagrange_at};
pub(crate) use schedule::{Onset, Report, Schedule};
pub(crate) use stepper::Stepper;
