//! The boundary conditions on the facets and nodes of a space.

use std::ops::Range;
use std::sync::Arc;

use super::coarseness::Coarseness;
use super::missed::Missed;
use super::wall_data::{WallData, WallSurvey};
use crate::error::{Error, Result};
use crate::fem::{Facet, Findings, SamplePoints, Space};
use crate::linear::dot;
use crate::problem::{Condition, Field, Model};

/// All boundary conditions.
pub(crate) struct Boundary {
    pub dirichlet: Dirichlet,
    pub walls: Walls,
}

impl Boundary {
    /// For the times up to `end`.
    pub fn new(
        space: &Arc<Space>,
        model: &Model,
        end: f64,
        coarseness: &Coarseness,
    ) -> Result<Self> {
        let mut facets = vec![Vec::new(); model.conditions.len()];
        for index in 0..space.mesh.boundary().len() {
            let part = model.condition_of(&space.mesh, index);
            // A source inside the body counts on one side.
            let facet = Some(Facet::new(space, index));
            facets[part].extend(facet.filter(|facet| !facet.is_inner || facet.is_first(space)));
        }
        let (mut dirichlet, mut walls) = (Dirichlet::default(), Walls::default());
        dirichlet.is_fixed = vec![false; space.size()];
        for (index, (part, facets)) in model.conditions.iter().zip(facets).enumerate() {
            match &part.condition {
                Condition::Value(value) => dirichlet.add(space, &part.name, value, facets),
                Condition::Flux(flux) => walls.add(space, index, None, flux, facets)?,
                Condition::Transfer {
                    coefficient,
                    ambient,
                }
                | Condition::Radiation {
                    transfer: coefficient,
                    ambient,
                    ..
                } => walls.add(space, index, Some(coefficient), ambient, facets)?,
                Condition::Contact(conductance) => {
                    walls.add(space, index, Some(conductance), &0.0.into(), facets)?
                }
                Condition::Periodic => {}
            }
        }
        walls.survey(space, end, coarseness);
        Ok(Self { dirichlet, walls })
    }

    /// The facets through which heat can leave: those with a prescribed value or a transfer.
    pub(super) fn anchors(&self, space: &Space) -> impl Iterator<Item = &Facet> {
        let weights = &space.element.facet_rule.weights;
        let cooled = (self.walls.with_alpha())
            .filter(|(facet, alpha)| !facet.is_contact() && dot(alpha, weights) > 0.0);
        self.dirichlet
            .facets()
            .chain(cooled.map(|(facet, _)| facet))
    }
}

/// The facets with one prescribed value.
pub(crate) struct DirichletPart {
    pub name: String,
    pub facets: Vec<Facet>,
    /// u_D at their nodes, but for those that an earlier part has.
    pub nodes: SamplePoints,
}

/// The condition u = u_D.
#[derive(Default)]
pub(crate) struct Dirichlet {
    pub parts: Vec<DirichletPart>,
    /// The nodes with a prescribed value, part by part.
    pub nodes: Vec<u32>,
    pub is_fixed: Vec<bool>,
}

impl Dirichlet {
    fn add(&mut self, space: &Space, name: &str, value: &Field, facets: Vec<Facet>) {
        let mut points = Vec::new();
        for (node, point) in facets.iter().flat_map(|facet| facet.placed_nodes(space)) {
            if !std::mem::replace(&mut self.is_fixed[node], true) {
                self.nodes.push(node as u32);
                points.push(point);
            }
        }
        self.parts.push(DirichletPart {
            name: name.into(),
            facets,
            nodes: SamplePoints::new(value, points.into_iter()),
        });
    }

    pub fn facets(&self) -> impl Iterator<Item = &Facet> {
        self.parts.iter().flat_map(|part| &part.facets)
    }

    /// u_D(t) at the `nodes`.
    pub fn values(&self, t: f64) -> Result<Vec<f64>> {
        let parts = self.parts.iter().map(|part| part.nodes.sample(t));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Writes `values` to the fixed nodes of `v`.
    pub fn impose(&self, values: &[f64], v: &mut [f64]) {
        for (&node, &value) in self.nodes.iter().zip(values) {
            v[node as usize] = value;
        }
    }

    /// Sets the fixed entries of `v` to 0.
    pub fn clear(&self, v: &mut [f64]) {
        self.nodes.iter().for_each(|&node| v[node as usize] = 0.0);
    }

    /// The sum of the fixed entries of `vector`.
    pub fn total(&self, vector: &[f64]) -> f64 {
        self.nodes.iter().map(|&node| vector[node as usize]).sum()
    }

    /// How far these `values` lie above those of `u` at the fixed nodes.
    pub fn distances(&self, values: &[f64], u: &[f64]) -> Vec<f64> {
        let pairs = self.nodes.iter().zip(values);
        pairs
            .map(|(&node, value)| value - u[node as usize])
            .collect()
    }

    /// The function that has these `values` at the fixed nodes, and is 0 at the others.
    pub fn extended(&self, values: &[f64]) -> Vec<f64> {
        let mut v = vec![0.0; self.is_fixed.len()];
        self.impose(values, &mut v);
        v
    }

    pub fn uses_t(&self) -> bool {
        self.parts.iter().any(|part| part.nodes.field.uses_t())
    }
}

/// The facets with a flux or a transfer, where a ∇u·n + α u = q.
///
/// Each side of a contact is one, with the jump of u in the place of u. On an inner facet, a ∇u·n is
/// the sum of both sides.
#[derive(Default)]
pub(crate) struct Walls {
    pub facets: Vec<Facet>,
    /// α at the points of the facet rule, for one facet after the other. Like q, it has the factor
    /// `stretch`.
    pub alpha: Vec<f64>,
    given_alpha: Vec<f64>,
    /// The body's surface for each unit of the twin's, laid out in the same way. Empty if it is 1.
    stretch: Vec<f64>,
    /// The facets on which α was integrated adaptively.
    pub missed_alpha: Vec<Missed>,
    parts: Vec<WallPart>,
    survey: Option<WallSurvey>,
}

/// q at one time.
pub(super) struct Fluxes {
    /// Laid out as α is.
    pub values: Vec<f64>,
    pub missed: Vec<Missed>,
    pub findings: Findings,
}

/// The facets with one condition.
pub(crate) struct WallPart {
    /// Their indices among the walls.
    pub facets: Range<usize>,
    /// Its index among the model's conditions.
    pub condition: usize,
    /// α, unless the flux is given.
    pub transfer: Option<Field>,
    /// The ambient value q/α if there is a transfer, and else the flux q.
    pub datum: Field,
    /// Where the datum is sampled.
    pub(super) points: SamplePoints,
}

impl Walls {
    /// `datum` is the ambient value if there is a `transfer` coefficient, and else the flux.
    fn add(
        &mut self,
        space: &Space,
        condition: usize,
        transfer: Option<&Field>,
        datum: &Field,
        facets: Vec<Facet>,
    ) -> Result<()> {
        let points = &space.element.facet_rule.points;
        if let Some(transfer) = transfer {
            self.given_alpha.extend(transfer_coefficients(
                space,
                &SamplePoints::on_facets(transfer, &facets, points),
            )?);
        } else {
            self.given_alpha
                .resize(self.given_alpha.len() + facets.len() * points.len(), 0.0);
        }
        self.parts.push(WallPart {
            facets: self.facets.len()..self.facets.len() + facets.len(),
            condition,
            transfer: transfer.cloned(),
            datum: datum.clone(),
            points: SamplePoints::on_facets(datum, &facets, points),
        });
        self.facets.extend(facets);
        Ok(())
    }

    /// Corrects α where its samples miss it, and prepares to do so for q.
    fn survey(&mut self, space: &Arc<Space>, end: f64, coarseness: &Coarseness) {
        let parts = self.parts().map(|part| WallData {
            facets: part.facets.clone(),
            transfer: part.transfer.as_ref(),
            datum: &part.datum,
        });
        let survey = WallSurvey::new(space, &self.facets, parts.collect(), end);
        let missed = survey.correct_alpha(&mut self.given_alpha);
        if space.mesh.is_curved() || space.symmetry.is_some() {
            let points = &space.element.facet_rule.points;
            let stretch = |facet: &Facet| facet.stretch(points).unwrap_or(vec![1.0; points.len()]);
            self.stretch = self.facets.iter().flat_map(stretch).collect();
        }
        self.missed_alpha = self.on_twin(space, missed);
        self.alpha = self.stretched(self.given_alpha.clone());
        coarseness.note_coefficient(space, &survey.alpha, false);
        coarseness.note_heat(space, &survey.steady);
        self.survey = Some(survey);
    }

    /// What `values` on the body's surface, laid out as `alpha` is, become on the twin's.
    pub fn stretched(&self, mut values: Vec<f64>) -> Vec<f64> {
        (values.iter_mut().zip(&self.stretch)).for_each(|(value, stretch)| *value *= stretch);
        values
    }

    fn on_twin(&self, space: &Space, missed: Vec<Missed>) -> Vec<Missed> {
        let on_twin = |missed: Missed| missed.on_wall_of_twin(space, &self.facets);
        missed.into_iter().map(on_twin).collect()
    }

    pub fn parts(&self) -> impl Iterator<Item = &WallPart> {
        self.parts.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.facets.is_empty()
    }

    /// Each facet with its part of `values`, which are laid out as `alpha` is.
    pub fn with<'a>(&self, values: &'a [f64]) -> impl Iterator<Item = (&Facet, &'a [f64])> {
        let points = self.alpha.len().checked_div(self.facets.len()).unwrap_or(1);
        self.facets.iter().zip(values.chunks(points))
    }

    pub fn with_alpha(&self) -> impl Iterator<Item = (&Facet, &[f64])> {
        self.with(&self.alpha)
    }

    /// The plain samples of q(t) on the body's surface, laid out as `alpha` is.
    pub fn fluxes(&self, t: f64) -> Result<Vec<f64>> {
        let mut q = Vec::with_capacity(self.alpha.len());
        for part in &self.parts {
            let (values, alpha) = (part.points.sample(t)?, &self.given_alpha[q.len()..]);
            match part.transfer {
                None => q.extend(values),
                Some(_) => q.extend(values.iter().zip(alpha).map(|(value, alpha)| alpha * value)),
            }
        }
        Ok(q)
    }

    /// The same on the twin and after adaptive integration, with the facets whose samples were replaced.
    pub(super) fn surveyed_fluxes(&self, space: &Space, t: f64) -> Result<Fluxes> {
        let mut q = self.fluxes(t)?;
        let corrected = (self.survey.as_ref()).map(|survey| survey.correct_fluxes(t, &mut q));
        let (missed, findings) = corrected.unwrap_or_default();
        Ok(Fluxes {
            values: self.stretched(q),
            missed: self.on_twin(space, missed),
            findings,
        })
    }

    pub fn uses_t(&self) -> bool {
        self.parts().any(|part| part.datum.uses_t())
    }

    /// q − α u, laid out as `alpha` is.
    pub fn entering(&self, space: &Space, q: &[f64], u: &[f64]) -> Vec<f64> {
        let traces =
            (self.facets.iter()).flat_map(|facet| facet.trace(space, &space.element.traces, u));
        let data = q.iter().zip(&self.alpha);
        data.zip(traces)
            .map(|((q, alpha), u)| q - alpha * u)
            .collect()
    }

    /// Adds ⟨α, χ⟩ to `vector`, for the walls through which heat leaves the body.
    pub(super) fn add_cooling(&self, space: &Space, vector: &mut [f64]) {
        let cooled = self.with_alpha().filter(|(facet, _)| !facet.is_contact());
        cooled.for_each(|(facet, alpha)| facet.integrate_vector(space, alpha, vector));
    }

    /// ⟨q, 1⟩
    pub(super) fn total(&self, space: &Space, q: &[f64]) -> f64 {
        self.with(q)
            .map(|(facet, q)| facet.integral(space, q))
            .sum()
    }

    /// Adds ⟨q, χ⟩ to `load`.
    pub fn add_load(&self, space: &Space, q: &[f64], load: &mut [f64]) {
        self.with(q)
            .for_each(|(facet, q)| facet.integrate_vector(space, q, load));
    }

    /// ⟨1, χ⟩ on the body's surface.
    pub fn unit_load(&self, space: &Space) -> Vec<f64> {
        let (mut load, ones) = (vec![0.0; space.size()], vec![1.0; self.alpha.len()]);
        self.add_load(space, &self.stretched(ones), &mut load);
        load
    }
}

fn transfer_coefficients(space: &Space, points: &SamplePoints) -> Result<Vec<f64>> {
    let alpha = points.sample(0.0)?;
    let Some(i) = alpha.iter().position(|&alpha| alpha < 0.0) else {
        return Ok(alpha);
    };
    let at = space.show(points.point(i));
    Err(Error::input(
        points.field.place(),
        format!("the transfer coefficient is {} at {at}", alpha[i]),
        "make it zero or positive: it is the flux for each unit by which the other side is warmer",
    ))
}
