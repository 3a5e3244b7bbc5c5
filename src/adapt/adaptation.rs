//! The loop that a tolerance and a certificate share: solve, refine what carries the bound, repeat.
//!
//! The steps are adapted first, while the mesh is coarse and a pass is cheap. A corner then needs
//! tens of bisections, which *scouts* find: passes of order 2 with a few steps. Only a full pass
//! yields a result.

use super::marking::total;
use super::pass::{PassResult, Runner};
use super::passes::{Passes, Stop};
use super::refinement::{MeshRefinement, RefinementState, StepRefinement, grade_layer};
use crate::error::Result;
use crate::estimate::Attribution;
use crate::fem::{CurvedFlux, count_unknowns};
use crate::mesh::Mesh;
use crate::problem::Plan;
use crate::problem::limits::MAX_DEGREE;
use crate::run::Solution;

/// The parts of the target for the mesh and for the steps.
const SPACE_PART: f64 = 0.7;
const TIME_PART: f64 = 0.3;
/// Refinement aims this far below a target, since predictions are rough and a pass is dear.
const MARGIN: f64 = 0.7;
/// Against the size of the solution, no bound is sought below this.
const ROUND_OFF: f64 = 2e-11;

/// While both parts are this many times too large, only the steps are refined.
const FAR_OFF: f64 = 30.0;
/// Against the mesh's part, so much of the steps' part may be the noise of adaptive integration.
const NOISE: f64 = 1e-3;

/// Steps whose part is within this factor of its target need one more refinement at most.
const NEARLY: f64 = 4.0;
/// About what one more degree divides the mesh's part by, in a coarse solid.
const GAIN_OF_DEGREE: f64 = 3.5;

/// The highest degree with a sharp bound on this mesh.
pub(super) fn highest_degree(mesh: &Mesh) -> usize {
    let is_sharp = |&degree: &usize| !mesh.is_solid() || CurvedFlux::serves(mesh, degree);
    (2..=MAX_DEGREE).rev().find(is_sharp).unwrap_or(MAX_DEGREE)
}

/// Refines `plan` until a pass meets its target, or nothing more can be done. The degree rises to
/// `later_degree` once the steps are adapted.
pub(super) fn adapt(
    mut passes: Passes,
    plan: Plan,
    later_degree: Option<usize>,
    runner: &mut Runner,
) -> Result<Solution> {
    let mut adaptation = Adaptation {
        later_degree,
        ..Adaptation::default()
    };
    let stop = adaptation.run(&mut passes, plan, runner).err();
    passes.conclude(stop, runner)
}

#[derive(Default)]
struct Adaptation {
    mesh: MeshRefinement,
    steps: StepRefinement,
    later_degree: Option<usize>,
}

impl Adaptation {
    fn run(
        &mut self,
        passes: &mut Passes,
        mut plan: Plan,
        runner: &mut Runner,
    ) -> Result<(), Stop> {
        let (mut result, mut target) = passes.first(&plan, runner)?;
        while result.pass.bound.total > target {
            let aim = target.max(ROUND_OFF * result.scale);
            if !self.refine(passes, &mut plan, &result, aim)? {
                return Err(Stop::Stalled(self.why_stalled(&result, aim).into()));
            }
            // Its indicators would only add to the memory of the next pass.
            drop(result);
            (result, target) = passes.full(&plan, runner)?;
        }
        Ok(())
    }

    fn why_stalled(&self, result: &PassResult, aim: f64) -> &str {
        let Attribution { cells, steps, .. } = &result.attribution;
        let (larger, smaller) = if total(cells) > total(steps) {
            (&self.mesh.state, &self.steps.state)
        } else {
            (&self.steps.state, &self.mesh.state)
        };
        (larger.stuck.as_deref())
            .or(smaller.stuck.as_deref())
            .filter(|_| result.pass.bound.total > aim)
            .unwrap_or(
                "round-off in double precision allows no smaller bound for a solution of this size",
            )
    }

    /// Changes `plan` for the next full pass, and tells whether there is anything to gain from one.
    fn refine(
        &mut self,
        passes: &mut Passes,
        plan: &mut Plan,
        result: &PassResult,
        aim: f64,
    ) -> Result<bool, Stop> {
        let Attribution { cells, steps, .. } = &result.attribution;
        let (space, time) = (total(cells), total(steps));
        if space + time <= aim {
            return Ok(false);
        }
        if let Some((time, inner)) = plan.time.as_mut().zip(result.inner.as_ref()) {
            // The next pass takes at least these steps, so its cost can be told.
            time.inner.clone_from(&inner.nodes);
        }
        let time_target = target_of_part(TIME_PART, aim, space, &self.mesh.state);
        let is_noise = result.is_noisy && time < NOISE * space && self.mesh.state.stuck.is_none();
        let finer_steps = time > time_target
            && !is_noise
            && self.steps.state.stuck.is_none()
            && (self.steps).refine(plan, result, MARGIN * time_target, &passes.tracker);
        if finer_steps && self.later_degree.is_some() && time > NEARLY * time_target {
            return Ok(true);
        }
        if finer_steps
            && time > FAR_OFF * time_target
            && space > FAR_OFF * aim
            && self.mesh.state.totals.is_empty()
        {
            return Ok(true);
        }
        let space_target = target_of_part(SPACE_PART, aim, time, &self.steps.state);
        if space <= space_target || self.mesh.state.stuck.is_some() {
            return Ok(finer_steps);
        }
        if self.raise_degree(passes, plan, space / space_target) {
            self.scout_mesh(passes, plan, result.has_jump, space_target)?;
            return Ok(true);
        }
        let before = plan.mesh.cell_count();
        self.refine_mesh(passes, plan, result, space_target)?;
        Ok(finer_steps || plan.mesh.cell_count() > before)
    }

    /// Rises towards the later degree, as far as the mesh's `excess` asks and the budgets allow.
    fn raise_degree(&mut self, passes: &Passes, plan: &mut Plan, excess: f64) -> bool {
        let Some(highest) = self.later_degree.take() else {
            return false;
        };
        let wanted = highest.min(plan.degree + excess.min(1e9).log(GAIN_OF_DEGREE).ceil() as usize);
        let most = passes
            .tracker
            .limit(plan.mesh.shape(), plan.time.as_ref())
            .unknowns;
        let fits = |&degree: &usize| count_unknowns(&plan.mesh, degree) as f64 <= most;
        let degree = (plan.degree + 1..=wanted).rev().find(fits);
        plan.degree = degree.unwrap_or(plan.degree);
        degree.is_some()
    }

    /// Refines the mesh. If once may not be enough, it goes on until a scout finds it fine enough.
    fn refine_mesh(
        &mut self,
        passes: &mut Passes,
        plan: &mut Plan,
        result: &PassResult,
        target: f64,
    ) -> Result<(), Stop> {
        let (mesh, aim) = (&mut self.mesh, MARGIN * target);
        let cells = &result.attribution.cells;
        let is_enough = mesh.refine(plan, cells, result.has_jump, aim, &passes.tracker);
        if is_enough {
            return Ok(());
        }
        self.scout_mesh(passes, plan, result.has_jump, target)
    }

    /// Refines the mesh until a scout finds it fine enough.
    fn scout_mesh(
        &mut self,
        passes: &mut Passes,
        plan: &mut Plan,
        has_jump: bool,
        target: f64,
    ) -> Result<(), Stop> {
        let (mesh, aim) = (&mut self.mesh, MARGIN * target);
        // A steady pass is as cheap as a scout.
        while plan.time.is_some() && mesh.state.stuck.is_none() {
            let scout = passes.scout(plan)?;
            grade_layer(plan, &scout, TIME_PART * aim);
            let cells = scout.attribution.cells;
            if total(&cells) <= target {
                // A full pass may see more than the scouts did, which is no sign of a stall.
                mesh.state.totals = vec![f64::INFINITY];
                break;
            }
            let is_enough = mesh.refine(plan, &cells, has_jump, aim, &passes.tracker);
            // A solid's scout takes half the time of a full pass, which is too much for a mere check.
            if is_enough && plan.mesh.is_solid() {
                break;
            }
        }
        Ok(())
    }
}

/// The target for the mesh or for the steps, given the `other` one's part of the bound and its state.
///
/// It is this `part` of the `aim`, or more if the other leaves room. There is no use in going far
/// below another that is stuck.
fn target_of_part(part: f64, aim: f64, other: f64, other_state: &RefinementState) -> f64 {
    match other_state.stuck {
        Some(_) => (part * aim).max(aim - other).max(0.2 * other),
        None => (part * aim).max(aim - 1.3 * other),
    }
}
