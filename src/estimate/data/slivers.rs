//! Without a proof: what the samples of the coefficients miss.
//!
//! Enclosures have found the layers and jumps of a formula. For a closure there are only samples: a
//! straight jump that cuts a cell also cuts off one of its vertices, so a sample there finds it.

use super::coefficient_bounds::{CoefficientBounds, ProductErrors, larger_errors, rate};
use crate::estimate::rigour::{Reason, Rigour};
use crate::fem::{
    CellCoefficients, CellValues, Coefficient, Coefficients, Extremes, Findings, Integrated,
    PerCell, Space, Span, Stretching, Which, between, positions,
};
use crate::formula::Interval;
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
        let (material, inner) = (&materials[cell.material()], coefficients.given(cell));
        let missed = |fields, inner| missed(cell, fields, inner, &near_vertices);
        let mut errors = ProductErrors {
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
            curved: None,
        };
        let mut extremes = inner.extremes();
        if !errors.diffusion.is_empty()
            && let Ok(outer) = CellCoefficients::sample(cell, material, &near_vertices)
        {
            extremes.diffusion = extremes.diffusion.hull(outer.extremes().diffusion);
        }
        for (which, _) in Which::all(material, simplex.dimension()) {
            if let Some(findings) = coefficients.findings(cell, which) {
                take_in(cell, which, findings, inner, &mut extremes, &mut errors);
            }
        }
        if let Some(stretching) = Stretching::typical(cell) {
            extremes = stretching.pulled_back(&extremes);
            for (errors, factor) in [
                (&mut errors.capacity, stretching.density.greatest),
                (&mut errors.diffusion, stretching.diffusion.greatest),
                (&mut errors.convection, stretching.speed),
                (&mut errors.reaction, stretching.density.greatest),
            ] {
                errors.iter_mut().for_each(|error| *error = *error * factor);
            }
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

/// Adds what adaptive integration has found of one coefficient, whose samples are among the `used`.
fn take_in(
    cell: &CellValues,
    which: Which,
    findings: &Findings,
    used: &CellCoefficients,
    extremes: &mut Extremes,
    errors: &mut ProductErrors,
) {
    if findings.among(cell.slots()).is_empty() {
        return;
    }
    let or_else = |others: PerCell, value: &dyn Fn(&Integrated) -> f64| {
        cell.each(|slot| findings.find(slot).map_or(others.at(slot), value))
    };
    let (sampled, must_be_positive) = (used.get(which).span(), is_positive(which, used));
    let range = |found: &Integrated| credible_range(found, must_be_positive);
    let span = sampled.hull(Span {
        least: or_else(sampled.least, &|found| range(found).lo),
        greatest: or_else(sampled.greatest, &|found| range(found).hi),
    });
    let error = or_else(PerCell::ZERO, &|found| found.max.min(range(found).width()));
    let errors = match which {
        Which::Capacity => {
            (extremes.capacity, extremes.given_capacity) = (span, span.least);
            extremes.rate = extremes.rate.hull(rate(used.reaction.span(), span));
            &mut errors.capacity
        }
        Which::Diffusion(_) => {
            if must_be_positive {
                extremes.diffusion.least = extremes.diffusion.least.min(span.least);
                extremes.diffusion.greatest = extremes.diffusion.greatest.max(span.greatest);
            }
            &mut errors.diffusion
        }
        Which::Convection(_) => {
            extremes.speed = extremes.speed.max(span.magnitude());
            &mut errors.convection
        }
        Which::Reaction => {
            extremes.rate = extremes.rate.hull(rate(span, extremes.capacity));
            &mut errors.reaction
        }
    };
    *errors = larger_errors(
        std::mem::take(errors),
        vec![error; cell.element().data_degree() + 1],
    );
}

/// Whether it is m, or on the diagonal of a.
fn is_positive(which: Which, used: &CellCoefficients) -> bool {
    match which {
        Which::Capacity => true,
        Which::Diffusion(entry) => {
            matches!(positions(used.diffusion.entries().len())[entry], [i, j] if i == j)
        }
        Which::Convection(_) | Which::Reaction => false,
    }
}

/// The enclosed range. Where interval arithmetic has lost a bound or a sign, the samples stand in.
fn credible_range(found: &Integrated, must_be_positive: bool) -> Interval {
    let Integrated { range, seen, .. } = *found;
    let range = if range.width().is_finite() {
        range
    } else {
        seen
    };
    let lows = [range.lo, seen.lo];
    let low = if must_be_positive {
        lows.into_iter()
            .find(|&low| low > 0.0)
            .unwrap_or(range.hi.max(f64::MIN_POSITIVE))
    } else if seen.lo >= 0.0 {
        range.lo.max(0.0)
    } else {
        range.lo
    };
    Interval::new(low, range.hi.max(low))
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
