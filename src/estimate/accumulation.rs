//! 𝓡, the sudden error plus the integral of the residual since (walls-and-shocks.md, step 10).
//!
//! It is the residual of ∫ u_h, which is smooth as soon as the mesh resolves the layer. So it is far
//! smaller than its terms.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::data::WallRemainders;
use super::elliptic::{Elliptic, EllipticSolution};
use super::reconstruction::{Integral, Piece};
use super::sudden::Sudden;
use super::weak::WeakResidual;
use crate::error::Result;
use crate::fem::{CellField, Space, Stored};
use crate::forms::{Load, Missed};
use crate::linear::combine;

/// 𝓡 is measured after so many steps, about once on each level of the grading. In between, the
/// triangle inequality bounds it.
const STEPS_PER_MEASUREMENT: usize = 4;
/// It is followed for this part of the time that is left. By then it has nothing more to cancel.
const SHARE_OF_TIME: f64 = 0.25;
/// The most loads that are added in one pass.
const MOST_LOADS: usize = 8;

pub(super) struct Accumulation {
    /// The integrals of u_h, ψ and the data, and the sudden error as one more source.
    integral: Integral,
    /// A bound of 𝓡 at the latest time, and where it arises.
    norms: WeakResidual,
    pub local: CellField,
    steps: usize,
}

/// The time up to which 𝓡 is followed after a start or a switch at `t`.
pub(super) fn followed_until(t: f64, end: f64) -> f64 {
    t + SHARE_OF_TIME * (end - t)
}

impl Accumulation {
    pub fn new(sudden: Option<&Sudden>) -> Self {
        let (mut integral, weak) = (
            Integral::default(),
            sudden.and_then(|sudden| sudden.weak.as_ref()),
        );
        integral
            .loads
            .extend(weak.map(|weak| (1.0, weak.load.clone())));
        Self {
            integral,
            norms: weak.map_or(WeakResidual::ZERO, |weak| weak.dual),
            local: weak.map(|weak| weak.dual_local.clone()).unwrap_or_default(),
            steps: 0,
        }
    }

    /// Moves on by the integral over one `step`, whose `piece` gets the integral of the norms of 𝓡 and those at its end.
    pub fn advance(
        &mut self,
        space: &Space,
        elliptic: &Elliptic,
        walls: Option<&WallRemainders>,
        step: Integral,
        piece: &mut Piece,
        with_local: bool,
    ) -> Result<()> {
        self.integral.add(step);
        self.norms.add_scaled(1.0, piece.terms.weak.residual);
        piece.terms.weak.accumulated = WeakResidual::ZERO;
        (piece.terms.weak.accumulated).add_scaled(piece.interpolation.tau(), self.norms);
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_PER_MEASUREMENT) {
            let Integral { u, psi, loads } = &mut self.integral;
            while loads.len() > 1 {
                let first: Vec<_> = loads.drain(..loads.len().min(MOST_LOADS)).collect();
                loads.push((1.0, Arc::new(sum_of(space, walls, &first))));
            }
            let loads: Vec<_> = loads
                .iter()
                .map(|(weight, load)| (*weight, &**load))
                .collect();
            let eta = elliptic.eta_of_any(
                EllipticSolution {
                    u,
                    psi,
                    loads: &loads,
                },
                with_local,
            )?;
            (self.norms, self.local) = (eta.weak, eta.weak_local);
        }
        piece.terms.closing = self.norms;
        Ok(())
    }
}

/// One load for a combination of several.
fn sum_of(space: &Space, walls: Option<&WallRemainders>, terms: &[(f64, Arc<Load>)]) -> Load {
    let terms: Vec<_> = terms
        .iter()
        .map(|(weight, load)| (*weight, &**load))
        .collect();
    let sum = |part: fn(&Load) -> &[f64]| {
        combine(
            terms
                .iter()
                .map(|&(weight, load)| (weight, part(load)))
                .filter(|(_, part)| !part.is_empty()),
        )
    };
    let missed = |list: fn(&Load) -> &[Missed]| {
        let mut sums = BTreeMap::new();
        for (weight, missed) in (terms.iter())
            .flat_map(|&(weight, load)| list(load).iter().map(move |missed| (weight.abs(), missed)))
        {
            let sum = (sums.entry(missed.place)).or_insert(Missed {
                max: 0.0,
                integral: 0.0,
                size: 0.0,
                ..*missed
            });
            sum.max += weight * missed.max;
            sum.size += weight * missed.size;
            sum.integral += weight * missed.integral;
        }
        sums.into_values().collect()
    };
    let mut source = Stored::zeros(space, space.element.data_modes());
    space.map_storing([&mut source], |cell, [sum]| {
        for (weight, load) in &terms {
            load.source
                .iter()
                .for_each(|source| sum.add_scaled(*weight, source.on(cell)));
        }
    });
    Load {
        vector: sum(Load::accurate_vector),
        fluxes: sum(|load| &load.fluxes),
        source: Some(source),
        missed_source: missed(|load| &load.missed_source),
        missed_fluxes: missed(|load| &load.missed_fluxes),
        flux_remainders: walls.map(|walls| walls.of_fluxes(&terms)),
        ..Load::default()
    }
}
