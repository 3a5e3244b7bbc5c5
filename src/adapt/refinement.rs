//! One refinement of the mesh or of the steps, and when it is time to give up.

use std::sync::Arc;

use super::budget::Tracker;
use super::marking::{mark_cells, refine_steps, smoothed, total};
use super::pass::PassResult;
use super::singular::Singularities;
use crate::estimate::TermIndicators;
use crate::fem::count_unknowns;
use crate::mesh::Mesh;
use crate::problem::limits::MAX_STEPS;
use crate::problem::{Plan, Steps, TimePlan};
use crate::time::TimeMesh;

/// One refinement of the mesh aims no further than this factor. Large indicators pollute those
/// around them, and far-reaching predictions would refine everywhere.
const REACH: f64 = 10.0;

/// The order in τ of the first step's part in a layer, and the most by which one scout shortens it.
const LAYER_ORDER: f64 = 1.5;
const LAYER_REACH: f64 = 256.0;
/// While the mesh's part is above this share of the solution, smooth data may look like a layer.
const LAYER_SEEN: f64 = 0.1;

/// A refinement was in vain if its part of the bound stays above this fraction of what it was.
const STALL: f64 = 0.8;

/// How the refinement of the mesh, or of the steps, has gone so far.
#[derive(Default)]
pub(super) struct RefinementState {
    /// Its part of the bound before each refinement.
    pub totals: Vec<f64>,
    /// Why it has ended.
    pub stuck: Option<String>,
}

impl RefinementState {
    /// Notes the latest total, and tells whether the last `patience` refinements were in vain.
    fn stalls(&mut self, total: f64, patience: usize) -> bool {
        self.totals.push(total);
        let (earlier, recent) = self
            .totals
            .split_at(self.totals.len().saturating_sub(patience));
        earlier
            .last()
            .is_some_and(|before| recent.iter().all(|total| *total > STALL * before))
    }
}

#[derive(Default)]
pub(super) struct MeshRefinement {
    pub state: RefinementState,
    latest: Option<Prediction>,
}

/// The mesh's part of the bound before a refinement, and what that refinement aimed at.
struct Prediction {
    before: f64,
    aim: f64,
}

impl MeshRefinement {
    /// Refines the mesh, and tells whether that should be enough.
    pub fn refine(
        &mut self,
        plan: &mut Plan,
        terms: &[TermIndicators],
        has_jump: bool,
        mut target: f64,
        tracker: &Tracker,
    ) -> bool {
        if self
            .state
            .stalls(total(terms), if has_jump { 2 } else { 4 })
        {
            let cause = if has_jump {
                "the data jump (see the warning)"
            } else {
                "of round-off or of data that are not smooth"
            };
            self.state.stuck = Some(format!(
                "the bound no longer falls as the mesh is refined, because {cause}"
            ));
            return true;
        }
        let limit = tracker.limit(plan.mesh.shape(), plan.time.as_ref());
        let most = limit.unknowns;
        let within_reach = total(terms) <= REACH * target;
        let mut singularities = Singularities::default();
        // The data's remainders are no guide to singular vertices: in a layer, many stand out.
        let mut regular = terms.to_vec();
        if terms[0].total > 0.3 * target {
            regular[0] = singularities.take_from(&plan.mesh, &terms[0], 0.4 * target);
        }
        target = target.max(total(terms) / REACH);
        // If the last refinement gained far less than it should have, the data are not smooth.
        let rough = self
            .latest
            .replace(Prediction {
                before: total(terms),
                aim: target,
            })
            .is_some_and(|Prediction { before, aim }| {
                (before / total(terms)).powi(3) < before / aim
            });
        let order = if rough { 0.5 } else { 1.0 } * (plan.degree + 1) as f64;
        while target < total(terms) {
            let Some(marks) = mark_cells(&plan.mesh, order, &regular, target) else {
                self.state.stuck = Some("the smallest cells are down to 1e-12 of the coordinates, where round-off takes over".into());
                return true;
            };
            let cells: f64 = marks
                .bisections
                .iter()
                .map(|&times| f64::from(1u32 << times))
                .sum();
            if cells / plan.mesh.cell_count() as f64
                * count_unknowns(&plan.mesh, plan.degree) as f64
                <= most
            {
                let fits = |mesh: &Mesh| count_unknowns(mesh, plan.degree) as f64 <= most;
                let finer = singularities.grade(plan.mesh.bisected(&marks.bisections), fits);
                let unknowns = count_unknowns(&finer, plan.degree) as f64;
                if finer.cell_count() == plan.mesh.cell_count() {
                    break;
                } else if unknowns <= most {
                    plan.mesh = Arc::new(finer);
                    // While much of the budget is left, later refinements may use it.
                    self.state.stuck = self.state.stuck.take().filter(|_| unknowns > 0.6 * most);
                    return marks.complete && within_reach;
                }
            }
            self.state.stuck = Some(limit.reason.clone());
            target *= 1.5;
        }
        self.state
            .stuck
            .get_or_insert_with(|| "what is left of the bound is round-off".into());
        true
    }
}

/// Grades the start if a `scout` shows a layer whose first step would miss the `target`. A coarse mesh
/// hides that, and a full pass on the fine one is a dear way to learn it.
pub(super) fn grade_layer(plan: &mut Plan, scout: &PassResult, target: f64) {
    let is_plain_layer = scout.attribution.has_layer
        && scout.inner.is_none()
        && total(&scout.attribution.cells) < LAYER_SEEN * scout.scale;
    let Some(time) = plan.time.as_mut().filter(|_| is_plain_layer) else {
        return;
    };
    let (part, mut nodes) = (
        scout.attribution.steps[0].values[0],
        TimeMesh::new(time).nodes,
    );
    let first =
        (scout.first_step * (target / part).powf(1.0 / LAYER_ORDER)).max(nodes[1] / LAYER_REACH);
    if nodes[1] > 2.0 * first {
        while nodes[1] > first {
            nodes.insert(1, nodes[1] / 2.0);
        }
        (time.steps, time.graded) = (Steps::Nodes(smoothed(nodes)), 0);
    }
}

#[derive(Default)]
pub(super) struct StepRefinement {
    pub state: RefinementState,
    /// The first step before the latest refinement of the steps.
    first_step: Option<FirstStep>,
    /// The number of unknowns at that time.
    unknowns: usize,
}

#[derive(Clone, Copy)]
struct FirstStep {
    length: f64,
    /// Its part of the bound.
    part: f64,
}

impl StepRefinement {
    /// Refines the steps, and tells whether that was possible.
    pub fn refine(
        &mut self,
        plan: &mut Plan,
        result: &PassResult,
        target: f64,
        tracker: &Tracker,
    ) -> bool {
        let (Some(time), terms) = (&plan.time, &result.attribution.steps) else {
            return false;
        };
        let nodes = (result.inner.as_ref())
            .map_or_else(|| TimeMesh::new(time).nodes, |mesh| mesh.nodes.clone());
        let first = FirstStep {
            length: nodes[1],
            part: terms[0].values[0],
        };
        // A part that falls more slowly than the square of the length shows an initial layer.
        let layer = self
            .first_step
            .replace(first)
            .is_some_and(|old| first.part > old.part * (first.length / old.length).powi(2));
        // A run evens out its inner steps itself, from one switch to the next.
        let finer = refine_steps(&nodes, time.order, terms, target, layer)
            .map(|finer| {
                if result.inner.is_some() {
                    finer
                } else {
                    smoothed(finer)
                }
            })
            .filter(|finer| finer.len() > nodes.len());
        // A finer mesh has stiffer modes, and so raises this part without any fault of the steps.
        if std::mem::replace(&mut self.unknowns, result.pass.unknowns) != result.pass.unknowns {
            self.state.totals.clear();
        }
        self.state.stuck = match finer {
            _ if self.state.stalls(total(terms), if result.has_jump { 2 } else { 3 }) => {
                Some("the bound no longer falls as the steps get shorter, because of round-off or of a jump in the data".into())
            }
            None => Some("the shortest steps are down to 1e-11 of the end time, where round-off takes over".into()),
            Some(finer) if finer.len() > MAX_STEPS => Some(format!("more than {MAX_STEPS} steps would be needed")),
            Some(finer) => {
                let finer = match result.inner {
                    Some(_) => TimePlan { inner: finer, ..time.clone() },
                    None => TimePlan { steps: Steps::Nodes(finer), graded: 0, ..time.clone() },
                };
                let limit = tracker.limit(plan.mesh.shape(), Some(&finer));
                if limit.unknowns >= result.pass.unknowns.min(tracker.budget.unknowns) as f64 {
                    plan.time = Some(finer);
                    return true;
                }
                Some(limit.reason)
            }
        };
        false
    }
}
