//! The theorem of docs/guarantee.md, which extends that of the paper.

use super::bound::Bound;
use super::constants::Green;
use super::history::Sums;
use super::rigour::{Rigour, Term};

/// The five parts of the bound at one time.
pub(super) struct Parts {
    pub initial: Term,
    pub source: Term,
    pub time: Term,
    pub space: Term,
    pub boundary: Term,
}

/// What the theorem needs at t_n beside the sums over the steps.
pub(super) struct Errors {
    /// ‖E(t_n)‖
    pub elliptic: Term,
    /// η_Π
    pub projection: Term,
    /// η_boundary, but for what the sums have of it.
    pub boundary: Term,
}

/// ‖u(t_n) − u_h^n‖ ≤ η_init + η_f + η_t + η_ell + η_boundary
pub(super) fn transient(green: &Green, errors: Errors, sums: Sums) -> Parts {
    Parts {
        initial: sums.initial,
        source: sums.source,
        time: sums.time,
        space: green.phi0(0.0) * errors.elliptic + sums.space + errors.projection,
        boundary: errors.boundary + sums.walls,
    }
}

/// ‖u − u_h‖ ≤ ‖E‖ + η_Π + ‖u_D − u_h‖ on the boundary
pub(super) fn steady(elliptic: Term, projection: Term, boundary: Term) -> Parts {
    Parts {
        space: elliptic + projection,
        boundary,
        ..at_start(Term::ZERO)
    }
}

/// At t = 0 the error is ‖u0 − u_h^0‖.
pub(super) fn at_start(initial: Term) -> Parts {
    Parts {
        initial,
        source: Term::ZERO,
        time: Term::ZERO,
        space: Term::ZERO,
        boundary: Term::ZERO,
    }
}

impl Parts {
    pub fn total(&self) -> Term {
        let parts = [
            &self.initial,
            &self.source,
            &self.time,
            &self.space,
            &self.boundary,
        ];
        parts
            .into_iter()
            .cloned()
            .fold(Term::ZERO, |sum, part| sum + part)
    }

    /// The only place where a bound earns the label.
    pub fn bound(&self) -> Bound {
        let total = self.total();
        Bound {
            total: total.value(),
            guaranteed: *total.rigour() == Rigour::Proven,
            lower: None,
            initial: self.initial.value(),
            source: self.source.value(),
            time: self.time.value(),
            space: self.space.value(),
            boundary: self.boundary.value(),
        }
    }
}
