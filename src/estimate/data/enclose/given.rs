//! From the distances of the user's coefficients to what the projection of a product misses.

use std::ops::Add;

use super::densities::OnBlock;
use super::remainder::Enclosures;
use crate::estimate::data::coefficient_bounds::{ProductErrors, joined_errors, larger_errors};
use crate::fem::{CellValues, Distances, Factors, PerCell, Span, Stretching, positions};
use crate::mesh::AXES;

/// What is proven of one coefficient on a block of cells.
pub(super) struct Enclosed {
    pub span: Span,
    /// As in [`ProductErrors`].
    pub errors: Vec<PerCell>,
}

impl Enclosed {
    fn distances(&self, slot: usize, degree: usize, amplification: f64) -> Distances {
        let distance = |n: usize| {
            self.errors
                .get(n)
                .map_or(0.0, |error| error.at(slot) / amplification)
        };
        Distances {
            size: (self.span.least.at(slot).abs()).max(self.span.greatest.at(slot).abs()),
            by_degree: (0..=degree).map(distance).collect(),
        }
    }
}

/// The user's coefficients on a block of cells, a and b by their entries.
pub(super) struct Given {
    pub m: Enclosed,
    pub a: Vec<Enclosed>,
    pub b: Vec<Enclosed>,
    pub c: Enclosed,
}

impl Given {
    pub fn errors(self) -> ProductErrors {
        // The norm of a symmetric matrix is at most its largest row sum.
        let in_row = |row: usize| {
            let entries = self.a.iter().zip(positions(self.a.len()));
            let own = entries.filter(|(_, position)| position.contains(&row));
            own.map(|(entry, _)| entry.errors.clone())
                .fold(Vec::new(), |a, b| joined_errors(a, b, PerCell::add))
        };
        ProductErrors {
            diffusion: (0..AXES).map(in_row).fold(Vec::new(), larger_errors),
            convection: self
                .b
                .into_iter()
                .map(|b| b.errors)
                .fold(Vec::new(), larger_errors),
            capacity: self.m.errors,
            reaction: self.c.errors,
            curved: None,
        }
    }

    /// Each pulled-back coefficient is a sum of the given ones times factors of the map.
    pub fn errors_on_twin(
        &self,
        enclosures: &Enclosures,
        cell: &CellValues,
        stretching: &Stretching,
    ) -> ProductErrors {
        let (degree, amplification) = (cell.element().data_degree(), enclosures.amplification);
        let sum = |terms: &[Enclosed], factor: &dyn Fn(usize, usize) -> Distances| {
            let is_used = |(_, term): &(usize, &Enclosed)| term.span.magnitude().greatest() > 0.0;
            let on_slot = |slot: usize| {
                let used = terms.iter().enumerate().filter(is_used);
                let products = used.map(|(i, term)| {
                    term.distances(slot, degree, amplification)
                        .times(&factor(slot, i))
                });
                products.fold(Distances::of_constant(0.0, degree), |a, b| {
                    a.zip(&b, f64::add)
                })
            };
            let errors = OnBlock::new(cell, on_slot).by_degree.into_iter();
            let errors: Vec<_> = errors.map(|distance| amplification * distance).collect();
            if errors[0].greatest() == 0.0 {
                Vec::new()
            } else {
                errors
            }
        };
        let (first, density) = (cell.slots().start, enclosures.densities.blocks.on(cell));
        let density = |slot, _| {
            density
                .as_ref()
                .map_or(Distances::of_constant(1.0, degree), |own| own.at(slot))
        };
        let factors: Vec<_> = (cell.slots())
            .filter_map(|slot| Factors::new(cell, slot, stretching))
            .collect();
        ProductErrors {
            capacity: sum(std::slice::from_ref(&self.m), &density),
            diffusion: match cell.is_curved() && enclosures.curved_flux.is_some() {
                true => Vec::new(),
                false => sum(&self.a, &|slot, entry| {
                    factors[slot - first].of_diffusion(entry, self.a.len())
                }),
            },
            curved: None,
            convection: sum(&self.b, &|slot, axis| {
                factors[slot - first].of_convection(axis)
            }),
            reaction: sum(std::slice::from_ref(&self.c), &density),
        }
    }
}
