//! The likely error against exact solutions, and the certificates that cannot close.

use parabound::{Mesh, Summary};

use crate::support::*;

const CHECK: &str = "[estimator]\ncheck = true\n";

/// A wall at 0 whose faces are put to 100, from its images.
const SHOCK: &str = "
[equation]
exact = 'if(t > 0, 100*(1 - erf(x/sqrt(4*t)) + 1 - erf((2 - x)/sqrt(4*t)) - 1 + erf((2 + x)/sqrt(4*t)) - 1 + erf((4 - x)/sqrt(4*t))), 0)'
[boundary.default]
value = 100
[time]
end = 0.1
";

#[track_caller]
fn assert_likely(run: &Summary, error: f64) {
    let likely = run.check.as_ref().unwrap().error;
    assert_within(likely / error, 0.6, 2.0, "likely error over error");
}

#[test]
fn a_check_leaves_the_run_alone_and_follows_its_error_at_every_step() {
    for (degree, mass, order) in [(1, "lumped", 2), (2, "lumped", 3), (4, "consistent", 3)] {
        let text =
            square() + &scheme(degree, mass, order, 24) + "[output]\nprobes = [[0.3, 0.4]]\n";
        let plain = summary(shipped("square_coarse"), &text);
        let mut record = Record::default();
        let problem = problem(shipped("square_coarse"), &(text + CHECK));
        let solution = parabound::solve_with(&problem, &mut record).unwrap();
        let run = solution.summary();
        assert_eq!((run.bound, &run.probes), (plain.bound, &plain.probes));
        assert!(plain.check.is_none() && run.passes.is_empty());
        for step in &record.0[1..] {
            let likely = step.check.as_ref().unwrap().error;
            assert_within(likely / step.error.unwrap(), 0.5, 2.0, "at a step");
        }
        let sine = |turns: f64| (turns * std::f64::consts::PI).sin();
        let exact = sine(0.3) * (sine(0.4) * 4f64.cos() + 0.3 * sine(0.8) * 7f64.sin());
        let corrected = run.probe_values[0].value + run.check.as_ref().unwrap().probes[0];
        assert_within(
            (corrected - exact).abs(),
            0.0,
            0.3 * run.error.unwrap(),
            "corrected probe",
        );
    }
}

#[test]
fn a_check_sees_the_error_at_a_singular_corner() {
    for degree in [1, 2, 3, 5, 6] {
        let text = format!(
            "{CORNER}{}{CHECK}enabled = false",
            scheme(degree, "consistent", 4, 8)
        );
        let run = summary(shipped("lshape_coarse"), &text);
        assert_likely(&run, run.error.unwrap());
    }
}

#[test]
fn a_check_sees_a_spot_that_is_far_smaller_than_the_cells() {
    // u = −ln(r² + w²), with a source of width w.
    let text = "[constants]\nw = 2e-3\nq = '(x - 0.43)^2 + (y - 0.52)^2 + w^2'\n\
                [equation]\nsource = '4*w^2/q^2'\n[boundary.default]\nvalue = '-log(q)'\n\
                [output]\nprobes = [[0.43, 0.52]]\n";
    let run = summary(shipped("square_coarse"), &format!("{text}{CHECK}"));
    assert_likely(&run, (run.probe_values[0].value + 4e-6f64.ln()).abs());
}

#[test]
fn the_highest_degree_and_order_get_a_finer_mesh_and_shorter_steps() {
    for (order, steps) in [(8, 2), (8, 40)] {
        let text = square() + &scheme(6, "consistent", order, steps) + CHECK;
        let run = summary(shipped("square_coarse"), &text);
        assert_likely(&run, run.error.unwrap());
    }
}

#[test]
fn the_companion_resolves_a_pulse_that_the_run_steps_over() {
    let text = "[equation]\ninitial = 20\nsource = '200 < t < 205'\n[boundary.default]\nflux = 0\n\
                [time]\nend = 3600\nresolve = false\n[output]\nprobes = [[0.5]]\n";
    let run = summary(
        Mesh::interval(0.0, 1.0, 10).unwrap(),
        &format!("{text}{CHECK}"),
    );
    let corrected = run.probe_values[0].value + run.check.as_ref().unwrap().probes[0];
    assert_near(corrected, 25.0, 1e-8, "the heat balance");
    assert_likely(&run, 5.0);
}

#[test]
fn a_tolerance_has_its_result_checked() {
    let text = square() + "[time]\nend = 1\n[estimator]\ntolerance = 1e-3\n";
    let plain = summary(shipped("square_coarse"), &text);
    let run = summary(shipped("square_coarse"), &(text + "check = true"));
    assert_eq!(
        (run.bound, run.passes.len()),
        (plain.bound, plain.passes.len())
    );
    assert_likely(&run, run.error.unwrap());
}

#[test]
fn a_certificate_never_exceeds_the_guarantee_of_its_run() {
    let steps = |keys: &str| {
        let mut record = Record::default();
        let text = format!("{SHOCK}[estimator]\n{keys}");
        let problem = problem(Mesh::interval(0.0, 2.0, 20).unwrap(), &text);
        let solution = parabound::solve_with(&problem, &mut record).unwrap();
        assert!(record.least_effectivity() >= 1.0);
        (record.0, solution.summary().clone())
    };
    let (plain, _) = steps("guaranteed = true");
    let (certified, run) = steps("certify = true\nmax_unknowns = 100");
    for (plain, certified) in plain.iter().zip(&certified) {
        let (plain, certified) = (plain.bound.unwrap(), certified.bound.unwrap());
        assert!(certified.guaranteed && certified.total <= plain.total);
    }
    assert!(run.shortfall.as_ref().unwrap().contains("likely error"));
    assert_likely(&run, run.error.unwrap());
}

#[test]
fn a_jump_of_the_boundary_values_ends_the_passes_at_once() {
    for goal in ["tolerance = 1e-3", "certify = true"] {
        let text = format!("[boundary.top]\nvalue = 1\n[estimator]\n{goal}");
        let run = summary(shipped("square_coarse"), &text);
        let shortfall = run.shortfall.unwrap();
        assert!(
            shortfall.contains("cannot fall below 5.00e-1") && !shortfall.contains("largest part"),
            "{shortfall}"
        );
        assert_eq!(run.passes.iter().filter(|pass| !pass.scout).count(), 1);
    }
    // A jump that is small, or over by the end time, does not stand in the way.
    for keys in ["value = 1e-7", "value = 't < 0.5'\n[time]\nend = 4"] {
        let text = format!(
            "[equation]\nsource = 1\n[boundary.top]\n{keys}\n[estimator]\ntolerance = 1e-2"
        );
        assert_eq!(summary(shipped("square_coarse"), &text).shortfall, None);
    }
}
