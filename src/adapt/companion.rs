//! A companion run U, which goes in step with the user's run u_h and is compared with it.
//!
//! Its space holds the user's, so U − u_h is one of its functions.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::estimate::{Detail, Estimated};
use crate::fem::{Lattice, Probe, Space, Transfer};
use crate::linear::combine;
use crate::problem::{Model, Plan, RunSize, check_memory_of};
use crate::run::{
    Check, Observed, Observer, OutputGrid, Reported, Run, SecondOpinion, check_cancelled,
};

pub(super) struct Companion {
    pub run: Run,
    /// The space of the user's run.
    coarse: Arc<Space>,
    prolongation: Transfer,
    /// To the points of the user's output grid. It is made when fields are first wanted.
    restriction: Option<(Transfer, OutputGrid)>,
    lattice: Lattice,
    probes: Vec<Probe>,
}

/// The companion at one of the user's times.
pub(super) struct Comparison {
    pub better: Estimated,
    /// U − u_h, in the companion's space.
    pub difference: Vec<f64>,
    /// Its largest size on a lattice.
    pub sampled: f64,
    pub opinion: SecondOpinion,
}

/// Sets up the user's run and its companion, if they fit in memory together.
pub(super) fn pair(
    model: &Model,
    own: &Plan,
    companion: &Plan,
    observer: &dyn Observer,
) -> Result<(Observed, Companion)> {
    check_memory_of(
        model,
        &[RunSize::new(model, companion), RunSize::new(model, own)],
    )?;
    let own = Observed::new(model, own, false, observer)?;
    check_cancelled(observer)?;
    let detail = Detail {
        indicators: false,
        attribution: true,
    };
    let run = Run::new(model, companion, detail)?;
    let (coarse, fine) = (own.run.space.clone(), &run.space);
    let companion = Companion {
        prolongation: Transfer::new(&coarse, fine, &fine.element.basis.nodes)?,
        restriction: None,
        lattice: Lattice::new(fine),
        probes: (model.probes.iter())
            .filter_map(|&point| fine.probe(point))
            .collect(),
        coarse,
        run,
    };
    Ok((own, companion))
}

impl Companion {
    /// Steps on to the time of the user's result `own`, and compares the two.
    pub fn compare(
        &mut self,
        own: &Reported,
        wants_fields: bool,
        observer: &dyn Observer,
    ) -> Result<Comparison> {
        let (totals, own) = (&own.totals, &own.estimated.state);
        let better = self.catch_up(own.t, observer)?;
        let (totals, better) = (better.totals.less(totals), better.estimated);
        let (fine, u) = (&self.run.space, &better.state.u);
        let difference = combine([(1.0, &u[..]), (-1.0, &self.prolongation.apply(&own.u))]);
        let probes: Vec<f64> = (self.probes.iter())
            .map(|probe| probe.value(&difference))
            .collect();
        let sampled = self.lattice.max_norm(fine, &difference);
        let check = Check {
            error: probes.iter().fold(sampled, |most, at| most.max(at.abs())),
            probes,
            totals,
        };
        if wants_fields && self.restriction.is_none() {
            let grid = OutputGrid::new(&self.coarse);
            self.restriction = Some((Transfer::new(fine, &self.coarse, &grid.nodes)?, grid));
        }
        let restriction = self.restriction.as_ref().filter(|_| wants_fields);
        let u = restriction.map(|(transfer, grid)| grid.raise(&self.coarse, transfer.apply(u)));
        Ok(Comparison {
            better,
            difference,
            sampled,
            opinion: SecondOpinion { check, u },
        })
    }

    /// The state at `t`, one of the user's times, which are all among the companion's own.
    fn catch_up(&mut self, t: f64, observer: &dyn Observer) -> Result<Reported> {
        while let Some(step) = self.run.next(observer)? {
            if step.time >= t {
                return Ok(step);
            }
            check_cancelled(observer)?;
        }
        Err(Error::computation(
            format!("the companion run has no step at t = {t}"),
            "solve without --check and --certify",
        ))
    }
}
