//! Checks the hypotheses of docs/guarantee.md, to choose between enclosures and samples.
//!
//! The choice does not give the label. Each term has the rigour of the way in which it was found.

use std::sync::Arc;

use super::data::{CoefficientBounds, Enclosures, Proof, WallRemainders, enclosed_coefficients};
use super::rigour::Reason;
use crate::forms::Discretisation;
use crate::problem::{EstimatorPlan, Model};

/// What is proven of the coefficients, with the means to enclose the other data.
pub(super) fn enclose(
    model: &Model,
    discretisation: &Discretisation,
) -> Result<(CoefficientBounds, Proof), Reason> {
    let cells = Arc::new(Enclosures::new(&discretisation.space));
    let bounds = enclosed_coefficients(&cells, &model.materials, &discretisation.coefficients)?;
    let walls = Arc::new(WallRemainders::new(
        &discretisation.space,
        &discretisation.boundary,
    )?);
    Ok((bounds, Proof::With { cells, walls }))
}

/// The hypotheses that need no enclosure, and the wish for a proof.
pub(super) fn examine(model: &Model, plan: &EstimatorPlan) -> Result<(), Reason> {
    let in_cells = (model.materials.iter()).flat_map(|m| {
        [&m.capacity, &m.reaction, &m.source, &m.initial]
            .into_iter()
            .chain(m.diffusion.entries())
            .chain(m.convection.iter().flatten())
    });
    let on_boundary = (model.conditions.iter())
        .flat_map(|part| part.condition.data())
        .map(|(_, field)| field);
    let closure = in_cells
        .chain(on_boundary)
        .find(|field| field.formula().is_none());
    let law = model.laws.as_ref().and_then(|laws| laws.fields().next());
    let reason = (law.map(|field| Reason::Law(field.place().into())))
        .or(plan.has_own_constants().then_some(Reason::UserConstants))
        .or(closure.map(|field| match field.saved().is_some() {
            true => Reason::Saved(field.place().into()),
            false => Reason::Closure {
                place: field.place().into(),
                noun: field.to_string().into(),
            },
        }))
        .or((!model.point_sources.is_empty()).then_some(Reason::PointSource))
        .or((!plan.guaranteed).then_some(Reason::Calibrated))
        .or(model.axis.map(|_| Reason::Axis));
    reason.map_or(Ok(()), Err)
}
