//! Builds the parts of the estimator, and takes each step through them to the theorem.

use std::sync::Arc;

use super::accumulation::{Accumulation, followed_until};
use super::attribution::Attribution;
use super::bound::{Bound, Indicators};
use super::data::{BoundaryError, Overstepped, Proof, SourceInSpace, SourceInTime, WallRemainders};
use super::elliptic::{Elliptic, EllipticSolution};
use super::foundation::{Course, Foundation, Setting, SteadyFactors};
use super::gathering::{Counted, EndIndicators, Totals};
use super::history::History;
use super::initial::InitialError;
use super::layer::has_layer;
use super::reconstruction::{Legendre, Norms, Piece, Reconstruction, Stencil, TimeLevel};
use super::residence::with_drift;
use super::rigour::{Reason, Rigour, Term};
use super::round_off::RoundOff;
use super::sudden::Sudden;
use super::theorem::{self, Errors, Parts};
use crate::error::Result;
use crate::fem::{CellField, Piecewise, Space};
use crate::forms::{Discretisation, EllipticSolver, Load};
use crate::problem::{self, EstimatorPlan, Model, TimeDatum};
use crate::time::{Interpolation, State, TimeInterval, TimeMesh};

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
    /// The time levels whose bounds are wanted, rising.
    pub reported: Vec<usize>,
    /// The state at t = 0.
    pub start: &'a State,
    /// A state from which the reconstruction is to start in the place of u_h^0.
    pub smoothed_start: Option<State>,
    /// Whether the run starts with a shock, or its data switch or have narrow features in time.
    pub is_rough: bool,
    /// Whether the steps miss some of those.
    pub oversteps: bool,
}

pub(crate) struct Estimator {
    space: Arc<Space>,
    proof: Proof,
    elliptic: Elliptic,
    steady: SteadyFactors,
    /// s
    shift: f64,
    /// `None` for the steady problem.
    course: Option<(Arc<TimeMesh>, Box<dyn Reconstruction>)>,
    initial: InitialError,
    source_in_time: SourceInTime,
    source_in_space: SourceInSpace,
    /// The data that the steps miss, unless a proof encloses them anyway.
    overstepped: Vec<TimeDatum>,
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
    reported: Vec<usize>,
    /// 𝓡, and the time up to which it is followed.
    accumulation: Option<Accumulation>,
    followed_until: f64,
    latest: LatestParts,
    end_indicators: EndIndicators,
}

/// What the attribution needs of the latest bound beside its five parts.
#[derive(Default)]
struct LatestParts {
    /// η_Π
    projection: f64,
    walls: f64,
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
        problem::Reconstruction::Stencil => Box::new(Stencil::new(timing.mesh.clone(), order)),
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
            space, boundary, ..
        } = discretisation;
        let course = timing.as_ref().map(|timing| Course {
            end: timing.mesh.end(),
            is_rough: timing.is_rough,
            has_layer: plan.guaranteed && has_layer(discretisation, &timing.start.psi),
        });
        let mut end_indicators = EndIndicators::default();
        end_indicators.has_layer = course.is_some_and(|course| course.has_layer);
        let setting = Setting {
            model,
            discretisation,
            plan,
            course,
            at_hand: at_hand.map(Arc::new),
        };
        let Foundation {
            proof,
            operator,
            green,
            elliptic,
            steady,
            solver,
            capacity,
            given_capacity,
        } = { setting }.foundation()?;
        let (end, mut round_off) = (
            course.map_or(0.0, |course| course.end),
            RoundOff::new(space),
        );
        if matches!(proof, Proof::With { .. }) && !model.has_zero_data() {
            round_off = round_off.with_underflow(&operator, &elliptic.response, end);
        }
        let course = timing.as_ref().map(|timing| {
            Ok((
                timing.mesh.clone(),
                reconstruction(plan, timing, discretisation, &solver)?,
            ))
        });
        let source = Piecewise::new(&model.materials, |material| &material.source);
        // Where the mesh adapts, refining it is cheaper than cutting cells into pieces.
        let may_subdivide = !detail.attribution;
        let oversteps =
            timing.as_ref().is_some_and(|timing| timing.oversteps) && proof.enclosures().is_err();
        Ok(Self {
            space: space.clone(),
            overstepped: if oversteps {
                model.timeline.data.clone()
            } else {
                Vec::new()
            },
            course: course.transpose()?,
            initial: InitialError::new(
                space,
                &proof,
                Piecewise::new(&model.materials, |material| &material.initial),
                &discretisation.initial,
                &capacity,
            ),
            source_in_time: SourceInTime::new(space, &proof, &source, &given_capacity),
            source_in_space: SourceInSpace::new(
                space,
                &proof,
                source,
                capacity,
                elliptic.response.clone(),
                operator.shift,
                may_subdivide,
            ),
            boundary: BoundaryError::new(space, boundary, &proof, &operator, &green, &solver)?,
            elliptic,
            steady,
            shift: operator.shift,
            round_off,
            history: History::new(green),
            rigour: proof.rigour(),
            proof,
            detail,
            end,
            reported: timing
                .as_ref()
                .map(|timing| timing.reported.clone())
                .unwrap_or_default(),
            accumulation: None,
            followed_until: followed_until(0.0, end),
            smoothed_start: timing
                .and_then(|timing| timing.smoothed_start)
                .map(Arc::new),
            last: None,
            latest: LatestParts::default(),
            end_indicators,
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
        let (state, load) = (
            self.smoothed_start.take().unwrap_or(own.clone()),
            &loads[loads.len() - 1],
        );
        self.source_in_space.note(loads);
        let check = |walls: &Arc<_>| {
            loads
                .iter()
                .try_for_each(|load| WallRemainders::check(walls, load))
        };
        if let Some(Err(reason)) = self.proof.walls().map(check) {
            self.rigour.weaken(&Rigour::Estimated(reason));
        }
        let solution = EllipticSolution {
            u: &state.u,
            psi: &state.psi,
            loads: &[(1.0, load)],
        };
        let eta = self.elliptic.eta(solution, indicators || attribution)?;
        if self
            .course
            .as_ref()
            .is_some_and(|(mesh, _)| mesh.is_switch(state.index))
        {
            self.followed_until = followed_until(state.t, self.end);
        }
        let is_followed = self.elliptic.capacities().is_some() && state.t <= self.followed_until;
        let level = Arc::new(TimeLevel {
            load: is_followed.then(|| load.clone()),
            state,
            eta,
        });
        let last = self.last.replace(level.clone());
        let (Some(last), Some((mesh, reconstruction))) = (last, &mut self.course) else {
            let parts = match self.course {
                Some(_) => self.start(&level, &own)?,
                None => self.steady(&level)?,
            };
            let none = CellField::default();
            return Ok(vec![Estimated {
                state: own,
                ..self.report(&level, Some(parts), &none, &none)
            }]);
        };
        let norms = Norms {
            space: &self.space,
            elliptic: &self.elliptic,
            shift: self.shift,
            space_local: attribution,
            time_local: indicators,
        };
        if mesh.is_switch(level.state.index) {
            let (before, after) = (&*last.state, &*level.state);
            let change = norms.eta_of_change(before, after, loads)?;
            let piece = Piece::at_switch(&norms, before, &level, &change);
            let jump = Sudden::of_jump(
                &self.space,
                &self.elliptic,
                &before.u,
                &after.u,
                attribution,
            )?;
            return Ok(vec![self.switch(last.state.t, piece, jump)?]);
        }
        let pieces = reconstruction.push(&norms, &last, &level, loads)?;
        pieces.into_iter().map(|piece| self.extend(piece)).collect()
    }

    fn steady(&mut self, level: &TimeLevel) -> Result<Parts> {
        self.boundary.start()?;
        let SteadyFactors { inside, boundary } = &self.steady;
        let projection = inside.clone() * self.source_in_space.steady(level.eta.total.value());
        self.latest.projection = projection.value();
        let elliptic = inside.clone() * with_drift(&level.eta, &self.elliptic.response);
        let parts = theorem::steady(
            elliptic,
            projection,
            boundary.clone() * self.boundary.total(),
        );
        Ok(self.with_underflow(parts))
    }

    /// The error of the run's `own` initial value. The later bounds start from `level`.
    fn start(&mut self, level: &Arc<TimeLevel>, own: &Arc<State>) -> Result<Parts> {
        self.boundary.start()?;
        let attribution = self.detail.attribution;
        let sudden = self
            .initial
            .of(&level.state.u, &self.elliptic, attribution)?;
        let error = match Arc::ptr_eq(own, &level.state) {
            true => sudden.size.clone(),
            false => self.initial.of(&own.u, &self.elliptic, false)?.size,
        };
        let norms = Norms {
            space: &self.space,
            elliptic: &self.elliptic,
            shift: self.shift,
            space_local: attribution,
            time_local: false,
        };
        let mut piece = Piece::at_once(&norms, level, &level.eta);
        self.accumulation = Some(Accumulation::new(Some(&sudden)));
        self.remember(&mut piece, Some(sudden));
        self.round_off.of_underflow(error.value());
        Ok(theorem::at_start(error))
    }

    /// The bound just after a switch that began at `start`. E and perhaps u_h have jumped.
    fn switch(&mut self, start: f64, mut piece: Piece, jump: Option<Sudden>) -> Result<Estimated> {
        // However short a switch is, a pulse in it may bring heat.
        let (end, terms) = (piece.level.state.t, &mut piece.terms);
        let across = Interpolation::new(TimeInterval { start, end }, vec![start, end]);
        terms.source = self.source_in_time.over(&across, 0.0, false)?.0;
        terms.weak.walls = across.tau() * self.boundary.flux_error(&across)?;
        self.accumulation = Some(Accumulation::new(jump.as_ref()));
        self.remember(&mut piece, jump);
        if self.detail.attribution {
            self.end_indicators.steps.push(0.0);
            self.end_indicators.boundary_steps.push(0.0);
        }
        Ok(self.bound_after(&piece, &CellField::default()))
    }

    /// The bound at the end of one more piece of the reconstruction.
    fn extend(&mut self, mut piece: Piece) -> Result<Estimated> {
        let (interpolation, terms) = (&piece.interpolation, &mut piece.terms);
        let (step, source_local);
        (terms.source, source_local) = (self.source_in_time).over(
            interpolation,
            terms.whole_defect(),
            self.detail.indicators,
        )?;
        terms.projection = self
            .source_in_space
            .over(interpolation, piece.level.eta.total.value());
        (step, terms.weak.walls) = (
            interpolation.step,
            interpolation.tau() * self.boundary.flux_error(interpolation)?,
        );
        let least = Overstepped::on(interpolation, &self.overstepped);
        if least.source > 0.0 {
            let floor = self.source_in_time.of_error(least.source, step.tau());
            terms.source = terms.source.clone().max(Term::proven(floor));
        }
        let on_boundary = self.boundary.advance(interpolation, least)?;
        match self.accumulation.as_mut().zip(piece.integral.take()) {
            Some((accumulation, step)) => {
                let walls = self.proof.walls().map(|walls| &**walls);
                accumulation.advance(
                    &self.space,
                    &self.elliptic,
                    walls,
                    step,
                    &mut piece,
                    self.detail.attribution,
                )?;
            }
            None => self.accumulation = None,
        }
        let in_time = self.remember(&mut piece, None);
        if self.detail.attribution {
            self.end_indicators.steps.push(in_time);
            (self.end_indicators.boundary_steps)
                .push(on_boundary * self.boundary.decay(self.end - step.end));
        }
        Ok(self.bound_after(&piece, &source_local))
    }

    /// Adds a piece to the history, and tells how much of the bound at the end time shorter steps
    /// would take off it.
    fn remember(&mut self, piece: &mut Piece, sudden: Option<Sudden>) -> f64 {
        let step = piece.interpolation.step;
        sudden
            .iter()
            .for_each(|sudden| sudden.add_to(&mut piece.terms));
        let at_end = self.history.push(step, &piece.terms, self.end);
        if self.detail.attribution {
            let counted = Counted {
                piece,
                choices: at_end.choices,
                sudden: sudden.as_ref(),
                accumulated: self
                    .accumulation
                    .as_ref()
                    .map(|accumulation| &accumulation.local),
                age: self.end - step.end,
            };
            self.end_indicators
                .add(&self.space, &self.history.green, counted);
        }
        at_end.time + at_end.source + at_end.walls
    }

    fn bound_after(&mut self, piece: &Piece, source_local: &CellField) -> Estimated {
        let (t, eta) = (piece.interpolation.step.end, &piece.level.eta.total);
        if self
            .reported
            .binary_search(&piece.level.state.index)
            .is_err()
        {
            return self.report(&piece.level, None, &piece.time_local, source_local);
        }
        let sums = self.history.sums(t);
        let beside = eta.value() + sums.space.value();
        let errors = Errors {
            elliptic: eta.clone(),
            projection: self
                .source_in_space
                .effect(t, sums.projection.clone(), beside),
            boundary: self.boundary.total(),
        };
        self.latest = LatestParts {
            projection: errors.projection.value(),
            walls: sums.walls.value(),
        };
        let parts = self.with_underflow(theorem::transient(&self.history.green, errors, sums));
        self.report(&piece.level, Some(parts), &piece.time_local, source_local)
    }

    fn with_underflow(&mut self, mut parts: Parts) -> Parts {
        parts.space += Term::proven(self.round_off.of_underflow(parts.total().value()));
        parts
    }

    fn report(
        &mut self,
        level: &TimeLevel,
        parts: Option<Parts>,
        time: &CellField,
        source: &CellField,
    ) -> Estimated {
        let bound = parts.map(|mut parts| {
            // Once a bound was an estimate, so are all later ones.
            parts.space += Term::new(
                self.round_off.of_values(&level.state.u),
                self.rigour.clone(),
            );
            self.rigour.weaken(parts.total().rigour());
            parts.bound()
        });
        let indicators = self.detail.indicators.then(|| Indicators {
            space: level.eta.local.by_cell(&self.space),
            time: time.by_cell(&self.space),
            source: source.by_cell(&self.space),
        });
        Estimated {
            state: level.state.clone(),
            bound,
            indicators,
        }
    }

    /// Where `bound`, the one at the end time, comes from.
    pub fn attribution(self, bound: &Bound) -> Attribution {
        let Some(last) = &self.last else {
            return Attribution::default();
        };
        let totals = Totals {
            last: &last.eta,
            walls: self.latest.walls,
            boundary: self.boundary.parts(),
            projection: self
                .source_in_space
                .indicators(self.latest.projection, self.end),
        };
        self.end_indicators.attribution(&self.space, bound, totals)
    }
}
