//! Steps that grow slowly, from a shock or a switch and from any short step.

use super::grid::{Grid, Wanted};
use super::polynomial::TimeInterval;
use crate::problem::SwitchKind;

/// After a shock, the first steps are this part of the fastest time of the mesh.
const SHOCK_SHARE: f64 = 0.25;
/// Only the tiny cells at a corner would need more levels than these, and they hold no heat.
const SHOCK_LEVELS: usize = 20;
/// After a jump of a flux, u is continuous and rises as √t.
const FLUX_LEVELS: usize = 9;
/// After a kink or a jump of the source, u keeps a bounded slope, and so many levels are enough.
const MILD_LEVELS: usize = 6;
/// The steps that grading should add in all. With very many switches, each gets fewer levels.
const BUDGET: usize = 100_000;
/// The levels' worth of steps that a phase takes whatever its depth.
const FIXED_LEVELS: usize = 3;
/// Evening out a step can make its neighbours too long, but seldom more than twice in a row.
const MOST_SWEEPS: usize = 16;

/// How the steps of a run are graded.
pub(super) struct Grading<'a> {
    grid: Grid<'a>,
    /// The steps of each size.
    per_level: usize,
    /// The fewest steps between two switches: the nodes of the estimator's stencil.
    per_phase: usize,
    most_levels: usize,
    /// The time in which the stiffest mode of the mesh decays.
    fastest_time: f64,
}

impl<'a> Grading<'a> {
    pub fn new(grid: Grid<'a>, order: usize, phases: usize, fastest_time: f64) -> Self {
        let per_level = order.max(4);
        Self {
            grid,
            per_level,
            per_phase: order + 4,
            most_levels: (BUDGET / phases / per_level).saturating_sub(FIXED_LEVELS),
            fastest_time,
        }
    }

    /// The first step after a switch of this `kind`, where the later ones are `usual`.
    fn first_step(&self, kind: SwitchKind, usual: f64) -> f64 {
        let levels = match kind {
            SwitchKind::Shock => SHOCK_LEVELS,
            SwitchKind::FluxJump => FLUX_LEVELS,
            SwitchKind::Kink | SwitchKind::SourceJump => MILD_LEVELS,
        };
        let levels = levels.min(self.most_levels);
        (usual / (levels as f64).exp2()).max(SHOCK_SHARE * self.fastest_time)
    }

    /// The `nodes` of a phase, with what they lack after a `start` of this kind.
    pub fn graded(&self, nodes: &[f64], start: Option<SwitchKind>) -> Vec<f64> {
        let (origin, length) = (nodes[0], nodes[nodes.len() - 1] - nodes[0]);
        let longest = length / self.per_phase as f64;
        let usual = longest.min(self.grid.step_around(origin).tau());
        let first = start.map_or(longest, |kind| self.first_step(kind, usual));
        let size_at = |t: f64| {
            ((t - origin) / self.per_level as f64)
                .max(first)
                .min(longest)
        };
        let wanted = |step: TimeInterval| Wanted {
            at_start: size_at(step.start),
            at_end: size_at(step.end),
        };
        let mut graded = vec![origin];
        TimeInterval::between(nodes).for_each(|step| self.grid.divide(step, &wanted, &mut graded));
        graded
    }

    /// How fast sizes may grow with the distance from a short step.
    fn slope(&self) -> f64 {
        1.0 / (self.per_level - 1) as f64
    }

    /// For each of the `steps` in turn, the size that those before it allow.
    fn allowed(&self, steps: impl Iterator<Item = TimeInterval>) -> Vec<f64> {
        let next = |allowed: &mut f64, step: TimeInterval| {
            let after = (*allowed + self.slope() * step.tau()).min(2.0 * step.tau());
            Some(std::mem::replace(allowed, after))
        };
        steps.scan(f64::INFINITY, next).collect()
    }

    /// The `nodes` of a phase, with as many more as make the sizes vary slowly.
    pub fn evened(&self, mut nodes: Vec<f64>) -> Vec<f64> {
        for _ in 0..MOST_SWEEPS {
            let steps = || TimeInterval::between(&nodes);
            let (forward, backward) = (self.allowed(steps()), self.allowed(steps().rev()));
            let mut finer = vec![nodes[0]];
            for ((step, first), last) in steps().zip(forward).zip(backward.into_iter().rev()) {
                let size_at = |t: f64| {
                    (first + self.slope() * (t - step.start))
                        .min(last + self.slope() * (step.end - t))
                };
                let wanted = |piece: TimeInterval| Wanted {
                    at_start: size_at(piece.start),
                    at_end: size_at(piece.end),
                };
                self.grid.divide(step, &wanted, &mut finer);
            }
            if finer.len() == nodes.len() {
                break;
            }
            nodes = finer;
        }
        nodes
    }
}
