//! ‖u0 − u_h^0‖ ≤ ‖Π u0 − u_h^0‖ + ‖u0 − Π u0‖, for η_init.
//!
//! Samples of the whole difference would fall short of its maximum. The first term is a polynomial
//! and has a true bound. The second is of higher order, and is sampled unless there is a proof.

use std::sync::Arc;

use super::data::{NEGLIGIBLE, Proof};
use super::elliptic::Elliptic;
use super::rigour::Rigour;
use super::sudden::Sudden;
use crate::error::Result;
use crate::fem::{
    CellField, CellValues, Envelope, Lattice, Modal, Partial, Piecewise, Pointwise, Polynomial,
    Space, Table,
};
use crate::forms::Missed;

pub(super) struct InitialError {
    space: Arc<Space>,
    proof: Proof,
    u0: Piecewise,
    /// The cells on which enclosures have found what the samples miss.
    missed: Vec<Missed>,
}

impl InitialError {
    pub fn new(space: &Arc<Space>, proof: &Proof, u0: Piecewise, missed: Vec<Missed>) -> Self {
        Self {
            space: space.clone(),
            proof: proof.clone(),
            u0,
            missed,
        }
    }

    /// u0 − u
    pub fn of(&self, u: &[f64], elliptic: &Elliptic, with_local: bool) -> Result<Sudden> {
        let mut errors = self.distance_to_projection(u)?;
        let capacities = elliptic.capacities();
        // After smoothing, a remainder far below the largest error may lead.
        let enough = if capacities.is_some() {
            0.0
        } else {
            NEGLIGIBLE * errors.max_norm()
        };
        let enclosed = (self.proof.enclosures())
            .and_then(|enclosures| enclosures.remainders(&self.u0, 0.0, enough));
        let (mut remainders, rigour) = match enclosed {
            Ok(remainders) => (remainders, Rigour::Proven),
            Err(reason) => (self.sampled_remainders()?, Rigour::Estimated(reason)),
        };
        errors.add_scaled(1.0, &remainders);
        let sudden = Sudden::new(errors, rigour);
        if capacities.is_none() {
            return Ok(sudden);
        }
        let element = &self.space.element;
        let (highest, modes) = (
            Envelope::of_highest_modes(element.simplex(), element.data_degree()),
            element.simplex().modes(element.basis.degree),
        );
        remainders.add_scaled(
            1.0,
            &self
                .space
                .try_map(|cell| Ok(highest.max_norm(cell.project_field(self.u0.on(cell), 0.0)?)))?,
        );
        sudden.with_weak(
            elliptic,
            &|cell| Ok(self.difference(cell, u)?.leading(modes)),
            remainders,
            with_local,
        )
    }

    /// Π u0 − u
    fn difference<'a>(&self, cell: &CellValues<'a>, u: &[f64]) -> Result<&'a Polynomial> {
        let difference = cell.project_field(self.u0.on(cell), 0.0)?;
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

    /// ‖u0 − Π u0‖
    fn sampled_remainders(&self) -> Result<CellField> {
        let (element, points) = (&self.space.element, Lattice::new(&self.space).points);
        let values: Table<Modal, Pointwise> = (element.simplex())
            .tabulate(element.data_degree(), Partial::Value, &points)
            .into();
        let mut remainders = self.space.try_map(|cell| {
            let projection = cell.project_field(self.u0.on(cell), 0.0)?;
            let difference = cell.sample(self.u0.on(cell), &points, &[0.0])?;
            difference.add_scaled(-1.0, cell.apply(&values, projection));
            Ok(difference.max_norm())
        })?;
        for missed in self.missed.iter().filter(|missed| missed.max.is_finite()) {
            remainders.by_slot_mut()[missed.place] = missed.max;
        }
        Ok(remainders)
    }
}
