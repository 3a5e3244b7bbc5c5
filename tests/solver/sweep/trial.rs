//! Runs the problem of one seed, and notes what the sweep wants to know.

use std::panic::{AssertUnwindSafe, catch_unwind};

use parabound::{Problem, Solution, Step};

use super::case::Case;
use super::settings;
use crate::support::{Random, Record};

/// A mesh resolves a solution if the error at the end is below this part of its range.
const RESOLVED: f64 = 0.01;

/// A name, and what makes its problems.
pub type Family = (&'static str, fn(&mut Random) -> Case);

pub struct Suite {
    /// The seeds go through these in turn.
    pub families: &'static [Family],
    pub default_count: u64,
    /// These run too.
    pub hard_seeds: &'static [u64],
}

impl Suite {
    pub fn family(&self, seed: u64) -> Family {
        self.families[seed as usize % self.families.len()]
    }
}

pub struct Trial {
    pub solution: Solution,
    pub steps: Vec<Step>,
    pub noise: f64,
    pub range: f64,
}

impl Trial {
    /// Solves with these `keys` in the `[estimator]` table. A failure or a panic gives its message.
    pub fn run(case: Case, random: &mut Random, keys: &str, prints: bool) -> Result<Self, String> {
        let text = format!("{}{}{keys}\n", case.text, settings::estimator(random));
        if prints {
            println!("on {:?}\n{text}", case.mesh);
        }
        let mut record = Record::default();
        let solve =
            || parabound::solve_with(&Problem::from_toml_on(case.mesh, &text)?, &mut record);
        let outcome = catch_unwind(AssertUnwindSafe(solve)).map_err(|_| "it panics")?;
        let solution = outcome.map_err(|error| error.to_string())?;
        let values = solution.nodal_values();
        let top = |sign: f64| {
            values
                .iter()
                .fold(f64::MIN, |top, value| top.max(sign * value))
        };
        let trial = Self {
            range: case.range.max(top(1.0) + top(-1.0)),
            noise: case.noise,
            steps: record.0,
            solution,
        };
        if prints {
            trial.print();
        }
        Ok(trial)
    }

    fn print(&self) {
        for Step {
            time,
            error,
            bound,
            check,
            ..
        } in &self.steps
        {
            println!(
                "t = {time:.6e}: error {:.3e}, {bound:.3?}, {check:.3?}",
                error.unwrap()
            );
        }
        println!("{:#?}", self.solution);
    }

    /// The error at the end time.
    pub fn error(&self) -> f64 {
        self.solution.summary().error.unwrap()
    }

    pub fn is_resolved(&self) -> bool {
        self.error() < RESOLVED * self.range
    }

    /// The step whose bound is farthest below its error, if any is.
    pub fn worst_step(&self) -> Option<String> {
        let ratio = |step: &Step| (step.bound.unwrap().total + self.noise) / step.error.unwrap();
        let below = self.steps.iter().filter(|step| ratio(step) < 1.0);
        let step = below.min_by(|a, b| ratio(a).total_cmp(&ratio(b)))?;
        Some(format!(
            "the bound is {:.3e} of the error {:.3e} at step {} of {}",
            ratio(step),
            step.error.unwrap(),
            step.index,
            self.steps.len() - 1
        ))
    }

    /// u_h cannot be farther from the range of the maximum principle than from the true solution.
    pub fn false_alarm(&self) -> Option<String> {
        let warnings = &self.solution.summary().warnings;
        let warning = warnings
            .iter()
            .find(|text| text.contains("maximum principle"))?;
        let size: f64 = warning.split(' ').nth(2).unwrap().parse().unwrap();
        let error = self
            .steps
            .iter()
            .filter_map(|step| step.error)
            .fold(0.0, f64::max);
        // The error is sampled, and not at every node.
        (size > 1.5 * error).then(|| format!("the error is only {error:.3e}, but: {warning}"))
    }
}
