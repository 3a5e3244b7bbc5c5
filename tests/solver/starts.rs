//! Starts from earlier results and from the steady state, and steps of a given length.

use std::path::Path;

use parabound::{Mesh, Problem, Solution};

use crate::support::{
    GUARANTEED, assert_near, assert_within, bound, problem, shipped, solve, steps, stored, summary,
    unit_interval, unit_square,
};

fn from(path: &Path) -> String {
    format!("equation.initial = {{ file = '{}' }}\n", path.display())
}

fn distance(a: &Solution, b: &Solution) -> f64 {
    let pairs = a.nodal_values().into_iter().zip(b.nodal_values());
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn a_run_that_is_started_again_halfway_agrees_with_the_whole() {
    let cube = Mesh::cuboid([[0.0; 3], [1.0; 3]], [3; 3]).unwrap();
    for (mesh, data) in [
        (unit_interval(8), "space.degree = 4"),
        (unit_square(6), ""),
        (unit_square(6), "space.degree = 1"),
        (
            unit_square(4),
            "space.degree = 3\nequation.diffusion = '1 + u'",
        ),
        (unit_square(6), "boundary.left.periodic = true"),
        (
            stored("seams/halves_2d"),
            "contact.joint.conductance = 2\nregion.hard.source = 9\nspace.refine = 1",
        ),
        (stored("round/disc"), ""),
        (cube, ""),
    ] {
        let text = |steps: usize| {
            format!(
                "{data}\nequation.source = '3 + x'\ntime = {{ end = {}, dt = 0.005 }}\n",
                0.005 * steps as f64
            )
        };
        let folder = tempfile::tempdir().unwrap();
        parabound::solve_into(&problem(mesh.clone(), &text(16)), folder.path()).unwrap();
        let second = solve(
            mesh.clone(),
            &(text(16) + &from(&folder.path().join("solution.pvd"))),
        );
        let whole = solve(mesh, &(text(32) + "estimator.check = true"));
        let error = whole.summary().check.as_ref().unwrap().error;
        // The sequences begin anew, so the second half has an error in time of its own.
        assert_within(
            distance(&second, &whole),
            0.0,
            error + bound(second.summary()).time,
            data,
        );
        assert!(second.summary().why_not.is_some());
    }
}

#[test]
fn results_carry_over_to_another_mesh_that_they_cover() {
    let folder = tempfile::tempdir().unwrap();
    let text = "equation.source = -4\nboundary.default.value = 'x^2 + y^2'";
    parabound::solve_into(&problem(unit_square(3), text), folder.path()).unwrap();
    let text = format!(
        "{}boundary.default.value = 'x^2 + y^2 + 4*t'\nequation.exact = 'x^2 + y^2 + 4*t'\ntime.end = 1",
        from(folder.path())
    );
    assert_within(
        summary(shipped("square_coarse"), &text).error.unwrap(),
        0.0,
        1e-11,
        "the error",
    );
    for (mesh, words) in [
        (shipped("wilson"), "does not cover"),
        (unit_interval(4), "dimension"),
    ] {
        let text = from(folder.path()) + "time.end = 1";
        let message = parabound::solve(&problem(mesh, &text))
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_start_from_the_steady_state_keeps_the_guarantee() {
    let text = "[equation]\ninitial = { steady = true }\nsource = '2*pi^2*sin(pi*x)*sin(pi*y)*(t <= 0)'\n\
                exact = 'sin(pi*x)*sin(pi*y)*exp(-2*pi^2*t)'\n[time]\nend = 0.1\n";
    assert!(bound(&summary(unit_square(8), &format!("{text}{GUARANTEED}"))).guaranteed);
    let adapted = summary(
        unit_square(4),
        &format!("{text}[estimator]\ntolerance = 1e-5"),
    );
    assert!(adapted.shortfall.is_none() && bound(&adapted).guaranteed);
}

#[test]
fn a_nonlinear_steady_start_stays_where_it_is() {
    let text = "equation = { diffusion = 55.6, initial.steady = true }\ntime.end = 1\noutput.probes = [0.1]\n\
                boundary = { left.value = 1000, right = { radiation = '0.98 * 5.67e-8', ambient = 300 } }";
    for step in steps(Mesh::interval(0.0, 0.1, 4).unwrap(), text) {
        assert_near(step.probes[0], 927.007_606, 1e-9, "the radiating end");
    }
}

#[test]
fn dt_gives_steps_of_its_length_and_a_shorter_last_one() {
    let times = |time: &str| -> Vec<f64> {
        let all = steps(unit_interval(2), &format!("time = {{ {time} }}"));
        all.iter().map(|step| step.time).collect()
    };
    assert_eq!(times("end = 1, dt = 0.375"), [0.0, 0.375, 0.75, 1.0]);
    assert_eq!(times("end = 0.3, dt = 0.1"), times("end = 0.3, steps = 3"));
    assert_eq!(times("end = 1, dt = 7"), [0.0, 1.0]);
    for time in ["dt = 0", "dt = 1e-9", "dt = 0.1, steps = 3"] {
        let text = format!("time = {{ end = 1, {time} }}");
        let outcome =
            Problem::from_toml_on(unit_interval(2), &text).and_then(|own| parabound::solve(&own));
        assert!(outcome.unwrap_err().to_string().contains("time.dt"));
    }
}
