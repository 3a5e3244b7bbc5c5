//! The whole excess X(u, t), as a vector.

use std::sync::Arc;

use super::cells::CellLaws;
use super::law::Site;
use super::rule::Rules;
use super::walls::WallLaws;
use crate::error::Result;
use crate::fem::{
    CellField, CellValues, Coefficients, PerCell, Pointwise, Samples, Space, Stored,
    TensorCoefficient, Vector,
};
use crate::forms::balance::{Account, Balance};
use crate::forms::boundary::{Boundary, Dirichlet};
use crate::forms::operators::{Matrices, Operators};
use crate::linear::{LinearSolver, sum};
use crate::problem::{Field, Laws, Material, Model};

/// The part of the operator that depends on t or on u.
pub(crate) struct Varying {
    pub(super) space: Arc<Space>,
    pub(super) boundary: Arc<Boundary>,
    pub(super) coefficients: Arc<Coefficients>,
    /// The stand-ins' M and K, as the scheme has them.
    pub operators: Operators,
    /// M̄, if it is lumped.
    diagonal_mass: Option<Vec<f64>>,
    /// It takes the Jacobians.
    pub solver: Arc<dyn LinearSolver>,
    /// By material.
    pub(super) cells: Vec<CellLaws>,
    pub(super) walls: WallLaws,
    pub(super) accurate: Rules,
    /// The scheme's rules, unless they are the accurate ones.
    pub(super) cheaper: Option<Rules>,
}

/// How u has come to its value, which the capacity's term needs.
#[derive(Clone, Copy)]
pub(crate) enum Past<'a> {
    /// It does not change.
    Steady,
    /// From these values, in a step of this length.
    Step { from: &'a [f64], length: f64 },
    /// It falls at this rate ψ.
    Rate(&'a [f64]),
}

/// Where the laws are taken.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub t: f64,
    pub u: &'a [f64],
    /// Other values of u for the diffusion, which then does not change with `u`.
    pub lagged: Option<&'a [f64]>,
}

impl<'a> Moment<'a> {
    pub fn at(t: f64, u: &'a [f64]) -> Self {
        Self { t, u, lagged: None }
    }

    /// The values for the diffusion and the gradient of u, at the points of a `rule`.
    pub(super) fn for_diffusion<'c>(
        self,
        cell: &CellValues<'c>,
        rule: &Rules,
    ) -> (&'c Samples, Vector<'c, Pointwise>) {
        let (values, gradient) = rule.with_gradient(cell, self.u);
        (
            self.lagged
                .map_or(values, |lagged| rule.with_gradient(cell, lagged).0),
            gradient,
        )
    }
}

/// X = ((m − m̄) ∂t u + s, χ) + ((a − ā)∇u, ∇χ) − ⟨the walls' excess, χ⟩
pub(crate) struct Excess {
    pub vector: Vec<f64>,
    /// What it adds to the balance in a unit of time.
    pub rates: Account,
    /// The walls' excess on the twin.
    pub(super) fluxes: Vec<f64>,
}

/// The rows that a cell keeps beside its part of X: its integrals of (m − m̄) ∂t u and of s.
const STORED: usize = 0;
const SUNK: usize = 1;

fn integral(cell: &CellValues, means: &Samples) -> PerCell {
    cell.counted(cell.measure() * means.iter().fold(PerCell::ZERO, |sum, mean| sum + *mean))
}

/// The rule of degree 2k keeps the order with half the points. It serves laws in t and u alone, on
/// straight cells. An interval has no time to save.
fn cheaper_rules(space: &Space, laws: &Laws, is_lumped: bool) -> Option<Rules> {
    let (element, mesh) = (&space.element, &space.mesh);
    let is_uniform = |own: &Material| {
        let diffusion = own.diffusion.entries();
        let with_law = diffusion
            .iter()
            .filter(|_| diffusion.iter().any(Field::varies));
        !own.laws().chain(with_law).any(Field::uses_space)
    };
    let is_plain = mesh.dimension() > 1 && !mesh.is_curved() && space.symmetry.is_none();
    match is_plain && laws.materials.iter().all(is_uniform) {
        true => Some(Rules::new(
            space,
            element.simplex().rule(2 * element.basis.degree),
            is_lumped,
        )),
        false => is_lumped.then(|| Rules::new(space, element.rule.clone(), true)),
    }
}

impl Varying {
    pub(in crate::forms) fn new(
        model: &Model,
        laws: &Arc<Laws>,
        boundary: &Arc<Boundary>,
        space: &Arc<Space>,
        coefficients: &Arc<Coefficients>,
        matrices: &Matrices,
        solver: &Arc<dyn LinearSolver>,
    ) -> Result<Self> {
        let regions = model.material_boxes();
        let cells = (0..regions.len()).map(|i| {
            CellLaws::new(
                &laws.materials[i],
                &model.materials[i],
                laws.typical[i],
                regions[i],
            )
        });
        Ok(Self {
            space: space.clone(),
            boundary: boundary.clone(),
            coefficients: coefficients.clone(),
            operators: matrices.of_scheme().clone(),
            diagonal_mass: (matrices.lumped.as_ref()).map(|lumped| lumped.mass.diagonal()),
            solver: solver.clone(),
            cells: cells.collect(),
            walls: WallLaws::new(laws, &boundary.walls)?,
            accurate: Rules::new(space, space.element.rule.clone(), false),
            cheaper: cheaper_rules(space, laws, matrices.lumped.is_some()),
        })
    }

    /// That of the scheme.
    pub(super) fn rule(&self) -> &Rules {
        self.cheaper.as_ref().unwrap_or(&self.accurate)
    }

    pub fn dirichlet(&self) -> &Dirichlet {
        &self.boundary.dirichlet
    }

    /// M̄ (`to` − `from`)/`length`
    pub fn mass_times_rate(&self, to: &[f64], from: &[f64], length: f64) -> Vec<f64> {
        let rates = to.iter().zip(from).map(|(to, from)| (to - from) / length);
        match &self.diagonal_mass {
            Some(diagonal) => rates
                .zip(diagonal)
                .map(|(rate, mass)| rate * mass)
                .collect(),
            None => self.operators.mass_times(&rates.collect::<Vec<_>>()),
        }
    }

    /// Whether a diffusion may jump with u. The discrete equations may then have no solution.
    pub fn diffusion_may_jump(&self) -> bool {
        (self.cells.iter().flat_map(|own| &own.diffusion)).any(|own| own.may_jump())
    }

    /// Whether a source or a reaction depends on t or on u.
    pub fn has_sinks(&self) -> bool {
        self.cells.iter().any(|own| own.sink.is_some())
    }

    pub(super) fn acts_in_cells(&self) -> bool {
        (self.cells.iter())
            .any(|own| own.capacity.is_some() || own.diffusion.is_some() || own.sink.is_some())
    }

    pub fn has_wall_laws(&self) -> bool {
        !self.walls.is_empty()
    }

    pub fn capacity_uses_t(&self) -> bool {
        (self.cells.iter().flat_map(|own| &own.capacity)).any(|capacity| capacity.uses_t())
    }

    /// (m − m̄) ∂t u and s at the points of the `rule`, where they are not 0.
    pub(super) fn sinks<'a>(
        &self,
        cell: &CellValues<'a>,
        rule: &Rules,
        Moment { t, u, .. }: Moment,
        past: Past,
    ) -> Result<[Option<&'a mut Samples>; 2]> {
        let laws = &self.cells[cell.material()];
        if laws.capacity.is_none() && laws.sink.is_none() {
            return Ok([None, None]);
        }
        let (points, u) = (rule.points(), &*rule.values(cell, u));
        let site = Site { points, t, u };
        let stored = match (&laws.capacity, past) {
            (None, _) | (_, Past::Steady) => None,
            (Some(capacity), Past::Step { from, length }) => {
                let gain = capacity.gain(cell, site, rule.values(cell, from))?;
                gain.scale(&PerCell::all(1.0 / length));
                Some(gain)
            }
            (Some(capacity), Past::Rate(psi)) => {
                let excess = capacity.excess(cell, site)?;
                excess.multiply(rule.values(cell, psi));
                excess.scale(&PerCell::all(-1.0));
                Some(excess)
            }
        };
        let sunk = laws.sink.as_ref().map(|sink| sink.values(cell, site));
        Ok([stored, sunk.transpose()?])
    }

    /// (a − ā)∇u on the twin, at the points of the `rule`, unless it is 0.
    pub(super) fn flux<'a>(
        &self,
        cell: &CellValues<'a>,
        rule: &Rules,
        moment: Moment,
    ) -> Result<Option<Vector<'a, Pointwise>>> {
        let Some(diffusion) = &self.cells[cell.material()].diffusion else {
            return Ok(None);
        };
        let (points, t) = (&rule.rule.points, moment.t);
        let (u, mut gradient) = moment.for_diffusion(cell, rule);
        let (site, stand_in) = (
            Site { points, t, u },
            &self.coefficients.given(cell).diffusion,
        );
        if let (TensorCoefficient::Scalar(stand_in), None) = (stand_in, cell.distortion()) {
            gradient.multiply(diffusion.excess_of_entry(cell, site, 0, stand_in)?);
            return Ok(Some(gradient));
        }
        let excess = diffusion.excess(cell, site, stand_in)?;
        Ok(Some(
            self.coefficients.pulled_back(cell, excess).times(gradient),
        ))
    }

    /// As the scheme integrates it.
    pub fn excess(&self, moment: Moment, past: Past) -> Result<Excess> {
        self.excess_by(self.rule(), moment, past)
    }

    pub(super) fn excess_by(&self, rule: &Rules, moment: Moment, past: Past) -> Result<Excess> {
        let (space, Boundary { dirichlet, walls }) = (&*self.space, &*self.boundary);
        let Moment { t, u, .. } = moment;
        let (mut vector, gained, sunk) = match self.acts_in_cells() {
            true => self.in_cells(rule, moment, past)?,
            false => (vec![0.0; u.len()], CellField::default(), 0.0),
        };
        let fluxes = walls.stretched(self.walls.excess(space, walls, t, u)?.flux);
        let leaving: Vec<f64> = fluxes.iter().map(|flux| -flux).collect();
        walls.add_load(space, &leaving, &mut vector);
        let balance = Balance {
            stored: sum(gained.by_slot()),
            entered: walls.total(space, &fluxes) + dirichlet.total(&vector),
            generated: -sunk,
        };
        Ok(Excess {
            vector,
            rates: Account { balance, gained },
            fluxes,
        })
    }

    /// The cells' part of X, what each stores in a unit of time, and ∫ s.
    fn in_cells(
        &self,
        rule: &Rules,
        moment: Moment,
        past: Past,
    ) -> Result<(Vec<f64>, CellField, f64)> {
        let mut kept = [Stored::zeros(&self.space, 2)];
        let mut vectors = self.space.assemble_vectors(1, &mut kept, &|cell, out| {
            let (integrals, means) = (cell.zeros(2), out.cleared(0));
            for (row, sink) in [STORED, SUNK]
                .into_iter()
                .zip(self.sinks(cell, rule, moment, past)?)
            {
                if let Some(own) = sink.map(|sink| rule.means(cell, sink)) {
                    integrals[row] = integral(cell, own);
                    means.add_scaled(1.0, own);
                }
            }
            if let Some(flux) = self.flux(cell, rule, moment)? {
                cell.test_flux(&rule.test, flux, means);
            }
            out.keep(0, integrals);
            Ok(())
        })?;
        let sunk = sum(kept[0].field(SUNK).by_slot());
        Ok((vectors.swap_remove(0), kept[0].field(STORED), sunk))
    }

    /// The flux that the walls' laws add on the body's surface, as far as there are any.
    pub fn wall_fluxes(&self, t: f64, u: &[f64]) -> Result<Vec<f64>> {
        Ok(self
            .walls
            .excess(&self.space, &self.boundary.walls, t, u)?
            .flux)
    }

    /// The enthalpy of each cell, less ∫ m̄ u.
    pub fn heat(&self, t: f64, u: &[f64]) -> Result<CellField> {
        let rule = self.rule();
        self.space.try_map(|cell| {
            let Some(capacity) = &self.cells[cell.material()].capacity else {
                return Ok(PerCell::ZERO);
            };
            let (points, u) = (rule.points(), &*rule.values(cell, u));
            let heat = capacity.heat(cell, Site { points, t, u })?;
            Ok(integral(cell, rule.means(cell, heat)))
        })
    }
}
