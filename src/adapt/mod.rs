//! Whole jobs: one run, or repeated runs for a check, a tolerance, a certificate or a convergence study.

mod adaptation;
mod budget;
mod certify;
mod check;
mod companion;
mod corners;
mod fallback;
mod features;
mod marking;
mod outlook;
mod pass;
mod passes;
mod refinement;
mod ridges;
mod seams;
mod singular;
mod solve;
mod study;
#[cfg(test)]
mod tests;
mod threads;
mod tolerance;
mod watch;

pub use self::solve::{solve, solve_with};
pub use self::study::converge;
pub(crate) use self::study::converge_with;
pub(crate) use threads::thread_pool;
#[cfg(feature = "python")]
pub(crate) use threads::thread_pool_with;
