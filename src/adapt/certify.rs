//! Brackets the error of the user's run u_h with a companion run U of higher degree and order:
//!
//! D₋ − η_U ≤ ‖u − u_h‖ ≤ D₊ + η_U, where D₋ ≤ ‖U − u_h‖ ≤ D₊.

use rayon::prelude::*;

use super::adaptation::adapt;
use super::fallback::Fallbacks;
use super::marking::smoothed;
use super::pass::{FullPass, PassResult};
use super::passes::Passes;
use super::watch::Watch;
use crate::error::{Error, Result};
use crate::estimate::{Bound, Detail, Estimated, Lattice};
use crate::problem::limits::{MAX_DEGREE, MAX_ORDER, check_unknowns};
use crate::problem::{
    EstimatorPlan, Mass, Model, Plan, Problem, Projection, Scheme, Steps, TimePlan,
};
use crate::run::{Observed, Observer, OutputGrid, Run, Solution, check_cancelled};
use crate::space::{Point, Probe, Space, Table, between, envelope, flat, peak};
use crate::time::TimeMesh;

/// The upper end of the bracket may be this many times the lower.
const WIDTH: f64 = 1.5;

/// D₋ and D₊, between which ‖U − u_h‖ lies.
#[derive(Clone, Copy, Default)]
struct Distance {
    below: f64,
    above: f64,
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
    let (coarse, fine) = (own.run.system.space.clone(), companion.system.space.clone());
    // The companion's space holds the user's, so U − u_h is one of its functions.
    let prolongation = transfer(&coarse, &fine, &fine.element.basis.nodes)?;
    let mut restriction = None;
    let basis = &fine.element.basis;
    let (lattice, upper) = (
        Lattice::new(&fine),
        Table::from(envelope(basis.simplex, basis.degree, 4) * &basis.to_modes),
    );

    let (mut eta, mut distance, mut scale) = (Bound::default(), Distance::default(), 0.0f64);
    let mut solution = own.finish(watch, label, &mut |step, wants_fields, observer| {
        let better = catch_up(&mut companion, step.state.t, observer)?;
        let difference: Vec<f64> = better
            .state
            .u
            .par_iter()
            .zip(&prolongation)
            .map(|(better, probe)| better - probe.value(&step.state.u))
            .collect();
        let from_above = fine.map(1, |b, mut scratch, out| {
            out[0] = upper.peak(fine.gather(b, &difference, &mut scratch))
        });
        distance = Distance {
            below: peak(flat(&lattice.peaks(&fine, &difference))),
            above: peak(flat(&from_above)),
        };
        (eta, scale) = (
            better.bound.unwrap_or_default(),
            scale.max(peak(&better.state.u)),
        );
        step.bound = step.bound.map(|estimate| bracket(estimate, distance, &eta));
        if wants_fields && restriction.is_none() {
            restriction = Some(transfer(&fine, &coarse, &OutputGrid::new(&coarse).nodes)?);
        }
        Ok(restriction.as_ref().filter(|_| wants_fields).map(|probes| {
            probes
                .iter()
                .map(|probe| probe.value(&better.state.u))
                .collect()
        }))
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

/// For each node of `to`, placed at the reference `points`, how to evaluate a function of `from`.
fn transfer(from: &Space, to: &Space, points: &[Point]) -> Result<Vec<Probe>> {
    let mut homes = vec![(0, 0); to.size()];
    for cell in 0..to.mesh.cell_count() {
        to.nodes_of(cell)
            .iter()
            .enumerate()
            .for_each(|(i, &node)| homes[node as usize] = (cell, i));
    }
    // Cells are looked up a little inside, so that a slit keeps its two sides. Within a coarser
    // cell any point would do, and the centre is the safest.
    let (centre, inwards) = (
        to.element.simplex().rule(1).points[0],
        if to.size() >= from.size() { 1.0 } else { 1e-9 },
    );
    let probe = |&(cell, i): &(usize, usize)| {
        let (b, l) = to.lane_of(cell);
        let [point, inside] = [points[i], between(points[i], centre, inwards)]
            .map(|point| to.blocks[b].place(l, point));
        let lost = || {
            Error::computation(
                format!("the companion's mesh does not match at {point:?}"),
                "solve without --certify",
            )
        };
        Ok(from.probe_in(from.mesh.locate(inside).ok_or_else(lost)?.0, point))
    };
    homes.par_iter().map(probe).collect()
}
