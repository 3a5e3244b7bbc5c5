//! Without a proof: coefficients that jump between a cell's outermost samples and its rim.
//!
//! A straight jump that cuts a cell also cuts off one of its vertices, so a sample there finds it.

use super::coefficient_bounds::{CoefficientBounds, ProductErrors, larger_errors};
use crate::estimate::rigour::{Reason, Rigour};
use crate::fem::{
    CellCoefficients, CellValues, Coefficient, Coefficients, PerCell, Space, Span, between,
};
use crate::mesh::Point;
use crate::problem::{Field, Material};

/// The part of the way to the centroid at which to sample, so that a jump along an edge does not count.
const INSIDE: f64 = 1e-6;
/// A smooth coefficient stays within this many times the spread of its samples.
const SPREADS: f64 = 3.0;
/// Differences below this fraction of the coefficient are round-off.
const NOISE: f64 = 1e-9;

/// The extremes of the samples, and what those are seen to miss.
pub(in crate::estimate) fn sampled_coefficients(
    space: &Space,
    materials: &[Material],
    coefficients: &Coefficients,
    reason: Reason,
) -> CoefficientBounds {
    let simplex = space.element.simplex();
    let near_vertices: Vec<Point> = (simplex.lattice(1).into_iter())
        .map(|vertex| between(vertex, simplex.centroid(), INSIDE))
        .collect();
    let on_cell = |cell: &CellValues| {
        let (material, inner) = (&materials[cell.material()], coefficients.on(cell));
        let missed = |fields, inner| missed(cell, fields, inner, &near_vertices);
        let errors = ProductErrors {
            capacity: missed(
                std::slice::from_ref(&material.capacity),
                std::slice::from_ref(&inner.capacity),
            ),
            diffusion: missed(material.diffusion.entries(), inner.diffusion.entries()),
            convection: (material.convection.iter().flatten())
                .zip(&inner.convection)
                .map(|(b, inner)| missed(std::slice::from_ref(b), std::slice::from_ref(inner)))
                .fold(Vec::new(), larger_errors),
            reaction: missed(
                std::slice::from_ref(&material.reaction),
                std::slice::from_ref(&inner.reaction),
            ),
        };
        let mut extremes = inner.extremes();
        if !errors.diffusion.is_empty()
            && let Ok(outer) = CellCoefficients::sample(cell, material, &near_vertices)
        {
            extremes.diffusion = extremes.diffusion.hull(outer.extremes().diffusion);
        }
        (extremes, errors)
    };
    let (extremes, missed) = space.map(on_cell).unzip();
    CoefficientBounds {
        extremes,
        missed,
        rigour: Rigour::Estimated(reason),
    }
}

/// The jumps of the `fields` between their `inner` samples and the `points`, once for each degree.
fn missed(
    cell: &CellValues,
    fields: &[Field],
    inner: &[Coefficient],
    points: &[Point],
) -> Vec<PerCell> {
    let mut sum = PerCell::ZERO;
    for (field, inner) in fields
        .iter()
        .zip(inner)
        .filter(|(_, inner)| !inner.is_constant())
    {
        if let Ok(outer) = Coefficient::sample(cell, field, points) {
            sum += jump(inner.span(), outer.span());
        }
    }
    if sum.greatest() > 0.0 {
        vec![sum; cell.element().data_degree() + 1]
    } else {
        Vec::new()
    }
}

/// How far the `outer` values are from the `inner` ones, where no smooth function would get there.
fn jump(inner: Span, outer: Span) -> PerCell {
    let beyond = (inner.least - outer.least).max(outer.greatest - inner.greatest);
    let smooth = SPREADS * (inner.greatest - inner.least) + NOISE * inner.least.abs();
    beyond.zip(
        &smooth,
        |beyond, smooth| if beyond > smooth { beyond } else { 0.0 },
    )
}
