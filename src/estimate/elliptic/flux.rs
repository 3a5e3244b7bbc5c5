//! The flux estimator: a true bound on triangles and tetrahedra (steps 5 and 9 of the proof).
//!
//! The residual is written as the divergence of a flux σ plus a small rest, and the isoperimetric
//! inequality bounds what either does to the solution. The bound is of order k, one below the error.

use std::sync::{Arc, OnceLock};

use super::cell::{CellResiduals, Remainders};
use super::eta::{EllipticEstimator, EllipticSolution, Eta, FluxPart};
use super::fans::Fans;
use super::lift::Lift;
use super::stars::Stars;
use super::walls::WallTerms;
use crate::estimate::attribution::Norm;
use crate::estimate::constants::{FluxEffect, FluxNorms, Response, exponents};
use crate::estimate::rigour::Term;
use crate::fem::{
    Blockwise, CellField, CellValues, Envelope, Extremes, Modal, PerCell, Pointwise, Polynomial,
    Pool, Samples, Stored, Table,
};
use crate::mesh::Shape;

/// Below this fraction of the flux's term, the rest is left out of the indicators. Its roots are dear.
const SMALL_REST: f64 = 0.03;

pub(super) struct FluxBound {
    cells: Arc<CellResiduals>,
    materials: usize,
    balance: Balance,
    lift: Lift,
    /// Room for Π_k r, and for its moments.
    residuals: Pool,
    moments: Pool,
    /// 1/√a_K
    weight: CellField,
    /// For each facet, −a_K/(a_K + a_K′), or 0 on the boundary.
    shares: Stored<Pointwise>,
    /// From modes to the means of their products with the hat functions, on a cell and on a facet.
    hats: Table<Modal, Pointwise>,
    facet_hats: Table<Modal, Pointwise>,
    envelope: Envelope,
    /// |K|^(1/q) for each of the `exponents`, once the indicators need it.
    roots: [OnceLock<CellField>; 6],
}

/// What finds the transfers around the vertices. A ring of cells needs no system of equations.
enum Balance {
    Fans(Fans),
    Stars(Stars),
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
        let (space, simplex) = (cells.space.clone(), cells.space.element.simplex());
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
        let (mut shares, walls) = (
            Stored::zeros(&space, simplex.corners()),
            &cells.walls.boundary.walls.facets,
        );
        let (_, balance) = rayon::join(
            || {
                space.map_storing([&mut shares], |cell, [out]| {
                    (cell.facets())
                        .for_each(|e| out[e] = cell.each(|slot| -share(slot, e).unwrap_or(0.0)))
                })
            },
            || match space.mesh.shape() {
                Shape::Interval => unreachable!("an interval has a bound of its own"),
                Shape::Triangle => Balance::Fans(Fans::new(&space, &diffusion, walls)),
                Shape::Tetrahedron => Balance::Stars(Stars::new(&space, &diffusion, walls)),
            },
        );
        Self {
            materials,
            balance,
            lift: Lift::new(simplex, k, cells.traces.modes),
            residuals: Pool::new(&space, cells.modes()),
            moments: Pool::new(&space, simplex.corners()),
            weight: diffusion.select(|a| 1.0 / a.sqrt()),
            shares,
            hats: simplex.hat_moments().into(),
            facet_hats: simplex.facet().hat_moments().into(),
            envelope: Envelope::close(simplex, k + 1),
            roots: Default::default(),
            cells,
        }
    }

    /// −|E| J_K on one facet after the other: neighbours share the jump in proportion to their diffusion
    /// (step 5.1). On a wall the cell takes all of it.
    #[inline(always)]
    fn shared_jumps<'a>(&self, cell: &CellValues<'a>, residual: &Residual) -> &'a mut Polynomial {
        let (shares, modes) = (self.shares.on(cell), self.cells.traces.modes);
        let jumps = cell.zeros(shares.len() * modes);
        for (e, share) in shares.iter().enumerate() {
            cell.scope(|cell| {
                (jumps.part_mut(e, modes)).assign(self.cells.jump(cell, &residual.traces, e, share))
            });
        }
        for wall in residual.walls.on(cell).iter().filter(|wall| !wall.is_inner) {
            let mut jump = self
                .cells
                .traces
                .own(&residual.traces, wall.slot, wall.side);
            (jump.iter_mut().zip(&wall.modes))
                .for_each(|(trace, mode)| *trace = -*trace - wall.measure * mode);
            cell.replace(jumps.part_mut(wall.side, modes), wall.slot, &jump);
        }
        jumps
    }

    /// (Π_k r, φ_z)_K − (J_K, φ_z)_∂K for each vertex z (step 5.2).
    #[inline(always)]
    fn moments(&self, cell: &CellValues, residual: &Residual, moments: &mut Samples) {
        self.hats.apply(residual.on_cells.on(cell), moments);
        moments.scale(&cell.measure());
        let (jumps, simplex) = (self.shared_jumps(cell, residual), cell.element().simplex());
        for e in cell.facets() {
            let on_facet = cell.apply(&self.facet_hats, jumps.part(e, self.cells.traces.modes));
            for (z, moment) in simplex.facet_vertices(e).into_iter().zip(on_facet.iter()) {
                moments[z] += *moment;
            }
        }
    }

    /// ρ = |σ| + ‖a∇w − P‖ and b_K = ‖r − Π_k r‖ + |δ_K|/|K| (steps 5.3 and 5.4). `balanced` is what
    /// the [`Balance`] has found.
    #[inline(always)]
    fn sizes(
        &self,
        cell: &CellValues,
        residual: &Residual,
        remainders: &Remainders,
        balanced: &[f64],
    ) -> Sizes {
        let (r, normal) = (
            residual.on_cells.on(cell),
            self.shared_jumps(cell, residual),
        );
        let transfers = cell.zeros(cell.facets().len());
        match &self.balance {
            Balance::Fans(fans) => fans.across_edges(cell, balanced, transfers),
            Balance::Stars(stars) => stars.across_faces(cell, balanced, transfers),
        }
        let mut delta = cell.measure() * r[0];
        for (e, transfer) in transfers.iter().enumerate() {
            let mean = &mut normal[e * self.cells.traces.modes];
            *mean += *transfer;
            delta += *mean;
        }
        let mut remainders = *remainders;
        for wall in residual.walls.on(cell) {
            // ∫_E χ ≤ (|E|/|K|) (∫_K χ + (h_K/d) ∫_K |∇χ|)
            let density = wall.only(cell, wall.remainder * wall.measure) / cell.measure();
            remainders.value += density;
            remainders.flux +=
                density * cell.diameter() / cell.element().simplex().dimension() as f64;
        }
        let sigma = self.lift.apply(cell, normal, r);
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
        let shape = self.cells.space.mesh.shape();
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
                let powers = match shape {
                    Shape::Interval | Shape::Triangle => {
                        [quarter.sqrt(), quarter, half, x, x * x, cube * cube]
                    }
                    Shape::Tetrahedron => [
                        x * quarter,
                        x * half,
                        x * x,
                        cube,
                        cube * x,
                        cube * cube * x * x,
                    ],
                };
                let mut integrals = [0.0; 6];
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
            powers: std::array::from_fn(|i| top * sums.powers[i].powf(1.0 / exponents(shape)[i])),
        };
        (roots(whole), materials.into_iter().map(roots).collect())
    }

    /// The cells' parts of the flux's term, as numbers whose q-norm is about that term.
    fn flux_indicators(&self, sizes: &Blockwise<Sizes>, effect: &FluxEffect) -> CellField {
        let (space, i) = (&self.cells.space, effect.exponent);
        let q = exponents(space.mesh.shape())[i];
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
        let walls = self.cells.walls.terms(galerkin);
        walls.add_inner(space, &self.cells.traces, &mut traces);
        let residual = Residual {
            traces,
            on_cells,
            walls,
        };
        let mut moments = self.moments.take();
        space.map_storing(
            [&mut moments],
            #[inline(always)]
            |cell, [out]| self.moments(cell, &residual, out),
        );
        let balanced = match &self.balance {
            Balance::Fans(fans) => fans.balance(&moments),
            Balance::Stars(stars) => stars.balance(&moments),
        };
        let sizes = space.map(
            #[inline(always)]
            |cell| self.sizes(cell, &residual, remainders.on(cell), &balanced),
        );
        drop((residual, remainders, moments, balanced));

        let rest = space.map(
            #[inline(always)]
            |cell| sizes.on(cell).rest,
        );
        let (whole, materials) = self.norms(&sizes);
        let (effect, from_rest) = (
            response.to_flux(&whole, &materials),
            response.to(space, &rest),
        );
        let q = exponents(space.mesh.shape())[effect.exponent];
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
