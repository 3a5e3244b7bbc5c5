//! Checks the hypotheses of docs/guarantee.md, to choose between enclosures and samples.
//!
//! The choice does not give the label. Each term has the rigour of the way in which it was found.

use std::sync::Arc;

use super::data::{
    CoefficientBounds, Enclosures, Proof, enclosed_coefficients, sampled_coefficients,
};
use super::rigour::Reason;
use crate::fem::{Coefficients, Space};
use crate::problem::{Condition, EstimatorPlan, Model};

/// Why the constants for Dirichlet data do not apply, if they do not.
pub(super) fn beyond_dirichlet(model: &Model) -> Option<Reason> {
    let wall =
        (model.conditions.iter()).find(|part| !matches!(part.condition, Condition::Value(_)));
    (wall.map(|part| Reason::Wall(part.name.as_str().into())))
        .or(model.has_convection().then_some(Reason::Convection))
}

/// What is known of the coefficients, with the means for a proof or the reason why there is none.
pub(super) fn examine(
    space: &Arc<Space>,
    model: &Model,
    coefficients: &Coefficients,
    plan: &EstimatorPlan,
    is_steady: bool,
) -> (CoefficientBounds, Proof) {
    let enclosed = check(model, plan, is_steady && coefficients.least_rate < 0.0).and_then(|()| {
        let enclosures = Enclosures::new(space);
        let bounds = enclosed_coefficients(&enclosures, &model.materials)?;
        if is_steady
            && bounds
                .extremes
                .iter()
                .any(|cells| cells.rate.least.least() < 0.0)
        {
            let words = format!(
                "{}, and interval arithmetic cannot show that",
                Reason::NegativeReaction
            );
            return Err(Reason::NotEnclosed(words.into()));
        }
        Ok((bounds, Proof::With(Arc::new(enclosures))))
    });
    enclosed.unwrap_or_else(|reason| {
        let bounds = sampled_coefficients(space, &model.materials, coefficients, reason.clone());
        (bounds, Proof::Without(reason))
    })
}

/// The hypotheses that need no enclosure.
fn check(model: &Model, plan: &EstimatorPlan, may_resonate: bool) -> Result<(), Reason> {
    let constants = [plan.kappa0, plan.kappa1, plan.kappa1_prime, plan.gamma];
    let in_cells = (model.materials.iter()).flat_map(|m| {
        [&m.capacity, &m.reaction, &m.source, &m.initial]
            .into_iter()
            .chain(m.diffusion.entries())
    });
    let on_boundary = model
        .conditions
        .iter()
        .filter_map(|part| match &part.condition {
            Condition::Value(value) => Some(value),
            Condition::Flux(_) | Condition::Transfer { .. } => None,
        });
    let closure = in_cells
        .chain(on_boundary)
        .find(|field| field.formula().is_none());
    let reason = beyond_dirichlet(model)
        .or(constants
            .iter()
            .any(Option::is_some)
            .then_some(Reason::UserConstants))
        .or(closure.map(|field| Reason::Closure(field.place().into())))
        .or(may_resonate.then_some(Reason::NegativeReaction))
        .or((!plan.guaranteed).then_some(Reason::Calibrated));
    reason.map_or(Ok(()), Err)
}
