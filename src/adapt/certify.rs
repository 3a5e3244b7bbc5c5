//! Brackets the error of the user's run u_h with a companion run U of higher degree and order:
//!
//! D₋ − η_U ≤ ‖u − u_h‖ ≤ D₊ + η_U, where D₋ ≤ ‖U − u_h‖ ≤ D₊.

use super::adaptation::adapt;
use super::fallback::Fallbacks;
use super::marking::smoothed;
use super::pass::{FullPass, PassResult};
use super::passes::Passes;
use super::watch::Watch;
use crate::error::{Error, Result};
use crate::estimate::{Bound, Detail, Estimated, largest_gradient};
use crate::fem::{Envelope, Lattice, Space, Transfer};
use crate::linear::{combine, max_norm};
use crate::problem::limits::{MAX_DEGREE, MAX_ORDER, check_unknowns};
use crate::problem::{
    EstimatorPlan, Mass, Model, Plan, Problem, Projection, RunSize, Scheme, Steps, TimePlan,
    check_memory_of,
};
use crate::run::{Observed, Observer, OutputGrid, Run, Solution, check_cancelled};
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

/// Measures U − u_h. The companion's space holds the user's, so that is one of its functions.
struct Comparison<'a> {
    coarse: &'a Space,
    fine: &'a Space,
    prolongation: Transfer,
    /// How far the rounding of new vertices has spoilt that.
    overhang: f64,
    lattice: Lattice,
    envelope: Envelope,
}

impl<'a> Comparison<'a> {
    fn new(coarse: &'a Space, fine: &'a Space) -> Result<Self> {
        let basis = &fine.element.basis;
        Ok(Self {
            coarse,
            fine,
            prolongation: Transfer::new(coarse, fine, &basis.nodes)?,
            overhang: Transfer::overhang(coarse, fine)?,
            lattice: Lattice::new(fine),
            envelope: Envelope::new(basis.simplex, basis.degree, 4),
        })
    }

    fn distance(&self, companion: &[f64], own: &[f64]) -> Distance {
        let difference = combine([(1.0, companion), (-1.0, &self.prolongation.apply(own))]);
        let above = self
            .fine
            .map(|cell| self.envelope.max_norm(cell.polynomial(&difference)));
        let slack = OVERHANG_FACTOR
            * self.overhang
            * largest_gradient(self.coarse, own, |cell| cell.diameter());
        Distance {
            below: (self.lattice.max_norm(self.fine, &difference) - slack).max(0.0),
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
            ..estimator.clone()
        }),
    };
    check_unknowns(
        "--certify",
        plan.mesh.dimension(),
        plan.mesh.cell_count(),
        0,
        companion.degree,
    )?;
    let own = Plan {
        estimator: Some(EstimatorPlan {
            guaranteed: false,
            ..estimator
        }),
        ..plan.clone()
    };
    passes.set_fallbacks(Fallbacks::starting_with(problem, plan));
    adapt(passes, companion, &mut |companion, watch| {
        side_by_side(model, &own, companion, watch)
    })
}

/// Runs both plans in step with each other.
fn side_by_side(
    model: &Model,
    own: &Plan,
    companion: &Plan,
    watch: &mut Watch,
) -> Result<FullPass> {
    check_memory_of(
        model,
        &[RunSize::new(model, companion), RunSize::new(model, own)],
    )?;
    let label = watch.label;
    let mut own = Observed::new(model, own, false, watch)?;
    check_cancelled(watch)?;
    let mut companion = Run::new(
        model,
        companion,
        Detail {
            indicators: false,
            attribution: true,
        },
    )?;
    let (coarse, fine) = (own.run.space.clone(), companion.space.clone());
    let comparison = Comparison::new(&coarse, &fine)?;
    let mut restriction = None;

    let (mut eta, mut distance, mut scale) = (Bound::default(), Distance::default(), 0.0f64);
    let mut solution = own.finish(watch, label, &mut |step, wants_fields, observer| {
        let better = catch_up(&mut companion, step.state.t, observer)?;
        distance = comparison.distance(&better.state.u, &step.state.u);
        (eta, scale) = (
            better.bound.unwrap_or_default(),
            scale.max(max_norm(&better.state.u)),
        );
        step.bound = step.bound.map(|estimate| bracket(estimate, distance, &eta));
        if wants_fields && restriction.is_none() {
            restriction = Some(Transfer::new(
                &fine,
                &coarse,
                &OutputGrid::new(&coarse).nodes,
            )?);
        }
        let restriction = restriction.as_ref().filter(|_| wants_fields);
        Ok(restriction.map(|restriction| restriction.apply(&better.state.u)))
    })?;
    solution.summary.why_not = companion.why_not();
    solution.summary.warnings.extend(companion.lost_guarantee());
    let target = (WIDTH * distance.below - distance.above) / (WIDTH + 1.0);
    Ok(FullPass {
        result: PassResult::new(companion, eta, scale),
        solution,
        target,
    })
}

/// The companion's state at `t`, one of the user's times, which are all among its own.
fn catch_up(companion: &mut Run, t: f64, observer: &dyn Observer) -> Result<Estimated> {
    while let Some(step) = companion.next()? {
        if step.state.t == t {
            return Ok(step);
        }
        check_cancelled(observer)?;
    }
    Err(Error::computation(
        format!("the companion run has no step at t = {t}"),
        "solve without --certify",
    ))
}

/// The bracket. Its parts keep the proportions of the run's own `estimate`, to show what to refine.
fn bracket(estimate: Bound, Distance { below, above }: Distance, eta: &Bound) -> Bound {
    let total = above + eta.total;
    let [initial, source, time, boundary] = [
        estimate.initial,
        estimate.source,
        estimate.time,
        estimate.boundary,
    ]
    .map(|part| part * total / estimate.total.max(f64::MIN_POSITIVE));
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
