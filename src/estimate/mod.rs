//! Turns the stream of steps into bounds:
//!
//! ‖u(t_n) − u_h^n‖ ≤ η_init + η_f + η_t + η_ell + η_boundary.
//!
//! Start at `theorem.rs`. docs/method.md has the formulas, and docs/guarantee.md the proof.

mod accumulation;
mod attribution;
mod bound;
mod carried;
mod constants;
mod data;
mod elliptic;
mod estimator;
mod foundation;
mod gathering;
mod history;
mod hypotheses;
mod initial;
mod layer;
mod propagation;
mod reconstruction;
mod residence;
mod rigour;
mod round_off;
mod setup;
mod split;
mod step_terms;
mod sudden;
#[cfg(test)]
mod tests;
mod theorem;
mod weak;

pub(crate) use attribution::{Attribution, Norm, TermIndicators};
pub use bound::{Bound, Indicators};
pub(crate) use estimator::{Detail, Estimated, Estimator};
pub(crate) use initial::SteadyError;
pub(crate) use round_off::largest_gradient;
pub(crate) use setup::Timing;
