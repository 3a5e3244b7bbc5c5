//! ‖u0 − u_h^0‖ ≤ ‖Π u0 − u_h^0‖ + ‖u0 − Π u0‖, for η_init.
//!
//! Samples of the whole difference would fall short of its maximum. The first term is a polynomial
//! and has a true bound. The second is of higher order, and is sampled unless there is a proof.

use std::sync::Arc;

use super::proof::{NEGLIGIBLE, Proof};
use crate::error::Result;
use crate::estimate::rigour::{Rigour, Term};
use crate::fem::{
    CellField, Envelope, Lattice, Modal, Partial, Piecewise, Pointwise, Space, Table,
};

pub(in crate::estimate) struct InitialError {
    space: Arc<Space>,
    proof: Proof,
    u0: Piecewise,
}

impl InitialError {
    pub fn new(space: &Arc<Space>, proof: &Proof, u0: Piecewise) -> Self {
        Self {
            space: space.clone(),
            proof: proof.clone(),
            u0,
        }
    }

    /// ‖u0 − u‖, and its value on each cell.
    pub fn of(&self, u: &[f64]) -> Result<(Term, CellField)> {
        let mut errors = self.distance_to_projection(u)?;
        let enough = NEGLIGIBLE * errors.max_norm();
        let enclosed = (self.proof.enclosures())
            .and_then(|enclosures| enclosures.remainders(&self.u0, 0.0, enough));
        let (remainders, rigour) = match enclosed {
            Ok(remainders) => (remainders, Rigour::Proven),
            Err(reason) => (self.sampled_remainders()?, Rigour::Estimated(reason)),
        };
        errors.add_scaled(1.0, &remainders);
        Ok((Term::new(errors.max_norm(), rigour), errors))
    }

    /// ‖Π u0 − u‖
    fn distance_to_projection(&self, u: &[f64]) -> Result<CellField> {
        let element = &self.space.element;
        let envelope = Envelope::new(element.simplex(), element.data_degree(), 4);
        self.space.try_map(|cell| {
            let difference = cell.project_field(self.u0.on(cell), 0.0)?;
            difference.add_scaled(-1.0, cell.polynomial(u));
            Ok(envelope.max_norm(difference))
        })
    }

    /// ‖u0 − Π u0‖
    fn sampled_remainders(&self) -> Result<CellField> {
        let (element, points) = (&self.space.element, Lattice::new(&self.space).points);
        let values: Table<Modal, Pointwise> = (element.simplex())
            .tabulate(element.data_degree(), Partial::Value, &points)
            .into();
        self.space.try_map(|cell| {
            let projection = cell.project_field(self.u0.on(cell), 0.0)?;
            let difference = cell.sample(self.u0.on(cell), &points, &[0.0])?;
            difference.add_scaled(-1.0, cell.apply(&values, projection));
            Ok(difference.max_norm())
        })
    }
}
