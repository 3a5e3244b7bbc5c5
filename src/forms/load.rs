//! The data f, q and u_D at one time.

use std::sync::Arc;

use rayon::prelude::*;

use super::balance::Balance;
use super::boundary::Boundary;
use super::coarseness::Coarseness;
use super::linear;
use super::missed::Missed;
use super::recurrence::Recurrence;
use crate::error::Result;
use crate::fem::{
    CellField, CellValues, Findings, Integrand, Modal, PerCell, Piecewise, Pool, Probe, Role,
    Space, Stored, Survey, Vector,
};
use crate::linear::sum;
use crate::problem::{Model, PlacedSource};

/// The bytes of a projected source beyond which those of several steps are not held at once.
const LARGE: usize = 40 << 20;

/// The right side of the discrete equations at one time.
#[derive(Debug, Default)]
pub(crate) struct Load {
    pub t: f64,
    /// (f, χ)_h + ⟨q, χ⟩, as the scheme integrates them.
    pub vector: Vec<f64>,
    /// What `vector` adds to the balance in a unit of time.
    pub rates: Balance,
    /// u_D at the fixed nodes.
    pub values: Vec<f64>,
    /// q at the points of the walls.
    pub fluxes: Vec<f64>,
    /// For the estimator: Π f.
    pub source: Option<Stored<Modal>>,
    /// A flux that adds to a∇u, by axis, where the diffusion depends on t or u.
    pub flux: Option<Stored<Modal>>,
    /// For the estimator, with that flux: the largest ā/a on each cell.
    pub weakening: CellField,
    /// For the estimator, where `vector` is lumped: the same with accurate integrals.
    pub accurate: Vec<f64>,
    /// The cells on which f was integrated adaptively, and the facets on which q was.
    pub missed_source: Vec<Missed>,
    pub missed_fluxes: Vec<Missed>,
    /// For a sum of loads, which has no time of its own: ‖q − Π q‖ on each wall.
    pub flux_remainders: Option<Vec<f64>>,
}

impl Load {
    /// (f, χ) + ⟨q, χ⟩ with accurate integrals.
    pub fn accurate_vector(&self) -> &[f64] {
        if self.accurate.is_empty() {
            &self.vector
        } else {
            &self.accurate
        }
    }

    /// Adds the `flux` of some weighted `loads` to a flux `p`.
    #[inline(always)]
    pub fn add_fluxes<'a>(
        cell: &CellValues<'a>,
        loads: &[(f64, &Self)],
        mut p: Vector<'a, Modal>,
    ) -> Vector<'a, Modal> {
        for (weight, flux) in (loads.iter()).filter_map(|(w, load)| Some((w, load.flux.as_ref()?)))
        {
            let modes = cell.element().data_modes();
            let mut sum = cell.vector(modes);
            sum.stacked().assign(flux.on(cell));
            sum.stacked().scale(&PerCell::all(*weight));
            for (axis, own) in p.components().enumerate() {
                sum.component_mut(axis).add_scaled(1.0, own);
            }
            p = sum;
        }
        p
    }
}

/// Makes the loads of a run.
pub(crate) struct Loads {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    source: Piecewise,
    point_sources: Vec<(PlacedSource, Probe)>,
    survey: Survey,
    recurrence: Recurrence,
    /// What is missed of a source that does not use t. For any other it is nothing.
    steady: Arc<Findings>,
    pub coarseness: Arc<Coarseness>,
    is_lumped: bool,
    /// Room for Π f, if there is an estimator.
    projections: Option<Pool>,
}

impl Loads {
    /// For the times up to `end`.
    pub(super) fn new(
        space: &Arc<Space>,
        boundary: &Arc<Boundary>,
        model: &Model,
        is_lumped: bool,
        for_estimator: bool,
        end: f64,
        coarseness: Coarseness,
    ) -> Self {
        let source = Piecewise::new(&model.materials, |material| &material.source);
        let placed = |source: &PlacedSource| Some((source.clone(), space.probe(source.at)?));
        let integrand = |material: usize| Integrand::of(&source.fields()[material]);
        let survey = Survey::on_cells(space, integrand, Role::of_load(is_lumped)).until(end);
        let steady = if source.uses_t() {
            Findings::default()
        } else {
            survey.at(0.0)
        };
        Self {
            space: space.clone(),
            boundary: boundary.clone(),
            point_sources: model.point_sources.iter().filter_map(placed).collect(),
            survey,
            recurrence: Recurrence::new(&source),
            steady: Arc::new(steady),
            coarseness: Arc::new(coarseness),
            source,
            is_lumped,
            projections: for_estimator.then(|| Pool::new(space, space.element.data_modes())),
        }
    }

    /// Whether f, q or u_D change with time.
    pub fn use_t(&self) -> bool {
        self.point_sources
            .iter()
            .any(|(source, _)| source.power.uses_t())
            || self.source.uses_t()
            || self.boundary.dirichlet.uses_t()
            || self.boundary.walls.uses_t()
    }

    pub fn has_point_sources(&self) -> bool {
        !self.point_sources.is_empty()
    }

    /// Whether they take too much memory to hold those of several steps at once.
    pub fn are_large(&self) -> bool {
        self.projections
            .as_ref()
            .is_some_and(|pool| pool.bytes() > LARGE)
    }

    /// The loads at several times, in one pass over the mesh.
    pub fn at(&self, times: &[f64]) -> Result<Vec<Load>> {
        let (space, Boundary { dirichlet, walls }) = (&*self.space, &*self.boundary);
        let on_boundary = |&t: &f64| {
            let (values, fluxes) = (dirichlet.values(t)?, walls.surveyed_fluxes(space, t)?);
            self.coarseness.note_heat(space, &fluxes.findings);
            Ok(Load {
                t,
                values,
                fluxes: fluxes.values,
                missed_fluxes: fluxes.missed,
                ..Load::default()
            })
        };
        let mut loads = times.iter().map(on_boundary).collect::<Result<Vec<_>>>()?;
        let findings = self.survey_source(times);
        for (load, findings) in loads.iter_mut().zip(&findings) {
            load.missed_source = (findings.places.iter())
                .map(|found| Missed::from(found).on_twin(space))
                .collect();
            self.coarseness.note_heat(space, findings);
        }
        let is_missed = findings.iter().any(|findings| findings.is_missed);
        if self.projections.is_some() || !self.is_lumped || is_missed {
            let mut projections: Vec<_> = (self.projections.iter())
                .flat_map(|pool| times.iter().map(|_| pool.take()))
                .collect();
            let vectors =
                linear::accurate(space, &self.source, times, &findings, &mut projections)?;
            let mut projections = projections.into_iter();
            for (load, vector) in loads.iter_mut().zip(vectors) {
                (load.vector, load.source) = (vector, projections.next());
            }
        }
        if self.is_lumped {
            self.lump(&mut loads, &findings)?;
        }
        for load in &mut loads {
            self.add_point_sources(load)?;
            let generated = sum(&load.vector);
            for vector in [&mut load.vector, &mut load.accurate] {
                if !vector.is_empty() {
                    walls.add_load(space, &load.fluxes, vector);
                }
            }
            load.rates = Balance {
                stored: 0.0,
                entered: walls.total(space, &load.fluxes) - dirichlet.total(&load.vector),
                generated,
            };
        }
        Ok(loads)
    }

    fn add_point_sources(&self, load: &mut Load) -> Result<()> {
        for (source, probe) in &self.point_sources {
            let power = source.power.at(source.at, load.t)?;
            for vector in [&mut load.vector, &mut load.accurate] {
                if !vector.is_empty() {
                    probe.add_source(power, vector);
                }
            }
            load.missed_source
                .extend(Missed::of_point(&self.space, source.at, power));
        }
        Ok(())
    }

    fn survey_source(&self, times: &[f64]) -> Vec<Arc<Findings>> {
        if !self.source.uses_t() || times.iter().all(|&t| self.survey.is_clear(t)) {
            return vec![self.steady.clone(); times.len()];
        }
        times
            .par_iter()
            .map(|&t| {
                self.recurrence
                    .at(t, || self.coarseness.counted(self.survey.at(t)))
            })
            .collect()
    }

    /// Takes the source at the nodes, but for the times at which the mesh is too coarse for it.
    ///
    /// Then all cells keep their accurate integrals. The errors of the nodal rule cancel between
    /// neighbours, so they would not if only some cells used it.
    fn lump(&self, loads: &mut [Load], findings: &[Arc<Findings>]) -> Result<()> {
        let mut plain = Vec::with_capacity(loads.len());
        for (load, findings) in loads.iter_mut().zip(findings) {
            if findings.is_missed {
                load.accurate.clone_from(&load.vector);
            } else {
                plain.push(load);
            }
        }
        let times: Vec<f64> = plain.iter().map(|load| load.t).collect();
        if !times.is_empty() {
            for (load, lumped) in
                plain
                    .into_iter()
                    .zip(linear::lumped(&self.space, &self.source, &times)?)
            {
                load.accurate = std::mem::replace(&mut load.vector, lumped);
            }
        }
        Ok(())
    }
}
