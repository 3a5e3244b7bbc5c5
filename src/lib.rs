//! Finite elements for parabolic equations, with bounds on the largest pointwise error.
//!
//! A [`Problem`] states m ∂t u − div(a ∇u) + b·∇u + c u = f on a [`Mesh`], with the tables of a
//! problem file as its fields. [`solve`] gives a [`Solution`], whose [`Summary`] holds the [`Bound`].
//!
//! ```
//! use parabound::{Mesh, Problem};
//!
//! let text = "
//!     [equation]
//!     initial = 'sin(pi*x)'
//!     [time]
//!     end = 0.1
//!     [estimator]
//!     tolerance = 1e-8";
//! let problem = Problem::from_toml_on(Mesh::interval(0.0, 1.0, 4)?, text)?;
//! let solution = parabound::solve(&problem)?;
//!
//! let bound = solution.summary().bound.unwrap();
//! let exact = (-0.1 * std::f64::consts::PI.powi(2)).exp();
//! assert!(bound.guaranteed && bound.total <= 1e-8);
//! assert!((solution.value_at([0.5, 0.0]).unwrap() - exact).abs() <= bound.total);
//! # Ok::<(), parabound::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | read a problem file | [`Problem::read`] |
//! | give data as closures | [`Problem::new`] and [`Field::new`] |
//! | solve in a body of revolution, or a ball | [`SpaceSettings::symmetry`] |
//! | get heat flows, means and the balance | [`Summary::totals`] |
//! | start from earlier results | [`Field::from_results`] |
//! | learn the likely error | [`EstimatorSettings::check`] and [`Summary::check`] |
//! | limit the memory | [`SolverSettings::max_memory`] |
//! | write the files for ParaView | [`solve_into`] |
//! | get the values at the nodes | [`Solution::nodal_values`] and [`Solution::grid`] |
//! | follow the steps, or cancel a run | [`solve_with`] and an [`Observer`] |
//! | run a convergence study | [`converge`] |
//!
//! Some items have two coordinates whatever the mesh, with y = 0 on an interval. These siblings
//! take as many as the mesh has, so use them for a solid:
//!
//! | two coordinates | any dimension |
//! | --- | --- |
//! | [`Field::of_space_and_time`], [`Field::of_space`] | [`Field::new`], [`Field::steady`] |
//! | [`Diffusion::Tensor`] | [`Diffusion::Symmetric`] |
//! | [`Equation::convection`] | [`Equation::velocity`] |
//! | [`OutputSettings::probes`] | [`OutputSettings::probe_points`] |
//! | [`Solution::value_at`] | [`Solution::value_at_point`] |
//! | [`Grid::points`] | [`Grid::coordinates`] |
//! | [`Summary::probes`] | [`Summary::probe_values`] |

#![warn(missing_docs)]

mod adapt;
#[doc(hidden)]
pub mod cli;
mod error;
mod estimate;
mod fem;
mod forms;
mod formula;
mod linear;
mod mesh;
mod output;
mod problem;
#[cfg(feature = "python")]
mod python;
mod report;
mod run;
mod saved;
mod simd;
mod text;
mod time;

pub use adapt::{converge, solve, solve_with};
pub use error::{Error, Result};
pub use estimate::{Bound, Indicators};
pub use forms::Balance;
pub use mesh::Mesh;
pub use output::{ResultFiles, solve_into};
pub use problem::equation::Diffusion;
pub use problem::{
    At, Condition, Equation, EstimatorSettings, Field, Geometry, Mass, OutputSettings, PointSource,
    Problem, Projection, Reconstruction, Scheme, SolverSettings, SpaceSettings, Symmetry,
    TimeSettings,
};
pub use run::{
    Check, Fields, Grid, Observer, Pass, ProbeValue, Seconds, Solution, Start, Statistics, Step,
    Summary, Totals,
};
