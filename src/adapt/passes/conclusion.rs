//! Makes the best pass the result of the job, and says what it falls short of.

use super::{Best, Passes, Stop};
use crate::adapt::budget::Cost;
use crate::adapt::check::check;
use crate::adapt::pass::{Runner, run_alone};
use crate::adapt::watch::Watch;
use crate::error::{Bytes, Error, Result};
use crate::run::Solution;

impl Passes<'_> {
    /// The best pass as the result of the job, which has reached its goal or else has a `stop`.
    pub fn conclude(mut self, stop: Option<Stop>, runner: &mut Runner) -> Result<Solution> {
        let is_cancelled = matches!(stop, Some(Stop::Error(Error::Cancelled)));
        let cause = stop.map(|stop| self.cause(stop)).transpose()?;
        let Some(mut best) = self.best.take() else {
            return Err(Error::computation("no pass has ended", "raise max_seconds"));
        };
        if self.checks_result && !is_cancelled {
            self.check(&mut best)?;
        }
        if best.solution.pass != self.last_observed && !is_cancelled && self.observer.wants_replay()
        {
            self.replay(&mut best, runner)?;
        }
        let explanation = cause.map(|cause| cause + &best.remark());
        let shortfall = explanation
            .clone()
            .map(|text| text + &best.footnote(self.tolerance));
        let summary = &mut best.solution.summary;
        if best.meets_target {
            summary.warnings.extend(explanation);
        } else {
            summary.shortfall = shortfall;
        }
        for warning in &summary.warnings {
            self.observer.warning(warning);
        }
        summary.passes = self.finished;
        Ok(best.solution)
    }

    /// Puts a stop into words, or gives the error that ends the job.
    fn cause(&self, stop: Stop) -> Result<String> {
        match stop {
            Stop::Stalled(cause) => Ok(cause),
            Stop::OutOfTime => Ok(self.tracker.out_of_time()),
            Stop::Error(error) if self.best.is_none() => Err(error),
            Stop::Error(Error::Cancelled) => Ok("the run was interrupted".into()),
            Stop::Error(Error::Memory {
                needed, available, ..
            }) => Ok(format!(
                "the next pass needs about {} of memory, and {} are available (--max-memory)",
                Bytes(needed),
                Bytes(available)
            )),
            Stop::Error(error) => Err(error),
        }
    }

    /// Runs the best pass again beside a companion. If that cannot be done, the pass stands as it is.
    fn check(&mut self, best: &mut Best) -> Result<()> {
        let (model, plan) = (self.model, &best.plan);
        let work = |watch: &mut Watch| check(model, plan, watch.label, watch);
        match self.watched(Cost::of_plan(plan), None, work) {
            Ok((solution, _)) => best.solution = solution,
            Err(stop) => {
                let cause = match stop {
                    Stop::Error(Error::Cancelled) => "the run was interrupted".into(),
                    Stop::Error(Error::Memory { .. }) => {
                        "its companion would need too much memory (--max-memory)".into()
                    }
                    stop => self.cause(stop)?,
                };
                let warnings = &mut best.solution.summary.warnings;
                warnings.push(format!("the result is not checked: {cause}"));
            }
        }
        Ok(())
    }

    /// Runs the best pass again, so that its steps are the last that the observer gets.
    fn replay(&mut self, best: &mut Best, runner: &mut Runner) -> Result<()> {
        let (model, plan) = (self.model, &best.plan);
        let outcome = self.watched(Cost::of_plan(plan), None, |watch| {
            match best.pass.fallback {
                true => run_alone(model, plan, 0.0, watch),
                false => runner(plan, watch),
            }
        });
        match outcome {
            Ok((mut full, seconds)) => {
                full.result.pass.fallback = best.pass.fallback;
                self.record(&mut full.result, seconds);
                best.solution = full.solution;
                Ok(())
            }
            Err(Stop::Error(error)) if !matches!(error, Error::Cancelled) => Err(error),
            Err(_) => Ok(()),
        }
    }
}

impl Best {
    /// What else a shortfall should say.
    fn footnote(&self, tolerance: Option<f64>) -> String {
        let summary = &self.solution.summary;
        let bound = self.pass.bound;
        match (tolerance, &summary.check) {
            _ if (self.solution.jump).is_some_and(|jump| jump.dominates(bound.total)) => {
                String::new()
            }
            (Some(_), _) => {
                let (name, size) = bound.largest_part();
                format!("; the largest part of the bound is \"{name}\", at {size:.2e}")
            }
            // The bound of a certificate's pass is the companion's, whose parts the user cannot act on.
            (None, Some(check)) => format!("; the likely error is {:.2e}", check.error),
            (None, None) => String::new(),
        }
    }

    /// Tells the user if this is not the run that they asked for.
    fn remark(&self) -> String {
        let pass = &self.pass;
        if self.is_reduced {
            let in_time = (pass.order).map_or(String::new(), |order| {
                format!(" and {} steps of order {order}", pass.steps)
            });
            format!(
                ", so the result is that of a cheaper run than planned, with {} cells of degree {}{in_time}",
                pass.cells, pass.degree
            )
        } else if pass.fallback {
            ", so the result has its own bound and no companion".into()
        } else {
            String::new()
        }
    }
}
