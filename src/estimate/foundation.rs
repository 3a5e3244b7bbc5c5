//! Finds the constants of a run: proven ones if they are wanted and can be had, and else estimates.

use std::sync::Arc;

use super::constants::{Body, Green, Kernel, OperatorBounds, Response, has_contrast};
use super::data::{CoefficientBounds, Proof, sampled_coefficients};
use super::elliptic::{Elliptic, Measuring};
use super::hypotheses::{enclose, examine};
use super::residence::{self, Attempt, Residence, response_to_capacity, shifted_response};
use super::rigour::{Reason, Term};
use crate::error::Result;
use crate::fem::{CellField, Space};
use crate::forms::{Discretisation, EllipticSolver, shift};
use crate::linear::max_norm;
use crate::problem::{EstimatorPlan, Model};

/// How a transient run begins and goes on.
#[derive(Clone, Copy)]
pub(super) struct Course {
    /// T
    pub end: f64,
    /// Whether it has a shock, a switch or a narrow feature.
    pub is_rough: bool,
    /// Whether it starts with a layer, as f = 1 and u0 = 0 cause at a Dirichlet boundary.
    pub has_layer: bool,
}

/// What the steady problem makes of the errors that are found for the operator with the shift s.
pub(super) struct SteadyFactors {
    /// 1 + sΘ
    pub inside: Term,
    /// 1 + |c_min| Θ, if c_min is negative.
    pub boundary: Term,
}

impl SteadyFactors {
    const ONE: Self = Self {
        inside: Term::proven(1.0),
        boundary: Term::proven(1.0),
    };
}

pub(super) struct Foundation {
    pub proof: Proof,
    pub operator: OperatorBounds,
    pub green: Green,
    pub elliptic: Elliptic,
    pub steady: SteadyFactors,
    /// It has accurate integrals.
    pub solver: Arc<EllipticSolver>,
    /// The least m on each cell, and the same as the user gave it.
    pub capacity: Arc<CellField>,
    pub given_capacity: Arc<CellField>,
}

/// The run whose constants are sought.
pub(super) struct Setting<'a> {
    pub model: &'a Model,
    pub discretisation: &'a Discretisation,
    pub plan: &'a EstimatorPlan,
    /// `None` for the steady problem.
    pub course: Option<Course>,
    /// A solver with the accurate matrices. It saves a factorisation if its shift is needed.
    pub at_hand: Option<Arc<EllipticSolver>>,
}

impl Setting<'_> {
    pub fn foundation(&self) -> Result<Foundation> {
        let reason = match examine(self.model, self.plan)
            .and_then(|()| enclose(self.model, self.discretisation))
        {
            Ok((bounds, proof)) => match self.proven(bounds, proof)? {
                Ok(foundation) => return Ok(foundation),
                Err(reason) => reason,
            },
            Err(reason) => reason,
        };
        self.estimated(reason)
    }

    fn space(&self) -> &Arc<Space> {
        &self.discretisation.space
    }

    fn solver(&self, shift: f64) -> Arc<EllipticSolver> {
        let Discretisation {
            matrices, solver, ..
        } = self.discretisation;
        let at_hand = self.at_hand.clone().filter(|solver| solver.shift == shift);
        at_hand.unwrap_or_else(|| Arc::new(EllipticSolver::new(&matrices.accurate, shift, solver)))
    }

    /// Whether the constants for Dirichlet data without convection do not apply.
    fn is_beyond_dirichlet(&self) -> bool {
        self.model.has_walls() || self.model.has_convection() || self.model.laws.is_some()
    }

    /// Whether a proof needs, or gains from, the field H and the residence time.
    fn is_general(&self, operator: &OperatorBounds) -> bool {
        self.is_beyond_dirichlet()
            || has_contrast(operator)
            || (self.course.is_none() && operator.least_rate < 0.0)
    }

    fn finish(
        &self,
        proof: Proof,
        measuring: Measuring,
        green: Green,
        response: Response,
        solver: Arc<EllipticSolver>,
    ) -> Foundation {
        // With laws, the propagation takes a step's defect, and a steady solution has that of its iteration.
        let is_inexact = match self.model.laws {
            Some(_) => self.course.is_none(),
            None => self.discretisation.matrices.lumped.is_some(),
        };
        Foundation {
            proof,
            operator: measuring.operator.clone(),
            green,
            capacity: Arc::new(measuring.extremes.select(|cells| cells.capacity.least)),
            given_capacity: Arc::new(measuring.extremes.select(|cells| cells.given_capacity)),
            elliptic: Elliptic::new(measuring, response, &solver, is_inexact),
            steady: SteadyFactors::ONE,
            solver,
        }
    }

    fn proven(
        &self,
        bounds: CoefficientBounds,
        proof: Proof,
    ) -> Result<Result<Foundation, Reason>> {
        // Beyond Dirichlet data the shift bounds ∫ G, whatever becomes of the residence time.
        let shift = |operator: &OperatorBounds| {
            (self.course).map_or(0.0, |course| {
                shift(operator.least_rate, self.is_beyond_dirichlet(), course.end)
            })
        };
        let smooths = |operator: &OperatorBounds| {
            self.is_general(operator)
                || self
                    .course
                    .is_some_and(|course| course.is_rough || course.has_layer)
        };
        let measuring = Measuring::new(self.discretisation, bounds, &proof, shift, smooths);
        let operator = &measuring.operator.clone();
        let (mut body, mut residence, unshifted) =
            (Body::dirichlet(operator), None, self.solver(0.0));
        if self.is_general(operator) {
            body = Body::proven(self.model, operator)?;
            residence = self.residence(&measuring, &body, &unshifted);
        }
        let mut green = match self.is_beyond_dirichlet() {
            true => Green::without_decay(operator),
            false => Green::dirichlet(operator).with_phi2(operator),
        };
        let Some(course) = self.course else {
            let constants = self.steady_constants(operator, &body, residence);
            return Ok(constants.map(|(response, steady)| Foundation {
                steady,
                ..self.finish(proof, measuring, green, response, unshifted)
            }));
        };
        if let Some(Residence { theta, .. }) = residence {
            green = green.with_residence(theta, course.end);
        }
        green.kernel = measuring.smooths().then(|| Kernel::new(operator, &body));
        let response = shifted_response(operator, &body, total_of(operator, residence));
        Ok(Ok(self.finish(
            proof,
            measuring,
            green,
            response,
            self.solver(operator.shift),
        )))
    }

    /// Θ, if it is of use and can be proven.
    fn residence(
        &self,
        measuring: &Measuring,
        body: &Body,
        unshifted: &EllipticSolver,
    ) -> Option<Residence> {
        let (space, operator) = (&**self.space(), &measuring.operator);
        let keeps_heat = operator.least_rate < 0.0
            || (self.discretisation.pure_neumann && operator.greatest_rate <= 0.0);
        if self.course.is_some() && keeps_heat {
            return None;
        }
        let w = response_to_capacity(unshifted, space.size()).ok();
        if self
            .course
            .is_some_and(|course| w.as_ref().is_none_or(|w| max_norm(w) > course.end))
        {
            return None;
        }
        let own = w.and_then(|w| {
            Attempt {
                space,
                estimator: &*measuring.estimator,
                operator,
                body,
                w: &w,
            }
            .prove()
        });
        own.or_else(|| {
            self.course
                .is_none()
                .then(|| residence::on_finer_spaces(self.model, space, body))?
        })
    }

    /// A steady problem needs the shift only for convection and for a negative reaction.
    fn steady_constants(
        &self,
        operator: &OperatorBounds,
        body: &Body,
        residence: Option<Residence>,
    ) -> Result<(Response, SteadyFactors), Reason> {
        let (growth, total) = (
            (-operator.least_rate).max(0.0),
            total_of(operator, residence),
        );
        let is_bounded = !body.has_walls() || total.is_finite() || operator.least_rate > 0.0;
        if growth == 0.0
            && is_bounded
            && (operator.convection == 0.0 || residence.is_none() && operator.least_rate > 0.0)
        {
            return Ok((shifted_response(operator, body, total), SteadyFactors::ONE));
        }
        let reason = if growth > 0.0 {
            Reason::NegativeReaction
        } else {
            Reason::Residence
        };
        let Residence { theta, shift } = residence.ok_or(reason)?;
        let factor = |rate: f64| Term::new(1.0 + rate * theta, body.rigour.clone());
        let response = shifted_response(&operator.with_shift(shift), body, total);
        Ok((
            response,
            SteadyFactors {
                inside: factor(shift),
                boundary: factor(growth),
            },
        ))
    }

    fn estimated(&self, reason: Reason) -> Result<Foundation> {
        let (
            model,
            space,
            Discretisation {
                coefficients,
                pure_neumann,
                ..
            },
        ) = (self.model, self.space(), self.discretisation);
        let bounds = sampled_coefficients(space, &model.materials, coefficients, reason.clone());
        let may_keep_heat = *pure_neumann
            || (self.discretisation.varying.as_ref()).is_some_and(|own| own.has_wall_laws());
        let shift = |operator: &OperatorBounds| {
            (self.course).map_or(0.0, |course| {
                shift(operator.least_rate, may_keep_heat, course.end)
            })
        };
        let smooths = self.course.is_some_and(|course| course.is_rough)
            && !self.plan.has_own_constants()
            && model.laws.is_none();
        let proof = Proof::Without(reason);
        let measuring = Measuring::new(self.discretisation, bounds, &proof, shift, |_| smooths);
        let (operator, solver) = (
            &measuring.operator.clone(),
            self.solver(measuring.operator.shift),
        );
        let (mut green, mut response, mut spreading) = (
            Green::dirichlet(operator),
            Response::dirichlet(operator),
            1.0,
        );
        if self.is_beyond_dirichlet() {
            let theta = measured_residence(space, &measuring, &solver)?;
            green = Green::from_response(operator, theta);
            response = Response::measured(operator, theta / operator.whole.least_capacity);
            let speed = measuring
                .extremes
                .select(|cells| cells.speed / cells.capacity.least)
                .max_norm();
            spreading = spreading_by_flow(
                self.course.map_or(theta, |course| theta.min(course.end)) * speed
                    / space.mesh.diameter(),
            );
        }
        let mut green = green.with_estimates(self.plan, operator);
        if smooths {
            green.kernel = Some(Kernel::new(operator, &Body::guessed(model, operator)?));
        }
        let resonance = residence::resonance(model, space, -operator.shifted_rate(), &solver)?;
        let mut foundation = self.finish(proof, measuring, green, response, solver);
        foundation.elliptic.spreading = Term::estimated(spreading, Reason::Calibrated);
        foundation.steady = SteadyFactors {
            inside: resonance.clone(),
            boundary: resonance,
        };
        Ok(foundation)
    }
}

/// Θ₁ ≤ Θ/m_min, which holds without convection and for c ≥ 0.
fn total_of(operator: &OperatorBounds, residence: Option<Residence>) -> f64 {
    let applies = |_: &Residence| operator.convection == 0.0 && operator.least_rate >= 0.0;
    (residence.filter(applies)).map_or(f64::INFINITY, |residence| {
        residence.theta / operator.whole.least_capacity
    })
}

/// The maximum of the discrete response to the source m.
fn measured_residence(
    space: &Space,
    measuring: &Measuring,
    solver: &EllipticSolver,
) -> Result<f64> {
    let theta = max_norm(&solver.response_to(&vec![1.0; space.size()])?);
    // Where nearly all nodes are fixed, that says little. Heat then stays as long as it does between two nodes.
    let between_nodes = space.map(|cell| {
        let (own, h) = (
            measuring.extremes.on(cell),
            cell.diameter() * (1.0 / space.element.degree as f64),
        );
        let transport = 8.0 * own.diffusion.least / (h * h) + own.speed / h;
        1.0 / (transport / own.capacity.least
            + (own.rate.greatest + measuring.operator.shift).max(0.0))
    });
    Ok(theta.max(between_nodes.max_norm()))
}

/// Heat that stays for e^N `crossings` of the flow is held against it, as behind an insulated inlet.
/// A relative error of the rate then counts N times.
fn spreading_by_flow(crossings: f64) -> f64 {
    1.0 + crossings.max(1.0).ln()
}
