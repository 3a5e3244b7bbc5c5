//! η_boundary: what the maximum principle makes of the errors in the boundary data
//! (guarantee.md, steps 1 and 7).

use std::collections::VecDeque;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::enclose::{Region, Taylor, TimeError, finite};
use super::proof::Proof;
use crate::error::Result;
use crate::estimate::attribution::BoundaryParts;
use crate::estimate::constants::OperatorBounds;
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::fem::{
    Facet, Pointwise, SamplePoints, Space, Table, bernstein_coefficients, lebesgue_constant,
};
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

pub(in crate::estimate) struct BoundaryError {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    proof: Proof,
    /// c_min and s
    least_rate: f64,
    shift: f64,
    /// u_D at the sample points, part by part. Empty if it is one number.
    points: Vec<SamplePoints>,
    /// From a facet's samples to its envelope.
    envelope: Table<Pointwise, Pointwise>,
    /// For each side of a cell, from values at the nodes to values at the sample points.
    traces: Vec<Table<Pointwise, Pointwise>>,
    /// 1 + Λ for the projection on a facet.
    amplification: f64,
    latest: VecDeque<Deviation>,
    /// The maximum of the steady response to a unit flux.
    flux_response: f64,
    /// The largest errors so far, as they have decayed: from the mesh on each Dirichlet facet, and
    /// from the steps.
    on_facets: Vec<f64>,
    in_time: f64,
    /// The largest ‖q − q̂‖ so far, times the response.
    from_fluxes: f64,
    /// The weakest among all of these.
    rigour: Rigour,
}

impl BoundaryError {
    pub fn new(
        space: &Arc<Space>,
        boundary: &Arc<Boundary>,
        proof: &Proof,
        operator: &OperatorBounds,
        solver: &EllipticSolver,
    ) -> Result<Self> {
        let (element, Boundary { dirichlet, walls }) = (&space.element, &**boundary);
        let (facet, degree) = (element.simplex().facet(), element.data_degree());
        let projection = facet.projection(degree, &element.facet_rule);
        let (points, envelope) = match proof {
            // A proof needs inner points, since enclosures do not cover a jump at the very end of a facet.
            Proof::With(_) => (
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
        let mut flux_response = 0.0;
        if walls.uses_t() {
            let mut load = vec![0.0; space.size()];
            walls.add_load(space, &vec![1.0; walls.alpha.len()], &mut load);
            flux_response = max_norm(&solver.response(&load)?);
        }
        Ok(Self {
            space: space.clone(),
            boundary: boundary.clone(),
            proof: proof.clone(),
            least_rate: operator.least_rate,
            shift: operator.shift,
            points: (parts.iter())
                .map(|part| SamplePoints::on_facets(&part.nodes.field, &part.facets, &points))
                .collect(),
            envelope: envelope.into(),
            traces: element.basis.traces(&points),
            amplification: 1.0 + lebesgue_constant(facet, degree, &projection),
            latest: VecDeque::new(),
            flux_response,
            on_facets: vec![0.0; parts.iter().map(|part| part.facets.len()).sum()],
            in_time: 0.0,
            from_fluxes: 0.0,
            rigour: operator.rigour.clone(),
        })
    }

    /// η_boundary at the latest time.
    pub fn total(&self) -> Term {
        Term::new(
            max_norm(&self.on_facets) + self.in_time + self.from_fluxes,
            self.rigour.clone(),
        )
    }

    pub fn parts(&self) -> BoundaryParts {
        let mut on_cells = vec![0.0f64; self.space.mesh.cell_count()];
        for (facet, &error) in self.boundary.dirichlet.facets().zip(&self.on_facets) {
            on_cells[facet.cell] = on_cells[facet.cell].max(error);
        }
        BoundaryParts {
            on_cells,
            in_time: self.in_time + self.from_fluxes,
        }
    }

    /// exp(−c_min t)
    pub fn decay(&self, t: f64) -> f64 {
        (-self.least_rate * t).exp()
    }

    /// Counts the error along the facets at t = 0.
    pub fn start(&mut self) -> Result<()> {
        if !self.points.is_empty() {
            let deviation = self.deviation(0.0)?;
            self.on_facets = self
                .norms(&deviation.envelopes, &deviation.remainders)
                .collect();
        }
        Ok(())
    }

    /// Moves on by one step, and gives that step's own error from interpolating in time.
    pub fn advance(&mut self, interpolation: &Interpolation) -> Result<f64> {
        let (boundary, decay) = (self.boundary.clone(), self.decay(interpolation.tau()));
        let (growth, mut own) = (decay.max(1.0), 0.0);
        if boundary.dirichlet.uses_t() {
            let errors = self.along_facets(interpolation)?;
            for (worst, error) in self.on_facets.iter_mut().zip(errors) {
                *worst = (*worst * decay).max(error * growth);
            }
            let in_time = match self.enclosed_in_time(interpolation) {
                Ok(bound) => bound,
                Err(reason) => Term::estimated(
                    sampled_in_time(interpolation, &|t| boundary.dirichlet.values(t))?,
                    reason,
                ),
            };
            own = self.value_of(in_time) * growth;
            self.in_time = own.max(self.in_time * decay);
        } else {
            self.on_facets.iter_mut().for_each(|worst| *worst *= growth);
        }
        if boundary.walls.uses_t() {
            let sampled = sampled_in_time(interpolation, &|t| boundary.walls.fluxes(t))?;
            let error = self.value_of(Term::estimated(
                self.flux_response * sampled,
                Reason::Calibrated,
            ));
            self.from_fluxes =
                self.from_fluxes.max(error) * (self.shift * interpolation.tau()).exp();
            own += error;
        }
        Ok(own)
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
        let (degree, region) = (
            self.space.element.data_degree(),
            Region::around_samples(&facet.vertices),
        );
        let taylor = Taylor::in_space(field, region, region.radius(), t, degree);
        finite(
            self.amplification * taylor.distance(degree, region.radius()),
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
            let is_uniform = field.formula().is_some_and(|formula| !formula.uses_space());
            for facet in part
                .facets
                .iter()
                .take(if is_uniform { 1 } else { usize::MAX })
            {
                let bound = error.on(field, Region::around(&facet.vertices));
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
