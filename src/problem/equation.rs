//! The data of the equation and of its boundary conditions, as the user states them.

use super::field::Field;

/// The data of m ∂t u − div(a ∇u) + b·∇u + c u = f.
///
/// As formulas, m, a, c and f may use t and the solution u. The run then has an estimate, and no guarantee.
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
    /// Whether to start from the steady state of the data at t = 0. `initial` is then only a first
    /// guess of it. A region cannot set this.
    pub steady_start: bool,
    /// The value of u at 0 K, for radiation, by default 0. A region cannot set this.
    pub absolute_zero: Option<f64>,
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

/// Heat that is released at one point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointSource {
    /// The point, with a coordinate for each dimension of the mesh.
    pub at: Vec<f64>,
    /// The heat per time, which may depend on t. With a symmetry it is that of the whole ring or shell.
    pub power: Field,
}

impl PointSource {
    /// A source of this `power` at a point.
    pub fn new(at: &[f64], power: impl Into<Field>) -> Self {
        Self {
            at: at.to_vec(),
            power: power.into(),
        }
    }
}

/// What holds on a group of facets, on the boundary or inside the body.
///
/// Inside, a flux or a transfer is a source, and u is continuous. As formulas, a flux and the
/// coefficients of a transfer or of radiation may use t and u.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Condition {
    /// u has this value.
    Value(Field),
    /// a ∇u·n has this value, so a positive one heats.
    Flux(Field),
    /// a ∇u·n = coefficient · (ambient − u).
    Transfer {
        /// Not negative.
        coefficient: Field,
        /// The value of the surroundings.
        ambient: Field,
    },
    /// a ∇u·n = transfer · (ambient − u) + radiation · (ambient⁴ − u⁴), with the powers in kelvin.
    Radiation {
        /// Not negative.
        transfer: Field,
        /// The emissivity times σ.
        radiation: Field,
        /// The value of the surroundings.
        ambient: Field,
    },
    /// The group is joined to its partner, on the other side of the body.
    Periodic,
    /// On a group inside the body u jumps, and the flux across is this conductance times the jump.
    Contact(Field),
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
            Self::Radiation {
                transfer,
                radiation,
                ambient,
            } => vec![
                ("transfer", transfer),
                ("radiation", radiation),
                ("ambient", ambient),
            ],
            Self::Periodic => Vec::new(),
            Self::Contact(conductance) => vec![("conductance", conductance)],
        }
    }

    /// The datum that drives the solution, unless the condition only joins two faces.
    pub(crate) fn load(&self) -> Option<&Field> {
        match self {
            Self::Value(datum)
            | Self::Flux(datum)
            | Self::Transfer { ambient: datum, .. }
            | Self::Radiation { ambient: datum, .. } => Some(datum),
            Self::Periodic | Self::Contact(_) => None,
        }
    }

    /// The same condition with the datum 0.
    pub(crate) fn without_load(&self) -> Self {
        let mut condition = self.clone();
        if let Self::Value(datum)
        | Self::Flux(datum)
        | Self::Transfer { ambient: datum, .. }
        | Self::Radiation { ambient: datum, .. } = &mut condition
        {
            *datum = 0.0.into();
        }
        condition
    }

    /// The table of the problem file that has it.
    pub(super) fn table(&self) -> &'static str {
        match self {
            Self::Contact(_) => "contact",
            _ => "boundary",
        }
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let same = |((key, field), (other_key, other)): ((&str, &Field), (&str, &Field))| {
            key == other_key && field.is_same_as(other)
        };
        let (own, other) = (self.data(), other.data());
        own.len() == other.len() && own.into_iter().zip(other).all(same)
    }
}
