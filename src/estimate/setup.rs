//! Builds the parts of the estimator.

use super::accumulation::followed_until;
use super::data::{BoundaryError, Proof, SourceInSpace, SourceInTime};
use super::estimator::{Detail, Estimator, LatestParts};
use super::foundation::{Course, Foundation, Setting};
use super::gathering::EndIndicators;
use super::history::History;
use super::initial::{InitialError, SteadyError};
use super::layer::has_layer;
use super::propagation::Propagation;
use super::reconstruction::{Legendre, Reconstruction, Stencil};
use super::round_off::RoundOff;
use crate::error::Result;
use crate::fem::Piecewise;
use crate::forms::{Discretisation, EllipticSolver};
use crate::problem::{self, EstimatorPlan, Model};
use crate::time::{State, TimeMesh};
use std::sync::Arc;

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
    /// The error of u_h^0, if that is a steady state.
    pub steady: Option<SteadyError>,
    /// Whether the run starts with a shock, or its data switch or have narrow features in time.
    pub is_rough: bool,
    /// Whether the steps miss some of those.
    pub oversteps: bool,
}

/// The reconstruction that the user chose, or that suits the order and the wish for a guarantee.
fn reconstruction(
    plan: &EstimatorPlan,
    timing: &Timing,
    discretisation: &Discretisation,
    solver: &Arc<EllipticSolver>,
) -> Result<Box<dyn Reconstruction>> {
    let order = timing.nodes.len();
    // Laws are frozen only at the time levels, and Legendre's needs the data between them.
    let forced = (discretisation.varying.as_ref()).map(|_| problem::Reconstruction::Stencil);
    Ok(match forced.unwrap_or(plan.reconstruction_for(order)) {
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
        mut timing: Option<Timing>,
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
            steady_start: timing.as_mut().and_then(|timing| timing.steady.take()),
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
            propagation: Propagation::new(discretisation),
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
}
