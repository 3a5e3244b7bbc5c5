//! The likely error of the user's run: its distance from one companion of higher degree and order.
//!
//! Nothing is proven. The distance is within a factor of 2 of the error if the companion's own error
//! is at most half as large, and the companion is chosen to that end.

use std::sync::Arc;

use super::companion::pair;
use super::corners::graded_at_corners;
use super::features::refined_at_features;
use crate::error::Result;
use crate::fem::count_unknowns;
use crate::mesh::{Mesh, Shape};
use crate::problem::limits::{MAX_DEGREE, MAX_ORDER, check_unknowns};
use crate::problem::{Mass, Model, Plan, Projection, Scheme, Steps, TimePlan};
use crate::run::{Observer, PassLabel, Solution};
use crate::time::{TimeMesh, halved};

/// The companion may have this many times the unknowns of the run. With one more order in time and
/// no estimator, it then costs about as many plain runs.
const GROWTH: f64 = 3.0;
/// Even where one more degree takes all of that, local refinement may add this part of the cells,
const SPARE_SHARE: f64 = 0.1;
/// and this many, which a few corners need however coarse the mesh is.
const SPARE_CELLS: f64 = 200.0;
const SPARE_TETRAHEDRA: f64 = 1000.0;
/// So few steps are halved. They may be too long for a higher order to gain, and cost less than the set-up.
const FEW_STEPS: usize = 4;

/// The planned run with its likely error. The run's first warnings are given at once.
pub(super) fn check(
    model: &Model,
    plan: &Plan,
    label: PassLabel,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    let (mut own, mut companion) = pair(model, plan, &companion_plan(model, plan)?, observer)?;
    own.finish_with_warnings(observer, label, &mut |step, wants_fields, observer| {
        let comparison = companion.compare(step, wants_fields, observer)?;
        Ok(Some(comparison.opinion))
    })
}

fn companion_plan(model: &Model, plan: &Plan) -> Result<Plan> {
    let most_unknowns = GROWTH * unknowns_of(plan) as f64;
    let least_degree = (plan.degree + 1).min(MAX_DEGREE);
    let cells = plan.mesh.cell_count();
    let levels = usize::from(plan.degree == MAX_DEGREE);
    check_unknowns(
        "--check",
        plan.mesh.dimension(),
        cells,
        levels,
        least_degree,
    )?;
    let mesh = companion_mesh(model, plan, least_degree, most_unknowns);
    let degree = Some(plan.degree + 2)
        .filter(|&degree| degree <= MAX_DEGREE)
        .filter(|&degree| count_unknowns(&mesh, degree) as f64 <= most_unknowns)
        .unwrap_or(least_degree);
    Ok(Plan {
        mesh,
        degree,
        mass: Mass::Consistent,
        projection: Projection::Ritz,
        time: plan.time.as_ref().map(companion_time),
        estimator: None,
    })
}

/// The unknowns of a run, with the bubbles that lumping adds to quadratic triangles.
fn unknowns_of(plan: &Plan) -> usize {
    let has_bubbles = match plan.mesh.shape() {
        Shape::Interval | Shape::Tetrahedron => false,
        Shape::Triangle => plan.degree == 2 && plan.mass == Mass::Lumped,
    };
    count_unknowns(&plan.mesh, plan.degree) + usize::from(has_bubbles) * plan.mesh.cell_count()
}

/// The user's mesh, refined where a higher `degree` alone would gain too little.
fn companion_mesh(model: &Model, plan: &Plan, degree: usize, most_unknowns: f64) -> Arc<Mesh> {
    let mut mesh = plan.mesh.clone();
    if degree == plan.degree {
        mesh = Arc::new(mesh.bisected(&vec![1; mesh.cell_count()]));
    }
    let cells = mesh.cell_count() as f64;
    let room = most_unknowns / count_unknowns(&mesh, degree) as f64 - 1.0;
    let fewest = match mesh.shape() {
        Shape::Interval | Shape::Triangle => SPARE_CELLS,
        Shape::Tetrahedron => SPARE_TETRAHEDRA,
    };
    let spare = (room.max(SPARE_SHARE) * cells).max(fewest);
    let gain = degree as f64 / plan.degree as f64;
    // A jump in the data would take any number of cells, so the corners have their share first.
    let mesh = graded_at_corners(model, mesh, gain, (cells + 0.75 * spare) as usize);
    refined_at_features(model, mesh, degree, (cells + spare) as usize)
}

fn companion_time(time: &TimePlan) -> TimePlan {
    // At the same order, a collocation is several times more accurate than extrapolated Euler.
    let order = time.order + if time.scheme == Scheme::Euler { 1 } else { 2 };
    let mut finer = TimePlan {
        scheme: Scheme::Euler,
        order: order.min(MAX_ORDER),
        resolve: true,
        ..time.clone()
    };
    if order > MAX_ORDER || time.step_count() <= FEW_STEPS {
        finer.steps = Steps::Nodes(halved(&TimeMesh::new(time).nodes));
        finer.graded = 0;
    }
    finer
}
