//! Narrow features of the data in time: what a step cannot show, and the cuts that make it show.

use super::grid::Grid;
use super::polynomial::TimeInterval;
use super::witness::{Fit, Inspection};
use crate::fem::lobatto_points;
use crate::problem::{TimeDatum, Timeline};

/// The most steps that narrow features add to a run.
pub(super) const MAX_FEATURE_STEPS: usize = 20_000;

/// A step cannot show a datum that is this far from the polynomials of degree 8. Anything smoother is
/// the user's to resolve, and shows in the bound. So is a single moving edge.
fn showing() -> Fit {
    Fit {
        nodes: lobatto_points(9),
        share: 1e-3,
        longest_for_edge: 1.0,
        longest_for_peak: 2e-3,
    }
}

/// How closely a scheme of this `order` is to follow a narrow feature. A higher order must come closer,
/// or a companion run would only take fewer steps, and be no better than the run that it checks.
fn following(order: usize) -> Fit {
    Fit {
        nodes: lobatto_points(order),
        share: 1e-4 * 0.25f64.powi(order as i32 - 3),
        longest_for_edge: 2e-3,
        longest_for_peak: 2e-4,
    }
}

/// A datum that some given step cannot show.
struct Narrow<'a> {
    /// Where the user wrote it.
    place: &'a str,
    inspection: Inspection<'a>,
}

/// The data with narrow features.
pub(super) struct Features<'a> {
    data: Vec<Narrow<'a>>,
    /// Later steps may hold switches, and are left alone.
    until: f64,
}

/// Where to cut steps.
#[derive(Default)]
pub(super) struct Cuts<'a> {
    /// Rising.
    pub times: Vec<f64>,
    /// The place of a datum that would need more.
    pub unfinished: Option<&'a str>,
}

/// The inspection of a `datum`, if one of the `steps` cannot show it.
fn narrow<'a>(datum: &'a TimeDatum, steps: &[TimeInterval], end: f64) -> Option<Narrow<'a>> {
    let (formula, fit) = (datum.field.formula()?, showing());
    // Factors in space may be unbounded or hard to enclose, and cannot make a product narrow in time.
    let is_shown = |part| !Inspection::new(part, datum.region, end).misses_any(steps, &fit);
    if formula.uses_space() && formula.is_separable() && formula.time_parts().iter().all(is_shown) {
        return None;
    }
    let mut inspection = Inspection::new(formula, datum.region, end);
    inspection.misses_any(steps, &fit).then(|| Narrow {
        place: datum.field.place(),
        inspection,
    })
}

impl<'a> Features<'a> {
    /// Those that the rising `steps` cannot show. No step may hold a switch.
    pub fn find(timeline: &'a Timeline, steps: &[TimeInterval]) -> Self {
        let until = timeline.known_until;
        let steps = &steps[..steps.partition_point(|step| step.start < until)];
        let steps = &steps[..steps.len() - usize::from(until < timeline.end && !steps.is_empty())];
        let data = (timeline.data.iter()).filter_map(|datum| narrow(datum, steps, timeline.end));
        Self {
            data: data.collect(),
            until: steps.last().map_or(0.0, |step| step.end),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    pub fn first_place(&self) -> Option<&'a str> {
        self.data.first().map(|datum| datum.place)
    }

    /// Bisects the `steps` until a scheme of this `order` follows the features.
    ///
    /// It goes level by level, so that a limit leaves no part of the run coarser than the rest.
    pub fn cuts(&mut self, mut steps: Vec<TimeInterval>, order: usize, grid: Grid) -> Cuts<'a> {
        let (fit, mut cuts) = (following(order), Cuts::default());
        steps.retain(|step| step.end <= self.until);
        while !steps.is_empty() {
            let mut is_missed = vec![false; steps.len()];
            let mut culprit = None;
            for datum in &mut self.data {
                for j in datum.inspection.missed(&steps, &fit) {
                    (is_missed[j], culprit) = (true, Some(datum.place));
                }
            }
            let missed = steps.iter().zip(is_missed).filter(|(_, missed)| *missed);
            let halves: Vec<_> = missed
                .filter_map(|(&step, _)| Some(step.split_at(grid.middle(step)?)))
                .collect();
            if cuts.times.len() + halves.len() > MAX_FEATURE_STEPS {
                cuts.unfinished = culprit;
                break;
            }
            cuts.times.extend(halves.iter().map(|[first, _]| first.end));
            steps = halves.into_flattened();
        }
        cuts.times.sort_by(f64::total_cmp);
        cuts
    }
}
