//! Checks the steps, the scheme and the order.

use super::limits::{MAX_GRADED, MAX_ORDER, MAX_STEPS};
use super::model::{Steps, TimePlan};
use super::settings::TimeSettings;
use super::statement::Problem;
use super::values::DECIMAL_POINT;
use crate::error::Result;

/// A `dt` that misses the end time by this part of a step was rounded, as 0.3333333 is.
const NEARLY_WHOLE: f64 = 1e-6;

impl Problem {
    pub(super) fn time_plan(&self, time: &TimeSettings) -> Result<TimePlan> {
        let order = match (time.scheme.fixed_order(), time.order) {
            (Some(fixed), Some(order)) if order != fixed => {
                let cause = format!(
                    "the scheme {:?} has order {fixed}, not {order}",
                    time.scheme
                );
                return self.refuse(
                    "time.order",
                    cause,
                    "leave the order out, or choose the scheme \"euler\"",
                );
            }
            (fixed, order) => {
                self.within("time.order", fixed.or(order).unwrap_or(3), 2..=MAX_ORDER)?
            }
        };
        let steps = match (time.dt, &time.nodes) {
            (Some(dt), _) => self.steps_of_length(time, dt)?,
            (None, Some(nodes)) => Steps::Nodes(self.time_nodes(time, nodes)?),
            (None, None) => {
                let default = if self.estimator.tolerance.is_some() {
                    16
                } else {
                    32
                };
                let count =
                    self.within("time.steps", time.steps.unwrap_or(default), 1..=MAX_STEPS)?;
                Steps::Uniform {
                    end: self.positive("time.end", time.end)?,
                    count,
                }
            }
        };
        let graded = self.within("time.graded", time.graded, 0..=MAX_GRADED)?;
        let plan = TimePlan {
            steps,
            graded,
            scheme: time.scheme,
            order,
            resolve: time.resolve,
            inner: Vec::new(),
        };
        if plan.step_count() > MAX_STEPS {
            let cause = format!(
                "{graded} levels of grading make {} steps of the {} given, and the limit is {MAX_STEPS}",
                plan.step_count(),
                plan.steps.count()
            );
            let remedy = "take fewer steps or fewer levels: each level adds a quarter of the steps";
            return self.refuse("time.graded", cause, remedy);
        }
        Ok(plan)
    }

    fn steps_of_length(&self, time: &TimeSettings, dt: f64) -> Result<Steps> {
        let (end, dt) = (
            self.positive("time.end", time.end)?,
            self.positive("time.dt", dt)?,
        );
        if time.steps.is_some() || time.nodes.is_some() {
            let other = if time.steps.is_some() {
                "steps"
            } else {
                "nodes"
            };
            return self.refuse(
                "time.dt",
                format!("both dt and {other} are given"),
                "keep one of them",
            );
        }
        let count = (end / dt - NEARLY_WHOLE).ceil().max(1.0);
        if count > MAX_STEPS as f64 {
            let cause = format!(
                "this makes {count:e} steps up to the end time, and the limit is {MAX_STEPS}"
            );
            return self.refuse("time.dt", cause, "take longer steps");
        }
        if count - end / dt <= NEARLY_WHOLE || count == 1.0 {
            let count = count as usize;
            return Ok(Steps::Uniform { end, count });
        }
        let whole = (0..count as usize).map(|j| j as f64 * dt);
        Ok(Steps::Nodes(whole.chain([end]).collect()))
    }

    fn time_nodes(&self, time: &TimeSettings, nodes: &[f64]) -> Result<Vec<f64>> {
        let refuse = |cause: String, remedy: &str| self.refuse("time.nodes", cause, remedy);
        let end = self.positive("time.end", time.end)?;
        if time.steps.is_some() {
            return refuse("both steps and nodes are given".into(), "keep one of them");
        }
        let [0.0, .., last] = *nodes else {
            return refuse(
                "the nodes must begin with 0, and go on from there".into(),
                "write nodes = [0, 0.1, 0.3]",
            );
        };
        if nodes.len() > MAX_STEPS + 1 {
            return refuse(
                format!(
                    "there are {} steps, and the limit is {MAX_STEPS}",
                    nodes.len() - 1
                ),
                "take fewer",
            );
        }
        let rises = |pair: &[f64]| pair[1] - pair[0] > (1e-14 * pair[1]).max(1e-100);
        if let Some(pair) = nodes.windows(2).find(|pair| !rises(pair)) {
            let cause = format!("the nodes must rise, but {} follows {}", pair[1], pair[0]);
            return refuse(
                cause,
                &format!("sort them, give each once, and {DECIMAL_POINT}"),
            );
        }
        if (last - end).abs() > 1e-12 * end {
            let cause = format!("the last node is {last}, but the end time is {end}");
            return refuse(cause, "make them equal, or leave `end` out");
        }
        Ok(nodes.to_vec())
    }
}
