//! Heat flows, means, extremes and the balance.

use std::f64::consts::PI;

use parabound::Mesh;

use crate::support::{
    Random, assert_near, assert_within, imbalance, shipped, steps, stored, summary, unit_interval,
    unit_square,
};

#[test]
fn flows_are_exact_for_a_solution_in_the_space_also_where_held_groups_meet() {
    let cube = Mesh::cuboid([[0.0; 3], [1.0; 3]], [2; 3]).unwrap();
    for mesh in [unit_square(3), cube] {
        let text = "constants.w = 'x^2 + 3*x*y + 4*t'\nequation = { diffusion = 2, initial = 'w' }\n\
                    boundary.default.value = 'w'\ntime = { end = 1, steps = 2 }";
        for step in steps(mesh, text) {
            for (group, flow) in [
                ("left", -3.0),
                ("right", 7.0),
                ("bottom", -3.0),
                ("top", 3.0),
            ] {
                assert_near(step.totals.flow(group).unwrap(), flow, 1e-9, group);
            }
            assert_near(
                step.totals.body.mean,
                13.0 / 12.0 + 4.0 * step.time,
                1e-12,
                "the mean",
            );
        }
    }
}

#[test]
fn flows_converge_at_twice_the_degree() {
    let text = "equation.source = 'exp(x)*cos(pi*y)^2'\nspace = { degree = 2, mass = 'consistent' }\n\
                boundary = { top.flux = 0, bottom.flux = 0 }";
    let flow = summary(unit_square(6), text).totals.flow("left").unwrap();
    assert_near(flow, (2.0 - 1f64.exp()) / 2.0, 1e-7, "the flow");
}

#[test]
fn extremes_between_the_nodes_are_found() {
    let text = "constants.w = '1 - (x - 0.37)^2 - 2*(y - 0.58)^2'\nequation.source = 6\nboundary.default.value = 'w'";
    let body = summary(unit_square(3), text).totals.body;
    assert_near(body.max, 1.0, 1e-9, "the maximum");
    assert_near(
        body.min,
        1.0 - 0.63 * 0.63 - 2.0 * 0.58 * 0.58,
        1e-12,
        "the minimum",
    );
}

#[test]
fn with_a_symmetry_the_totals_are_those_of_the_whole_body() {
    let text = "equation.source = 6\nspace.symmetry = 'spherical'";
    let totals = summary(unit_interval(4), text).totals;
    assert_near(totals.flow("right").unwrap(), -8.0 * PI, 1e-12, "the flow");
    assert_near(totals.body.measure, 4.0 * PI / 3.0, 1e-12, "the volume");
    assert_near(totals.body.mean, 0.4, 1e-12, "the mean");
}

#[test]
fn the_heat_of_a_shock_counts_from_the_given_initial_value() {
    let text = "equation.initial = 1\nboundary.right.flux = 0\ntime.end = 0.01";
    for mass in ["lumped", "consistent"] {
        let all = steps(unit_interval(32), &format!("{text}\nspace.mass = '{mass}'"));
        let (first, last) = (&all[0].totals, &all[32].totals);
        assert_eq!(
            (first.body.mean, first.body.max, first.balance.stored),
            (1.0, 1.0, 0.0)
        );
        assert_near(last.balance.entered, -0.2 / PI.sqrt(), 1e-4, "the heat");
        assert_near(
            last.body.heat - first.body.heat,
            last.balance.stored,
            1e-12,
            "the stored heat",
        );
        assert_near(
            last.flow("left").unwrap(),
            -10.0 / PI.sqrt(),
            1e-3,
            "the flow",
        );
    }
}

#[test]
fn the_balance_closes_in_random_linear_problems() {
    let mut random = Random(12);
    for _ in 0..60 {
        let mut pick = |choices: &[&'static str]| choices[random.below(choices.len())];
        let name = pick(&["interval", "square", "cube", "disc", "regions"]);
        let (mesh, group, flow) = match name {
            "interval" => (unit_interval(7), "left", "'1 + x'"),
            "square" => (unit_square(4), "left", "['y', 1]"),
            "cube" => (
                Mesh::cuboid([[0.0; 3], [1.0; 3]], [2; 3]).unwrap(),
                "top",
                "[1, 'x', 0]",
            ),
            "disc" => (stored("round/disc"), "", "['y', 1]"),
            _ => (shipped("wilson"), "heated", "[0, 1]"),
        };
        let conditions = [
            "{ value = '300 + 20*sin(3*t) + x' }",
            "{ value = 'if(t < 0.4, 300, 350)' }",
            "{ flux = '5*(t < 0.3) + x' }",
            "{ transfer = '2 + x^2', ambient = '280 + 10*t' }",
        ];
        let mut text = format!(
            "boundary.default = {}\nspace = {}\ntime = {{ end = 1, steps = 5, {} }}\nestimator.enabled = false\n",
            pick(&conditions),
            pick(&["{ degree = 1 }", "{}", "{ degree = 3 }"]),
            pick(&[
                "order = 2",
                "order = 6",
                "scheme = 'radau'",
                "scheme = 'lobatto'",
                "resolve = false"
            ]),
        );
        if !group.is_empty() {
            text += &format!("boundary.{group} = {}\n", pick(&conditions));
        }
        text += &format!(
            "[equation]\ncapacity = '2 + x'\nreaction = {}\nsource = {}\ninitial = {}\nconvection = {}",
            pick(&["0", "'1 + x'"]),
            pick(&["0", "'40*exp(-x*t)'", "'30*(x < 0.31)*(t > 0.5)'"]),
            pick(&["300", "'290 + 30*(x > 0.4)'"]),
            pick(&["0", flow]),
        );
        for step in steps(mesh, &text) {
            let moved = step
                .totals
                .balance
                .stored
                .abs()
                .max(step.totals.balance.entered.abs());
            assert!(
                imbalance(&step.totals) < 1e-8 || moved < 1e-9,
                "{name}, {step:?}:\n{text}"
            );
        }
    }
}

#[test]
fn the_flows_of_a_steady_problem_add_up_to_what_enters() {
    let text = "equation = { source = 'x*y', reaction = 0.5 }\n\
                boundary = { held.value = 'x', heated = { transfer = 3, ambient = 7 } }";
    let totals = summary(shipped("wilson"), text).totals;
    let sum: f64 = totals.flows.iter().map(|(_, flow)| flow).sum();
    assert_near(sum, totals.balance.entered, 1e-11, "the flows");
    assert_within(imbalance(&totals), 0.0, 1e-11, "the imbalance");
    let heat: f64 = totals.regions.iter().map(|(_, region)| region.heat).sum();
    assert_near(heat, totals.body.heat, 1e-13, "the regions' heat");
}

#[test]
fn a_check_tells_the_errors_of_the_totals() {
    let text =
        "equation.initial = 'sin(pi*x)'\nspace.degree = 1\ntime.end = 0.1\nestimator.check = true";
    let found = summary(unit_interval(8), text);
    let (own, likely, size) = (
        found.totals,
        found.check.unwrap().totals,
        (-0.1 * PI * PI).exp(),
    );
    assert_near(
        likely.flow("left").unwrap(),
        -PI * size - own.flow("left").unwrap(),
        0.1,
        "the flow",
    );
    assert_near(
        likely.body.mean,
        2.0 / PI * size - own.body.mean,
        0.1,
        "the mean",
    );
    assert_near(likely.body.max, size - own.body.max, 0.1, "the maximum");
}

#[test]
fn a_point_source_has_no_bound_and_its_probes_converge() {
    let text = "point_source = [{ at = [0.13, 0.21], power = 3 }]\noutput.probes = [[-0.5, -0.3]]\n\
                boundary.default.value = '-3/(2*pi)*ln(hypot(x - 0.13, y - 0.21))'\nestimator.check = true";
    let square = || Mesh::rectangle([[-1.0; 2], [1.0; 2]], [12; 2]).unwrap();
    let found = summary(square(), text);
    assert!(found.bound.is_none() && found.warnings[0].contains("unbounded"));
    let error = -1.5 / PI * 0.63f64.hypot(0.51).ln() - found.probe_values[0].value;
    assert_within(error.abs(), 0.0, 2e-4, "the error");
    assert_near(
        found.check.unwrap().probes[0],
        error,
        0.3,
        "the likely error",
    );
    assert_near(found.totals.balance.entered, -3.0, 1e-12, "the heat");
    let refused = parabound::solve(&crate::support::problem(
        square(),
        &format!("{text}\nestimator.tolerance = 1"),
    ));
    assert!(refused.unwrap_err().to_string().contains("unbounded"));
}

#[test]
fn a_point_source_on_an_interval_has_an_estimate_and_may_switch() {
    for degree in 1..=3 {
        let text = format!(
            "point_source = [{{ at = [0.3], power = 2 }}]\nspace.degree = {degree}\n\
             equation.exact = '2*min(0.7*x, 0.3*(1 - x))'"
        );
        assert_within(
            summary(unit_interval(8), &text).effectivity().unwrap(),
            1.0,
            40.0,
            "the effectivity",
        );
    }
    let text = "point_source = [{ at = [0.3], power = '50*(t < 0.123)' }]\nboundary.default.flux = 0\ntime.end = 1";
    assert_near(
        summary(unit_interval(8), text).totals.body.heat,
        6.15,
        1e-11,
        "the heat",
    );
}
