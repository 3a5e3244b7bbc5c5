//! Brackets the error of the user's run u_h with a companion run U of higher degree and order:
//!
//! D₋ − η_U ≤ ‖u − u_h‖ ≤ D₊ + η_U, where D₋ ≤ ‖U − u_h‖ ≤ D₊.

use super::adaptation::{adapt, highest_degree};
use super::companion::{Comparison, pair};
use super::fallback::Fallbacks;
use super::marking::smoothed;
use super::pass::{FullPass, PassResult};
use super::passes::Passes;
use super::watch::Watch;
use crate::error::Result;
use crate::estimate::{Bound, largest_gradient};
use crate::fem::{Envelope, Space, Transfer};
use crate::linear::max_norm;
use crate::mesh::Shape;
use crate::problem::limits::{MAX_DEGREE, MAX_ORDER, check_unknowns};
use crate::problem::{
    EstimatorPlan, Mass, Model, Plan, Problem, Projection, Scheme, Steps, TimePlan,
};
use crate::run::Solution;
use crate::time::TimeMesh;

/// The upper end of the bracket may be this many times the lower.
const WIDTH: f64 = 1.5;

/// D₋ and D₊, between which ‖U − u_h‖ lies.
#[derive(Clone, Copy, Default)]
struct Distance {
    below: f64,
    above: f64,
}

/// Where a fine cell reaches out of its coarse one by δ, u_h leaves its polynomial by 2δ |∇u_h| at
/// most. Interpolation, whose norm is below 4, may add four times that. And δ is at most twice the
/// overhang times the cell's diameter.
const OVERHANG_FACTOR: f64 = 20.0;
/// On tetrahedra that norm is below 14, and δ is at most three times that product.
const SOLID_OVERHANG_FACTOR: f64 = 90.0;

/// Encloses the norm of U − u_h.
struct Gauge<'a> {
    coarse: &'a Space,
    fine: &'a Space,
    /// How far the rounding of new vertices has moved the fine cells out of the coarse ones, times
    /// its factor.
    overhang: f64,
    envelope: Envelope,
    /// For the few cells of a solid that may hold the maximum.
    sharp: Option<Envelope>,
}

impl<'a> Gauge<'a> {
    fn new(coarse: &'a Space, fine: &'a Space) -> Result<Self> {
        let basis = &fine.element.basis;
        let (factor, sharp) = match fine.mesh.shape() {
            Shape::Interval | Shape::Triangle => (OVERHANG_FACTOR, None),
            Shape::Tetrahedron => (
                SOLID_OVERHANG_FACTOR,
                Some(Envelope::sharp(basis.simplex, basis.degree)),
            ),
        };
        Ok(Self {
            coarse,
            fine,
            overhang: factor * Transfer::overhang(coarse, fine)?,
            envelope: Envelope::new(basis.simplex, basis.degree, 4),
            sharp,
        })
    }

    fn distance(&self, comparison: &Comparison, own: &[f64]) -> Distance {
        let above = self.fine.map(|cell| {
            let difference = cell.polynomial(&comparison.difference);
            let first = self.envelope.max_norm(difference);
            let sharp = self
                .sharp
                .as_ref()
                .filter(|_| first.greatest() > comparison.sampled);
            sharp.map_or(first, |sharp| sharp.max_norm(difference))
        });
        let slack = self.overhang * largest_gradient(self.coarse, own, |cell| cell.diameter());
        Distance {
            below: (comparison.sampled - slack).max(0.0),
            above: above.max_norm() + slack,
        }
    }
}

pub(super) fn certify(
    problem: &Problem,
    model: &Model,
    plan: &Plan,
    mut passes: Passes,
) -> Result<Solution> {
    let time = plan.time.as_ref().map(|time| TimePlan {
        steps: Steps::Nodes(smoothed(TimeMesh::new(time).nodes)),
        graded: 0,
        scheme: Scheme::Euler,
        order: (time.order + 2).min(MAX_ORDER),
        resolve: true,
        ..time.clone()
    });
    let estimator = plan.estimator.clone().unwrap_or_default();
    let companion = Plan {
        mesh: plan.mesh.clone(),
        degree: (plan.degree + 2).min(MAX_DEGREE),
        mass: Mass::Consistent,
        projection: Projection::Ritz,
        time,
        estimator: Some(EstimatorPlan {
            reconstruction: None,
            ..estimator
        }),
    };
    check_unknowns(
        "--certify",
        plan.mesh.dimension(),
        plan.mesh.cell_count(),
        0,
        companion.degree,
    )?;
    passes.set_fallbacks(Fallbacks::starting_with(problem, model, plan));
    // A solid's companion gains more from degrees than from cells.
    let later_degree = plan.mesh.is_solid().then(|| highest_degree(&plan.mesh));
    adapt(passes, companion, later_degree, &mut |companion, watch| {
        side_by_side(model, plan, companion, watch)
    })
}

/// Runs both plans in step with each other.
fn side_by_side(
    model: &Model,
    own: &Plan,
    companion: &Plan,
    watch: &mut Watch,
) -> Result<FullPass> {
    let label = watch.label;
    let (mut own, mut companion) = pair(model, own, companion, watch)?;
    let (coarse, fine) = (own.run.space.clone(), companion.run.space.clone());
    let gauge = Gauge::new(&coarse, &fine)?;

    let (mut eta, mut distance, mut scale) = (Bound::default(), Distance::default(), 0.0f64);
    let mut solution = own.finish(watch, label, &mut |step, wants_fields, observer| {
        let comparison = companion.compare(step, wants_fields, observer)?;
        let step = &mut step.estimated;
        distance = gauge.distance(&comparison, &step.state.u);
        eta = comparison.better.bound.unwrap_or_default();
        scale = scale.max(max_norm(&comparison.better.state.u));
        step.bound = step.bound.map(|own| sharper(own, distance, &eta));
        Ok(Some(comparison.opinion))
    })?;
    let summary = &mut solution.summary;
    if summary.bound.is_some_and(|bound| bound.guaranteed) {
        let lost = own.run.lost_guarantee();
        summary.warnings.retain(|text| Some(text) != lost.as_ref());
        summary.why_not = None;
    }
    let target = (WIDTH * distance.below - distance.above) / (WIDTH + 1.0);
    Ok(FullPass {
        result: PassResult::new(companion.run, eta, scale),
        solution,
        target,
    })
}

/// The bracket, with the run's `own` bound as its upper end where that is the better one.
fn sharper(own: Bound, distance: Distance, eta: &Bound) -> Bound {
    let bracket = bracket(own, distance, eta);
    let (is_better, lower) = match (own.guaranteed, eta.guaranteed) {
        (true, true) => (own.total < bracket.total, bracket.lower),
        (true, false) => (true, Some(0.0)),
        (false, true) => (false, None),
        // An estimate below the distance has been refuted.
        (false, false) => (
            (distance.above..bracket.total).contains(&own.total),
            bracket.lower,
        ),
    };
    if is_better {
        Bound { lower, ..own }
    } else {
        bracket
    }
}

/// The bracket. Its parts keep the proportions of the run's `own` bound, to show what to refine.
fn bracket(own: Bound, Distance { below, above }: Distance, eta: &Bound) -> Bound {
    let total = above + eta.total;
    let [initial, source, time, boundary] = [own.initial, own.source, own.time, own.boundary]
        .map(|part| part * total / own.total.max(f64::MIN_POSITIVE));
    let space = (total - initial - source - time - boundary).max(0.0);
    Bound {
        total,
        guaranteed: eta.guaranteed,
        lower: Some((below - eta.total).max(0.0)),
        initial,
        source,
        time,
        space,
        boundary,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::{Partial, Simplex, bernstein_coefficients, inverse};

    #[test]
    fn interpolation_has_the_norms_that_the_overhang_factors_take() {
        for (simplex, factor, reach, cuts) in [
            (Simplex::Triangle, OVERHANG_FACTOR, 2.0, 32),
            (Simplex::Tetrahedron, SOLID_OVERHANG_FACTOR, 3.0, 12),
        ] {
            for degree in 1..=MAX_DEGREE {
                let to_modes =
                    inverse(simplex.tabulate(degree, Partial::Value, &simplex.nodes(degree)));
                let coefficients = bernstein_coefficients(simplex, degree, cuts) * to_modes;
                let norm = coefficients.abs().column_sum().max();
                assert!(
                    2.0 * reach * (1.0 + norm) <= factor,
                    "{simplex:?}, degree {degree}: {norm}"
                );
            }
        }
    }
}
