//! Orders, tolerances and companions on tetrahedra and on curved cells.

use parabound::{Mesh, Summary};

use crate::grid::{Grid, SIDES};
use crate::support::*;
use crate::symbolic::{Expr, Manufactured, coordinates, number, variables};

/// One of the meshes that Gmsh made from the files beside them.
fn round(name: &str) -> Mesh {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/round");
    Mesh::read(format!("{folder}/{name}.msh")).unwrap()
}

/// The unit cube, with moved vertices and with diagonals in all directions.
fn cube(count: usize) -> Mesh {
    let grid = Grid {
        jitter: 0.1,
        ..Grid::unit(3, count)
    };
    grid.meshed(&mut Random(1))
}

fn wave(dimension: usize) -> Manufactured {
    let [x, y, z] = coordinates();
    let z = if dimension == 3 { z } else { number(0.0) };
    let u = (x.clone() * 2.0 + &y + &z).sin() + (y.clone() * 1.5 - z.clone() * 2.0).cos();
    Manufactured {
        diffusion: vec![(x.clone() + z).sin() * 0.3 + 1.0],
        reaction: x * y + 1.0,
        ..Manufactured::heat(u)
    }
}

/// The `equation` on the cube, with what `keys` makes of the flux on each wall that it wants.
fn with_walls(equation: &Manufactured, keys: impl Fn(&str, Expr) -> Option<String>) -> String {
    let sides = SIDES.into_iter().zip(equation.flux());
    let walls = sides.flat_map(|([low, high], flux)| [(low, flux.clone() * -1.0), (high, flux)]);
    let table = |(name, flux)| {
        let keys = keys(name, flux).unwrap_or(format!("value = '{}'", equation.u));
        format!("[boundary.{name}]\n{keys}\n")
    };
    format!(
        "[equation]\n{}{}",
        equation.keys(),
        walls.map(table).collect::<String>()
    )
}

fn with_fluxes(equation: &Manufactured) -> String {
    with_walls(equation, |name, flux| {
        (name != "left").then(|| format!("flux = '{flux}'"))
    })
}

fn with_transfer(equation: &Manufactured) -> String {
    with_walls(equation, |_, flux| {
        Some(format!(
            "transfer = 4\nambient = '{}'",
            flux * 0.25 + &equation.u
        ))
    })
}

/// The meshes are coarse and not alike, so the orders scatter more than in the plane.
#[track_caller]
pub fn assert_full_order([coarse, fine]: [Summary; 2], degree: usize, what: &str) {
    let (order, (of_error, of_estimate)) = (degree as f64 + 1.0, orders(&coarse, &fine));
    let what = |name: &str| format!("{what}, P{degree}: {name}");
    assert_within(
        of_error,
        order - 0.6,
        order + 1.0,
        &what("order of the error"),
    );
    assert_within(
        of_estimate,
        order - 0.9,
        order + 1.5,
        &what("order of the estimate"),
    );
    assert_within(
        fine.effectivity().unwrap(),
        1.0,
        100.0,
        &what("effectivity"),
    );
}

#[track_caller]
fn assert_full_order_on_cubes(equation: &str, degree: usize, mass: &str, what: &str) {
    let count = if degree == 1 { 6 } else { 4 };
    let text = format!("{equation}[space]\ndegree = {degree}\nmass = '{mass}'");
    let runs = [count, 2 * count].map(|count| summary(cube(count), &text));
    assert_full_order(runs, degree, what);
}

#[test]
fn tetrahedra_have_full_order_with_each_kind_of_boundary() {
    let equation = wave(3);
    for (kind, text) in [
        ("values", equation.with_values()),
        ("fluxes", with_fluxes(&equation)),
        ("transfer", with_transfer(&equation)),
    ] {
        for degree in 1..=4 {
            assert_full_order_on_cubes(&text, degree, "consistent", kind);
        }
    }
}

#[test]
fn tetrahedra_have_full_order_with_tensors_and_convection() {
    let [x, y, z] = coordinates();
    let [xy, xz, yz] = [y.clone() * 0.3, number(-0.2), x.clone() * 0.4];
    let tensor = Manufactured {
        diffusion: vec![x.clone() + 1.0, xy, xz, number(2.0), yz, z.clone() + 1.5],
        ..wave(3)
    };
    let flow = Manufactured {
        convection: Some(vec![y * 2.0 + 1.0, x * -2.0, z + 1.0]),
        ..wave(3)
    };
    for degree in 1..=2 {
        assert_full_order_on_cubes(&with_fluxes(&tensor), degree, "consistent", "tensor");
        assert_full_order_on_cubes(&flow.with_values(), degree, "consistent", "convection");
    }
}

#[test]
fn lumped_tetrahedra_have_full_order_in_a_transient() {
    let (plain, [_, _, t]) = (wave(3), variables());
    let equation = Manufactured {
        u: plain.u.clone() * (t * 2.0).cos(),
        ..plain
    };
    let run = |count: usize| {
        summary(
            cube(count),
            &(equation.with_values() + &scheme(1, "lumped", 2, 2 * count)),
        )
    };
    assert_full_order([6, 12].map(run), 1, "lumped");
}

#[test]
fn a_curved_disc_and_ball_have_full_order() {
    for (name, dimension) in [("disc", 2), ("ball", 3)] {
        for degree in 1..=4 {
            let text = format!(
                "{}[space]\ndegree = {degree}",
                wave(dimension).with_values()
            );
            // The first bisections make the shapes worse.
            let run = |level| summary(round(name).refined(level).unwrap(), &text);
            assert_full_order([1, 2].map(run), degree, name);
        }
    }
}

#[test]
fn a_disc_of_order_four_gives_the_value_of_the_true_disc() {
    let solution = solve(
        round("disc"),
        &format!("equation.source = 4\n{GUARANTEED}tolerance = 1e-6"),
    );
    let bound = bound(solution.summary());
    assert!(bound.guaranteed && bound.total <= 1e-6, "{bound:?}");
    assert_near(solution.value_at([0.0, 0.0]).unwrap(), 1.0, 3e-6, "u(0, 0)");
}

const COOLING_CUBE: &str = "mesh = { box = [[0, 0, 0], [1, 1, 1]], cells = [2, 2, 2] }
[equation]
initial = 'sin(pi*x) * sin(pi*y) * sin(pi*z)'
exact = 'sin(pi*x) * sin(pi*y) * sin(pi*z) * exp(-3*pi^2*t)'
[time]
end = 0.05
";

#[test]
fn a_tolerance_is_proven_on_a_cube_from_a_coarse_mesh() {
    let run = summary_of_file(&format!("{COOLING_CUBE}{GUARANTEED}tolerance = 1e-3"));
    assert!(bound(&run).guaranteed && run.shortfall.is_none(), "{run:?}");
    assert_within(bound(&run).total, run.error.unwrap(), 1e-3, "bound");
}

#[test]
fn companions_tell_the_error_on_a_cube() {
    let checked = summary_of_file(&format!(
        "{COOLING_CUBE}steps = 8\n[space]\ndegree = 2\n[estimator]\ncheck = true"
    ));
    assert_near(
        checked.check.unwrap().error,
        checked.error.unwrap(),
        0.3,
        "likely error",
    );
    let [x, y, z] = coordinates();
    let cubic = Manufactured::heat(x.clone() * y * z + x.pow(2.0)).with_values();
    let certified = summary(
        cube(3),
        &format!("{cubic}[space]\ndegree = 1\n[estimator]\ncertify = true"),
    );
    let (bracket, error) = (bound(&certified), certified.error.unwrap());
    assert_within(bracket.total / error, 1.0, 2.0, "upper end");
    assert_within(bracket.lower.unwrap() / error, 0.5, 1.2, "lower end");
}

#[test]
fn a_certificate_for_a_solid_needs_few_unknowns() {
    let text = "equation.source = '3*pi^2 * sin(pi*x) * sin(pi*y) * sin(pi*z)'
equation.exact = 'sin(pi*x) * sin(pi*y) * sin(pi*z)'
estimator = { certify = true, max_unknowns = 60000 }";
    let run = summary(cube(3), text);
    let (bracket, error) = (bound(&run), run.error.unwrap());
    assert!(bracket.guaranteed && run.shortfall.is_none(), "{run:?}");
    assert_within(bracket.total / error, 1.0, 1.6, "upper end");
}

#[test]
fn a_flux_that_keeps_its_shape_on_a_curved_wall_costs_no_more_with_more_steps() {
    let space = |steps: usize| {
        let mesh = Mesh::read("meshes/heat_sink.msh").unwrap();
        let text = format!(
            "boundary = {{ bore.flux = '1 + t/1000', default.transfer = 1 }}
time = {{ end = 1, steps = {steps}, resolve = false }}\n{GUARANTEED}"
        );
        bound(&summary(mesh, &text)).space
    };
    assert_within(space(128) / space(16), 0.0, 1.5, "growth");
}

#[test]
fn a_tolerance_grades_the_mesh_towards_a_reentrant_edge() {
    let grid = Grid {
        keeps: |[i, j, _], _| i == 0 || j == 1,
        ..Grid::new(vec![
            vec![-1.0, 0.0, 1.0],
            vec![-1.0, 0.0, 1.0],
            vec![0.0, 1.0],
        ])
    };
    // The angle is counted from the middle of the body, so that it has no jump there.
    let u = "hypot(x, y)^(2/3) * cos(2/3 * atan2(-x - y, y - x))";
    let text = format!(
        "equation.exact = '{u}'\nboundary.default.value = '{u}'\nspace.degree = 2\nestimator.tolerance = 0.6"
    );
    let run = summary(grid.meshed(&mut Random(1)), &text);
    assert!(run.shortfall.is_none() && run.passes.len() > 1, "{run:?}");
    assert_within(run.unknowns as f64, 0.0, 1e5, "unknowns");
}

#[test]
fn a_jump_on_a_face_of_a_solid_is_reported_with_three_coordinates() {
    let run = summary(cube(2), "boundary.default.value = 'z > 0.3'");
    let warning = run
        .warnings
        .iter()
        .find(|text| text.contains("value jumps"));
    assert!(
        warning.is_some_and(|text| text.contains(", 0.3)")),
        "{:?}",
        run.warnings
    );
}

#[test]
fn a_heater_on_a_face_gives_its_heat_wherever_its_edges_lie() {
    // The body conducts so well that it has one value, at which the top loses what the heater gives.
    let text = "equation.diffusion = 1e7\nboundary.default.flux = 0
boundary.back.flux = '(0.21 < x < 0.43) * (0.3 < y < 0.77)'
boundary.top = { transfer = 1, ambient = 0 }";
    let value = solve(cube(2), text).value_at_point(&[0.5; 3]).unwrap();
    assert_near(value, 0.22 * 0.47, 1e-4, "value");
}
