//! A function that is given by its values at the nodes of simplices, as in a VTK file.
//!
//! The cells need not form a valid mesh. Each interpolates its own nodes, so doubled points keep
//! their own values.

pub(super) mod basis;
pub(super) mod cells;
pub(super) mod function;
pub(super) mod grid;
