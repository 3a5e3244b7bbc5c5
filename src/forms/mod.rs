//! The weak form of the problem, and the system M u′ + K u = F(t) that it gives in V_h.

mod balance;
mod bilinear;
mod boundary;
mod coarseness;
mod discretisation;
mod elliptic;
mod initial;
mod ledger;
mod linear;
mod load;
mod missed;
mod operators;
mod recurrence;
mod shares;
#[cfg(test)]
mod tests;
mod varying;
mod wall_data;

pub(crate) use balance::Account;
pub use balance::Balance;
pub(crate) use boundary::{Boundary, Dirichlet, DirichletPart};
pub(crate) use coarseness::Coarseness;
pub(crate) use discretisation::{AssembledMatrices, Discretisation};
pub(crate) use elliptic::{EllipticSolver, shift};
pub(crate) use initial::{interpolate, mass_projection, ritz_projection};
pub(crate) use ledger::Ledger;
pub(crate) use load::{Load, Loads};
pub(crate) use missed::Missed;
pub(crate) use operators::Operators;
pub(crate) use shares::NodeShares;
pub(crate) use varying::{Moment, Past, Varying};
