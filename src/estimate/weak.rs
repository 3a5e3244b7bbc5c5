//! Norms that are weaker than the maximum, and what they count after diffusion has smoothed them
//! (walls-and-shocks.md, step 10). A thin layer is small in them.

use crate::fem::{Blockwise, CellField, Extremes, PerCell, Space};

/// ‖v‖, ‖√m v‖₂ and ‖m v‖₁, or a weight for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LpNorms {
    pub max: f64,
    pub l2: f64,
    pub l1: f64,
}

/// `norm` · `weight`, where a term that is 0 counts 0 and one that is not a number counts in full.
pub(super) fn counted(norm: f64, weight: f64) -> f64 {
    if norm == 0.0 {
        0.0
    } else {
        (norm * weight).min(f64::INFINITY)
    }
}

impl LpNorms {
    pub const ZERO: Self = Self {
        max: 0.0,
        l2: 0.0,
        l1: 0.0,
    };

    /// Of a function of which only the maximum is known.
    pub fn of_max(max: f64) -> Self {
        let unknown = counted(max, f64::INFINITY);
        Self {
            max,
            l2: unknown,
            l1: unknown,
        }
    }

    pub fn zip(self, other: Self, join: &impl Fn(f64, f64) -> f64) -> Self {
        Self {
            max: join(self.max, other.max),
            l2: join(self.l2, other.l2),
            l1: join(self.l1, other.l1),
        }
    }

    pub fn add_scaled(&mut self, weight: f64, other: Self) {
        *self = self.zip(other, &|own, other| own + counted(weight, other));
    }

    /// The least of the three bounds.
    pub fn weighted(self, weights: Self) -> f64 {
        if self.max == 0.0 {
            return 0.0;
        }
        // A sum that has underflowed must not win.
        let bounds = self.zip(weights, &|norm, weight| {
            counted(norm.max(f64::MIN_POSITIVE), weight)
        });
        bounds.max.min(bounds.l2).min(bounds.l1)
    }
}

/// A residual R, as ⟨R, g⟩ = (ρ, ∇g) + (b, g) + (m z, s g − ∂t g) for the kernel g.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WeakResidual {
    /// ‖ρ/√a‖₂
    pub flux: f64,
    /// Of b/m.
    pub rest: LpNorms,
    /// Of z, the part of the elliptic error that is known by its values.
    pub known: LpNorms,
}

impl WeakResidual {
    pub const ZERO: Self = Self {
        flux: 0.0,
        rest: LpNorms::ZERO,
        known: LpNorms::ZERO,
    };

    /// Of a residual of which nothing is known.
    pub const UNKNOWN: Self = Self {
        flux: f64::INFINITY,
        ..Self::ZERO
    };

    pub fn zip(self, other: Self, join: &impl Fn(f64, f64) -> f64) -> Self {
        Self {
            flux: join(self.flux, other.flux),
            rest: self.rest.zip(other.rest, join),
            known: self.known.zip(other.known, join),
        }
    }

    pub fn add_scaled(&mut self, weight: f64, other: Self) {
        *self = self.zip(other, &|own, other| own + weight * other);
    }

    /// A bound of ⟨R, g⟩.
    pub fn weighted(self, weights: &Weights) -> f64 {
        counted(self.flux, weights.gradient)
            + self.rest.weighted(weights.value)
            + self.known.weighted(weights.change)
    }
}

/// Bounds of the kernel g at one age, in the norms that are dual to those of the terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    /// Of g.
    pub value: LpNorms,
    /// ‖√a ∇g‖₂
    pub gradient: f64,
    /// Of s g − ∂t g.
    pub change: LpNorms,
    /// ∫ g over the walls.
    pub walls: f64,
}

impl Weights {
    pub fn zip(self, other: Self, join: &impl Fn(f64, f64) -> f64) -> Self {
        Self {
            value: self.value.zip(other.value, join),
            gradient: join(self.gradient, other.gradient),
            change: self.change.zip(other.change, join),
            walls: join(self.walls, other.walls),
        }
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.zip(self, &|weight, _| counted(weight, factor))
    }
}

/// Takes the norms of functions from their bounds on the cells.
pub(super) struct Capacities {
    /// |K| times the greatest m, and 0 in the spare slots.
    masses: CellField,
    /// The least m.
    least: CellField,
}

impl Capacities {
    pub fn new(space: &Space, extremes: &Blockwise<Extremes>) -> Self {
        Self {
            masses: space.masses(&extremes.select(|cells| cells.capacity.greatest)),
            least: extremes.select(|cells| cells.capacity.least),
        }
    }

    /// A bound of b/m on each cell.
    pub fn over_capacity(&self, b: &CellField) -> CellField {
        b.zip(&self.least, |b, m| *b / *m)
    }

    /// Of a function that is at most `v` on each cell.
    pub fn norms(&self, v: &CellField) -> LpNorms {
        let in_use = |(v, mass): (PerCell, &PerCell)| {
            (
                v.zip(mass, |v, mass| {
                    if mass > 0.0 {
                        v.min(f64::INFINITY)
                    } else {
                        0.0
                    }
                }),
                *mass,
            )
        };
        let cells = v.iter().copied().zip(self.masses.iter()).map(in_use);
        let max = cells
            .clone()
            .fold(PerCell::ZERO, |top, (v, _)| top.max(v))
            .greatest();
        if !max.is_normal() {
            return LpNorms::of_max(max);
        }
        // Relative to the largest, so that the squares stay in range.
        let (mut sum, mut squares) = (PerCell::ZERO, PerCell::ZERO);
        for (v, mass) in cells {
            let v = v * (1.0 / max);
            sum += v * mass;
            squares += v * v * mass;
        }
        LpNorms {
            max,
            l2: max * squares.sum().sqrt(),
            l1: max * sum.sum(),
        }
    }
}
