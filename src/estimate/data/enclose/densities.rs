//! What the density w det F′ of a curved or symmetric body adds to the remainder of the source.

use std::sync::Arc;

use crate::fem::{
    Blockwise, CellField, CellValues, Distances, PerCell, Piecewise, Space, mode_maxima,
};

/// [`Distances`] on each cell of a block.
pub(super) struct OnBlock {
    pub size: PerCell,
    pub by_degree: Vec<PerCell>,
}

impl OnBlock {
    pub fn new(cell: &CellValues, distances: impl Fn(usize) -> Distances) -> Self {
        let (first, all): (_, Vec<_>) = (cell.slots().start, cell.slots().map(distances).collect());
        let of_degree = |n: usize| cell.each(|slot| all[slot - first].by_degree[n]);
        Self {
            size: cell.each(|slot| all[slot - first].size),
            by_degree: (0..all[0].by_degree.len()).map(of_degree).collect(),
        }
    }

    pub fn at(&self, slot: usize) -> Distances {
        Distances {
            size: self.size.at(slot),
            by_degree: self.by_degree.iter().map(|row| row.at(slot)).collect(),
        }
    }
}

pub(in crate::estimate::data) struct Densities {
    space: Arc<Space>,
    /// `None` where the density is 1.
    pub(super) blocks: Blockwise<Option<Box<OnBlock>>>,
    /// The maximum of each of the data's modes. Empty if the density is 1 everywhere.
    maxima: Vec<f64>,
    /// Its largest value.
    pub greatest: f64,
}

impl Densities {
    pub(super) fn new(space: &Arc<Space>) -> Self {
        let (simplex, degree) = (space.element.simplex(), space.element.data_degree());
        let of_cell = |slot| match space.mapping(slot) {
            Some(mapping) => mapping.density_distances(degree),
            None => Distances::of_constant(1.0, degree),
        };
        let blocks = space.map(|cell| {
            cell.distortion()
                .map(|_| Box::new(OnBlock::new(cell, of_cell)))
        });
        let sizes = blocks
            .iter()
            .map(|block| block.as_ref().map_or(1.0, |own| own.size.greatest()));
        Self {
            space: space.clone(),
            maxima: match blocks.iter().any(Option::is_some) {
                true => mode_maxima(simplex, degree),
                false => Vec::new(),
            },
            greatest: sizes.fold(0.0, f64::max),
            blocks,
        }
    }

    /// From the `remainders` ‖f − Π f‖ at time `t` to those of the source on the twin, which the run
    /// replaces by Π(density · Π f).
    pub fn pull_back(&self, f: &Piecewise, t: f64, remainders: &mut CellField) {
        if self.maxima.is_empty() {
            return;
        }
        let element = &self.space.element;
        self.space.update(remainders, |cell, remainder| {
            let Some(density) = self.blocks.on(cell) else {
                return;
            };
            // A mode times a polynomial of the remaining degree is projected exactly.
            let weights = self.maxima.iter().enumerate().map(|(mode, &maximum)| {
                (
                    maximum,
                    &density.by_degree[element.data_degree() - element.simplex().degree_of(mode)],
                )
            });
            let of_product = (cell.project_field(f.on(cell), t))
                .map_or(PerCell::all(f64::INFINITY), |projection| {
                    projection.weighted_magnitude(weights)
                });
            *remainder = *remainder * density.size + element.amplification() * of_product;
        });
    }
}
