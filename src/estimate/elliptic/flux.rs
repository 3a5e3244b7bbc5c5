//! The flux estimator: a true bound on triangles (steps 5 and 9 of the proof).
//!
//! The residual is written as the divergence of a flux σ plus a small rest, and the isoperimetric
//! inequality bounds what either does to the solution. The bound is of order k, one below the error.

use std::sync::{Arc, OnceLock};

use super::cell::{CellResiduals, Remainders};
use super::eta::{EllipticEstimator, EllipticSolution, Eta, FluxPart};
use super::fans::{AtVertices, Fans, Transfers};
use super::lift::Lift;
use super::walls::WallTerms;
use crate::estimate::attribution::Norm;
use crate::estimate::constants::{EXPONENTS, FluxEffect, FluxNorms, Response};
use crate::estimate::rigour::Term;
use crate::fem::{
    Blockwise, CellField, CellValues, Envelope, Extremes, Modal, Partial, PerCell, Pointwise,
    Polynomial, Pool, Simplex, Stored, Table, inverse,
};

/// Below this fraction of the flux's term, the rest is left out of the indicators. Its roots are dear.
const SMALL_REST: f64 = 0.03;

pub(super) struct FluxBound {
    cells: Arc<CellResiduals>,
    materials: usize,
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
    /// |K|^(1/q) for each of the `EXPONENTS`, once the indicators need it.
    roots: [OnceLock<CellField>; 6],
}

/// The polynomials of one residual.
struct Residual {
    /// |E| P·n
    traces: Stored<Modal>,
    /// Π_k r
    on_cells: Stored<Modal>,
    walls: WallTerms,
}

/// The sizes of the flux and of the rest on each cell.
struct Sizes {
    /// The maximum and the root mean square of ρ/√a_K.
    max: PerCell,
    rms: PerCell,
    /// b_K
    rest: PerCell,
}

impl FluxBound {
    pub fn new(
        cells: Arc<CellResiduals>,
        extremes: &Blockwise<Extremes>,
        materials: usize,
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
            || Fans::new(&space, &diffusion, &cells.walls.boundary.walls.facets),
        );
        Self {
            materials,
            fans,
            lift: Lift::new(k, cells.traces.modes),
            residuals: Pool::new(&space, cells.modes()),
            weight: diffusion.select(|a| 1.0 / a.sqrt()),
            shares,
            hats: inverse(triangle.tabulate(1, Partial::Value, &triangle.nodes(1)))
                .transpose()
                .into(),
            envelope: Envelope::close(triangle, k + 1),
            roots: Default::default(),
            cells,
        }
    }

    /// −|E| J_K on each edge: neighbours share the jump in proportion to their diffusion (step 5.1).
    /// On a wall the cell takes all of it.
    fn shared_jumps<'a>(
        &self,
        cell: &CellValues<'a>,
        residual: &Residual,
    ) -> [&'a mut Polynomial; 3] {
        let shares = self.shares.on(cell);
        let jumps = [0, 1, 2].map(|e| self.cells.jump(cell, &residual.traces, e, &shares[e]));
        for wall in residual.walls.on(cell) {
            let own = self.cells.traces.own(cell, &residual.traces, wall.side);
            for (i, (trace, mode)) in own.iter().zip(&wall.modes).enumerate() {
                jumps[wall.side][i] += wall.only(cell, -trace.at(wall.slot) - wall.measure * mode);
            }
        }
        jumps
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
        let mut remainders = *remainders;
        for wall in residual.walls.on(cell) {
            // ∫_E χ ≤ (|E|/|K|) (∫_K χ + (h_K/d) ∫_K |∇χ|)
            let density = wall.only(cell, wall.remainder * wall.measure) / cell.measure();
            remainders.value += density;
            remainders.flux += density * cell.diameter() / 2.0;
        }
        let sigma = self.lift.apply(cell, &normal, r);
        let (length, weight) = (self.envelope.max_length(&sigma), *self.weight.on(cell));
        Sizes {
            max: (length + remainders.flux) * weight,
            rms: (sigma.root_mean_square(&length) + remainders.flux) * weight,
            rest: delta.abs() / cell.measure() + remainders.value,
        }
    }

    /// The norms of ρ/√a on the whole body and on each material. On a cell, ∫ ρ^q ≤ |K| rms² max^(q−2).
    fn norms(&self, sizes: &Blockwise<Sizes>) -> (FluxNorms, Vec<FluxNorms>) {
        let top = (sizes.iter())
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
                (
                    cell.material(),
                    FluxNorms {
                        energy: square.sum(),
                        powers: integrals,
                    },
                )
            },
        );
        let (mut whole, mut materials) = (
            FluxNorms::default(),
            vec![FluxNorms::default(); self.materials],
        );
        for (material, block) in integrals.iter() {
            for sum in [&mut whole, &mut materials[*material]] {
                sum.energy += block.energy;
                sum.powers = std::array::from_fn(|i| sum.powers[i] + block.powers[i]);
            }
        }
        let roots = |sums: FluxNorms| FluxNorms {
            energy: top * sums.energy.sqrt(),
            powers: std::array::from_fn(|i| top * sums.powers[i].powf(1.0 / EXPONENTS[i])),
        };
        (roots(whole), materials.into_iter().map(roots).collect())
    }

    /// The cells' parts of the flux's term, as numbers whose q-norm is about that term.
    fn flux_indicators(&self, sizes: &Blockwise<Sizes>, effect: &FluxEffect) -> CellField {
        let (space, i) = (&self.cells.space, effect.exponent);
        let q = EXPONENTS[i];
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
                effect.constants[cell.material()] * *roots.on(cell) * size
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
    fn estimate(&self, galerkin: EllipticSolution, response: &Response, with_local: bool) -> Eta {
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
        let residual = Residual {
            traces,
            on_cells,
            walls: self.cells.walls.terms(galerkin),
        };
        let transfers = self.fans.balance(&space.map(
            #[inline(always)]
            |cell| self.moments(cell, &residual),
        ));
        let sizes = space.map(
            #[inline(always)]
            |cell| self.sizes(cell, &residual, remainders.on(cell), &transfers),
        );
        drop((residual, remainders, transfers));

        let rest = space.map(
            #[inline(always)]
            |cell| sizes.on(cell).rest,
        );
        let (whole, materials) = self.norms(&sizes);
        let (effect, from_rest) = (
            response.to_flux(&whole, &materials),
            response.to(space, &rest),
        );
        let q = EXPONENTS[effect.exponent];
        let total = Term::new(effect.bound, response.rigour.clone()) + from_rest.clone();
        let mut eta = Eta::new(total, CellField::default(), Norm::Power(q));
        eta.flux = FluxPart {
            bound: effect.bound,
            energy: whole.energy,
        };
        self.cells
            .add_weak(&mut eta, whole.energy, &rest, from_rest.value());
        if with_local {
            eta.local = self.flux_indicators(&sizes, &effect);
            if from_rest.value() > SMALL_REST * effect.bound {
                eta.local
                    .add_scaled(from_rest.value(), &self.rest_indicators(&rest, q));
            }
            if self.cells.capacities.is_some() {
                eta.weak_local = space.map(|cell| sizes.on(cell).rms * cell.measure().sqrt());
            }
        }
        eta
    }
}
