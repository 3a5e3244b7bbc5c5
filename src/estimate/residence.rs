//! Θ = ‖ℒ⁻¹m‖, the longest mean time for which heat stays in the body (walls-and-shocks.md, step 12).
//!
//! It is the maximum of the solution of ℒw = m, which is bounded with the elliptic estimator itself.

use std::sync::Arc;

use super::constants::{Body, Kernel, OperatorBounds, Response};
use super::elliptic::{EllipticEstimator, EllipticSolution, Eta, Measuring};
use super::hypotheses::enclose;
use super::rigour::{Reason, Term};
use crate::error::Result;
use crate::fem::{Space, count_unknowns};
use crate::forms::{Discretisation, EllipticSolver};
use crate::linear::max_norm;
use crate::mesh::Mesh;
use crate::problem::limits::MAX_DEGREE;
use crate::problem::{Mass, Model, Plan, Projection};

/// Each try divides s + min(c_min, 0) by this. Then s η falls, since η grows only as its root.
const SHIFT_RATIO: f64 = 4.0;
const SHIFTS: i32 = 12;
/// A denominator of this size costs at most a factor of two, and ends the search.
const AMPLE_DENOMINATOR: f64 = 0.5;
/// Where the run's own space is too coarse for w, another may have this many unknowns, or twice the run's.
const SPARE_UNKNOWNS: usize = 60_000;
const SPARE_DEGREE: usize = 4;
const MOST_REFINEMENTS: usize = 40;
/// All tries together may cost as much as so many on the largest space.
const MOST_WORK: usize = 5;
/// Cells are bisected if their indicator is above this part of the largest.
const MARKED: f64 = 0.2;
/// Sweeps of inverse iteration. The norm that they estimate only scales an estimate.
const INVERSE_ITERATIONS: usize = 8;
/// From this value of |c_min| Θ on, the discrete eigenvalue may be too far from the true one.
const NEAR_RESONANCE: f64 = 3.0;

/// A proven Θ, and the shift with which it was found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residence {
    pub theta: f64,
    pub shift: f64,
}

/// w_h, for a solver without a shift.
pub(super) fn response_to_capacity(solver: &EllipticSolver, size: usize) -> Result<Vec<f64>> {
    let mut w = vec![0.0; size];
    solver.solve_refined(&solver.operators.mass_times(&vec![1.0; size]), &mut w)?;
    Ok(w)
}

/// The constants for the operator with a positive c_min + s, which need no solve.
pub(super) fn shifted_response(operator: &OperatorBounds, body: &Body, total: f64) -> Response {
    let mut response = Response::new(operator, body, total);
    response.drift = Kernel::new(operator, body).steady_drift();
    response
}

/// A bound of ‖(ℒ + sm)⁻¹R‖ for the residual R of `eta`.
pub(super) fn with_drift(eta: &Eta, response: &Response) -> Term {
    let drift = if response.drift > 0.0 {
        response.drift * eta.gradient
    } else {
        0.0
    };
    eta.total.clone() + Term::new(drift, response.rigour.clone())
}

/// One solution w_h with the means to bound its error.
pub(super) struct Attempt<'a> {
    pub space: &'a Space,
    pub estimator: &'a dyn EllipticEstimator,
    pub operator: &'a OperatorBounds,
    pub body: &'a Body,
    pub w: &'a [f64],
}

impl Attempt<'_> {
    fn eta(&self, shift: f64, with_local: bool) -> (Eta, Response) {
        let response = shifted_response(&self.operator.with_shift(shift), self.body, f64::INFINITY);
        let galerkin = EllipticSolution {
            u: self.w,
            psi: &vec![1.0; self.w.len()],
            loads: &[],
        };
        (
            self.estimator.estimate(galerkin, &response, with_local),
            response,
        )
    }

    /// The shifts to try, from the largest.
    fn shifts(&self) -> impl Iterator<Item = f64> {
        let (growth, first) = ((-self.operator.least_rate).max(0.0), 1.0 / max_norm(self.w));
        // Where no node is free, w_h says nothing.
        let first = if first.is_finite() {
            first
        } else {
            self.operator.lambda()
        };
        (0..SHIFTS).map(move |i| growth + first / SHIFT_RATIO.powi(i))
    }

    /// Θ ≤ (max w_h + η + N)/(1 − s η − |c_min| N), where N lifts w_h − η to 0 if c_min < 0.
    pub fn prove(&self) -> Option<Residence> {
        let (growth, top) = (
            (-self.operator.least_rate).max(0.0),
            self.space.norm(self.w),
        );
        let below_top: Vec<f64> = self.w.iter().map(|w| top - w).collect();
        let negative = (self.space.norm(&below_top) - top).max(0.0);
        let mut best: Option<Residence> = None;
        for shift in self.shifts() {
            let (eta, response) = self.eta(shift, false);
            let eta = with_drift(&eta, &response).value();
            let lift = if growth > 0.0 { eta + negative } else { 0.0 };
            let denominator = 1.0 - shift * eta - growth * lift;
            let theta = (top + eta + lift) / denominator;
            if denominator > 0.0 && theta < best.map_or(f64::INFINITY, |best| best.theta) {
                best = Some(Residence { theta, shift });
            }
            if denominator >= AMPLE_DENOMINATOR {
                break;
            }
        }
        best
    }

    /// The mesh, bisected where the error of w_h arises.
    fn finer_mesh(&self) -> Mesh {
        let local = self
            .shifts()
            .next()
            .map(|shift| self.eta(shift, true).0.local)
            .unwrap_or_default();
        let (top, bisections) = (local.max_norm(), self.space.mesh.dimension() as u8);
        let marks = local
            .by_cell(self.space)
            .into_iter()
            .map(|own| bisections * u8::from(own >= MARKED * top));
        self.space.mesh.bisected(&marks.collect::<Vec<_>>())
    }
}

/// The steady problem on any mesh, with its solver.
fn steady(
    model: &Model,
    mesh: Arc<Mesh>,
    degree: usize,
) -> Result<(Discretisation, EllipticSolver)> {
    let plan = Plan {
        mesh,
        degree,
        mass: Mass::Consistent,
        projection: Projection::Ritz,
        time: None,
        estimator: None,
    };
    let discretisation = Discretisation::new(model, &plan, f64::INFINITY)?;
    let solver = EllipticSolver::new(
        &discretisation.matrices.accurate,
        0.0,
        &discretisation.solver,
    );
    Ok((discretisation, solver))
}

/// w does not depend on the source or the boundary data, whose adaptive integration may take long.
fn without_loads(model: &Model) -> Model {
    let mut model = model.clone();
    (model.laws, model.point_sources) = (None, Vec::new());
    (model.materials.iter_mut()).for_each(|material| material.source = 0.0.into());
    for part in &mut model.conditions {
        part.condition = part.condition.without_load();
    }
    model
}

/// Θ from spaces that are adapted to w. It belongs to the problem, and so holds for the run on `space`.
pub(super) fn on_finer_spaces(model: &Model, space: &Space, body: &Body) -> Option<Residence> {
    let model = &without_loads(model);
    let (mut mesh, most) = (model.mesh.clone(), SPARE_UNKNOWNS.max(2 * space.size()));
    let degree = (2..=SPARE_DEGREE)
        .rev()
        .find(|&degree| count_unknowns(&mesh, degree) <= most)?;
    let mut work = 0;
    for _ in 0..MOST_REFINEMENTS {
        let (discretisation, solver) = steady(model, mesh, degree).ok()?;
        let (bounds, proof) = enclose(model, &discretisation).ok()?;
        let Measuring {
            estimator,
            operator,
            ..
        } = Measuring::new(&discretisation, bounds, &proof, |_| 0.0, |_| true);
        let space = &*discretisation.space;
        let w = &response_to_capacity(&solver, space.size()).ok()?;
        let attempt = Attempt {
            space,
            estimator: &*estimator,
            operator: &operator,
            body,
            w,
        };
        // Past the first eigenvalue w is negative, and no mesh will help.
        let is_hopeless =
            operator.least_rate < 0.0 && w.iter().any(|&value| value < -0.1 * max_norm(w));
        match attempt.prove() {
            None if !is_hopeless => mesh = Arc::new(attempt.finer_mesh()),
            outcome => return outcome,
        }
        let unknowns = count_unknowns(&mesh, degree);
        work += unknowns;
        if unknowns > most || work > MOST_WORK * most {
            break;
        }
    }
    None
}

/// ‖ℒ⁻¹m‖ for a reaction of any size, from inverse iteration on the signs.
fn inverse_norm(solver: &EllipticSolver, size: usize) -> Result<f64> {
    let mut norm = max_norm(&solver.response_to(&vec![1.0; size])?);
    // The nearest eigenfunction may be odd, and then a constant does not excite it.
    let mut v: Vec<f64> = (0..size).map(|i| ((i * i) as f64).sin()).collect();
    for _ in 0..INVERSE_ITERATIONS {
        v = solver.response_to(&v.iter().map(|v| v.signum()).collect::<Vec<_>>())?;
        norm = norm.max(max_norm(&v));
    }
    Ok(norm)
}

/// 1 + `growth` ‖ℒ⁻¹m‖ for a steady problem with laws, whose `solver` responds as its Jacobian does.
pub(super) fn amplification(growth: f64, solver: &EllipticSolver, size: usize) -> Result<Term> {
    let norm = if growth > 0.0 {
        inverse_norm(solver, size)?
    } else {
        0.0
    };
    Ok(Term::estimated(1.0 + growth * norm, Reason::Calibrated))
}

/// An estimate of 1 + |c_min| ‖ℒ⁻¹m‖: what a negative reaction makes of the errors of a steady problem.
pub(super) fn resonance(
    model: &Model,
    space: &Space,
    growth: f64,
    solver: &EllipticSolver,
) -> Result<Term> {
    if growth <= 0.0 || model.laws.is_some() {
        return Ok(Term::proven(1.0));
    }
    let mut norm = inverse_norm(solver, space.size())?;
    let degree = (space.element.degree + 2).min(MAX_DEGREE);
    if growth * norm > NEAR_RESONANCE && count_unknowns(&space.mesh, degree) <= SPARE_UNKNOWNS {
        let (finer, solver) = steady(model, space.mesh.clone(), degree)?;
        norm = norm.max(inverse_norm(&solver, finer.space.size())?);
    }
    Ok(Term::estimated(
        1.0 + growth * norm,
        Reason::NegativeReaction,
    ))
}
