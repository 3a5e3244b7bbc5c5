//! What all time schemes have in common.

use std::sync::Arc;

use super::evolution::{Blend, EulerSequences, State};
use super::polynomial::lagrange_at;
use crate::error::Result;
use crate::forms::{Account, Balance, Load};

/// The data at the nodes of a step.
#[derive(Clone, Copy)]
pub(super) struct StepLoads<'a> {
    pub own: &'a [Arc<Load>],
    /// Those of the next step, if the scheme looks ahead and they are at hand.
    pub next: Option<&'a [Arc<Load>]>,
}

/// u_h^j and ψ^j.
pub(super) struct StepResult {
    pub u: Vec<f64>,
    pub psi: Vec<f64>,
    /// Since t = 0.
    pub account: Account,
}

/// A way to get from one time to the next.
pub(super) trait Scheme: Send {
    /// The fractions of a step at which f̂ interpolates f, from 0 to 1. There are L of them.
    fn nodes(&self) -> &[f64];

    /// Factors what step `j` needs.
    fn prepare(&mut self, j: usize) -> Result<()>;

    fn factorisations(&self) -> usize;

    /// The first step that had to be cut into shorter ones, if any had.
    fn first_cut(&self) -> Option<usize> {
        None
    }

    /// The scheme's backward Euler steps, if it has any.
    fn euler_sequences(&self) -> Option<&dyn EulerSequences> {
        None
    }

    /// Whether it saves time to know the data of the next step during step `j`.
    fn looks_ahead(&self, _j: usize) -> bool {
        false
    }

    /// Takes the step after `last`.
    fn advance(&mut self, last: &State, loads: StepLoads) -> Result<StepResult>;
}

/// F̂ at a `fraction` of the step, from the `loads` at the `nodes`.
pub(super) fn interpolated<'a>(nodes: &[f64], loads: &'a [Arc<Load>], fraction: f64) -> Blend<'a> {
    let weights = lagrange_at(nodes, fraction);
    let terms = || (weights.iter().zip(loads)).filter(|(weight, _)| **weight != 0.0);
    Blend {
        vectors: (terms().map(|(&weight, load)| (weight, &load.vector[..]))).collect(),
        rates: Balance::combined(terms().map(|(&weight, load)| (weight, load.rates))),
    }
}
