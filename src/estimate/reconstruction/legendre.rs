//! The paper's reconstruction: the straight line, plus bubbles N_i that cancel most of the defect.
//!
//! Each turn of its recursion divides the scheme's defect by τ, so η_t is at best of order 3.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::bubble::Bubbles;
use super::piece::{Integral, Norms, Piece, Reconstruction, Share, TimeLevel};
use crate::error::Result;
use crate::estimate::constants::Defect;
use crate::fem::{Partial, Simplex, inverse};
use crate::forms::{Boundary, EllipticSolver, Load, Operators};
use crate::linear::combine;
use crate::time::{Bernstein, Interpolation, State, TimeInterval};

/// A straight line from 0 to 1, and a bubble, for which |N_i| ≤ (1 − ξ²)/2.
const HAT: Share = Share {
    mean: 0.5,
    max: 1.0,
};
const BUBBLE: Share = Share {
    mean: 1.0 / 3.0,
    max: 0.5,
};

pub(in crate::estimate) struct Legendre {
    /// The scheme's nodes, as fractions of a step.
    nodes: Vec<f64>,
    /// From the values of φ at the nodes to the Δ^i φ.
    differences: DMatrix<f64>,
    /// ‖P_i‖₁/2
    means: Vec<f64>,
    /// `None` for L = 2, which has no bubbles.
    bubbles: Option<Bubbles>,
}

/// Where the recursion stands after it has found Δ^i.
struct Recursion {
    /// Δ^(i−1) ψ and Δ^i ψ, each over its [`scale`].
    lower_psi: Vec<f64>,
    psi: Vec<f64>,
    /// Δ^i u_h
    u: Vec<f64>,
}

/// Δ^i ψ over this number is what it adds to the coefficient of P_i, since N_i = (P_i − P_(i−2))/(2i − 1).
fn scale(i: usize) -> f64 {
    (2 * i - 1) as f64
}

impl Recursion {
    /// Δ^0 φ = (φ^j + φ^(j−1))/2 and Δ^1 φ = (φ^j − φ^(j−1))/2.
    fn start(old: &State, new: &State) -> Self {
        Self {
            lower_psi: combine([(0.5, &new.psi[..]), (0.5, &old.psi)]),
            psi: combine([(0.5, &new.psi[..]), (-0.5, &old.psi)]),
            u: combine([(0.5, &new.u[..]), (-0.5, &old.u)]),
        }
    }

    /// Δ^i ψ = (2i − 1) (Δ^(i−2) ψ/(2i − 5) + 2 Δ^(i−1) u_h/τ): the paper's recursion, which cancels the
    /// defect's coefficient of P_(i−2). docs/method.md corrects the sign for Δ^0 ψ.
    fn delta_psi(&self, i: usize, tau: f64) -> Vec<f64> {
        combine([
            (scale(i), &self.lower_psi[..]),
            (2.0 * scale(i) / tau, &self.u),
        ])
    }

    /// The coefficients of P_(L−2) and P_(L−1) in ψ + ∂t u_h, which are all that is left of it.
    fn defects(self, tau: f64) -> [Vec<f64>; 2] {
        [
            combine([(1.0, &self.lower_psi[..]), (2.0 / tau, &self.u)]),
            self.psi,
        ]
    }
}

/// P_i on a step.
fn legendre(i: usize) -> Bernstein {
    let next =
        |c: &mut f64, k: usize| Some(std::mem::replace(c, -*c * (i - k) as f64 / (k + 1) as f64));
    Bernstein((0..=i).scan(1.0, next).collect())
}

impl Legendre {
    /// `accurate` solves with accurate integrals. `lumped` has the scheme's matrices, if they differ.
    pub fn new(
        nodes: &[f64],
        boundary: &Arc<Boundary>,
        accurate: &Arc<EllipticSolver>,
        lumped: Option<&Operators>,
    ) -> Result<Self> {
        let order = nodes.len();
        let points: Vec<_> = nodes.iter().map(|&s| [s, 0.0, 0.0]).collect();
        let modes = Simplex::Interval.tabulate(order - 1, Partial::Value, &points);
        let p = |node: usize, i: usize| modes[(node, i)] / (2.0 * i as f64 + 1.0).sqrt();
        let basis = |node, i| {
            if i < 2 {
                p(node, i)
            } else {
                (p(node, i) - p(node, i - 2)) / scale(i)
            }
        };
        Ok(Self {
            nodes: nodes.to_vec(),
            differences: inverse(DMatrix::from_fn(order, order, basis)),
            means: (0..order).map(|i| legendre(i).mean_magnitude()).collect(),
            bubbles: (order > 2)
                .then(|| Bubbles::new(boundary, accurate, lumped))
                .transpose()?,
        })
    }

    /// One turn of the recursion. It adds the elliptic error of bubble `i` to the `piece`.
    fn turn(
        &self,
        bubbles: &Bubbles,
        i: usize,
        last: Recursion,
        loads: &[Arc<Load>],
        norms: &Norms,
        piece: &mut Piece,
    ) -> Result<Recursion> {
        let (s, tau) = (norms.shift, piece.interpolation.tau());
        let weights = self.differences.row(i);
        let delta_f: Vec<_> = weights
            .iter()
            .copied()
            .zip(loads.iter().map(|load| &**load))
            .collect();
        let mut delta_psi = last.delta_psi(i, tau);
        let Recursion { psi: lower_psi, .. } = { last };
        // K alone may be singular. The shifted problem needs a guess at Δ^i u_h, whose error is of
        // higher order and stays in the defect.
        let guess = (-s * tau / 2.0, &lower_psi[..]);
        let u = bubbles.delta_u(&combine([(1.0, &delta_psi[..]), guess]), &delta_f)?;
        if s != 0.0 {
            let missed = combine([guess, (-s, &u)]);
            delta_psi = combine([(1.0, &delta_psi[..]), (1.0, &missed)]);
            piece.add_defect(norms, tau * self.means[i - 2] / scale(i), &missed);
        }
        // The paper's η_ell,i ‖P_(i−1)‖₁.
        let eta = norms.eta(&u, &delta_psi, &delta_f)?;
        piece.add_space(norms, 2.0 * self.means[i - 1], &eta);
        piece.add_value(norms, BUBBLE, &eta);
        // N_2 has the mean −1/3, and the later bubbles have none.
        if let Some(integral) = piece.integral.as_mut().filter(|_| i == 2) {
            integral.add_functions(&[(-tau / 3.0, &u, &delta_psi)]);
            (weights.iter().zip(loads))
                .for_each(|(weight, load)| integral.add_load(-tau / 3.0 * weight, load));
        }
        Ok(Recursion {
            lower_psi,
            psi: combine([(1.0 / scale(i), &delta_psi[..])]),
            u,
        })
    }
}

impl Reconstruction for Legendre {
    fn push(
        &mut self,
        norms: &Norms,
        last: &Arc<TimeLevel>,
        level: &Arc<TimeLevel>,
        loads: &[Arc<Load>],
    ) -> Result<Vec<Piece>> {
        let (old, new, order) = (&*last.state, &*level.state, self.nodes.len());
        let step = TimeInterval {
            start: old.t,
            end: new.t,
        };
        let (tau, times) = (step.tau(), self.nodes.iter().map(|&s| step.at(s)).collect());
        let mut piece = Piece::new(level, Interpolation::new(step, times));
        piece.add_value(norms, HAT, &last.eta);
        piece.add_value(norms, HAT, &level.eta);
        piece.integral = Integral::of_levels(&[(tau / 2.0, last), (tau / 2.0, level)]);
        let (recursion, change) = rayon::join(
            || {
                let mut turns = (2..order).zip(self.bubbles.iter().cycle());
                turns.try_fold(Recursion::start(old, new), |last, (i, bubbles)| {
                    self.turn(bubbles, i, last, loads, norms, &mut piece)
                })
            },
            || norms.eta_of_change(old, new, loads),
        );
        let defects = recursion?.defects(tau);
        piece.add_space(norms, 1.0, &change?);
        for (index, (i, v)) in (order - 2..).zip(&defects).enumerate() {
            if i == 0 {
                piece.add_defect(norms, tau, v);
            } else {
                let norm = piece.measure_defect(norms, tau * self.means[i], v);
                piece.terms.defects[index] = Defect::new(norm, tau, self.means[i]);
            }
        }
        Ok(vec![piece])
    }
}
