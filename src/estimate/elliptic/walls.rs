//! The walls' part α w − q̂ of the jump J (walls-and-shocks.md, step 9).

use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::eta::EllipticSolution;
use crate::estimate::data::WallRemainders;
use crate::fem::{CellValues, Facet, Modal, NormalTraces, PerCell, Space, Stored, mode_maxima};
use crate::forms::Boundary;
use crate::linear::{combine, dot};

/// Fewer facets do not pay for another thread.
const FACETS_PER_TASK: usize = 256;

/// α w − q̂ on one facet.
pub(super) struct WallTerm {
    pub slot: usize,
    pub side: usize,
    /// Whether it adds to the jump between two cells.
    pub is_inner: bool,
    /// |E|
    pub measure: f64,
    /// Its projection on degree k.
    pub modes: Vec<f64>,
    /// A bound of what that leaves out.
    pub remainder: f64,
}

impl WallTerm {
    /// `value` on the facet's own cell, and 0 on the others of its block.
    pub fn only(&self, cell: &CellValues, value: f64) -> PerCell {
        cell.each(|slot| if slot == self.slot { value } else { 0.0 })
    }
}

/// The terms of all walls, by rising slot.
#[derive(Default)]
pub(super) struct WallTerms(Vec<WallTerm>);

impl WallTerms {
    /// Those of these cells.
    #[inline(always)]
    pub fn on(&self, cell: &CellValues) -> &[WallTerm] {
        let before = |slot: usize| self.0.partition_point(|term| term.slot < slot);
        &self.0[before(cell.slots().start)..before(cell.slots().end)]
    }

    pub fn iter(&self) -> std::slice::Iter<'_, WallTerm> {
        self.0.iter()
    }

    /// Adds those of inner facets to their cells' |E| P·n, so that J has them.
    pub fn add_inner(&self, space: &Space, traces: &NormalTraces, stored: &mut Stored<Modal>) {
        for term in self.iter().filter(|term| term.is_inner) {
            traces.add(
                space,
                stored,
                (term.slot, term.side),
                term.measure,
                &term.modes,
            );
        }
    }
}

pub(in crate::estimate) struct WallResiduals {
    space: Arc<Space>,
    pub(super) boundary: Arc<Boundary>,
    /// Π, from the samples on a facet to modes.
    projection: Vec<Vec<f64>>,
    /// The maximum of each mode.
    maxima: Vec<f64>,
    /// `None` without a proof.
    remainders: Option<Arc<WallRemainders>>,
}

impl WallResiduals {
    pub fn new(
        space: &Arc<Space>,
        boundary: &Arc<Boundary>,
        remainders: Option<Arc<WallRemainders>>,
    ) -> Self {
        let element = &space.element;
        let projection: DMatrix<f64> =
            (element.simplex().facet()).projection(element.data_degree(), &element.facet_rule);
        Self {
            space: space.clone(),
            boundary: boundary.clone(),
            projection: projection
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
            maxima: mode_maxima(element.simplex().facet(), element.data_degree()),
            remainders,
        }
    }

    /// Whether J must keep the degree of w: for a proof with walls, and on inner facets with a flux.
    pub(super) fn needs_full_degree(&self) -> bool {
        (self.remainders.is_some() && !self.boundary.walls.is_empty()) || self.has_inner()
    }

    pub(super) fn has_inner(&self) -> bool {
        self.boundary.walls.facets.iter().any(|wall| wall.is_inner)
    }

    fn project(&self, samples: &[f64]) -> Vec<f64> {
        self.projection
            .iter()
            .map(|row| dot(row, samples))
            .collect()
    }

    /// A bound of the part of a polynomial that has exactly this `degree`.
    fn part(&self, modes: &[f64], degree: usize) -> f64 {
        let facet = self.space.element.simplex().facet();
        let first = degree.checked_sub(1).map_or(0, |lower| facet.modes(lower));
        (first..facet.modes(degree))
            .map(|i| modes[i].abs() * self.maxima[i])
            .sum()
    }

    /// q̂ at the points of the walls.
    pub(super) fn fluxes(&self, galerkin: EllipticSolution) -> Vec<f64> {
        let loads = galerkin
            .loads
            .iter()
            .filter(|(_, load)| !load.fluxes.is_empty());
        let mut q = combine(loads.map(|&(weight, load)| (weight, &load.fluxes[..])));
        q.resize(self.boundary.walls.alpha.len(), 0.0);
        q
    }

    pub(super) fn terms(&self, galerkin: EllipticSolution) -> WallTerms {
        let (space, walls) = (&*self.space, &self.boundary.walls);
        if walls.is_empty() {
            return WallTerms::default();
        }
        let q = self.fluxes(galerkin);
        let missed = (self.remainders.as_ref())
            .map_or_else(Vec::new, |remainders| remainders.of_fluxes(galerkin.loads));
        let (k, facet) = (space.element.basis.degree, space.element.simplex().facet());
        let points = space.element.facet_rule.points.len();
        let term = |(i, wall): (usize, &Facet)| {
            let w: Vec<f64> = wall
                .trace(space, &space.element.traces, galerkin.u)
                .collect();
            let samples: Vec<f64> = (w
                .iter()
                .zip(&walls.alpha[i * points..])
                .zip(&q[i * points..]))
            .map(|((w, alpha), q)| alpha * w - q)
            .collect();
            let mut modes = self.project(&samples);
            let highest = self.part(&modes, k + 1);
            modes.truncate(facet.modes(k));
            let of_transfer = self.remainders.as_ref().map_or(0.0, |remainders| {
                let w = self.project(&w);
                remainders.of_transfer(i, (0..=k).map(|degree| self.part(&w, degree)))
            });
            WallTerm {
                slot: space.slot_of(wall.cell),
                side: wall.side,
                is_inner: wall.is_inner,
                measure: wall.measure,
                modes,
                remainder: highest + of_transfer + missed.get(i).unwrap_or(&0.0),
            }
        };
        let facets = walls
            .facets
            .par_iter()
            .enumerate()
            .with_min_len(FACETS_PER_TASK);
        let mut terms: Vec<_> = facets.map(term).collect();
        terms.sort_by_key(|term| term.slot);
        WallTerms(terms)
    }
}
