//! Manufactured problems whose data depend on u or whose coefficients depend on t: orders, the estimate
//! and the balance.

use std::f64::consts::PI;

use parabound::Mesh;

use crate::support::{
    Random, Record, assert_within, bound, imbalance, orders, problem, stored, summary,
    unit_interval, unit_square,
};
use crate::symbolic::{Expr, coordinates, number, unknown, variables};

type Law = fn(Expr) -> Expr;

#[derive(Clone, Copy)]
struct Case {
    name: &'static str,
    capacity: Law,
    diffusion: Law,
    /// The part of the source that uses u.
    source: Law,
    /// Whether the right side radiates. Else it has the solution's value, as the others do.
    radiates: bool,
}

fn t() -> Expr {
    variables()[2].clone()
}

const LINEAR: Case = Case {
    name: "",
    capacity: |_| number(1.0),
    diffusion: |_| number(1.0),
    source: |_| number(0.0),
    radiates: false,
};

const CASES: [Case; 6] = [
    Case {
        name: "a(u)",
        diffusion: |u| u.pow(2.0) * 0.3 + 0.2,
        ..LINEAR
    },
    Case {
        name: "m(u)",
        capacity: |u| (u * 0.7).exp(),
        ..LINEAR
    },
    Case {
        name: "a(t)",
        diffusion: |_| (t() * 3.0).cos() * 0.4 + 0.5,
        ..LINEAR
    },
    Case {
        name: "m(x, t, u)",
        capacity: |u| u * t() + variables()[0].clone() + 1.0,
        ..LINEAR
    },
    Case {
        name: "f(u)",
        source: |u| u.clone() * 14.0 - u.pow(3.0),
        ..LINEAR
    },
    Case {
        name: "radiation",
        radiates: true,
        ..LINEAR
    },
];

impl Case {
    /// The tables for the solution `u`, in a measure with x to the `radial_power`.
    fn text(&self, u: &Expr, radial_power: f64) -> String {
        let a = (self.diffusion)(u.clone());
        let flux = u.gradient().map(|slope| a.clone() * slope);
        let radial = flux[0].clone() * radial_power * variables()[0].clone().pow(-1.0);
        let divergence =
            (flux.iter().zip(['x', 'y', 'z'])).fold(radial, |sum, (own, axis)| sum + own.d(axis));
        let rest = (self.capacity)(u.clone()) * u.d('t') - divergence - (self.source)(u.clone());
        let mut text = format!(
            "[equation]\ncapacity = '{}'\ndiffusion = '{}'\nsource = '{rest} + {}'\ninitial = '{u}'\nexact = '{u}'\n\
             [boundary.default]\nvalue = '{u}'\n",
            (self.capacity)(unknown()),
            (self.diffusion)(unknown()),
            (self.source)(unknown()),
        );
        if self.radiates {
            let ambient = format!("(({u})^4 + ({})/0.5)^0.25", flux[0]);
            text += &format!("[boundary.right]\nradiation = 0.5\nambient = '{ambient}'\n");
        }
        text
    }

    /// Its values on the held sides do not change, which would cost any scheme some of its order.
    fn solution(&self, is_plane: bool) -> Expr {
        let [x, y, t] = variables();
        let wave = if self.radiates { 0.6 * PI } else { PI };
        let across = if is_plane {
            (y * PI).sin()
        } else {
            number(1.0)
        };
        (x.clone() * wave).sin() * across * (t * 2.0).cos() * 0.5 + x * 0.3 + 1.5
    }

    /// The error at the end, and the largest one in the second half of the run.
    fn errors(&self, mesh: Mesh, degree: usize, order: usize, steps: usize) -> [f64; 2] {
        let method = format!(
            "[space]\ndegree = {degree}\n[time]\nend = 1\norder = {order}\nsteps = {steps}"
        );
        let text = self.text(&self.solution(mesh.dimension() == 2), 0.0) + &method;
        let mut record = Record::default();
        let solution = parabound::solve_with(&problem(mesh, &text), &mut record).unwrap();
        let found = solution.summary();
        assert!(record.least_effectivity() >= 1.0, "{text}");
        assert!(!bound(found).guaranteed && found.why_not.as_ref().unwrap().contains("u or t"));
        assert_within(imbalance(&found.totals), 0.0, 1e-7, self.name);
        assert_within(found.effectivity().unwrap(), 1.0, 3000.0, self.name);
        let errors = record.0[steps / 2..].iter().filter_map(|step| step.error);
        [found.error.unwrap(), errors.fold(0.0, f64::max)]
    }
}

#[test]
fn the_order_in_space_is_full() {
    for case in CASES {
        for degree in 1..=3 {
            let [coarse, fine] =
                [4, 8].map(|cells| case.errors(unit_square(cells), degree, 5, 24)[0]);
            let what = format!("{} with degree {degree}", case.name);
            assert_within(
                (coarse / fine).log2(),
                degree as f64 + 0.65,
                degree as f64 + 1.6,
                &what,
            );
        }
    }
}

#[test]
fn the_order_in_time_is_full() {
    for case in CASES {
        for order in 2..=4 {
            // At a single time the leading term of the error may happen to vanish, and the
            // first steps of a stiff problem have a lower order, as they have in a linear one.
            let [coarse, fine] =
                [64, 128].map(|steps| case.errors(unit_interval(40), 6, order, steps)[1]);
            let what = format!("{} with order {order}", case.name);
            assert_within(
                (coarse / fine).log2(),
                order as f64 - 0.35,
                order as f64 + 1.0,
                &what,
            );
        }
    }
}

#[test]
fn laws_hold_on_curved_cells_in_solids_and_with_a_symmetry() {
    let case = Case {
        capacity: CASES[1].capacity,
        source: |u| u.pow(2.0) * -1.0,
        ..CASES[0]
    };
    let [x, y, z] = coordinates();
    let plane = (x.clone() * 0.8 + y.clone() * 0.5 - t()).sin() * 0.5 + 1.5;
    let solid = plane.clone() + z * 0.3 * x;
    let ring = Mesh::rectangle([[0.5, 0.0], [1.5, 1.0]], [3, 3]).unwrap();
    for (mesh, text, degree) in [
        (
            stored("round/disc"),
            case.text(&plane, 0.0) + "[space]\n",
            2,
        ),
        (
            ring,
            case.text(&plane, 1.0) + "[space]\nsymmetry = 'axial'\n",
            2,
        ),
        (
            Mesh::cuboid([[0.0; 3], [1.0; 3]], [2; 3]).unwrap(),
            case.text(&solid, 0.0) + "[space]\n",
            2,
        ),
    ] {
        let [coarse, fine] = [0, 1].map(|refine| {
            let method =
                format!("degree = {degree}\nrefine = {refine}\n[time]\nend = 0.2\nsteps = 8");
            summary(mesh.clone(), &format!("{text}{method}"))
        });
        assert_within(orders(&coarse, &fine).0, 2.2, 4.2, "the order");
        assert_within(imbalance(&fine.totals), 0.0, 1e-7, "the imbalance");
    }
}

#[test]
fn a_tolerance_and_a_check_work_with_laws() {
    for case in [CASES[0], CASES[5]] {
        let text = case.text(&case.solution(true), 0.0) + "[time]\nend = 1\n[estimator]\n";
        let checked = summary(unit_square(4), &format!("{text}check = true"));
        assert_within(
            checked.check.unwrap().error / checked.error.unwrap(),
            0.5,
            2.0,
            "the likely error",
        );
        let adapted = summary(unit_square(4), &format!("{text}tolerance = 1e-5"));
        assert!(adapted.shortfall.is_none() && !bound(&adapted).guaranteed);
        assert!(adapted.error.unwrap() <= bound(&adapted).total && bound(&adapted).total <= 1e-5);
    }
}

/// While m is small, long steps throw u_h to another stable state of the source, where it stays.
#[test]
fn an_error_that_reaches_another_stable_state_does_not_fade() {
    let case = Case {
        capacity: |_| (t() * 5.0).sin() * 0.9 + 1.0,
        diffusion: |_| number(0.05),
        source: |u| (u * 4.0).sin(),
        ..LINEAR
    };
    let phase = variables()[0].clone() * 3.8 - t() * 5.81 + 2.46;
    let u = phase.sin() * (t() * -1.57).exp() * 0.5 + 1.5;
    let method = "[space]\ndegree = 4\n[time]\nend = 1.768\nsteps = 14";
    let found = summary(unit_interval(25), &(case.text(&u, 0.0) + method));
    assert_within(found.error.unwrap(), 0.3, bound(&found).total, "the error");
}

/// The standard fire curve is steep at first, so the first step interpolates it badly.
#[test]
fn an_early_error_in_the_ambient_temperature_fades() {
    let text = "[equation]\ncapacity = '7850 * (440 + 0.4*u)'\ndiffusion = '54 - u/30'\ninitial = 20\n\
                absolute_zero = -273.15\n[boundary.default]\ntransfer = 25\nradiation = 4e-8\n\
                ambient = '20 + 345*log10(8*t/60 + 1)'\n[time]\nend = 3600\ndt = 60\n[estimator]\ncheck = true";
    let found = summary(Mesh::rectangle([[0.0; 2], [0.1; 2]], [8; 2]).unwrap(), text);
    let likely = found.check.as_ref().unwrap().error;
    assert_within(bound(&found).total, likely, 1.0, "the estimate");
}

/// `PARABOUND_LAWS` sets the number of problems.
#[test]
fn the_estimate_is_above_the_error_in_random_problems() {
    let capacities: [Law; 5] = [
        |_| number(1.0),
        |u| (u * 1.5).exp() * 0.1,
        |u| u.pow(-3.0) * 4.0,
        |u| ((u - 1.6).pow(2.0) * -20.0).exp() * 8.0 + 1.0,
        |_| (t() * 5.0).sin() * 0.9 + 1.0,
    ];
    let diffusions: [Law; 5] = [
        |_| number(0.05),
        |u| u.pow(4.0) * 0.1,
        |u| (u * -2.5).exp() * 10.0,
        |_| (t() * -4.0).exp(),
        |u| u * (variables()[0].clone() + t()) + 0.1,
    ];
    let sources: [Law; 4] = [
        |_| number(0.0),
        |u| u.pow(3.0) * -5.0,
        |u| (u * 4.0).sin(),
        |u| u * 2.0,
    ];
    let count = std::env::var("PARABOUND_LAWS").map_or(60, |count| count.parse().unwrap());
    let mut effectivities = Vec::new();
    for seed in 0..count {
        let mut random = Random(seed);
        let case = Case {
            name: "",
            capacity: capacities[random.below(5)],
            diffusion: diffusions[random.below(5)],
            source: sources[random.below(4)],
            radiates: false,
        };
        let ([x, y, t], is_plane) = (variables(), random.chance(0.5));
        let phase = x * random.uniform(1.0, 7.0)
            + t.clone() * random.uniform(-6.0, 6.0)
            + random.uniform(0.0, 6.0);
        let across = if is_plane {
            (y * random.uniform(1.0, 5.0)).cos()
        } else {
            number(1.0)
        };
        let u = phase.sin() * across * (t * -random.uniform(0.0, 2.0)).exp() * 0.5 + 1.5;
        let mut text = case.text(&u, 0.0);
        if random.chance(0.5) {
            let flux = (case.diffusion)(u.clone()) * u.d('x');
            text += &format!("[boundary.right]\nflux = '{flux} + ({u})^2 - u^2'\n");
        }
        text += &format!(
            "[space]\ndegree = {}\n[time]\nend = {}\nsteps = {}\norder = {}",
            1 + random.below(4),
            random.log_uniform(0.01, 2.0),
            6 + random.below(30),
            2 + random.below(3)
        );
        let mesh = if is_plane {
            unit_square(4 + random.below(6))
        } else {
            unit_interval(8 + random.below(40))
        };
        let mut record = Record::default();
        match parabound::solve_with(&problem(mesh, &text), &mut record) {
            Ok(solution) => {
                assert!(record.least_effectivity() >= 1.0, "seed {seed}:\n{text}");
                effectivities.extend(solution.summary().effectivity());
            }
            // A capacity that falls to 0 lets a growing error run away.
            Err(error) => {
                println!("seed {seed}: {error}");
                assert!(error.to_string().contains("Newton's method failed"));
            }
        }
    }
    assert!(effectivities.len() as f64 > 0.99 * count as f64);
    effectivities.sort_by(f64::total_cmp);
    let at = |share: f64| effectivities[(share * (effectivities.len() - 1) as f64) as usize];
    println!(
        "effectivities at the end: {:.3?}",
        [0.0, 0.1, 0.5, 0.9, 1.0].map(at)
    );
    assert_within(at(0.5), 1.0, 60.0, "the median effectivity");
}
