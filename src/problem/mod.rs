//! The problem as the user states it, in a file or in code, and its checked form.
//!
//! `read` turns a problem file into a [`Problem`], and `job` checks that into a `Model` and a `Plan`.

mod block;
mod closure;
mod condition_tables;
mod document;
pub(crate) mod equation;
mod field;
mod groups;
mod job;
mod keys;
mod laws;
pub(crate) mod limits;
mod lookup;
mod materials;
mod memory;
mod mesh_path;
mod model;
mod overrides;
mod point_sources;
mod probes;
mod read;
mod seams;
mod settings;
mod statement;
mod switches;
mod symmetry;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod time_plan;
mod timeline;
mod typography;
mod values;
mod variables;

pub use closure::At;
pub use equation::{Condition, Equation, PointSource};
pub use field::Field;
pub(crate) use groups::Assignment;
pub(crate) use lookup::DEFAULT;
pub(crate) use memory::{RunSize, check_memory, check_memory_of};
pub(crate) use model::*;
pub(crate) use overrides::{Override, key_of_option};
pub(crate) use probes::extent;
pub(crate) use read::MeshSource;
pub use settings::{
    EstimatorSettings, Geometry, Mass, OutputSettings, Projection, Reconstruction, Scheme,
    SolverSettings, SpaceSettings, Symmetry, TimeSettings,
};
pub use statement::Problem;
pub(crate) use variables::AXIS_NAMES;
#[cfg(feature = "python")]
pub(crate) use {
    closure::{Failure, Vectorised},
    document::{Entry, Value},
};
