//! Proven extremes of m, a, b and c on each cell, and their distances from polynomials.

use super::given::{Enclosed, Given};
use super::patches::Patch;
use super::remainder::Enclosures;
use crate::estimate::data::coefficient_bounds::{
    CoefficientBounds, CurvedDiffusion, ProductErrors, rate,
};
use crate::estimate::rigour::{Reason, Rigour};
use crate::fem::{
    CellValues, Coefficient, Coefficients, Extent, Extremes, PerCell, Region, Span, Stretching,
    Taylor, TensorCoefficient, Which, least_eigenvalue, range,
};
use crate::formula::Interval;
use crate::problem::{Field, Material};

/// A range that is wider than this fraction of its size is sharpened by subdividing the cell.
const WIDE: f64 = 0.2;
/// How far above the values at single points the search for a range may stop, and that for 1/a.
const RANGE_SLACK: f64 = 1.5;
const POSITIVE_SLACK: f64 = 1.25;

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
                coefficients.given(cell).get(which),
            ),
        }
    };
    let mut m = enclose(Which::Capacity, &material.capacity)?;
    keep_positive(
        enclosures,
        cell,
        std::slice::from_ref(&material.capacity),
        &mut m.span.least,
    )?;
    let c = enclose(Which::Reaction, &material.reaction)?;
    let entries = material.diffusion.entries().iter().enumerate();
    let a = (entries.map(|(entry, a)| enclose(Which::Diffusion(entry), a)))
        .collect::<Result<Vec<_>, _>>()?;
    let mut diffusion = eigenvalue_span(cell, &a);
    keep_positive(
        enclosures,
        cell,
        material.diffusion.entries(),
        &mut diffusion.least,
    )?;
    let components = material
        .convection
        .iter()
        .flatten()
        .take(cell.element().simplex().dimension());
    let b = (components
        .enumerate()
        .map(|(axis, b)| enclose(Which::Convection(axis), b)))
    .collect::<Result<Vec<_>, _>>()?;
    let extremes = Extremes {
        diffusion,
        capacity: m.span,
        given_capacity: m.span.least,
        rate: rate(c.span, m.span),
        speed: (b.iter()).fold(PerCell::ZERO, |speed, b| {
            speed.zip(&b.span.magnitude(), f64::hypot)
        }),
    };
    on_twin(enclosures, cell, material, extremes, Given { m, a, b, c })
}

/// From the bounds of the `given` coefficients to those of the pulled-back ones.
fn on_twin(
    enclosures: &Enclosures,
    cell: &CellValues,
    material: &Material,
    extremes: Extremes,
    given: Given,
) -> Result<(Extremes, ProductErrors), Reason> {
    let stretching = match Stretching::proven(cell) {
        None => return Ok((extremes, given.errors())),
        Some(stretching) if stretching.density.least.least() > 0.0 => stretching,
        Some(_) if enclosures.space.symmetry.is_some() => return Err(Reason::Axis),
        Some(_) => {
            let words = "a curved cell is so nearly flat that its Jacobian cannot be bounded";
            return Err(Reason::NotEnclosed(words.into()));
        }
    };
    let mut errors = given.errors_on_twin(enclosures, cell, &stretching);
    if let Some(flux) = enclosures.curved_flux.clone().filter(|_| cell.is_curved()) {
        let (entries, factor) = (material.diffusion.entries(), stretching.of_flux());
        let sample = |entry: &Field| Coefficient::sample(cell, entry, &flux.points);
        let a = TensorCoefficient::new(entries, sample)
            .map_err(|_| not_shown(enclosures, &entries[0], "bounded", cell.slots().start))?;
        errors.diffusion = given.errors().diffusion;
        errors.curved = Some(Box::new(CurvedDiffusion { flux, a, factor }));
    }
    Ok((stretching.pulled_back(&extremes), errors))
}

/// From the entries of a tensor to its smallest eigenvalue, which is at most the first entry.
fn eigenvalue_span(cell: &CellValues, entries: &[Enclosed]) -> Span {
    let least = cell.each(|slot| {
        let range = |entry: &Enclosed| {
            Interval::new(entry.span.least.at(slot), entry.span.greatest.at(slot))
        };
        least_eigenvalue(&entries.iter().map(range).collect::<Vec<_>>())
    });
    Span {
        least,
        ..entries[0].span
    }
}

fn not_shown(enclosures: &Enclosures, field: &Field, what: &str, slot: usize) -> Reason {
    let (near, place) = (
        (enclosures.space).show(enclosures.patches.inner_point(&Patch::cell(slot))),
        field.place(),
    );
    Reason::NotEnclosed(
        format!("interval arithmetic cannot show that {place} is {what} near {near}").into(),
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
        let extent = enclosures.space.extent(slot);
        let mut taylor = Taylor::in_space(
            field,
            extent.region,
            extent.radius,
            0.0,
            element.data_degree(),
        );
        let width = taylor.error_of_value();
        if !width.is_finite() || width > WIDE * taylor.range().magnitude() {
            taylor.narrow(
                patches.range_with_samples(
                    field,
                    0.0,
                    slot,
                    RANGE_SLACK,
                    (element.rule.points.iter())
                        .chain(enclosures.curved_flux.iter().flat_map(|flux| &flux.points)),
                ),
            );
        }
        let range = taylor.range();
        if range.is_empty() || !range.width().is_finite() {
            return Err(not_shown(enclosures, field, "bounded", slot));
        }
        Ok((taylor, extent))
    };
    let (first, cells) = (
        cell.slots().start,
        cell.slots().map(on_slot).collect::<Result<Vec<_>, _>>()?,
    );
    let each = |value: &dyn Fn(&Taylor, &Extent) -> f64| {
        cell.each(|slot| value(&cells[slot - first].0, &cells[slot - first].1))
    };
    Ok(Enclosed {
        span: Span {
            least: each(&|taylor, _| taylor.range().lo),
            greatest: each(&|taylor, _| taylor.range().hi),
        },
        errors: (0..=element.data_degree())
            .map(|d| {
                enclosures.amplification * each(&|taylor, extent| taylor.distance_on(d, extent))
            })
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
        let ranges: Vec<_> = entries
            .iter()
            .map(|entry| range(entry, region, 0.0))
            .collect();
        let low = least_eigenvalue(&ranges);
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
