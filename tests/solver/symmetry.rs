//! Bodies of revolution and balls, against exact solutions and a published value.

use parabound::Mesh;

use crate::solids::assert_full_order;
use crate::support::*;
use crate::symbolic::{Manufactured, variables};

#[test]
fn axial_symmetry_has_full_order_and_its_axis_needs_no_condition() {
    let [x, y, _] = variables();
    let square = x.clone() * x;
    let equation = Manufactured {
        diffusion: vec![square.clone() * 0.5 + 1.0],
        radial_power: 1.0,
        ..Manufactured::heat((square * 2.0 + y.clone() * 2.0).cos() + y)
    };
    let (u, [radial, axial, _]) = (&equation.u, equation.flux());
    for degree in 1..=4 {
        let text = format!(
            "[equation]\n{}[boundary]\nbottom.value = '{u}'\ntop.flux = '{axial}'
right = {{ transfer = 2, ambient = '{u} + {radial}/2' }}
[space]\nsymmetry = 'axial'\ndegree = {degree}",
            equation.keys()
        );
        let run = |level| summary(shipped("square_coarse").refined(level).unwrap(), &text);
        assert_full_order([1, 2].map(run), degree, "axial");
    }
}

#[test]
fn a_ball_cools_in_its_first_mode() {
    let mode = "sin(max(pi*x, 1e-9)) / max(pi*x, 1e-9)";
    for degree in 1..=4 {
        let text = format!(
            "equation = {{ initial = '{mode}', exact = '{mode} * exp(-pi^2*t)' }}
boundary.right.value = 0\nspace = {{ symmetry = 'spherical', degree = {degree} }}
time = {{ end = 0.1, steps = 40, order = 6 }}"
        );
        let error = |cells| {
            summary(Mesh::interval(0.0, 1.0, cells).unwrap(), &text)
                .error
                .unwrap()
        };
        let (order, full) = ((error(6) / error(12)).log2(), degree as f64 + 1.0);
        assert_within(order, full - 0.5, full + 1.2, &format!("P{degree}"));
    }
}

#[test]
fn pipes_and_shells_have_their_classical_profiles() {
    for (symmetry, profile) in [("axial", "log(x)/log(2)"), ("spherical", "2 - 2/x")] {
        let text = format!(
            "equation.exact = '{profile}'\nboundary = {{ left.value = 0, right.value = 1 }}
space = {{ symmetry = '{symmetry}', degree = 4 }}\n{GUARANTEED}"
        );
        let run = summary(Mesh::interval(1.0, 2.0, 16).unwrap(), &text);
        assert!(bound(&run).guaranteed, "{:?}", run.why_not);
        assert_within(bound(&run).total, 0.0, 1e-5, symmetry);
    }
}

#[test]
fn the_axisymmetric_nafems_value_is_met() {
    let run = summary_of_file(
        "mesh = { rectangle = [[0.02, 0], [0.1, 0.14]], cells = [16, 28] }
equation.diffusion = 52
boundary = { default.value = 273.15, left.flux = '5e5 * (0.04 < y < 0.1)' }
space = { symmetry = 'axial', degree = 4 }
output.probes = [[0.04, 0.04]]",
    );
    let value = run.probe_values[0].value;
    assert_within(value - 332.970514, -1e-3, 1e-3, "error at (0.04, 0.04)");
}
