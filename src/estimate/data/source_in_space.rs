//! η_Π: the effect of replacing the source by its projection Π f (guarantee.md, step 7).
//!
//! Only a guaranteed bound counts it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::enclose::{Enclosures, finite};
use super::proof::{NEGLIGIBLE, Proof};
use crate::estimate::attribution::{Norm, TermIndicators};
use crate::estimate::constants::Response;
use crate::estimate::rigour::{Reason, Term};
use crate::fem::{CellField, Piecewise, Space};
use crate::forms::{Load, Missed};
use crate::formula::MAX_ORDER;
use crate::time::Interpolation;

/// At one time, no more cells than this are cut into pieces.
const MOST_SUBDIVIDED: usize = 300;
/// More loads than all steps of the widest stencil have.
const KEPT_LOADS: usize = (MAX_ORDER + 1) * MAX_ORDER;

pub(in crate::estimate) struct SourceInSpace {
    space: Arc<Space>,
    proof: Proof,
    source: Piecewise,
    /// The least m on each cell.
    capacity: Arc<CellField>,
    response: Response,
    /// s
    shift: f64,
    /// ‖(f − Π f)/m‖ at the latest time nodes.
    latest: VecDeque<(f64, Term)>,
    /// The cells that were integrated adaptively, at the times of the latest loads.
    missed: VecDeque<(f64, Vec<Missed>)>,
    /// On each cell, the largest ‖f − Π f‖ at any of the nodes so far.
    worst: CellField,
    /// The largest Σ |ℓ_i| so far, with the rigour of `worst`.
    lebesgue: Term,
    /// Whether it may still pay to cut cells into pieces for their remainders.
    may_subdivide: bool,
    largest_eta: f64,
}

impl SourceInSpace {
    pub fn new(
        space: &Arc<Space>,
        proof: &Proof,
        source: Piecewise,
        capacity: Arc<CellField>,
        response: Response,
        shift: f64,
        may_subdivide: bool,
    ) -> Self {
        Self {
            space: space.clone(),
            proof: proof.clone(),
            source,
            capacity,
            response,
            shift,
            latest: VecDeque::new(),
            missed: VecDeque::new(),
            worst: CellField::default(),
            lebesgue: Term::proven(1.0),
            may_subdivide,
            largest_eta: 0.0,
        }
    }

    /// Takes note of the loads of one step, whose remainders a later piece may ask for.
    pub fn note(&mut self, loads: &[Arc<Load>]) {
        for load in loads.iter().filter(|_| self.proof.enclosures().is_ok()) {
            if self
                .missed
                .front()
                .is_none_or(|(t, _)| *t != load.t && self.source.uses_t())
            {
                self.missed.truncate(KEPT_LOADS);
                self.missed.push_front((load.t, load.missed_source.clone()));
            }
        }
    }

    /// η_Π of the steady problem, beside an elliptic estimate `eta`.
    pub fn steady(&mut self, eta: f64) -> Term {
        self.at(0.0, eta);
        self.steady_response(0.0)
    }

    /// ∫ ‖I(f − Π f)/m‖ over the step, beside an elliptic estimate `eta`.
    pub fn over(&mut self, interpolation: &Interpolation, eta: f64) -> Term {
        if !self.source.uses_t() {
            return interpolation.tau() * self.at(0.0, eta);
        }
        if let Err(reason) = self.proof.enclosures() {
            return Term::estimated(0.0, reason);
        }
        self.lebesgue = self
            .lebesgue
            .clone()
            .max(Term::proven(interpolation.lebesgue()));
        let nodes = interpolation.nodes.iter().zip(&interpolation.basis);
        let mean = nodes.fold(Term::ZERO, |sum, (&t, basis)| {
            sum + basis.mean_magnitude() * self.at(t, eta)
        });
        interpolation.tau() * mean
    }

    /// η_Π at time `t`: the lesser of `duhamel`, the weighted sum of the steps, and the steady response.
    /// The second is found only if the first matters `beside` the elliptic terms.
    pub fn effect(&self, t: f64, duhamel: Term, beside: f64) -> Term {
        if duhamel.value() > NEGLIGIBLE * beside {
            duhamel.min(self.steady_response(t))
        } else {
            duhamel
        }
    }

    /// exp(st) `Γ[b]`, for the worst b that each cell has seen. It is the sharper bound where f jumps.
    fn steady_response(&self, t: f64) -> Term {
        ((self.shift * t).exp() * self.lebesgue.clone())
            * self.response.with_convection_to(&self.space, &self.worst)
    }

    /// ‖(f − Π f)/m‖ at time `t`.
    fn at(&mut self, t: f64, eta: f64) -> Term {
        if let Some((_, known)) = self.latest.iter().find(|(time, _)| *time == t) {
            return known.clone();
        }
        let norm = self
            .enclose(t, eta)
            .unwrap_or_else(|reason| Term::estimated(0.0, reason));
        self.lebesgue = self.lebesgue.clone().resting_on(norm.rigour());
        self.latest.truncate(MAX_ORDER);
        self.latest.push_front((t, norm.clone()));
        norm
    }

    fn enclose(&mut self, t: f64, eta: f64) -> Result<Term, Reason> {
        let proof = self.proof.clone();
        let enclosures = proof.enclosures()?;
        // A source that is enclosed only once is worth the full effort.
        let enough = f64::from(self.source.uses_t()) * NEGLIGIBLE * eta
            / (self.response.to_unit_source() * enclosures.densities.greatest);
        let mut remainders = enclosures.remainders(&self.source, t, enough)?;
        self.largest_eta = self.largest_eta.max(eta);
        if self.may_subdivide {
            self.subdivide(enclosures, t, &mut remainders);
        }
        enclosures
            .densities
            .pull_back(&self.source, t, &mut remainders);
        self.take_missed(t, &mut remainders)?;
        self.worst.raise_to(&remainders);
        let over_capacity = remainders
            .iter()
            .zip(self.capacity.iter())
            .map(|(b, m)| (*b / *m).greatest());
        Ok(Term::proven(over_capacity.fold(0.0, f64::max)))
    }

    /// Where Π f comes from adaptive integration, its own remainder takes the place of the usual one.
    fn take_missed(&self, t: f64, remainders: &mut CellField) -> Result<(), Reason> {
        let noted = (self.missed.iter()).find(|(time, _)| *time == t || !self.source.uses_t());
        let (_, missed) = noted.expect("the interpolation's nodes are among the latest loads");
        for &Missed { place, max, .. } in missed {
            let field = &self.source.fields()[self.space.material_in(place)];
            remainders.by_slot_mut()[place] = finite(max, field, t)?;
        }
        Ok(())
    }

    /// If the `remainders` would lead the bound, improves those of the cells with the largest effect.
    fn subdivide(&mut self, enclosures: &Enclosures, t: f64, remainders: &mut CellField) {
        let (space, response) = (&*self.space, &self.response);
        let before = response.to(space, remainders).value();
        if before <= self.largest_eta {
            return;
        }
        let gamma = space.map(|cell| cell.measure().map(|measure| response.gamma(measure)));
        let mut effects = space.map(|cell| *remainders.on(cell) * *gamma.on(cell));
        let rank = effects.by_slot().len().saturating_sub(MOST_SUBDIVIDED);
        let (_, least, _) = effects
            .by_slot_mut()
            .select_nth_unstable_by(rank, f64::total_cmp);
        let least = least.max(self.largest_eta / MOST_SUBDIVIDED as f64);
        let limits = gamma.select(|gamma| least / *gamma);
        *remainders = enclosures.subdivided_remainders(&self.source, t, remainders, &limits);
        self.may_subdivide = response.to(space, remainders).value() < before / 2.0;
    }

    /// How the cells share `total`, which is η_Π at the end time `t`.
    pub fn indicators(&self, total: f64, t: f64) -> Option<TermIndicators> {
        let space = &*self.space;
        if self.worst.max_norm() == 0.0 {
            return None;
        }
        Some(if total < self.steady_response(t).value() {
            TermIndicators::new(total, Norm::Max, self.worst.by_cell(space))
        } else {
            TermIndicators::new(total, Norm::Sum, space.masses(&self.worst).by_cell(space))
        })
    }
}
