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
use crate::error::{Error, Result};
use crate::fem::lobatto_points;
use crate::forms::{Account, Load};

pub(super) struct Euler {
    evolution: Arc<dyn Evolution>,
    mesh: Arc<TimeMesh>,
    nodes: Vec<f64>,
    sequences: Box<dyn EulerSequences>,
    /// The account when the sequences began.
    opening: Account,
    first_cut: Option<usize>,
}

/// A step whose equations cannot be solved is halved, at most so often.
const MOST_CUTS: u32 = 12;

/// One of the 2^`cuts` equal parts of step `j`.
#[derive(Clone, Copy)]
struct Part {
    j: usize,
    cuts: u32,
    index: usize,
}

impl Part {
    fn whole(j: usize) -> Self {
        Self {
            j,
            cuts: 0,
            index: 0,
        }
    }

    fn halves(self) -> [Self; 2] {
        [0, 1].map(|half| Self {
            cuts: self.cuts + 1,
            index: 2 * self.index + half,
            ..self
        })
    }

    /// Its share of the step.
    fn share(self) -> f64 {
        1.0 / f64::from(1 << self.cuts)
    }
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
            opening: Account::default(),
            first_cut: None,
        }
    }

    /// Substep `k` of the `l` in a `step`: the inner loop of step S3 of the paper's algorithm.
    fn substep<'a>(
        &self,
        step: Part,
        l: usize,
        k: usize,
        loads: &'a [Arc<Load>],
    ) -> Result<ImplicitStep<'a>> {
        let (dirichlet, j) = (self.evolution.dirichlet(), step.j);
        let fraction = (step.index as f64 + k as f64 / l as f64) * step.share();
        let mut values = Vec::new();
        if dirichlet.uses_t() {
            // The exact values: interpolating them in time would cost η_t an order.
            let exact = dirichlet.values(self.mesh.at(j, fraction))?;
            values.extend(dirichlet.nodes.iter().copied().zip(exact));
        }
        Ok(ImplicitStep {
            length: self.tau(step) / l as f64,
            t: self.mesh.at(j, fraction),
            load: interpolated(&self.nodes, loads, fraction),
            values,
        })
    }

    fn tau(&self, step: Part) -> f64 {
        self.mesh.sizes[step.j - 1] * step.share()
    }

    /// Takes v_ℓ through a `step`.
    fn advance_sequence(&self, step: Part, l: usize, loads: StepLoads) -> Result<()> {
        let substeps = (1..=l).map(|k| self.substep(step, l, k, loads.own));
        let substeps = substeps.collect::<Result<Vec<_>>>()?;
        // What fails in the next step is reported there.
        let next = loads
            .next
            .and_then(|next| self.substep(Part::whole(step.j + 1), l, 1, next).ok());
        self.sequences.advance(l - 1, &substeps, next.as_ref())
    }

    /// u_h^j = Σ α_ℓ v_ℓ, and ψ^j = −Σ α_ℓ (v_ℓ^j − v_ℓ^(j−1/ℓ)) ℓ/τ from the paper's remark on ψ.
    fn extrapolate(&mut self, tau: f64) -> StepResult {
        let order = self.nodes.len();
        let weights = |l: usize| Weights {
            value: alpha(order, l),
            increment: -alpha(order, l) * l as f64 / tau,
        };
        let sum = (self.sequences).combine(&(1..=order).map(weights).collect::<Vec<_>>());
        StepResult {
            u: sum.values,
            psi: sum.increments,
            account: sum.account.plus(&self.opening),
        }
    }

    /// All sequences are cut alike, which keeps the order.
    fn advance_or_cut(&mut self, step: Part, loads: StepLoads) -> Result<StepResult> {
        match self.advance_all(step, loads) {
            Ok(()) => Ok(self.extrapolate(self.tau(step))),
            Err(Error::Computation { .. }) if step.cuts < MOST_CUTS && self.sequences.rewind() => {
                self.first_cut.get_or_insert(step.j);
                let [first, second] = step.halves();
                self.advance_or_cut(first, loads)?;
                self.advance_or_cut(second, loads)
            }
            Err(error) => Err(error),
        }
    }

    /// Each free thread takes the longest sequence that is left, so that all end at about one time.
    fn advance_all(&self, step: Part, loads: StepLoads) -> Result<()> {
        let (order, taken) = (self.nodes.len(), AtomicUsize::new(0));
        let threads = if self.evolution.is_small() {
            1
        } else {
            rayon::current_num_threads().min(order)
        };
        let next =
            || Some(order.saturating_sub(taken.fetch_add(1, Ordering::Relaxed))).filter(|&l| l > 0);
        let failure = |l| {
            self.advance_sequence(step, l, loads)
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

    fn first_cut(&self) -> Option<usize> {
        self.first_cut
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
            self.sequences.start(&last.u);
            self.opening = last.account.clone();
        }
        self.advance_or_cut(Part::whole(j), loads)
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
