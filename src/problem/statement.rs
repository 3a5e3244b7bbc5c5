//! The problem as the user states it, before any check.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::equation::{Condition, Equation, PointSource};
use super::settings::{
    EstimatorSettings, OutputSettings, SolverSettings, SpaceSettings, TimeSettings,
};
use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// The problem m ∂t u − div(a ∇u) + b·∇u + c u = f, and how to solve it.
///
/// Its fields are the tables of the problem file, with the same defaults. They are checked when
/// the problem is solved.
///
/// ```
/// use parabound::{Condition, Field, Mesh, Problem, TimeSettings};
///
/// let mut problem = Problem::new(Mesh::interval(0.0, 1.0, 16)?);
/// problem.equation.diffusion = Some(0.5.into());
/// problem.equation.source = Some("exp(-t) * x".parse()?);
/// problem.equation.initial = Some(Field::new(|at| at.x() * (2.0 - at.x())));
/// problem.boundaries.push(("right".into(), Condition::Flux(0.0.into())));
/// problem.time = Some(TimeSettings::until(1.0));
/// # Ok::<(), parabound::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    /// The mesh, before any refinement.
    pub mesh: Arc<Mesh>,
    /// The data of the equation.
    pub equation: Equation,
    /// Physical groups of cells, by name or number, with the data in which they differ.
    pub regions: Vec<(String, Equation)>,
    /// Physical groups of facets, by name or number, with their conditions. The name
    /// `default` stands for the rest of the boundary, which otherwise gets u = 0.
    pub boundaries: Vec<(String, Condition)>,
    /// Sources at single points.
    pub point_sources: Vec<PointSource>,
    /// The discretisation in space.
    pub space: SpaceSettings,
    /// The discretisation in time, or `None` for the steady problem.
    pub time: Option<TimeSettings>,
    /// What to find out about the error.
    pub estimator: EstimatorSettings,
    /// What the solver may use.
    pub solver: SolverSettings,
    /// What to report.
    pub output: OutputSettings,
    pub(super) origin: Origin,
}

/// Where the problem was read from, for messages and the summary.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    pub name: String,
    /// For a key such as `time.end`, the line or the option that set it.
    pub places: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    pub seconds: f64,
}

impl Problem {
    /// The steady problem −Δu = 0 with u = 0 on the boundary, to be filled in.
    pub fn new(mesh: impl Into<Arc<Mesh>>) -> Self {
        let mesh = mesh.into();
        Self {
            origin: Origin {
                name: mesh.name().to_string(),
                ..Origin::default()
            },
            mesh,
            equation: Equation::default(),
            regions: Vec::new(),
            boundaries: Vec::new(),
            point_sources: Vec::new(),
            space: SpaceSettings::default(),
            time: None,
            estimator: EstimatorSettings::default(),
            solver: SolverSettings::default(),
            output: OutputSettings::default(),
        }
    }

    /// Where the user set `key`, or else the key itself.
    pub(super) fn place(&self, key: &str) -> String {
        self.origin
            .places
            .get(key)
            .map_or(key, String::as_str)
            .to_string()
    }

    /// The place of a field for any dimension, which a problem file sets under the key `in_file`.
    pub(super) fn place_of_sibling(&self, field: &str, in_file: &str) -> String {
        let is_from_file = self.mesh.dimension() > 2 && self.origin.places.contains_key(in_file);
        self.place(if is_from_file { in_file } else { field })
    }

    pub(super) fn refuse<T>(
        &self,
        key: &str,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Result<T> {
        Err(Error::input(self.place(key), cause, remedy))
    }

    pub(super) fn within(
        &self,
        key: &str,
        count: usize,
        range: RangeInclusive<usize>,
    ) -> Result<usize> {
        let (least, most) = (range.start(), range.end());
        if count < *least {
            self.refuse(
                key,
                format!("{count} is too small"),
                format!("give at least {least}"),
            )
        } else if count > *most {
            self.refuse(
                key,
                format!("this is past the limit of {most}"),
                format!("give a number from {least} to {most}"),
            )
        } else {
            Ok(count)
        }
    }

    pub(super) fn positive(&self, key: &str, number: f64) -> Result<f64> {
        if (1e-100..=1e100).contains(&number) {
            return Ok(number);
        }
        self.refuse(
            key,
            format!("{number:?} is out of range"),
            "give a positive number, from 1e-100 to 1e100",
        )
    }
}
