//! Arithmetic on a block of cells at once, with one cell in each vector lane.

mod lanes;
mod rows;
mod scratch;
mod sums;
mod table;
mod vector;

pub(crate) use lanes::PerCell;
pub(super) use lanes::{LANES, flat, flat_mut, larger, prefetch_rows};
pub(crate) use rows::{Modal, Pointwise, Polynomial, Rows, Samples};
pub(super) use scratch::{Scratch, with_scratch};
pub(super) use sums::{Batch, batches};
pub(crate) use table::Table;
pub(crate) use vector::Vector;
