//! The evaluator, against the standard library and against itself in other batches.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::exact::{Expression, Precise, big};
use super::{Random, formula, same, value};
use crate::formula::functions::{ERFCX_ERROR, FUNCTION_ERROR};
use crate::formula::op::Op;
use crate::formula::{Formula, kernel};

type Reference = fn(f64, f64) -> f64;

#[test]
fn functions_are_within_two_ulps_of_the_standard_library() {
    let cases: [(&str, Reference); 19] = [
        ("sin(x)", |x, _| x.sin()),
        ("cos(x)", |x, _| x.cos()),
        ("tan(x)", |x, _| x.tan()),
        ("asin(x)", |x, _| x.asin()),
        ("acos(x)", |x, _| x.acos()),
        ("atan(x)", |x, _| x.atan()),
        ("sinh(x)", |x, _| x.sinh()),
        ("cosh(x)", |x, _| x.cosh()),
        ("tanh(x)", |x, _| x.tanh()),
        ("exp(x)", |x, _| x.exp()),
        ("log(x)", |x, _| x.ln()),
        ("sqrt(x)", |x, _| x.sqrt()),
        ("x^(2/3)", |x, _| x.powf(2.0 / 3.0)),
        ("x^-21.7", |x, _| x.powf(-21.7)),
        ("x^3", |x, _| x.powf(3.0)),
        ("x^19", |x, _| x.powf(19.0)),
        ("x^y", f64::powf),
        ("atan2(x, y)", f64::atan2),
        ("hypot(x, y)", f64::hypot),
    ];
    let mut random = Random(2);
    let mut draw = || {
        let scale = 10f64.powf(random.between(-320.0, 308.0));
        let multiple = FRAC_PI_2 * random.between(0.0, 6e5).round();
        let special = random.pick(&[0.0, -0.0, 1.0, -1.0, f64::INFINITY, f64::MIN, multiple]);
        let scaled =
            random.between(-1.0, 1.0) * random.pick(&[1.0, 2.0, 8.0, 40.0, 800.0, 2e6, scale]);
        random.pick(&[scaled, scaled, scaled, scaled, special])
    };
    let (x, y): (Vec<f64>, Vec<f64>) = (0..50_000).map(|_| (draw(), draw())).unzip();
    let mut out = vec![0.0; x.len()];
    for (text, reference) in cases {
        // The hyperbolic functions of both libraries are off by up to two units.
        let ulps = if text.ends_with("h(x)") { 4 } else { 2 };
        formula(text).evaluate([&x, &y, &[]], &[0.0], &mut out);
        for ((&x, &y), &ours) in x.iter().zip(&y).zip(&out) {
            let theirs = reference(x, y);
            let is_close = same(ours, theirs) || ours.to_bits().abs_diff(theirs.to_bits()) <= ulps;
            assert!(
                is_close,
                "{text} at {x:e}, {y:e}: {ours:e} against {theirs:e}"
            );
        }
    }
}

#[test]
fn the_rarer_functions_are_as_accurate_as_enclosures_assume() {
    let (mut random, mut precise) = (Random(7), Precise::new(192));
    for (name, lo, hi, allowed) in [
        ("erfc", -6.0, 26.0, FUNCTION_ERROR),
        ("erfcx", -26.0, 40.0, ERFCX_ERROR),
        ("log2", 0.0, 30.0, FUNCTION_ERROR),
        ("log10", 0.0, 30.0, FUNCTION_ERROR),
        ("asinh", -30.0, 30.0, FUNCTION_ERROR),
        ("acosh", 1.0, 30.0, FUNCTION_ERROR),
        ("atanh", -1.0, 1.0, FUNCTION_ERROR),
    ] {
        let expression = Expression::Call(name, vec![Expression::Variable(0)]);
        let f = formula(&expression.text());
        for _ in 0..300 {
            let x = 1.0 + (random.between(lo, hi) - 1.0) * random.pick(&[1.0, 1.0, 0.05, 1e-6]);
            let exact = precise.value(&expression, &[x; 3].map(big)).unwrap();
            let error = precise.sub(&big(value(&f, [x; 3])), &exact);
            assert!(
                precise.div(&error, &exact).abs() < big(allowed),
                "{name}({x:e})"
            );
        }
    }
}

#[test]
fn landmarks_are_exact() {
    let cases = [
        ("cos(0*x)", 1.0),
        ("sin(pi/2*x)", 1.0),
        ("cos(pi*x)", -1.0),
        ("exp(x - 1) + ln(x)", 1.0),
        ("atan2(x, x)", FRAC_PI_4),
        ("atan2(x, 0)", FRAC_PI_2),
        ("atan2(0, -x)", PI),
        ("atan2(-0, -x)", -PI),
        ("(2*x)^(10*x)", 1024.0),
        ("(2*x)^-7", 1.0 / 128.0),
        ("(-3*x)^13", -1_594_323.0),
    ];
    for (text, exact) in cases {
        assert_eq!(value(&formula(text), [1.0, 0.0, 0.0]), exact, "{text}");
    }
}

#[test]
fn nan_spreads_except_from_the_branch_not_taken() {
    let at = |text| value(&formula(text), [-1.0, 0.0, 0.0]);
    assert_eq!(at("if(x > 0, ln(x), 3)"), 3.0);
    for text in [
        "if(ln(x) > 0, 1, 2)",
        "if(ln(x), 1, 2)",
        "min(1, ln(x))",
        "max(ln(x), 1)",
        "1^ln(x)",
    ] {
        assert!(at(text).is_nan(), "{text}");
    }
}

/// Uses no registers, stages or tiles, and so is an independent check of them.
fn node_by_node(formula: &Formula, point: [f64; 4]) -> f64 {
    let mut values = vec![0.0; formula.nodes.len()];
    for (id, node) in formula.nodes.iter().enumerate() {
        values[id] = match node.op {
            Op::Variable(axis) => point[axis],
            _ => kernel::scalar(node, node.args.map(|id| values[id])),
        };
    }
    values[values.len() - 1]
}

#[test]
fn a_value_does_not_depend_on_its_place_in_a_batch() {
    let mut random = Random(3);
    for _ in 0..400 {
        let f = formula(&random.formula(4));
        let (points, times) = (
            random.pick(&[1, 7, 32, 100, 1031]),
            random.pick(&[1, 3, 12, 70]),
        );
        let depths = random.pick(&[0, points]);
        let [x, y, z, t] = [points, points, depths, times].map(|n| {
            (0..n)
                .map(|_| random.between(-2.0, 2.0))
                .collect::<Vec<_>>()
        });
        let mut out = vec![0.0; points * times];
        f.evaluate([&x, &y, &z], &t, &mut out);
        for place in (0..out.len()).rev().step_by(1 + out.len() / 100) {
            let (p, i) = (place % points, place / points);
            assert!(
                same(
                    out[place],
                    node_by_node(&f, [x[p], y[p], *z.get(p).unwrap_or(&0.0), t[i]])
                ),
                "{} at {place}",
                f.text()
            );
        }
    }
}
