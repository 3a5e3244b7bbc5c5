//! Every shipped example, against what is known of its solution.

use std::f64::consts::PI;
use std::fs;

use serde_json::{Value, json};

use crate::{Sandbox, number, project};

/// The area of the heat sink's end: a square without two grooves and the bore.
const SINK_SECTION: f64 = 0.05 * 0.05 - 0.02 * 0.021 - PI * (0.005 * 0.005 + 0.007 * 0.007);

fn solve(example: &str, options: &str) -> Value {
    Sandbox::new().json(&format!(
        "solve @examples/{example}.toml --no-fields{options}"
    ))
}

/// Each probe is within `tolerance` of its reference value, and within the bound.
#[track_caller]
fn assert_probes(summary: &Value, references: &[f64], tolerance: f64) {
    for (probe, reference) in references.iter().enumerate() {
        let error = (number(summary, &format!("/probes/{probe}/value")) - reference).abs();
        assert!(
            error < tolerance.min(number(summary, "/bound/total")),
            "{error} in {summary}"
        );
    }
}

#[test]
fn every_example_has_a_test() {
    for entry in fs::read_dir(project("examples")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(example) = name.strip_suffix(".toml") {
            assert!(
                include_str!("examples.rs").contains(&format!("\"{example}\"")),
                "{name}"
            );
        }
    }
}

#[test]
fn known_solutions_lie_within_the_estimate() {
    for (example, largest_error) in [("square", 2e-4), ("corner", 3e-2)] {
        let summary = solve(example, "");
        assert!(number(&summary, "/error") < largest_error, "{summary}");
        assert!(
            (1.0..60.0).contains(&number(&summary, "/effectivity")),
            "{summary}"
        );
    }
}

#[test]
fn tolerances_are_met_with_a_guarantee() {
    for (example, tolerance) in [("square_tol", 1e-7), ("corner_tol", 1e-4)] {
        let summary = solve(example, "");
        let bound = number(&summary, "/bound/total");
        assert!(
            number(&summary, "/error") <= bound && bound <= tolerance,
            "{summary}"
        );
        assert_eq!(summary["bound"]["guaranteed"], true);
        assert!(number(&summary, "/unknowns") < 150_000.0);
    }
}

#[test]
fn examples_without_a_known_solution_agree_with_a_finer_run() {
    for (example, tolerance) in [
        ("lshape", 1e-4),
        ("plate", 0.1),
        ("plate_curved", 0.1),
        ("quench", 1e-3),
    ] {
        let reference = number(
            &solve(example, " --degree 4 --order 4 --no-estimate"),
            "/probes/0/value",
        );
        assert!(reference > 0.1);
        assert_probes(&solve(example, ""), &[reference], tolerance);
    }
}

#[test]
fn two_layers_settle_as_resistances_in_series() {
    assert_probes(
        &solve("two_materials", " --end 4"),
        &[500.0 / 1001.0, 1000.0 / 1001.0],
        1e-6,
    );
}

#[test]
fn the_papers_problem_matches_a_spectral_solution() {
    let spectral = [
        0.0642236122,
        0.0686547377,
        -0.0021349433,
        0.0145047315,
        -0.0061226843,
    ];
    assert_probes(&solve("paper_1d", ""), &spectral, 1e-5);
}

#[test]
fn the_nafems_benchmarks_match_their_series() {
    assert_probes(&solve("nafems_t3", ""), &[36.603116], 1e-3);
    assert_probes(&solve("nafems_t4", ""), &[18.253757], 5e-3);
    assert_probes(&solve("nafems_axial", ""), &[332.970514], 1e-3);
}

#[test]
fn round_holes_keep_their_measure() {
    let area = 2.0 - PI * (0.2f64.powi(2) + 0.17f64.powi(2) + 0.15f64.powi(2));
    let volume = 0.02 * SINK_SECTION;
    for (example, measure) in [("plate_curved", area), ("heat_sink", volume)] {
        let summary = solve(example, " --steps 1 --no-estimate");
        let ratio = number(&summary, "/mesh/measure") / measure;
        assert!((ratio - 1.0).abs() < 1e-4, "{summary}");
        assert_eq!(summary["warnings"], json!([]));
    }
}

/// A body that conducts very well has one temperature, with C u′ = P(t) − H (u − 20).
#[test]
fn a_heat_sink_that_conducts_well_warms_as_one_lump() {
    let cooled = 2.0 * SINK_SECTION + 0.02 * (0.13 + 2.0 * (0.042 + PI * 0.005));
    let (capacity, loss) = (2700.0 * 900.0 * 0.02 * SINK_SECTION, 60.0 * cooled);
    let (rate, ramp, end): (f64, f64, f64) = (loss / capacity, 1.0 / 20.0, 1200.0);
    let response = |decay: f64| ((-decay * end).exp() - (-rate * end).exp()) / (rate - decay);
    let lump = 20.0 + 25.0 / capacity * (response(0.0) - response(ramp));
    let summary = solve("heat_sink", " --set equation.diffusion=1e6 --no-estimate");
    assert!(
        (number(&summary, "/probes/1/value") - lump).abs() < 0.02,
        "{lump} in {summary}"
    );

    let summary = solve("heat_sink", "");
    let [bore, tip] = [0, 1].map(|probe| number(&summary, &format!("/probes/{probe}/value")));
    assert!(
        tip < lump && lump < bore && bore - tip < 10.0,
        "{lump} in {summary}"
    );
}

#[test]
fn the_thermal_bridges_of_iso_10211_have_their_flows() {
    let roof = solve("iso10211_case2", "");
    assert!((number(&roof, "/flows/bottom") - 9.5).abs() < 0.1);
    let standard = [7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3];
    assert_probes(&roof, &standard, 0.1);
    let bar = solve("iso10211_case4", "");
    assert!((number(&bar, "/flows/inside") - 0.53998).abs() < 2e-3);
    assert_probes(&bar, &[0.80413], 5e-3);
    for summary in [roof, bar] {
        assert!(number(&summary, "/balance/entered").abs() < 1e-9);
    }
}

#[test]
fn the_radiating_bar_has_the_value_of_nafems_t2() {
    let end = number(&solve("nafems_t2", ""), "/probes/0/value");
    assert!((end - 927.007_606).abs() < 1e-6);
}

#[test]
fn wilsons_square_has_its_means_at_both_times() {
    for (options, means) in [
        ("", [2.379_555, 1.585_319, 1.196_889]),
        (" --end 1", [1.112_118, 0.984_529, 0.920_671]),
    ] {
        let summary = solve("wilson", options);
        for (region, mean) in ["lower_left", "upper_left", "upper_right"]
            .iter()
            .zip(means)
        {
            let found = number(&summary, &format!("/regions/{region}/mean"));
            assert!((found - mean).abs() < 5e-5, "{region}: {found}");
        }
    }
}
