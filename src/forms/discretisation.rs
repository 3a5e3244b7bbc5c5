//! Builds the parts of the problem in V_h.

use std::collections::HashSet;
use std::sync::Arc;

use super::boundary::Boundary;
use super::coarseness::Coarseness;
use super::ledger::Ledger;
use super::load::Loads;
use super::operators::{Matrices, Operators};
use super::varying::Varying;
use crate::error::{Error, Result};
use crate::fem::{Coefficients, Element, Findings, Integrand, Role, Space, Survey, Which};
use crate::linear::{DirectSolver, LinearSolver, Unknowns, max_norm};
use crate::problem::{Mass, Model, Plan, Projection, Steps};

/// The parts of the system M u′ + K u = F(t).
///
/// It lasts only while a run is set up. The scheme and the estimator keep the parts that they use.
pub(crate) struct Discretisation {
    pub space: Arc<Space>,
    pub boundary: Arc<Boundary>,
    pub coefficients: Arc<Coefficients>,
    pub matrices: Matrices,
    pub loads: Arc<Loads>,
    /// What the plain samples miss of u0.
    pub initial: Findings,
    pub solver: Arc<dyn LinearSolver>,
    /// What the laws add to the stand-ins, if there are any.
    pub varying: Option<Arc<Varying>>,
    /// Whether some piece of the mesh has only flux conditions.
    pub pure_neumann: bool,
}

fn space(model: &Model, plan: &Plan) -> Result<Arc<Space>> {
    if plan.mass == Mass::Lumped && plan.degree > 1 && model.axis.is_some() {
        return Err(Error::input(
            format!("{}: space.mass", model.name),
            "above degree 1, lumping leaves the nodes on the axis without any mass",
            "take mass = \"consistent\", or degree = 1",
        ));
    }
    let element = Element::new(plan.mesh.shape(), plan.degree, plan.mass == Mass::Lumped);
    Ok(Arc::new(Space::new(
        plan.mesh.clone(),
        &model.material_of_label,
        element,
        model.symmetry,
    )))
}

/// T, or 0 for the steady problem.
fn end(plan: &Plan) -> f64 {
    plan.time.as_ref().map_or(0.0, |time| match &time.steps {
        Steps::Uniform { end, .. } => *end,
        Steps::Nodes(nodes) => nodes[nodes.len() - 1],
    })
}

fn missed_of_initial(space: &Arc<Space>, model: &Model, plan: &Plan) -> Findings {
    let u0 = |material: usize| Integrand::of(&model.materials[material].initial);
    match plan.time {
        Some(_) => Survey::on_cells(space, u0, Role::Integrated).at(0.0),
        None => Findings::default(),
    }
}

impl Discretisation {
    /// Assembles. `longest_step` is infinite for the steady problem.
    pub fn new(model: &Model, plan: &Plan, longest_step: f64) -> Result<Self> {
        let space = space(model, plan)?;
        let (is_lumped, for_estimator) = (plan.mass == Mass::Lumped, plan.estimator.is_some());
        let coarseness = Coarseness::default();
        let boundary = Arc::new(Boundary::new(&space, model, end(plan), &coarseness)?);
        let (coefficients, pattern) = rayon::join(
            || Coefficients::new(&space, &model.materials, is_lumped),
            || Arc::new(space.pattern()),
        );
        let coefficients = Arc::new(coefficients?);
        for correction in &coefficients.corrections {
            let is_diffusion = matches!(correction.which, Which::Diffusion(_));
            coarseness.note_coefficient(&space, &correction.findings, is_diffusion);
        }
        let neumann_pieces = NeumannPieces::new(&space, &boundary);
        // A law may hold u where its stand-in does not.
        if longest_step.is_infinite() && model.laws.as_ref().is_none_or(|laws| laws.keep_range()) {
            neumann_pieces.check_steady(&space, &coefficients, &model.name)?;
        }
        // Strong growth over a long step makes M + τK indefinite, which Cholesky cannot factor.
        let grows_slowly =
            coefficients.least_rate >= 0.0 || -coefficients.least_rate * longest_step < 0.5;
        let unknowns = Unknowns {
            pattern: &pattern,
            is_fixed: &boundary.dirichlet.is_fixed,
            points: &space.points,
            is_definite: grows_slowly
                && !model.has_convection()
                && model.laws.as_ref().is_none_or(|laws| laws.are_definite()),
        };
        let (matrices, solver) = rayon::join(
            || {
                Matrices::assemble(
                    &space,
                    &pattern,
                    model,
                    &coefficients,
                    &boundary.walls,
                    plan.mass,
                )
            },
            || DirectSolver::new(&unknowns),
        );
        let initial = missed_of_initial(&space, model, plan);
        if plan.projection != Projection::Interpolate {
            coarseness.note_heat(&space, &initial);
        }
        let (matrices, solver): (_, Arc<dyn LinearSolver>) = (matrices?, Arc::new(solver));
        let varying = (model.laws.as_ref()).map(|laws| {
            Varying::new(
                model,
                laws,
                &boundary,
                &space,
                &coefficients,
                &matrices,
                &solver,
            )
        });
        Ok(Self {
            varying: varying.transpose()?.map(Arc::new),
            matrices,
            loads: Arc::new(Loads::new(
                &space,
                &boundary,
                model,
                is_lumped,
                for_estimator,
                end(plan),
                coarseness,
            )),
            initial,
            solver,
            pure_neumann: neumann_pieces.is_neumann.contains(&true),
            space,
            boundary,
            coefficients,
        })
    }

    /// That of the scheme's matrices.
    pub fn ledger(&self) -> Ledger {
        Ledger::new(&self.space, &self.boundary, self.matrices.of_scheme())
    }
}

/// The scheme's M and K alone, before the Dirichlet values are imposed.
pub(crate) struct AssembledMatrices {
    pub space: Arc<Space>,
    pub operators: Operators,
    /// Which nodes have a prescribed value.
    pub is_fixed: Vec<bool>,
}

impl AssembledMatrices {
    pub fn new(model: &Model, plan: &Plan) -> Result<Self> {
        let space = space(model, plan)?;
        let Boundary { dirichlet, walls } =
            Boundary::new(&space, model, 0.0, &Coarseness::default())?;
        let (coefficients, pattern) = (
            Coefficients::new(&space, &model.materials, plan.mass == Mass::Lumped)?,
            Arc::new(space.pattern()),
        );
        let matrices =
            Matrices::assemble(&space, &pattern, model, &coefficients, &walls, plan.mass)?;
        Ok(Self {
            space,
            operators: matrices.of_scheme().clone(),
            is_fixed: dirichlet.is_fixed,
        })
    }
}

/// A number for each cell that is the same wherever heat can pass, also across seams.
fn coupled_pieces(space: &Space, boundary: &Boundary) -> Vec<u32> {
    let (mesh, contacts) = (&space.mesh, boundary.walls.with_alpha());
    let conducting: HashSet<_> = contacts
        .filter(|(facet, alpha)| facet.is_contact() && max_norm(alpha) > 0.0)
        .map(|(facet, _)| (facet.cell, facet.side))
        .collect();
    mesh.components_by(|cell, side| match mesh.joined(cell, side) {
        Some((other, _)) => Some(other),
        None => Some(mesh.partner(cell, side)?.cell).filter(|_| conducting.contains(&(cell, side))),
    })
}

/// The connected pieces of the mesh that have only flux conditions.
#[derive(Default)]
struct NeumannPieces {
    piece_of_cell: Vec<u32>,
    is_neumann: Vec<bool>,
}

impl NeumannPieces {
    fn new(space: &Space, boundary: &Boundary) -> Self {
        if boundary.walls.is_empty() && !space.mesh.has_seams() {
            return Self::default();
        }
        let piece_of_cell = coupled_pieces(space, boundary);
        let pieces = piece_of_cell
            .iter()
            .max()
            .map_or(0, |&last| last as usize + 1);
        let mut is_neumann = vec![true; pieces];
        for facet in boundary.anchors(space) {
            is_neumann[piece_of_cell[facet.cell] as usize] = false;
        }
        Self {
            piece_of_cell,
            is_neumann,
        }
    }

    /// A steady problem needs a reaction on each of them.
    fn check_steady(&self, space: &Space, coefficients: &Coefficients, name: &str) -> Result<()> {
        let mut is_singular = self.is_neumann.clone();
        for (cell, &piece) in self.piece_of_cell.iter().enumerate() {
            let slot = space.slot_of(cell);
            let c = &coefficients.at(slot).reaction;
            is_singular[piece as usize] =
                is_singular[piece as usize] && (0..c.len()).all(|q| c.at(q).at(slot) == 0.0);
        }
        let Some(cell) = (self.piece_of_cell.iter()).position(|&piece| is_singular[piece as usize])
        else {
            return Ok(());
        };
        let at = space.show(space.points[space.nodes_of(cell)[0] as usize]);
        Err(Error::input(
            format!("{name}: boundary"),
            format!(
                "the steady problem has no unique solution: the body at {at} has only flux conditions and no reaction"
            ),
            "give a `value` or a `transfer` on some part of its boundary, or add a [time] table",
        ))
    }
}
