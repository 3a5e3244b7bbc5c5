//! Richardson extrapolation of the backward Euler method: the paper's algorithm.
//!
//! The sequences v_ℓ never restart from the extrapolated value, which would cost all orders above two.
//! Only after a switch of the data do they begin anew.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::evolution::{EulerSequences, Evolution, ImplicitStep, State, Weights};
use super::mesh::TimeMesh;
use super::scheme::{Scheme, StepLoads, StepResult, interpolated};
use crate::error::Result;
use crate::fem::lobatto_points;
use crate::forms::{Balance, Load};

pub(super) struct Euler {
    evolution: Arc<dyn Evolution>,
    mesh: Arc<TimeMesh>,
    nodes: Vec<f64>,
    sequences: Box<dyn EulerSequences>,
    /// The balance when the sequences began.
    balance_at_start: Balance,
}

/// α_ℓ = (−1)^(L−ℓ) ℓ^L / (ℓ! (L−ℓ)!), from step S1 of the paper's algorithm.
fn alpha(order: usize, l: usize) -> f64 {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    (-1f64).powi((order - l) as i32) * (l as f64).powi(order as i32)
        / (factorial(l) * factorial(order - l))
}

impl Euler {
    pub fn new(evolution: Arc<dyn Evolution>, mesh: Arc<TimeMesh>, order: usize) -> Self {
        Self {
            sequences: evolution.euler_sequences(&mesh.sizes, order),
            evolution,
            mesh,
            nodes: lobatto_points(order),
            balance_at_start: Balance::default(),
        }
    }

    /// Substep `k` of the `l` in step `j`: the inner loop of step S3 of the paper's algorithm.
    fn substep<'a>(
        &self,
        j: usize,
        l: usize,
        k: usize,
        loads: &'a [Arc<Load>],
    ) -> Result<ImplicitStep<'a>> {
        let (dirichlet, fraction) = (self.evolution.dirichlet(), k as f64 / l as f64);
        let mut values = Vec::new();
        if dirichlet.uses_t() {
            // The exact values: interpolating them in time would cost η_t an order.
            let exact = dirichlet.values(self.mesh.at(j, fraction))?;
            values.extend(dirichlet.nodes.iter().copied().zip(exact));
        }
        Ok(ImplicitStep {
            length: self.mesh.sizes[j - 1] / l as f64,
            t: self.mesh.at(j, fraction),
            load: interpolated(&self.nodes, loads, fraction),
            values,
        })
    }

    /// Takes v_ℓ through step `j`.
    fn advance_sequence(&self, j: usize, l: usize, loads: StepLoads) -> Result<()> {
        let substeps = (1..=l).map(|k| self.substep(j, l, k, loads.own));
        let substeps = substeps.collect::<Result<Vec<_>>>()?;
        // What fails in the next step is reported there.
        let next = loads
            .next
            .and_then(|next| self.substep(j + 1, l, 1, next).ok());
        self.sequences.advance(l - 1, &substeps, next.as_ref())
    }

    /// u_h^j = Σ α_ℓ v_ℓ, and ψ^j = −Σ α_ℓ (v_ℓ^j − v_ℓ^(j−1/ℓ)) ℓ/τ from the paper's remark on ψ.
    fn extrapolate(&mut self, tau: f64) -> Result<StepResult> {
        let order = self.nodes.len();
        let weights = |l: usize| Weights {
            value: alpha(order, l),
            increment: -alpha(order, l) * l as f64 / tau,
        };
        let sum = self
            .sequences
            .combine(&(1..=order).map(weights).collect::<Vec<_>>())?;
        Ok(StepResult {
            u: sum.values,
            psi: sum.increments,
            balance: self.balance_at_start.plus(1.0, sum.balance),
        })
    }

    /// Each free thread takes the longest sequence that is left, so that all end at about one time.
    fn advance_all(&self, j: usize, loads: StepLoads) -> Result<()> {
        let (order, taken) = (self.nodes.len(), AtomicUsize::new(0));
        let threads = if self.evolution.is_small() {
            1
        } else {
            rayon::current_num_threads().min(order)
        };
        let next =
            || Some(order.saturating_sub(taken.fetch_add(1, Ordering::Relaxed))).filter(|&l| l > 0);
        let failure = |l| {
            self.advance_sequence(j, l, loads)
                .err()
                .map(|error| (l, error))
        };
        let failures = (0..threads)
            .into_par_iter()
            .flat_map_iter(|_| std::iter::from_fn(next).filter_map(failure));
        // The error of the longest sequence, whichever thread had it.
        failures
            .max_by_key(|(l, _)| *l)
            .map_or(Ok(()), |(_, error)| Err(error))
    }
}

impl Scheme for Euler {
    fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    fn prepare(&mut self, j: usize) -> Result<()> {
        self.sequences.prepare(j, self.mesh.sizes[j - 1])
    }

    fn factorisations(&self) -> usize {
        self.sequences.factorisations()
    }

    fn euler_sequences(&self) -> Option<&dyn EulerSequences> {
        Some(&*self.sequences)
    }

    fn looks_ahead(&self, j: usize) -> bool {
        self.mesh.sizes.get(j) == Some(&self.mesh.sizes[j - 1]) && !self.mesh.is_switch(j + 1)
    }

    fn advance(&mut self, last: &State, loads: StepLoads) -> Result<StepResult> {
        let j = last.index + 1;
        if j == 1 || self.mesh.is_switch(j - 1) {
            self.sequences.start(last)?;
            self.balance_at_start = last.balance;
        }
        self.advance_all(j, loads)?;
        self.extrapolate(self.mesh.sizes[j - 1])
    }
}

#[cfg(test)]
mod tests {
    use super::alpha;

    #[test]
    fn the_weights_cancel_the_error_terms_below_the_order() {
        for order in 2..=8 {
            for power in 0..order as i32 {
                let sum: f64 = (1..=order)
                    .map(|l| alpha(order, l) / (l as f64).powi(power))
                    .sum();
                assert!((sum - f64::from(power == 0)).abs() < 1e-11);
            }
        }
    }
}
