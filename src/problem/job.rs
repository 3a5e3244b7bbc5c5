//! Checks a [`Problem`] and fills in its defaults.

use std::sync::Arc;
use std::time::Instant;

use super::field::Field;
use super::limits::{self, MAX_DEGREE, MAX_REFINE, MAX_UNKNOWNS};
use super::memory::RunSize;
use super::model::{Budget, EstimatorPlan, Goal, Job, Laws, MemoryBudget, Model, Plan, Timeline};
use super::probes::shown;
use super::settings::{Geometry, Mass, Reconstruction, Scheme};
use super::statement::Problem;
use crate::error::Result;
use crate::mesh::Shape;

const DEFAULT_DEGREE: usize = 2;

impl Problem {
    /// Checks everything that needs no sampling, and refines the mesh last.
    pub(crate) fn job(&self) -> Result<Job> {
        if self.space.geometry == Geometry::Straight && self.mesh.is_curved() {
            let mesh = Arc::new(self.mesh.straightened());
            return Self {
                mesh,
                ..self.clone()
            }
            .job();
        }
        let started = Instant::now();
        self.seamed()?.job_with_seams(started)
    }

    fn job_with_seams(&self, started: Instant) -> Result<Job> {
        let cells = self.mesh.cell_count();
        let mut plan = self.unrefined_plan(cells)?;
        let goal = self.goal(plan.mass)?;
        self.within("output.every", self.output.every, 1..=usize::MAX)?;
        let mut model = self.model()?;
        self.give_up_bound(&mut model, &mut plan, &goal)?;
        if let Some(time) = &plan.time {
            model.timeline = Timeline::new(&model, &self.mesh, time.steps.end());
        }
        model.warnings.extend(of_saved_start(&model));
        self.check_first_run(&model.memory, &plan, cells)?;
        if self.space.refine > 0 {
            plan.mesh = Arc::new(self.mesh.refined(self.space.refine)?);
        }
        Ok(Job {
            model,
            plan,
            goal,
            read_seconds: self.origin.seconds + started.elapsed().as_secs_f64(),
        })
    }

    /// Checks the limits as if the mesh had `cells`, so that a mesh past them need not be made.
    pub(super) fn check_limits(&self, cells: usize) -> Result<()> {
        self.check_first_run(&self.memory_budget(), &self.unrefined_plan(cells)?, cells)
    }

    /// The plan on the user's mesh, if `cells` stay within the limits once they are refined.
    fn unrefined_plan(&self, cells: usize) -> Result<Plan> {
        let degree = self.within(
            "space.degree",
            self.space.degree.unwrap_or(DEFAULT_DEGREE),
            1..=MAX_DEGREE,
        )?;
        let mass = self.mass(degree)?;
        let refine = self.within("space.refine", self.space.refine, 0..=MAX_REFINE)?;
        limits::check_unknowns(
            &self.place_of_size(),
            self.mesh.dimension(),
            cells,
            refine,
            degree,
        )?;
        let time = self.time.as_ref().map(|time| self.time_plan(time));
        Ok(Plan {
            mesh: self.mesh.clone(),
            degree,
            mass,
            projection: self.space.initial,
            time: time.transpose()?,
            estimator: self.estimator_plan()?,
        })
    }

    fn check_first_run(&self, budget: &MemoryBudget, plan: &Plan, cells: usize) -> Result<()> {
        let run = RunSize::with_cells(budget.data, plan, cells).refined(self.space.refine);
        budget.check(&self.place_of_size(), &[run], 0.0)
    }

    /// The setting to name when a run is too large, or else the problem itself.
    fn place_of_size(&self) -> String {
        if self.space.refine > 0 {
            return self.place("space.refine");
        }
        let is_high = self
            .space
            .degree
            .is_some_and(|degree| degree > DEFAULT_DEGREE);
        let place = self
            .origin
            .places
            .get(if is_high { "space.degree" } else { "mesh" });
        place.unwrap_or(&self.origin.name).clone()
    }

    fn model(&self) -> Result<Model> {
        let mut warnings = [self.mesh.warnings(), &self.origin.warnings].concat();
        let (materials, material_of_label) = self.materials(&mut warnings)?;
        let conditions = self.conditions(&mut warnings)?;
        warnings.extend(self.sampled_curve());
        warnings.extend(self.unused_periodicity());
        let mut model = Model {
            name: self.origin.name.clone(),
            mesh: self.mesh.clone(),
            materials,
            material_of_label,
            conditions: conditions.parts,
            condition_of_label: conditions.part_of_label,
            laws: None,
            point_sources: self.placed_sources(&mut warnings)?,
            steady_start: self.equation.steady_start && self.time.is_some(),
            symmetry: self.space.symmetry,
            axis: conditions.axis,
            probes: self.probes(&mut warnings)?,
            heat_flux: self.output.heat_flux,
            warnings,
            memory: self.memory_budget(),
            timeline: Timeline::empty(0.0),
        };
        self.separate_laws(&mut model)?;
        match &model.laws {
            Some(laws) => self.check_method_for(laws, &mut model.warnings)?,
            None => self.warn_of_unused_guess(&mut model),
        }
        if model.has_zero_data() {
            model.warnings.push(
                "the source, the initial value and the boundary data are all 0, so the solution is 0; \
                 give one of them, as with --source 1"
                    .to_string(),
            );
        }
        Ok(model)
    }

    fn check_method_for(&self, laws: &Laws, warnings: &mut Vec<String>) -> Result<()> {
        let law = laws.fields().next().map_or("", Field::place);
        if (self.time.as_ref()).is_some_and(|time| time.scheme != Scheme::Euler) {
            return self.refuse(
                "time.scheme",
                format!(
                    "this scheme needs a linear, fixed operator, but {law} makes it depend on u or t"
                ),
                "choose the scheme \"euler\", whose `order` may be from 2 to 8",
            );
        }
        if self.estimator.reconstruction == Some(Reconstruction::Legendre) {
            warnings.push(format!(
                "{}: the stencil is used in its place, because of {law}",
                self.place("estimator.reconstruction")
            ));
        }
        Ok(())
    }

    /// Only Newton's method needs a first guess of a steady state.
    fn warn_of_unused_guess(&self, model: &mut Model) {
        let Some(material) = model.materials.iter().find(|own| !own.initial.is_zero()) else {
            return;
        };
        let reason = match (&self.time, model.steady_start) {
            (None, _) => {
                "the problem is steady, so the initial value is not used; give an end time to use it"
            }
            (Some(_), true) => {
                "the run starts from the steady state, so the initial value is not used"
            }
            (Some(_), false) => return,
        };
        (model.warnings).push(format!("{}: {reason}", material.initial.place()));
    }

    /// The warning that the bound is not for the round body that the user may have in mind.
    fn sampled_curve(&self) -> Option<String> {
        if self.space.geometry == Geometry::Straight {
            return None;
        }
        let point = self.mesh.sampled_curve()?;
        let (curve, body) = match self.mesh.shape() {
            Shape::Interval | Shape::Triangle => ("curve", "polygon"),
            Shape::Tetrahedron => ("curved surface", "polyhedron"),
        };
        Some(format!(
            "{}: the boundary near {} looks like a sampled {curve}. The solution and its bound are \
             for the {body}, and refining does not round it; mesh with gmsh -order 2 to mend that",
            self.mesh.name(),
            shown(&point[..self.mesh.dimension()])
        ))
    }

    fn mass(&self, degree: usize) -> Result<Mass> {
        let (highest, degrees) = match self.mesh.shape() {
            Shape::Interval | Shape::Triangle => (2, "1 or 2"),
            Shape::Tetrahedron => (1, "1 on tetrahedra"),
        };
        // The nodes integrate a weight or a curved cell's Jacobian poorly.
        let prefers_consistent = self.estimator.tolerance.is_some()
            || self.space.symmetry.is_some()
            || self.mesh.is_curved();
        match self.space.mass {
            Some(Mass::Lumped) if degree > highest => self.refuse(
                "space.mass",
                format!("lumped mass needs degree {degrees}, and the degree is {degree}"),
                "choose consistent mass, as with --mass consistent, or a lower degree",
            ),
            Some(mass) => Ok(mass),
            None if degree <= highest && !prefers_consistent => Ok(Mass::Lumped),
            None => Ok(Mass::Consistent),
        }
    }

    fn goal(&self, mass: Mass) -> Result<Goal> {
        let settings = &self.estimator;
        let budget = Budget {
            unknowns: self.within(
                "estimator.max_unknowns",
                settings.max_unknowns,
                1..=MAX_UNKNOWNS,
            )?,
            seconds: self
                .positive("estimator.max_seconds", settings.max_seconds)?
                .min(1e9),
        };
        match (settings.tolerance, settings.certify) {
            (None, false) => Ok(Goal::Solve),
            (None, true) => Ok(Goal::Certify(budget)),
            (Some(tolerance), false) => Ok(Goal::Tolerance {
                tolerance: self.positive("estimator.tolerance", tolerance)?,
                choose_degree: self.space.degree.is_none() && mass != Mass::Lumped,
                choose_order: self.time.as_ref().is_some_and(|time| time.order.or(time.scheme.fixed_order()).is_none()),
                budget,
            }),
            (Some(_), true) => self.refuse(
                "estimator.certify",
                format!("a certificate leaves the run as it is, but {} asks to adapt it", self.place("estimator.tolerance")),
                "ask for one of them; --set estimator.tolerance= or --set estimator.certify=false drops the file's",
            ),
        }
    }

    fn estimator_plan(&self) -> Result<Option<EstimatorPlan>> {
        let settings = &self.estimator;
        let wishes = [
            ("estimator.tolerance", settings.tolerance.is_some()),
            ("estimator.certify", settings.certify),
            ("estimator.guaranteed", settings.guaranteed),
        ];
        let wish = wishes.into_iter().find(|&(_, is_wished)| is_wished);
        if !settings.enabled {
            let Some((key, _)) = wish else {
                return Ok(None);
            };
            let cause = format!(
                "this needs the estimator, which {} switches off",
                self.place("estimator.enabled")
            );
            return self.refuse(key, cause, "ask for one of them");
        }
        let at_least = |key, value: Option<f64>, least: f64| match value {
            Some(value) if !(least..=f64::MAX).contains(&value) => self.refuse(
                key,
                format!("{value} cannot bound a Green's function"),
                "give a finite, positive number",
            ),
            _ => Ok(value),
        };
        Ok(Some(EstimatorPlan {
            reconstruction: settings.reconstruction,
            guaranteed: wish.is_some(),
            kappa0: at_least("estimator.kappa0", settings.kappa0, f64::MIN_POSITIVE)?,
            kappa1: at_least("estimator.kappa1", settings.kappa1, 0.0)?,
            kappa1_prime: at_least("estimator.kappa1_prime", settings.kappa1_prime, 0.0)?,
            gamma: at_least("estimator.gamma", settings.gamma, f64::MIN)?,
        }))
    }
}

/// The warnings about an initial value that comes from a file.
fn of_saved_start(model: &Model) -> Vec<String> {
    let mut warnings = Vec::new();
    for initial in model.materials.iter().map(|material| &material.initial) {
        let Some(saved) = initial.saved() else {
            continue;
        };
        let time = saved
            .time()
            .filter(|&time| time != 0.0 && !model.timeline.data.is_empty());
        let clock = time.map(|time| {
            format!(
                "{}: the file's step is at t = {time}, and this run's clock starts again at 0; \
                 data that are to go on from there need t + {time} in the place of t",
                initial.place()
            )
        });
        for warning in saved.warnings().iter().cloned().chain(clock) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    warnings
}
