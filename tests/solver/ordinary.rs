//! The ordinary heat problems of tests/data/ordinary, with the options that a newcomer would use.

use parabound::{Mesh, Problem, Summary};

use crate::support::*;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");

/// A row of expected.tsv.
struct Case {
    name: String,
    /// How much the solution varies.
    range: f64,
    is_resolved: bool,
    /// How far the `values` can be trusted.
    within: f64,
    /// The true solution at the probes.
    values: Vec<f64>,
}

fn cases() -> Vec<Case> {
    let table = std::fs::read_to_string(format!("{DATA}/ordinary/expected.tsv")).unwrap();
    let case = |row: &str| {
        let words: Vec<_> = row.split_whitespace().collect();
        let number = |word: &&str| word.parse::<f64>().unwrap();
        let (range, values) = (number(&words[1]), words[4..].iter().map(number).collect());
        Case {
            name: words[0].into(),
            range,
            is_resolved: words[2] == "yes",
            // The table has ten digits.
            within: number(&words[3]).max(1e-9 * range),
            values,
        }
    };
    table.lines().skip(1).map(case).collect()
}

impl Case {
    fn solve(&self, change: impl Fn(&mut Problem)) -> Summary {
        let mut problem = Problem::read(format!("{DATA}/ordinary/{}.toml", self.name)).unwrap();
        change(&mut problem);
        parabound::solve(&problem).unwrap().summary().clone()
    }

    fn errors<'a>(&'a self, run: &'a Summary) -> impl Iterator<Item = f64> + 'a {
        (self.values.iter().zip(&run.probes)).map(|(exact, (_, value))| exact - value)
    }

    /// The least that the largest error at the probes can be.
    fn error(&self, run: &Summary) -> f64 {
        self.errors(run)
            .fold(0.0, |top, error| top.max(error.abs() - self.within))
    }
}

#[test]
fn a_default_run_is_right_and_its_estimate_is_useful() {
    for case in cases() {
        let run = case.solve(|problem| problem.estimator.check = true);
        let (name, error, estimate) = (&case.name, case.error(&run), bound(&run).total);
        let check = run.check.as_ref().unwrap();
        println!(
            "{name}: off by {error:.1e}, likely error {:.1e}, estimate {estimate:.1e}",
            check.error
        );
        assert!(estimate >= error.max(check.error), "{name}");
        if case.is_resolved {
            assert!(
                error < 1e-3 * case.range && estimate < case.range / 5.0,
                "{name}"
            );
        }
        for (likely, error) in check.probes.iter().zip(case.errors(&run)) {
            let is_known = error.abs() > 3.0 * case.within;
            assert!(
                !is_known || (0.5..2.0).contains(&(likely / error)),
                "{name}: {likely} for {error}"
            );
        }
    }
}

#[test]
fn a_thousandth_of_the_range_is_guaranteed() {
    // The laser takes as long as all the others, so it is a benchmark.
    for case in cases().iter().filter(|case| case.is_resolved) {
        let tolerance = 1e-3 * case.range;
        let run = case.solve(|problem| {
            problem.estimator.tolerance = Some(tolerance);
            problem.estimator.max_seconds = 1e6;
        });
        let bound = bound(&run);
        assert!(
            bound.guaranteed && (case.error(&run)..=tolerance).contains(&bound.total),
            "{}: {bound:?}",
            case.name
        );
    }
}

#[test]
fn the_bound_counts_the_heat_that_arrives_within_a_switch() {
    // The last two pulses lie between the nodes of one switch, where only an enclosure sees them.
    for (data, heat) in [
        (
            "equation.source = 'if(200 < t < 205, 1, 0)'\nboundary.default.flux = 0",
            5.0,
        ),
        (
            "equation.source = 'if(256 < t < 256 + 2^-35, 2^35, 0)'\nboundary.default.flux = 0",
            1.0,
        ),
        (
            "boundary.default.flux = 'if(256 < t < 256 + 2^-35, 2^35, 0)'",
            2.0,
        ),
    ] {
        for guaranteed in [heat < 5.0, true] {
            let text = format!(
                "{data}\ntime.end = 3600\noutput.probes = [[0.5]]\nestimator.guaranteed = {guaranteed}"
            );
            let solution =
                parabound::solve(&problem(Mesh::interval(0.0, 1.0, 10).unwrap(), &text)).unwrap();
            let run = solution.summary();
            assert_eq!(bound(run).guaranteed, guaranteed);
            assert!(
                bound(run).total >= (run.probes[0].1 - heat).abs(),
                "{text}\n{run:?}"
            );
        }
    }
}

#[test]
fn the_estimate_is_above_the_error_at_rough_data_corners_inlets_and_resonance() {
    let table = std::fs::read_to_string(format!("{DATA}/bounds/expected.tsv")).unwrap();
    for name in [
        "flux_patch",
        "source_step",
        "mixed_corner",
        "insulated_inlet",
        "resonance",
    ] {
        let exact: f64 = table
            .lines()
            .find_map(|row| row.strip_prefix(name))
            .unwrap()
            .trim()
            .parse()
            .unwrap();
        let solution =
            parabound::solve(&Problem::read(format!("{DATA}/bounds/{name}.toml")).unwrap())
                .unwrap();
        let run = solution.summary();
        let error = (run.probes[0].1 - exact)
            .abs()
            .max(run.error.unwrap_or(0.0));
        assert!(
            bound(run).total >= error,
            "{name}: {error} and {:?}",
            bound(run)
        );
    }
}

#[test]
fn a_tolerance_puts_straight_jumps_on_mesh_lines() {
    // u(0.33, 0.6) follows from the solution on the line, since the walls are too far to matter.
    let text = "equation.initial = 'if(x < 0.33, 100, 0)'\nboundary.default.flux = 0\ntime.end = 0.002\n\
                output.probes = [[0.33, 0.6]]\n[estimator]\n";
    let run = summary(
        shipped("square_coarse"),
        &format!("{text}tolerance = 0.5\nmax_seconds = 1e6"),
    );
    assert!(
        bound(&run).guaranteed && run.shortfall.is_none() && run.warnings.is_empty(),
        "{run:?}"
    );
    assert!((run.probes[0].1 - 50.0).abs() < bound(&run).total);
    let plain = summary(shipped("square"), &format!("{text}guaranteed = true"));
    assert!(
        plain
            .warnings
            .iter()
            .any(|warning| warning.contains("jumps inside cells"))
    );
}

#[test]
fn the_estimate_sees_a_pulse_that_the_given_steps_miss() {
    let pulse = "'if(0.9013 < t < 0.9014, 1e4, 0)'";
    // The first two put in a unit of heat. The third leaves 2π exp(−π² · 0.0986) at the middle.
    for (data, error) in [
        (
            format!("equation.source = {pulse}\nboundary.default.flux = 0"),
            1.0,
        ),
        (
            format!("boundary.left.flux = {pulse}\nboundary.right.flux = 0"),
            1.0,
        ),
        (format!("boundary.left.value = {pulse}"), 2.3),
    ] {
        let text = format!("{data}\ntime = {{ end = 1, steps = 4, resolve = false }}");
        let run = summary(Mesh::interval(0.0, 1.0, 10).unwrap(), &text);
        assert!(bound(&run).total > error, "{text}\n{run:?}");
    }
}

#[test]
fn a_contact_that_formulas_state_is_guaranteed() {
    // Both bodies are still deep, so the joint has the mean of their values, weighted by √(a m).
    let [steel, foam] = [45.0 * 3.6e6, 0.03 * 3e4].map(f64::sqrt);
    let text = "[equation]\ncapacity = 'if(x < 0.2, 3.6e6, 3e4)'\ndiffusion = 'if(x < 0.2, 45, 0.03)'\n\
                initial = 'if(x < 0.2, 500, 20)'\n[boundary.default]\nflux = 0\n[time]\nend = 60\n\
                [output]\nprobes = [[0.2]]\n[estimator]\ntolerance = 0.48\nmax_seconds = 1e6";
    let run = summary(Mesh::interval(0.0, 0.3, 37).unwrap(), text);
    let error = (run.probes[0].1 - (500.0 * steel + 20.0 * foam) / (steel + foam)).abs();
    assert!(
        bound(&run).guaranteed && (error..0.48).contains(&bound(&run).total),
        "{run:?}"
    );
}
