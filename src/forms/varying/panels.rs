//! Cuts the axis of u into panels on which a Gauss rule integrates a capacity.
//!
//! Enclosures find its kinks, its jumps and a narrow peak of latent heat, which samples would miss.

use std::sync::OnceLock;

use crate::formula::{Formula, Interval};
use crate::mesh::AXES;

/// On a panel, m may be this part of its size away from a polynomial that the rule integrates.
const TOLERANCE: f64 = 1e-9;
/// Bisection ends at this part of |u|, or at this depth near 0.
const NARROWEST: f64 = 1e-12;
const MOST_LEVELS: usize = 80;
/// If so many panels of one level fail, the formula is rough all over a range.
const MOST_OPEN: usize = 1 << 14;
/// The axis is searched in shells, each this many times as far from 0 as the one before. A shell is
/// searched whole when u first meets it, so the panels do not depend on the order of the visits.
const WIDENING: f64 = 16.0;
const SHELLS: i32 = 32;

pub(super) struct Panels {
    /// m, with t in the place of u.
    formula: Formula,
    region: [Interval; AXES],
    /// The rule is exact below this degree.
    order: usize,
    /// The ends of the panels in each shell, from the most negative shell on.
    shells: Vec<OnceLock<Vec<f64>>>,
}

/// The lower end of a shell. Shell 0 is [0, 1], and shell −1 is [−1, 0].
fn start_of(shell: i32) -> f64 {
    match shell {
        0 => 0.0,
        _ => f64::from(shell.signum()) * WIDENING.powi(shell.abs() - 1),
    }
}

fn shell_of(u: f64) -> i32 {
    let outward = (0..SHELLS - 1)
        .take_while(|&k| u.abs() > WIDENING.powi(k))
        .count() as i32;
    if u < 0.0 { -1 - outward } else { outward }
}

impl Panels {
    /// For the `capacity` at t = 0 in the box `region`, and a rule that is exact below this `order`.
    pub fn new(capacity: &Formula, region: [Interval; AXES], order: usize) -> Self {
        Self {
            formula: capacity.with_t(0.0).u_as_t(),
            region,
            order,
            shells: (0..2 * SHELLS).map(|_| OnceLock::new()).collect(),
        }
    }

    fn over(&self, values: Interval) -> [Interval; AXES + 1] {
        let [x, y, z] = self.region;
        [x, y, z, values]
    }

    /// Whether the rule is exact for all u, so that no panels are needed.
    pub fn are_needless(&self) -> bool {
        let all = Interval::new(start_of(-SHELLS / 4), start_of(SHELLS / 4));
        let enclosure = self
            .formula
            .enclose(self.over(all), [0.0, 0.0, 0.0, 1.0], self.order);
        enclosure.rough == 0.0 && enclosure.taylor[self.order] == 0.0
    }

    /// Whether m is bounded and positive for these values of u.
    pub fn is_regular(&self, values: Interval) -> bool {
        let range = self.formula.range(self.over(values));
        range.hi.is_finite() && range.lo >= 0.0
    }

    fn is_plain(&self, panel: Interval) -> bool {
        let reach = [0.0, 0.0, 0.0, panel.width() / 2.0];
        let enclosure = self.formula.enclose(self.over(panel), reach, self.order);
        let distance = enclosure.rough + enclosure.taylor[self.order];
        enclosure.range.is_empty()
            || (distance.is_finite() && distance <= TOLERANCE * enclosure.range.magnitude())
    }

    /// The lower ends of the panels of one shell.
    fn search(&self, shell: i32) -> Vec<f64> {
        let whole = Interval::new(start_of(shell), start_of(shell + 1));
        let (mut ends, mut open) = (vec![whole.lo, whole.hi], vec![whole]);
        for _ in 0..MOST_LEVELS {
            open.retain(|&panel| {
                panel.width() > NARROWEST * panel.magnitude() && !self.is_plain(panel)
            });
            if open.len() > MOST_OPEN {
                break;
            }
            ends.extend(open.iter().map(|panel| panel.middle()));
            let halves = |panel: &Interval| {
                [
                    Interval::new(panel.lo, panel.middle()),
                    Interval::new(panel.middle(), panel.hi),
                ]
            };
            open = open.iter().flat_map(halves).collect();
        }
        ends.sort_by(f64::total_cmp);
        // Bisection leaves many ends on its way to a kink, and few are needed.
        let mut kept = vec![whole.lo];
        for pair in ends[1..].windows(2) {
            if !self.is_plain(Interval::new(kept[kept.len() - 1], pair[1])) {
                kept.push(pair[0]);
            }
        }
        kept
    }

    /// The ends of panels strictly between `low` and `high`, rising.
    pub fn between(&self, low: f64, high: f64) -> Vec<f64> {
        let mut ends = Vec::new();
        for shell in shell_of(low)..=shell_of(high) {
            let own = self.shells[(shell + SHELLS) as usize].get_or_init(|| self.search(shell));
            let own = &own[own.partition_point(|&end| end <= low)..];
            ends.extend(&own[..own.partition_point(|&end| end < high)]);
        }
        ends
    }
}
