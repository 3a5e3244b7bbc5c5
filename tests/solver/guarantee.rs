//! Where the label "guaranteed" is given, and where it must not be.

use std::f64::consts::PI;

use parabound::{Field, Mesh};

use crate::support::*;

#[test]
fn problems_outside_the_proof_get_an_estimate_and_the_reason() {
    let time = "[time]\nend = 1\nsteps = 4\n";
    for (text, reason) in [
        (
            format!("[equation]\nreaction = -30\nsource = 1\n{GUARANTEED}"),
            "negative",
        ),
        (format!("{time}{GUARANTEED}gamma = 1"), "user's own"),
        (
            format!("[equation]\nsource = 'abs(x - 0.31)^(-0.4)'\n{time}{GUARANTEED}"),
            "cannot bound",
        ),
    ] {
        let run = summary(shipped("square_coarse"), &text);
        assert!(!bound(&run).guaranteed);
        assert!(
            run.why_not.as_ref().unwrap().contains(reason),
            "{:?}",
            run.why_not
        );
        assert!(run.warnings.iter().any(|warning| warning.contains(reason)));
    }
}

#[test]
fn a_closure_gives_the_formulas_solution_but_no_guarantee() {
    let mut problem = problem(
        shipped("square_coarse"),
        &format!("[equation]\nsource = 'x*t'\n[time]\nend = 1\n{GUARANTEED}"),
    );
    let formula = parabound::solve(&problem).unwrap();
    problem.equation.source = Some(Field::of_space_and_time(|x, _, t| x * t));
    let closure = parabound::solve(&problem).unwrap();
    assert_near(
        closure.value_at([0.5; 2]).unwrap(),
        formula.value_at([0.5; 2]).unwrap(),
        1e-13,
        "value",
    );
    assert!(bound(formula.summary()).guaranteed && !bound(closure.summary()).guaranteed);
}

#[test]
fn the_estimate_holds_near_a_steady_resonance() {
    for c in [9.0f64, 9.8, 20.0, 39.0] {
        let k = c.sqrt();
        let exact = format!("(sin({k}*x)/sin({k}) - x)/{c}");
        let run = summary(
            Mesh::interval(0.0, 1.0, 40).unwrap(),
            &format!(
                "[equation]\nreaction = -{c}\nsource = 'x'\nexact = '{exact}'\n[space]\ndegree = 1"
            ),
        );
        assert!(run.effectivity().unwrap() >= 1.0);
    }
}

#[test]
fn the_estimate_sees_a_coating_that_is_thinner_than_the_first_sample() {
    for mesh in [Mesh::interval(0.0, 1.0, 20).unwrap(), shipped("square")] {
        for a in [1e-3, 0.1, 10.0] {
            let exact = format!("if(x < 1e-4, x/{a}, 1e-4/{a} + x - 1e-4)");
            let text = format!(
                "[equation]\ndiffusion = 'if(x < 1e-4, {a}, 1)'\nexact = '{exact}'\n[boundary.default]\nvalue = '{exact}'"
            );
            let bound = bound(&summary(mesh.clone(), &text));
            assert!(bound.space > 1e-4 * (1.0f64 / a - 1.0).abs(), "{bound:?}");
        }
    }
}

/// Neither the cells nor the given steps see these sources, so the error is the whole of their effect.
#[test]
fn a_spike_between_all_samples_is_in_the_bound() {
    let backgrounds = ["0", "10*sin(3*x + t)"];
    // Each spike puts in a unit of heat, and each figure is well below what that does.
    let in_space = [
        (
            "exp(-((x - 0.4321)^2 + (y - 0.5678)^2)/1e-10) / (pi*1e-10)",
            1.0,
        ),
        ("if(abs(x - 0.4321) < 1e-7, 5e6, 0)", 0.1),
        ("1e12 * max(0, 1 - hypot(x - 0.4321, y - 0.5678)/1e-6)", 1.0),
    ];
    let in_time = [
        ("exp(-((t - 0.99321)/1e-7)^2) / (sqrt(pi)*1e-7)", 0.9),
        ("if(abs(t - 0.99321) < 1e-9, 5e8, 0)", 0.9),
    ];
    for (spike, effect) in in_space.into_iter().chain(in_time) {
        for (background, reconstruction) in backgrounds.into_iter().zip(["stencil", "legendre"]) {
            for size in [1.0, 1e-4] {
                let text = format!(
                    "[equation]\nsource = '{background} + {size}*{spike}'\n{GUARANTEED}reconstruction = '{reconstruction}'\n{}resolve = false",
                    scheme(5, "consistent", 4, 16)
                );
                let bound = bound(&summary(shipped("square_coarse"), &text));
                assert!(
                    !bound.guaranteed || bound.total > size * effect,
                    "{spike}: {bound:?}"
                );
            }
        }
    }
}

#[test]
fn spikes_in_the_other_data_are_in_the_bound() {
    let spike = "exp(-((x - 0.4321)/1e-8)^2)";
    let steady = |equation: String| {
        bound(&summary(
            Mesh::interval(0.0, 1.0, 8).unwrap(),
            &format!("[equation]\nsource = 8\n{equation}\n{GUARANTEED}"),
        ))
    };
    // A sink that pins u to zero, and a wall that lets nothing through.
    assert!(steady(format!("reaction = '1e12*{spike}'")).total > 0.9);
    assert!(steady(format!("diffusion = '1/(1 + 1e12*{spike})'")).total > 0.1);
    for text in [
        format!("[equation]\ninitial = '{spike}'\n[time]\nend = 1e-20\nsteps = 1\n"),
        format!("[boundary.top]\nvalue = '{spike}'\n"),
    ] {
        assert!(bound(&summary(shipped("square_coarse"), &(text + GUARANTEED))).total > 0.9);
    }
}

#[test]
fn data_that_differ_only_on_a_slanted_wall_are_in_the_bound() {
    let mesh = Mesh::from_triangles(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]], &[[0, 1, 2]]).unwrap();
    let text = format!(
        "[boundary.default]\nvalue = 'if(abs(x - y) > 0, 0, exp(-((x - 0.31)/1e-4)^2))'\n{GUARANTEED}"
    );
    assert!(bound(&summary(mesh, &text)).total >= 1.0);
}

#[test]
fn a_tiny_solution_does_not_underflow_the_bound() {
    let effectivity = |size: f64| {
        let text = format!(
            "[equation]\nsource = '{size:e}*2*(x*(1-x) + y*(1-y))'\nexact = '{size:e}*x*(1-x)*y*(1-y)'\n[space]\ndegree = 1\nmass = 'consistent'\n{GUARANTEED}"
        );
        summary(shipped("square_coarse"), &text)
            .effectivity()
            .unwrap()
    };
    assert_within(
        effectivity(1e-165) / effectivity(1.0),
        0.99,
        2.0,
        "effectivity against that at size 1",
    );
}

/// A disc of radius 1 with `rings` rings of triangles.
fn disc(rings: usize) -> Mesh {
    let index = |ring: usize, i: usize| {
        if ring == 0 {
            0
        } else {
            1 + 3 * ring * (ring - 1) + i % (6 * ring)
        }
    };
    let mut points = vec![[0.0; 2]];
    let mut triangles = Vec::new();
    for ring in 1..=rings {
        for i in 0..6 * ring {
            let (angle, radius) = (
                PI * i as f64 / (3 * ring) as f64,
                ring as f64 / rings as f64,
            );
            points.push([radius * angle.cos(), radius * angle.sin()]);
            let inner = i - i / ring;
            triangles.push([index(ring, i), index(ring, i + 1), index(ring - 1, inner)]);
            if (i + 1) % ring != 0 {
                triangles.push([
                    index(ring, i + 1),
                    index(ring - 1, inner + 1),
                    index(ring - 1, inner),
                ]);
            }
        }
    }
    Mesh::from_triangles(&points, &triangles).unwrap()
}

/// On a disc the Faber-Krahn rate is attained, and the true amplitude is 1.602 against our 2.1.
#[test]
fn phi0_is_just_above_the_decay_on_a_disc() {
    for (a, m, c) in [(1.0, 1.0, 0.0), (0.5, 2.0, 1.0), (2.0, 1.0, -3.0)] {
        let end = m / a;
        let text = format!(
            "[equation]\ndiffusion = {a}\ncapacity = {m}\nreaction = {c}\ninitial = 1\n[time]\nend = {end}\nsteps = 50\n\
             [output]\nprobes = [[0, 0]]\n[estimator]\nkappa1 = 1"
        );
        // The user's own κ1 turns smoothing off, which would hide φ0.
        let mut record = Record::default();
        parabound::solve_with(&problem(disc(30), &text), &mut record).unwrap();
        // u(0, t) is ‖G(t)‖₁ at the centre, and η_init is φ0(t) times its first value.
        let ratios: Vec<f64> = record
            .0
            .iter()
            .map(|step| {
                step.bound.unwrap().initial / record.0[0].bound.unwrap().initial / step.probes[0]
            })
            .collect();
        assert!(ratios.iter().all(|&ratio| ratio > 0.999), "{ratios:?}");
        assert_near(ratios[50], 2.1 / 1.602, 0.01, "φ0 over the true decay");
    }
}
