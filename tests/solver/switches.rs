//! Shocks, switches and narrow features in time, against exact solutions.

use std::cell::Cell;
use std::f64::consts::PI;

use parabound::{Error, Mesh, Observer, Step, Summary};

use crate::support::*;

/// Each scheme, and both kinds of mass.
const METHODS: [&str; 5] = [
    "",
    "space.mass = 'consistent'",
    "time.order = 5\nspace.degree = 3",
    "time.scheme = 'radau'",
    "time.scheme = 'lobatto'\nspace.mass = 'consistent'",
];

type OfTime<'a> = &'a dyn Fn(f64) -> f64;

const INSULATED: &str = "boundary.default.flux = 0\nequation.initial = 20";

/// The steps and the summary on the unit interval, with a probe at 0.25 and without the estimator.
fn run(cells: usize, text: &str) -> (Vec<Step>, Summary) {
    let text = format!("estimator.enabled = false\noutput.probes = [[0.25]]\n{text}");
    let (mesh, mut record) = (Mesh::interval(0.0, 1.0, cells).unwrap(), Record::default());
    let solution = parabound::solve_with(&problem(mesh, &text), &mut record)
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    (record.0, solution.summary().clone())
}

#[track_caller]
fn assert_follows(steps: &[Step], exact: impl Fn(f64) -> f64, tolerance: f64, what: &str) {
    for step in steps {
        let (value, exact) = (step.probes[0], exact(step.time));
        assert!(
            (value - exact).abs() <= tolerance,
            "{value} for {exact} at t = {} with\n{what}",
            step.time
        );
    }
}

/// Σ 2/(nπ) sin(nπ/4) · mode(n²π²), from the sine series of 1 − x at the probe.
fn series(mode: impl Fn(f64) -> f64) -> f64 {
    let waves = (1..2000).map(|n| f64::from(n) * PI);
    waves.map(|k| 2.0 / k * (k / 4.0).sin() * mode(k * k)).sum()
}

/// u at the probe, a time `t` after the left end went from 0 to 1.
fn after_step(t: f64) -> f64 {
    match t > 0.0 {
        true => 0.75 - series(|rate| (-rate * t).exp()),
        false => 0.0,
    }
}

/// The same if the left end rises at the rate 1.
fn after_ramp(t: f64) -> f64 {
    0.75 * t.max(0.0) + series(|rate| (-rate * t.max(0.0)).exp_m1() / rate)
}

#[test]
fn a_pulse_puts_in_its_heat_wherever_the_nodes_are() {
    for method in METHODS {
        for steps in ["time.end = 3600", "time.nodes = [0, 200, 205, 3600]"] {
            let [open, closed] = ["200 < t < 205", "200 <= t <= 205"].map(|pulse| {
                let text = format!(
                    "{INSULATED}\nequation.source = 'if({pulse}, 1, 0)'\n{steps}\n{method}"
                );
                let (steps, summary) = run(10, &text);
                assert_follows(&steps, |t| 20.0 + (t - 200.0).clamp(0.0, 5.0), 1e-7, &text);
                assert!(
                    summary.inner_steps > 0 && summary.warnings.is_empty(),
                    "{summary:?}"
                );
                summary.probes[0].1
            });
            assert!((open - closed).abs() < 1e-9);
        }
    }
}

#[test]
fn a_duty_cycle_puts_in_its_heat() {
    let heat = |t: f64| 20.0 + 20.0 * (t / 60.0).floor() + (t % 60.0).min(20.0);
    let source = "equation.source = 'if(mod(t, 60) < 20, 1, 0)'";
    // With 30 steps, every switch lies on a node.
    let runs = METHODS
        .into_iter()
        .flat_map(|method| [(method, 600, 30), (method, 700, 32)]);
    for (method, end, steps) in runs.chain([("", 30_000, 32)]) {
        let text =
            format!("{INSULATED}\n{source}\ntime.end = {end}\ntime.steps = {steps}\n{method}");
        let (steps, summary) = run(4, &text);
        assert_follows(&steps, heat, 1e-9 * f64::from(end), &text);
        assert_eq!(summary.warnings, [""; 0]);
    }
}

#[test]
fn the_indicators_of_inner_steps_add_up() {
    struct Sources(f64);
    impl Observer for Sources {
        fn wants_fields(&self, _: usize, _: usize) -> bool {
            true
        }

        fn step(&mut self, step: Step) -> parabound::Result<()> {
            let indicators = step.fields.and_then(|fields| fields.indicators);
            self.0 += indicators.unwrap().source[0];
            Ok(())
        }
    }
    // The source is 0 in the last inner step of the only given one.
    let text = format!(
        "{INSULATED}\nequation.source = 'if(t < 0.5, exp(t), 0)'\ntime = {{ end = 1, steps = 1 }}"
    );
    let (mesh, mut sources) = (Mesh::interval(0.0, 1.0, 2).unwrap(), Sources(0.0));
    parabound::solve_with(&problem(mesh, &text), &mut sources).unwrap();
    assert_within(sources.0, 1e-9, 1e-4, "the source's indicator");
}

#[test]
fn only_the_given_times_are_reported() {
    let times = [0.0, 0.1, 0.3, 0.300_000_000_000_004, 0.7, 1.0];
    let text =
        format!("boundary.left.value = '(t > 0) + (t > 0.1*3) + (t >= 1)'\ntime.nodes = {times:?}");
    let (steps, summary) = run(20, &text);
    assert!(
        steps
            .iter()
            .map(|step| (step.index, step.time))
            .eq(times.into_iter().enumerate())
    );
    assert_eq!(
        (summary.steps, summary.time, steps[5].tau),
        (5, 1.0, 1.0 - 0.7)
    );
    let exact = |t: f64| after_step(t) + after_step(t - 0.300_001);
    assert_follows(&steps, exact, 1e-3, &text);
}

#[test]
fn boundary_values_that_switch_are_followed() {
    let cases: [(&str, OfTime); 5] = [
        ("1", &after_step),
        ("if(t > 0, 1, 0)", &after_step),
        ("if(t <= 0.1, 0, 1)", &|t| after_step(t - 0.100_000_1)),
        ("0.033 < t < 0.17", &|t| {
            after_step(t - 0.033) - after_step(t - 0.17)
        }),
        ("5*max(t - 0.03, 0)", &|t| 5.0 * after_ramp(t - 0.03)),
    ];
    for method in METHODS {
        for (value, exact) in cases {
            let text = format!(
                "boundary.left.value = '{value}'\ntime.end = 0.2\ntime.steps = 10\n{method}"
            );
            assert_follows(&run(40, &text).0, exact, 2e-4, &text);
        }
    }
}

#[test]
fn a_root_in_time_is_followed() {
    // The flux 1/√(πt) holds the face of a half-space at 1.
    let text = "boundary.left.flux = 'if(t > 0, 1/sqrt(pi*t), 0)'\ntime.end = 0.02\ntime.steps = 4";
    assert_follows(
        &run(40, text).0,
        |t| libm::erfc(0.125 / t.sqrt()),
        2e-4,
        text,
    );
}

#[test]
fn a_film_that_is_switched_on_at_the_start_is_a_shock() {
    let text = "boundary.left = { transfer = 30, ambient = 1 }\ntime.end = 0.02\ntime.steps = 2";
    let exact = |t: f64| {
        let (depth, film) = (0.125 / t.sqrt(), 30.0 * t.sqrt());
        libm::erfc(depth) - (7.5 + film * film).exp() * libm::erfc(depth + film)
    };
    assert_follows(&run(40, text).0, exact, 1e-4, text);
}

#[test]
fn smooth_data_take_no_inner_steps() {
    for data in [
        "equation.source = 1",
        "equation.source = 'exp(-4*t) + cos(pi*(x + t)^2)'",
        "equation.source = 'x < t'",
        "equation.source = 'if(x > 0, x^(-1/3), 0)*sin(7*t)'",
        "equation.initial = 'cos(5*pi*x)'\nboundary.default.flux = 0",
        "equation.initial = 'exp(3*x)'\nboundary.left.flux = -3\nboundary.right = { transfer = 3, ambient = '2*exp(3)' }",
        "equation.initial = 300\nboundary.default = { transfer = 1e3, ambient = '300 + sin(t)' }",
    ] {
        let [with, without] = [true, false].map(|resolve| {
            run(
                3,
                &format!("{data}\ntime = {{ end = 1, steps = 8, resolve = {resolve} }}"),
            )
            .1
        });
        assert_eq!(
            (with.inner_steps, with.probes),
            (0, without.probes),
            "{data}"
        );
    }
}

#[test]
fn a_rough_start_keeps_its_heat() {
    for method in METHODS {
        let text = format!(
            "boundary.default.flux = 0\nequation.capacity = 'if(x < 0.3, 100, 1)'\n\
             equation.initial = 'if(x < 0.3, 500, 20)'\ntime.end = 1e3\n{method}"
        );
        let mean = (30.0 * 500.0 + 0.7 * 20.0) / 30.7;
        assert_near(run(10, &text).1.probes[0].1, mean, 1e-9, &text);
    }
    let smooth =
        "boundary.default.flux = 0\nequation.initial = 'x^2'\ntime.end = 10\nspace.degree = 1";
    for (start, mean) in [("project", 1.0 / 3.0), ("interpolate", 0.375)] {
        let text = format!("{smooth}\nspace.initial = '{start}'");
        assert_near(run(2, &text).1.probes[0].1, mean, 1e-9, &text);
    }
}

#[test]
fn the_projection_of_a_constant_is_that_constant() {
    for method in METHODS {
        let text = format!(
            "{INSULATED}\nequation.capacity = 'exp(3*x) + (x < 0.33)'\nspace.initial = 'project'\ntime.end = 1\n{method}"
        );
        assert_follows(&run(4, &text).0, |_| 20.0, 1e-10, &text);
    }
}

#[test]
fn narrow_features_in_time_are_followed() {
    let gauss = |t: f64| PI.sqrt() * libm::erfc((200.0 - t) / 2.0);
    let cases: [(&str, OfTime, f64); 4] = [
        ("exp(-((t - 200)/2)^2)", &gauss, 1e-3),
        (
            "exp(-((t - 200)/2)^2) + 0.01*cos(t/1000)",
            &|t| gauss(t) + 10.0 * (t / 1e3).sin(),
            1e-3,
        ),
        (
            "1 + tanh((t - 1000)/0.01)",
            &|t| 2.0 * (t - 1000.0).max(0.0),
            1e-3,
        ),
        // Each step, and each half of one, is a whole number of periods.
        ("cos(2*pi*t/56.25)", &|_| 0.0, 1e-3),
    ];
    for method in METHODS {
        for (source, heat, tolerance) in cases {
            let text =
                format!("{INSULATED}\nequation.source = '{source}'\ntime.end = 3600\n{method}");
            assert_follows(&run(4, &text).0, |t| 20.0 + heat(t), tolerance, &text);
        }
    }
}

#[test]
fn a_source_that_passes_within_one_step_puts_in_its_heat() {
    for (shape, heat, tolerance) in [
        (
            "exp(-((x - 50*(t - 1.3))/0.1)^2)",
            0.1 * PI.sqrt() / 50.0,
            1e-3,
        ),
        ("abs(x - (t - 1.3)) < 0.1", 0.2, 1e-2),
    ] {
        let text =
            format!("{INSULATED}\nequation.source = '{shape}'\ntime = {{ end = 5, steps = 2 }}");
        assert_near(run(50, &text).1.probes[0].1 - 20.0, heat, tolerance, shape);
    }
}

#[test]
fn what_the_steps_do_not_resolve_gets_a_warning() {
    for (data, resolve, words) in [
        (
            "equation.source = 't < 0.3'",
            false,
            "t = 0.3, and no step ends there",
        ),
        (
            "equation.source = 't < 0.5'",
            false,
            "t = 0.5, and one of the two steps",
        ),
        (
            "equation.source = 'sin(1000*t)'",
            false,
            "faster than the steps can show",
        ),
        (
            "equation.initial = 1",
            false,
            "disagrees with the boundary value",
        ),
        (
            "equation.source = 'mod(t, 1e-6) < 5e-7'",
            true,
            "switch too often",
        ),
        ("equation.source = 'sin(1e6*t)'", true, "too fast"),
    ] {
        let summary = run(
            2,
            &format!("{data}\ntime = {{ end = 1, resolve = {resolve} }}"),
        )
        .1;
        assert_eq!(summary.inner_steps > 0, resolve, "{data}");
        let warnings = summary.warnings;
        assert!(
            warnings.iter().any(|warning| warning.contains(words)),
            "{data}: {warnings:?}"
        );
    }
}

#[test]
fn a_run_can_be_cancelled_between_inner_steps() {
    /// Cancels at the tenth question.
    #[derive(Default)]
    struct Impatient {
        asked: Cell<usize>,
        steps: usize,
    }
    impl Observer for Impatient {
        fn step(&mut self, _: Step) -> parabound::Result<()> {
            self.steps += 1;
            Ok(())
        }

        fn is_cancelled(&self) -> bool {
            self.asked.replace(self.asked.get() + 1) >= 10
        }
    }
    let text = "equation.initial = 1\ntime = { end = 1, steps = 1 }";
    let (mesh, mut observer) = (Mesh::interval(0.0, 1.0, 20).unwrap(), Impatient::default());
    let result = parabound::solve_with(&problem(mesh, text), &mut observer);
    assert!(matches!(result, Err(Error::Cancelled)));
    assert_eq!(observer.steps, 1);
}
