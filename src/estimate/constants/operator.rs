//! The few numbers about the domain and the coefficients from which all constants follow.

use std::f64::consts::PI;

use crate::estimate::rigour::Rigour;
use crate::fem::{Blockwise, Extremes, PerCell, Space, weight_law};
use crate::mesh::Shape;

/// The first zero of the Bessel function J0, rounded down.
const J0: f64 = 2.404_825_557;

/// From this ratio of its weights on, an estimate treats a symmetric body as the solid that it is.
const WIDE_RING: f64 = 4.0;

/// The extremes of a and m on some cells.
#[derive(Clone, Copy, Debug)]
pub(in crate::estimate) struct CoefficientRanges {
    /// a_min
    pub least_diffusion: f64,
    /// m_min and m_max
    pub least_capacity: f64,
    pub greatest_capacity: f64,
}

impl CoefficientRanges {
    const EMPTY: Self = Self {
        least_diffusion: f64::INFINITY,
        least_capacity: f64::INFINITY,
        greatest_capacity: 0.0,
    };

    /// Without the factor `weight`.
    fn of(cells: &Extremes, weight: PerCell) -> Self {
        Self {
            least_diffusion: (cells.diffusion.least / weight).least(),
            least_capacity: (cells.capacity.least / weight).least(),
            greatest_capacity: (cells.capacity.greatest / weight).greatest(),
        }
    }

    fn hull(self, other: Self) -> Self {
        Self {
            least_diffusion: self.least_diffusion.min(other.least_diffusion),
            least_capacity: self.least_capacity.min(other.least_capacity),
            greatest_capacity: self.greatest_capacity.max(other.greatest_capacity),
        }
    }

    /// m_max/m_min
    pub fn capacity_ratio(&self) -> f64 {
        self.greatest_capacity / self.least_capacity
    }
}

#[derive(Clone, Debug)]
pub(in crate::estimate) struct OperatorBounds {
    /// The simplex of the body's dimension.
    pub shape: Shape,
    /// Whether all this is of the body of revolution. Else the weight is a part of the coefficients.
    pub is_revolved: bool,
    /// |Ω|
    pub measure: f64,
    /// That of the smallest piece between seams.
    pub smallest_piece: f64,
    pub whole: CoefficientRanges,
    pub materials: Vec<CoefficientRanges>,
    /// c_min, the least c/m, and the greatest.
    pub least_rate: f64,
    pub greatest_rate: f64,
    /// B, the largest |b|/√(a m).
    pub convection: f64,
    /// s: the elliptic problems have the reaction c + s m.
    pub shift: f64,
    /// Whether the extremes are enclosed or sampled.
    pub rigour: Rigour,
}

impl OperatorBounds {
    /// Without a shift.
    pub fn new(space: &Space, extremes: &Blockwise<Extremes>, rigour: Rigour) -> Self {
        let (weights, mut materials) = (space.map(|cell| cell.mean_weight()), Vec::new());
        let is_revolved =
            rigour != Rigour::Proven && weights.max_norm() > WIDE_RING * weights.least();
        let (mut shape, mut measure) = (space.mesh.shape(), space.twin_measure());
        if is_revolved {
            let dimension = shape.dimension() + weight_law(space.symmetry).1 as usize;
            shape =
                Shape::of_dimension(dimension).expect("no symmetry leads beyond three dimensions");
            measure = space.masses(&weights).iter().map(PerCell::sum).sum();
        }
        for ((slots, cells), &weight) in
            space.block_slots().zip(extremes.iter()).zip(weights.iter())
        {
            let weight = if is_revolved {
                weight
            } else {
                PerCell::all(1.0)
            };
            let material = space.material_in(slots.start);
            materials.resize(materials.len().max(material + 1), CoefficientRanges::EMPTY);
            materials[material] = materials[material].hull(CoefficientRanges::of(cells, weight));
        }
        let convection = |cells: &Extremes| {
            cells.speed / (cells.diffusion.least.sqrt() * cells.capacity.least.sqrt())
        };
        Self {
            shape,
            is_revolved,
            measure,
            smallest_piece: space.smallest_piece(),
            whole: (materials.iter().copied())
                .fold(CoefficientRanges::EMPTY, CoefficientRanges::hull),
            materials,
            least_rate: extremes.select(|cells| cells.rate.least).least(),
            greatest_rate: -extremes.select(|cells| -cells.rate.greatest).least(),
            convection: extremes.select(convection).max_norm(),
            shift: 0.0,
            rigour,
        }
    }

    pub fn with_shift(&self, shift: f64) -> Self {
        Self {
            shift,
            ..self.clone()
        }
    }

    /// λ = a_min λ_FK/m_max, where λ_FK is the Faber-Krahn bound on the first eigenvalue of −Δ
    /// (guarantee.md, step 2).
    pub fn lambda(&self) -> f64 {
        let faber_krahn = match self.shape {
            Shape::Interval => (PI / self.measure).powi(2),
            Shape::Triangle => PI * J0 * J0 / self.measure,
            Shape::Tetrahedron => (PI * (4.0 * PI / 3.0 / self.measure).cbrt()).powi(2),
        };
        self.whole.least_diffusion * faber_krahn / self.whole.greatest_capacity
    }

    /// c_min + s
    pub fn shifted_rate(&self) -> f64 {
        self.least_rate + self.shift
    }

    /// c0, a lower bound of c + s m.
    pub fn least_reaction(&self) -> f64 {
        self.shifted_rate() * self.whole.least_capacity
    }

    /// Unit capacity and no reaction.
    #[cfg(test)]
    pub fn unit_ball(diffusion: f64) -> Self {
        Self {
            shape: Shape::Tetrahedron,
            ..Self::plane(4.0 / 3.0 * PI, diffusion, 0.0)
        }
    }

    /// Unit capacity and a constant reaction on a plane domain.
    #[cfg(test)]
    pub fn plane(measure: f64, diffusion: f64, reaction: f64) -> Self {
        let whole = CoefficientRanges {
            least_diffusion: diffusion,
            least_capacity: 1.0,
            greatest_capacity: 1.0,
        };
        Self {
            shape: Shape::Triangle,
            is_revolved: false,
            measure,
            smallest_piece: measure,
            whole,
            materials: vec![whole],
            least_rate: reaction,
            greatest_rate: reaction,
            convection: 0.0,
            shift: 0.0,
            rigour: Rigour::Proven,
        }
    }
}
