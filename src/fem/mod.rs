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
mod curved;
mod dofs;
mod enclosure;
mod facets;
mod geometry;
mod integrate;
mod lattice;
mod neighbours;
mod norms;
mod outflow;
mod piecewise;
mod placed;
mod pullback;
mod reference;
mod space;
mod stored;
mod summit;
mod tensor;
mod transfer;
mod traverse;
mod turns;
mod values;

pub(crate) use adaptive::{Findings, Integrand, Integrated, Places, Role, Survey};
pub(crate) use batch::{Modal, PerCell, Pointwise, Polynomial, Samples, Table, Vector};
pub(crate) use blockwise::{Blockwise, CellField, Gather};
pub(crate) use calculus::Tabulation;
pub(crate) use coefficient::{Coefficient, Span, TensorCoefficient};
pub(crate) use coefficients::{CellCoefficients, Coefficients, Extremes};
pub(crate) use corrections::Which;
pub(crate) use curved::{CurvedFlux, Factors, Stretching};
pub(crate) use dofs::count_unknowns;
pub(crate) use enclosure::{Distances, Extent, Region, Taylor, range, times};
pub(crate) use facets::{Facet, SamplePoints, facet_measure};
pub(crate) use integrate::{Gradient, LocalMatrix, Value};
pub(crate) use lattice::Lattice;
pub(crate) use neighbours::NormalTraces;
pub(crate) use outflow::Outflow;
pub(crate) use piecewise::Piecewise;
pub(crate) use placed::PlacedPoints;
pub(crate) use pullback::weight_law;
pub(crate) use reference::{
    Basis, Corners, Element, Envelope, Partial, Rule, Simplex, VERTICES, bernstein_coefficients,
    between, inverse, lebesgue_constant, lobatto_points, mode_maxima, subdivision,
};
pub(crate) use space::{Probe, Space};
pub(crate) use stored::{Pool, Stored};
pub(crate) use summit::Summit;
pub(crate) use tensor::{least_eigenvalue, positions};
pub(crate) use transfer::Transfer;
pub(crate) use values::CellValues;
