//! Chooses the elliptic estimator, and takes out the lumping before it is applied.

use std::sync::Arc;

use super::cell::{CellFunction, CellResiduals};
use super::eta::{EllipticEstimator, EllipticSolution, Eta};
use super::flux::FluxBound;
use super::interval::IntervalBound;
use super::residual::ResidualEstimate;
use super::unresolved::Unresolved;
use super::walls::WallResiduals;
use crate::error::Result;
use crate::estimate::constants::{OperatorBounds, Response};
use crate::estimate::data::{CoefficientBounds, Proof};
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::estimate::weak::Capacities;
use crate::fem::{Blockwise, CellField, Extremes};
use crate::forms::{Discretisation, EllipticSolver, Load, Operators};
use crate::linear::combine;
use crate::mesh::Shape;

/// The estimator that suits the cells, the boundary and the wish for a proof.
fn choose_estimator(
    cells: &Arc<CellResiduals>,
    extremes: &Blockwise<Extremes>,
    operator: &OperatorBounds,
    discretisation: &Discretisation,
) -> Box<dyn EllipticEstimator> {
    let (cells, is_proven) = (cells.clone(), operator.rigour == Rigour::Proven);
    let is_plain = cells.walls.boundary.walls.is_empty()
        && operator.convection == 0.0
        && !operator.is_revolved
        && discretisation.varying.is_none()
        && !discretisation.loads.has_point_sources()
        && !cells.space.mesh.has_seams();
    match cells.space.mesh.shape() {
        // Beyond Dirichlet data its constants cost a solve.
        Shape::Interval if is_proven || is_plain => Box::new(IntervalBound::new(cells, extremes)),
        // This bound is an order less sharp, so it is used only where it gives a proof.
        Shape::Triangle | Shape::Tetrahedron if is_proven => {
            Box::new(FluxBound::new(cells, extremes, operator.materials.len()))
        }
        Shape::Interval | Shape::Triangle | Shape::Tetrahedron => {
            Box::new(ResidualEstimate::new(cells, extremes, operator.shift))
        }
    }
}

/// An estimator that still lacks its constants, with what they follow from.
pub(in crate::estimate) struct Measuring {
    cells: Arc<CellResiduals>,
    pub estimator: Box<dyn EllipticEstimator>,
    pub extremes: Blockwise<Extremes>,
    pub operator: OperatorBounds,
}

impl Measuring {
    /// `shift` gives s, and `smooths` whether the weaker norms are wanted.
    pub fn new(
        discretisation: &Discretisation,
        bounds: CoefficientBounds,
        proof: &Proof,
        shift: impl Fn(&OperatorBounds) -> f64,
        smooths: impl Fn(&OperatorBounds) -> bool,
    ) -> Self {
        let (
            Discretisation {
                space, boundary, ..
            },
            extremes,
        ) = (discretisation, bounds.extremes);
        let operator = OperatorBounds::new(space, &extremes, bounds.rigour);
        let operator = operator.with_shift(shift(&operator));
        let walls = WallResiduals::new(space, boundary, proof.walls().cloned());
        let capacities = smooths(&operator).then(|| Capacities::new(space, &extremes));
        let cells = Arc::new(CellResiduals::new(
            discretisation,
            bounds.missed,
            walls,
            capacities,
        ));
        Self {
            estimator: choose_estimator(&cells, &extremes, &operator, discretisation),
            cells,
            extremes,
            operator,
        }
    }

    pub fn smooths(&self) -> bool {
        self.cells.capacities.is_some()
    }
}

/// An estimator with its constants.
pub(in crate::estimate) struct Elliptic {
    cells: Arc<CellResiduals>,
    estimator: Box<dyn EllipticEstimator>,
    pub response: Response,
    /// It has accurate integrals.
    pub solver: Arc<EllipticSolver>,
    /// Whether each solution must first be corrected to the Galerkin one, as with lumping.
    is_inexact: bool,
    /// `None` with a proof, which encloses the data.
    unresolved: Option<Unresolved>,
    /// What an estimate allows for the errors that a flow or a growth spreads.
    pub spreading: Term,
}

impl Elliptic {
    pub fn new(
        Measuring {
            cells,
            estimator,
            extremes,
            operator,
        }: Measuring,
        response: Response,
        solver: &Arc<EllipticSolver>,
        is_inexact: bool,
    ) -> Self {
        let unresolved = response.rigour.reason().map(|_| {
            let diffusion = extremes.select(|cells| cells.diffusion.least);
            Unresolved::new(
                &cells.space,
                &cells.walls.boundary,
                diffusion,
                operator.convection > 0.0,
            )
        });
        Self {
            cells,
            estimator,
            response,
            solver: solver.clone(),
            is_inexact,
            unresolved,
            spreading: Term::proven(1.0),
        }
    }

    /// For the weaker norms, if the run uses smoothing.
    pub fn capacities(&self) -> Option<&Capacities> {
        self.cells.capacities.as_ref()
    }

    /// η(y_h, g) for a solution of the scheme's elliptic problem.
    pub fn eta(&self, y: EllipticSolution, with_local: bool) -> Result<Eta> {
        if self.is_inexact {
            return self.eta_of_any(y, with_local);
        }
        Ok(self.completed(self.estimator.estimate(y, &self.response, with_local), y))
    }

    /// The same for any y_h, at the cost of a solve.
    pub fn eta_of_any(&self, y: EllipticSolution, with_local: bool) -> Result<Eta> {
        Ok(self.completed(self.after_solving(y, with_local)?, y))
    }

    /// Adds what an estimate allows for beside the residual.
    fn completed(&self, mut eta: Eta, y: EllipticSolution) -> Eta {
        let errors =
            (self.unresolved.as_ref()).and_then(|unresolved| unresolved.errors(y, &self.response));
        if let Some(errors) = errors {
            let largest = Term::estimated(errors.max_norm(), Reason::Calibrated);
            self.add_known(&mut eta, largest, || errors.clone());
        }
        eta.total = eta.total * self.spreading.clone();
        eta
    }

    /// What `y` leaves of the Galerkin equations with accurate integrals.
    pub fn defect(&self, y: EllipticSolution) -> Vec<f64> {
        galerkin_defect(&self.solver.operators, y)
    }

    /// The load of the source m v, for a polynomial v of degree k on each cell, and what it misses.
    pub fn load_of(&self, v: &CellFunction) -> Result<(Load, CellField)> {
        self.cells.load_of(v)
    }

    /// ‖z_h‖, and the estimate for the Galerkin solution y_h + z_h.
    fn after_solving(&self, y: EllipticSolution, with_local: bool) -> Result<Eta> {
        let (space, z) = (&self.cells.space, lumping_error(&self.solver, y)?);
        let u = &combine([(1.0, y.u), (1.0, &z[..])]);
        let psi = &combine([(1.0, y.psi), (-self.solver.shift, &z[..])]);
        let mut eta =
            (self.estimator).estimate(EllipticSolution { u, psi, ..y }, &self.response, with_local);
        self.add_known(&mut eta, Term::proven(space.norm(&z)), || {
            space.cell_norms(&z)
        });
        Ok(eta)
    }

    /// Adds a part of E of which the `largest` value is known, and that on each cell.
    fn add_known(&self, eta: &mut Eta, largest: Term, on_cells: impl Fn() -> CellField) {
        if let Some(capacities) = self.capacities() {
            eta.weak
                .known
                .add_scaled(1.0, capacities.norms(&on_cells()));
        }
        eta.add(largest, on_cells);
    }
}

/// z_h, which turns y_h into the Galerkin solution with accurate integrals (guarantee.md, step 4).
fn lumping_error(solver: &EllipticSolver, y: EllipticSolution) -> Result<Vec<f64>> {
    solver.response(&galerkin_defect(&solver.operators, y))
}

/// What y_h leaves of the equations with the `accurate` integrals.
fn galerkin_defect(accurate: &Operators, y: EllipticSolution) -> Vec<f64> {
    let sources = (y.loads.iter()).map(|&(weight, load)| (weight, load.accurate_vector()));
    let mass_psi = accurate.mass_times(y.psi);
    let loads: Vec<_> = sources.chain([(1.0, &mass_psi[..])]).collect();
    accurate.residual(&loads, y.u)
}
