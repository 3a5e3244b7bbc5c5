//! The flux estimator: a true bound on triangles, for Dirichlet data (guarantee.md, step 5, "In 2D").
//!
//! The residual is written as the divergence of a flux σ plus a small rest, and the isoperimetric
//! inequality bounds what either does to the solution. The bound is of order k, one below the error.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::cell::{CellResiduals, Remainders};
use super::eta::{EllipticEstimator, EllipticSolution, Eta, FluxPart};
use super::fans::{AtVertices, Fans, Transfers};
use super::lift::Lift;
use crate::estimate::attribution::Norm;
use crate::estimate::constants::{OperatorBounds, Response};
use crate::estimate::rigour::{Rigour, Term};
use crate::fem::{
    Blockwise, CellField, CellValues, Envelope, Extremes, Modal, Partial, PerCell, Pointwise,
    Polynomial, Pool, Simplex, Stored, Table, inverse,
};

/// The exponents q that are tried. Square roots yield all these powers.
const EXPONENTS: [f64; 6] = [2.125, 2.25, 2.5, 3.0, 4.0, 8.0];
/// Below this fraction of the flux's term, the rest is left out of the indicators. Its roots are dear.
const SMALL_REST: f64 = 0.03;

pub(super) struct FluxBound {
    cells: CellResiduals,
    response: Response,
    fans: Fans,
    lift: Lift,
    /// Room for Π_k r.
    residuals: Pool,
    /// 1/√a_K
    weight: CellField,
    /// For each edge, −a_K/(a_K + a_K′), or 0 on the boundary.
    shares: Blockwise<[PerCell; 3]>,
    /// From the modes of r to the means of its products with the three hat functions.
    hats: Table<Modal, Pointwise>,
    envelope: Envelope,
    /// C_q for each of the `EXPONENTS`, and their rigour.
    constants: [f64; 6],
    rigour: Rigour,
    /// |K|^(1/q) for each of them, once the indicators need it.
    roots: [OnceLock<CellField>; 6],
}

/// The polynomials of one residual.
struct Residual {
    /// |E| P·n
    traces: Stored<Modal>,
    /// Π_k r
    on_cells: Stored<Modal>,
}

/// The sizes of the flux and of the rest on each cell.
struct Sizes {
    /// The maximum and the root mean square of ρ/√a_K.
    max: PerCell,
    rms: PerCell,
    /// b_K
    rest: PerCell,
}

/// C_q, such that ∫ ρ |∇G| ≤ C_q ‖ρ/√a‖_q (guarantee.md, step 3).
///
/// A reaction of at least c > 0 confines G, and an area of the order a/c can stand in for |Ω|.
pub(super) fn gradient_constant(q: f64, operator: &OperatorBounds) -> f64 {
    let (measure, diffusion, reaction) = (
        operator.measure,
        operator.least_diffusion,
        operator.least_reaction(),
    );
    let p = q / (q - 1.0);
    let r = 1.0 - p / 2.0;
    let k = ((1.0 - r) / (1.0 - 2.0 * r)).powf(1.0 - r);
    let y = (k * (1.0 - 2.0 * r)).powf(-1.0 / (1.0 - r));
    let confined = (4.0 * PI * diffusion / reaction.max(f64::MIN_POSITIVE)).powf(r)
        * (k * y.powf(1.0 - 2.0 * r) + y.powf(-r) / r);
    confined.min(measure.powf(r) / r).powf(1.0 / p) / (4.0 * PI * diffusion).sqrt()
}

impl FluxBound {
    pub fn new(
        cells: CellResiduals,
        extremes: &Blockwise<Extremes>,
        operator: &OperatorBounds,
        response: Response,
    ) -> Self {
        let (space, triangle) = (cells.space.clone(), Simplex::Triangle);
        let (k, diffusion) = (
            space.element.basis.degree,
            extremes.select(|cells| cells.diffusion.least),
        );
        let a = diffusion.by_slot();
        let share = |slot: usize, e| {
            space
                .neighbour(slot, e)
                .map(|(other, _)| a[slot] / (a[slot] + a[other]))
        };
        let (shares, fans) = rayon::join(
            || {
                space
                    .map(|cell| [0, 1, 2].map(|e| cell.each(|slot| -share(slot, e).unwrap_or(0.0))))
            },
            || Fans::new(&space, &diffusion),
        );
        Self {
            response,
            fans,
            lift: Lift::new(k, cells.traces.modes),
            residuals: Pool::new(&space, cells.modes()),
            weight: diffusion.select(|a| 1.0 / a.sqrt()),
            shares,
            hats: inverse(triangle.tabulate(1, Partial::Value, &triangle.nodes(1)))
                .transpose()
                .into(),
            envelope: Envelope::close(triangle, k + 1),
            constants: EXPONENTS.map(|q| gradient_constant(q, operator)),
            rigour: operator.rigour.clone(),
            roots: Default::default(),
            cells,
        }
    }

    /// −|E| J_K on each edge: neighbours share the jump in proportion to their diffusion (step 5.1).
    fn shared_jumps<'a>(
        &self,
        cell: &CellValues<'a>,
        residual: &Residual,
    ) -> [&'a mut Polynomial; 3] {
        let shares = self.shares.on(cell);
        [0, 1, 2].map(|e| self.cells.jump(cell, &residual.traces, e, &shares[e]))
    }

    /// (Π_k r, φ_z)_K − (J_K, φ_z)_∂K for each vertex z (step 5.2).
    #[inline(always)]
    fn moments(&self, cell: &CellValues, residual: &Residual) -> AtVertices {
        let moments = cell.apply(&self.hats, residual.on_cells.on(cell));
        moments.scale(&cell.measure());
        for (e, jump) in self.shared_jumps(cell, residual).iter().enumerate() {
            // The modes of the hat functions of the edge's start and end are 1/2 and ∓1/√12.
            for (z, side) in [((e + 1) % 3, -1.0), ((e + 2) % 3, 1.0)] {
                for (mode, weight) in jump.iter().zip([0.5, side / 12f64.sqrt()]) {
                    moments[z].add_scaled(weight, mode);
                }
            }
        }
        [moments[0], moments[1], moments[2]]
    }

    /// ρ = |σ| + ‖a∇w − P‖ and b_K = ‖r − Π_k r‖ + |δ_K|/|K| (steps 5.3 and 5.4).
    #[inline(always)]
    fn sizes(
        &self,
        cell: &CellValues,
        residual: &Residual,
        remainders: &Remainders,
        transfers: &Transfers,
    ) -> Sizes {
        let (r, mut normal) = (
            residual.on_cells.on(cell),
            self.shared_jumps(cell, residual),
        );
        let mut delta = cell.measure() * r[0];
        for (normal, transfer) in normal
            .iter_mut()
            .zip(&self.fans.across_edges(cell, transfers))
        {
            normal[0] += *transfer;
            delta += normal[0];
        }
        let sigma = self.lift.apply(cell, &normal, r);
        let (length, weight) = (self.envelope.max_length(&sigma), *self.weight.on(cell));
        Sizes {
            max: (length + remainders.flux) * weight,
            rms: (sigma.root_mean_square(&length) + remainders.flux) * weight,
            rest: delta.abs() / cell.measure() + remainders.value,
        }
    }

    /// The least C_q ‖ρ/√a‖_q, and which of the `EXPONENTS` gives it. On a cell, ∫ ρ^q ≤ |K| rms² max^(q−2).
    fn best_norm(&self, sizes: &Blockwise<Sizes>) -> (FluxPart, usize) {
        let top = sizes
            .iter()
            .map(|sizes| sizes.max.greatest())
            .fold(f64::MIN_POSITIVE, f64::max);
        let integrals = self.cells.space.map(
            #[inline(always)]
            |cell| {
                // Relative to the largest, so that the powers stay in range.
                let (x, rms) = (
                    sizes.on(cell).max * (1.0 / top),
                    sizes.on(cell).rms * (1.0 / top),
                );
                let (square, half) = (cell.counted(cell.measure() * rms * rms), x.sqrt());
                let (quarter, cube) = (half.sqrt(), x * x * x);
                let powers = [quarter.sqrt(), quarter, half, x, x * x, cube * cube];
                let mut integrals = [0.0; EXPONENTS.len()];
                for (integral, power) in integrals.iter_mut().zip(&powers) {
                    *integral = (square * *power).sum();
                }
                (square.sum(), integrals)
            },
        );
        let bound = |i: usize| {
            let integral: f64 = integrals.iter().map(|(_, powers)| powers[i]).sum();
            self.constants[i] * top * integral.powf(1.0 / EXPONENTS[i])
        };
        let lesser =
            |best: (f64, usize), next: (f64, usize)| if next.0 < best.0 { next } else { best };
        let (bound, i) = (0..EXPONENTS.len())
            .map(|i| (bound(i), i))
            .fold((f64::INFINITY, 0), lesser);
        let energy = top
            * integrals
                .iter()
                .map(|(square, _)| square)
                .sum::<f64>()
                .sqrt();
        (FluxPart { bound, energy }, i)
    }

    /// The cells' parts of the flux's term, as numbers whose q-norm is about that term.
    fn flux_indicators(&self, sizes: &Blockwise<Sizes>, i: usize) -> CellField {
        let (space, q) = (&self.cells.space, EXPONENTS[i]);
        // Not `get_or_init`: a thread that waits in it may pick up the other estimate, and come back here.
        let roots = self.roots[i].get().unwrap_or_else(|| {
            let roots = space.map(|cell| cell.measure().map(|measure| measure.powf(1.0 / q)));
            self.roots[i].get_or_init(|| roots)
        });
        space.map(
            #[inline(always)]
            |cell| {
                // rms^(2/q) max^(1−2/q), with a harmonic mean for the geometric one.
                let Sizes { max, rms, .. } = sizes.on(cell);
                let size = *max / (1.0 + 2.0 / q * (*max / rms.max(f64::MIN_POSITIVE) - 1.0));
                self.constants[i] * *roots.on(cell) * size
            },
        )
    }

    /// The same for the rest, whose term is 1.
    fn rest_indicators(&self, rest: &CellField, q: f64) -> CellField {
        let masses = self.cells.space.masses(rest);
        let sum = masses
            .iter()
            .map(PerCell::sum)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        (self.cells.space).map(|cell| masses.on(cell).map(|mass| (mass / sum).powf(1.0 / q)))
    }
}

impl EllipticEstimator for FluxBound {
    /// η = C_q ‖ρ/√a_K‖_q + `Γ[b]`
    fn estimate(&self, galerkin: EllipticSolution, with_local: bool) -> Eta {
        let space = &*self.cells.space;
        let (mut traces, mut on_cells) = (self.cells.traces.store(), self.residuals.take());
        let remainders = space.map_storing(
            [&mut traces, &mut on_cells],
            #[inline(always)]
            |cell, [traces, on_cell]| {
                let (r, remainders) = self.cells.residual(cell, galerkin, traces);
                on_cell.assign(r);
                remainders
            },
        );
        let residual = Residual { traces, on_cells };
        let transfers = self.fans.balance(&space.map(
            #[inline(always)]
            |cell| self.moments(cell, &residual),
        ));
        let sizes = space.map(
            #[inline(always)]
            |cell| self.sizes(cell, &residual, remainders.on(cell), &transfers),
        );
        drop((residual, remainders, transfers));

        let (rest, (flux, i)) = (
            space.map(
                #[inline(always)]
                |cell| sizes.on(cell).rest,
            ),
            self.best_norm(&sizes),
        );
        let from_rest = self.response.to(space, &rest);
        let mut local = if with_local {
            self.flux_indicators(&sizes, i)
        } else {
            CellField::default()
        };
        if with_local && from_rest.value() > SMALL_REST * flux.bound {
            local.add_scaled(
                from_rest.value(),
                &self.rest_indicators(&rest, EXPONENTS[i]),
            );
        }
        let total = Term::new(flux.bound, self.rigour.clone()) + from_rest;
        Eta {
            total,
            flux,
            local,
            norm: Norm::Power(EXPONENTS[i]),
        }
    }
}
