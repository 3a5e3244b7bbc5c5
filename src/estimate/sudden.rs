//! An error that arises at once: u0 − u_h^0, or the jump of u_h at a switch (walls-and-shocks.md, step 10).

use super::elliptic::{CellFunction, Elliptic};
use super::rigour::{Rigour, Term};
use super::step_terms::StepTerms;
use super::weak::{LpNorms, WeakResidual};
use crate::error::Result;
use crate::fem::{CellField, Space};
use crate::linear::{combine, max_norm};

pub(super) struct Sudden {
    /// Its maximum, and that on each cell.
    pub size: Term,
    pub on_cells: CellField,
    /// What smoothing needs, if the run uses it.
    pub weak: Option<WeakSudden>,
}

pub(super) struct WeakSudden {
    norms: LpNorms,
    /// Its polynomial part as a residual, and where that arises.
    pub dual: WeakResidual,
    pub dual_local: CellField,
    /// The other part, as a function.
    pub remainder: LpNorms,
    pub remainder_local: CellField,
}

impl Sudden {
    pub fn new(on_cells: CellField, rigour: Rigour) -> Self {
        Self {
            size: Term::new(on_cells.max_norm(), rigour),
            on_cells,
            weak: None,
        }
    }

    /// The jump of u_h from `before` to `after`, if there is one.
    pub fn of_jump(
        space: &Space,
        elliptic: &Elliptic,
        before: &[f64],
        after: &[f64],
        with_local: bool,
    ) -> Result<Option<Self>> {
        let jump = combine([(1.0, after), (-1.0, before)]);
        if max_norm(&jump) == 0.0 {
            return Ok(None);
        }
        let sudden = Self::new(space.cell_norms(&jump), Rigour::Proven);
        sudden
            .with_weak(
                elliptic,
                &|cell| Ok(cell.polynomial(&jump)),
                CellField::default(),
                with_local,
            )
            .map(Some)
    }

    /// Adds the weaker norms, for an error that is a `polynomial` of degree k and at most a `remainder`.
    pub fn with_weak(
        mut self,
        elliptic: &Elliptic,
        polynomial: &CellFunction,
        remainder: CellField,
        with_local: bool,
    ) -> Result<Self> {
        let Some(capacities) = elliptic.capacities() else {
            return Ok(self);
        };
        let eta = elliptic.dual(polynomial, with_local)?;
        self.size = self.size.resting_on(eta.total.rigour());
        self.weak = Some(WeakSudden {
            norms: capacities.norms(&self.on_cells),
            dual: eta.weak,
            dual_local: eta.weak_local,
            remainder: capacities.norms(&remainder),
            remainder_local: remainder,
        });
        Ok(self)
    }

    pub fn add_to(&self, terms: &mut StepTerms) {
        terms.sudden = self.size.clone();
        if let Some(weak) = &self.weak {
            (terms.weak.sudden, terms.weak.sudden_dual) = (weak.norms, weak.dual);
            terms.weak.sudden_dual.rest.add_scaled(1.0, weak.remainder);
        }
    }
}
