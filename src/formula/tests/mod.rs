//! Shared tools of the formula tests.

mod contract;
mod enclosures;
mod evaluation;
mod exact;
mod grammar;
mod round_off;
mod solution;
mod soundness;
mod tables;

use std::sync::LazyLock;

use super::{Constants, Formula, Interval, Row, Table};

fn constants(definitions: &[(&str, &str)]) -> Vec<(String, String)> {
    definitions
        .iter()
        .map(|&(name, text)| (name.into(), text.into()))
        .collect()
}

type Rows = Vec<[f64; 2]>;

/// The rows of the tables that test formulas may call. Their names have no y, z, P, Q or R.
static TABLES: LazyLock<[(&str, Rows); 5]> = LazyLock::new(|| {
    let mut random = Random(12);
    let grid = |count: i32| (0..=count).map(move |i| 4.0 * f64::from(i) / f64::from(count) - 2.0);
    let few = vec![
        [-1.0, 3.0],
        [0.0, -0.7],
        [1.0 / 3.0, 0.1],
        [0.5, 0.1],
        [1.0, 0.0],
        [1.7, 2.0],
    ];
    let wild = [
        [-1e100, 1e-300],
        [-1e-200, 0.0],
        [1e-150, 1e100],
        [0.5, -1e-310],
        [0.5 + 1e-15, 7.0],
        [1e90, 1e-300],
    ];
    [
        ("few", few),
        (
            "rugged",
            grid(700)
                .map(|x| [x, 5.0 * x + random.between(-0.05, 0.05)])
                .collect(),
        ),
        ("bowl", grid(1024).map(|x| [x, 300.0 + x * x]).collect()),
        ("wild", wild.into()),
        (
            "faint",
            vec![[-1e90, -3e-300], [1e-320, 1e-305], [1.0, 0.0]],
        ),
    ]
});

fn table(rows: &[[f64; 2]]) -> Table {
    let rows: Vec<Row> = rows.iter().map(|&[x, y]| Row { x, y }).collect();
    Table::new(&rows).unwrap()
}

fn with_tables(definitions: Vec<(String, String)>) -> Constants {
    let tables = TABLES
        .iter()
        .map(|(name, rows)| (name.to_string(), table(rows)));
    Constants::with_tables(definitions, tables.collect()).unwrap()
}

/// Parses `text`, in which r and A are the polar coordinates.
fn formula(text: &str) -> Formula {
    static NAMES: LazyLock<Constants> =
        LazyLock::new(|| with_tables(constants(&[("r", "hypot(x, y)"), ("A", "atan2(y, x)")])));
    Formula::parse(text, &NAMES).unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

fn value_in_solid(formula: &Formula, [x, y, z, t]: [f64; 4]) -> f64 {
    let mut out = [0.0];
    formula.evaluate([&[x], &[y], &[z]], &[t], &mut out);
    out[0]
}

fn value(formula: &Formula, at: [f64; 3]) -> f64 {
    value_in_solid(formula, plane(at))
}

/// A point or a direction in x, y and t, with z = 0.
fn plane([x, y, t]: [f64; 3]) -> [f64; 4] {
    [x, y, 0.0, t]
}

fn plane_box([x, y, t]: [Interval; 3]) -> [Interval; 4] {
    [x, y, Interval::point(0.0), t]
}

fn same(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

fn boxed(ends: [[f64; 2]; 3]) -> [Interval; 4] {
    plane_box(ends.map(|[lo, hi]| Interval::new(lo, hi)))
}

/// A seeded linear congruential generator.
struct Random(u64);

impl Random {
    fn between(&mut self, lo: f64, hi: f64) -> f64 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        lo + (hi - lo) * ((self.0 >> 11) as f64 / (1u64 << 53) as f64)
    }

    /// A positive number of any size from 1e-300 to 1e300, and often of a moderate one.
    fn magnitude(&mut self) -> f64 {
        let limit = self.pick(&[3.0, 20.0, 300.0, 300.0]);
        10f64.powf(self.between(-limit, limit))
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    /// A formula in which every operation can occur. P, Q and R stand for smaller ones.
    fn formula(&mut self, depth: usize) -> String {
        const LEAVES: &str =
            "x;y;t;x;y;t;z;r;A;0;0.5;2;(-1.25);(x-0.5);(t-0.5);(x+y);(-y);(z-0.5);(y+z)";
        const SHAPES: &str = "P+Q;P-Q;P*Q;P+Q;P-Q;P*Q;P/Q;-P;abs(P);sin(P);cos(3*P);tan(P);asin(P);\
            acos(P);atan(P);sinh(P);cosh(P);tanh(P);exp(P);ln(P);erf(P);sqrt(P);P^2;P^3;P^5;P^-1;\
            P^-2;P^(2/3);P^2.5;P^-0.5;P^Q;abs(x)^(2+P);min(P,Q);max(P,Q);hypot(P,Q);atan2(P,Q);\
            (P^2+Q^2)^(1/3);hypot(P,Q)^-1.5;\
            sqrt(P^2+Q^2)^2;hypot(P,Q)^4;P<Q;P>=Q;P==Q;P!=Q;if(P<Q,R,P);if(P>=0,Q,R);\
            if(x<=0.5,P,Q);if(t<0.5,P,Q);if(P,Q,R);P+0.01*abs(Q);P+0.01*(Q>0);\
            floor(P);ceil(2*P);round(P);mod(P,Q);mod(P,0.25);sign(P);step(P);pow(P,Q);log10(P);log2(P);\
            erfc(P);erfcx(P);asinh(P);acosh(P);atanh(P);few(P);rugged(P);bowl(P);\
            if(atan2(P,Q)<0,atan2(P,Q)+2*pi,atan2(P,Q));atan2(P,Q)+2*pi*(P<=0);\
            atan2(P,Q)-if(atan2(P,Q)>pi/2,2*pi,0);atan2(P,Q)+2*pi*(atan2(P,Q)<=-pi/4)";
        let choices = if depth == 0 { LEAVES } else { SHAPES };
        let mut text = self
            .pick(&choices.split(';').collect::<Vec<_>>())
            .to_string();
        for slot in ["P", "Q", "R"] {
            if text.contains(slot) {
                let inner = self.pick(&[depth - 1, depth - 1, depth / 2, 0]);
                text = text.replace(slot, &format!("({})", self.formula(inner)));
            }
        }
        text
    }
}
