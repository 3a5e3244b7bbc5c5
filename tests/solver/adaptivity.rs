//! Tolerances and certificates.

use parabound::{Mesh, Summary};

use crate::support::*;

/// u for f = 1 and u0 = 0 on the unit square at t = 0.1, from its series.
fn heated_square([x, y]: [f64; 2]) -> f64 {
    use std::f64::consts::PI;
    let odd = |count: i32| (0..count).map(|n| f64::from(2 * n + 1) * PI);
    let decay = |k: f64| ((-k * y).exp() + (-k * (1.0 - y)).exp()) / (1.0 + (-k).exp());
    let steady = x * (1.0 - x) / 2.0
        - odd(3000)
            .map(|k| 4.0 / k.powi(3) * (k * x).sin() * decay(k))
            .sum::<f64>();
    let mode = |k: f64, l: f64| {
        16.0 / (k * l * (k * k + l * l))
            * (k * x).sin()
            * (l * y).sin()
            * (-0.1 * (k * k + l * l)).exp()
    };
    steady
        - odd(4)
            .flat_map(|k| odd(4).map(move |l| mode(k, l)))
            .sum::<f64>()
}

fn assert_brackets(run: &Summary, error: f64) {
    let (lower, total) = (bound(run).lower.unwrap(), bound(run).total);
    assert!(bound(run).guaranteed && run.shortfall.is_none(), "{run:?}");
    // The error is only sampled, so it may be a little below the true one.
    assert_within(error, 0.97 * lower, total, "error in its bracket");
    assert_within(total / lower, 1.0, 1.5, "width of the bracket");
}

#[test]
fn certificates_bracket_the_error() {
    for degree in 1..=2 {
        let scheme = scheme(degree, "lumped", degree + 1, 16);
        for (mesh, equation) in [("square", square()), ("lshape_coarse", CORNER.into())] {
            let plain = summary(shipped(mesh), &format!("{equation}{scheme}"));
            let run = summary(
                shipped(mesh),
                &format!("{equation}{scheme}[estimator]\ncertify = true"),
            );
            assert_eq!((run.error, run.unknowns), (plain.error, plain.unknowns));
            assert_brackets(&run, run.error.unwrap());
        }
        let text = format!(
            "[equation]\nsource = 1\n[space]\ndegree = {degree}\n[time]\nend = 0.1\nsteps = 16\n[estimator]\ncertify = true"
        );
        let solution = solve(shipped("square_coarse"), &text);
        let points = (0..=100)
            .flat_map(|i| (0..=100).map(move |j| [f64::from(i) / 100.0, f64::from(j) / 100.0]));
        let error = points
            .map(|point| (solution.value_at(point).unwrap() - heated_square(point)).abs())
            .fold(0.0, f64::max);
        assert_brackets(solution.summary(), error);
    }
}

#[test]
fn tolerances_are_met_with_a_guarantee() {
    let time = "[time]\nend = 1\n";
    for (mesh, text, tolerance) in [
        (shipped("square_coarse"), square() + time, 1e-6),
        (shipped("lshape_coarse"), format!("{CORNER}{time}"), 1e-3),
        (shipped("plate"), "[equation]\nsource = 1\n".into(), 1e-5),
        (
            Mesh::interval(0.0, 1.0, 4).unwrap(),
            format!("[equation]\nsource = 1\ndiffusion = 1e-4\nreaction = 1\n{time}"),
            1e-6,
        ),
    ] {
        let run = summary(
            mesh,
            &format!("{text}[estimator]\ntolerance = {tolerance:e}"),
        );
        assert!(
            bound(&run).guaranteed && bound(&run).total <= tolerance && run.shortfall.is_none(),
            "{run:?}"
        );
        assert!(run.unknowns < 150_000, "{run:?}");
    }
}

#[test]
fn without_a_guarantee_the_estimate_meets_the_tolerance() {
    let text = "[equation]\ndiffusion = 52\n[boundary.bottom]\nvalue = 100\n[boundary.left]\nflux = 0\n\
                [boundary.default]\ntransfer = 750\nambient = 0\n[estimator]\ntolerance = 1e-4";
    let mut problem = problem(shipped("nafems_t4"), text);
    // A closure has no enclosure.
    problem.equation.source = Some(parabound::Field::new(|_| 0.0));
    let solution = parabound::solve(&problem).unwrap();
    let bound = bound(solution.summary());
    assert!(!bound.guaranteed && bound.total <= 1e-4);
    assert_within(
        (solution.value_at([0.6, 0.2]).unwrap() - 18.253757).abs(),
        0.0,
        bound.total,
        "error of NAFEMS T4",
    );
}

#[test]
fn a_tolerance_out_of_reach_stops_with_the_reason() {
    let time = "[time]\nend = 1\n";
    for (text, reason) in [
        (square() + time + "[estimator]\ntolerance = 1e-8\nmax_unknowns = 2000", "max_unknowns"),
        (square() + time + "[estimator]\ntolerance = 1e-8\nmax_seconds = 1e-6", "max_seconds"),
        ("[boundary.top]\nvalue = 1\n[estimator]\ntolerance = 1e-3".into(), "jump"),
        ("[equation]\nsource = 2\nexact = 'x*(1-x)'\n[boundary.default]\nvalue = 'x*(1-x)'\n[estimator]\ntolerance = 1e-18".into(), "round-off"),
    ] {
        let run = summary(shipped("square_coarse"), &text);
        assert!(run.shortfall.as_ref().is_some_and(|why| why.contains(reason)), "{:?}", run.shortfall);
        assert!(bound(&run).guaranteed && run.unknowns < 20_000);
    }
}
