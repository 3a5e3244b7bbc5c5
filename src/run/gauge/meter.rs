//! Joins the flows, the regions and the balance.

use super::flows::Flows;
use super::regions::Regions;
use crate::error::Result;
use crate::fem::CellField;
use crate::forms::{Balance, Discretisation, Load};
use crate::problem::Model;
use crate::run::totals::Totals;
use crate::time::State;

pub(in crate::run) struct Gauge {
    flows: Flows,
    regions: Regions,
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
            unheld,
            shock: Balance::default(),
        })
    }

    /// For the states in their order, each with the `load` at its time.
    pub fn totals(&mut self, state: &State, load: &Load) -> Result<Totals> {
        let balance = state.balance.plus(1.0, self.shock);
        let (mut body, mut regions) = self.regions.of(&state.u, &CellField::default());
        // The first row shows u0 as it was given, and what a shock moves counts from the next on.
        if let Some(unheld) = self.unheld.take() {
            let heat = body.heat;
            (body, regions) = self.regions.of(&unheld, &CellField::default());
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
