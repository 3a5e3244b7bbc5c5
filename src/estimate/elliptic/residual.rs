//! The residual estimator, in the form of Demlow and Kopteva (Numer. Math. 133, 2016).
//!
//! It promises no bound. The theory has an unknown constant, and ω stands in for it.

use std::f64::consts::PI;
use std::sync::Arc;

use super::cell::CellResiduals;
use super::eta::{EllipticEstimator, EllipticSolution, Eta};
use super::singular::singular_factors;
use crate::estimate::constants::Response;
use crate::estimate::rigour::{Reason, Term};
use crate::fem::{
    Blockwise, CellField, CellValues, Envelope, Extremes, Modal, Partial, PerCell, Pointwise,
    Samples, Space, Stored, Table,
};
use crate::linear::{dot, max_norm};
use crate::mesh::Shape;

/// A wall reflects the Green's function, and so doubles it.
const REFLECTION: f64 = 2.0;

pub(super) struct ResidualEstimate {
    cells: Arc<CellResiduals>,
    omega: Term,
    weights: Blockwise<Weights>,
    /// For each inner facet, the weight of ‖J‖ over |E|. `None` where the jumps do not count.
    facet_weights: Option<Stored<Pointwise>>,
    envelope: Envelope,
    facet_envelope: Envelope,
    /// From the modes on a facet to values at the points of the facet rule.
    facet_values: Table<Modal, Pointwise>,
}

/// The factors of ‖r‖ and of ‖J‖ in η_K.
struct Weights {
    residual: PerCell,
    jump: PerCell,
}

/// ω = ln(2 + diam Ω/h_min) / (π k² max(k, 2)), calibrated on problems with known solutions.
fn omega(space: &Space) -> Term {
    let (h_min, k) = (
        space.map(|cell| cell.diameter()).least(),
        space.element.degree,
    );
    let omega = (2.0 + space.mesh.diameter() / h_min).ln() / (PI * (k * k * k.max(2)) as f64);
    Term::estimated(omega, Reason::Calibrated)
}

/// min(ω h²/a, 1/c) and min(ω h/a, 1/√(a c)) (method.md, "The elliptic estimator").
fn weights(omega: PerCell, h: PerCell, a: PerCell, c: PerCell) -> Weights {
    Weights {
        residual: (omega * h * h / a).min(1.0 / c),
        jump: (omega * h / a).min(1.0 / (a * c).sqrt()),
    }
}

/// The part of J that a cell answers for. Next to a far better conductor, that one takes it up.
fn jump_share(own: f64, other: f64) -> f64 {
    (3.0 * own / (own + other)).min(1.0)
}

/// 1 on the cells whose source was integrated adaptively. Empty if there are none.
fn integrated_cells(space: &Space, galerkin: EllipticSolution) -> CellField {
    let mut cells = CellField::default();
    for missed in galerkin
        .loads
        .iter()
        .flat_map(|(_, load)| &load.missed_source)
    {
        if cells.is_empty() {
            cells = CellField::zeros(space);
        }
        cells.by_slot_mut()[missed.place] = 1.0;
    }
    cells
}

impl ResidualEstimate {
    pub fn new(cells: Arc<CellResiduals>, extremes: &Blockwise<Extremes>, shift: f64) -> Self {
        let (space, omega) = (cells.space.clone(), omega(&cells.space));
        let diffusion = extremes.select(|cells| cells.diffusion.least);
        // The weight of a symmetry is smooth, and makes no vertex singular.
        let unweighted = space.map(|cell| *diffusion.on(cell) / cell.mean_weight());
        let singular = singular_factors(&space, &unweighted, &cells.walls.boundary.walls.facets);
        let weights = space.map(|cell| {
            let Extremes {
                diffusion,
                capacity,
                rate,
                ..
            } = extremes.on(cell);
            let reaction = (rate.least + shift).max(0.0) * capacity.least;
            weights(
                omega.value() * *singular.on(cell),
                cell.diameter(),
                diffusion.least,
                reaction,
            )
        });
        let facet_weight = |cell: &CellValues, e: usize| {
            let a = diffusion.by_slot();
            let share = |slot| {
                (space.neighbour(slot, e)).map_or(0.0, |(other, _)| jump_share(a[slot], a[other]))
            };
            cell.each(share) * (weights.on(cell).jump / cell.facet_measure(e))
        };
        let facet_weights = match space.mesh.shape() {
            // The error at the vertices of an interval does not come from the jumps.
            Shape::Interval => None,
            Shape::Triangle | Shape::Tetrahedron => {
                let mut store = Stored::zeros(&space, space.element.simplex().corners());
                space.map_storing([&mut store], |cell, [out]| {
                    cell.facets().for_each(|e| out[e] = facet_weight(cell, e))
                });
                Some(store)
            }
        };
        let (element, simplex) = (&space.element, space.element.simplex());
        let (facet, facet_degree) = (simplex.facet(), cells.traces.degree);
        Self {
            envelope: Envelope::new(
                simplex,
                element.data_degree(),
                element.data_degree().div_ceil(2),
            ),
            facet_envelope: Envelope::close(facet, facet_degree),
            facet_values: facet
                .tabulate(facet_degree, Partial::Value, &element.facet_rule.points)
                .into(),
            cells,
            omega,
            weights,
            facet_weights,
        }
    }

    /// The largest weighted ‖J‖ on the inner facets of each cell.
    #[inline(always)]
    fn jumps(&self, cell: &CellValues, traces: &Stored<Modal>, weights: &Samples) -> PerCell {
        let mut largest = PerCell::ZERO;
        for e in cell.facets() {
            let jump = self.cells.jump(cell, traces, e, &weights[e]);
            largest = largest.max(self.facet_envelope.max_norm(jump));
        }
        largest
    }

    /// The slot and η_K for each wall's facet, where J = P·n + α w − q̂. `interior` is η_K without jumps.
    fn at_walls(
        &self,
        galerkin: EllipticSolution,
        traces: &Stored<Modal>,
        interior: &CellField,
    ) -> Vec<(usize, f64)> {
        let walls = &self.cells.walls.boundary.walls;
        let mut etas = Vec::new();
        let space = &*self.cells.space;
        let q = self.cells.walls.fluxes(galerkin);
        for ((wall, alpha), (_, q)) in
            (walls.with_alpha().zip(walls.with(&q))).filter(|((wall, _), _)| !wall.is_inner)
        {
            let slot = space.slot_of(wall.cell);
            let trace = self.cells.traces.own(traces, slot, wall.side).into_iter();
            let normal: Vec<f64> = trace.map(|mode| mode / wall.measure).collect();
            let w = wall.trace(space, &space.element.traces, galerkin.u);
            let jump: Vec<f64> = (self.facet_values.rows().zip(w).enumerate())
                .map(|(i, (basis, w))| dot(basis, &normal) + alpha[i] * w - q[i])
                .collect();
            let weight = REFLECTION * self.weights.at(slot).jump.at(slot);
            etas.push((slot, interior.by_slot()[slot] + weight * max_norm(&jump)));
        }
        etas
    }
}

impl EllipticEstimator for ResidualEstimate {
    /// η = max η_K + `Γ[‖r − Π_k r‖]`
    fn estimate(&self, galerkin: EllipticSolution, response: &Response, with_local: bool) -> Eta {
        let space = &*self.cells.space;
        let (mut traces, mut oscillation) = (self.cells.traces.store(), Stored::zeros(space, 1));
        let degree = space.element.degree as f64;
        let is_integrated = integrated_cells(space, galerkin);
        let mut on_cells = space.map_storing(
            [&mut traces, &mut oscillation],
            #[inline(always)]
            |cell, [traces, oscillation]| {
                let weights = self.weights.on(cell);
                let (r, remainders) = self.cells.residual(cell, galerkin, traces);
                oscillation[0] = remainders.value;
                if !is_integrated.is_empty() {
                    // There the high modes of Π f hold no heat, so η_K covers them.
                    oscillation[0] +=
                        *is_integrated.on(cell) * (remainders.unseen_value - remainders.value);
                }
                // A higher degree gains less at a jump of a than ω allows for.
                let flux = remainders.flux + (degree - 1.0) * remainders.unseen_flux;
                weights.residual * self.envelope.max_norm(r) + weights.jump * flux
            },
        );
        if self.cells.walls.has_inner() {
            (self.cells.walls.terms(galerkin)).add_inner(space, &self.cells.traces, &mut traces);
        }
        let at_walls = self.at_walls(galerkin, &traces, &on_cells);
        if let Some(weights) = &self.facet_weights {
            space.update(
                &mut on_cells,
                #[inline(always)]
                |cell, eta| *eta += self.jumps(cell, &traces, weights.on(cell)),
            );
        }
        for (slot, eta) in at_walls {
            let own = &mut on_cells.by_slot_mut()[slot];
            *own = own.max(eta);
        }
        // The weights have the stand-in of a diffusion that varies.
        let mut weakening = CellField::default();
        (galerkin.loads.iter()).for_each(|(_, load)| weakening.raise_to(&load.weakening));
        if !weakening.is_empty() {
            on_cells = on_cells.zip(&weakening, |eta, factor| *eta * *factor);
        }
        let mut weak_local = CellField::default();
        let known = self.cells.capacities.as_ref().map(|capacities| {
            if with_local {
                weak_local = space.masses(&on_cells).select(|mass| mass.sqrt());
            }
            capacities.norms(&on_cells)
        });
        let mut eta = Eta::largest(on_cells, self.omega.rigour(), with_local);
        // η_K stands for E itself, which is an order smaller than its gradient.
        (eta.weak.known, eta.weak_local) = (known.unwrap_or_default(), weak_local);
        // Without this, a source that jumps inside a cell gives errors of many times the estimate.
        let oscillation = oscillation.into_field();
        let effect = response.to(space, &oscillation);
        self.cells
            .add_weak(&mut eta, 0.0, &oscillation, effect.value());
        eta.add(effect, || space.masses(&oscillation));
        eta
    }
}
