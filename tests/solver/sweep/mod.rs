//! Seeded problems with exact solutions, made to be hard. The bound is checked at every step.
//!
//! `PARABOUND_SWEEP=5000 cargo test --test solver sweep -- --nocapture` runs more of them, and
//! `PARABOUND_SEED=17` runs and prints only that one.

mod body;
mod case;
mod equations;
mod settings;
mod shocks;
mod slab;
mod switches;
mod trial;
mod values;
mod walls;

use rayon::prelude::*;

use self::trial::{FAMILIES, Trial, family, length};

const DEFAULT_COUNT: u64 = 150;
/// These run too. They have a flow past a jump of α, no free node, and a jump of a under degree 6.
const HARD_SEEDS: [u64; 3] = [2097, 2591, 3553];

/// What one seed gave.
#[derive(Default)]
struct Finding {
    seed: u64,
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
fn sweep(keys: &str, longest: usize, judge: impl Fn(&Trial) -> Finding + Sync) -> Vec<Finding> {
    let single = variable("PARABOUND_SEED");
    let count = variable("PARABOUND_SWEEP").unwrap_or(DEFAULT_COUNT);
    let run = |seed| match Trial::run(seed, keys, single.is_some()) {
        Ok(trial) => Finding {
            seed,
            is_resolved: trial.is_resolved(),
            ..judge(&trial)
        },
        Err(message) => Finding {
            seed,
            faults: vec![message],
            ..Finding::default()
        },
    };
    let hard = HARD_SEEDS.into_iter().filter(|&seed| seed >= count);
    let seeds: Vec<u64> =
        single.map_or_else(|| (0..count).chain(hard).collect(), |seed| vec![seed]);
    let findings: Vec<Finding> = seeds
        .into_par_iter()
        .filter(|&seed| length(seed) <= longest)
        .map(run)
        .collect();
    println!("{}", table(keys, &findings));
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

fn table(keys: &str, findings: &[Finding]) -> String {
    let row = |name: &str| {
        let members =
            (findings.iter()).filter(|finding| name == "all" || family(finding.seed).name == name);
        let resolved = members.clone().filter(|finding| finding.is_resolved);
        format!("{name:10} {} | {}\n", spread(members), spread(resolved))
    };
    let names = FAMILIES.iter().map(|family| family.name).chain(["all"]);
    let ratios = "least    median  greatest";
    format!(
        "{keys}, over the error at the end\nfamily        all     {ratios} | resolved   {ratios}\n{}",
        names.map(row).collect::<String>()
    )
}

fn faults(findings: &[Finding]) -> Vec<String> {
    let line = |Finding { seed, faults, .. }: &Finding| {
        format!(
            "seed {seed} ({}): {}",
            family(*seed).name,
            faults.join("; ")
        )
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

fn sweep_bounds(guaranteed: bool) {
    assert_sound(&sweep(
        &format!("guaranteed = {guaranteed}"),
        usize::MAX,
        |trial| {
            let summary = trial.solution.summary();
            // Θ may be out of reach where the flow is strong and a coefficient jumps inside cells.
            let is_excused = (summary.why_not.as_ref())
                .is_some_and(|why| why.contains("a steady problem needs"));
            if is_excused {
                println!("a steady problem got only an estimate");
            }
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
fn the_guaranteed_bound_is_never_below_the_error() {
    sweep_bounds(true);
}

#[test]
fn the_estimate_is_never_below_the_error() {
    sweep_bounds(false);
}

/// This also shows that the exact solutions are right, since finer runs tend to them.
#[test]
fn the_likely_error_is_nearly_always_within_a_factor_of_two() {
    /// Below this part of the range, round-off in the run and in its companion is much of the error.
    const ROUND_OFF: f64 = 1e-9;
    // A companion takes inner steps, and would integrate longer formulas at each for minutes.
    let findings = sweep("check = true\nenabled = false", 4000, |trial| {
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
        .map(|(seed, ratio)| format!("seed {seed} ({}): {ratio:.2e}", family(seed).name))
        .collect();
    println!(
        "{} are off by more than 2:\n{}",
        misses.len(),
        misses.join("\n")
    );
    assert!(20 * misses.len() <= findings.len().max(20));
}
