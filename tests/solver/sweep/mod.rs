//! Seeded problems with exact solutions, made to be hard. The bound is checked at every step.
//!
//! `PARABOUND_SWEEP=5000 cargo test --test solver sweep -- --nocapture` runs more of them, and
//! `PARABOUND_SEED=17` runs and prints only that one. The filter `sweep::plane` takes intervals and
//! straight triangles, and `sweep::solid` takes solids, curved cells and symmetry.

mod body;
mod case;
mod equations;
mod settings;
mod shapes;
mod shocks;
mod slab;
mod solids;
mod switches;
mod trial;
mod values;
mod walls;

use rayon::prelude::*;

use self::trial::{Suite, Trial};
use crate::support::Random;

const PLANE: Suite = Suite {
    families: &[
        ("values", values::values),
        ("walls", walls::walls),
        ("contrasts", walls::contrasts),
        ("convection", walls::convection),
        ("shocks", shocks::shocks),
        ("switches", switches::switches),
    ],
    default_count: 150,
    // They have a flow past a jump of α, no free node, and a jump of a under degree 6.
    hard_seeds: &[2097, 2591, 3553],
};

const SOLID: Suite = Suite {
    families: &[
        ("tetrahedra", solids::tetrahedra),
        ("curved 2D", solids::curved_triangles),
        ("curved 3D", solids::curved_tetrahedra),
        ("symmetry", solids::symmetry),
        ("contrasts", solids::contrasts),
        ("shocks", solids::shocks),
    ],
    default_count: 36,
    hard_seeds: &[],
};

/// What one seed gave.
#[derive(Default)]
struct Finding {
    seed: u64,
    family: &'static str,
    /// The bound or the likely error, over the error at the end time.
    ratio: Option<f64>,
    is_resolved: bool,
    faults: Vec<String>,
}

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap())
}

/// Runs every seed up to the `longest` problem file with these `[estimator]` keys, and lets `judge`
/// give its ratio and its faults.
fn sweep(
    suite: &Suite,
    keys: &str,
    longest: usize,
    judge: impl Fn(&Trial) -> Finding + Sync,
) -> Vec<Finding> {
    let single = variable("PARABOUND_SEED");
    let count = variable("PARABOUND_SWEEP").unwrap_or(suite.default_count);
    let run = |seed| {
        let ((family, make), random) = (suite.family(seed), &mut Random(seed));
        let case = Some(make(random)).filter(|case| case.text.len() <= longest)?;
        let finding = match Trial::run(case, random, keys, single.is_some()) {
            Ok(trial) => Finding {
                is_resolved: trial.is_resolved(),
                ..judge(&trial)
            },
            Err(message) => Finding {
                faults: vec![message],
                ..Finding::default()
            },
        };
        Some(Finding {
            seed,
            family,
            ..finding
        })
    };
    let hard = (suite.hard_seeds.iter().copied()).filter(|&seed| seed >= count);
    let seeds: Vec<u64> =
        single.map_or_else(|| (0..count).chain(hard).collect(), |seed| vec![seed]);
    let findings: Vec<Finding> = seeds.into_par_iter().filter_map(run).collect();
    println!("{}", table(suite, keys, &findings));
    findings
}

fn spread<'a>(findings: impl Iterator<Item = &'a Finding>) -> String {
    let mut ratios: Vec<f64> = findings.filter_map(|finding| finding.ratio).collect();
    ratios.sort_by(f64::total_cmp);
    let count = ratios.len();
    let [least, median, greatest] =
        [0, count / 2, count.saturating_sub(1)].map(|i| ratios.get(i).unwrap_or(&f64::NAN));
    format!("{count:6} {least:9.2e} {median:9.2e} {greatest:9.2e}")
}

fn table(suite: &Suite, keys: &str, findings: &[Finding]) -> String {
    let row = |name: &str| {
        let members = (findings.iter()).filter(|finding| name == "all" || finding.family == name);
        let resolved = members.clone().filter(|finding| finding.is_resolved);
        format!("{name:10} {} | {}\n", spread(members), spread(resolved))
    };
    let names = suite.families.iter().map(|family| family.0).chain(["all"]);
    let ratios = "least    median  greatest";
    format!(
        "{keys}, over the error at the end\nfamily        all     {ratios} | resolved   {ratios}\n{}",
        names.map(row).collect::<String>()
    )
}

fn faults(findings: &[Finding]) -> Vec<String> {
    let line = |finding: &Finding| {
        let faults = finding.faults.join("; ");
        format!("seed {} ({}): {faults}", finding.seed, finding.family)
    };
    findings
        .iter()
        .filter(|finding| !finding.faults.is_empty())
        .map(line)
        .collect()
}

fn assert_sound(findings: &[Finding]) {
    let faults = faults(findings);
    assert!(
        faults.is_empty(),
        "{} of {} seeds fail:\n{}",
        faults.len(),
        findings.len(),
        faults.join("\n")
    );
}

fn sweep_bounds(suite: &Suite, guaranteed: bool) {
    assert_sound(&sweep(
        suite,
        &format!("guaranteed = {guaranteed}"),
        usize::MAX,
        |trial| {
            let summary = trial.solution.summary();
            // Θ may be out of reach where the flow is strong and a coefficient jumps inside cells.
            // Nor is there a proof on an axis of symmetry.
            let excuses = ["a steady problem needs", "axis"];
            let excuse = (summary.why_not.as_ref())
                .filter(|why| guaranteed && excuses.iter().any(|excuse| why.contains(excuse)));
            let is_excused = excuse
                .inspect(|why| println!("only an estimate: {why}"))
                .is_some();
            let label =
                (summary.bound.unwrap().guaranteed != guaranteed && !is_excused).then(|| {
                    format!(
                        "the label is wrong: {}",
                        summary.why_not.as_deref().unwrap_or_default()
                    )
                });
            let faults = [trial.worst_step(), label, trial.false_alarm()];
            Finding {
                ratio: summary
                    .effectivity()
                    .filter(|_| trial.error() > trial.noise),
                faults: faults.into_iter().flatten().collect(),
                ..Finding::default()
            }
        },
    ));
}

#[test]
fn plane_guarantees_are_never_below_the_error() {
    sweep_bounds(&PLANE, true);
}

#[test]
fn plane_estimates_are_never_below_the_error() {
    sweep_bounds(&PLANE, false);
}

#[test]
fn plane_likely_errors_are_nearly_always_within_a_factor_of_two() {
    sweep_checks(&PLANE);
}

#[test]
fn solid_guarantees_are_never_below_the_error() {
    sweep_bounds(&SOLID, true);
}

#[test]
fn solid_estimates_are_never_below_the_error() {
    sweep_bounds(&SOLID, false);
}

#[test]
fn solid_likely_errors_are_nearly_always_within_a_factor_of_two() {
    sweep_checks(&SOLID);
}

/// This also shows that the exact solutions are right, since finer runs tend to them.
fn sweep_checks(suite: &Suite) {
    /// Below this part of the range, round-off in the run and in its companion is much of the error.
    const ROUND_OFF: f64 = 1e-9;
    // A companion takes inner steps, and would integrate longer formulas at each for minutes.
    let findings = sweep(suite, "check = true\nenabled = false", 4000, |trial| {
        let likely = trial.solution.summary().check.as_ref().unwrap().error;
        let counts = trial.error() > ROUND_OFF * trial.range.max(1.0);
        Finding {
            ratio: counts.then(|| likely / trial.error()),
            ..Finding::default()
        }
    });
    assert_sound(&findings);
    let misses: Vec<String> = (findings.iter())
        .filter_map(|finding| Some((finding.seed, finding.ratio?)))
        .filter(|(_, ratio)| !(0.5..=2.0).contains(ratio))
        .map(|(seed, ratio)| format!("seed {seed} ({}): {ratio:.2e}", suite.family(seed).0))
        .collect();
    println!(
        "{} are off by more than 2:\n{}",
        misses.len(),
        misses.join("\n")
    );
    assert!(20 * misses.len() <= findings.len().max(20));
}
