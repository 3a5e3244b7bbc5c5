//! The language, its messages and its limits.

use std::f64::consts::{E, PI};

use super::{Random, boxed, constants, formula, value};
use crate::formula::parse::MAX_NESTING;
use crate::formula::token::MAX_LENGTH;
use crate::formula::{Constants, Formula, FormulaError};

fn parse(text: &str) -> Result<Formula, FormulaError> {
    Formula::parse(text, &Constants::default())
}

#[test]
fn formulas_mean_what_mathematics_means() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("1/2", 0.5),
        ("2**-x*4", 0.5),
        ("8/2/2 - 1 - -x", 4.0),
        ("1.5e1 + .5 + 2. + 1E−1*10", 18.5),
        ("−x²\u{a0}+\u{202f}2×y·t⁻¹", 7.0),
        ("x²^3", 729.0),
        ("π + e", PI + E),
        ("0 < x < 1", 0.0),
        ("5 > y ≥ x > 2", 1.0),
        ("(x == 3) + (x != 3) + (x + 1 <= y)", 2.0),
        ("if(x - 3, 1, 2)", 2.0),
        ("max(0,5)", 5.0),
        ("min(y, 7, x)", 3.0),
        ("floor(-t) + 10*ceil(t) + 100*round(-t - 2)", -291.0),
        ("mod(-x, y) + 10*mod(x, -y) + 100*mod(y, t)", -9.0),
        ("sign(-x) + sign(x - 3) + 10*step(x - 3) + step(-t)", 9.0),
        ("pow(y, t) + log2(2*y) + log10(250*y)", 8.0),
        ("erfc(0) + erfcx(0) + asinh(0) + acosh(1) + atanh(0)", 2.0),
        ("abs(-x)\r\n+ erf(0)", 3.0),
    ];
    for (text, expected) in cases {
        assert_eq!(value(&formula(text), [3.0, 4.0, 0.5]), expected, "{text}");
    }
}

#[test]
fn mistakes_are_named_with_their_column() {
    let cases = [
        (" ", 1, "empty"),
        ("2x", 2, "2*x"),
        ("π×2(x)", 4, "operator is missing"),
        ("1 000", 3, "spaces inside"),
        ("0,5", 2, "decimal comma"),
        ("2*(0,5)", 5, "decimal comma"),
        ("sin(0,5)", 6, "decimal comma"),
        ("max(x, 0,5)", 9, "decimal comma"),
        ("1 + T^2", 5, "did you mean `u`"),
        ("temperature", 1, "the time is `t`"),
        ("xz", 1, "write * between"),
        ("sqtr(x)", 1, "did you mean `sqrt`"),
        ("PI", 1, "did you mean `pi`"),
        ("velocity", 1, "valid names are x, y, z, t, u, pi"),
        ("x > 0 and y > 0", 7, "multiply conditions"),
        ("t mod 2", 3, "write mod(a, b)"),
        ("mod(t)", 1, "takes 2 arguments"),
        ("sin x", 1, "bracket"),
        ("atan2(x)", 1, "takes 2 arguments"),
        ("log(x, 10)", 1, "takes 1 argument"),
        ("2*(x", 3, "never closed"),
        ("x)", 2, "never opened"),
        ("x +", 4, "ends"),
        ("1.2.3", 1, "not a number"),
        ("1e999", 1, "too large"),
        ("x = 1", 3, "=="),
    ];
    for (text, column, words) in cases {
        let error = parse(text).unwrap_err();
        let says = format!("{} {}", error.cause, error.remedy).contains(words);
        assert!(says && error.column == column, "{text}: {error:?}");
    }
}

#[test]
fn a_formula_knows_what_it_uses() {
    let uses = |text| {
        [
            Formula::uses_space,
            |f: &Formula| f.uses_axis(1),
            Formula::uses_t,
        ]
        .map(|f| f(&formula(text)))
    };
    assert_eq!(uses("x*t"), [true, false, true]);
    assert_eq!(uses("if(2 > 1, r, t)"), [true, true, false]);
    assert_eq!(uses("z"), [true, false, false]);
    let hiding = Constants::new(constants(&[("z", "3")])).unwrap();
    assert_eq!(
        Formula::parse("2*z", &hiding).unwrap().constant(),
        Some(6.0)
    );
    assert_eq!(formula("1/0").constant(), Some(f64::INFINITY));
    assert_eq!(
        (Formula::from(2.5).constant(), Formula::from(2.5).text()),
        (Some(2.5), "2.5")
    );
    assert!(formula("if(x, 1, 2)").has_jumps() && !formula("abs(x) + (1 < 2)").has_jumps());
}

#[test]
fn long_and_deep_formulas_work_up_to_the_limits() {
    let terms: Vec<String> = (1..=20_000).map(|k| format!("({k} + x)*t")).collect();
    let long = formula(&terms.join(" + "));
    assert_eq!(value(&long, [0.5, 0.0, 2.0]), 20_000.0 * 20_002.0);
    let bounds = long.enclose(boxed([[0.0, 1.0]; 3]), [1.0, 1.0, 0.0, 0.0], 4);
    assert!((20_000.0..20_000.000_001).contains(&bounds.taylor[1]));
    assert!(parse(&format!("{}x", "-".repeat(MAX_LENGTH - 1))).is_ok());
    assert!(
        parse(&"x".repeat(MAX_LENGTH + 1))
            .unwrap_err()
            .cause
            .contains("longer")
    );
    for (open, close) in [("(", ")"), ("sin(", ")"), ("x^", "")] {
        let nested = |n| parse(&format!("{}x{}", open.repeat(n), close.repeat(n)));
        assert!(nested(MAX_NESTING).is_ok());
        assert!(
            nested(MAX_NESTING + 1)
                .unwrap_err()
                .cause
                .contains("nested")
        );
    }
}

#[test]
fn long_chains_of_constants_stay_small() {
    let link = |k: usize| (format!("c{k}"), format!("(c{0} + c{0})/2 + 1", k + 1));
    let chain = (0..20_000).map(link).chain([("c20000".into(), "x".into())]);
    let first = Formula::parse("c0", &Constants::new(chain.collect()).unwrap()).unwrap();
    assert_eq!(value(&first, [0.5, 0.0, 0.0]), 20_000.5);
}

#[test]
fn a_constant_hides_a_function_that_older_files_did_not_know() {
    let definitions = [
        ("round", "step*mod + floor(x)"),
        ("step", "0.5"),
        ("mod", "sign"),
        ("sign", "-4"),
    ];
    let constants = Constants::new(constants(&definitions)).unwrap();
    let formula = Formula::parse("round + ceil(step)", &constants).unwrap();
    assert_eq!(value(&formula, [7.5, 0.0, 0.0]), 6.0);
}

#[test]
fn faulty_constants_are_named() {
    let cases: [(&[_], &str, &str); 7] = [
        (&[("a", "b"), ("b", "c"), ("c", "1 + b")], "c", "c → b → c"),
        (&[("a", "a")], "a", "a → a"),
        (&[("e", "1")], "e", "built-in"),
        (&[("k 0", "1")], "k 0", "not a valid name"),
        (&[("k", "1"), ("k", "2")], "k", "twice"),
        (&[("a", "b"), ("b", "2x")], "b", "operator"),
        (
            &[("a", "kapa"), ("kappa", "1")],
            "a",
            "did you mean `kappa`",
        ),
    ];
    for (definitions, culprit, words) in cases {
        let (name, error) = Constants::new(constants(definitions)).unwrap_err();
        assert!(
            name == culprit && format!("{error:?}").contains(words),
            "{name}: {error:?}"
        );
    }
}

#[test]
fn damaged_formulas_parse_or_point_into_their_text() {
    let strays: Vec<char> = "(),.e^*-−²⁻π<=!0 \u{0}é😀".chars().collect();
    let mut random = Random(4);
    for _ in 0..20_000 {
        let mut text: Vec<char> = random.formula(2).chars().collect();
        for _ in 0..2 {
            let place = random.between(0.0, text.len() as f64) as usize;
            let end = random.pick(&[place, place + 1, text.len()]).min(text.len());
            text.splice(place..end, [random.pick(&strays)]);
        }
        if let Err(error) = parse(&text.iter().collect::<String>()) {
            assert!(
                (1..=text.len() + 1).contains(&error.column),
                "{text:?}: {error:?}"
            );
        }
    }
}
