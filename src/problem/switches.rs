//! Finds the times at which a datum jumps or kinks, by bisecting enclosures.
//!
//! Only the parts of its formula in t alone are searched, so a moving front is no switch.

use super::model::{Switch, SwitchKind, TimeDatum};
use crate::formula::{Formula, Interval};
use crate::mesh::AXES;

/// More than a duty cycle of minutes has in days. Each costs a few dozen steps.
pub(super) const MAX_SWITCHES: usize = 10_000;

/// The bisection ends at this part of T. Intervals overlap by as much, since a kink at the very end
/// of one does not show in its enclosure.
const RESOLUTION: f64 = 4.0 * f64::EPSILON;
/// No step is taken across a switch, so it may last only this part of T. Where cancellation blurs
/// one more, it is left to the search for narrow features.
const WIDEST: f64 = 1024.0 * f64::EPSILON;
/// A switch takes about a hundred enclosures. Many more mean that they overestimate.
const MOST_ENCLOSURES: usize = 8192;
/// The search then leaves out this part of T.
const SKIPPED: f64 = 1.0 / 1024.0;
/// After so many blurred places, the search gives up.
const MOST_BLURRED: usize = 256;

/// A switch is compared with a neighbourhood that is this many times as long.
const NEIGHBOURHOOD: f64 = 1e7;
/// The part of the change in there that a kink may have in the switch. A root has more.
const KINK_SHARE: f64 = 1e-5;

/// The switches of one datum.
pub(super) struct Found {
    pub switches: Vec<Switch>,
    /// There may be others from this time on.
    pub until: f64,
}

/// Searches a run to the time `end`, but not beyond `until`.
pub(super) fn of(datum: &TimeDatum, end: f64, until: f64) -> Found {
    let mut found = Found {
        switches: Vec::new(),
        until,
    };
    let Some(formula) = datum.field.formula() else {
        return found;
    };
    for part in formula.time_parts() {
        let search = Search { part: &part, end };
        let brackets;
        (brackets, found.until) = search.brackets(found.until);
        // A node next to a pole would give its huge value to a whole step.
        let is_switch =
            |times: &Interval| search.is_bounded(*times) && is_rough(formula, datum.during(*times));
        let switch = |times: Interval| Switch {
            before: times.lo,
            after: times.hi,
            kind: if search.is_kink(times) {
                SwitchKind::Kink
            } else {
                datum.jump
            },
        };
        (found.switches).extend(brackets.into_iter().filter(is_switch).map(switch));
    }
    found
}

/// Whether the enclosure on a box leaves room for a jump or a kink in time.
fn is_rough(formula: &Formula, over: [Interval; AXES + 1]) -> bool {
    formula
        .enclose(over, [0.0, 0.0, 0.0, over[AXES].width()], 1)
        .rough
        > 0.0
}

/// What lies after some time.
enum Next {
    Nothing,
    RoughAt(f64),
    /// The enclosures have run out at this time.
    UndecidedAt(f64),
}

/// The search in one part of a formula.
struct Search<'a> {
    part: &'a Formula,
    /// T
    end: f64,
}

impl Search<'_> {
    fn resolution(&self) -> f64 {
        RESOLUTION * self.end
    }

    /// The part of an interval that lies in the run.
    fn times(&self, from: f64, to: f64) -> Interval {
        Interval::new(from.clamp(0.0, self.end), to.clamp(0.0, self.end))
    }

    fn variables(&self, from: f64, to: f64) -> [Interval; AXES + 1] {
        let anywhere = Interval::point(0.0);
        [anywhere, anywhere, anywhere, self.times(from, to)]
    }

    fn is_rough_near(&self, from: f64, to: f64) -> bool {
        let overlap = self.resolution();
        is_rough(self.part, self.variables(from - overlap, to + overlap))
    }

    fn next(&self, from: f64, until: f64) -> Next {
        let mut waiting = vec![Interval::new(from, until)];
        for count in 0.. {
            let Some(times) = waiting.pop() else { break };
            if count == MOST_ENCLOSURES {
                return Next::UndecidedAt(times.lo);
            }
            if self.is_rough_near(times.lo, times.hi) {
                if times.width() <= self.resolution() {
                    return Next::RoughAt(times.middle());
                }
                waiting.push(Interval::new(times.middle(), times.hi));
                waiting.push(Interval::new(times.lo, times.middle()));
            }
        }
        Next::Nothing
    }

    /// The nearest time from `t` on, in the `direction` ±1, around which the part is smooth. It may
    /// also be an end of the run.
    fn smooth_beside(&self, t: f64, direction: f64) -> f64 {
        let mut distance = 2.0 * self.resolution();
        loop {
            let beside = (t + direction * distance).clamp(0.0, self.end);
            let reach = self.resolution();
            if beside == 0.0
                || beside == self.end
                || !self.is_rough_near(beside - reach, beside + reach)
            {
                return beside;
            }
            distance *= 1.5;
        }
    }

    /// An interval around each switch, and the time up to which these are all.
    fn brackets(&self, until: f64) -> (Vec<Interval>, f64) {
        let (mut brackets, mut blurred, mut from) = (Vec::new(), 0, 0.0);
        while from < until {
            if brackets.len() == MAX_SWITCHES + 1 || blurred == MOST_BLURRED {
                return (brackets, from);
            }
            match self.next(from, until) {
                Next::Nothing => break,
                Next::UndecidedAt(t) => (from, blurred) = (t + SKIPPED * self.end, blurred + 1),
                Next::RoughAt(t) => {
                    let [before, after] = [-1.0, 1.0].map(|side| self.smooth_beside(t, side));
                    if after - before <= WIDEST * self.end {
                        brackets.push(Interval::new(before, after));
                    } else {
                        blurred += 1;
                    }
                    from = after;
                }
            }
        }
        (brackets, until)
    }

    fn is_bounded(&self, times: Interval) -> bool {
        self.part
            .range(self.variables(times.lo, times.hi))
            .width()
            .is_finite()
    }

    /// Whether the part has a bounded slope across a switch.
    fn is_kink(&self, times: Interval) -> bool {
        let change = |margin: f64| {
            let over = self.variables(times.lo - margin, times.hi + margin);
            self.part.range(over).width()
        };
        let nearby = change(NEIGHBOURHOOD * times.width());
        nearby.is_finite() && change(0.0) <= KINK_SHARE * nearby
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Field;

    fn switches(text: &str, end: f64) -> Vec<Switch> {
        let datum = TimeDatum {
            field: text.parse::<Field>().unwrap(),
            region: [
                Interval::new(0.0, 1.0),
                Interval::point(0.0),
                Interval::point(0.0),
            ],
            jump: SwitchKind::Shock,
        };
        let found = of(&datum, end, end);
        assert_eq!(found.until, end, "{text}");
        let switches = Switch::merged(found.switches, end);
        let formula = datum.field.formula().unwrap();
        let ends = switches.iter().flat_map(|s| [s.before, s.after]);
        let ends: Vec<f64> = [0.0].into_iter().chain(ends).chain([end]).collect();
        for phase in ends.chunks(2).filter(|phase| phase[0] < phase[1]) {
            for share in [1.0, 0.3, 1e-6, 1e-13] {
                let length = share * (phase[1] - phase[0]);
                let first = Interval::new(phase[0], (phase[0] + length).min(phase[1]));
                let last = Interval::new((phase[1] - length).max(phase[0]), phase[1]);
                for times in [first, last].into_iter().filter(|_| !switches.is_empty()) {
                    assert!(!is_rough(formula, datum.during(times)), "{text}: {times:?}");
                }
            }
        }
        switches
    }

    #[test]
    fn each_switch_is_bracketed_to_round_off() {
        use SwitchKind::{Kink, Shock};
        use std::f64::consts::PI;
        for (text, expected) in [
            ("if(1 < t <= 2.7, x, 0)", &[(1.0, Shock), (2.7, Shock)][..]),
            ("x*max(t - 2, 0)", &[(2.0, Kink)]),
            ("300 + if(t > 1, 1.2*(t - 1), 0)", &[(1.0, Kink)]),
            ("sqrt(t) + x", &[(0.0, Shock)]),
            ("sqrt(max(t - 1, 0))", &[(1.0, Shock)]),
            ("if(t > 1, x*sqrt(t - 1), 0)", &[(1.0, Shock)]),
            (
                "if(t > 0, 100, 20) + (t < 4)",
                &[(0.0, Shock), (4.0, Shock)],
            ),
            (
                "abs(cos(t)) + (3*t < 1)",
                &[(1.0 / 3.0, Shock), (PI / 2.0, Kink)],
            ),
            (
                "if(t < 1, x*(t < 0.5), x*(t < 0.7) + 1)",
                &[(0.5, Shock), (1.0, Shock)],
            ),
            ("if(x > 2, t < 1, 0)", &[]),
            ("x < t", &[]),
            ("1/(t - 1)", &[]),
            ("(t >= 0)*(t <= 4)*exp(-t)/(t^2 - 2*t + 1.01)", &[]),
        ] {
            let found = switches(text, 4.0);
            assert_eq!(found.len(), expected.len(), "{text}: {found:?}");
            for (switch, &(t, kind)) in found.iter().zip(expected) {
                assert!(switch.before <= t && t <= switch.after, "{text}: {found:?}");
                assert!(switch.after - switch.before < 1e-13, "{text}: {found:?}");
                assert_eq!(switch.kind, kind, "{text}");
            }
        }
    }

    #[test]
    fn a_duty_cycle_has_all_its_switches() {
        for (text, period) in [
            ("if(mod(t, 60) < 20, 1, 0)", 60.0),
            ("mod(t, 0.3) <= 0.1", 0.3),
        ] {
            let found = switches(text, 50.5 * period);
            assert_eq!(found.len(), 101, "{text}");
            for (i, switch) in (1..).zip(found) {
                let t = period * (f64::from(i / 2) + f64::from(i % 2) / 3.0);
                assert!(
                    switch.before <= t && t <= switch.after,
                    "{text}: {switch:?}"
                );
            }
        }
    }

    #[test]
    fn a_place_that_cancellation_blurs_is_no_switch() {
        for text in ["sqrt(abs(t^2 - 2*t + 1))", "sqrt(1 + cos(t))", "t - t < 0"] {
            assert!(switches(text, 4.0).is_empty(), "{text}");
        }
    }
}
