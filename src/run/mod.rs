//! One solve, which hands each step to an observer.

mod allowed;
mod boxes;
mod diagnostics;
mod gauge;
mod heat_flux;
mod jump;
mod observed;
mod output_grid;
mod overshoot;
mod report;
mod setup;
mod shock;
mod solution;
mod start;
mod stream;
mod totals;

pub(crate) use self::jump::BoundaryJump;
pub(crate) use self::observed::{Observed, SecondOpinion, check_cancelled, solve_once};
pub(crate) use self::output_grid::OutputGrid;
pub use self::report::*;
pub use self::solution::Solution;
pub(crate) use self::stream::{Reported, Run};
pub use self::totals::{Statistics, Totals};
pub(crate) use boxes::box_around;
