//! What enclosures must see as smooth or rough, and how tight they are.

use std::f64::consts::{PI, TAU};

use super::{boxed, formula, plane, same, value};
use crate::formula::Enclosure;

const SPACE: [f64; 3] = [1.0, 1.0, 0.0];
const TIME: [f64; 3] = [0.0, 0.0, 1.0];
const UNIT: [f64; 2] = [0.0, 1.0];
const AROUND: [f64; 2] = [-1.0, 1.0];

fn enclose(text: &str, ends: [[f64; 2]; 3], reach: [f64; 3]) -> Enclosure {
    formula(text).enclose(boxed(ends), plane(reach), 8)
}

fn is_smooth(bounds: Enclosure) -> bool {
    bounds.rough == 0.0 && bounds.taylor[1..=8].iter().all(|term| term.is_finite())
}

fn range(text: &str, x: [f64; 2], t: [f64; 2]) -> [f64; 2] {
    let range = formula(text).range(boxed([x, UNIT, t]));
    [range.lo, range.hi]
}

/// Whether an upper `bound` is the `exact` number, but for outward rounding.
fn is_sharp(bound: f64, exact: f64) -> bool {
    (exact..=exact * (1.0 + 1e-11)).contains(&bound)
}

#[test]
fn polynomials_have_sharp_coefficients() {
    let bounds = enclose("x*x*x - 2*t", [[-2.0, 1.0], UNIT, UNIT], SPACE);
    let exact = [12.0, 6.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    assert!(
        (0..8).all(|k| is_sharp(bounds.taylor[k + 1], exact[k])),
        "{bounds:?}"
    );
    assert_eq!(range("x*x + x^4", AROUND, UNIT), [0.0, 2.0]);
    for text in ["exp(-r^2)", "sqrt(x^2 + y^2)^4", "r*r"] {
        assert!(is_smooth(enclose(text, [AROUND; 3], SPACE)), "{text}");
    }
}

#[test]
fn domains_are_clipped_and_poles_are_infinite() {
    assert_eq!(range("sqrt(x)", [-1.0, 4.0], UNIT), [0.0, 2.0]);
    assert_eq!(
        enclose("sqrt(x)", [[-1.0, 4.0], UNIT, UNIT], SPACE).rough,
        1.0
    );
    assert!(formula("1 + ln(x - 2)").range(boxed([UNIT; 3])).is_empty());
    assert_eq!(range("1/x", UNIT, UNIT), [1.0, f64::INFINITY]);
    assert_eq!(
        range("tan(x)", [1.0, 2.0], UNIT),
        [f64::NEG_INFINITY, f64::INFINITY]
    );
    assert_eq!(range("exp(-x^2/(4*t))", UNIT, UNIT), UNIT);
}

#[test]
fn ties_are_ignored_in_space_only() {
    assert_eq!(range("x < 0.5", [0.5, 0.6], UNIT), [0.0; 2]);
    assert_eq!(range("x < 0.5", [0.4, 0.5], UNIT), [1.0; 2]);
    assert_eq!(range("x < 0.5", [0.5, 0.5], UNIT), [0.0; 2]);
    assert_eq!(range("x < t", [0.4, 0.5], [0.5, 0.5]), [1.0; 2]);
    assert_eq!(range("x < t", [0.4, 0.5], [0.5, 0.6]), UNIT);
    assert_eq!(range("t < 0.5", UNIT, [0.4, 0.5]), UNIT);
    // These ties fill half of the box, or all of it.
    for text in ["max(x, 0) > 0", "(sqrt(x^2) + x)^2 > 0", "(x - x)^2 > 0"] {
        assert_eq!(range(text, AROUND, UNIT), UNIT, "{text}");
    }
    assert!(is_smooth(enclose(
        "atan2(-y, -x)",
        [[1.0, 2.0], UNIT, UNIT],
        SPACE
    )));
    assert!(!is_smooth(enclose(
        "atan2(-t, -x)",
        [[1.0, 2.0], UNIT, UNIT],
        SPACE
    )));
}

#[test]
fn singularities_across_the_directions_do_no_harm() {
    for text in [
        "if(x < 0.3, sin(t), 0)",
        "r^(2/3)*sin(t)",
        "(x > y)*exp(t)",
        "abs(x)^(1 + t)",
    ] {
        assert!(
            is_smooth(enclose(text, [AROUND, AROUND, UNIT], TIME)),
            "{text}"
        );
        assert!(
            !is_smooth(enclose(text, [AROUND, AROUND, UNIT], SPACE)),
            "{text}"
        );
    }
    let still = enclose("ln(x)/y + A", [AROUND, AROUND, UNIT], TIME);
    assert!(still.rough == 0.0 && still.taylor[1..].iter().all(|&term| term == 0.0));
}

#[test]
fn a_small_jump_leaves_the_rest_smooth() {
    let bounds = enclose("sin(x + 0.002*(y < 0.5))", [UNIT; 3], SPACE);
    assert!(
        (0.0009..0.001_000_001).contains(&bounds.rough),
        "{bounds:?}"
    );
}

#[test]
fn guards_narrow_their_branches() {
    // A sample may fall on the one point where the other branch is taken.
    for text in ["if(r > 0, 2 + x, 0)", "if(x^2 + y^2 == 0, 0, 2 + x)"] {
        assert_eq!(range(text, AROUND, UNIT), [0.0, 3.0]);
    }
    assert_eq!(range("if(x > 0, 2 + x, 0)", UNIT, UNIT), [2.0, 3.0]);
    assert_eq!(range("if(x < 0.5, x, 1 - x)", UNIT, UNIT), [0.0, 0.5]);
    for bump in [
        "if(r < 1, exp(1/(r^2 - 1)), 0)",
        "if(x^2 + y^2 >= 1, 0, exp(-1/(1 - (x^2 + y^2))))",
    ] {
        let [lo, hi] = range(bump, [0.9, 1.1], UNIT);
        assert!(lo == 0.0 && hi < 0.006, "{bump}: {hi}");
    }
}

#[test]
fn moved_cuts_keep_their_values_and_are_smooth_on_the_negative_axis() {
    let forms = "if(A < 0, A + 2*pi, A);if(A >= -1e-12, A, 2*pi + A);if(y < 0, A + 2*pi, A);\
        if(0 >= y, A + 2*pi, A);A + if(A <= -pi/4, 2*pi, 0);if(y >= 0, 0, 2*pi) + A;\
        A + 2*pi*(y < 0);A + (A < 0)*2*pi;if(A > pi/2, A - 2*pi, A);A - 2*pi*(y > 0);\
        if(A < -pi/2, A + 5*pi/2, A + pi/2);if(A < -atan(0.3), A + 2*pi, A)";
    for text in forms.split(';') {
        let (moved, as_written) = (formula(text), formula(&text.replace('A', "min(A, 9)")));
        assert!(!moved.has_jumps() && as_written.has_jumps(), "{text}");
        let ends = [-1.0, -1e-13, -0.0, 0.0, 0.3, 1.0, f64::NAN];
        for point in ends.iter().flat_map(|&x| ends.map(|y| [x, y, 0.0])) {
            assert!(
                same(value(&moved, point), value(&as_written, point)),
                "{text} at {point:?}"
            );
        }
        let bounds = enclose(text, [[-2.0, -1.0], AROUND, UNIT], SPACE);
        assert!(is_smooth(bounds) && bounds.range.width() < 1.6, "{text}");
    }
    assert!(formula("if(y < -1e-12, A + 2*pi, A)").has_jumps());
    assert!(formula("if(A < 0, A + 6.28, A)").has_jumps());
}

#[test]
fn a_moved_cut_may_be_touched_but_not_crossed() {
    for text in ["if(A < 0, A + 2*pi, A)", "A + 2*pi*(y <= 0)"] {
        let on = |y| enclose(text, [[1.0, 2.0], y, UNIT], SPACE);
        assert!(is_smooth(on(UNIT)) && is_smooth(on([-1.0, 0.0])), "{text}");
        let crossed = on(AROUND).range;
        assert!(
            crossed.lo.abs() < 1e-300 && is_sharp(crossed.hi, TAU),
            "{crossed:?}"
        );
        let corner = enclose(text, [[-1.0, 0.0], AROUND, UNIT], SPACE);
        assert!(is_sharp(0.5 * PI, corner.range.lo) && is_sharp(corner.range.hi, 1.5 * PI));
        assert!(is_sharp(corner.rough, 0.5 * PI), "{corner:?}");
    }
    let along_y = "if(A < -pi/2, A + 2*pi, A)";
    assert!(is_smooth(enclose(
        along_y,
        [[-1.0, 0.0], [-2.0, -1.0], UNIT],
        SPACE
    )));
}

/// The largest sixth Taylor coefficient on a grid, along the diagonals, by central differences.
fn sampled_sixth_coefficient(text: &str, [x, y]: [f64; 2], size: f64) -> f64 {
    let (f, h) = (formula(text), size / 2.0);
    let weights = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
    let coefficient = |n: u32| {
        let (x, y) = (
            x + size * f64::from(n % 3) / 2.0,
            y + size * f64::from(n / 3 % 3) / 2.0,
        );
        let slope = if n < 9 { 1.0 } else { -1.0 };
        let sample = |k: i32| {
            value(
                &f,
                [x + f64::from(k) * h, y + slope * f64::from(k) * h, 0.0],
            )
        };
        (-3..=3)
            .zip(weights)
            .map(|(k, w)| w * sample(k))
            .sum::<f64>()
            .abs()
            / (720.0 * h.powi(6))
    };
    (0..18).map(coefficient).fold(0.0, f64::max)
}

#[test]
fn bounds_are_near_the_true_coefficients() {
    let cases = [
        ("sin(pi*x)*sin(pi*y)", 1.5),
        ("exp(-50*((x - 0.5)^2 + (y - 0.2)^2))", 15.0),
        ("r^(2/3)", 4.0),
        ("sqrt(x^2 + y^2)^(2/3)", 4.0),
        ("(x^2 + y^2)^(1/3)*sin(2*A/3)", 100.0),
        ("tanh(10*(x - 0.4))", 10.0),
        ("erf(5*(x - y))", 10.0),
        ("1/(1 + x + y)", 1.1),
        ("asin(x)", 1.1),
    ];
    for (text, allowed) in cases {
        let bound = enclose(text, [[0.4, 0.42], [0.2, 0.22], UNIT], SPACE).taylor[6];
        let ratio = bound / sampled_sixth_coefficient(text, [0.4, 0.2], 0.02);
        assert!((0.98..allowed).contains(&ratio), "{text}: {ratio}");
    }
}
