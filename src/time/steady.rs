//! The steady state of a problem whose operator depends on u.

use super::evolution::Blend;
use super::implicit::{Implicit, explained};
use crate::error::Result;
use crate::fem::Space;
use crate::forms::{Account, Load, Past, Varying};
use crate::linear::{Failure, Newton, Target};

/// The last correction may be this part of how much u varies.
const TOLERANCE: f64 = 1e-11;
/// From far above, Newton's method comes down a fourth power by only a quarter in each.
const MOST_ITERATIONS: usize = 80;
/// A step in pseudo-time only leads the way, and need not be accurate.
const ROUGH: f64 = 1e-3;
/// Such steps grow by this factor, and shrink by its square after a failure.
const GROWTH: f64 = 3.0;
const MOST_STEPS: usize = 120;
/// The steady equations are tried again after so many of them.
const PATIENCE: usize = 4;
/// The place of a jump of the diffusion settles within so many passes, as far as the mesh lets it.
const LAGGED_PASSES: usize = 30;

const REMEDY: &str = "see whether a steady state exists: heat must be able to leave, and a source must not run away. \
                      `initial` gives a first guess, and a [time] table shows where u goes";

struct Search<'a> {
    varying: &'a Varying,
    load: Blend<'a>,
    newton: Newton,
}

impl Search<'_> {
    /// The solution from `guess`, and what the excess adds to its balance.
    fn solve(
        &mut self,
        guess: &[f64],
        past: Past,
        target: Target,
    ) -> Result<(Vec<f64>, Account), Failure> {
        let mut equations = Implicit::new(self.varying, 0.0, &self.load, past);
        self.newton.forget();
        let u = match self.newton.solve(&mut equations, guess.to_vec(), target) {
            Err(_) if self.varying.diffusion_may_jump() => {
                equations.solve_lagging(&mut self.newton, guess.to_vec(), target, LAGGED_PASSES)?
            }
            outcome => outcome?,
        };
        Ok((u, equations.rates))
    }

    fn directly(&mut self, guess: &[f64]) -> Result<(Vec<f64>, Account), Failure> {
        let target = Target {
            origin: &vec![guess[0]; guess.len()],
            tolerance: TOLERANCE,
            most_iterations: MOST_ITERATIONS,
        };
        self.solve(guess, Past::Steady, target)
    }

    /// Follows the problem in time from `u`, with ever longer steps from this `length` on.
    fn in_pseudo_time(&mut self, mut u: Vec<f64>, mut length: f64) -> Option<(Vec<f64>, Account)> {
        for step in 1..=MOST_STEPS {
            let target = Target {
                origin: &u,
                tolerance: ROUGH,
                most_iterations: MOST_ITERATIONS / 4,
            };
            match self.solve(&u, Past::Step { from: &u, length }, target) {
                Ok((next, _)) => (u, length) = (next, length * GROWTH),
                Err(_) => length /= GROWTH * GROWTH,
            }
            if let Some(Ok(found)) = step.is_multiple_of(PATIENCE).then(|| self.directly(&u)) {
                return Some(found);
            }
        }
        None
    }
}

/// Tries Newton's method from the solution of the `linear` stand-ins and from `guess`. Then it follows
/// `guess` in time, from steps of `fastest_time` on. It also gives what the excess adds to the balance.
pub(crate) fn steady_state(
    space: &Space,
    varying: &Varying,
    load: &Load,
    linear: Option<Vec<f64>>,
    guess: Vec<f64>,
    fastest_time: f64,
) -> Result<(Vec<f64>, Account)> {
    let mut search = Search {
        varying,
        load: Blend {
            vectors: vec![(1.0, &load.vector)],
            rates: load.rates,
        },
        newton: Newton::new(&varying.solver),
    };
    if let Some(Ok(found)) = linear.map(|linear| search.directly(&linear)) {
        return Ok(found);
    }
    search.directly(&guess).or_else(|failure| {
        (search.in_pseudo_time(guess, fastest_time))
            .ok_or_else(|| explained(space, failure, "for the steady state", REMEDY))
    })
}
