//! How to solve a problem, table by table. What is `None` takes its default.

/// How to step in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Richardson-extrapolated backward Euler, of order 2 to 8.
    #[default]
    Euler,
    /// Two-stage Radau IIA, of order 3.
    Radau,
    /// Three-stage Lobatto IIIA, of order 4.
    Lobatto,
}

impl Scheme {
    pub(crate) const ALL: [Self; 3] = [Self::Euler, Self::Radau, Self::Lobatto];

    /// Its word in the problem file.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Euler => "euler",
            Self::Radau => "radau",
            Self::Lobatto => "lobatto",
        }
    }

    /// The order, unless it is the user's to choose.
    pub(super) fn fixed_order(self) -> Option<usize> {
        match self {
            Self::Euler => None,
            Self::Radau => Some(3),
            Self::Lobatto => Some(4),
        }
    }
}

/// How the estimator joins the steps to a function of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reconstruction {
    /// The paper's, from one step alone. Its time part is of order 3 at best.
    Legendre,
    /// Interpolation through neighbouring steps, of full order.
    Stencil,
}

/// How the mass matrix is integrated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mass {
    /// At the nodes, for degrees 1 and 2, or degree 1 on tetrahedra.
    Lumped,
    /// Accurately.
    Consistent,
}

impl Mass {
    pub(crate) const ALL: [Self; 2] = [Self::Lumped, Self::Consistent];

    /// Its word in the problem file.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lumped => "lumped",
            Self::Consistent => "consistent",
        }
    }
}

/// How the initial value enters the finite element space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// The Ritz projection, which keeps the order of the time part of the bound. An initial value
    /// that jumps, or disagrees with the boundary, has none and takes [`Project`](Self::Project).
    #[default]
    Ritz,
    /// The values at the nodes.
    Interpolate,
    /// The projection with the mass matrix, which keeps the heat.
    Project,
}

/// How a mesh stands for a body of three dimensions. In both cases x is the radius.
///
/// The axis or the centre needs no boundary condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symmetry {
    /// A plane mesh is turned about the y axis. An interval is the radius of a long cylinder.
    Axial,
    /// An interval is the radius of a ball or of a spherical shell.
    Spherical,
}

impl Symmetry {
    /// Its word in the problem file.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Axial => "axial",
            Self::Spherical => "spherical",
        }
    }
}

/// What becomes of the curved cells of a mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Geometry {
    /// They keep their shape.
    #[default]
    Curved,
    /// Only their vertices count.
    Straight,
}

/// The discretisation in space.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SpaceSettings {
    /// From 1 to 6. By default 2, or chosen to suit a tolerance.
    pub degree: Option<usize>,
    /// By default lumped for degrees 1 and 2, unless there is a tolerance, a symmetry or a curved
    /// cell. On tetrahedra, only degree 1 can be lumped.
    pub mass: Option<Mass>,
    /// The number of uniform refinements of the mesh.
    pub refine: usize,
    /// How the initial value enters the finite element space.
    pub initial: Projection,
    /// What becomes of curved cells.
    pub geometry: Geometry,
    /// By default the mesh is the body itself.
    pub symmetry: Option<Symmetry>,
}

/// The discretisation in time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TimeSettings {
    /// The end time.
    pub end: f64,
    /// The number of equal steps. By default 32, or 16 to begin with under a tolerance.
    pub steps: Option<usize>,
    /// In place of `steps`, their length. The last step is shorter if that does not divide `end`.
    pub dt: Option<f64>,
    /// In place of `steps`, all the times, rising from 0 to `end`.
    pub nodes: Option<Vec<f64>>,
    /// Levels of halving the step towards t = 0.
    pub graded: usize,
    /// Whether inner steps land on the data's switches, follow their narrow features, and are
    /// graded after a shock. They are not reported. True by default.
    pub resolve: bool,
    /// How to step.
    pub scheme: Scheme,
    /// From 2 to 8. By default 3, or chosen to suit a tolerance. Radau and Lobatto have their own.
    pub order: Option<usize>,
}

impl TimeSettings {
    /// The defaults, for a run from 0 to `end`.
    pub fn until(end: f64) -> Self {
        Self {
            end,
            steps: None,
            dt: None,
            nodes: None,
            graded: 0,
            resolve: true,
            scheme: Scheme::default(),
            order: None,
        }
    }
}

/// What to find out about the error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EstimatorSettings {
    /// Whether to bound the error at all. True by default.
    pub enabled: bool,
    /// By default Legendre up to order 3, and the stencil above it or when guaranteed.
    pub reconstruction: Option<Reconstruction>,
    /// κ0 of the user's own bound of the Green's function, ‖G(t)‖₁ ≤ κ0 exp(−γt).
    pub kappa0: Option<f64>,
    /// κ1 of ‖∂t G(t)‖₁ ≤ (κ1/t + κ1′) exp(−γt).
    pub kappa1: Option<f64>,
    /// κ1′ of the same bound.
    pub kappa1_prime: Option<f64>,
    /// γ of both bounds.
    pub gamma: Option<f64>,
    /// Whether to use proven constants only, where the problem allows it.
    pub guaranteed: bool,
    /// Whether to bracket the true error with a companion run.
    pub certify: bool,
    /// Whether to find the likely error with one companion run of higher degree and order.
    pub check: bool,
    /// Adapt until the bound at the end time is below this.
    pub tolerance: Option<f64>,
    /// Adapting stops short of this many unknowns, by default 500,000.
    pub max_unknowns: usize,
    /// Adapting stops after about this many seconds, by default 300.
    pub max_seconds: f64,
}

impl Default for EstimatorSettings {
    fn default() -> Self {
        Self {
            enabled: true,
            reconstruction: None,
            kappa0: None,
            kappa1: None,
            kappa1_prime: None,
            gamma: None,
            guaranteed: false,
            certify: false,
            check: false,
            tolerance: None,
            max_unknowns: 500_000,
            max_seconds: 300.0,
        }
    }
}

/// What the solver may use.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolverSettings {
    /// A run whose estimated need is more than this many bytes is refused before it starts.
    /// By default, what the machine or its container has free.
    pub max_memory: Option<u64>,
}

/// What to report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputSettings {
    /// Whether the result files include the VTK series. True by default.
    pub fields: bool,
    /// Whether the fields include the heat flux −a∇u. True by default.
    pub heat_flux: bool,
    /// The fields are written at every n-th step, and at the first and the last. By default 1.
    pub every: usize,
    /// Points at which u is reported. On an interval, y is 0. A solid needs `probe_points`.
    pub probes: Vec<[f64; 2]>,
    /// Probes in any dimension, with one coordinate for each axis of the mesh. They are reported
    /// after `probes`.
    pub probe_points: Vec<Vec<f64>>,
}

impl Default for OutputSettings {
    fn default() -> Self {
        Self {
            fields: true,
            heat_flux: true,
            every: 1,
            probes: Vec::new(),
            probe_points: Vec::new(),
        }
    }
}
