//! Tables against a plain scan of their rows. The property tests of all formulas cover them too.

use super::{Random, TABLES, boxed, constants, formula, table, value};
use crate::formula::{Constants, Enclosure, Formula, Interval, Row, Table, TableFault};

fn with_table(rows: &[[f64; 2]], text: &str) -> Formula {
    let names = Constants::with_tables(Vec::new(), vec![("g".into(), table(rows))]).unwrap();
    Formula::parse(text, &names).unwrap()
}

fn scanned(rows: &[[f64; 2]], x: f64) -> f64 {
    let x = x.clamp(rows[0][0], rows[rows.len() - 1][0]);
    let pair = rows.windows(2).find(|pair| x <= pair[1][0]).unwrap();
    let ([x0, y0], [x1, y1]) = (pair[0], pair[1]);
    (y0 * (x1 - x) + y1 * (x - x0)) / (x1 - x0)
}

fn in_time(f: &Formula, lo: f64, hi: f64) -> Enclosure {
    f.enclose(
        boxed([[0.0; 2], [0.0; 2], [lo, hi]]),
        [0.0, 0.0, 0.0, 0.5 * (hi - lo)],
        2,
    )
}

/// Whole steps give flat and straight runs.
fn random_rows(random: &mut Random) -> Vec<[f64; 2]> {
    let (count, mut row) = (random.pick(&[2, 3, 5, 17, 64, 300, 1500]), [-3.0, 0.0]);
    let steps = (0..count).map(|_| {
        let any = random.between(0.1, 2.0);
        row = [
            row[0] + random.pick(&[1.0, 1.0, any]),
            row[1] + random.pick(&[0.0, 1.0, 1.0, -any]),
        ];
        row
    });
    steps.collect()
}

#[test]
fn values_and_ranges_are_those_of_the_rows() {
    let mut random = Random(5);
    for _ in 0..200 {
        let rows = random_rows(&mut random);
        let (f, end) = (with_table(&rows, "g(t)"), rows[rows.len() - 1][0] + 2.0);
        for _ in 0..20 {
            let lo = random.between(-4.0, end);
            let hi = lo + random.between(0.0, end + 4.0) * random.pick(&[1.0, 0.1, 0.01]);
            let places = (rows.iter().map(|row| row[0].clamp(lo, hi))).chain([lo, hi]);
            let mut places: Vec<f64> = places.collect();
            places.dedup();
            let mut found = vec![0.0; places.len()];
            f.evaluate([&[0.0], &[], &[]], &places, &mut found);
            let (bounds, mut hull) = (in_time(&f, lo, hi), Interval::EMPTY);
            for (&t, &found) in places.iter().zip(&found) {
                assert!((found - scanned(&rows, t)).abs() < 1e-10 && bounds.range.contains(found));
                hull = hull.hull(Interval::point(found));
            }
            assert!(bounds.range.width() < hull.width() + 1e-10);
            // A function within `rough` of a line is within twice that of its chord.
            let slope = (scanned(&rows, hi) - scanned(&rows, lo)) / (hi - lo);
            let off_chord =
                |&t: &f64| (scanned(&rows, t) - scanned(&rows, lo) - slope * (t - lo)).abs();
            let distance = places.iter().map(off_chord).fold(0.0, f64::max);
            assert!(distance <= 2.0 * bounds.rough + 1e-9 && bounds.rough <= 3.0 * distance + 1e-9);
            assert_eq!(bounds.taylor[2], 0.0);
        }
    }
}

#[test]
fn only_a_change_of_slope_is_rough() {
    let rows = [
        [-1.0, 0.1],
        [0.0, 0.1],
        [1.0, 0.2],
        [2.0, 0.3],
        [3.0, 0.4],
        [4.0, 0.0],
        [5.0, 0.0],
    ];
    let f = with_table(&rows, "g(t)");
    for (lo, hi) in [(-9.0, 0.0), (0.0, 3.0), (3.0, 4.0), (4.0, 9.0)] {
        assert_eq!(in_time(&f, lo, hi).rough, 0.0, "{lo}");
    }
    for width in [1e-1, 1e-6, 1e-12] {
        let share = in_time(&f, 3.0 - width, 3.0 + width).rough / width;
        assert!((0.12..0.21).contains(&share), "{share}");
    }
    let bounds = in_time(&with_table(&rows, "g(t^2)"), 0.5, 1.5);
    assert!(bounds.rough == 0.0 && (bounds.taylor[2] - 0.025).abs() < 1e-12);
}

#[test]
fn a_gentle_curve_of_many_rows_keeps_its_kinks() {
    let rows: Vec<_> = (0..100_000)
        .map(f64::from)
        .map(|x| [x, 1.0 + x + 1e-17 * x * x])
        .collect();
    let f = with_table(&rows, "g(x)");
    for &[x, y] in rows.iter().step_by(97) {
        assert!((value(&f, [x, 0.0, 0.0]) - y).abs() <= 10.0 * f64::EPSILON * y);
    }
}

#[test]
fn slopes_are_those_to_the_right_and_are_enclosed() {
    let slope = with_table(&[[0.0, 1.0], [2.0, 5.0], [3.0, 4.0]], "g(u)")
        .derivative_in_u()
        .u_as_t();
    let found = [-1.0, 0.0, 1.0, 2.0, 3.0, f64::INFINITY].map(|t| value(&slope, [0.0, 0.0, t]));
    assert_eq!(found, [0.0, 2.0, 2.0, -1.0, 0.0, 0.0]);
    assert_eq!(in_time(&slope, 1.0, 2.0).range, Interval::new(-1.0, 2.0));
    assert_eq!(
        (
            in_time(&slope, 0.0, 1.9).rough,
            in_time(&slope, 1.0, 2.5).rough
        ),
        (0.0, 1.5)
    );
}

#[test]
fn a_table_is_a_function_like_any_other() {
    assert_eq!(
        formula("few(-1) + few(1/0) + few(-1/0)").constant(),
        Some(8.0)
    );
    assert!(value(&formula("few(sqrt(x))"), [-1.0; 3]).is_nan());
    assert_eq!(formula("few(t) + few(t) + bowl(t)").operations(), 4);
    assert_eq!(formula("x*few(mod(t, 2))").time_parts().len(), 1);
    let range = formula("few(1/x)").range(boxed([[-1.0, 1.0]; 3]));
    assert_eq!(range, Interval::new(-0.7, 3.0));
}

#[test]
fn names_of_tables_are_checked() {
    let named = |name: &str, definitions| {
        Constants::with_tables(
            constants(definitions),
            vec![(name.into(), table(&TABLES[0].1))],
        )
    };
    let hiding = named("step", &[("c", "2*step(-5)")]).unwrap();
    assert_eq!(Formula::parse("c", &hiding).unwrap().constant(), Some(6.0));
    let cases: [(&str, &[_], &str); 7] = [
        ("sin", &[], "built-in"),
        ("k", &[("k", "1")], "both a constant and a table"),
        ("k", &[("c", "2*k")], "needs an argument"),
        ("k", &[("c", "k()")], "needs an argument"),
        ("k", &[("c", "k(x, t)")], "only one argument"),
        ("k", &[("c", "k(0,5)")], "decimal comma"),
        ("air", &[("c", "Air(t)")], "did you mean `air`"),
    ];
    for (name, definitions, words) in cases {
        let error = format!("{:?}", named(name, definitions).unwrap_err());
        assert!(error.contains(words), "{error}");
    }
    let definitions = constants(&[("a", "b + 1"), ("b", "k(3)"), ("c", "4")]);
    let early = Constants::before_tables(&definitions, vec!["k".into()]).unwrap();
    assert_eq!(Formula::parse("c", &early).unwrap().constant(), Some(4.0));
    assert!(
        Formula::parse("a", &early)
            .unwrap_err()
            .cause
            .contains("uses a table")
    );
}

#[test]
fn faulty_rows_are_named() {
    for (x, y, fault) in [
        (0.0, 1.0, TableFault::Repeated(1)),
        (-1.0, 1.0, TableFault::Falling(1)),
        (1.0, f64::NAN, TableFault::TooLarge(1)),
        (1e-310, 1.0, TableFault::TooSteep(1)),
    ] {
        let rows = [Row { x: 0.0, y: 0.0 }, Row { x, y }];
        assert_eq!(Table::new(&rows).unwrap_err(), fault);
        assert_eq!(Table::new(&rows[..1]).unwrap_err(), TableFault::TooShort);
    }
}
