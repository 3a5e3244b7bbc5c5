//! An error that arises at once: u0 − u_h^0, or the jump of u_h at a switch (walls-and-shocks.md, step 10).

use std::sync::Arc;

use super::elliptic::{CellFunction, Elliptic, EllipticSolution};
use super::rigour::{Rigour, Term};
use super::step_terms::StepTerms;
use super::weak::{LpNorms, WeakResidual};
use crate::error::Result;
use crate::fem::{CellField, Space};
use crate::forms::{Load, Missed};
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
    /// Its polynomial part as a source, the norms of that residual, and where they arise.
    pub load: Arc<Load>,
    pub dual: WeakResidual,
    pub dual_local: CellField,
    /// The other part, as a function.
    pub remainder: LpNorms,
    pub remainder_local: CellField,
}

/// A sudden error in its parts.
pub(super) struct Decomposed<'a> {
    /// Of degree k on each cell.
    pub polynomial: &'a CellFunction<'a>,
    /// A bound of the rest on each cell.
    pub remainder: CellField,
    /// Without a proof, m times a further rest that has no heat of its own.
    pub heatless: Vec<Missed>,
}

impl Sudden {
    pub fn new(on_cells: CellField, rigour: Rigour) -> Self {
        Self {
            size: Term::new(on_cells.max_norm(), rigour),
            on_cells,
            weak: None,
        }
    }

    /// What the error gains if u_h jumps from `before` to `after`, unless that is nothing.
    pub fn of_jump(
        space: &Space,
        elliptic: &Elliptic,
        before: &[f64],
        after: &[f64],
        with_local: bool,
    ) -> Result<Option<Self>> {
        let error = combine([(1.0, before), (-1.0, after)]);
        if max_norm(&error) == 0.0 {
            return Ok(None);
        }
        let parts = Decomposed {
            polynomial: &|cell| Ok(cell.polynomial(&error)),
            remainder: CellField::default(),
            heatless: Vec::new(),
        };
        let sudden = Self::new(space.cell_norms(&error), Rigour::Proven);
        sudden
            .with_weak(space, elliptic, parts, with_local)
            .map(Some)
    }

    /// Adds the weaker norms, if the run uses them.
    pub fn with_weak(
        mut self,
        space: &Space,
        elliptic: &Elliptic,
        parts: Decomposed,
        with_local: bool,
    ) -> Result<Self> {
        let Some(capacities) = elliptic.capacities() else {
            return Ok(self);
        };
        let ((mut load, missed), zeros) =
            (elliptic.load_of(parts.polynomial)?, vec![0.0; space.size()]);
        load.missed_source = parts.heatless;
        let eta = elliptic.eta_of_any(
            EllipticSolution {
                u: &zeros,
                psi: &zeros,
                loads: &[(1.0, &load)],
            },
            with_local,
        )?;
        let mut remainder_local = capacities.over_capacity(&missed);
        remainder_local.add_scaled(1.0, &parts.remainder);
        self.size = self.size.resting_on(eta.total.rigour());
        self.weak = Some(WeakSudden {
            norms: capacities.norms(&self.on_cells),
            load: Arc::new(load),
            dual: eta.weak,
            dual_local: eta.weak_local,
            remainder: capacities.norms(&remainder_local),
            remainder_local,
        });
        Ok(self)
    }

    pub fn add_to(&self, terms: &mut StepTerms) {
        terms.sudden = self.size.clone();
        if let Some(weak) = &self.weak {
            terms.weak.sudden = weak.norms;
            (terms.weak.sudden_dual, terms.weak.sudden_remainder) = (weak.dual, weak.remainder);
        }
    }
}
