//! One pass: a full one, which gives a solution, or a scout, which only looks at the mesh.

use std::sync::Arc;

use super::budget::Cost;
use super::watch::Watch;
use crate::error::Result;
use crate::estimate::{Attribution, Bound, Detail};
use crate::linear::max_norm;
use crate::problem::limits::MAX_GRADED;
use crate::problem::{
    EstimatorPlan, Model, Plan, Reconstruction, Scheme, Steps, TimePlan, check_memory,
};
use crate::run::{Observed, Pass, Run, Solution, check_cancelled};
use crate::time::TimeMesh;

/// What a pass tells the refinement.
pub(super) struct PassResult {
    pub pass: Pass,
    pub attribution: Attribution,
    /// The largest value of the solution.
    pub scale: f64,
    pub has_jump: bool,
    pub is_noisy: bool,
    pub cost: Cost,
    /// All its steps, if some were inner ones.
    pub inner: Option<Arc<TimeMesh>>,
    /// τ_1, or 0.
    pub first_step: f64,
}

impl PassResult {
    /// Ends a `run`. The caller has the clock, and fills in the seconds.
    pub fn new(run: Run, bound: Bound, scale: f64) -> Self {
        let space = &run.space;
        let pass = Pass {
            scout: false,
            fallback: false,
            degree: space.element.degree,
            order: run.order,
            cells: space.mesh.cell_count(),
            unknowns: space.size(),
            steps: run.steps,
            inner_steps: run.inner_steps,
            bound,
            seconds: 0.0,
        };
        Self {
            cost: Cost::of_pass(space.mesh.shape(), &pass, run.factorisations()),
            pass,
            scale,
            has_jump: run.has_jump,
            is_noisy: run.is_noisy(),
            inner: run
                .time_mesh
                .clone()
                .filter(|mesh| mesh.steps() > run.steps),
            first_step: run.time_mesh.as_ref().map_or(0.0, |mesh| mesh.sizes[0]),
            attribution: run.attribution(&bound),
        }
    }
}

/// The outcome of a full pass.
pub(super) struct FullPass {
    pub result: PassResult,
    pub solution: Solution,
    /// What the pass's own bound has to be.
    pub target: f64,
}

/// Runs a plan as a full pass.
pub(super) type Runner<'a> = dyn FnMut(&Plan, &mut Watch) -> Result<FullPass> + 'a;

/// A full pass without a companion.
pub(super) fn run_alone(
    model: &Model,
    plan: &Plan,
    target: f64,
    watch: &mut Watch,
) -> Result<FullPass> {
    check_memory(model, plan)?;
    let (label, mut scale) = (watch.label, 0.0f64);
    let mut observed = Observed::new(model, plan, true, watch)?;
    let solution = observed.finish(watch, label, &mut |step, _, _| {
        scale = scale.max(max_norm(&step.estimated.state.u));
        Ok(None)
    })?;
    let bound = solution.summary.bound.unwrap_or_default();
    Ok(FullPass {
        result: PassResult::new(observed.run, bound, scale),
        solution,
        target,
    })
}

/// The plan of a scout on the mesh of `plan`: a few steps of order 2, graded as deeply as its own.
pub(super) fn scout_plan(plan: &Plan) -> Plan {
    let time = plan.time.as_ref().map(|time| {
        let full = TimeMesh::new(time);
        // The late steps tell how fast the data change. The early ones may only resolve a layer.
        let late = full.nodes.iter().filter(|&&t| t > full.end() / 2.0).count();
        let (count, sizes) = ((late / 5).clamp(6, 32), &full.sizes);
        // What a layer adds to the mesh's part depends on how long it is thin.
        let graded = (sizes[sizes.len() - 1] / sizes[0]).log2().round() as usize;
        TimePlan {
            steps: Steps::Uniform {
                end: full.end(),
                count,
            },
            graded: graded.min(MAX_GRADED),
            scheme: Scheme::Euler,
            order: 2,
            resolve: time.resolve,
            inner: Vec::new(),
        }
    });
    let estimator = plan.estimator.clone().map(|plan| EstimatorPlan {
        reconstruction: Some(Reconstruction::Stencil),
        ..plan
    });
    Plan {
        time,
        estimator,
        ..plan.clone()
    }
}

/// Runs a [`scout_plan`]. Only the mesh's part of its bound has a meaning.
pub(super) fn run_scout(model: &Model, plan: &Plan, watch: &mut Watch) -> Result<PassResult> {
    let detail = Detail {
        indicators: false,
        attribution: true,
    };
    check_memory(model, plan)?;
    check_cancelled(watch)?;
    let mut run = Run::new(model, plan, detail)?;
    check_cancelled(watch)?;
    let (mut bound, mut scale) = (Bound::default(), 0.0);
    while let Some(step) = run.next(watch)? {
        bound = step.estimated.bound.unwrap_or_default();
        scale = max_norm(&step.estimated.state.u).max(scale);
        if step.index < run.steps {
            watch.progress(step.index, run.steps);
            check_cancelled(watch)?;
        }
    }
    let mut result = PassResult::new(run, bound, scale);
    result.pass.scout = true;
    Ok(result)
}
