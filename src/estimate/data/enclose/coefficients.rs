//! Proven extremes of m, a, b and c on each cell, and their distances from polynomials.

use super::patches::{Extent, Patch};
use super::remainder::Enclosures;
use crate::estimate::data::coefficient_bounds::{
    CoefficientBounds, ProductErrors, larger_errors, rate,
};
use crate::estimate::rigour::{Reason, Rigour};
use crate::fem::{
    CellValues, Coefficient, Coefficients, Extremes, PerCell, Region, Span, Taylor, Which, range,
    smallest_eigenvalue,
};
use crate::problem::{Field, Material};

/// A range that is wider than this fraction of its size is sharpened by subdividing the cell.
const WIDE: f64 = 0.2;
/// How far above the values at single points the search for a range may stop, and that for 1/a.
const RANGE_SLACK: f64 = 1.5;
const POSITIVE_SLACK: f64 = 1.25;

/// What is proven of one coefficient on a block of cells.
struct Enclosed {
    span: Span,
    /// As in [`ProductErrors`].
    errors: Vec<PerCell>,
}

pub(in crate::estimate) fn enclosed_coefficients(
    enclosures: &Enclosures,
    materials: &[Material],
    coefficients: &Coefficients,
) -> Result<CoefficientBounds, Reason> {
    let blocks = enclosures
        .space
        .map(|cell| on_cell(enclosures, cell, &materials[cell.material()], coefficients));
    let (extremes, missed) = blocks.transpose()?.unzip();
    Ok(CoefficientBounds {
        extremes,
        missed,
        rigour: Rigour::Proven,
    })
}

fn on_cell(
    enclosures: &Enclosures,
    cell: &CellValues,
    material: &Material,
    coefficients: &Coefficients,
) -> Result<(Extremes, ProductErrors), Reason> {
    let enclose = |which, field| {
        let plain = enclose(enclosures, cell, field)?;
        match coefficients.findings(cell, which) {
            None => Ok(plain),
            Some(_) => with_other_samples(
                enclosures,
                cell,
                field,
                plain,
                coefficients.on(cell).get(which),
            ),
        }
    };
    let diffusion = |entry| {
        enclose(
            Which::Diffusion(entry),
            &material.diffusion.entries()[entry],
        )
    };
    let mut m = enclose(Which::Capacity, &material.capacity)?;
    keep_positive(
        enclosures,
        cell,
        std::slice::from_ref(&material.capacity),
        &mut m.span.least,
    )?;
    let c = enclose(Which::Reaction, &material.reaction)?;
    let mut a = match material.diffusion.entries() {
        [_, _, _] => tensor(cell, [diffusion(0)?, diffusion(1)?, diffusion(2)?]),
        _ => diffusion(0)?,
    };
    keep_positive(
        enclosures,
        cell,
        material.diffusion.entries(),
        &mut a.span.least,
    )?;
    let (mut speed, mut convection) = (PerCell::ZERO, Vec::new());
    let axes = cell.element().simplex().dimension();
    for (axis, component) in material.convection.iter().flatten().take(axes).enumerate() {
        let b = enclose(Which::Convection(axis), component)?;
        speed = speed.zip(&b.span.magnitude(), f64::hypot);
        convection = larger_errors(convection, b.errors);
    }
    let extremes = Extremes {
        diffusion: a.span,
        capacity: m.span,
        rate: rate(c.span, m.span),
        speed,
    };
    Ok((
        extremes,
        ProductErrors {
            capacity: m.errors,
            diffusion: a.errors,
            convection,
            reaction: c.errors,
        },
    ))
}

/// From the entries of a symmetric tensor to its smallest eigenvalue, which is at most the first entry.
fn tensor(cell: &CellValues, [xx, xy, yy]: [Enclosed; 3]) -> Enclosed {
    let coupling = xy.span.magnitude();
    let least = cell.each(|slot| {
        smallest_eigenvalue([xx.span.least, coupling, yy.span.least].map(|entry| entry.at(slot)))
    });
    // The norm of a symmetric matrix is at most its largest row sum.
    let error = |entry: &Enclosed, d: usize| entry.errors.get(d).copied().unwrap_or_default();
    let degrees = xx.errors.len().max(xy.errors.len()).max(yy.errors.len());
    Enclosed {
        span: Span { least, ..xx.span },
        errors: (0..degrees)
            .map(|d| error(&xx, d).max(error(&yy, d)) + error(&xy, d))
            .collect(),
    }
}

fn not_shown(enclosures: &Enclosures, field: &Field, what: &str, slot: usize) -> Reason {
    let ([x, y], place) = (
        enclosures.patches.inner_point(&Patch::cell(slot)),
        field.place(),
    );
    Reason::NotEnclosed(
        format!(
            "interval arithmetic cannot show that {place} is {what} near x = {x:.6}, y = {y:.6}"
        )
        .into(),
    )
}

fn enclose(enclosures: &Enclosures, cell: &CellValues, field: &Field) -> Result<Enclosed, Reason> {
    if let Some(value) = field.exact_constant() {
        return Ok(Enclosed {
            span: Span::of(1, |_| value.into()),
            errors: Vec::new(),
        });
    }
    let (element, patches) = (cell.element(), &enclosures.patches);
    let on_slot = |slot: usize| {
        let Extent { region, radius } = patches.cell_extent(slot);
        let mut taylor = Taylor::in_space(field, region, radius, 0.0, element.data_degree());
        let width = taylor.error_of_value();
        if !width.is_finite() || width > WIDE * taylor.range().magnitude() {
            taylor.narrow(patches.range_with_samples(
                field,
                0.0,
                slot,
                RANGE_SLACK,
                &element.rule.points,
            ));
        }
        let range = taylor.range();
        if range.is_empty() || !range.width().is_finite() {
            return Err(not_shown(enclosures, field, "bounded", slot));
        }
        Ok((taylor, radius))
    };
    let (first, cells) = (
        cell.slots().start,
        cell.slots().map(on_slot).collect::<Result<Vec<_>, _>>()?,
    );
    let each = |value: &dyn Fn(&Taylor, f64) -> f64| {
        cell.each(|slot| value(&cells[slot - first].0, cells[slot - first].1))
    };
    Ok(Enclosed {
        span: Span {
            least: each(&|taylor, _| taylor.range().lo),
            greatest: each(&|taylor, _| taylor.range().hi),
        },
        errors: (0..=element.data_degree())
            .map(|d| enclosures.amplification * each(&|taylor, radius| taylor.distance(d, radius)))
            .collect(),
    })
}

/// From the errors of the `plain` samples to those of the samples that are `used`.
///
/// Samples that move by δ move a projected product by at most Λ δ. And the distance from a constant
/// is half the width of a range that holds both the coefficient and the samples.
fn with_other_samples(
    enclosures: &Enclosures,
    cell: &CellValues,
    field: &Field,
    plain: Enclosed,
    used: &Coefficient,
) -> Result<Enclosed, Reason> {
    let samples = Coefficient::sample(cell, field, &cell.element().rule.points)
        .map_err(|_| not_shown(enclosures, field, "bounded", cell.slots().start))?;
    let moved = Span::of(used.len(), |q| *used.at(q) - *samples.at(q)).magnitude();
    let (span, amplification) = (plain.span.hull(used.span()), enclosures.amplification);
    let from_constant = amplification * (span.greatest - span.least) / 2.0;
    let widen = |error: PerCell| (error + amplification * moved).min(from_constant.max(error));
    Ok(Enclosed {
        span,
        errors: plain.errors.into_iter().map(widen).collect(),
    })
}

/// Sharpens `least`, a lower bound of a coefficient or of a tensor's eigenvalues, and checks its sign.
fn keep_positive(
    enclosures: &Enclosures,
    cell: &CellValues,
    entries: &[Field],
    least: &mut PerCell,
) -> Result<(), Reason> {
    let reciprocal = |region: Region| {
        let range = |entry| range(entry, region, 0.0);
        let low = match entries {
            [xx, xy, yy] => {
                smallest_eigenvalue([range(xx).lo, range(xy).magnitude(), range(yy).lo])
            }
            _ => range(&entries[0]).lo,
        };
        if low > 0.0 { 1.0 / low } else { f64::INFINITY }
    };
    if entries.iter().any(|entry| entry.constant().is_none()) {
        let search = |slot| {
            enclosures
                .patches
                .largest(&Patch::cell(slot), &reciprocal, 0.0, POSITIVE_SLACK)
        };
        *least = least.max(1.0 / cell.each(search));
    }
    match cell.slots().find(|&slot| least.at(slot) <= 0.0) {
        Some(slot) => Err(not_shown(enclosures, &entries[0], "positive", slot)),
        None => Ok(()),
    }
}
