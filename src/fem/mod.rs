//! Finite elements: the reference cell, the space V_h, and values on cells and facets.
//!
//! A kernel gets the [`CellValues`] of a block of cells, and is written as if for one cell. Vector
//! lanes, scratch rows, prefetching and the cells' geometry stay inside this module.

mod adaptive;
mod assemble;
mod batch;
mod block;
mod blockwise;
mod calculus;
mod coefficient;
mod coefficients;
mod corrections;
mod dofs;
mod enclosure;
mod facets;
mod geometry;
mod integrate;
mod lattice;
mod neighbours;
mod norms;
mod piecewise;
mod placed;
mod reference;
mod space;
mod stored;
mod transfer;
mod traverse;
mod values;

pub(crate) use adaptive::{Findings, Integrand, Integrated, Places, Role, Survey};
pub(crate) use batch::{Modal, PerCell, Pointwise, Polynomial, Samples, Table, Vector};
pub(crate) use blockwise::{Blockwise, CellField, Gather};
pub(crate) use calculus::Tabulation;
pub(crate) use coefficient::{Coefficient, Span, TensorCoefficient, smallest_eigenvalue};
pub(crate) use coefficients::{CellCoefficients, Coefficients, Extremes};
pub(crate) use corrections::Which;
pub(crate) use dofs::count_unknowns;
pub(crate) use enclosure::{Region, Taylor, range, times};
pub(crate) use facets::{Facet, SamplePoints};
pub(crate) use integrate::{Gradient, LocalMatrix, Value};
pub(crate) use lattice::Lattice;
pub(crate) use neighbours::NormalTraces;
pub(crate) use piecewise::Piecewise;
pub(crate) use placed::PlacedPoints;
pub(crate) use reference::{
    Basis, Element, Envelope, Partial, Simplex, VERTICES, bernstein_coefficients, between, inverse,
    lebesgue_constant, lobatto_points, subdivision,
};
pub(crate) use space::{Probe, Space};
pub(crate) use stored::{Pool, Stored};
pub(crate) use transfer::Transfer;
pub(crate) use values::CellValues;
