//! A run that an observer follows step by step.

use std::sync::Arc;

use super::heat_flux::HeatFlux;
use super::output_grid::OutputGrid;
use super::overshoot::Overshoot;
use super::report::{Check, Fields, Observer, PassLabel, ProbeValue, Start, Step, Summary};
use super::solution::Solution;
use super::start::timed;
use super::stream::{Reported, Run};
use crate::error::{Error, Result};
use crate::estimate::{Detail, Estimated};
use crate::fem::{Lattice, Piecewise};
use crate::linear::combine;
use crate::mesh::Point;
use crate::problem::{Model, Plan};
use crate::time::{State, TimeMesh};

/// Fails with [`Error::Cancelled`] if the observer wants the run to stop.
pub(crate) fn check_cancelled(observer: &dyn Observer) -> Result<()> {
    if observer.is_cancelled() {
        return Err(Error::Cancelled);
    }
    Ok(())
}

/// What a companion run says of a step.
pub(crate) struct SecondOpinion {
    pub check: Check,
    /// Its solution at the grid's points, if fields are wanted.
    pub u: Option<Vec<f64>>,
}

/// May revise a step's bound, and give a second opinion. It is told whether fields are wanted.
/// A review that takes long polls the observer.
pub(crate) type Review<'a> =
    dyn FnMut(&mut Reported, bool, &dyn Observer) -> Result<Option<SecondOpinion>> + 'a;

/// A run that an observer follows.
pub(crate) struct Observed {
    pub run: Run,
    any_fields: bool,
    output_grid: OutputGrid,
    heat_flux: Option<HeatFlux>,
    probes: Vec<Point>,
    exact: Option<Piecewise>,
    overshoot: Overshoot,
}

impl Observed {
    pub fn new(
        model: &Model,
        plan: &Plan,
        attribution: bool,
        observer: &dyn Observer,
    ) -> Result<Self> {
        check_cancelled(observer)?;
        let steps = plan
            .time
            .as_ref()
            .map_or(0, |time| TimeMesh::new(time).steps());
        let any_fields = (0..=steps).any(|index| observer.wants_fields(index, steps));
        let detail = Detail {
            indicators: any_fields,
            attribution,
        };
        let mut run = Run::new(model, plan, detail)?;
        let (space, write) = (&run.space, &mut run.seconds.write);
        let output_grid = timed(write, || OutputGrid::new(space));
        let heat_flux = (any_fields && model.heat_flux)
            .then(|| timed(write, || HeatFlux::new(model, space, &output_grid)));
        Ok(Self {
            run,
            heat_flux: heat_flux.transpose()?,
            output_grid,
            any_fields,
            probes: model.probes.clone(),
            exact: Piecewise::exact(&model.materials),
            overshoot: Overshoot::new(model, plan),
        })
    }

    /// Runs to the end time.
    pub fn finish(
        &mut self,
        observer: &mut dyn Observer,
        label: PassLabel,
        review: &mut Review,
    ) -> Result<Solution> {
        check_cancelled(observer)?;
        let (space, run) = (&self.run.space.clone(), &mut self.run);
        let probes: Vec<_> = self
            .probes
            .iter()
            .filter_map(|&point| space.probe(point))
            .collect();
        let exact = self
            .exact
            .as_ref()
            .map(|exact| (exact, Lattice::new(space)));
        let output_grid = &self.output_grid;
        let mut last: Option<(Arc<State>, Step)> = None;

        while let Some(mut reported) = run.next(observer)? {
            let (index, time) = (reported.index, reported.time);
            let wanted = self.any_fields && observer.wants_fields(index, run.steps);
            let opinion = timed(&mut run.seconds.estimate, || {
                review(&mut reported, wanted, observer)
            })?;
            let (check, better) = opinion.map_or((None, None), |it| (Some(it.check), it.u));
            let Estimated {
                state,
                bound,
                indicators,
            } = reported.estimated;
            if bound.is_some_and(|bound| !bound.total.is_finite()) {
                return Err(Error::computation(
                    format!("the bound overflowed at t = {time}"),
                    "check the sign of the reaction and the size of the data, or solve with --no-estimate",
                ));
            }
            let distances = |(exact, lattice): &(&Piecewise, Lattice)| {
                lattice.distances(space, exact, state.t, &state.u)
            };
            let error = timed(&mut run.seconds.estimate, || {
                exact.as_ref().map(distances).transpose()
            })?
            .map(|errors| errors.max_norm());
            let tau = last.as_ref().map_or(0.0, |(_, step)| time - step.time);
            let levels = last
                .as_ref()
                .map_or(0, |(before, _)| state.index - before.index);
            let inner_steps = levels.saturating_sub(1);
            timed(&mut run.seconds.step, || {
                self.overshoot.observe(space, &state, tau)
            });
            let step = Step {
                index,
                time,
                tau,
                inner_steps,
                bound,
                error,
                probes: probes.iter().map(|probe| probe.value(&state.u)).collect(),
                totals: reported.totals,
                check,
                fields: None,
            };
            timed(&mut run.seconds.write, || {
                // The observer hears of the run only once the initial data have proved sound.
                if index == 0 {
                    observer.start(&Start {
                        steps: run.steps,
                        unknowns: space.size(),
                        probes: probes.len(),
                        grid: self.any_fields.then(|| output_grid.grid(space)),
                        label,
                        totals: step.totals.clone(),
                    })?;
                }
                let mut fields = None;
                if wanted {
                    let u = output_grid.values(space, &state.u);
                    let better = match &self.exact {
                        Some(exact) => Some(output_grid.exact(space, exact, state.t)?),
                        None => better,
                    };
                    fields = Some(Fields {
                        error: better.map(|better| combine([(1.0, &better[..]), (-1.0, &u)])),
                        u,
                        heat_flux: (self.heat_flux.as_ref())
                            .map(|flux| flux.of(space, output_grid, &state))
                            .transpose()?,
                        indicators,
                    });
                }
                observer.step(Step {
                    fields,
                    ..step.clone()
                })
            })?;
            last = Some((state, step));
            if index < run.steps {
                check_cancelled(observer)?;
            }
        }

        let (state, step) =
            last.ok_or_else(|| Error::computation("the run has already ended", "start a new one"))?;
        let probes = self.probes.iter().copied().zip(step.probes);
        let probe_values = probes.clone().map(|(at, value)| ProbeValue {
            at: at[..space.mesh.dimension()].to_vec(),
            value,
        });
        let mut warnings = run.warnings();
        warnings.extend(self.overshoot.warning(space, run.final_jump.is_some()));
        let summary = Summary {
            degree: space.element.degree,
            order: run.order,
            unknowns: space.size(),
            steps: run.steps,
            inner_steps: run.inner_steps,
            time: step.time,
            bound: step.bound,
            why_not: run.why_not(),
            error: step.error,
            probe_values: probe_values.collect(),
            probes: probes.map(|([x, y, _], value)| ([x, y], value)).collect(),
            totals: step.totals,
            check: step.check,
            warnings,
            passes: Vec::new(),
            shortfall: None,
            seconds: run.seconds,
        };
        Ok(Solution {
            summary,
            pass: label.number,
            jump: run.final_jump,
            space: space.clone(),
            state,
        })
    }

    /// The same, and gives the observer each warning as soon as it is known.
    pub fn finish_with_warnings(
        &mut self,
        observer: &mut dyn Observer,
        label: PassLabel,
        review: &mut Review,
    ) -> Result<Solution> {
        let early = self.run.warnings();
        early.iter().for_each(|warning| observer.warning(warning));
        let solution = self.finish(observer, label, review)?;
        (solution.summary.warnings.iter())
            .filter(|warning| !early.contains(warning))
            .for_each(|warning| observer.warning(warning));
        Ok(solution)
    }
}

/// The planned run.
pub(crate) fn solve_once(
    model: &Model,
    plan: &Plan,
    observer: &mut dyn Observer,
) -> Result<Solution> {
    let mut observed = Observed::new(model, plan, false, observer)?;
    observed.finish_with_warnings(observer, PassLabel::default(), &mut |_, _, _| Ok(None))
}
