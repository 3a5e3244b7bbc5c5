//! What is known of m, a, b and c between their samples.

use std::sync::Arc;

use crate::estimate::rigour::Rigour;
use crate::fem::{Blockwise, CurvedFlux, Extremes, PerCell, Span, TensorCoefficient};

pub(in crate::estimate) struct CoefficientBounds {
    pub extremes: Blockwise<Extremes>,
    pub missed: Blockwise<ProductErrors>,
    /// Whether both are enclosed or sampled.
    pub rigour: Rigour,
}

/// For each coefficient, at `[d]`: 1 + Λ times its distance from the polynomials of degree d.
/// Empty if that is 0.
#[derive(Default)]
pub(in crate::estimate) struct ProductErrors {
    pub capacity: Vec<PerCell>,
    pub diffusion: Vec<PerCell>,
    /// The largest over the components of b.
    pub convection: Vec<PerCell>,
    pub reaction: Vec<PerCell>,
    /// With it, `diffusion` is that of the given a.
    pub curved: Option<Box<CurvedDiffusion>>,
}

/// What a proof needs to measure the flux on a block of curved cells.
pub(in crate::estimate) struct CurvedDiffusion {
    pub flux: Arc<CurvedFlux>,
    /// The given a, at its points.
    pub a: TensorCoefficient,
    /// See [`Stretching::of_flux`](crate::fem::Stretching::of_flux).
    pub factor: PerCell,
}

/// At each degree, the larger of two entries of [`ProductErrors`].
pub(super) fn larger_errors(a: Vec<PerCell>, b: Vec<PerCell>) -> Vec<PerCell> {
    joined_errors(a, b, PerCell::max)
}

/// The same for any way to `join` them that an error of 0 does not change.
pub(super) fn joined_errors(
    a: Vec<PerCell>,
    b: Vec<PerCell>,
    join: fn(PerCell, PerCell) -> PerCell,
) -> Vec<PerCell> {
    if a.is_empty() || b.is_empty() {
        return [a, b].concat();
    }
    a.into_iter().zip(b).map(|(a, b)| join(a, b)).collect()
}

/// The span of c/m.
pub(super) fn rate(c: Span, m: Span) -> Span {
    Span {
        least: (c.least / m.least).min(c.least / m.greatest),
        greatest: (c.greatest / m.least).max(c.greatest / m.greatest),
    }
}
