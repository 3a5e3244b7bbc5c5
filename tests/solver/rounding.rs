//! The guarantee where floating-point arithmetic is at its limits.

use parabound::{Mesh, Problem, Summary};

use crate::support::*;

/// Solves with a guarantee, to a tolerance, and with a certificate.
fn in_every_mode(problem: &Problem, check: impl Fn(&str, &Summary)) {
    for mode in ["guaranteed", "tolerance", "certify"] {
        let mut problem = problem.clone();
        problem.estimator.max_unknowns = 3000;
        problem.estimator.max_seconds = 5.0;
        match mode {
            "guaranteed" => problem.estimator.guaranteed = true,
            "tolerance" => problem.estimator.tolerance = Some(1e-3),
            _ => problem.estimator.certify = true,
        }
        check(mode, parabound::solve(&problem).unwrap().summary());
    }
}

/// The cases of tests/data/bounds, whose true values at the probe are in expected.tsv.
#[test]
fn no_case_has_a_guarantee_below_its_error() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/bounds");
    let table = std::fs::read_to_string(format!("{folder}/expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let (name, value) = row.split_once('\t').unwrap();
        let exact: f64 = value.parse().unwrap();
        in_every_mode(
            &Problem::read(format!("{folder}/{name}.toml")).unwrap(),
            |mode, run| {
                // The table has ten digits, but for one series.
                let digits = if name == "source_step" {
                    1e-6
                } else {
                    1e-9 * exact.abs()
                };
                let (bound, error) = (
                    bound(run),
                    ((run.probes[0].1 - exact).abs() - digits).max(0.0),
                );
                println!("{name}, {mode}: error {error:.2e}, {bound:?}");
                assert!(
                    !bound.guaranteed || bound.total >= error,
                    "{name}, {mode}: {error} and {bound:?}"
                );
            },
        );
    }
}

#[test]
fn a_certificate_of_an_exact_solution_far_from_the_origin_starts_at_zero() {
    let triangle = [
        [5e6, -3e6],
        [5e6 + 1.1, -3e6 + 0.3],
        [5e6 + 0.2, -3e6 + 0.9],
    ];
    let meshes = [
        Mesh::interval(5e6, 5e6 + 1.0, 4).unwrap(),
        Mesh::from_triangles(&triangle, &[[0, 1, 2]])
            .unwrap()
            .refined(2)
            .unwrap(),
    ];
    for mesh in meshes {
        let text =
            "equation.exact = 'x - 5e6'\nboundary.default.value = 'x - 5e6'\nspace.degree = 1";
        in_every_mode(&problem(mesh, text), |mode, run| {
            let bound = bound(run);
            assert!(bound.guaranteed && bound.total < 1e-6, "{mode}: {bound:?}");
            assert!(bound.total >= run.error.unwrap(), "{mode}: {bound:?}");
            assert_eq!(bound.lower.unwrap_or(0.0), 0.0);
        });
    }
}

/// `lost` is 0 in floating point. It is 1, so each solution below is known, and u_h is not near it.
#[test]
fn cancellation_in_any_datum_is_in_the_bound() {
    let time = "[time]\nend = 1\nsteps = 4";
    for lost in ["((1e17 + 1) - 1e17)", "((1e17 + (1 + 0*x)) - 1e17)"] {
        for (text, error) in [
            (format!("equation.source = '8*{lost}'"), 1.0),
            (
                format!("equation.source = '10*((1e18 + t) - 1e18)'\n{time}"),
                1.0,
            ),
            (
                format!("equation.initial = '{lost}*sin(pi*x)'\n[time]\nend = 1e-3"),
                0.9,
            ),
            (format!("boundary.default.value = '{lost}'"), 1.0),
            (
                format!("boundary.default.value = '(1e18 + t) - 1e18'\n{time}"),
                1.0,
            ),
            (
                format!("equation = {{ source = 8, diffusion = '1 + {lost}' }}"),
                0.5,
            ),
            (
                format!("equation = {{ source = 8, reaction = '100*{lost}' }}"),
                0.9,
            ),
            (
                format!("equation = {{ source = 8, convection = ['100*{lost}'] }}"),
                0.9,
            ),
            (
                format!("equation = {{ source = 8, capacity = '1 + 100*{lost}' }}\n{time}"),
                0.9,
            ),
        ] {
            let bound = bound(&summary(
                Mesh::interval(0.0, 1.0, 4).unwrap(),
                &format!("{text}\n{GUARANTEED}"),
            ));
            assert!(
                !bound.guaranteed || bound.total >= error,
                "{text}: {bound:?}"
            );
        }
    }
}

/// u = U sin(πx/X) sin(t/T) in any units. The bound must hold, and stay as sharp as in the plain ones.
#[test]
fn the_guarantee_does_not_depend_on_the_units() {
    let effectivity = |size: f64, length: f64, duration: f64| {
        let text = format!(
            "constants = {{ U = {size:e}, X = {length:e}, T = {duration:e} }}\n\
             [equation]\ndiffusion = 'X^2/T'\nexact = 'U*sin(pi*x/X)*sin(t/T)'\n\
             source = 'U/T*sin(pi*x/X)*(cos(t/T) + pi^2*sin(t/T))'\n\
             [time]\nend = {duration:e}\nsteps = 8\n{GUARANTEED}"
        );
        let run = summary(Mesh::interval(0.0, length, 8).unwrap(), &text);
        assert!(bound(&run).guaranteed, "{:?}\n{text}", run.why_not);
        run.effectivity().unwrap()
    };
    let (plain, mut random) = (effectivity(1.0, 1.0, 1.0), Random(9));
    for _ in 0..40 {
        let [size, length, duration] =
            [1e120, 1e12, 1e60].map(|most| random.log_uniform(1.0 / most, most));
        assert_near(
            effectivity(size, length, duration),
            plain,
            1e-3,
            "effectivity",
        );
    }
}

/// The load f |K| is below the least number, so u_h = 0, while u is far above it.
#[test]
fn a_load_that_underflows_is_in_the_bound() {
    let square = [[0.0, 0.0], [1e-12, 0.0], [1e-12, 1e-12], [0.0, 1e-12]];
    let mesh = Mesh::from_triangles(&square, &[[0, 1, 2], [0, 2, 3]])
        .unwrap()
        .refined(2)
        .unwrap();
    let bound = bound(&summary(
        mesh,
        &format!("[equation]\nsource = 1e-300\ndiffusion = 1e-100\n{GUARANTEED}"),
    ));
    assert!(bound.total >= 0.07 * 1e-224, "{bound:?}");
}

/// The source is 0 but in one point, so u = 0. That point is a sample of the middle cell for an odd
/// degree, and it is also where the cell is cut in two.
#[test]
fn a_sample_on_the_rim_of_a_piece_is_in_the_bound() {
    for degree in 1..=6 {
        for spike in [
            "if(x == 0.5, 1e3, 0)",
            "if(abs(x - 0.5) <= 0, 1e3, 0)",
            "1e3*(x >= 0.5)*(x <= 0.5)",
        ] {
            let space = format!("[space]\ndegree = {degree}\nmass = 'consistent'\n");
            for equation in [
                format!("source = '{spike}'\nexact = 0"),
                format!("source = 2\nreaction = '{spike}'\nexact = 'x*(1 - x)'"),
                format!("source = 2\ndiffusion = '1 + {spike}'\nexact = 'x*(1 - x)'"),
                format!("source = 't*({spike})'\nexact = 0\n[time]\nend = 1\nsteps = 4"),
            ] {
                for cells in [1, 3] {
                    // `summary` checks the bound against the error at every step.
                    let text = format!("[equation]\n{equation}\n{space}{GUARANTEED}");
                    let run = summary(Mesh::interval(0.0, 1.0, cells).unwrap(), &text);
                    assert!(bound(&run).guaranteed, "{:?}\n{text}", run.why_not);
                }
            }
        }
    }
}

/// The spike is narrower than the gaps between the coordinates around it, and puts in a unit of heat.
#[test]
fn a_bounded_spike_between_two_coordinates_is_in_the_bound() {
    let text = format!(
        "[equation]\nsource = 'exp(-((x - 5000000.4321)/1e-12)^2)/(sqrt(pi)*1e-12)'\n{GUARANTEED}"
    );
    let bound = bound(&summary(Mesh::interval(5e6, 5e6 + 1.0, 64).unwrap(), &text));
    assert!(bound.total > 0.24, "{bound:?}");
}
