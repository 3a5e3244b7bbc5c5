//! The items for any dimension, against the formulas of a problem file.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Error;
use crate::{At, Condition, Diffusion, Equation, Field, Problem, Summary, solve};

const ROD: &str = "mesh = { interval = [0, 1], cells = 4 }\n";
const SQUARE: &str = "mesh = 'meshes/square_coarse.msh'\n";
const TIME: &str = "[time]\nend = 1\nsteps = 4\n";

fn problem(parts: &[&str]) -> Problem {
    Problem::from_toml(&parts.concat(), "").unwrap()
}

fn summary(problem: &Problem) -> Summary {
    solve(problem).unwrap().summary().clone()
}

#[track_caller]
fn assert_same_probes(a: &Problem, b: &Problem) {
    let (a, b) = (summary(a).probes, summary(b).probes);
    assert!(!a.is_empty() && a.len() == b.len());
    for ((at_a, a), (at_b, b)) in a.into_iter().zip(b) {
        assert!(
            at_a == at_b && a != 0.0 && (a - b).abs() < 1e-9 * a.abs(),
            "{a} {b}"
        );
    }
}

#[track_caller]
fn assert_refused(problem: &Problem, pieces: &[&str]) {
    let error = solve(problem).unwrap_err();
    assert!(matches!(error, Error::Input { .. }), "{error}");
    for piece in pieces {
        assert!(
            error.to_string().contains(piece),
            "`{piece}` is not in: {error}"
        );
    }
}

#[test]
fn the_siblings_agree_with_a_problem_file_on_triangles() {
    let data = "[equation]\ncapacity = '1 + y'\ndiffusion = [[2, 'x/2'], ['x/2', 1]]\n\
                convection = ['y', -1]\nsource = 'x*t'\ninitial = 'x*y + t'\n\
                [boundary.default]\ntransfer = '1 + x'\nambient = 't*y'\n\
                [output]\nprobes = [[0.5, 0.5], [0.2, 0.7]]\n";
    let mut code = problem(&[SQUARE, TIME]);
    code.equation.capacity = Some(Field::new(|at| 1.0 + at.y() + at.z()));
    let entries = vec![2.0.into(), Field::steady(|at| at.x() / 2.0), 1.0.into()];
    code.equation.diffusion = Some(Diffusion::Symmetric(entries));
    code.equation.velocity = Some(vec![Field::new(At::y), (-1.0).into()]);
    code.equation.source = Some(Field::new(|at| at.x() * at.t()));
    code.equation.initial = Some(Field::new(|at| at.x() * at.y() + at.t()));
    let wall = Condition::Transfer {
        coefficient: Field::new(|at| 1.0 + at.x()),
        ambient: Field::new(|at| at.t() * at.y()),
    };
    code.boundaries.push(("default".into(), wall));
    code.output.probes.push([0.5, 0.5]);
    code.output.probe_points.push(vec![0.2, 0.7]);
    assert_same_probes(&problem(&[SQUARE, TIME, data]), &code);
}

#[test]
fn the_siblings_agree_with_a_steady_problem_file_on_an_interval() {
    let data =
        "[equation]\ndiffusion = '1 + x'\nconvection = 2\nsource = 'x'\n[output]\nprobes = [[0.3]]";
    let mut code = problem(&[ROD]);
    code.equation.diffusion = Some(Diffusion::Symmetric(vec![Field::new(|at| 1.0 + at.x())]));
    code.equation.velocity = Some(vec![2.0.into()]);
    code.equation.source = Some(Field::new(|at| at.x() + at.y() + at.z()));
    code.output.probe_points.push(vec![0.3]);
    assert_same_probes(&problem(&[ROD, data]), &code);
}

#[test]
fn a_regions_velocity_overrides_the_equations_convection() {
    let data = "[equation]\nsource = 1\nconvection = [9, 9]\n[output]\nprobes = [[0.5, 0.5]]\n";
    let (mut code, mut region) = (problem(&[SQUARE, data]), Equation::default());
    region.velocity = Some(vec![1.0.into(), 2.0.into()]);
    code.regions.push(("domain".into(), region));
    assert_same_probes(
        &problem(&[SQUARE, data, "[region.domain]\nconvection = [1, 2]"]),
        &code,
    );
}

#[test]
fn a_closure_that_asks_for_t_where_it_must_not_is_refused() {
    type Setter = fn(&mut Problem, Field);
    // It asks only in a part of the mesh, and its value there does not show it.
    let asks = |at: &At| {
        if at.x() > 0.7 {
            1.0 + 0.0 * at.t()
        } else {
            1.0
        }
    };
    let coefficients: [(&str, Setter); 5] = [
        ("equation.capacity", |p, f| p.equation.capacity = Some(f)),
        ("equation.diffusion", |p, f| {
            p.equation.diffusion = Some(f.into())
        }),
        ("equation.velocity", |p, f| {
            p.equation.velocity = Some(vec![0.0.into(), f])
        }),
        ("equation.reaction", |p, f| p.equation.reaction = Some(f)),
        ("boundary.right.transfer", |p, coefficient| {
            p.boundaries.push((
                "right".into(),
                Condition::Transfer {
                    coefficient,
                    ambient: 0.0.into(),
                },
            ));
        }),
    ];
    let data: [(&str, Setter); 4] = [
        ("equation.source", |p, f| p.equation.source = Some(f)),
        ("equation.exact", |p, f| p.equation.exact = Some(f)),
        ("boundary.right.value", |p, f| {
            p.boundaries.push(("right".into(), Condition::Value(f)))
        }),
        ("boundary.right.flux", |p, f| {
            p.boundaries.push(("right".into(), Condition::Flux(f)))
        }),
    ];
    for (setters, time, field, cause) in [
        (
            &coefficients[..],
            TIME,
            Field::new(asks),
            "this coefficient depends on t",
        ),
        (
            &coefficients,
            TIME,
            Field::of_space_and_time(|_, _, _| 1.0),
            "this coefficient depends on t",
        ),
        (&data, "", Field::new(asks), "the problem is steady"),
        (&data, TIME, Field::steady(asks), "Field::steady"),
    ] {
        for (key, set) in setters {
            let mut problem = problem(&[SQUARE, time]);
            set(&mut problem, field.clone());
            assert_refused(&problem, &[key, cause]);
        }
    }
}

#[test]
fn a_steady_source_is_not_evaluated_at_each_step() {
    let calls = |steps: usize| {
        let count = Arc::new(AtomicUsize::new(0));
        let counter = count.clone();
        let mut problem = problem(&[
            ROD,
            &format!("[time]\nend = 1\nsteps = {steps}\n[estimator]\nenabled = false"),
        ]);
        problem.equation.source = Some(Field::steady(move |at| {
            counter.fetch_add(1, Ordering::Relaxed);
            at.x()
        }));
        summary(&problem);
        count.load(Ordering::Relaxed)
    };
    assert_eq!(calls(2), calls(20));
}

#[test]
fn a_wrong_number_of_components_is_refused() {
    let ones = |count| vec![Field::from(1.0); count];
    for (mesh, dimension, point, velocity, tensor) in [
        (ROD, 1, "[x]", "[bx]", "[axx]"),
        (SQUARE, 2, "[x, y]", "[bx, by]", "[axx, axy, ayy]"),
    ] {
        for count in (0..7).filter(|&count| count != dimension) {
            let mut wrong = problem(&[mesh]);
            wrong.output.probe_points.push(vec![0.5; count]);
            assert_refused(&wrong, &["output.probe_points", point]);
            wrong.equation.velocity = Some(ones(count));
            assert_refused(&wrong, &["equation.velocity", velocity]);
        }
        for count in (0..7).filter(|&count| count != dimension * (dimension + 1) / 2) {
            let mut wrong = problem(&[mesh]);
            wrong.equation.diffusion = Some(Diffusion::Symmetric(ones(count)));
            assert_refused(&wrong, &["equation.diffusion", tensor]);
        }
    }
    let mut both = problem(&[SQUARE, "[equation]\nconvection = [1, 1]"]);
    both.equation.velocity = Some(ones(2));
    assert_refused(&both, &["equation.convection", "both set"]);
    let mut outside = problem(&[ROD]);
    outside.output.probe_points.push(vec![2.0]);
    assert_refused(&outside, &["output.probe_points", "outside"]);
}
