//! A model of the peak memory of a run.
//!
//! Each term counts something that a run stores. The bytes for each are fitted to the peak resident
//! memory of runs of all kinds, so they include scratch space and what the allocator wastes.

use std::collections::{HashMap, HashSet};

use crate::mesh::Shape;
use crate::problem::limits::{
    INNER_IDLE_BYTES, MAX_IDLE_BYTES, MAX_IDLE_FACTORS, unknowns_per_cell,
};
use crate::problem::model::{DataProfile, Model, Plan, Steps, TimePlan};
use crate::problem::settings::{Mass, Reconstruction, Scheme};

/// The program, its threads and the element's tables.
const BASE: f64 = 9e6;
/// For each cell: the mesh, and the cell's geometry.
const CELL: f64 = 170.0;
/// For each unknown: its position, its place in the ordering, and the state.
const UNKNOWN: f64 = 66.0;
/// For each entry of the matrices' pattern: the pattern, M and K.
const ENTRY: f64 = 35.0;
/// What lumped matrices, an unsymmetric K, the Euler iterates' copy of K and the coupled stages of a
/// collocation add to that.
const LUMPED_ENTRY: f64 = 17.0;
const UNSYMMETRIC_ENTRY: f64 = 13.0;
const EULER_ENTRY: f64 = 8.0;
const COLLOCATION_ENTRY: f64 = 62.0;
/// For each sample of a coefficient that varies.
const SAMPLE: f64 = 7.3;
/// For each unknown and each order in time: the scheme's iterates, and the loads if they change.
const ITERATE: f64 = 41.0;
const LOAD: f64 = 29.0;
/// What Newton's method adds to that: its earlier iterates and increments.
const NEWTON: f64 = 200.0;
/// For each entry of a matrix, the Jacobians that are being assembled.
const JACOBIAN_ENTRY: f64 = 48.0;
/// For each mode of the source that the estimator keeps.
const MODE: f64 = 10.0;
/// For each unknown and each time level that the reconstruction keeps.
const TIME_LEVEL: f64 = 26.0;
/// For each cell: the enclosures and the flux of a guarantee, and the indicators among the fields.
const GUARANTEE: f64 = 165.0;
const INDICATORS: f64 = 120.0;
/// For each step: the time mesh and its copies.
const STEP: f64 = 24.0;

/// A Cholesky factor takes this for each entry of the matrix, besides its fill.
const FACTOR_ENTRY: f64 = 3.7;
/// On an interval, the fill for each cell.
const INTERVAL_FILL: f64 = 82.0;
/// On triangles, the fill for each unknown and each level of nested dissection.
const DISSECTION_FILL: f64 = 31.0;
/// Dissection stops at about this many triangles.
const DISSECTION_LEAF: f64 = 64.0;
/// On tetrahedra, the fill for n unknowns is this times n^(4/3).
const SOLID_FILL: f64 = 55.0;
/// The dense fronts of a factorisation grow in the same way. They are freed when it ends.
const SOLID_FRONTS: f64 = 58.0;
/// The LU factors of two coupled stages are as large as this many Cholesky factors.
const COLLOCATION_FACTORS: f64 = 8.0;
/// Only so many changes of the step size are examined, to keep the estimate cheap.
const MAX_SIZE_CHANGES: usize = 10_000;

/// What decides the memory of one run. Its mesh need not exist yet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunSize {
    shape: Shape,
    pub(super) cells: f64,
    pub(super) degree: usize,
    lumped: bool,
    data: DataProfile,
    time: Option<TimeSize>,
    estimator: Option<EstimatorSize>,
}

#[derive(Clone, Copy, Debug)]
struct TimeSize {
    steps: usize,
    order: usize,
    is_collocation: bool,
    /// The most factors that wait for a later step of their size.
    idle_factors: usize,
    /// Whether it is known to take inner steps whose sizes come back. A graded start has none.
    has_inner_steps: bool,
}

#[derive(Clone, Copy, Debug)]
struct EstimatorSize {
    guaranteed: bool,
    uses_stencil: bool,
}

/// What each cell adds to the counts of a large mesh.
struct CellCounts {
    unknowns: f64,
    matrix_entries: f64,
    /// The points of the accurate quadrature rule.
    samples: f64,
    /// The polynomials that the data are projected on.
    modes: f64,
}

/// The number of polynomials up to this degree.
fn polynomials_in(dimension: usize, degree: f64) -> f64 {
    (1..=dimension).map(|d| 1.0 + degree / d as f64).product()
}

/// The peak of a process that has all these runs at once.
pub(super) fn peak_bytes(runs: &[RunSize]) -> f64 {
    BASE + runs.iter().map(RunSize::bytes).sum::<f64>()
}

impl RunSize {
    pub fn new(model: &Model, plan: &Plan) -> Self {
        let mut size = Self::with_cells(model.memory.data, plan, plan.mesh.cell_count());
        if let Some((size, time)) = size.time.as_mut().zip(plan.time.as_ref()) {
            let has_switches = time.resolve && !model.timeline.switches.is_empty();
            size.has_inner_steps = has_switches || !time.inner.is_empty();
        }
        size
    }

    /// The run of `plan`, if its mesh had `cells`.
    pub(in crate::problem) fn with_cells(data: DataProfile, plan: &Plan, cells: usize) -> Self {
        let time = plan.time.as_ref().map(|time| TimeSize {
            steps: time.step_count() + time.inner.len(),
            order: time.order,
            is_collocation: time.scheme != Scheme::Euler,
            idle_factors: idle_factors(time),
            has_inner_steps: false,
        });
        let order = time.map_or(0, |time| time.order);
        let estimator = plan.estimator.as_ref().map(|estimator| EstimatorSize {
            guaranteed: estimator.guaranteed && !data.has_convection && !data.has_laws,
            uses_stencil: data.has_laws
                || estimator.reconstruction_for(order) == Reconstruction::Stencil,
        });
        Self {
            shape: plan.mesh.shape(),
            cells: cells as f64,
            degree: plan.degree,
            lumped: plan.mass == Mass::Lumped,
            data,
            time,
            estimator,
        }
    }

    /// The same run after `levels` uniform refinements of its mesh.
    pub fn refined(self, levels: usize) -> Self {
        self.with_share_of_cells((levels as f64 * self.shape.dimension() as f64).exp2())
    }

    pub(super) fn with_share_of_cells(self, share: f64) -> Self {
        Self {
            cells: share * self.cells,
            ..self
        }
    }

    /// The order in time, or 0 for the steady problem.
    pub(super) fn order(&self) -> usize {
        self.time.map_or(0, |time| time.order)
    }

    /// The mesh, the space and the state, which outlive the run in its `Solution`.
    pub(super) fn solution_bytes(&self) -> f64 {
        self.cells * (CELL + UNKNOWN * self.cell_counts().unknowns)
    }

    fn bytes(&self) -> f64 {
        let cell = self.cell_counts();
        let per_cell =
            self.operator_bytes(&cell) + self.stepper_bytes(&cell) + self.estimator_bytes(&cell);
        let steps = self.time.map_or(0, |time| time.steps) as f64;
        self.solution_bytes() + self.cells * per_cell + self.factor_bytes(&cell) + STEP * steps
    }

    fn cell_counts(&self) -> CellCounts {
        let (dimension, k) = (self.shape.dimension(), self.degree as f64);
        // `shared` are the entries that a cell has in common with its neighbours, and leaves to them.
        let (bubbles, shared) = match self.shape {
            Shape::Interval => (0.0, 1.0),
            Shape::Triangle => (
                f64::from(self.lumped && self.degree == 2),
                1.5 * (k + 1.0).powi(2) - 0.5,
            ),
            // For each tetrahedron there are 2 faces, 7/6 edges and 1/6 vertex.
            Shape::Tetrahedron => (
                0.0,
                2.0 * polynomials_in(2, k).powi(2) - (7.0 * (k + 1.0).powi(2) - 1.0) / 6.0,
            ),
        };
        let polynomials = |degree: f64| polynomials_in(dimension, degree);
        CellCounts {
            unknowns: unknowns_per_cell(dimension, k) + bubbles,
            matrix_entries: (polynomials(k) + bubbles).powi(2) - shared,
            samples: (k + bubbles + 2.0).powi(dimension as i32),
            modes: polynomials(k + bubbles + 1.0),
        }
    }

    /// The matrices and the coefficients, for each cell.
    fn operator_bytes(&self, cell: &CellCounts) -> f64 {
        let is_collocation = self.time.is_some_and(|time| time.is_collocation);
        let entry = ENTRY
            + LUMPED_ENTRY * f64::from(self.lumped)
            + UNSYMMETRIC_ENTRY * f64::from(self.data.has_convection)
            + JACOBIAN_ENTRY * f64::from(self.data.has_laws)
            + EULER_ENTRY * f64::from(self.time.is_some() && !is_collocation)
            + COLLOCATION_ENTRY * f64::from(is_collocation);
        entry * cell.matrix_entries + SAMPLE * cell.samples * self.data.varying_coefficients as f64
    }

    /// The vectors of the scheme, for each cell.
    fn stepper_bytes(&self, cell: &CellCounts) -> f64 {
        let each = ITERATE
            + LOAD * f64::from(self.data.loads_use_t)
            + NEWTON * f64::from(self.data.has_laws);
        cell.unknowns * self.order() as f64 * each
    }

    /// The estimator without its factors, for each cell.
    fn estimator_bytes(&self, cell: &CellCounts) -> f64 {
        let Some(estimator) = self.estimator else {
            return 0.0;
        };
        let order = self.order();
        // The stepper and the estimator each hold the loads of one step.
        let loads = if self.data.loads_use_t {
            (2 * order).max(1)
        } else {
            1
        };
        let time_levels = match self.time {
            Some(_) if estimator.uses_stencil => order + 4,
            _ => order,
        };
        // A frozen load has a source and a flux, and two are held at once.
        let loads = loads + usize::from(self.data.has_laws) * 2 * (1 + self.shape.dimension());
        MODE * cell.modes * loads as f64
            + TIME_LEVEL * cell.unknowns * time_levels as f64
            + GUARANTEE * f64::from(estimator.guaranteed)
            + INDICATORS * f64::from(self.data.writes_fields)
    }

    /// All factors that exist at once.
    fn factor_bytes(&self, cell: &CellCounts) -> f64 {
        let (fill, fronts) = match self.shape {
            Shape::Interval => (INTERVAL_FILL, 0.0),
            Shape::Triangle => {
                let levels = (self.cells / DISSECTION_LEAF).log2().max(0.0);
                (
                    DISSECTION_FILL * levels * unknowns_per_cell(2, self.degree as f64),
                    0.0,
                )
            }
            Shape::Tetrahedron => {
                let growth = cell.unknowns * (self.cells * cell.unknowns).cbrt();
                (SOLID_FILL * growth, SOLID_FRONTS * growth)
            }
        };
        let cholesky = self.cells * (FACTOR_ENTRY * cell.matrix_entries + fill);
        let single = cholesky
            * if self.data.has_convection || self.data.needs_lu {
                2.0
            } else {
                1.0
            };
        let stepper = self.time.map_or(0.0, |time| {
            let (each, count) = if time.is_collocation {
                (COLLOCATION_FACTORS * cholesky, 1)
            } else {
                (single, time.order)
            };
            let (most, bytes) = match time.has_inner_steps {
                _ if self.data.has_laws => (0, 0),
                true => (MAX_IDLE_FACTORS, INNER_IDLE_BYTES),
                false => (time.idle_factors, MAX_IDLE_BYTES),
            };
            let idle = (most as f64).min((bytes as f64 / each).floor());
            each * (count as f64 + idle)
        });
        stepper + single * self.elliptic_factors() as f64 + self.cells * fronts
    }

    /// The factors of K: for the steady solution, the Ritz projection and the estimator's solves.
    fn elliptic_factors(&self) -> usize {
        let steady = self.time.is_none();
        if self.data.has_laws && !steady && self.estimator.is_some() {
            // One corrects each state, and one carries the old errors along.
            return 2;
        }
        let accurate = steady
            || self.data.projects_initial
            || self.estimator.is_some_and(|estimator| {
                let proves_by_flux = estimator.guaranteed && self.shape != Shape::Interval;
                !estimator.uses_stencil || self.data.has_convection || proves_by_flux
            });
        // The steady solution's lumped factor is freed before the estimator makes its own.
        let lumped = self.lumped
            && !steady
            && self
                .estimator
                .is_some_and(|estimator| !estimator.uses_stencil);
        usize::from(accurate) + usize::from(lumped)
    }
}

/// The most factors that wait for a later step at any time. Grading leaves none: its steps only grow.
fn idle_factors(time: &TimePlan) -> usize {
    let Steps::Nodes(nodes) = &time.steps else {
        return 0;
    };
    let substeps = if time.scheme == Scheme::Euler {
        time.order
    } else {
        1
    };
    // Sizes that differ only by round-off share a factor, so keys keep 28 bits of the mantissa.
    let key = |size: f64| (size.to_bits() + (1 << 23)) >> 24;
    let mut sizes: Vec<f64> = nodes.windows(2).map(|step| step[1] - step[0]).collect();
    sizes.dedup_by_key(|size| key(*size));
    sizes.truncate(MAX_SIZE_CHANGES);
    let keys_of = |size: f64| (1..=substeps).map(move |count| key(size / count as f64));

    let mut last_use = HashMap::new();
    for (i, &size) in sizes.iter().enumerate() {
        last_use.extend(keys_of(size).map(|key| (key, i)));
    }
    let (mut kept, mut most) = (HashSet::new(), 0);
    for (i, &size) in sizes.iter().enumerate() {
        kept.extend(keys_of(size));
        most = most.max(kept.len());
        for key in keys_of(size).filter(|key| last_use[key] == i) {
            kept.remove(&key);
        }
    }
    most.saturating_sub(substeps).min(MAX_IDLE_FACTORS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_step_sizes_that_come_back_keep_their_factors() {
        let idle = |scheme, order, nodes: &[f64]| {
            let steps = Steps::Nodes(nodes.to_vec());
            idle_factors(&TimePlan {
                steps,
                graded: 0,
                scheme,
                order,
                resolve: true,
                inner: Vec::new(),
            })
        };
        assert_eq!(idle(Scheme::Euler, 3, &[0.0, 0.1, 0.2, 0.3, 1.0, 2.3]), 0);
        assert_eq!(idle(Scheme::Euler, 3, &[0.0, 0.1, 0.8, 0.9]), 3);
        // Steps of 1 and 2 share the substep 1, so only 1/2 and 1/3 wait.
        assert_eq!(idle(Scheme::Euler, 3, &[0.0, 1.0, 3.0, 4.0]), 2);
        assert_eq!(idle(Scheme::Radau, 3, &[0.0, 1.0, 3.0, 6.0, 7.0, 9.0]), 2);
    }
}
