//! Finite elements for linear parabolic equations, with bounds on the largest pointwise error.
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
//! | give data as closures | [`Problem::new`] and [`Field`] |
//! | write the files for ParaView | [`solve_into`] |
//! | follow the steps | [`solve_with`] and an [`Observer`] |
//! | run a convergence study | [`converge`] |

#![warn(missing_docs)]

mod adapt;
#[doc(hidden)]
pub mod cli;
mod error;
mod estimate;
mod formula;
mod linear;
mod mesh;
mod output;
mod problem;
mod run;
mod simd;
mod space;
mod text;
mod time;

pub use adapt::{converge, solve, solve_with};
pub use error::{Error, Result};
pub use estimate::{Bound, Indicators};
pub use mesh::Mesh;
pub use output::{ResultFiles, solve_into};
pub use problem::{
    Condition, Diffusion, Equation, EstimatorSettings, Field, Mass, OutputSettings, Problem,
    Projection, Reconstruction, Scheme, SpaceSettings, TimeSettings,
};
pub use run::{Fields, Grid, Observer, Pass, ProbeValue, Seconds, Solution, Start, Step, Summary};
