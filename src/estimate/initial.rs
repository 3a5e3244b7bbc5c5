//! ‖u0 − u_h^0‖ ≤ ‖Π u0 − u_h^0‖ + ‖u0 − Π u0‖, for η_init.
//!
//! Samples of the whole difference would fall short of its maximum. The first term is a polynomial
//! and has a true bound. The second is of higher order, and is sampled unless there is a proof.

use std::sync::Arc;

use super::attribution::TermIndicators;
use super::data::{NEGLIGIBLE, Proof};
use super::elliptic::Elliptic;
use super::rigour::{Rigour, Term};
use super::sudden::{Decomposed, Sudden};
use crate::error::Result;
use crate::fem::{
    CellField, CellValues, Envelope, Findings, Lattice, Modal, Partial, Piecewise, Pointwise,
    Polynomial, Space, Table,
};
use crate::forms::Missed;

/// The error of the steady state from which a run starts, and the cells that it comes from.
pub(crate) struct SteadyError {
    pub(super) size: Term,
    pub(super) cells: Vec<TermIndicators>,
}

impl SteadyError {
    /// As an error at t = 0, of which only the size is known.
    pub(super) fn sudden(&self, space: &Space, elliptic: &Elliptic) -> Result<Sudden> {
        let everywhere = CellField::uniform(space, self.size.value());
        let modes = space.element.simplex().modes(space.element.basis.degree);
        let parts = Decomposed {
            polynomial: &|cell| Ok(cell.zeros(modes)),
            remainder: everywhere.clone(),
            heatless: Vec::new(),
        };
        Sudden::new(everywhere, self.size.rigour().clone()).with_weak(space, elliptic, parts, false)
    }

    /// Its indicators, for what is `left` of it at the end time.
    pub(super) fn indicators(self, left: f64) -> impl Iterator<Item = TermIndicators> {
        let share = left / self.size.value().max(f64::MIN_POSITIVE);
        (self.cells.into_iter())
            .map(move |term| TermIndicators::new(share * term.total, term.norm, term.values))
    }
}

pub(super) struct InitialError {
    space: Arc<Space>,
    proof: Proof,
    u0: Piecewise,
    /// The cells on which the samples miss u0, and Π u0 comes from adaptive integration.
    findings: Findings,
    /// The least m on each cell.
    capacity: Arc<CellField>,
}

impl InitialError {
    pub fn new(
        space: &Arc<Space>,
        proof: &Proof,
        u0: Piecewise,
        findings: &Findings,
        capacity: &Arc<CellField>,
    ) -> Self {
        let places = findings.places.iter().filter(|found| found.max.is_finite());
        let findings = Findings {
            places: places.cloned().collect(),
            ..Findings::default()
        };
        Self {
            space: space.clone(),
            proof: proof.clone(),
            u0,
            findings,
            capacity: capacity.clone(),
        }
    }

    /// u0 − u
    pub fn of(&self, u: &[f64], elliptic: &Elliptic, with_local: bool) -> Result<Sudden> {
        let (mut errors, smooths) = (
            self.distance_to_projection(u)?,
            elliptic.capacities().is_some(),
        );
        // After smoothing, a remainder far below the largest error may lead.
        let enough = if smooths {
            0.0
        } else {
            NEGLIGIBLE * errors.max_norm()
        };
        let enclosed = (self.proof.enclosures())
            .and_then(|enclosures| enclosures.remainders(&self.u0, 0.0, enough));
        let (mut remainder, rigour) = match enclosed {
            Ok(remainders) => (remainders, Rigour::Proven),
            Err(reason) => (self.sampled_remainders()?, Rigour::Estimated(reason)),
        };
        for found in &self.findings.places {
            remainder.by_slot_mut()[found.place] = found.max;
        }
        errors.add_scaled(1.0, &remainder);
        let sudden = Sudden::new(errors, rigour);
        if !smooths {
            return Ok(sudden);
        }
        remainder.add_scaled(1.0, &self.highest_modes()?);
        let element = &self.space.element;
        let modes = element.simplex().modes(element.basis.degree);
        let parts = Decomposed {
            polynomial: &|cell| Ok(self.difference(cell, u)?.leading(modes)),
            heatless: self.take_heatless(&mut remainder),
            remainder,
        };
        sudden.with_weak(&self.space, elliptic, parts, with_local)
    }

    /// Without a proof, adaptive integration is trusted to leave no heat in its cells' remainders.
    fn take_heatless(&self, remainder: &mut CellField) -> Vec<Missed> {
        let trusted = (self.findings.places.iter()).filter(|_| self.proof.enclosures().is_err());
        let take = |Missed {
                        place,
                        max,
                        integral,
                        size,
                    }| {
            remainder.by_slot_mut()[place] = 0.0;
            let m = self.capacity.by_slot()[place];
            Missed {
                place,
                max: m * max,
                integral: m * integral,
                size: m * size,
            }
        };
        trusted.map(Missed::from).map(take).collect()
    }

    /// Π u0
    fn projection<'a>(&self, cell: &CellValues<'a>) -> Result<&'a mut Polynomial> {
        let projection = cell.project_field(self.u0.on(cell), 0.0)?;
        for found in self.findings.among(cell.slots()) {
            cell.replace(projection, found.place, &found.modes);
        }
        Ok(projection)
    }

    /// Π u0 − u
    fn difference<'a>(&self, cell: &CellValues<'a>, u: &[f64]) -> Result<&'a Polynomial> {
        let difference = self.projection(cell)?;
        difference.add_scaled(-1.0, cell.polynomial(u));
        Ok(difference)
    }

    /// ‖Π u0 − u‖
    fn distance_to_projection(&self, u: &[f64]) -> Result<CellField> {
        let element = &self.space.element;
        let envelope = Envelope::new(element.simplex(), element.data_degree(), 4);
        self.space
            .try_map(|cell| Ok(envelope.max_norm(self.difference(cell, u)?)))
    }

    /// ‖Π u0 − Π_k u0‖
    fn highest_modes(&self) -> Result<CellField> {
        let element = &self.space.element;
        let highest = Envelope::of_highest_modes(element.simplex(), element.data_degree());
        self.space
            .try_map(|cell| Ok(highest.max_norm(self.projection(cell)?)))
    }

    /// ‖u0 − Π u0‖
    fn sampled_remainders(&self) -> Result<CellField> {
        let (element, points) = (&self.space.element, Lattice::new(&self.space).points);
        let values: Table<Modal, Pointwise> = (element.simplex())
            .tabulate(element.data_degree(), Partial::Value, &points)
            .into();
        self.space.try_map(|cell| {
            let difference = cell.sample(self.u0.on(cell), &points, &[0.0])?;
            difference.add_scaled(-1.0, cell.apply(&values, self.projection(cell)?));
            Ok(difference.max_norm())
        })
    }
}
