//! Budgets and cancellation, on a simulated clock that only the work of the passes moves.

use std::cell::Cell;
use std::f64::consts::PI;

use super::solve::solve_job;
use crate::error::{Error, Result};
use crate::{Observer, Pass, Problem, Solution, Start, Step};

/// The rod's problem, with `settings` as dotted keys. u = exp(−π²t) sin(πx).
fn rod(settings: &str) -> Problem {
    let text = format!(
        "mesh = {{ interval = [0, 1], cells = 4 }}\nequation.initial = 'sin(pi*x)'\ntime.end = 0.1\n{}",
        settings.replace("; ", "\n")
    );
    Problem::from_toml(&text, ".").unwrap()
}

#[track_caller]
fn assert_honest(solution: &Solution) {
    let exact = |x: f64| (-0.1 * PI * PI).exp() * (PI * x).sin();
    let errors = (0..=997)
        .map(|i| f64::from(i) / 997.0)
        .map(|x| solution.value_at_point(&[x]).unwrap() - exact(x));
    let error = errors.map(f64::abs).fold(0.0, f64::max);
    let summary = solution.summary();
    let bound = summary.bound.unwrap();
    assert!(
        summary.time == 0.1 && bound.guaranteed && error <= bound.total,
        "{error} in {summary:?}"
    );
}

#[track_caller]
fn assert_shortfall(solution: &Solution, pieces: &[&str]) {
    let shortfall = solution.summary().shortfall.as_deref().unwrap_or_default();
    assert!(
        pieces.iter().all(|piece| shortfall.contains(piece)),
        "{solution:?}"
    );
}

/// A machine on which a step takes `pace` seconds for each unknown, and a set-up as long as three.
#[derive(Default)]
struct Machine {
    pace: f64,
    /// From this full pass on, counted from 1, it is a million times slower.
    slows_at: Option<usize>,
    runs_out_of_memory_at: Option<usize>,
    /// The poll at which it cancels, counted from 1. It says so only once.
    cancels_at: Option<usize>,
    replay: bool,
    now: std::rc::Rc<Cell<f64>>,
    polls: Cell<usize>,
    starts: usize,
    unknowns: usize,
    /// The steps since the last start.
    steps: Vec<Step>,
    passes: Vec<Pass>,
}

impl Machine {
    fn solve(&mut self, problem: &Problem) -> Result<Solution> {
        let now = self.now.clone();
        solve_job(problem, problem.job()?, &|| now.get(), self)
    }

    fn work(&self, steps: f64) {
        let is_slow = self.slows_at.is_some_and(|start| self.starts >= start);
        let pace = self.pace * if is_slow { 1e6 } else { 1.0 };
        self.now
            .set(self.now.get() + pace * steps * (self.unknowns + 100) as f64);
    }

    fn full_passes(&self) -> impl Iterator<Item = &Pass> {
        self.passes.iter().filter(|pass| !pass.scout)
    }
}

impl Observer for Machine {
    fn start(&mut self, start: &Start) -> Result<()> {
        self.starts += 1;
        if self
            .runs_out_of_memory_at
            .is_some_and(|start| self.starts >= start)
        {
            return Err(Error::memory(
                "rod",
                3_000_000_000,
                800_000_000,
                "refine less",
            ));
        }
        self.unknowns = start.unknowns;
        self.steps.clear();
        self.work(3.0);
        Ok(())
    }

    fn step(&mut self, step: Step) -> Result<()> {
        self.steps.push(step);
        self.work(1.0);
        Ok(())
    }

    fn pass(&mut self, pass: &Pass) {
        self.passes.push(pass.clone());
    }

    fn is_cancelled(&self) -> bool {
        self.polls.set(self.polls.get() + 1);
        self.cancels_at == Some(self.polls.get())
    }

    fn wants_replay(&self) -> bool {
        self.replay
    }
}

/// About the pace that the budget assumes.
const USUAL: f64 = 1.5e-6;
const GOALS: [&str; 2] = ["estimator.tolerance = 1e-13", "estimator.certify = true"];
const SEVERAL_PASSES: &str = "estimator.tolerance = 1e-6; space.degree = 2; time.order = 3";

#[test]
fn a_first_pass_that_is_too_dear_gives_way_to_a_cheaper_one() {
    let nodes: Vec<f64> = (0..=3000).map(|j| f64::from(j) / 30000.0).collect();
    for size in [
        "time.steps = 100000",
        "space.refine = 14",
        "space.refine = 10; space.degree = 6; time.order = 8",
        "time.steps = 500; time.graded = 30; time.scheme = 'radau'",
        &format!("space.refine = 4; time.nodes = {nodes:?}"),
    ] {
        for goal in GOALS {
            for pace in [USUAL, 10.0 * USUAL] {
                let mut machine = Machine {
                    pace,
                    ..Machine::default()
                };
                let problem = rod(&format!("{goal}; estimator.max_seconds = 0.1; {size}"));
                let solution = machine.solve(&problem).unwrap();
                assert_honest(&solution);
                assert_shortfall(&solution, &["max_seconds", "cheaper run"]);
                assert!(
                    machine.now.get() < 0.12,
                    "{} for {solution:?}",
                    machine.now.get()
                );
            }
        }
    }
}

#[test]
fn a_first_pass_that_is_slower_than_predicted_is_given_up_early() {
    for goal in GOALS {
        let mut machine = Machine {
            pace: 300.0 * USUAL,
            ..Machine::default()
        };
        let settings =
            "estimator.max_seconds = 10; time.steps = 2000; time.order = 3; space.degree = 2";
        let solution = machine.solve(&rod(&format!("{goal}; {settings}"))).unwrap();
        assert_honest(&solution);
        assert_shortfall(&solution, &["max_seconds", "cheaper run"]);
        assert!(machine.starts > machine.full_passes().count());
        assert!(machine.now.get() < 11.5, "{}", machine.now.get());
    }
}

#[test]
fn a_certificate_drops_its_companion_before_it_changes_the_run() {
    let settings = "space.refine = 8; space.degree = 1; time.order = 2";
    let plain = crate::solve(&rod(&format!("{settings}; estimator.guaranteed = true"))).unwrap();
    let problem = rod(&format!(
        "{settings}; estimator.certify = true; estimator.max_seconds = 0.13"
    ));
    let solution = Machine {
        pace: USUAL,
        ..Machine::default()
    }
    .solve(&problem)
    .unwrap();
    assert_shortfall(&solution, &["max_seconds", "no companion"]);
    assert_eq!(solution.summary().bound, plain.summary().bound);
    assert_eq!(solution.nodal_values(), plain.nodal_values());
}

#[test]
fn a_precaution_that_proves_needless_changes_no_number() {
    for goal in ["estimator.tolerance = 1e-9", "estimator.certify = true"] {
        let settings = format!("{goal}; space.refine = 3; time.steps = 200");
        let expected = crate::solve(&rod(&settings)).unwrap();
        let mut machine = Machine::default();
        let solution = machine.solve(&rod(&format!("{settings}; estimator.max_seconds = 0.18")));
        let solution = solution.unwrap();
        assert!(
            machine.passes.iter().any(|pass| pass.fallback),
            "{solution:?}"
        );
        assert_eq!(solution.summary().shortfall, None);
        assert_eq!(solution.summary().bound, expected.summary().bound);
    }
}

#[test]
fn a_fallback_that_meets_the_tolerance_is_no_shortfall_but_is_named() {
    let problem =
        rod("estimator.tolerance = 0.1; estimator.max_seconds = 0.1; time.steps = 100000");
    let solution = Machine {
        pace: USUAL,
        ..Machine::default()
    }
    .solve(&problem)
    .unwrap();
    let summary = solution.summary();
    assert!(summary.shortfall.is_none() && summary.bound.unwrap().total <= 0.1);
    assert!(summary.warnings[0].contains("cheaper run"));
}

#[test]
fn a_later_pass_that_runs_late_is_cut_short() {
    for replay in [false, true] {
        let mut machine = Machine {
            pace: 1e-7,
            slows_at: Some(2),
            replay,
            ..Machine::default()
        };
        let solution = machine.solve(&rod(&format!(
            "{SEVERAL_PASSES}; estimator.max_seconds = 100"
        )));
        let solution = solution.unwrap();
        assert_honest(&solution);
        assert_shortfall(&solution, &["max_seconds"]);
        assert_eq!(solution.summary().bound, Some(machine.passes[0].bound));
        // Only a replay makes the last steps those of the result.
        let last = machine.steps.last().unwrap();
        assert_eq!(last.bound == solution.summary().bound, replay);
        assert!(replay || machine.now.get() < 125.0);
    }
}

#[test]
fn a_lack_of_memory_keeps_the_finished_passes() {
    for goal in [SEVERAL_PASSES, "estimator.certify = true; time.steps = 2"] {
        let solve = |start| {
            Machine {
                runs_out_of_memory_at: Some(start),
                ..Machine::default()
            }
            .solve(&rod(goal))
        };
        assert!(matches!(solve(1), Err(Error::Memory { .. })));
        let solution = solve(2).unwrap();
        assert_honest(&solution);
        assert_shortfall(&solution, &["3.00 GB", "800 MB"]);
    }
}

#[test]
fn cancelling_at_any_poll_stops_at_once_with_the_best_finished_pass() {
    for settings in [
        "estimator.tolerance = 1e-5; space.degree = 2; time.steps = 4",
        "estimator.certify = true; time.steps = 2",
        "time.steps = 5",
    ] {
        let (problem, mut whole) = (rod(settings), Machine::default());
        whole.solve(&problem).unwrap();
        let steps: usize = whole.passes.iter().map(|pass| pass.steps).sum();
        assert!(whole.polls.get() > steps.max(5));
        assert!(whole.passes.iter().any(|pass| pass.scout) || !settings.contains("tolerance"));
        for poll in 1..=whole.polls.get() {
            let mut machine = Machine {
                cancels_at: Some(poll),
                replay: true,
                ..Machine::default()
            };
            let outcome = machine.solve(&problem);
            assert_eq!(machine.polls.get(), poll);
            let bounds = machine.full_passes().map(|pass| pass.bound.total);
            let Some(least) = bounds.reduce(f64::min) else {
                assert!(matches!(outcome, Err(Error::Cancelled)));
                continue;
            };
            let solution = outcome.unwrap();
            assert_honest(&solution);
            assert_shortfall(&solution, &["interrupted"]);
            let bound = solution.summary().bound.unwrap();
            assert!(bound.lower.is_some() || bound.total <= 1.2 * least);
        }
    }
}
