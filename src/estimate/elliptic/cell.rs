//! The residual of a Galerkin solution w on cells and facets (guarantee.md, step 4).
//!
//! All projections use the accurate rule, as the Galerkin solution does.

use std::sync::Arc;

use super::eta::{EllipticSolution, Eta};
use super::walls::WallResiduals;
use crate::error::Result;
use crate::estimate::constants::energy_of_source;
use crate::estimate::data::{CurvedDiffusion, ProductErrors};
use crate::estimate::weak::{Capacities, WeakResidual};
use crate::fem::{
    Blockwise, CellCoefficients, CellField, CellValues, Coefficients, Envelope, Modal,
    NormalTraces, PerCell, Polynomial, Space, Stored, Vector, mode_maxima,
};
use crate::forms::{Discretisation, Load};

pub(in crate::estimate) struct CellResiduals {
    pub(super) space: Arc<Space>,
    pub(super) traces: NormalTraces,
    pub(super) walls: WallResiduals,
    /// For the weaker norms, if the run uses smoothing.
    pub(super) capacities: Option<Capacities>,
    coefficients: Arc<Coefficients>,
    missed: Blockwise<ProductErrors>,
    /// For the modes of degree k + 1 alone.
    highest: Envelope,
    /// The modes of degree k or less.
    modes: Vec<Mode>,
}

/// Gives a polynomial on the cells of any block.
pub(in crate::estimate) type CellFunction<'f> =
    dyn for<'a> Fn(&CellValues<'a>) -> Result<&'a Polynomial> + Sync + 'f;

struct Mode {
    max_norm: f64,
    /// Its product with a polynomial of this degree is projected exactly.
    exact_degree: usize,
}

/// What the polynomials of degree k leave out on each cell.
#[derive(Clone, Copy)]
pub(super) struct Remainders {
    /// ‖r − Π_k r‖
    pub value: PerCell,
    /// ‖a∇w − P‖
    pub flux: PerCell,
    /// The parts of these that the samples of the coefficients miss.
    pub unseen_value: PerCell,
    pub unseen_flux: PerCell,
}

impl CellResiduals {
    /// `missed` is what the samples of the coefficients miss.
    pub fn new(
        discretisation: &Discretisation,
        missed: Blockwise<ProductErrors>,
        walls: WallResiduals,
        capacities: Option<Capacities>,
    ) -> Self {
        let (space, coefficients) = (&discretisation.space, &discretisation.coefficients);
        let (simplex, k) = (space.element.simplex(), space.element.basis.degree);
        // On a wall J has the degree of w, which a proof must not cut.
        let is_constant = coefficients.has_constant_diffusion() && discretisation.varying.is_none();
        let flux_degree = if is_constant && !walls.needs_full_degree() {
            k - 1
        } else {
            k
        };
        let maxima = mode_maxima(simplex, k);
        let mode = |i: usize| Mode {
            max_norm: maxima[i],
            exact_degree: k + 1 - simplex.degree_of(i),
        };
        Self {
            space: space.clone(),
            traces: NormalTraces::new(space, flux_degree),
            coefficients: coefficients.clone(),
            missed,
            walls,
            capacities,
            highest: Envelope::of_highest_modes(simplex, k + 1),
            modes: (0..simplex.modes(k)).map(mode).collect(),
        }
    }

    /// The number of modes of Π_k r.
    pub(super) fn modes(&self) -> usize {
        self.modes.len()
    }

    /// r = f̂ + mψ − c w − b·∇w + div P, with P = Π_k(a∇w). The traces |E| P·n go to `traces`.
    #[inline(always)]
    pub(super) fn residual<'a>(
        &self,
        cell: &CellValues<'a>,
        galerkin: EllipticSolution,
        traces: &mut Polynomial,
    ) -> (&'a Polynomial, Remainders) {
        let CellCoefficients {
            capacity: m,
            diffusion: a,
            convection: b,
            reaction: c,
        } = self.coefficients.on(cell);
        let (w, psi) = (cell.polynomial(galerkin.u), cell.polynomial(galerkin.psi));
        let gradient = cell.gradient(w);
        let mut remainders = self.missed(cell, w, psi, &gradient);

        let r = source(cell, galerkin);
        cell.add_product(r, 1.0, m, psi);
        cell.add_product(r, -1.0, c, w);
        for (b, derivative) in b.iter().zip(gradient.components()) {
            cell.add_product(r, -1.0, b, derivative);
        }
        let mut a_gradient = cell.project_product(a, gradient);
        let errors = self.missed.on(cell);
        if let Some(curved) = &errors.curved {
            a_gradient = a_gradient.truncated(self.modes());
            remainders.flux =
                cell.scope(|cell| self.on_curved(cell, curved, &errors.diffusion, w, &a_gradient));
            a_gradient = Load::add_fluxes(cell, galerkin.loads, a_gradient);
        } else {
            a_gradient = Load::add_fluxes(cell, galerkin.loads, a_gradient);
            remainders.flux += self.highest.max_length(&a_gradient);
        }
        remainders.value += self.highest.max_norm(r);
        let p = cell.flux(a_gradient);
        cell.add_divergence(r, &p);
        self.traces.write(cell, &p, traces);
        (r, remainders)
    }

    /// What stands for ‖a∇w − P‖ on curved cells, where the given a has these `errors`.
    fn on_curved(
        &self,
        cell: &CellValues,
        curved: &CurvedDiffusion,
        errors: &[PerCell],
        w: &Polynomial,
        p: &Vector<Modal>,
    ) -> PerCell {
        let (CurvedDiffusion { flux, a, factor }, element) = (curved, cell.element());
        let (mut length, g) = flux.measure(cell, a, &cell.gradient(w), p, !errors.is_empty());
        for component in g.iter().flat_map(Vector::components) {
            let scale = flux.amplification / element.amplification();
            let weights = flux.maxima.iter().enumerate().map(|(mode, maximum)| {
                let exact_degree = flux.degree - element.simplex().degree_of(mode);
                (scale * maximum, &errors[exact_degree.min(errors.len() - 1)])
            });
            length += component.weighted_magnitude(weights);
        }
        *factor * length
    }

    /// `weight` · |E| J on a facet, where J is the sum of the two outward values of P·n. The weight
    /// must be 0 on the boundary.
    pub(super) fn jump<'a>(
        &self,
        cell: &CellValues<'a>,
        traces: &Stored<Modal>,
        facet: usize,
        weight: &PerCell,
    ) -> &'a mut Polynomial {
        let jump = self.traces.sum(cell, traces, facet);
        jump.scale(weight);
        jump
    }

    /// What the projections miss of mψ, c w and a∇w (guarantee.md, step 7).
    #[inline(always)]
    fn missed(
        &self,
        cell: &CellValues,
        w: &Polynomial,
        psi: &Polynomial,
        gradient: &Vector<Modal>,
    ) -> Remainders {
        let errors = self.missed.on(cell);
        let mut missed = Remainders {
            value: PerCell::ZERO,
            flux: PerCell::ZERO,
            unseen_value: PerCell::ZERO,
            unseen_flux: PerCell::ZERO,
        };
        self.add_missed(&mut missed.value, &errors.capacity, psi);
        self.add_missed(&mut missed.value, &errors.reaction, w);
        for derivative in gradient.components() {
            self.add_missed(&mut missed.flux, &errors.diffusion, derivative);
            self.add_missed(&mut missed.value, &errors.convection, derivative);
        }
        (missed.unseen_value, missed.unseen_flux) = (missed.value, missed.flux);
        missed
    }

    /// A mode times a polynomial of its `exact_degree` is projected exactly, so only the
    /// coefficient's `distances` from those polynomials count.
    #[inline(always)]
    fn add_missed(&self, sum: &mut PerCell, distances: &[PerCell], factor: &Polynomial) {
        if !distances.is_empty() {
            let weights =
                (self.modes.iter()).map(|mode| (mode.max_norm, &distances[mode.exact_degree]));
            *sum += factor.weighted_magnitude(weights);
        }
    }

    /// The load of the source m v, for a polynomial v of degree k on each cell, and a bound of what
    /// its projection misses.
    pub(super) fn load_of(&self, v: &CellFunction) -> Result<(Load, CellField)> {
        let space = &*self.space;
        let mut source = [Stored::zeros(space, space.element.data_modes())];
        let mut vectors = space.assemble_vectors(1, &mut source, &|cell, out| {
            let product = cell.zeros(space.element.data_modes());
            cell.add_product(product, 1.0, &self.coefficients.on(cell).capacity, v(cell)?);
            cell.test_polynomial(product, out.means(0));
            out.keep(0, product);
            Ok(())
        })?;
        let missed = space.try_map(|cell| {
            let mut missed = PerCell::ZERO;
            self.add_missed(&mut missed, &self.missed.on(cell).capacity, v(cell)?);
            Ok(missed)
        })?;
        let [source] = source;
        Ok((
            Load {
                vector: vectors.swap_remove(0),
                source: Some(source),
                ..Load::default()
            },
            missed,
        ))
    }

    /// Gives `eta` the weaker norms of a residual with the flux's `energy` and the `rest` b, whose
    /// `effect` is `Γ[b]`.
    pub(super) fn add_weak(&self, eta: &mut Eta, energy: f64, rest: &CellField, effect: f64) {
        if let Some(capacities) = &self.capacities {
            let rest = capacities.norms(&capacities.over_capacity(rest));
            eta.weak = WeakResidual {
                flux: energy,
                rest,
                ..eta.weak
            };
            eta.gradient = energy + energy_of_source(rest.l1, effect);
        }
    }
}

/// f̂
fn source<'a>(cell: &CellValues<'a>, galerkin: EllipticSolution) -> &'a mut Polynomial {
    let terms = galerkin.loads.iter().map(|&(weight, load)| {
        let source = load
            .source
            .as_ref()
            .expect("a run with an estimator keeps Π f");
        (weight, source.on(cell))
    });
    cell.combine(cell.element().data_modes(), terms)
}
