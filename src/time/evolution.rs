//! What a time scheme asks of the problem: its data, and the solutions of implicit steps.

use nalgebra::Matrix2;

use crate::error::Result;
use crate::forms::{Account, Balance, Dirichlet, Ledger, Load};

/// The solution at t_j.
#[derive(Debug)]
pub(crate) struct State {
    pub index: usize,
    pub t: f64,
    pub u: Vec<f64>,
    /// ψ^j, which stands for −∂t u: (m ψ, χ)_h = a_h(u, χ) − (f, χ)_h.
    pub psi: Vec<f64>,
    /// Since the state at t = 0, as the scheme has integrated it.
    pub account: Account,
}

/// The problem after its discretisation in space: M u′ + K(u) = F(t), with some nodes fixed.
pub(crate) trait Evolution: Send + Sync {
    /// F and the boundary values at several times.
    fn loads(&self, times: &[f64]) -> Result<Vec<Load>>;

    /// Whether the loads change with time.
    fn loads_use_t(&self) -> bool;

    /// Whether the loads of two steps may be held at once.
    fn can_look_ahead(&self) -> bool;

    /// Whether a step is best done on one thread.
    fn is_small(&self) -> bool;

    fn dirichlet(&self) -> &Dirichlet;

    /// Finds the free entries of the ψ with M ψ = K(u) − F at time `t`, given its fixed ones.
    fn solve_psi(&self, t: f64, u: &[f64], load: &Load, psi: &mut [f64]) -> Result<()>;

    /// Gives the fixed nodes of `u` new `values` at once, so that the other nodes keep their heat.
    fn jump(&self, t: f64, u: &mut [f64], values: &[f64]) -> Result<Account>;

    /// For steps of these `sizes`. Sequence i cuts each into i + 1 substeps.
    fn euler_sequences(&self, sizes: &[f64], count: usize) -> Box<dyn EulerSequences>;

    /// For steps of these `sizes`, and the inverse of a Runge-Kutta method's matrix.
    fn stages(&self, sizes: &[f64], inverse: Matrix2<f64>) -> Result<Box<dyn Stages>>;
}

/// F̂ at one time, as weights of the loads at others.
#[derive(Clone)]
pub(crate) struct Blend<'a> {
    pub vectors: Vec<(f64, &'a [f64])>,
    pub rates: Balance,
}

/// One step of backward Euler: M (v_new − v)/h + K(v_new) = F̂.
pub(crate) struct ImplicitStep<'a> {
    /// h
    pub length: f64,
    /// The time at its end.
    pub t: f64,
    pub load: Blend<'a>,
    /// Fixed nodes with their new values. The other fixed nodes keep theirs.
    pub values: Vec<(u32, f64)>,
}

/// The weights of one sequence's v and of its last increment.
pub(crate) struct Weights {
    pub value: f64,
    pub increment: f64,
}

/// A weighted sum of the sequences' v, and one of their last increments.
pub(crate) struct Combination {
    pub values: Vec<f64>,
    pub increments: Vec<f64>,
    /// That of the `values`, since the sequences began.
    pub account: Account,
}

/// Independent sequences of backward Euler steps.
pub(crate) trait EulerSequences: Send + Sync {
    /// Prepares the substeps of step `j`, which has the size `tau`.
    fn prepare(&mut self, j: usize, tau: f64) -> Result<()>;

    /// How many matrices it has factored.
    fn factorisations(&self) -> usize;

    /// Lets every sequence begin at `u`.
    fn start(&mut self, u: &[f64]);

    /// Takes the `steps` in one sequence. Others may advance on other threads meanwhile.
    ///
    /// If `next` is given, the sequence must go on with it. The hint may save time, and changes no number.
    fn advance(
        &self,
        sequence: usize,
        steps: &[ImplicitStep],
        next: Option<&ImplicitStep>,
    ) -> Result<()>;

    /// The sums over the sequences. They may be asked to come back to where they now stand.
    fn combine(&mut self, weights: &[Weights]) -> Combination;

    /// Takes all sequences back to their last sum or their start, if shorter steps may succeed.
    fn rewind(&mut self) -> bool {
        false
    }

    /// How far one substep of a prepared `length` lowers a state with this ψ, if the data hold still.
    fn drop_over(&self, length: f64, psi: &[f64]) -> Result<Vec<f64>>;
}

/// The equation of one stage U_i = u + d_i: M (Σ_k inverse_ik d_k/τ + carried · ψ) + K(U_i) = F̂.
pub(crate) struct Stage<'a> {
    pub load: Blend<'a>,
    pub carried: f64,
    /// U_i at the fixed nodes.
    pub values: Vec<f64>,
}

/// Solves for the two stages of an implicit Runge-Kutta step together.
pub(crate) trait Stages: Send {
    /// Prepares step `j`, which has the size `tau`.
    fn prepare(&mut self, j: usize, tau: f64) -> Result<()>;

    /// How many matrices it has factored.
    fn factorisations(&self) -> usize;

    /// The increments d_i, one after the other, for a prepared step from `last`.
    fn solve(&self, tau: f64, last: &State, stages: [Stage; 2]) -> Result<Vec<f64>>;

    fn ledger(&self) -> &Ledger;
}
