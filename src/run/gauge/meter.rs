//! Joins the flows, the regions and the balance.

use std::sync::Arc;

use super::flows::Flows;
use super::regions::Regions;
use crate::error::Result;
use crate::fem::CellField;
use crate::forms::{Balance, Discretisation, Load, Varying};
use crate::problem::Model;
use crate::run::totals::Totals;
use crate::time::State;

pub(in crate::run) struct Gauge {
    flows: Flows,
    regions: Regions,
    varying: Option<Arc<Varying>>,
    first_excess: CellField,
    /// u_h^0 without its boundary values, if those are a shock to it.
    unheld: Option<Vec<f64>>,
    /// The heat that they have brought in at once.
    shock: Balance,
}

impl Gauge {
    pub fn new(
        model: &Model,
        discretisation: &Discretisation,
        unheld: Option<Vec<f64>>,
    ) -> Result<Self> {
        let (flows, regions) = rayon::join(
            || Flows::new(discretisation),
            || Regions::new(model, discretisation),
        );
        Ok(Self {
            flows,
            regions: regions?,
            varying: discretisation.varying.clone(),
            first_excess: CellField::default(),
            unheld,
            shock: Balance::default(),
        })
    }

    /// The enthalpy of each cell beyond the linear m̄ u.
    fn excess_heat(&self, state: &State) -> Result<CellField> {
        match &self.varying {
            Some(varying) if state.index == 0 || varying.capacity_uses_t() => {
                varying.heat(state.t, &state.u)
            }
            // What the scheme has stored is what it conserves.
            _ => {
                let mut heat = self.first_excess.clone();
                heat.add_scaled(1.0, &state.account.gained);
                Ok(heat)
            }
        }
    }

    /// For the states in their order, each with the `load` at its time.
    pub fn totals(&mut self, state: &State, load: &Load) -> Result<Totals> {
        let (balance, excess) = (
            state.account.balance.plus(1.0, self.shock),
            self.excess_heat(state)?,
        );
        let (mut body, mut regions) = self.regions.of(&state.u, &excess);
        if state.index == 0 {
            self.first_excess = excess;
        }
        // The first row shows u0 as it was given, and what a shock moves counts from the next on.
        if let Some(u) = self.unheld.take() {
            let (heat, excess) = (
                body.heat,
                self.varying.as_ref().map(|own| own.heat(0.0, &u)),
            );
            (body, regions) = self
                .regions
                .of(&u, &excess.transpose()?.unwrap_or_default());
            self.shock = Balance::of_entering(heat - body.heat);
        }
        Ok(Totals {
            flows: self.flows.of(state, load),
            body,
            regions,
            balance,
        })
    }
}
