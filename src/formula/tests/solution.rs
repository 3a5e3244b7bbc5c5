//! Formulas that use the solution, against the same text in other variables and difference quotients.

use super::{Random, boxed, constants, formula, same, value_in_solid};
use crate::formula::{Constants, Formula, Interval};

fn at(formula: &Formula, [x, y, t, u]: [f64; 4]) -> f64 {
    let mut out = [0.0];
    formula.evaluate_with_u([&[x], &[y], &[]], t, &[u], &mut out);
    out[0]
}

/// A random formula in z, and the same in u.
fn twins(random: &mut Random, depth: usize) -> [Formula; 2] {
    let text = random
        .formula(depth)
        .replace("(y)", "(z)")
        .replace("(t-", "(z-");
    [formula(&text), formula(&text.replace('z', "u"))]
}

fn is_close(a: f64, b: f64, tolerance: f64) -> bool {
    same(a, b) || (a - b).abs() <= tolerance * (1.0 + b.abs())
}

#[test]
fn the_solution_is_evaluated_like_a_coordinate() {
    let mut random = Random(1);
    for count in (1..2000).step_by(7) {
        let [in_z, in_u] = twins(&mut random, 3);
        let [x, y, u]: [Vec<f64>; 3] =
            [(); 3].map(|()| (0..count).map(|_| random.between(-2.0, 2.0)).collect());
        let (mut expected, mut found) = (vec![0.0; count], vec![0.0; count]);
        in_z.evaluate([&x, &y, &u], &[0.7], &mut expected);
        let space: [&[f64]; 3] = if in_u.uses_space() {
            [&x, &y, &[]]
        } else {
            [&[]; 3]
        };
        in_u.evaluate_with_u(space, 0.7, &u, &mut found);
        assert!(
            found.iter().zip(&expected).all(|(&a, &b)| same(a, b)),
            "{}",
            in_u.text()
        );
    }
}

#[test]
fn substitutions_keep_the_values() {
    let mut random = Random(2);
    for _ in 0..3000 {
        let [_, f] = twins(&mut random, 2);
        let point @ [x, y, t, u] = [(); 4].map(|()| random.between(-2.0, 2.0));
        let (expected, renamed) = (at(&f, point), f.with_t(t).u_as_t());
        let found = [
            value_in_solid(&f.with_u(u), [x, y, 0.0, t]),
            at(&f.with_t(t), [x, y, 9.0, u]),
            value_in_solid(&renamed, [x, y, 0.0, u]),
        ];
        assert!(
            found.iter().all(|&value| is_close(value, expected, 1e-9)),
            "{}",
            f.text()
        );
        let range = renamed.range(boxed([[x, x], [y, y], [u - 0.1, u + 0.1]]));
        assert!(
            found[2].is_nan() || range.contains(found[2]),
            "{}",
            f.text()
        );
        let excess = expected - at(&f, [x, y, t, 0.3]);
        let found = at(&f.excess_over(0.3), point);
        assert!(
            !excess.is_finite() || is_close(found, excess, 1e-9 * (1.0 + expected.abs())),
            "{}",
            f.text()
        );
    }
}

#[test]
fn a_substitution_remembers_rounded_constants() {
    let range = formula("((1e17 + 1) - 1e17)*u")
        .with_u(2.0)
        .range(boxed([[0.0; 2]; 3]));
    assert!(range.contains(0.0) && range.contains(2.0));
}

#[test]
fn derivatives_agree_with_difference_quotients() {
    let (mut random, mut sloping) = (Random(3), 0);
    for round in 0..20_000 {
        let [_, f] = twins(&mut random, 1 + round % 3);
        let point @ [x, y, t, u] = [(); 4].map(|()| random.between(-2.0, 2.0));
        let value = |u| at(&f, [x, y, t, u]);
        let quotients = [1e-6, -1e-6, 1e-7].map(|h| (value(u + h) - value(u)) / h);
        let is_smooth = quotients
            .iter()
            .all(|&q| q.is_finite() && is_close(q, quotients[0], 1e-4));
        // Infinite parts, as in atan(u/0), have no derivative.
        let slope = at(&f.derivative_in_u(), point);
        if is_smooth && value(u).abs() < 1e3 && (quotients[0] != 0.0 || !slope.is_nan()) {
            sloping += usize::from(slope != 0.0);
            assert!(
                is_close(slope, quotients[0], 1e-3),
                "{} at {point:?}: {slope}",
                f.text()
            );
        }
    }
    assert!(sloping > 3000, "{sloping}");
}

#[test]
fn derivatives_are_simple_and_leak_no_undefined_value() {
    for (text, slope) in [
        ("x*t", 0.0),
        ("floor(u) + (u > x)", 0.0),
        ("3*u - sin(x)", 3.0),
        ("u - u", 0.0),
    ] {
        assert_eq!(
            formula(text).derivative_in_u().constant(),
            Some(slope),
            "{text}"
        );
    }
    assert!(!formula("x*u + t").derivative_in_u().uses_u());
    for (text, u) in [
        ("if(u > 0, u*ln(u), 0)", -1.0),
        ("sqrt(max(u, 0))", -1.0),
        ("max(0, u)^0.25", 0.0),
        ("abs(u - 20)^0.25*(u - 20)", 20.0),
        ("1/(1 + exp(100*u))", 20.0),
        ("sqrt(x*u) + x^u + hypot(x, u - 2)", 2.0),
    ] {
        assert_eq!(
            at(&formula(text).derivative_in_u(), [0.0, 0.0, 0.0, u]),
            0.0,
            "{text}"
        );
    }
}

#[test]
fn an_excess_drops_the_terms_without_u() {
    let excess = formula("sin(x) - (t - -(u^2 + ln(y)))").excess_over(2.0);
    assert!(!excess.uses_space() && !excess.uses_t());
    assert_eq!(at(&excess, [0.0, 0.0, 0.0, 3.0]), -5.0);
    assert_eq!(formula("x*t").excess_over(2.0).constant(), Some(0.0));
}

#[test]
fn nothing_is_known_without_a_value_of_u() {
    let (f, over) = (formula("(u > 0)*sin(t)"), boxed([[0.0, 1.0]; 3]));
    assert!(f.uses_u() && !f.uses_space() && f.constant().is_none());
    assert!(value_in_solid(&f, [1.0; 4]).is_nan());
    assert_eq!(f.range(over), Interval::ALL);
    assert_eq!(f.enclose(over, [1.0; 4], 2).rough, f64::INFINITY);
    assert_eq!(f.time_parts().len(), 1);
    let hiding = Constants::new(constants(&[("u", "3")])).unwrap();
    assert_eq!(
        Formula::parse("2*u", &hiding).unwrap().constant(),
        Some(6.0)
    );
}
