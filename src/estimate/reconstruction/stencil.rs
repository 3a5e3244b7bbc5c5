//! The reconstruction by Lagrange interpolation through neighbouring steps (guarantee.md, step 6).
//! It has the full order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::piece::{Integral, Norms, Piece, Reconstruction, Share, TimeLevel};
use crate::error::Result;
use crate::estimate::elliptic::Eta;
use crate::forms::Load;
use crate::linear::combine;
use crate::time::{Bernstein, Interpolation, TimeMesh};

/// Where step sizes change so abruptly that Σ |ℓ_i| passes this, the degree is lowered.
const LEBESGUE_LIMIT: f64 = 300.0;
/// The degree above the scheme's order at which the interpolation adds little to its error.
const EXTRA_DEGREE: usize = 3;

pub(in crate::estimate) struct Stencil {
    mesh: Arc<TimeMesh>,
    /// p
    degree: usize,
    /// The latest time levels.
    window: VecDeque<Entry>,
    /// The first step without a piece.
    next: usize,
}

struct Entry {
    level: Arc<TimeLevel>,
    /// δ_i, the estimate for its change from the level before.
    change: Option<Eta>,
}

impl Stencil {
    pub fn new(mesh: Arc<TimeMesh>, order: usize) -> Self {
        Self {
            degree: order + EXTRA_DEGREE,
            mesh,
            window: VecDeque::new(),
            next: 1,
        }
    }

    /// At most the `degree` + 1 time levels nearest to step `j`. No stencil crosses a switch.
    fn levels(&self, j: usize, degree: usize) -> Range<usize> {
        let (start, end) = self.mesh.phase(j).into_inner();
        let degree = degree.min(end - start);
        let first = j.saturating_sub(degree / 2 + 1).clamp(start, end - degree);
        first..first + degree + 1
    }

    /// That of the highest degree whose interpolant does not swing.
    fn interpolation(&self, j: usize) -> Interpolation {
        let through = |degree| {
            Interpolation::new(
                self.mesh.step(j),
                self.mesh.nodes[self.levels(j, degree)].to_vec(),
            )
        };
        let mut candidates = (2..=self.degree).rev().map(through);
        let stable = candidates.find(|interpolation| interpolation.lebesgue() <= LEBESGUE_LIMIT);
        stable.unwrap_or_else(|| through(1))
    }

    fn piece(&self, norms: &Norms, j: usize) -> Piece {
        let (interpolation, oldest) = (self.interpolation(j), self.window[0].level.state.index);
        let basis = interpolation.basis.clone();
        let entries: Vec<_> = self
            .levels(j, basis.len() - 1)
            .map(|i| &self.window[i - oldest])
            .collect();
        let mut piece = Piece::new(&self.window[j - oldest].level, interpolation);
        add_defect(&mut piece, norms, &basis, &entries);
        add_elliptic(&mut piece, norms, &basis, &entries);
        let weights = basis
            .iter()
            .map(|basis| piece.interpolation.tau() * basis.mean());
        let levels: Vec<_> = weights
            .zip(entries.iter().map(|entry| &*entry.level))
            .collect();
        piece.integral = Integral::of_levels(&levels);
        piece
    }
}

/// ∫ ‖ψ + ∂t u_h‖ is at most τ times the mean norm of its Bernstein coefficients.
fn add_defect(piece: &mut Piece, norms: &Norms, basis: &[Bernstein], entries: &[&Entry]) {
    let tau = piece.interpolation.tau();
    let derivatives: Vec<_> = basis.iter().map(Bernstein::derivative).collect();
    for k in 0..basis.len() {
        let terms = entries.iter().enumerate().flat_map(|(i, entry)| {
            let state = &entry.level.state;
            [
                (basis[i].0[k], &state.psi[..]),
                (derivatives[i].0[k] / tau, &state.u),
            ]
        });
        piece.add_defect(norms, tau / basis.len() as f64, &combine(terms));
    }
}

/// ∫ ‖∂t E‖ ≤ Σ_i δ_i ∫ |Σ_(i′ ≥ i) ℓ′_i′|, and ∫ ‖E‖ ≤ Σ_i η^i ∫ |ℓ_i|.
fn add_elliptic(piece: &mut Piece, norms: &Norms, basis: &[Bernstein], entries: &[&Entry]) {
    let mut tail = Bernstein(vec![0.0; basis.len()]);
    for (i, entry) in entries.iter().enumerate().rev() {
        for (tail, derivative) in tail.0.iter_mut().zip(basis[i].derivative().0) {
            *tail += derivative;
        }
        if let Some(change) = entry.change.as_ref().filter(|_| i > 0) {
            piece.add_space(norms, tail.mean_magnitude(), change);
        }
        if norms.shift > 0.0 || norms.elliptic.capacities().is_some() {
            let share = Share {
                mean: basis[i].mean_magnitude(),
                max: basis[i].max_norm(),
            };
            piece.add_value(norms, share, &entry.level.eta);
        }
    }
}

impl Reconstruction for Stencil {
    fn push(
        &mut self,
        norms: &Norms,
        last: &Arc<TimeLevel>,
        level: &Arc<TimeLevel>,
        loads: &[Arc<Load>],
    ) -> Result<Vec<Piece>> {
        let j = level.state.index;
        if *self.mesh.phase(j).start() == j - 1 {
            self.window.clear();
            self.next = j;
            self.window.push_back(Entry {
                level: last.clone(),
                change: None,
            });
        }
        let change = Some(norms.eta_of_change(&last.state, &level.state, loads)?);
        self.window.push_back(Entry {
            level: level.clone(),
            change,
        });
        let mut pieces = Vec::new();
        while self.next <= j && self.levels(self.next, self.degree).end <= j + 1 {
            pieces.push(self.piece(norms, self.next));
            self.next += 1;
        }
        if self.window.len() > self.degree {
            self.window.pop_front();
        }
        Ok(pieces)
    }
}
