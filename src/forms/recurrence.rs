//! Keeps what adaptive integration has found of a source that comes back, as a duty cycle's does.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use crate::fem::{Findings, Piecewise};
use crate::formula::{Formula, Interval};
use crate::problem::Field;

/// A heater has few states.
const KEPT: usize = 4;

/// All that samples and enclosures learn of the time: the value, the range and the rounding of each
/// part in t alone.
type State = Vec<[f64; 4]>;

pub(super) struct Recurrence {
    time_parts: Vec<Formula>,
    latest: Mutex<VecDeque<(State, Arc<Findings>)>>,
}

impl Recurrence {
    pub fn new(source: &Piecewise) -> Self {
        let formulas = source.fields().iter().filter_map(Field::formula);
        Self {
            time_parts: formulas.flat_map(Formula::time_parts).collect(),
            latest: Mutex::default(),
        }
    }

    fn state(&self, t: f64) -> State {
        let of = |part: &Formula| {
            let (mut value, over) = ([0.0], [0.0, 0.0, 0.0, t].map(Interval::point));
            part.evaluate([&[0.0], &[], &[]], &[t], &mut value);
            let enclosure = part.enclose(over, [0.0; 4], 1);
            [
                value[0],
                enclosure.range.lo,
                enclosure.range.hi,
                enclosure.rounding,
            ]
        };
        self.time_parts.iter().map(of).collect()
    }

    /// The findings at time `t`, from an earlier time with the same source or else from `find`.
    pub fn at(&self, t: f64, find: impl FnOnce() -> Findings) -> Arc<Findings> {
        let (state, latest) = (self.state(t), || {
            self.latest.lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some((_, known)) = latest().iter().find(|(own, _)| *own == state) {
            return known.clone();
        }
        let findings = Arc::new(find());
        let mut latest = latest();
        latest.retain(|(own, _)| *own != state);
        latest.truncate(KEPT - 1);
        latest.push_front((state, findings.clone()));
        findings
    }
}
