//! The extremes of the factors that the coefficients gain on the twin.

use nalgebra::Matrix3;

use crate::fem::batch::PerCell;
use crate::fem::coefficient::Span;
use crate::fem::coefficients::Extremes;
use crate::fem::pullback::Mapping;
use crate::fem::reference::Corners;
use crate::fem::space::Space;
use crate::fem::values::CellValues;

/// A cell is halved while the least coefficient of det F′ is below these parts of the largest, one
/// for each level. The first sharpens the constants, and the others prove the sign.
const UNEVEN: [f64; 5] = [0.7, 0.2, 0.0, 0.0, 0.0];
/// Where that proves nothing, an estimate takes this part of the largest det F′ for the least.
const FLATTEST: f64 = 1e-3;

/// Bounds of F′ on one simplex.
#[derive(Clone, Copy)]
struct Bounds {
    /// Of det F′.
    least: f64,
    greatest: f64,
    /// Below det F′/‖F′‖², the least eigenvalue of det F′ · F′⁻¹F′⁻ᵀ.
    conduction: f64,
    /// Above ‖F′‖.
    norm: f64,
}

impl Bounds {
    fn of(mapping: &Mapping) -> Self {
        let jacobian = mapping.jacobian();
        let (least, greatest) = jacobian.determinant(&jacobian.adjugate()).range();
        // The norm is convex, so that of the largest Bernstein coefficient bounds it.
        let squared_norm = |at: usize| {
            let entry = |i: usize, j: usize| Some(jacobian.0.get(i)?.get(j)?.coefficients()[at]);
            let matrix = Matrix3::from_fn(|i, j| entry(i, j).unwrap_or(0.0));
            matrix.tr_mul(&matrix).symmetric_eigenvalues().max()
        };
        let square = (0..jacobian.0[0][0].coefficients().len())
            .map(squared_norm)
            .fold(0.0, f64::max);
        Self {
            least,
            greatest,
            conduction: least / square,
            norm: square.sqrt(),
        }
    }

    fn hull(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            conduction: self.conduction.min(other.conduction),
            norm: self.norm.max(other.norm),
        }
    }

    /// On the simplex with these `corners`, in the cell of `slot`.
    fn sharpened(space: &Space, slot: usize, corners: Corners, uneven: &[f64]) -> Self {
        let simplex = space.element.simplex();
        let vertices = &corners.0[..simplex.corners()];
        let whole = Self::of(&Mapping::new(
            &space.mesh,
            space.cell_in(slot),
            vertices,
            None,
        ));
        let [limit, finer @ ..] = uneven else {
            return whole;
        };
        let halves = (whole.least <= limit * whole.greatest).then(|| corners.halves(simplex));
        let halves = halves
            .into_iter()
            .flatten()
            .map(|half| Self::sharpened(space, slot, half, finer));
        halves.reduce(Self::hull).unwrap_or(whole)
    }
}

/// What pulling back does to the extremes of the coefficients on each cell.
#[derive(Clone)]
pub(crate) struct Stretching {
    /// Of w det F′.
    pub density: Span,
    /// The least det F′.
    pub(super) determinant: PerCell,
    /// The factors of the least eigenvalue of a, and of |b|.
    pub diffusion: Span,
    pub speed: PerCell,
}

impl Stretching {
    /// Proven bounds, or `None` for straight cells without a symmetry. The least may not be positive.
    pub fn proven(cell: &CellValues) -> Option<Self> {
        cell.distortion()?;
        let range = |slot| {
            (cell.space.mapping(slot)).map_or((1.0, 1.0), |mapping| mapping.weight().range())
        };
        let weight = Span {
            least: cell.each(|slot| range(slot).0.max(0.0)),
            greatest: cell.each(|slot| range(slot).1),
        };
        Some(Self::new(cell, weight, 0.0))
    }

    /// For an estimate. It takes the mean of the weight, which is not 0 on an axis.
    pub fn typical(cell: &CellValues) -> Option<Self> {
        cell.distortion()?;
        let mut typical = Self::new(cell, Span::of(1, |_| cell.mean_weight()), FLATTEST);
        // The least eigenvalue is taken in one corner and one direction, and the error follows their mean.
        typical.diffusion.least = (typical.diffusion.least * cell.mean_weight()).sqrt();
        Some(typical)
    }

    fn new(cell: &CellValues, weight: Span, flattest: f64) -> Self {
        let (space, first) = (cell.space, cell.slots().start);
        let bounds: Vec<_> = (cell.slots())
            .map(|slot| Bounds::sharpened(space, slot, space.corners(slot), &UNEVEN))
            .collect();
        let each = |value: &dyn Fn(&Bounds) -> f64| cell.each(|slot| value(&bounds[slot - first]));
        let floor = |bounds: &Bounds| flattest * bounds.greatest;
        let determinant = each(&|bounds| bounds.least.max(floor(bounds)));
        let d = cell.shape().dimension() as i32;
        // The singular values of det F′ · F′⁻¹ are products of d − 1 of those of F′.
        let speed = weight.greatest * each(&|bounds| bounds.norm.powi(d - 1));
        Self {
            density: Span {
                least: weight.least * determinant,
                greatest: weight.greatest * each(&|bounds| bounds.greatest),
            },
            diffusion: Span {
                least: weight.least
                    * each(&|bounds| bounds.conduction.max(floor(bounds) / bounds.norm.powi(2))),
                greatest: weight.greatest * each(&|bounds| bounds.norm.powi(d - 2)),
            },
            determinant,
            speed,
        }
    }

    /// The factor that makes a flux ρ on the twin of a vector F′ρ. With it, ρ/√a_K is no less than the
    /// length of that flux in the metric of the pulled-back a⁻¹.
    pub fn of_flux(&self) -> PerCell {
        (self.diffusion.least / self.density.least).sqrt()
    }

    /// The extremes on the twin, from those of the `given` coefficients.
    pub fn pulled_back(&self, given: &Extremes) -> Extremes {
        let product = |a: Span, b: Span| Span {
            least: a.least * b.least,
            greatest: a.greatest * b.greatest,
        };
        Extremes {
            diffusion: product(given.diffusion, self.diffusion),
            capacity: product(given.capacity, self.density),
            given_capacity: given.capacity.least,
            rate: given.rate,
            speed: given.speed * self.speed,
        }
    }
}
