//! The steps that a run takes: the given ones, with inner steps where the data are rough.

use std::sync::Arc;

use super::features::{Features, MAX_FEATURE_STEPS};
use super::grading::Grading;
use super::grid::Grid;
use super::mesh::TimeMesh;
use super::polynomial::TimeInterval;
use crate::problem::limits::MAX_STEPS;
use crate::problem::{Switch, SwitchKind, TimePlan, Timeline};

/// One of the given nodes, at which the run reports.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    /// Its time as it was given.
    pub time: f64,
    /// The node of the inner mesh that stands for it. On a switch, that is the one before.
    pub level: usize,
}

/// What the mesh in space and the initial value mean for the steps.
#[derive(Clone, Copy)]
pub(crate) struct Onset {
    /// Whether the run starts with a shock.
    pub is_shock: bool,
    /// The time in which the stiffest mode of the mesh decays.
    pub fastest_time: f64,
}

pub(crate) struct Schedule {
    /// With the inner steps.
    pub mesh: Arc<TimeMesh>,
    pub reports: Vec<Report>,
    /// Whether the run starts with a shock, or its data switch or have narrow features.
    pub is_rough: bool,
    pub warnings: Vec<String>,
}

/// The time from one switch to the next.
struct Phase {
    /// A switch at t = 0 leaves the first phase a single node.
    nodes: Vec<f64>,
    /// What it begins with, unless that is a smooth start.
    start: Option<SwitchKind>,
}

impl Schedule {
    /// `given` is the mesh of `plan`. The nodes of a schedule, as the plan's `inner` ones, give the
    /// same schedule again.
    pub fn new(plan: &TimePlan, given: &TimeMesh, timeline: &Timeline, onset: Onset) -> Self {
        let grid = Grid {
            given: &given.nodes,
        };
        let switches = with_given_nodes(&timeline.switches, grid);
        let mut phases = phases(grid, &switches, onset);
        let mut features = Features::find(timeline, &steps_of(&phases));
        let is_rough = onset.is_shock || !switches.is_empty() || !features.is_empty();
        let mut warnings = Vec::new();
        if plan.resolve {
            warnings.extend(left_out(timeline));
        } else {
            warnings.extend(unresolved(&switches, &features, grid));
            phases = self::phases(grid, &[], onset);
        }
        add_nodes(&mut phases, &plan.inner, grid.end());
        if plan.resolve && is_rough {
            let grading = Grading::new(grid, plan.order, phases.len(), onset.fastest_time);
            warnings.extend(resolve(&mut phases, &grading, &mut features, plan, grid));
        }
        let nodes: Vec<_> = phases.into_iter().map(|phase| phase.nodes).collect();
        let mesh = TimeMesh::of_phases(&nodes, given);
        Self {
            reports: given.nodes.iter().map(|&t| report(&mesh, t)).collect(),
            mesh: Arc::new(mesh),
            is_rough,
            warnings,
        }
    }
}

/// The switches, each stretched to the given nodes that are within round-off of it.
fn with_given_nodes(switches: &[Switch], grid: Grid) -> Vec<Switch> {
    let (nodes, noise) = (grid.given, Switch::ROUND_OFF * grid.end());
    let stretched = |switch: &Switch| {
        let first = nodes.partition_point(|&t| t < switch.before - noise);
        let near = (nodes[first..].iter()).take_while(|&&t| t <= switch.after + noise);
        near.fold(*switch, |switch, &t| Switch {
            before: switch.before.min(t),
            after: switch.after.max(t),
            ..switch
        })
    };
    let within_run = switches.iter().filter(|switch| switch.before < grid.end());
    Switch::merged(within_run.map(stretched).collect(), grid.end())
}

/// The given steps, cut at the `switches`. After a switch at T there is no phase.
fn phases(grid: Grid, switches: &[Switch], onset: Onset) -> Vec<Phase> {
    let phase = |from: f64, to: f64, start| {
        let first = grid.given.partition_point(|&t| t <= from);
        let inside = grid.given[first..].iter().copied().take_while(|&t| t < to);
        let last = (from < to).then_some(to);
        Phase {
            nodes: [from].into_iter().chain(inside).chain(last).collect(),
            start,
        }
    };
    let (mut phases, mut from) = (Vec::new(), 0.0);
    let mut start = onset.is_shock.then_some(SwitchKind::Shock);
    for switch in switches {
        phases.push(phase(from, switch.before, start));
        // A shock at the start is still to come after a switch at t = 0.
        start = Some(switch.kind).max(start.filter(|_| switch.before == 0.0));
        from = switch.after;
    }
    if from < grid.end() {
        phases.push(phase(from, grid.end(), start));
    }
    phases
}

fn steps_of(phases: &[Phase]) -> Vec<TimeInterval> {
    let steps = phases.iter().map(|phase| &phase.nodes[..]);
    steps.flat_map(TimeInterval::between).collect()
}

/// Adds those of the rising `nodes` that lie in a phase, and not within round-off of another.
fn add_nodes(phases: &mut [Phase], nodes: &[f64], end: f64) {
    let noise = Switch::ROUND_OFF * end;
    let mut nodes = nodes.iter().copied().peekable();
    for phase in phases {
        let mut finer = vec![phase.nodes[0]];
        for &next in &phase.nodes[1..] {
            while let Some(t) = nodes.next_if(|&t| t < next - noise) {
                if t > finer[finer.len() - 1] + noise {
                    finer.push(t);
                }
            }
            finer.push(next);
        }
        phase.nodes = finer;
    }
}

/// Adds the steps that shocks, switches and features need. It gives a warning if they are too many.
fn resolve(
    phases: &mut [Phase],
    grading: &Grading,
    features: &mut Features,
    plan: &TimePlan,
    grid: Grid,
) -> Option<String> {
    let mut fits = refine(phases, |phase| grading.graded(&phase.nodes, phase.start));
    let cuts = features.cuts(steps_of(phases), plan.order, grid);
    fits &= steps_of(phases).len() + cuts.times.len() <= MAX_STEPS;
    if fits {
        add_nodes(phases, &cuts.times, grid.end());
        fits = refine(phases, |phase| grading.evened(phase.nodes.clone()));
    }
    if !fits {
        return Some(format!(
            "inner steps are left out, since there would be more than {MAX_STEPS} steps in all: take fewer steps"
        ));
    }
    cuts.unfinished.map(|place| {
        format!(
            "{place} changes too fast for {MAX_FEATURE_STEPS} inner steps to follow it: take more steps, or use its mean over time"
        )
    })
}

/// Gives each phase its `finer` nodes, for as long as the steps stay within their limit.
fn refine(phases: &mut [Phase], finer: impl Fn(&Phase) -> Vec<f64>) -> bool {
    let mut count: usize = phases.iter().map(|phase| phase.nodes.len()).sum();
    phases.iter_mut().all(|phase| {
        let nodes = finer(phase);
        let added = nodes.len() - phase.nodes.len();
        count += added;
        let fits = added == 0 || count <= MAX_STEPS + 1;
        if fits {
            phase.nodes = nodes;
        }
        fits
    })
}

fn report(mesh: &TimeMesh, time: f64) -> Report {
    let level = mesh.nodes.partition_point(|&t| t <= time) - 1;
    Report {
        time,
        level: level - usize::from(mesh.is_switch(level)),
    }
}

/// The warning for switches that were not looked for.
fn left_out(timeline: &Timeline) -> Option<String> {
    (timeline.known_until < timeline.end).then(|| {
        format!(
            "the data switch too often, and inner steps land on the switches only up to t = {:.6e}. Shorten the run, or use the data's mean over time",
            timeline.known_until
        )
    })
}

/// The warning for what the given steps alone get wrong. They do follow a kink on one of their nodes.
fn unresolved(switches: &[Switch], features: &Features, grid: Grid) -> Option<String> {
    const REMEDY: &str = "With time.resolve = true, inner steps take care of that";
    let is_on_node = |switch: &Switch| {
        grid.step_around(switch.after).start >= switch.before || switch.after >= grid.end()
    };
    let missed = |switch: &&Switch| switch.kind > SwitchKind::Kink || !is_on_node(switch);
    let Some(switch) = switches.iter().find(missed) else {
        let place = features.first_place()?;
        return Some(format!(
            "{place} changes faster than the steps can show. {REMEDY}"
        ));
    };
    let t = format!("{:.9e}", switch.before).parse().unwrap_or(0.0);
    let fault = match is_on_node(switch) {
        true => "one of the two steps beside it takes the wrong side's value",
        false => "no step ends there",
    };
    Some(format!("the data switch at t = {t}, and {fault}. {REMEDY}"))
}
