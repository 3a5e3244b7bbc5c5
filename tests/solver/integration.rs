//! Data that the plain samples miss in space: the heat is right, the bounds hold, and the user is told.

use std::f64::consts::PI;

use parabound::{Mesh, Solution};

use crate::support::{
    GUARANTEED, Random, Record, assert_near, bound, problem, shipped, solve, summary,
};

/// Every kind of element.
const SPACES: [&str; 4] = [
    "degree = 1",
    "degree = 1, mass = 'consistent'",
    "degree = 2, mass = 'lumped'",
    "degree = 3, mass = 'consistent'",
];

/// An insulated body that conducts so well that its temperature is its heat over its capacity.
const STIRRED: &str = "boundary.default.flux = 0\nequation.diffusion = 1e7\n";

fn run(mesh: Mesh, text: &str) -> Solution {
    parabound::solve(&problem(mesh, text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn temperature(text: &str) -> f64 {
    run(shipped("square_coarse"), text)
        .value_at([0.9, 0.1])
        .unwrap()
}

fn bar(cells: usize) -> Mesh {
    Mesh::interval(0.0, 1.0, cells).unwrap()
}

/// A bell that holds a unit of heat.
fn spot(x: &str, y: &str, width: f64) -> String {
    format!("exp(-((x - {x})^2 + (y - {y})^2)/{width}^2) / (pi*{width}^2)")
}

fn coarse_warnings(solution: &Solution) -> Vec<&String> {
    let warnings = solution.summary().warnings.iter();
    warnings
        .filter(|warning| warning.contains("too coarse"))
        .collect()
}

#[test]
fn a_spot_of_any_size_puts_in_its_heat() {
    let mut random = Random(1);
    for (i, space) in SPACES.iter().cycle().take(24).enumerate() {
        let [x, y] = [(); 2].map(|()| random.uniform(0.35, 0.65).to_string());
        let source = spot(&x, &y, [0.08, 0.03, 1e-3][i % 3] * random.uniform(0.5, 1.0));
        let text = format!(
            "{STIRRED}equation.reaction = 1\nequation.source = '{source}'\nspace = {{ {space} }}\nestimator.enabled = {}",
            random.chance(0.5)
        );
        assert_near(temperature(&text), 1.0, 1e-5, &text);
    }
}

#[test]
fn a_spike_on_a_node_is_not_overcounted() {
    let source = "1 + 1000*exp(-((x - 0.5)/1e-7)^2)";
    let text = format!("{STIRRED}equation.reaction = 1\nequation.source = '{source}'");
    let u = run(bar(10), &text).value_at([0.0, 0.0]).unwrap();
    assert_near(u, 1.0 + 1e-4 * PI.sqrt(), 1e-7, "the mean");
}

#[test]
fn moving_and_switched_sources_put_in_their_heat() {
    let patch = "(0.2 + 0.3*t < x < 0.45 + 0.3*t) * (0.31 < y < 0.52) * 2*t";
    let switched = "if(t > 0.5, (t - 0.5) * (hypot(x - 0.4, y - 0.5) < 0.1), 0)";
    for (source, heat) in [
        (spot("(0.3 + 0.4*t)", "0.47", 2e-3), 1.0),
        (patch.into(), 0.25 * 0.21),
        (switched.into(), PI * 0.01 / 8.0),
    ] {
        let text = format!(
            "{STIRRED}equation.source = '{source}'\ntime = {{ end = 1, steps = 4, resolve = false }}"
        );
        assert_near(temperature(&text), heat, 1e-4, &source);
    }
}

#[test]
fn walls_pass_the_right_heat() {
    let top = "(y > 1 - 1e-13)";
    for (wall, expected) in [
        (format!("flux = '{top} * (x < 0.37)'"), 0.37),
        (
            format!("flux = '{top} * exp(-((x - 0.41)/1e-4)^2)'"),
            1e-4 * PI.sqrt(),
        ),
        (
            format!("transfer = '{top} * (0.36 < x < 0.37)', ambient = 5"),
            0.05 / 1.01,
        ),
        (
            format!("transfer = '{top} * (x < 0.37)', ambient = 'if(x < 0.37, x, 9)'"),
            0.37 * 0.185 / 1.37,
        ),
    ] {
        for space in SPACES {
            let text = format!(
                "equation = {{ diffusion = 1e7, reaction = 1 }}\nboundary.default = {{ {wall} }}\nspace = {{ {space} }}"
            );
            assert_near(temperature(&text), expected, 1e-5, &text);
        }
    }
}

#[test]
fn a_body_at_the_ambient_value_stays_there() {
    for ambient in ["293", "293 + 0.0001*x*(x > 2)"] {
        let text = format!(
            "boundary.default = {{ transfer = 'if(x < 0.302, 50, 0)', ambient = '{ambient}' }}"
        );
        for u in run(shipped("square_coarse"), &text).nodal_values() {
            assert!((u - 293.0).abs() < 1e-6, "{u}");
        }
    }
}

#[test]
fn an_inclusion_adds_its_capacity_and_its_reaction() {
    let inclusion = "1 + 1e4*(hypot(x - 0.41, y - 0.56) < 0.005)";
    for space in SPACES {
        for keys in [
            format!("equation.capacity = '{inclusion}'\ntime = {{ end = 1, steps = 2 }}"),
            format!("equation.reaction = '{inclusion}'"),
        ] {
            let text = format!("{STIRRED}equation.source = 1\n{keys}\nspace = {{ {space} }}");
            assert_near(temperature(&text), 1.0 / (1.0 + PI / 4.0), 1e-4, &text);
        }
    }
}

#[test]
fn a_rough_initial_value_keeps_its_heat() {
    let disc = "(hypot(x - 0.41, y - 0.56) < 0.1)";
    for (initial, capacity, expected) in [
        (
            format!("20 + {}", spot("0.41", "0.56", 1e-4)),
            "3".into(),
            21.0,
        ),
        ("x < 0.37".into(), "1 + 0*x".into(), 0.37),
        (
            disc.into(),
            format!("1 + 99*{disc}"),
            PI / (1.0 + 0.99 * PI),
        ),
    ] {
        for space in SPACES {
            let text = format!(
                "boundary.default.flux = 0
                equation = {{ diffusion = 100, initial = '{initial}', capacity = '{capacity}' }}
                time = {{ end = 1, steps = 8 }}\nspace = {{ {space} }}\nestimator.enabled = false"
            );
            assert_near(temperature(&text), expected, 1e-4, &text);
        }
    }
}

#[test]
fn the_estimate_sees_an_initial_spike_between_all_samples() {
    let text = "equation.initial = 'exp(-((x - 0.5212)/1e-6)^2)'\ntime = { end = 0.01, steps = 2 }";
    let mut record = Record::default();
    parabound::solve_with(&problem(bar(10), text), &mut record).unwrap();
    assert!(record.0[0].bound.unwrap().total > 0.999);
}

#[test]
fn both_bounds_see_a_thin_insulating_layer() {
    // The layer holds back as much as the rest of the bar.
    for width in [1e-3, 1e-9] {
        let text = format!(
            "constants = {{ p = 0.5212, w = {width} }}
            boundary.default.value = 'x'
            equation.diffusion = 'if(p < x < p + w, w, 1)'
            equation.exact = '(x + (1/w - 1)*max(0, min(w, x - p))) / (2 - w)'\n"
        );
        for estimator in ["", GUARANTEED] {
            let solution = solve(bar(10), &format!("{text}{estimator}"));
            assert!(solution.summary().error.unwrap() > 0.2);
            assert_eq!(coarse_warnings(&solution).len(), 1);
        }
    }
}

#[test]
fn the_guarantee_holds_with_jumps_inside_cells() {
    let mut random = Random(2);
    for space in SPACES.iter().cycle().take(40) {
        let (p, a, f) = (
            random.uniform(0.1, 0.9),
            random.log_uniform(0.01, 100.0),
            random.uniform(-3.0, 3.0),
        );
        // The flux is 1 − f min(x, p), and the diffusion is a up to p.
        let text = format!(
            "constants = {{ p = {p}, a = {a}, f = {f}, s = 'min(x, p)', u = '(s - f*s^2/2)/a + (1 - f*p)*(x - s)' }}
            equation = {{ diffusion = 'if(x < p, a, 1)', source = 'if(x < p, f, 0)', exact = 'u' }}
            boundary.default.value = 'u'
            space = {{ {space} }}\n{GUARANTEED}"
        );
        assert!(
            bound(&summary(bar(3 + random.below(20)), &text)).guaranteed,
            "{text}"
        );
    }
}

#[test]
fn a_source_that_jumps_next_to_a_vertex_gives_exact_nodal_values() {
    let solution = run(bar(10), "equation.source = 'x < 0.506'");
    let exact = -0.125 + (0.506 - 0.506 * 0.506 / 2.0) * 0.5;
    assert_near(
        solution.value_at([0.5, 0.0]).unwrap(),
        exact,
        1e-9,
        "u(0.5)",
    );
    assert!(coarse_warnings(&solution).is_empty());
}

#[test]
fn the_warning_names_the_datum_and_the_place_once() {
    for factor in ["1", "t"] {
        let source = spot("0.41", "0.56", 1e-6);
        let text =
            format!("equation.source = '{factor} * {source}'\ntime = {{ end = 1, steps = 3 }}");
        let solution = run(shipped("square_coarse"), &text);
        let [warning] = coarse_warnings(&solution)[..] else {
            panic!("{:?}", solution.summary().warnings);
        };
        assert!(
            warning.contains("equation.source near x = 0.41, y = 0.56"),
            "{warning}"
        );
    }
}

#[test]
fn resolved_formulas_give_the_numbers_of_closures() {
    let text = "equation.source = '1/(1 + x*x + 2*y*y + t)'\ntime = { end = 1, steps = 3 }";
    let mut problem = problem(shipped("square_coarse"), text);
    let formula = parabound::solve(&problem).unwrap().nodal_values();
    let closure = |x: f64, y: f64, t: f64| 1.0 / (1.0 + x * x + 2.0 * y * y + t);
    problem.equation.source = Some(parabound::Field::of_space_and_time(closure));
    assert_eq!(formula, parabound::solve(&problem).unwrap().nodal_values());
}
