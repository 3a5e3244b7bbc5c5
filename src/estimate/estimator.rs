//! Takes each step through the parts of the estimator to the theorem.

use std::sync::Arc;

use super::accumulation::{Accumulation, followed_until};
use super::attribution::Attribution;
use super::bound::{Bound, Indicators};
use super::data::{BoundaryError, Overstepped, Proof, SourceInSpace, SourceInTime, WallRemainders};
use super::elliptic::{Elliptic, EllipticSolution};
use super::foundation::SteadyFactors;
use super::gathering::{Counted, EndIndicators, Totals};
use super::history::History;
use super::initial::{InitialError, SteadyError};
use super::propagation::{Arising, Propagation};
use super::reconstruction::{Norms, Piece, Reconstruction, TimeLevel};
use super::residence::{amplification, with_drift};
use super::rigour::{Reason, Rigour, Term};
use super::round_off::RoundOff;
use super::sudden::Sudden;
use super::theorem::{self, Errors, Parts};
use crate::error::Result;
use crate::fem::{CellField, Space};
use crate::forms::Load;
use crate::problem::TimeDatum;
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

pub(crate) struct Estimator {
    pub(super) space: Arc<Space>,
    pub(super) proof: Proof,
    pub(super) elliptic: Elliptic,
    pub(super) steady: SteadyFactors,
    /// s
    pub(super) shift: f64,
    /// `None` for the steady problem.
    pub(super) course: Option<(Arc<TimeMesh>, Box<dyn Reconstruction>)>,
    pub(super) initial: InitialError,
    pub(super) steady_start: Option<SteadyError>,
    pub(super) source_in_time: SourceInTime,
    pub(super) source_in_space: SourceInSpace,
    /// The data that the steps miss, unless a proof encloses them anyway.
    pub(super) overstepped: Vec<TimeDatum>,
    pub(super) boundary: BoundaryError,
    pub(super) round_off: RoundOff,
    pub(super) history: History,
    /// With laws, it gives the sums in the place of the history.
    pub(super) propagation: Option<Propagation>,
    /// The weakest rigour of the bounds so far.
    pub(super) rigour: Rigour,
    pub(super) detail: Detail,
    /// T, or 0 for the steady problem.
    pub(super) end: f64,
    pub(super) smoothed_start: Option<Arc<State>>,
    pub(super) last: Option<Arc<TimeLevel>>,
    pub(super) reported: Vec<usize>,
    /// 𝓡, and the time up to which it is followed.
    pub(super) accumulation: Option<Accumulation>,
    pub(super) followed_until: f64,
    pub(super) latest: LatestParts,
    pub(super) end_indicators: EndIndicators,
}

/// What the attribution needs of the latest bound beside its five parts.
#[derive(Default)]
pub(super) struct LatestParts {
    /// η_Π
    projection: f64,
    walls: f64,
}

impl Estimator {
    /// Why the bounds so far are estimates, if they are.
    pub fn why_not(&self) -> Option<&Reason> {
        self.rigour.reason()
    }

    /// Whether the cells' indicators are wanted, or the propagation needs them.
    fn needs_indicators(&self) -> bool {
        self.detail.indicators || self.propagation.is_some()
    }

    /// Takes the next state with the data of its step, and gives the states whose bounds are now
    /// known. A reconstruction that looks ahead holds a few back until the last arrives.
    pub fn push(&mut self, own: Arc<State>, loads: &[Arc<Load>]) -> Result<Vec<Estimated>> {
        let (indicators, attribution) = (self.needs_indicators(), self.detail.attribution);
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
            defect: (self.propagation.as_ref()).map(|_| self.elliptic.defect(solution)),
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
        let mut inside = inside.clone();
        if let Some(Propagation { varying, .. }) = &self.propagation {
            let growth = varying.growth(0.0, &level.state.u)?.max_norm();
            inside = inside * amplification(growth, &self.elliptic.solver, self.space.size())?;
        }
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
        let sudden = match &self.steady_start {
            Some(error) => error.sudden(&self.space, &self.elliptic)?,
            None => (self.initial).of(&level.state.u, &self.elliptic, attribution)?,
        };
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
        self.propagate(&piece, Some(&sudden), None)?;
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
        self.propagate(&piece, jump.as_ref(), None)?;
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
        let (with_local, step) = (self.needs_indicators(), interpolation.step);
        let source_local;
        (terms.source, source_local) =
            (self.source_in_time).over(interpolation, terms.whole_defect(), with_local)?;
        terms.projection = self
            .source_in_space
            .over(interpolation, piece.level.eta.total.value());
        terms.weak.walls = interpolation.tau() * self.boundary.flux_error(interpolation)?;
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
        self.propagate(&piece, None, Some(&source_local))?;
        let in_time = self.remember(&mut piece, None);
        if self.detail.attribution {
            self.end_indicators.steps.push(in_time);
            (self.end_indicators.boundary_steps)
                .push(on_boundary * self.boundary.decay(self.end - step.end));
        }
        Ok(self.bound_after(&piece, &source_local))
    }

    /// A piece is a step in time if it has the error of a `source`.
    fn propagate(
        &mut self,
        piece: &Piece,
        sudden: Option<&Sudden>,
        source: Option<&CellField>,
    ) -> Result<()> {
        let Some(propagation) = &mut self.propagation else {
            return Ok(());
        };
        let arising = Arising {
            sudden: sudden.map(|sudden| &sudden.on_cells),
            source,
            of_values: self.boundary.of_values(),
            of_fluxes: self.boundary.of_fluxes,
        };
        propagation.advance(piece, arising)?;
        self.boundary.set_from_fluxes(propagation.on_walls());
        Ok(())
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
        let sums = match &self.propagation {
            Some(propagation) => propagation.sums(self.history.sums(t)),
            None => self.history.sums(t),
        };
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
            origins: self.propagation.map(|own| own.origins),
            walls: self.latest.walls,
            boundary: self.boundary.parts(),
            projection: self
                .source_in_space
                .indicators(self.latest.projection, self.end),
        };
        let initial = self.steady_start.as_ref().map_or(bound.initial, |_| 0.0);
        let mut found =
            (self.end_indicators).attribution(&self.space, &Bound { initial, ..*bound }, totals);
        (found.cells).extend(
            self.steady_start
                .into_iter()
                .flat_map(|error| error.indicators(bound.initial)),
        );
        found
    }

    /// The `bound` of a steady run, for one that starts from its solution.
    pub fn steady_error(self, bound: &Bound) -> SteadyError {
        SteadyError {
            size: Term::new(bound.total, self.rigour.clone()),
            cells: self.attribution(bound).cells,
        }
    }
}
