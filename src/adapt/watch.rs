//! Watches the clock during a pass, and cancels a pass that will end too late.

use std::cell::Cell;

use super::budget::{Clock, Tracker};
use crate::error::Result;
use crate::run::{Observer, PassLabel, Start, Step};

/// A pass may overrun the budget by this part of it, so that one that is nearly done is not lost.
const GRACE: f64 = 0.1;
/// The steps are timed for this part of the time left before their pace is believed.
const TRIAL: f64 = 0.15;

/// When a pass is given up. All three conditions must hold.
#[derive(Clone, Copy)]
pub(super) struct Deadline {
    /// The clock has passed this time.
    not_before: f64,
    /// The pass is projected to end after this time.
    due: f64,
    /// Its remaining steps are projected to take at least this long.
    least_saving: f64,
    /// How long the steps are timed before they are projected.
    trial: f64,
}

impl Deadline {
    /// For a pass that would only improve on a result. It may use all the time that is left.
    pub fn with_result(tracker: &Tracker) -> Self {
        let left = tracker.seconds_left();
        let end = (tracker.clock)() + left;
        Self {
            not_before: end,
            due: end + GRACE * tracker.budget.seconds,
            least_saving: 0.0,
            trial: TRIAL * left,
        }
    }

    /// For a pass whose place a fallback of these `seconds` would have to take. It is given up as
    /// soon as it is clearly late, to leave time for that.
    pub fn without_result(tracker: &Tracker, seconds: f64) -> Self {
        Self {
            not_before: 0.0,
            least_saving: seconds,
            ..Self::with_result(tracker)
        }
    }
}

/// Stands between a pass and the user's observer.
pub(super) struct Watch<'a> {
    pub label: PassLabel,
    observer: &'a mut dyn Observer,
    clock: Clock<'a>,
    deadline: Option<Deadline>,
    steps: usize,
    /// When step 1 arrived. It is late by the set-up and by the estimator's look-ahead.
    first_step_at: f64,
    /// The projected seconds for the remaining steps, or 0 while that is unknown.
    remaining: f64,
    has_started: bool,
    is_overdue: Cell<bool>,
}

impl<'a> Watch<'a> {
    pub fn new(
        observer: &'a mut dyn Observer,
        label: PassLabel,
        clock: Clock<'a>,
        deadline: Option<Deadline>,
    ) -> Self {
        Self {
            label,
            observer,
            clock,
            deadline,
            steps: 0,
            first_step_at: 0.0,
            remaining: 0.0,
            has_started: false,
            is_overdue: Cell::new(false),
        }
    }

    /// Notes that step `index` of `steps` is done.
    pub fn progress(&mut self, index: usize, steps: usize) {
        let now = (self.clock)();
        if index <= 1 {
            self.first_step_at = now;
            return;
        }
        let timed = now - self.first_step_at;
        if self
            .deadline
            .is_some_and(|deadline| timed >= deadline.trial)
        {
            self.remaining = timed / (index - 1) as f64 * (steps - index) as f64;
        }
    }

    /// Whether the user's observer has heard of this pass.
    pub fn has_started(&self) -> bool {
        self.has_started
    }

    /// When the pass would have ended, if it was cancelled for being late.
    pub fn overdue_end(&self) -> Option<f64> {
        self.is_overdue
            .get()
            .then(|| (self.clock)() + self.remaining)
    }
}

impl Observer for Watch<'_> {
    fn start(&mut self, start: &Start) -> Result<()> {
        (self.steps, self.has_started) = (start.steps, true);
        self.observer.start(start)
    }

    fn wants_fields(&self, index: usize, steps: usize) -> bool {
        self.observer.wants_fields(index, steps)
    }

    fn step(&mut self, step: Step) -> Result<()> {
        let index = step.index;
        self.observer.step(step)?;
        self.progress(index, self.steps);
        Ok(())
    }

    fn is_cancelled(&self) -> bool {
        if self.observer.is_cancelled() {
            return true;
        }
        let now = (self.clock)();
        self.is_overdue.set(self.deadline.is_some_and(|deadline| {
            now > deadline.not_before
                && now + self.remaining > deadline.due
                && self.remaining >= deadline.least_saving
        }));
        self.is_overdue.get()
    }
}
