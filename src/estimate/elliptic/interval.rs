//! The explicit residual bound on an interval with Dirichlet ends (guarantee.md, step 5, "In 1D").
//!
//! On each cell let −V″ = Π_k r, with V = 0 at both ends. Since |aG′| ≤ 1 and ‖(aG′)′‖₁ ≤ 2, the error
//! is at most 2 max β_K ‖V‖_K, where β_K is the middle of the range of 1/a. Further sums pay for the
//! variation of a, for inexact integrals and for round-off.

use nalgebra::DMatrix;

use super::cell::CellResiduals;
use super::eta::{EllipticEstimator, EllipticSolution, Eta};
use crate::estimate::constants::{OperatorBounds, Response};
use crate::estimate::rigour::{Rigour, Term};
use crate::fem::{
    Blockwise, CellField, CellValues, Envelope, Extremes, Partial, PerCell, Simplex, Span,
    VERTICES, bernstein_coefficients, inverse,
};
use crate::linear::dot;

pub(super) struct IntervalBound {
    cells: CellResiduals,
    response: Response,
    /// The extremes of a on each cell, and their rigour.
    diffusion: Blockwise<Span>,
    rigour: Rigour,
    /// |K|/a_K, from left to right.
    resistances: Vec<f64>,
    /// The maximum of the Green's function.
    largest_green: f64,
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
    /// ‖r − Π_k r‖
    oscillation: PerCell,
    /// The residual, tested with the hat functions of the left and of the right end.
    left: PerCell,
    right: PerCell,
}

impl IntervalBound {
    pub fn new(
        cells: CellResiduals,
        extremes: &Blockwise<Extremes>,
        operator: &OperatorBounds,
        response: Response,
    ) -> Self {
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
            response,
            resistances: space
                .map(|cell| cell.measure() / diffusion.on(cell).least)
                .by_cell(&space),
            diffusion,
            rigour: operator.rigour.clone(),
            largest_green: operator.measure / (4.0 * operator.least_diffusion),
            derivative: (&bound * derivative * &deflection).into(),
            deflection: (bound * deflection).into(),
        }
    }

    fn on_cell(&self, cell: &CellValues, galerkin: EllipticSolution) -> CellTerms {
        // Facet 0 is the right end.
        let traces = cell.zeros(cell.facets().len());
        let (r, remainders) = self.cells.residual(cell, galerkin, traces);
        let (h, a) = (cell.measure(), self.diffusion.on(cell));
        let (beta, epsilon) = (
            (1.0 / a.least + 1.0 / a.greatest) / 2.0,
            (1.0 / a.least - 1.0 / a.greatest) / 2.0,
        );
        CellTerms {
            deflection: h * h * self.deflection.max_norm(r) * (2.0 * beta),
            variation: h * (h * self.derivative.max_norm(r) * epsilon + remainders.flux / a.least),
            oscillation: remainders.value,
            left: h * (r[0] - r[1] / 3f64.sqrt()) / 2.0 - traces[1],
            right: h * (r[0] + r[1] / 3f64.sqrt()) / 2.0 - traces[0],
        }
    }

    /// η_ν, for the residuals ν_z at the inner vertices. Galerkin orthogonality leaves only round-off.
    fn imbalance(&self, nu: &[f64]) -> f64 {
        let as_sources = nu.iter().map(|nu| nu.abs()).sum::<f64>() * self.largest_green;
        // Summed by parts they are a flux, known up to a constant, in which they mostly cancel.
        let running_sum = |sum: &mut f64, nu: &f64| {
            *sum += nu;
            Some(*sum)
        };
        let flux: Vec<f64> = [0.0].iter().chain(nu).scan(0.0, running_sum).collect();
        let mean = dot(&flux, &self.resistances) / self.resistances.iter().sum::<f64>();
        let terms = flux.iter().zip(&self.resistances);
        as_sources.min(
            terms
                .map(|(flux, resistance)| resistance * (flux - mean).abs())
                .sum(),
        )
    }
}

impl EllipticEstimator for IntervalBound {
    fn estimate(&self, galerkin: EllipticSolution, with_local: bool) -> Eta {
        let space = &*self.cells.space;
        let terms = space.map(|cell| self.on_cell(cell, galerkin));
        let field = |term: fn(&CellTerms) -> PerCell| -> CellField { terms.select(term) };
        let (variation, oscillation) = (
            field(|terms| terms.variation),
            field(|terms| terms.oscillation),
        );
        let (left, right) = (
            field(|terms| terms.left).by_cell(space),
            field(|terms| terms.right).by_cell(space),
        );
        let nu: Vec<f64> = right
            .iter()
            .zip(&left[1..])
            .map(|(right, left)| right + left)
            .collect();

        let mut eta = Eta::largest(field(|terms| terms.deflection), &self.rigour, with_local);
        eta.add(
            Term::new(variation.by_cell(space).iter().sum(), self.rigour.clone()),
            || variation,
        );
        eta.add(self.response.to(space, &oscillation), || {
            space.masses(&oscillation)
        });
        eta.total += Term::new(self.imbalance(&nu), self.rigour.clone());
        eta
    }
}
