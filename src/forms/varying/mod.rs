//! What data in t or u add to the linear problem of their stand-ins (docs/nonlinear.md).
//!
//! `cells` and `walls` have the terms of that *excess*, and `operator` and `jacobian` assemble them.

mod cells;
mod enthalpy;
mod frozen;
mod growth;
mod jacobian;
mod law;
mod operator;
mod panels;
mod rule;
mod walls;

pub(crate) use operator::{Moment, Past, Varying};
