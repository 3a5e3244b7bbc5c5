//! Cuts steps at the points that halving the given steps would give, so that few sizes occur.

use super::polynomial::TimeInterval;

/// No step is cut to less than this part of T. Below it, the rounding of the nodes would show.
const SHORTEST: f64 = 1e-12;
/// A step that ends off the grid may be this many times its wanted size. It then leaves no sliver.
const STRETCH: f64 = 1.5;
/// Sizes that differ by this factor count as equal, since switches and rounding move their ends.
const SLACK: f64 = 1.02;

/// The longest steps that are wanted at the two ends of an interval.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub at_start: f64,
    pub at_end: f64,
}

/// The given steps, their halves, their quarters and so on.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub given: &'a [f64],
}

impl Grid<'_> {
    pub fn end(self) -> f64 {
        self.given[self.given.len() - 1]
    }

    /// The given step that holds the time `t`.
    pub fn step_around(self, t: f64) -> TimeInterval {
        let j = (self.given.partition_point(|&node| node <= t)).clamp(1, self.given.len() - 1);
        TimeInterval {
            start: self.given[j - 1],
            end: self.given[j],
        }
    }

    /// Where to cut a `step` that is longer than `wanted`.
    fn cut(self, step: TimeInterval, wanted: Wanted) -> Option<f64> {
        let given = self.step_around(step.at(0.5));
        let on_grid = |size: f64| {
            let share = SLACK * size.max(2.0 * SHORTEST * self.end()) / given.tau();
            given.tau() * share.log2().floor().exp2()
        };
        let [first, last] = [wanted.at_start, wanted.at_end].map(on_grid);
        if step.tau() <= SLACK * STRETCH * first.min(last) {
            return None;
        }
        let margin = |size: f64| (size / 2.0).min(step.tau() / 3.0);
        coarsest_point(given, step.start + margin(first), step.end - margin(last))
    }

    /// A point near the middle of a `step`, unless that is as short as steps get.
    pub fn middle(self, step: TimeInterval) -> Option<f64> {
        let given = self.step_around(step.at(0.5));
        coarsest_point(given, step.at(1.0 / 3.0), step.at(2.0 / 3.0))
            .filter(|_| step.tau() > 3.0 * SHORTEST * self.end())
    }

    /// Appends the ends of the pieces of `step`, none of which is longer than is `wanted` for it.
    pub fn divide(
        self,
        step: TimeInterval,
        wanted: &dyn Fn(TimeInterval) -> Wanted,
        nodes: &mut Vec<f64>,
    ) {
        match self.cut(step, wanted(step)) {
            Some(t) => {
                (step.split_at(t).into_iter()).for_each(|half| self.divide(half, wanted, nodes))
            }
            None => nodes.push(step.end),
        }
    }
}

/// The time between `from` and `to` that the fewest halvings of the `given` step reach.
fn coarsest_point(given: TimeInterval, from: f64, to: f64) -> Option<f64> {
    let [from, to] = [from, to].map(|t| (t - given.start) / given.tau());
    let mut fractions = (1..f64::MANTISSA_DIGITS).map(|level| {
        let parts = f64::from(level).exp2();
        (from * parts).ceil() / parts
    });
    Some(given.at(fractions.find(|&fraction| fraction <= to)?))
}
