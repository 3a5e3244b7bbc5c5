//! Underflow, overflow and cancellation, and what outward rounding must not cost.

use std::f64::consts::{FRAC_PI_2, PI};

use super::exact::{Precise, big};
use super::{Random, boxed, formula, plane, value};
use crate::formula::{Enclosure, Interval};

const UNIT: [f64; 2] = [0.0, 1.0];
const ZERO: [f64; 2] = [0.0; 2];
const THIRD: f64 = 1.0 / 3.0;

/// The enclosure along the half widths of the box.
fn enclose(text: &str, ends: [[f64; 2]; 3]) -> Enclosure {
    formula(text).enclose(boxed(ends), plane(ends.map(|[lo, hi]| 0.5 * (hi - lo))), 8)
}

fn in_x(text: &str, x: [f64; 2]) -> Enclosure {
    enclose(text, [x, ZERO, ZERO])
}

fn in_t(text: &str, t: [f64; 2]) -> Enclosure {
    enclose(text, [ZERO, ZERO, t])
}

fn is_constant(bounds: Enclosure, value: f64) -> bool {
    bounds.range == Interval::point(value) && bounds.rough == 0.0 && bounds.rounding == 0.0
}

#[test]
fn arithmetic_gives_the_neighbours_of_the_exact_result() {
    let (mut random, precise) = (Random(5), Precise::new(2560));
    for _ in 0..3000 {
        let [a, b] = [(); 2].map(|()| {
            let (any, short) = (random.magnitude(), random.between(0.0, 99.0).ceil() / 8.0);
            random.pick(&[any, -any, short, -short, 1e-10 * any])
        });
        let (x, y) = (Interval::point(a), Interval::point(b));
        for (range, exact) in [
            (x + y, precise.add(&big(a), &big(b))),
            (x * y, precise.mul(&big(a), &big(b))),
            (x / y, precise.div(&big(a), &big(b))),
        ] {
            let (lo, hi) = (big(range.lo), big(range.hi));
            assert!(lo <= exact && exact <= hi, "{a:e}, {b:e}: {range:?}");
            if [a, b, range.lo, range.hi].iter().all(|end| end.is_normal()) {
                let is_between = range.hi == range.lo.next_up() && lo < exact && exact < hi;
                assert!(
                    range.lo == range.hi || is_between,
                    "{a:e}, {b:e}: {range:?}"
                );
            }
        }
    }
}

#[test]
fn a_pulse_with_a_huge_denominator_is_seen() {
    let step = "exp(8000*0.072)/(exp(8000*0.072) + exp(8000*t))";
    // The later exponential overflows in the first box.
    for t in [[0.0, 0.125], [0.07, 0.075]] {
        let bounds = in_t(step, t);
        assert!(
            (1..=8).all(|k| bounds.rough + bounds.taylor[k] > 0.49),
            "{bounds:?}"
        );
    }
    let resolved = in_t(step, [0.072, 0.07201]);
    assert!(
        resolved.rough == 0.0 && resolved.rounding < 1e-12,
        "{resolved:?}"
    );
    assert!((0.009..0.012).contains(&resolved.taylor[1]) && resolved.taylor[8] < 1e-11);
    let after = in_t(step, [0.5, 0.6]);
    assert!(after.range.hi > 0.0 && after.rough + after.rounding + after.taylor[8] < 1e-50);
}

#[test]
fn bounds_do_not_depend_on_the_units() {
    for text in [
        "cos(20*x/S)",
        "S/(S + x)",
        "ln(x/S)",
        "sqrt(x)/sqrt(S)",
        "hypot(x, y)/S",
        "atan2(y, x)",
    ] {
        let at = |unit: f64| {
            let side = [unit, 1.1 * unit];
            enclose(&text.replace('S', &format!("{unit:e}")), [side, side, ZERO])
        };
        for unit in [1e-280, 1e-43, 1e43, 1e280] {
            let ratio = at(unit).taylor[8] / at(1.0).taylor[8];
            assert!(
                (ratio - 1.0).abs() < 1e-9,
                "{text} in units of {unit:e}: {ratio}"
            );
            assert!(at(unit).rounding < 1e-13, "{text} in units of {unit:e}");
        }
    }
    // Along a direction of length 1, the true coefficient underflows.
    let slow =
        formula("cos(t/1e43)").enclose(boxed([ZERO, ZERO, [0.0, 1e43]]), [0.0, 0.0, 0.0, 1.0], 8);
    assert!(slow.taylor[8] > 0.0);
}

#[test]
fn cancellation_is_counted() {
    assert!((11.0..12.0).contains(&in_x("(1e17 + x) - 1e17", UNIT).rounding));
    for text in [
        "(1e17 + 1) - 1e17",
        "1e-200*1e-200*1e200*1e200",
        "1/(1e200*1e200)*1e300*1e100",
        "if((1e17 + 1) - 1e17, 1, 0)",
        "x^((1e17 + 1) - 1e17)/2",
        "(x*(1 + 1e-17) - x)*5e16",
        "((e + 1e-17)^x - exp(x))*2e16",
        "(((1e17 + 1) - 1e17) - 1.5)*(((1e17 + 2) - 1e17) - 1.5) + 1.25",
    ] {
        // The exact value is 1 in each case, or about 1.09 for the powers of e.
        let (bounds, evaluated) = (in_x(text, [2.0; 2]), value(&formula(text), [2.0, 0.0, 0.0]));
        assert!(bounds.range.contains(1.0), "{text}: {bounds:?}");
        assert!(
            bounds.rounding >= (evaluated - 1.0).abs(),
            "{text}: {bounds:?}"
        );
    }
}

#[test]
fn rounding_is_a_few_units_in_the_last_place_of_the_terms() {
    for text in [
        "1/3",
        "sin(pi*x)*sin(pi*y)*cos(t)",
        "exp(-50*((x - 0.5)^2 + (y - 0.2)^2))",
        "sqrt(x^2 + y^2)*t",
        "(x^2 + y^2)^(1/3)*sin(2*A/3)",
        "1/(1e-6 + x^2)/1e6",
        "x^(1 + t) + ln(2 + x) + tanh(x)",
        "if(x^2 + y^2 < 0.01, sin(t), 0)",
        "sqrt(0.04 - x^2)",
    ] {
        let over = boxed([[0.0, 0.2], [0.0, 0.2], UNIT]);
        let rounding = formula(text)
            .enclose(over, [0.1, 0.1, 0.0, 0.0], 4)
            .rounding;
        assert!(rounding < 1e-14, "{text}: {rounding:e}");
    }
    for text in [
        "if(x^2 + y^2 < 0.01, sin(t), 0)",
        "(x^2 + y^2)^(1/3)*sin(2*A/3 + t)",
    ] {
        let over = boxed([[-0.2, 0.2], [-0.2, 0.2], UNIT]);
        let rounding = formula(text)
            .enclose(over, [0.0, 0.0, 0.0, 0.5], 4)
            .rounding;
        assert!((1e-17..1e-14).contains(&rounding), "{text}: {rounding:e}");
    }
    assert!(is_constant(in_x("1/4 + 2^3", UNIT), 8.25));
    assert_eq!(in_x("-x", UNIT).rounding, 0.0);
}

#[test]
fn a_jump_on_the_rim_is_decided_although_its_place_is_rounded() {
    for text in ["x < 1/3", "3*x < 1", "x/0.3 <= 1/3/0.3", "x - 1/3 < 0"] {
        assert!(is_constant(in_x(text, [0.25, THIRD]), 1.0), "{text}");
        assert!(is_constant(in_x(text, [THIRD, 0.5]), 0.0), "{text}");
    }
    assert!(is_constant(in_x("x - 0.1 < 0.2", [0.2, 0.3]), 1.0));
    assert!(is_constant(
        in_x("abs(x - 0.5) < 0.499", [0.001, 0.002]),
        1.0
    ));
    assert!(is_constant(in_x("abs(x - 0.3) < 0.3", [0.0, 0.001]), 1.0));
    assert!(is_constant(in_t("t < 1/3", [THIRD, 0.5]), 0.0));
    assert!(is_constant(in_t("t <= 1/3", [0.25, THIRD]), 1.0));
    assert!(is_constant(in_t("t < 1/3", [THIRD; 2]), 0.0));
    assert!(is_constant(in_t("sin(2*pi*t) > 0", [1.5; 2]), 1.0));
    assert!(is_constant(in_t("sin(2*pi*t) > 0", [1.25, 1.5]), 1.0));
    // The sample at the end of this step is on the other side.
    assert_eq!(in_t("t < 1/3", [0.25, THIRD]).rough, 0.5);
    let edge = enclose("if(A < -pi/2, A + 2*pi, A)", [ZERO, [-1.0, -0.999], ZERO]);
    assert!(
        edge.range.contains(-FRAC_PI_2) && edge.range.width() < 1e-13,
        "{edge:?}"
    );
    for (cut, x) in [("-pi/2", [-1e-6, 0.0]), ("-pi/4", [0.999, 0.9999])] {
        let beside = enclose(&format!("A + 2*pi*(A < {cut})"), [x, [-1.0, -0.9999], ZERO]);
        assert!(
            beside.rough == 0.0 && beside.range.lo > PI,
            "{cut}: {beside:?}"
        );
    }
}

#[test]
fn nothing_but_rounding_hides_on_the_rim() {
    for (text, x) in [
        ("(1e17 + x) - 1e17 < 0.5", [0.25, 0.75]),
        ("(1e17 + x) - 1e17 < 0.5", [0.5, 0.75]),
        ("(1e6 + x) - 1e6 < 0.5", [0.25, 0.5 + 1e-11]),
        ("x < 0.5 + 1e-15", [0.5, 0.75]),
        ("abs(x - 1e-14) < 5e-15", UNIT),
        ("max(x - 1e-14, 0) > 0", UNIT),
    ] {
        let bounds = in_x(text, x);
        // The rough part covers a sample on the wrong side, and the jump is not counted twice.
        assert_eq!((bounds.rough, bounds.rounding), (0.5, 0.0), "{text}");
    }
    let wrong_branch = enclose("if((1e17 + t) - 1e17 < 0.5, x, 0)", [UNIT, ZERO, [0.75; 2]]);
    assert!(wrong_branch.rounding >= 1.0, "{wrong_branch:?}");
}

#[test]
fn a_kink_on_the_rim_leaves_the_rest_smooth() {
    for text in ["exp(abs(x - 1/3))", "max(x, 1/3)^2", "min(1/3 - x, 0)"] {
        let bounds = in_x(text, [THIRD, 0.5]);
        assert!(
            bounds.rough < 1e-15 && bounds.taylor[8] < 1e-12,
            "{text}: {bounds:?}"
        );
    }
    let square = in_x("x^(3*(2/3))", UNIT);
    assert!(
        square.rough < 1e-14 && square.taylor[3] == 0.0,
        "{square:?}"
    );
}

#[test]
fn signs_and_bounds_survive_at_the_end_of_a_domain() {
    for (text, x) in [
        ("sqrt(1 - x^2)", UNIT),
        ("sqrt(sin(pi*x))", UNIT),
        ("sin(pi*x/3)", [0.0, 3.0]),
        ("1/3 - x", [0.0, THIRD]),
        ("0.3^2 - x^2", [0.0, 0.3]),
        ("1 - exp(-x) + (1 + cos(7*x)) + (1 - tanh(99*x))", UNIT),
        ("1 - x^1.5", UNIT),
        ("ln(1 + x) + acos(x) + (cosh(x) - 1)", UNIT),
        ("exp(1/(x^2 - 1))", UNIT),
        ("exp(-1/(0.3^2 - x^2))", [0.2, 0.3]),
        ("if(r < 0.3, exp(-1/(0.3^2 - r^2)), 0)", UNIT),
        ("if(x < 1/3, exp(1/((3*x)^2 - 1)), 0)", UNIT),
        ("if(x < 0, exp(1/x), 0)", [-1.0, 1.0]),
    ] {
        let bounds = in_x(text, x);
        assert!(
            bounds.range.lo >= 0.0 && bounds.range.hi < 5.0,
            "{text}: {bounds:?}"
        );
        assert!(bounds.rounding < 1e-13, "{text}: {bounds:?}");
    }
    for text in ["if(x < 1/3, 1/(1/3 - x), 0)", "if(x > 0, ln(x), 0)"] {
        assert!(in_x(text, UNIT).rough.is_infinite(), "{text}");
    }
    assert!(in_x("sqrt(-x)^19", UNIT).range.contains(0.0));
    assert!(in_x("1 - 1e-15 - x", UNIT).range.lo < 0.0);
}

/// Here the reduction of the argument loses most.
#[test]
fn sines_are_enclosed_next_to_all_their_zeros() {
    for (text, first) in [("cos(x)", 1), ("sin(x)", 2)] {
        let f = formula(text);
        for k in (first..640_000).step_by(2).map(f64::from) {
            let x = k.mul_add(FRAC_PI_2, k * FRAC_PI_2.cos());
            let evaluated = value(&f, [x, 0.0, 0.0]);
            if evaluated.abs() < 1e-12 {
                let bounds = f.enclose(boxed([[x; 2], ZERO, ZERO]), [0.0; 4], 1);
                let exact = if first == 1 { x.cos() } else { x.sin() };
                assert!(bounds.range.contains(evaluated), "{text} at {x}");
                assert!(
                    (evaluated - exact).abs() <= bounds.rounding,
                    "{text} at {x}"
                );
            }
        }
    }
}

#[test]
fn a_remainder_keeps_its_range_and_is_smooth_between_its_jumps() {
    assert_eq!(
        in_t("mod(t, 60)", [0.0, 3600.0]).range,
        Interval::new(0.0, 60.0)
    );
    let tooth = in_t("mod(t, 60)^2", [120.001, 179.999]);
    assert!(
        tooth.rough == 0.0 && tooth.taylor[3] == 0.0 && tooth.rounding < 1e-10,
        "{tooth:?}"
    );
    // A jump on the rim counts in time, and not in space.
    assert!(in_t("floor(4*t)", [0.25, 0.5]).rough > 0.0);
    assert!(is_constant(in_x("floor(4*x)", [0.25, 0.5]), 1.0));
    assert!(is_constant(
        in_x("ceil(4*x) + round(4*x + 0.5)", [0.25, 0.5]),
        4.0
    ));
}
