//! η_boundary: what the maximum principle makes of the errors in the boundary data
//! (steps 1, 7 and 12 of the proof).

use std::collections::VecDeque;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::enclose::{Taylor, TimeError, finite};
use super::overstepped::Overstepped;
use super::proof::Proof;
use super::walls::is_uniform;
use crate::error::Result;
use crate::estimate::attribution::BoundaryParts;
use crate::estimate::constants::{Decay, Green, OperatorBounds};
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::fem::{Facet, Pointwise, SamplePoints, Space, Table, bernstein_coefficients};
use crate::forms::{Boundary, EllipticSolver};
use crate::linear::{combine, dot, max_norm};
use crate::problem::Field;
use crate::time::{Interpolation, lagrange_at};

/// Where in each gap between time nodes the error of interpolation is sampled.
const FRACTIONS: [f64; 3] = [0.2, 0.5, 0.8];
/// Those samples need not hit the maximum.
const SAMPLING_MARGIN: f64 = 1.1;

/// u_D − u_h on the Dirichlet facets at one time, one facet after the other.
struct Deviation {
    t: f64,
    /// Numbers whose largest magnitude bounds the difference, but for the `remainders`.
    envelopes: Vec<f64>,
    /// With a proof, ‖u_D − Π u_D‖ on each facet.
    remainders: Vec<f64>,
}

/// The largest errors so far, each weighted by its age.
struct Errors {
    decay: Decay,
    /// From the mesh, on each Dirichlet facet.
    on_facets: Vec<f64>,
    /// From the steps.
    in_time: f64,
    /// ‖q − q̂‖ times the response.
    from_fluxes: f64,
}

impl Errors {
    fn total(&self) -> f64 {
        max_norm(&self.on_facets) + self.in_time + self.from_fluxes
    }

    /// Takes in the errors of u_D on a step of length `tau`.
    fn advance(&mut self, tau: f64, on_facets: &[f64], in_time: f64) {
        let (old, new) = (
            (-self.decay.rate * tau).exp(),
            self.decay.amplitude * self.decay.over_step(tau),
        );
        for (worst, error) in self.on_facets.iter_mut().zip(on_facets) {
            *worst = (*worst * old).max(error * new);
        }
        self.in_time = (self.in_time * old).max(in_time * new);
    }
}

pub(in crate::estimate) struct BoundaryError {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    proof: Proof,
    /// s
    shift: f64,
    /// u_D at the sample points, part by part. Empty if it is one number.
    points: Vec<SamplePoints>,
    /// From a facet's samples to its envelope.
    envelope: Table<Pointwise, Pointwise>,
    /// For each side of a cell, from values at the nodes to values at the sample points.
    traces: Vec<Table<Pointwise, Pointwise>>,
    latest: VecDeque<Deviation>,
    /// Without a proof, the maximum of the steady response to a unit flux.
    flux_response: f64,
    /// Without a proof, the latest step's ‖q − I q‖.
    pub of_fluxes: f64,
    /// The latest step's error on each Dirichlet facet.
    on_facets: Vec<f64>,
    /// Either of these bounds η_boundary.
    errors: [Errors; 2],
    /// The weakest among all of these.
    rigour: Rigour,
}

impl BoundaryError {
    pub fn new(
        space: &Arc<Space>,
        boundary: &Arc<Boundary>,
        proof: &Proof,
        operator: &OperatorBounds,
        green: &Green,
        solver: &EllipticSolver,
    ) -> Result<Self> {
        let (element, Boundary { dirichlet, walls }) = (&space.element, &**boundary);
        let (facet, degree) = (element.simplex().facet(), element.data_degree());
        let projection = facet.projection(degree, &element.facet_rule);
        let (points, envelope) = match proof {
            // A proof needs inner points, since enclosures do not cover a jump at the very end of a facet.
            Proof::With { .. } => (
                element.facet_rule.points.clone(),
                bernstein_coefficients(facet, degree, 3) * &projection,
            ),
            Proof::Without(_) => {
                let points = facet.lattice(2 * degree + 2);
                let identity = DMatrix::identity(points.len(), points.len());
                (points, identity)
            }
        };
        let values: Vec<_> = dirichlet
            .parts
            .iter()
            .map(|part| part.nodes.field.exact_constant())
            .collect();
        let is_one_number = values
            .iter()
            .all(|value| value.is_some() && *value == values[0]);
        let parts = if is_one_number {
            &[][..]
        } else {
            &dirichlet.parts
        };
        let on_facets = vec![0.0; parts.iter().map(|part| part.facets.len()).sum()];
        let mut flux_response = 0.0;
        if walls.uses_t() && proof.walls().is_none() {
            flux_response = max_norm(&solver.response(&walls.unit_load(space))?);
        }
        Ok(Self {
            space: space.clone(),
            boundary: boundary.clone(),
            proof: proof.clone(),
            shift: operator.shift,
            points: (parts.iter())
                .map(|part| SamplePoints::on_facets(&part.nodes.field, &part.facets, &points))
                .collect(),
            envelope: envelope.into(),
            traces: element.basis.traces(&points),
            latest: VecDeque::new(),
            flux_response,
            of_fluxes: 0.0,
            errors: (green.boundary_decays(operator.least_rate)).map(|decay| Errors {
                decay,
                on_facets: on_facets.clone(),
                in_time: 0.0,
                from_fluxes: 0.0,
            }),
            on_facets,
            rigour: operator.rigour.clone(),
        })
    }

    fn least(&self) -> &Errors {
        let [lasting, fading] = &self.errors;
        if fading.total() < lasting.total() {
            fading
        } else {
            lasting
        }
    }

    /// η_boundary at the latest time.
    pub fn total(&self) -> Term {
        Term::new(self.least().total(), self.rigour.clone())
    }

    /// Its part from the values u_D.
    pub fn of_values(&self) -> f64 {
        self.least().total() - self.least().from_fluxes
    }

    pub fn parts(&self) -> BoundaryParts {
        let (errors, mut on_cells) = (self.least(), vec![0.0f64; self.space.mesh.cell_count()]);
        for (facet, &error) in self.boundary.dirichlet.facets().zip(&errors.on_facets) {
            on_cells[facet.cell] = on_cells[facet.cell].max(error);
        }
        BoundaryParts {
            on_cells,
            in_time: errors.in_time + errors.from_fluxes,
        }
    }

    /// The weight of an error of this age.
    pub fn decay(&self, age: f64) -> f64 {
        (self.errors.iter().map(|errors| errors.decay.at(age))).fold(f64::INFINITY, f64::min)
    }

    /// Counts the error along the facets at t = 0.
    pub fn start(&mut self) -> Result<()> {
        if !self.points.is_empty() {
            let deviation = self.deviation(0.0)?;
            self.on_facets = self
                .norms(&deviation.envelopes, &deviation.remainders)
                .collect();
        }
        for errors in &mut self.errors {
            errors.advance(0.0, &self.on_facets, 0.0);
        }
        Ok(())
    }

    /// Moves on by one step, and gives that step's own error from interpolating in time.
    pub fn advance(&mut self, interpolation: &Interpolation, least: Overstepped) -> Result<f64> {
        let (boundary, tau) = (self.boundary.clone(), interpolation.tau());
        let (mut in_time, mut from_fluxes) = (least.values, 0.0);
        if boundary.dirichlet.uses_t() {
            self.on_facets = self.along_facets(interpolation)?;
            let error = match self.enclosed_in_time(interpolation) {
                Ok(bound) => bound,
                Err(reason) => Term::estimated(
                    sampled_in_time(interpolation, &|t| boundary.dirichlet.values(t))?,
                    reason,
                ),
            };
            in_time = in_time.max(self.value_of(error));
        }
        if self.flux_response > 0.0 {
            let sampled = sampled_in_time(interpolation, &|t| boundary.walls.fluxes(t))?;
            self.of_fluxes = sampled.max(least.fluxes);
            from_fluxes = self.value_of(Term::estimated(
                self.flux_response * self.of_fluxes,
                Reason::Calibrated,
            ));
        }
        for errors in &mut self.errors {
            errors.advance(tau, &self.on_facets, in_time);
            let old = errors.from_fluxes * (-errors.decay.rate * tau).exp().min(1.0);
            errors.from_fluxes =
                old.max(errors.decay.amplitude * from_fluxes) * (self.shift * tau).exp();
        }
        Ok(in_time * self.errors[0].decay.over_step(tau) + from_fluxes)
    }

    /// With laws, the `effect` of q − I q is known better than from the stand-ins' steady response.
    pub fn set_from_fluxes(&mut self, effect: f64) {
        (self.errors.iter_mut()).for_each(|errors| errors.from_fluxes = effect);
    }

    /// The largest ‖q − I q‖ on the step, if the run has a proof. It is 0 without one, since
    /// [`advance`](Self::advance) has then counted it.
    pub fn flux_error(&mut self, interpolation: &Interpolation) -> Result<f64> {
        let Some(walls) = self.proof.walls() else {
            return Ok(0.0);
        };
        let error = match walls.in_time(interpolation) {
            Ok(bound) => Term::proven(bound),
            Err(reason) => Term::estimated(
                sampled_in_time(interpolation, &|t| {
                    Ok(self
                        .boundary
                        .walls
                        .stretched(self.boundary.walls.fluxes(t)?))
                })?,
                reason,
            ),
        };
        Ok(self.value_of(error))
    }

    /// Takes a term in, and remembers its rigour.
    fn value_of(&mut self, term: Term) -> f64 {
        self.rigour.weaken(term.rigour());
        term.value()
    }

    fn norms(&self, envelopes: &[f64], remainders: &[f64]) -> impl Iterator<Item = f64> {
        let facets = envelopes.chunks(self.envelope.rows().len()).zip(remainders);
        facets.map(|(envelope, remainder)| max_norm(envelope) + remainder)
    }

    fn deviation(&mut self, t: f64) -> Result<Deviation> {
        let (boundary, count) = (self.boundary.clone(), self.traces[0].rows().len());
        let u = boundary.dirichlet.extended(&boundary.dirichlet.values(t)?);
        let (mut envelopes, mut remainders) = (Vec::new(), Vec::new());
        for (part, points) in boundary.dirichlet.parts.iter().zip(&self.points) {
            for (facet, exact) in part.facets.iter().zip(points.sample(t)?.chunks(count)) {
                let discrete = facet.trace(&self.space, &self.traces, &u);
                let errors: Vec<f64> = exact
                    .iter()
                    .zip(discrete)
                    .map(|(exact, u)| exact - u)
                    .collect();
                envelopes.extend(self.envelope.rows().map(|row| dot(row, &errors)));
                remainders.push(
                    self.remainder(&points.field, facet, t)
                        .unwrap_or_else(|reason| Term::estimated(0.0, reason)),
                );
            }
        }
        let remainders = remainders
            .into_iter()
            .map(|term| self.value_of(term))
            .collect();
        Ok(Deviation {
            t,
            envelopes,
            remainders,
        })
    }

    /// ‖u_D − Π u_D‖ on a facet.
    fn remainder(&self, field: &Field, facet: &Facet, t: f64) -> Result<Term, Reason> {
        self.proof.enclosures()?;
        let (element, extent) = (&self.space.element, facet.extent());
        let taylor = Taylor::in_space(
            field,
            extent.region,
            extent.radius,
            t,
            element.data_degree(),
        );
        finite(
            element.facet_amplification() * taylor.distance_on(element.data_degree(), &extent),
            field,
            t,
        )
        .map(Term::proven)
    }

    /// On each facet, a bound of the interpolant in time of u_D − u_h over the step.
    fn along_facets(&mut self, interpolation: &Interpolation) -> Result<Vec<f64>> {
        let mut known = std::mem::take(&mut self.latest);
        for &t in &interpolation.nodes {
            let deviation = known
                .iter()
                .position(|deviation| deviation.t == t)
                .and_then(|i| known.remove(i));
            let deviation = deviation.map_or_else(|| self.deviation(t), Ok)?;
            self.latest.push_back(deviation);
        }
        let nodes = || interpolation.basis.iter().zip(&self.latest);
        let mut errors = vec![0.0f64; self.on_facets.len()];
        // The interpolant is a convex combination of its Bernstein coefficients.
        for k in 0..interpolation.nodes.len() {
            let envelopes =
                combine(nodes().map(|(basis, deviation)| (basis.0[k], &deviation.envelopes[..])));
            let remainders = combine(
                nodes().map(|(basis, deviation)| (basis.0[k].abs(), &deviation.remainders[..])),
            );
            for (error, norm) in errors.iter_mut().zip(self.norms(&envelopes, &remainders)) {
                *error = error.max(norm);
            }
        }
        Ok(errors)
    }

    /// The largest ‖u_D − I u_D‖ on the step.
    fn enclosed_in_time(&self, interpolation: &Interpolation) -> Result<Term, Reason> {
        self.proof.enclosures()?;
        let (error, mut top) = (TimeError::largest(interpolation), 0.0f64);
        for part in self
            .boundary
            .dirichlet
            .parts
            .iter()
            .filter(|part| part.nodes.field.uses_t())
        {
            let field = &part.nodes.field;
            for facet in part
                .facets
                .iter()
                .take(if is_uniform(field) { 1 } else { usize::MAX })
            {
                let bound = error.on(field, facet.extent().region);
                top = top.max(finite(bound, field, interpolation.step.end)?);
            }
        }
        Ok(Term::proven(top))
    }
}

/// The largest error of interpolating `data` in time on the step, from samples.
fn sampled_in_time(
    interpolation: &Interpolation,
    data: &dyn Fn(f64) -> Result<Vec<f64>>,
) -> Result<f64> {
    let at_nodes = interpolation
        .nodes
        .iter()
        .map(|&t| data(t))
        .collect::<Result<Vec<_>>>()?;
    let mut top = 0.0f64;
    for at in interpolation.between_nodes(&FRACTIONS) {
        let weights = lagrange_at(&interpolation.nodes, at.t).into_iter();
        let interpolant = weights.zip(at_nodes.iter().map(|values| &values[..]));
        top = top.max(max_norm(&combine(
            interpolant.chain([(-1.0, &data(at.t)?[..])]),
        )));
    }
    Ok(SAMPLING_MARGIN * top)
}
