//! Time meshes and schemes, which yield the stream of steps (t_j, u_h^j, ψ^j, f̂).
//!
//! A scheme sees the problem only as an [`Evolution`].

mod collocation;
mod euler;
mod evolution;
mod factors;
mod features;
mod grading;
mod grid;
mod implicit;
mod linear;
mod mesh;
mod nonlinear;
mod polynomial;
mod schedule;
mod scheme;
mod sequences;
mod steady;
mod stepper;
mod witness;

pub(crate) use evolution::{Evolution, State};
pub(crate) use linear::LinearEvolution;
pub(crate) use mesh::{TimeMesh, halved};
pub(crate) use nonlinear::NonlinearEvolution;
pub(crate) use polynomial::{Bernstein, Interpolation, TimeInterval, lagrange_at};
pub(crate) use schedule::{Onset, Report, Schedule};
pub(crate) use steady::steady_state;
pub(crate) use stepper::Stepper;
