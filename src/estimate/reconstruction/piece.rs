//! What every reconstruction in time takes and gives.

use std::sync::Arc;

use crate::error::Result;
use crate::estimate::elliptic::{Elliptic, EllipticSolution, Eta};
use crate::estimate::rigour::Term;
use crate::estimate::step_terms::StepTerms;
use crate::estimate::weak::WeakResidual;
use crate::fem::{CellField, Space};
use crate::forms::Load;
use crate::linear::combine;
use crate::time::{Interpolation, State, TimeInterval};

/// The state at t_j with its elliptic estimate η^j.
pub(in crate::estimate) struct TimeLevel {
    pub state: Arc<State>,
    pub eta: Eta,
    /// Its data, while the residual is accumulated.
    pub load: Option<Arc<Load>>,
    /// With laws, what it leaves of the Galerkin equations.
    pub defect: Option<Vec<f64>>,
}

/// A combination of u_h, ψ and the data, of which the residual is linear.
#[derive(Default)]
pub(in crate::estimate) struct Integral {
    pub u: Vec<f64>,
    pub psi: Vec<f64>,
    pub loads: Vec<(f64, Arc<Load>)>,
}

impl Integral {
    pub fn add(&mut self, other: Self) {
        self.add_functions(&[(1.0, &other.u, &other.psi)]);
        other
            .loads
            .iter()
            .for_each(|(weight, load)| self.add_load(*weight, load));
    }

    /// Adds weights times pairs of u and ψ.
    pub(super) fn add_functions(&mut self, terms: &[(f64, &[f64], &[f64])]) {
        let own = (!self.u.is_empty()).then_some((1.0, &self.u[..], &self.psi[..]));
        let all = || terms.iter().copied().chain(own);
        (self.u, self.psi) = (
            combine(all().map(|(weight, u, _)| (weight, u))),
            combine(all().map(|(weight, _, psi)| (weight, psi))),
        );
    }

    pub(super) fn add_load(&mut self, weight: f64, load: &Arc<Load>) {
        match self
            .loads
            .iter_mut()
            .find(|(_, own)| Arc::ptr_eq(own, load))
        {
            Some((sum, _)) => *sum += weight,
            None => self.loads.push((weight, load.clone())),
        }
    }

    /// That of time levels with these weights, if all have kept their data.
    pub(super) fn of_levels(levels: &[(f64, &TimeLevel)]) -> Option<Self> {
        let mut integral = Self::default();
        for (weight, level) in levels {
            integral.add_load(*weight, level.load.as_ref()?);
        }
        let functions = levels
            .iter()
            .map(|(weight, level)| (*weight, &level.state.u[..], &level.state.psi[..]));
        integral.add_functions(&functions.collect::<Vec<_>>());
        Some(integral)
    }
}

pub(in crate::estimate) trait Reconstruction: Send {
    /// Takes the step from `last` to `level` with the data at the scheme's nodes, and gives the
    /// pieces that are now complete. After the last step before a switch, or before the end, all are.
    /// A step that crosses a switch is not pushed.
    fn push(
        &mut self,
        norms: &Norms,
        last: &Arc<TimeLevel>,
        level: &Arc<TimeLevel>,
        loads: &[Arc<Load>],
    ) -> Result<Vec<Piece>>;
}

/// Measures functions and elliptic errors, and knows which of the cells' indicators are wanted.
pub(in crate::estimate) struct Norms<'a> {
    pub space: &'a Space,
    pub elliptic: &'a Elliptic,
    /// s
    pub shift: f64,
    pub space_local: bool,
    pub time_local: bool,
}

impl Norms<'_> {
    /// η(u, f̂ + ψ), where f̂ combines the `loads`.
    pub(super) fn eta(&self, u: &[f64], psi: &[f64], loads: &[(f64, &Load)]) -> Result<Eta> {
        self.elliptic
            .eta(EllipticSolution { u, psi, loads }, self.space_local)
    }

    /// η(u_h^j − u_h^(j−1), (f + ψ)^j − (f + ψ)^(j−1)), which is twice the paper's η_ell,1.
    pub fn eta_of_change(&self, last: &State, state: &State, loads: &[Arc<Load>]) -> Result<Eta> {
        let u = combine([(1.0, &state.u[..]), (-1.0, &last.u)]);
        let psi = combine([(1.0, &state.psi[..]), (-1.0, &last.psi)]);
        self.eta(
            &u,
            &psi,
            &[(1.0, &loads[loads.len() - 1]), (-1.0, &loads[0])],
        )
    }
}

/// The reconstruction on the step that ends at `level`.
pub(in crate::estimate) struct Piece {
    pub level: Arc<TimeLevel>,
    /// How its f̂ and its boundary values interpolate the data.
    pub interpolation: Interpolation,
    /// Those from the defect ψ + ∂t u_h and from the elliptic error E.
    pub terms: StepTerms,
    pub time_local: CellField,
    pub space_local: CellField,
    /// For the residual itself, up to a factor.
    pub weak_local: CellField,
    /// The integral over the step, while the residual is accumulated.
    pub integral: Option<Integral>,
}

/// How a polynomial in time weighs a value of E on a step.
#[derive(Clone, Copy)]
pub(super) struct Share {
    /// The mean and the maximum of its magnitude.
    pub mean: f64,
    pub max: f64,
}

impl Piece {
    /// A step without length, on which E changes by at most `change`: the start, or a switch.
    pub fn at_once(norms: &Norms, level: &Arc<TimeLevel>, change: &Eta) -> Self {
        let t = level.state.t;
        let mut piece = Self::new(
            level,
            Interpolation::new(TimeInterval { start: t, end: t }, vec![t]),
        );
        piece.add_space(norms, 1.0, change);
        piece.terms.weak.accumulated = WeakResidual::ZERO;
        piece
    }

    /// The same for a switch. u_h stands still from `before` on, so the defect is ψ.
    pub fn at_switch(norms: &Norms, before: &State, level: &Arc<TimeLevel>, change: &Eta) -> Self {
        let (mut piece, length) = (
            Self::at_once(norms, level, change),
            level.state.t - before.t,
        );
        for state in [before, &level.state] {
            piece.add_defect(norms, length / 2.0, &state.psi);
        }
        piece
    }

    pub(super) fn new(level: &Arc<TimeLevel>, interpolation: Interpolation) -> Self {
        let mut terms = StepTerms::ZERO;
        terms.at_end.add(1.0, &level.eta);
        Self {
            level: level.clone(),
            interpolation,
            terms,
            time_local: CellField::default(),
            space_local: CellField::default(),
            weak_local: CellField::default(),
            integral: None,
        }
    }

    /// Adds `weight` · η to ∫ (‖∂t E‖ + s ‖E‖).
    pub(super) fn add_space(&mut self, norms: &Norms, weight: f64, eta: &Eta) {
        self.terms.space.add(weight, eta);
        if norms.space_local && weight > 0.0 {
            self.space_local.add_scaled(weight, &eta.local);
        }
    }

    /// Takes in a part of E itself, for the integrals of s ‖E‖ and of the residual.
    pub(super) fn add_value(&mut self, norms: &Norms, share: Share, eta: &Eta) {
        let tau = self.interpolation.tau();
        if norms.shift > 0.0 {
            self.add_space(norms, norms.shift * tau * share.mean, eta);
        }
        self.terms
            .weak
            .residual
            .add_scaled(tau * share.mean, eta.weak);
        self.terms.weak.gradient += tau * share.max * eta.gradient;
        if norms.space_local {
            self.weak_local.add_scaled(share.mean, &eta.weak_local);
        }
    }

    /// Adds `weight` · ‖v‖ to ∫ ‖ψ + ∂t u_h‖.
    pub(super) fn add_defect(&mut self, norms: &Norms, weight: f64, v: &[f64]) {
        let norm = self.measure_defect(norms, weight, v);
        self.terms.time += Term::proven(weight * norm);
    }

    /// A true bound of ‖v‖, for a part of the defect whose integral over the step is `weight` times that.
    pub(super) fn measure_defect(&mut self, norms: &Norms, weight: f64, v: &[f64]) -> f64 {
        let capacities = norms.elliptic.capacities();
        if !norms.time_local && capacities.is_none() {
            return norms.space.norm(v);
        }
        let (norm, on_cells) = norms.space.norms(v);
        if let Some(capacities) = capacities {
            self.terms
                .weak
                .time
                .add_scaled(weight, capacities.norms(&on_cells));
        }
        if norms.time_local {
            self.time_local.add_scaled(weight, &on_cells);
        }
        norm
    }
}
