//! A checked problem, as the solver reads it: every name resolved, every default filled in.

use std::sync::{Arc, OnceLock};

use super::equation::Condition;
use super::field::Field;
use super::settings::{Mass, Projection, Reconstruction, Scheme, Symmetry};
use crate::formula::Interval;
use crate::mesh::{AXES, Mesh, Point};

/// The equation and its boundary conditions, for the user's mesh and all its refinements.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// The problem file, or another name for the problem in messages.
    pub name: String,
    /// The user's mesh, before any refinement.
    pub mesh: Arc<Mesh>,
    /// Only those that some cell has.
    pub materials: Vec<Material>,
    /// Indexed by `Mesh::cell_label`.
    pub material_of_label: Vec<usize>,
    /// Only those that some boundary facet has.
    pub conditions: Vec<BoundaryPart>,
    /// Indexed by `BoundaryFacet::label`. It is wrong for the facets on the axis of a label that
    /// lies only partly there, so ask [`Model::condition_of`].
    pub condition_of_label: Vec<usize>,
    /// The data as the user gave them, if some make the problem nonlinear or its operator vary in time.
    /// The `materials` and the `conditions` then hold linear stand-ins.
    pub laws: Option<Arc<Laws>>,
    pub point_sources: Vec<PlacedSource>,
    /// Whether u0 is the steady state of the data at t = 0.
    pub steady_start: bool,
    /// The data are as the user wrote them, without the symmetry's weight.
    pub symmetry: Option<Symmetry>,
    /// Where a symmetric body touches its axis or its centre. The last of the `conditions` is
    /// then that of the axis, an insulated wall.
    pub axis: Option<Axis>,
    /// Points inside the mesh.
    pub probes: Vec<Point>,
    /// Whether the fields include −a∇u.
    pub heat_flux: bool,
    /// What reading and checking found, the mesh's warnings included.
    pub warnings: Vec<String>,
    pub memory: MemoryBudget,
    pub timeline: Timeline,
}

/// The data of a problem whose operator depends on t or on u.
///
/// Each has a *stand-in*: itself at a typical u, and a coefficient also at t = 0. A run assembles the
/// linear problem of the stand-ins once, and then adds what the laws have in excess of them.
#[derive(Debug)]
pub(crate) struct Laws {
    pub materials: Vec<Material>,
    pub conditions: Vec<Condition>,
    /// The typical u of each material, and that of the boundary.
    pub typical: Vec<f64>,
    pub typical_on_walls: f64,
    pub absolute_zero: f64,
}

/// A point source that lies in the mesh.
#[derive(Clone, Debug)]
pub(crate) struct PlacedSource {
    pub at: Point,
    pub power: Field,
}

/// The part of the boundary at x = 0, which is no boundary of the symmetric body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    /// Its vertices have at most this |x|. That is mostly 0, so no refinement moves another facet onto it.
    pub reach: f64,
    /// A curved facet may leave it by this much.
    pub round_off: f64,
}

impl Model {
    /// Whether the source, the initial value and the boundary data are all 0.
    pub fn has_zero_data(&self) -> bool {
        let in_cells =
            (self.materials.iter()).flat_map(|material| [&material.source, &material.initial]);
        let on_boundary = (self.conditions.iter()).filter_map(|part| part.condition.load());
        let powers = self.point_sources.iter().map(|source| &source.power);
        (in_cells.chain(on_boundary).chain(powers)).all(Field::is_zero)
    }

    /// Whether some part of the boundary has no prescribed value. The axis, contacts and periodic
    /// faces count as such.
    pub fn has_walls(&self) -> bool {
        (self.conditions.iter()).any(|part| !matches!(part.condition, Condition::Value(_)))
    }

    pub fn has_convection(&self) -> bool {
        self.materials
            .iter()
            .any(|material| material.convection.is_some())
    }
}

/// The data of one region.
#[derive(Clone, Debug)]
pub(crate) struct Material {
    pub capacity: Field,
    pub diffusion: Diffusion,
    /// `None` where it is zero.
    pub convection: Option<[Field; AXES]>,
    pub reaction: Field,
    pub source: Field,
    /// Taken at t = 0.
    pub initial: Field,
    /// Known in every material or in none.
    pub exact: Option<Field>,
}

impl Material {
    /// Its coefficients, its source and its initial value.
    pub fn data(&self) -> impl Iterator<Item = &Field> {
        [&self.capacity, &self.reaction, &self.source, &self.initial]
            .into_iter()
            .chain(self.diffusion.entries())
            .chain(self.convection.iter().flatten())
    }
}

/// The diffusion coefficient of a material. Every form of the public `Diffusion` becomes one of these.
#[derive(Clone, Debug)]
pub(crate) enum Diffusion {
    Scalar(Field),
    /// The upper triangle, row by row: axx, axy and ayy in the plane, and six entries in a solid.
    Tensor(Vec<Field>),
}

impl Diffusion {
    /// a, or the entries of the tensor on and above its diagonal.
    pub fn entries(&self) -> &[Field] {
        match self {
            Self::Scalar(a) => std::slice::from_ref(a),
            Self::Tensor(entries) => entries,
        }
    }
}

/// How the data change with time. It holds for every run of a job.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// The formulas that use t. A closure has no enclosure, and is left out.
    pub data: Vec<TimeDatum>,
    /// Rising, and apart from each other.
    pub switches: Vec<Switch>,
    /// T, or the time from which there are too many switches to find.
    pub known_until: f64,
    /// T, or 0 for the steady problem.
    pub end: f64,
}

impl Timeline {
    /// That of data that do not change.
    pub fn empty(end: f64) -> Self {
        Self {
            data: Vec::new(),
            switches: Vec::new(),
            known_until: end,
            end,
        }
    }
}

/// A datum that changes with time, or the part of a law that does.
#[derive(Clone, Debug)]
pub(crate) struct TimeDatum {
    pub field: Field,
    /// A box around the cells or facets that have it.
    pub region: [Interval; AXES],
    /// What it is if the datum jumps.
    pub jump: SwitchKind,
}

impl TimeDatum {
    /// The box of its formula's variables.
    pub fn during(&self, times: Interval) -> [Interval; AXES + 1] {
        let [x, y, z] = self.region;
        [x, y, z, times]
    }
}

/// A time at which the data jump or kink, between two times at which their enclosures are smooth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch {
    /// t₋
    pub before: f64,
    /// t₊
    pub after: f64,
    pub kind: SwitchKind,
}

/// What happens at a switch, from the mildest to the roughest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SwitchKind {
    /// The data keep a bounded slope.
    Kink,
    SourceJump,
    FluxJump,
    /// Boundary or ambient values jump, or have an unbounded slope.
    Shock,
}

impl Switch {
    /// Times that differ by less than this part of T are taken for the same.
    pub const ROUND_OFF: f64 = 128.0 * f64::EPSILON;

    /// The `switches` of a run to the time `end`, rising. Those within round-off become one.
    pub fn merged(mut switches: Vec<Self>, end: f64) -> Vec<Self> {
        switches.sort_by(|a, b| a.before.total_cmp(&b.before));
        switches.dedup_by(|next, last| {
            let is_same = next.before <= last.after + Self::ROUND_OFF * end;
            if is_same {
                (last.after, last.kind) = (last.after.max(next.after), last.kind.max(next.kind));
            }
            is_same
        });
        switches
    }
}

/// The memory that the runs of one job may use, and what decides their need besides a `Plan`.
#[derive(Clone, Debug)]
pub(crate) struct MemoryBudget {
    /// The user's limit in bytes.
    pub limit: Option<u64>,
    /// Where that limit is set, for messages.
    pub place: String,
    /// The bytes that were free before the job's first large run, if the system tells.
    pub free: OnceLock<Option<u64>>,
    pub data: DataProfile,
}

/// What the data of a problem make a run store.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DataProfile {
    pub has_convection: bool,
    /// The number of coefficients that vary in space, in the region that has most.
    pub varying_coefficients: usize,
    /// Whether the operator depends on t or on u, and whether its Jacobian may be unsymmetric.
    pub has_laws: bool,
    pub needs_lu: bool,
    /// Whether the source or the boundary data depend on t.
    pub loads_use_t: bool,
    /// Whether the initial value needs a solve to be projected.
    pub projects_initial: bool,
    pub writes_fields: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct BoundaryPart {
    /// The group, or "default".
    pub name: String,
    pub condition: Condition,
}

/// The discretisation of one run.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// Already refined as the user asked.
    pub mesh: Arc<Mesh>,
    pub degree: usize,
    pub mass: Mass,
    pub projection: Projection,
    /// `None` for the steady problem.
    pub time: Option<TimePlan>,
    /// `None` switches the estimator off.
    pub estimator: Option<EstimatorPlan>,
}

#[derive(Clone, Debug)]
pub(crate) struct TimePlan {
    pub steps: Steps,
    /// Levels of halving towards t = 0.
    pub graded: usize,
    pub scheme: Scheme,
    /// 3 for Radau and 4 for Lobatto.
    pub order: usize,
    /// Whether inner steps are added for switches, shocks and narrow features.
    pub resolve: bool,
    /// Further nodes, rising, that are not reported. They may repeat given nodes, and those of switches.
    pub inner: Vec<f64>,
}

impl TimePlan {
    /// The number of steps that each level of grading halves.
    ///
    /// It is a share of the steps and not a fixed number, so that halving all steps keeps the order.
    pub fn halved_per_level(&self) -> usize {
        let count = self.steps.count();
        (count / 4).max(count.min(4))
    }

    /// The number of steps after grading.
    pub fn step_count(&self) -> usize {
        self.steps.count() + self.graded * self.halved_per_level()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Steps {
    Uniform {
        end: f64,
        count: usize,
    },
    /// Strictly rising from 0.
    Nodes(Vec<f64>),
}

impl Steps {
    /// T
    pub fn end(&self) -> f64 {
        match self {
            Self::Uniform { end, .. } => *end,
            Self::Nodes(nodes) => nodes[nodes.len() - 1],
        }
    }

    /// The number of steps before grading.
    pub fn count(&self) -> usize {
        match self {
            Self::Uniform { count, .. } => *count,
            Self::Nodes(nodes) => nodes.len() - 1,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EstimatorPlan {
    /// `None` leaves the choice to the order and to `guaranteed`.
    pub reconstruction: Option<Reconstruction>,
    pub guaranteed: bool,
    pub kappa0: Option<f64>,
    pub kappa1: Option<f64>,
    pub kappa1_prime: Option<f64>,
    pub gamma: Option<f64>,
}

impl EstimatorPlan {
    /// Whether the user gave bounds on the Green's function.
    pub fn has_own_constants(&self) -> bool {
        [self.kappa0, self.kappa1, self.kappa1_prime, self.gamma]
            .iter()
            .any(Option::is_some)
    }

    /// The user's reconstruction, or else the default for a scheme of this order.
    pub fn reconstruction_for(&self, order: usize) -> Reconstruction {
        self.reconstruction
            .unwrap_or(if self.guaranteed || order > 3 {
                Reconstruction::Stencil
            } else {
                Reconstruction::Legendre
            })
    }
}

/// What the user wants of the runs.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// The planned run.
    Solve,
    /// The planned run, and a bracket of its error.
    Certify(Budget),
    /// Runs until the bound at the end time is below `tolerance`.
    Tolerance {
        tolerance: f64,
        /// Whether the user left the degree open. If so, `Plan::degree` is only a default.
        choose_degree: bool,
        /// Whether the user left the order open.
        choose_order: bool,
        budget: Budget,
    },
}

/// Where adapting stops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub unknowns: usize,
    pub seconds: f64,
}

/// Everything that the solver needs.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub model: Model,
    pub plan: Plan,
    pub goal: Goal,
    /// The time spent reading and refining.
    pub read_seconds: f64,
}
