//! The explicit residual bound on an interval (steps 5 and 9 of the proof).
//!
//! On each cell let −V″ = Π_k r, with V = 0 at both ends. Since |aG′| ≤ 1 and ‖(aG′)′‖₁ ≤ 2, the error
//! is at most 2 max β_K ‖V‖_K, where β_K is the middle of the range of 1/a. Further sums pay for the
//! variation of a, for inexact integrals and for round-off.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::cell::CellResiduals;
use super::eta::{EllipticEstimator, EllipticSolution, Eta};
use super::walls::WallTerms;
use crate::estimate::attribution::Norm;
use crate::estimate::constants::Response;
use crate::estimate::rigour::Term;
use crate::fem::{
    Blockwise, CellValues, Envelope, Extremes, Partial, PerCell, Simplex, Span, VERTICES,
    bernstein_coefficients, inverse,
};
use crate::linear::dot;

/// The facet at a cell's right end.
const RIGHT: usize = 0;

pub(super) struct IntervalBound {
    cells: Arc<CellResiduals>,
    /// The extremes of a on each cell.
    diffusion: Blockwise<Span>,
    /// |K|/a_K, from left to right.
    resistances: Vec<f64>,
    /// |Ω|, or the length of its shortest piece between seams.
    measure: f64,
    /// From the modes of r to bounds of V and of V′ on the reference cell.
    deflection: Envelope,
    derivative: Envelope,
}

/// The terms of η on each cell.
struct CellTerms {
    /// 2 β_K ‖V‖
    deflection: PerCell,
    /// |K| (ε_K ‖V′‖ + ‖a w′ − P‖/a_K)
    variation: PerCell,
    /// ‖V′‖ + ‖a w′ − P‖
    flux: PerCell,
    /// ‖r − Π_k r‖
    oscillation: PerCell,
    /// The residual, tested with the hat functions of the left and of the right end.
    left: PerCell,
    right: PerCell,
}

/// The ν_z, summed by parts.
struct Imbalance {
    /// |N_K − C| on each cell.
    flux: Vec<f64>,
    /// What is left as loads on the walls, with the remainders of their data.
    at_ends: f64,
}

impl IntervalBound {
    pub fn new(cells: Arc<CellResiduals>, extremes: &Blockwise<Extremes>) -> Self {
        let (space, line) = (cells.space.clone(), Simplex::Interval);
        let k = space.element.basis.degree;
        let derivative = line.derivative(k + 2, 0);
        let mut conditions = -&derivative * &derivative;
        (conditions.rows_mut(k + 1, 2)).copy_from(&line.tabulate(
            k + 2,
            Partial::Value,
            &VERTICES[..2],
        ));
        let deflection = inverse(conditions) * DMatrix::identity(k + 3, k + 1);
        let bound = bernstein_coefficients(line, k + 2, 8);
        let diffusion = space.map(|cell| extremes.on(cell).diffusion);
        Self {
            cells,
            resistances: space
                .map(|cell| cell.measure() / diffusion.on(cell).least)
                .by_cell(&space),
            diffusion,
            measure: space.smallest_piece(),
            derivative: (&bound * derivative * &deflection).into(),
            deflection: (bound * deflection).into(),
        }
    }

    fn on_cell(&self, cell: &CellValues, galerkin: EllipticSolution) -> CellTerms {
        let traces = cell.zeros(cell.facets().len());
        let (r, remainders) = self.cells.residual(cell, galerkin, traces);
        let (h, a) = (cell.measure(), self.diffusion.on(cell));
        let (beta, epsilon) = (
            (1.0 / a.least + 1.0 / a.greatest) / 2.0,
            (1.0 / a.least - 1.0 / a.greatest) / 2.0,
        );
        let slope = h * self.derivative.max_norm(r);
        CellTerms {
            flux: slope + remainders.flux,
            deflection: h * h * self.deflection.max_norm(r) * (2.0 * beta),
            variation: h * (slope * epsilon + remainders.flux / a.least),
            oscillation: remainders.value,
            left: h * (r[0] - r[1] / 3f64.sqrt()) / 2.0 - traces[1],
            right: h * (r[0] + r[1] / 3f64.sqrt()) / 2.0 - traces[RIGHT],
        }
    }

    /// The ν_z from left to right. That of an end is 0 unless it is a wall.
    fn at_vertices(&self, terms: &Blockwise<CellTerms>, walls: &WallTerms) -> Vec<f64> {
        let space = &*self.cells.space;
        let (left, right) = (
            terms.select(|terms| terms.left).by_cell(space),
            terms.select(|terms| terms.right).by_cell(space),
        );
        let inner = right
            .iter()
            .zip(&left[1..])
            .map(|(right, left)| right + left);
        let mut nu: Vec<f64> = [0.0].into_iter().chain(inner).chain([0.0]).collect();
        for wall in walls.iter() {
            let (vertex, own) = match wall.side {
                RIGHT => (right.len(), right[right.len() - 1]),
                _ => (0, left[0]),
            };
            nu[vertex] = own - wall.modes[0];
        }
        nu
    }

    /// With seams the vertices form no chain, so each ν_z stays a load.
    fn as_loads(&self, terms: &Blockwise<CellTerms>, walls: &WallTerms) -> Imbalance {
        let (space, dirichlet) = (&*self.cells.space, &self.cells.walls.boundary.dirichlet);
        let node = |slot: usize, end: usize| space.nodes_of(space.cell_in(slot))[end] as usize;
        let mut nu = vec![0.0; space.size()];
        for slot in space.block_slots().flatten() {
            nu[node(slot, 0)] += terms.at(slot).left.at(slot);
            nu[node(slot, 1)] += terms.at(slot).right.at(slot);
        }
        (walls.iter()).for_each(|wall| nu[node(wall.slot, 1 - wall.side)] -= wall.modes[0]);
        dirichlet.clear(&mut nu);
        let remainders = walls.iter().map(|wall| wall.remainder);
        Imbalance {
            flux: vec![0.0; space.mesh.cell_count()],
            at_ends: nu.iter().map(|nu| nu.abs()).chain(remainders).sum(),
        }
    }

    /// Sums the ν_z by parts. They become a flux, in which they mostly cancel.
    fn as_flux(&self, nu: &[f64], walls: &WallTerms) -> Imbalance {
        let running_sum = |sum: &mut f64, nu: &f64| {
            *sum += nu;
            Some(*sum)
        };
        let mut flux: Vec<f64> = nu.iter().scan(0.0, running_sum).collect();
        let net = flux.pop().unwrap_or(0.0);
        let is_wall = |right: bool| walls.iter().any(|wall| (wall.side == RIGHT) == right);
        // The constant is free where the Green's function vanishes at both ends.
        let (constant, leftover) = match (is_wall(false), is_wall(true)) {
            (false, false) => (
                dot(&flux, &self.resistances) / self.resistances.iter().sum::<f64>(),
                0.0,
            ),
            (true, false) => (0.0, 0.0),
            (false, true) => (net, 0.0),
            (true, true) => (0.0, net.abs()),
        };
        Imbalance {
            flux: flux.iter().map(|flux| (flux - constant).abs()).collect(),
            at_ends: leftover + walls.iter().map(|wall| wall.remainder).sum::<f64>(),
        }
    }

    /// ρ = |V′| + |a w′ − P| and b with the `imbalance` in them. A load at an end is a source that
    /// is spread over Ω, and a flux of at most its size.
    fn add_weak(
        &self,
        eta: &mut Eta,
        terms: &Blockwise<CellTerms>,
        imbalance: &Imbalance,
        response: &Response,
    ) {
        let space = &*self.cells.space;
        let energies = space.map(|cell| {
            let others = cell.each(|slot| imbalance.flux[space.cell_in(slot)] + imbalance.at_ends);
            (terms.on(cell).flux + others) * (cell.measure() / self.diffusion.on(cell).least).sqrt()
        });
        let energy =
            Norm::Power(2.0).of(energies.by_cell(space).iter().map(|&energy| (energy, 1.0)));
        let rest = terms.select(|terms| terms.oscillation + imbalance.at_ends / self.measure);
        self.cells
            .add_weak(eta, energy, &rest, response.to(space, &rest).value());
        if !eta.local.is_empty() {
            eta.weak_local = energies;
        }
    }
}

impl EllipticEstimator for IntervalBound {
    fn estimate(&self, galerkin: EllipticSolution, response: &Response, with_local: bool) -> Eta {
        let (space, rigour) = (&*self.cells.space, &response.rigour);
        let (terms, walls) = (
            space.map(|cell| self.on_cell(cell, galerkin)),
            self.cells.walls.terms(galerkin),
        );
        let (variation, oscillation) = (
            terms.select(|terms| terms.variation),
            terms.select(|terms| terms.oscillation),
        );
        let mut eta = Eta::largest(terms.select(|terms| terms.deflection), rigour, with_local);
        eta.add(
            Term::new(variation.by_cell(space).iter().sum(), rigour.clone()),
            || variation,
        );
        eta.add(response.to(space, &oscillation), || {
            space.masses(&oscillation)
        });

        // η_ν. Galerkin orthogonality leaves only round-off.
        let (nu, imbalance);
        if space.mesh.has_seams() {
            (nu, imbalance) = (Vec::new(), self.as_loads(&terms, &walls));
        } else {
            nu = self.at_vertices(&terms, &walls);
            imbalance = self.as_flux(&nu, &walls);
        }
        let as_sources = nu.iter().map(|nu| nu.abs()).sum::<f64>() * response.maximum();
        let from_nu = as_sources.min(dot(&imbalance.flux, &self.resistances))
            + imbalance.at_ends * response.maximum();
        eta.total += Term::new(from_nu, rigour.clone());
        if self.cells.capacities.is_some() {
            self.add_weak(&mut eta, &terms, &imbalance, response);
        }
        eta
    }
}
