//! The data of the equation and of its boundary conditions, as the user states them.

use super::field::Field;

/// The data of m ∂t u − div(a ∇u) + b·∇u + c u = f. The coefficients must not depend on t.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Equation {
    /// m, by default 1.
    pub capacity: Option<Field>,
    /// a, by default 1.
    pub diffusion: Option<Diffusion>,
    /// b, by default 0. On an interval, the second entry must be 0. A solid needs `velocity`.
    pub convection: Option<[Field; 2]>,
    /// b in any dimension, with one entry for each axis of the mesh. It replaces `convection`,
    /// and the two must not both be set.
    pub velocity: Option<Vec<Field>>,
    /// c, by default 0.
    pub reaction: Option<Field>,
    /// f, by default 0.
    pub source: Option<Field>,
    /// u at t = 0, by default 0.
    pub initial: Option<Field>,
    /// The solution, if it is known. The true error is then reported.
    pub exact: Option<Field>,
}

/// The diffusion coefficient a.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Diffusion {
    /// The same in all directions.
    Scalar(Field),
    /// The entries axx, axy and ayy of a symmetric tensor.
    Tensor([Field; 3]),
    /// A symmetric tensor in any dimension, as its upper triangle, row by row.
    ///
    /// That is axx alone on an interval; axx, axy and ayy on triangles; and axx, axy, axz, ayy,
    /// ayz and azz on tetrahedra.
    Symmetric(Vec<Field>),
}

impl<T: Into<Field>> From<T> for Diffusion {
    fn from(scalar: T) -> Self {
        Self::Scalar(scalar.into())
    }
}

/// What holds on a part of the boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Condition {
    /// u has this value.
    Value(Field),
    /// a ∇u·n has this value, so a positive one heats.
    Flux(Field),
    /// a ∇u·n = coefficient · (ambient − u).
    Transfer {
        /// Not negative, and independent of t.
        coefficient: Field,
        /// The value of the surroundings.
        ambient: Field,
    },
}

impl Condition {
    /// Its data, under the keys of the problem file.
    pub(crate) fn data(&self) -> Vec<(&'static str, &Field)> {
        match self {
            Self::Value(value) => vec![("value", value)],
            Self::Flux(flux) => vec![("flux", flux)],
            Self::Transfer {
                coefficient,
                ambient,
            } => vec![("transfer", coefficient), ("ambient", ambient)],
        }
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let same = |((key, field), (other_key, other)): ((&str, &Field), (&str, &Field))| {
            key == other_key && field.is_same_as(other)
        };
        self.data().into_iter().zip(other.data()).all(same)
    }
}
