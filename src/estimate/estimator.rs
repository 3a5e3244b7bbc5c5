//! Builds the parts of the estimator, and takes each step through them to the theorem.

use std::sync::Arc;

use super::attribution::{Attribution, EndIndicators};
use super::bound::{Bound, Indicators};
use super::constants::{Green, OperatorBounds, Response};
use super::data::{BoundaryError, InitialError, Proof, SourceInSpace, SourceInTime};
use super::elliptic::{CellResiduals, Elliptic, EllipticSolution};
use super::history::{History, StepTerms};
use super::hypotheses::{beyond_dirichlet, examine};
use super::reconstruction::{Legendre, Norms, Piece, Reconstruction, Stencil, TimeLevel};
use super::rigour::{Reason, Rigour, Term};
use super::round_off::RoundOff;
use super::theorem::{self, Errors, Parts};
use crate::error::Result;
use crate::fem::{CellField, Piecewise, Space};
use crate::forms::{Discretisation, EllipticSolver, Load};
use crate::linear::max_norm;
use crate::problem::{self, EstimatorPlan, Model};
use crate::time::{State, TimeInterval, TimeMesh};

/// A state and its bound.
pub(crate) struct Estimated {
    pub state: Arc<State>,
    pub bound: Option<Bound>,
    pub indicators: Option<Indicators>,
}

/// What is wanted beside the bounds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Detail {
    /// Each step's indicators.
    pub indicators: bool,
    /// The attribution at the end time.
    pub attribution: bool,
}

/// What the estimator needs to know of the time scheme.
pub(crate) struct Timing<'a> {
    pub mesh: &'a Arc<TimeMesh>,
    /// The fractions of a step at which the scheme takes the data.
    pub nodes: &'a [f64],
    /// A state from which the reconstruction is to start in the place of u_h^0.
    pub smoothed_start: Option<State>,
    /// Whether the run starts with a shock, or its data switch or have narrow features in time.
    pub is_rough: bool,
}

pub(crate) struct Estimator {
    space: Arc<Space>,
    elliptic: Elliptic,
    /// `None` for the steady problem.
    reconstruction: Option<Box<dyn Reconstruction>>,
    initial: InitialError,
    source_in_time: SourceInTime,
    source_in_space: SourceInSpace,
    boundary: BoundaryError,
    round_off: RoundOff,
    history: History,
    /// The weakest rigour of the bounds so far.
    rigour: Rigour,
    detail: Detail,
    /// T, or 0 for the steady problem.
    end: f64,
    smoothed_start: Option<Arc<State>>,
    last: Option<Arc<TimeLevel>>,
    /// ‖u0 − u_h^0‖
    initial_error: Term,
    /// The latest η_Π.
    projection_error: f64,
    end_indicators: EndIndicators,
}

/// The bounds on both Green's functions. Beyond Dirichlet data they come from one solve, unproven.
fn constants(
    operator: &OperatorBounds,
    model: &Model,
    solver: &EllipticSolver,
) -> Result<(Green, Response)> {
    if beyond_dirichlet(model).is_none() {
        return Ok((Green::dirichlet(operator), Response::dirichlet(operator)));
    }
    let size = solver.operators.mass.pattern.size();
    let theta = max_norm(&solver.response_to(&vec![1.0; size])?);
    // Where nearly all nodes are fixed, the discrete response says little.
    let fastest_rate = operator.lambda() + (operator.greatest_rate + operator.shift).max(0.0);
    let theta = theta.max(0.25 / fastest_rate / size as f64);
    Ok((
        Green::from_response(operator, theta),
        Response::measured(operator, theta / operator.least_capacity),
    ))
}

/// The reconstruction that the user chose, or that suits the order and the wish for a guarantee.
fn reconstruction(
    plan: &EstimatorPlan,
    timing: &Timing,
    discretisation: &Discretisation,
    solver: &Arc<EllipticSolver>,
) -> Result<Box<dyn Reconstruction>> {
    let order = timing.nodes.len();
    Ok(match plan.reconstruction_for(order) {
        problem::Reconstruction::Legendre => {
            let lumped = discretisation.matrices.lumped.as_ref();
            Box::new(Legendre::new(
                timing.nodes,
                &discretisation.boundary,
                solver,
                lumped,
            )?)
        }
        problem::Reconstruction::Stencil => {
            Box::new(Stencil::new(timing.mesh.clone(), order, solver.shift))
        }
    })
}

impl Estimator {
    /// `at_hand` solves with the accurate matrices. It saves a factorisation if its shift is ours.
    pub fn new(
        model: &Model,
        discretisation: &Discretisation,
        plan: &EstimatorPlan,
        timing: Option<Timing>,
        at_hand: Option<EllipticSolver>,
        detail: Detail,
    ) -> Result<Self> {
        let Discretisation {
            space,
            boundary,
            coefficients,
            matrices,
            ..
        } = discretisation;
        let end = timing.as_ref().map(|timing| timing.mesh.end());
        let (bounds, proof) = examine(space, model, coefficients, plan, end.is_none());
        let operator = OperatorBounds::new(
            &space.mesh,
            &bounds.extremes,
            bounds.rigour,
            discretisation.pure_neumann,
            end,
        );
        let solver = at_hand.filter(|solver| solver.shift == operator.shift);
        let solver = Arc::new(solver.unwrap_or_else(|| {
            EllipticSolver::new(&matrices.accurate, operator.shift, &discretisation.solver)
        }));
        let (green, response) = constants(&operator, model, &solver)?;
        let mut round_off = RoundOff::new(space);
        let green = match proof {
            Proof::With(_) => green.with_smoothing(&operator),
            Proof::Without(_) => green.with_estimates(plan, &operator),
        };
        if matches!(proof, Proof::With(_)) && !model.has_zero_data() {
            round_off = round_off.with_underflow(&operator, &response, end.unwrap_or(0.0));
        }
        let (reconstruction, elliptic) = rayon::join(
            || {
                timing
                    .as_ref()
                    .map(|timing| reconstruction(plan, timing, discretisation, &solver))
                    .transpose()
            },
            || {
                let cells = CellResiduals::new(space, coefficients, bounds.missed);
                let walls = beyond_dirichlet(model).map(|_| boundary);
                Elliptic::new(
                    cells,
                    &bounds.extremes,
                    &operator,
                    &response,
                    walls,
                    &solver,
                    matrices.lumped.is_some(),
                )
            },
        );
        let source = Piecewise::new(&model.materials, |material| &material.source);
        let capacity = Arc::new(space.map(|cell| bounds.extremes.on(cell).capacity.least));
        // Where the mesh adapts, refining it is cheaper than cutting cells into pieces.
        let may_subdivide = !detail.attribution;
        Ok(Self {
            space: space.clone(),
            reconstruction: reconstruction?,
            elliptic: elliptic?,
            initial: InitialError::new(
                space,
                &proof,
                Piecewise::new(&model.materials, |material| &material.initial),
            ),
            source_in_time: SourceInTime::new(space, &proof, &source, &capacity),
            source_in_space: SourceInSpace::new(
                space,
                &proof,
                source,
                capacity,
                response,
                operator.shift,
                may_subdivide,
            ),
            boundary: BoundaryError::new(space, boundary, &proof, &operator, &solver)?,
            round_off,
            history: History::new(green),
            rigour: proof.rigour(),
            detail,
            end: end.unwrap_or(0.0),
            smoothed_start: timing
                .and_then(|timing| timing.smoothed_start)
                .map(Arc::new),
            last: None,
            initial_error: Term::ZERO,
            projection_error: 0.0,
            end_indicators: EndIndicators::default(),
        })
    }

    /// Why the bounds so far are estimates, if they are.
    pub fn why_not(&self) -> Option<&Reason> {
        self.rigour.reason()
    }

    /// Takes the next state with the data of its step, and gives the states whose bounds are now
    /// known. A reconstruction that looks ahead holds a few back until the last arrives.
    pub fn push(&mut self, own: Arc<State>, loads: &[Arc<Load>]) -> Result<Vec<Estimated>> {
        let Detail {
            indicators,
            attribution,
        } = self.detail;
        let state = self.smoothed_start.take().unwrap_or(own.clone());
        let solution = EllipticSolution {
            u: &state.u,
            psi: &state.psi,
            loads: &[(1.0, &loads[loads.len() - 1])],
        };
        let eta = self.elliptic.eta(solution, indicators || attribution)?;
        let level = Arc::new(TimeLevel { state, eta });
        let last = self.last.replace(level.clone());
        let (Some(last), Some(reconstruction)) = (last, &mut self.reconstruction) else {
            let parts = match self.reconstruction {
                Some(_) => self.start(&level, &own)?,
                None => self.steady(&level)?,
            };
            let none = CellField::default();
            return Ok(vec![Estimated {
                state: own,
                ..self.report(&level, parts, &none, &none)
            }]);
        };
        let norms = Norms {
            space: &self.space,
            elliptic: &self.elliptic,
            space_local: attribution,
            time_local: indicators,
        };
        let pieces = reconstruction.push(&norms, &last, &level, loads)?;
        pieces.into_iter().map(|piece| self.extend(piece)).collect()
    }

    fn steady(&mut self, level: &TimeLevel) -> Result<Parts> {
        self.boundary.start()?;
        let projection = self.source_in_space.steady(level.eta.total.value());
        self.projection_error = projection.value();
        let boundary = self.elliptic.resonance.clone() * self.boundary.total();
        Ok(self.with_underflow(theorem::steady(
            level.eta.total.clone(),
            projection,
            boundary,
        )))
    }

    /// The error of the run's `own` initial value. The later bounds start from `level`.
    fn start(&mut self, level: &TimeLevel, own: &Arc<State>) -> Result<Parts> {
        self.boundary.start()?;
        let (error, on_cells) = self.initial.of(&level.state.u)?;
        self.initial_error = error.clone();
        // η^0 decays as the terms of a step without length would.
        let (mut terms, step) = (StepTerms::ZERO, TimeInterval::default());
        terms.add_space(1.0, &level.eta);
        self.history.push(step, &terms);
        if self.detail.attribution {
            let weight = terms.space_weight(&self.history.green, step, self.end);
            self.end_indicators.initial = on_cells;
            self.end_indicators
                .space
                .add_scaled(weight, &level.eta.local);
        }
        let is_smoothed = !Arc::ptr_eq(own, &level.state);
        let error = if is_smoothed {
            self.initial.of(&own.u)?.0
        } else {
            error
        };
        self.round_off.of_underflow(error.value());
        Ok(theorem::at_start(error))
    }

    /// The bound at the end of one more piece of the reconstruction.
    fn extend(&mut self, piece: Piece) -> Result<Estimated> {
        let Piece {
            level,
            interpolation,
            mut terms,
            time_local,
            space_local,
        } = piece;
        let (step, eta, defect) = (interpolation.step, &level.eta.total, terms.whole_defect());
        let source_local;
        (terms.source, source_local) =
            self.source_in_time
                .over(&interpolation, defect, self.detail.indicators)?;
        terms.projection = self.source_in_space.over(&interpolation, eta.value());
        let on_boundary = self.boundary.advance(&interpolation)?;
        self.history.push(step, &terms);

        let (green, sums) = (&self.history.green, self.history.sums(step.end));
        if self.detail.attribution {
            let gathered = &mut self.end_indicators;
            gathered
                .space
                .add_scaled(terms.space_weight(green, step, self.end), &space_local);
            gathered
                .steps
                .push(green.weight(step, self.end) * (defect + terms.source.value()));
            gathered
                .boundary_steps
                .push(on_boundary * self.boundary.decay(self.end - step.end));
        }
        let beside = eta.value() + sums.space.value();
        let errors = Errors {
            initial: self.initial_error.clone(),
            elliptic: eta.clone(),
            projection: self
                .source_in_space
                .effect(step.end, sums.projection.clone(), beside),
            boundary: self.boundary.total(),
        };
        self.projection_error = errors.projection.value();
        let parts = self.with_underflow(theorem::transient(green, step.end, errors, sums));
        Ok(self.report(&level, parts, &time_local, &source_local))
    }

    fn with_underflow(&mut self, mut parts: Parts) -> Parts {
        parts.space += Term::proven(self.round_off.of_underflow(parts.total().value()));
        parts
    }

    fn report(
        &mut self,
        level: &TimeLevel,
        mut parts: Parts,
        time: &CellField,
        source: &CellField,
    ) -> Estimated {
        // Once a bound was an estimate, so are all later ones.
        parts.space += Term::new(
            self.round_off.of_values(&level.state.u),
            self.rigour.clone(),
        );
        self.rigour.weaken(parts.total().rigour());
        let indicators = self.detail.indicators.then(|| Indicators {
            space: level.eta.local.by_cell(&self.space),
            time: time.by_cell(&self.space),
            source: source.by_cell(&self.space),
        });
        Estimated {
            state: level.state.clone(),
            bound: Some(parts.bound()),
            indicators,
        }
    }

    /// Where `bound`, the one at the end time, comes from.
    pub fn attribution(self, bound: &Bound) -> Attribution {
        let Some(last) = &self.last else {
            return Attribution::default();
        };
        let projection = self
            .source_in_space
            .indicators(self.projection_error, self.end);
        (self.end_indicators).attribution(
            &self.space,
            bound,
            &last.eta.local,
            last.eta.norm,
            self.boundary.parts(),
            projection,
        )
    }
}
