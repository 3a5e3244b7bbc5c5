//! The walls' part α w − q̂ of the jump J (walls-and-shocks.md, step 9).

use std::sync::Arc;

use nalgebra::DMatrix;

use super::eta::EllipticSolution;
use crate::estimate::data::WallRemainders;
use crate::fem::{CellValues, PerCell, Space};
use crate::forms::Boundary;
use crate::linear::{combine, dot};

/// α w − q̂ on one facet.
pub(super) struct WallTerm {
    pub slot: usize,
    pub side: usize,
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
}

pub(in crate::estimate) struct WallResiduals {
    space: Arc<Space>,
    pub(super) boundary: Arc<Boundary>,
    /// Π, from the samples on a facet to modes.
    projection: Vec<Vec<f64>>,
    /// `None` without a proof.
    remainders: Option<Arc<WallRemainders>>,
}

/// The maximum of the orthonormal Legendre polynomial of this degree.
fn mode_maximum(degree: usize) -> f64 {
    (2.0 * degree as f64 + 1.0).sqrt()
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
            remainders,
        }
    }

    /// Whether there are walls, and their data are enclosed.
    pub(super) fn is_proven(&self) -> bool {
        self.remainders.is_some() && !self.boundary.walls.is_empty()
    }

    fn project(&self, samples: &[f64]) -> Vec<f64> {
        self.projection
            .iter()
            .map(|row| dot(row, samples))
            .collect()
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
        let (missed, modes) = (
            (self.remainders.as_ref())
                .map_or_else(Vec::new, |remainders| remainders.of_fluxes(galerkin.loads)),
            space
                .element
                .simplex()
                .facet()
                .modes(space.element.basis.degree),
        );
        let mut terms = Vec::with_capacity(walls.facets.len());
        for (i, ((wall, alpha), (_, q))) in walls.with_alpha().zip(walls.with(&q)).enumerate() {
            let w: Vec<f64> = wall
                .trace(space, &space.element.traces, galerkin.u)
                .collect();
            let samples: Vec<f64> = (alpha.iter().zip(&w).zip(q))
                .map(|((alpha, w), q)| alpha * w - q)
                .collect();
            let mut projection = self.project(&samples);
            let highest: f64 = (projection.drain(modes..).zip(modes..))
                .map(|(mode, degree)| mode.abs() * mode_maximum(degree))
                .sum();
            let of_transfer = self.remainders.as_ref().map_or(0.0, |remainders| {
                let sizes = self.project(&w).into_iter().take(modes).enumerate();
                remainders.of_transfer(
                    i,
                    sizes.map(|(degree, mode)| mode.abs() * mode_maximum(degree)),
                )
            });
            terms.push(WallTerm {
                slot: space.slot_of(wall.cell),
                side: wall.side,
                measure: wall.measure,
                modes: projection,
                remainder: highest + of_transfer + missed.get(i).unwrap_or(&0.0),
            });
        }
        terms.sort_by_key(|term| term.slot);
        WallTerms(terms)
    }
}
