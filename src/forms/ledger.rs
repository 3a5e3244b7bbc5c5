//! The heat balance of the discrete equations: the sum of all rows of M u′ + K u = F + R.
//!
//! R is what holds the fixed nodes at their values. It is 0 in the other rows.

use super::balance::Balance;
use super::boundary::Boundary;
use super::operators::Operators;
use crate::fem::Space;
use crate::linear::{Functional, sum};

/// The parts of the balance that are linear in u.
#[derive(Clone)]
pub(crate) struct Ledger {
    /// All rows of M, and its fixed ones.
    heat: Functional,
    held_heat: Functional,
    /// ⟨α u, 1⟩, less the fixed rows of K.
    leaving: Functional,
    /// (b·∇u + c u, 1)
    uptake: Functional,
}

impl Ledger {
    pub fn new(space: &Space, boundary: &Boundary, operators: &Operators) -> Self {
        let Operators {
            mass,
            stiffness,
            uptake,
        } = operators;
        let fixed = || boundary.dirichlet.nodes.iter().map(|&node| node as usize);
        let mut leaving = vec![0.0; space.size()];
        boundary.walls.add_cooling(space, &mut leaving);
        let total = sum(&leaving) - fixed().map(|node| stiffness.row_sums[node]).sum::<f64>();
        (leaving
            .iter_mut()
            .zip(stiffness.matrix.sum_of_rows(fixed())))
        .for_each(|(leaving, held)| *leaving -= held);
        Self {
            heat: Functional::of_weights(mass.row_sums()),
            held_heat: Functional::of_weights(mass.sum_of_rows(fixed())),
            leaving: Functional::new(leaving, total),
            uptake: (**uptake).clone(),
        }
    }

    /// The same for vectors in another order.
    pub fn map(&self, moved: impl Fn(&Functional) -> Functional) -> Self {
        Self {
            heat: moved(&self.heat),
            held_heat: moved(&self.held_heat),
            leaving: moved(&self.leaving),
            uptake: moved(&self.uptake),
        }
    }

    /// What M u contributes. Only its changes count.
    pub fn content(&self, u: &[f64]) -> Balance {
        Balance {
            stored: self.heat.of(u),
            entered: self.held_heat.of(u),
            generated: 0.0,
        }
    }

    /// What K u contributes in a unit of time.
    pub fn rates(&self, u: &[f64]) -> Balance {
        Balance {
            stored: 0.0,
            entered: -self.leaving.of(u),
            generated: -self.uptake.of(u),
        }
    }
}
