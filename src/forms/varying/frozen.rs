//! The laws frozen at one state. Their excess becomes a part of the load, so that the state solves
//! the linear problem of the stand-ins, and all that serves a linear run can measure it.

use super::law::Site;
use super::operator::{Moment, Past, Varying};
use crate::error::Result;
use crate::fem::{CellField, Modal, PerCell, Span, Stored};
use crate::forms::load::Load;
use crate::linear::combine;

impl Varying {
    /// `load` less the excess at the state (`t`, `u`, `psi`), to which the `last_step` has led.
    pub fn frozen(
        &self,
        t: f64,
        u: &[f64],
        psi: &[f64],
        last_step: Option<Past>,
        load: &Load,
    ) -> Result<Load> {
        let less = |vector: &[f64], excess: &[f64]| combine([(1.0, vector), (-1.0, excess)]);
        let excess = self.excess(Moment::at(t, u), Past::Rate(psi))?;
        let mut fluxes = load.fluxes.clone();
        (fluxes.iter_mut().zip(&excess.fluxes)).for_each(|(flux, excess)| *flux += excess);
        let mut frozen = Load {
            t: load.t,
            vector: less(&load.vector, &excess.vector),
            values: load.values.clone(),
            fluxes,
            flux: self.projected_flux(t, u)?,
            missed_source: load.missed_source.clone(),
            missed_fluxes: load.missed_fluxes.clone(),
            ..Load::default()
        };
        if let Some(source) = &load.source {
            frozen.source = Some(self.projected_source(t, u, psi, source)?);
            frozen.weakening = self.weakening(t, u)?;
            if self.cheaper.is_some() {
                // Taken over whole steps, the two rules' differences in the enthalpy cancel as they should.
                let (moment, past) = (Moment::at(t, u), last_step.unwrap_or(Past::Rate(psi)));
                let [accurate, cheaper] =
                    [&self.accurate, self.rule()].map(|rule| self.excess_by(rule, moment, past));
                let gap = less(&accurate?.vector, &cheaper?.vector);
                frozen.accurate = less(&less(load.accurate_vector(), &excess.vector), &gap);
            }
        }
        Ok(frozen)
    }

    fn has_diffusion(&self) -> bool {
        self.cells.iter().any(|own| own.diffusion.is_some())
    }

    /// Π((a − ā)∇u), by axis.
    fn projected_flux(&self, t: f64, u: &[f64]) -> Result<Option<Stored<Modal>>> {
        if !self.has_diffusion() {
            return Ok(None);
        }
        let (space, modes) = (&*self.space, self.space.element.data_modes());
        let mut stored = Stored::zeros(space, space.mesh.dimension() * modes);
        let outcome = space.map_storing([&mut stored], |cell, [out]| {
            let flux = self.flux(cell, &self.accurate, Moment::at(t, u))?;
            for (axis, component) in flux.iter().flat_map(|flux| flux.components()).enumerate() {
                out.part_mut(axis, modes)
                    .assign(cell.project(component, modes));
            }
            Ok(())
        });
        outcome.transpose().map(|_| Some(stored))
    }

    /// Π(f̄ − s + (m − m̄) ψ)
    fn projected_source(
        &self,
        t: f64,
        u: &[f64],
        psi: &[f64],
        source: &Stored<Modal>,
    ) -> Result<Stored<Modal>> {
        let mut stored = Stored::zeros(&self.space, self.space.element.data_modes());
        let outcome = self.space.map_storing([&mut stored], |cell, [out]| {
            out.assign(source.on(cell));
            // The estimator takes the highest modes for heat that the rule has lost. A capacity loses none for good.
            let lower = cell.element().simplex().modes(cell.element().basis.degree);
            let sinks = self.sinks(cell, &self.accurate, Moment::at(t, u), Past::Rate(psi))?;
            for (sink, modes) in sinks.into_iter().zip([lower, out.len()]) {
                if let Some(sink) = sink {
                    self.accurate.pull_back(cell, sink);
                    out.add_scaled(-1.0, cell.project(sink, modes));
                }
            }
            Ok(())
        });
        outcome.transpose().map(|_| stored)
    }

    /// The largest ā/a on each cell. It is empty if a does not vary.
    fn weakening(&self, t: f64, u: &[f64]) -> Result<CellField> {
        if !self.has_diffusion() {
            return Ok(CellField::default());
        }
        self.space.try_map(|cell| {
            let Some(diffusion) = &self.cells[cell.material()].diffusion else {
                return Ok(PerCell::all(1.0));
            };
            let (points, u) = (self.accurate.points(), &*self.accurate.values(cell, u));
            let least = diffusion.least(cell, Site { points, t, u })?;
            let stand_in = &self.coefficients.given(cell).diffusion;
            Ok(Span::of(least.len(), |q| stand_in.smallest_eigenvalue(q) / least[q]).greatest)
        })
    }
}
