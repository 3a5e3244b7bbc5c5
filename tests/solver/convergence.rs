//! Orders in space and time, of the error and of its estimate.

use parabound::{Mesh, Summary};

use crate::support::*;
use crate::symbolic::{Expr, Manufactured, number, variables};

/// Smooth, and non-zero and time-dependent on the whole boundary.
fn wave() -> Expr {
    let [x, y, t] = variables();
    (x * 2.0 + y.clone() + t.clone() * 3.0).sin() + (y * 1.5 - t * 2.0).cos()
}

fn variable(u: Expr) -> Manufactured {
    let [x, y, _] = variables();
    Manufactured {
        diffusion: vec![(x.clone() * 2.0 + &y).sin() * 0.5 + 1.0],
        reaction: x * y + 1.0,
        ..Manufactured::heat(u)
    }
}

/// The problems on the unit square with each kind of boundary and of coefficient, for a solution.
fn kinds(u: &Expr) -> Vec<(&'static str, String)> {
    let ([x, y, _], plain) = (variables(), variable(u.clone()));
    let [flux_x, flux_y, _] = plain.flux();
    let walls = [
        ("left", flux_x.clone() * -1.0),
        ("right", flux_x),
        ("bottom", flux_y.clone() * -1.0),
        ("top", flux_y),
    ];
    let fluxes: Vec<_> = walls
        .iter()
        .map(|(name, flux)| format!("[boundary.{name}]\nflux = '{flux}'\n"))
        .collect();
    let transfers = walls.iter().map(|(name, flux)| {
        format!(
            "[boundary.{name}]\ntransfer = 4\nambient = '{}'\n",
            flux.clone() * 0.25 + u
        )
    });
    let tensor = vec![x.clone() + 1.0, y.clone() * 0.3, number(2.0)];
    vec![
        ("values", plain.with_values()),
        ("fluxes", plain.with_values() + &fluxes[1] + &fluxes[3]),
        (
            "transfers",
            format!(
                "[equation]\n{}{}",
                plain.keys(),
                transfers.collect::<String>()
            ),
        ),
        (
            "insulated",
            format!(
                "[equation]\n{}{}",
                Manufactured {
                    reaction: number(0.0),
                    ..plain.clone()
                }
                .keys(),
                fluxes.concat()
            ),
        ),
        (
            "convection",
            Manufactured {
                convection: Some(vec![y.clone() * 2.0 + 3.0, x.clone() * -2.0]),
                ..plain.clone()
            }
            .with_values(),
        ),
        (
            "growth",
            Manufactured {
                reaction: x.clone() - 3.0,
                ..plain.clone()
            }
            .with_values(),
        ),
        (
            "tensor and capacity",
            Manufactured {
                diffusion: tensor,
                capacity: x * y + 2.0,
                ..plain
            }
            .with_values(),
        ),
    ]
}

#[track_caller]
fn assert_orders(run: impl Fn(usize) -> Summary, error: f64, estimate: f64, what: &str) {
    let (of_error, of_estimate) = orders(&run(0), &run(1));
    assert_within(
        of_error,
        error - 0.3,
        error + 0.7,
        &format!("{what}: order of the error"),
    );
    assert_within(
        of_estimate,
        estimate - 0.45,
        error + 1.5,
        &format!("{what}: order of the estimate"),
    );
}

/// The same on a fixed mesh, whose part of the estimate stays as it is. The rest may `lose` some order.
#[track_caller]
fn assert_order_in_time(run: impl Fn(usize) -> Summary, order: f64, lose: f64, what: &str) {
    let [coarse, fine] = [0, 1].map(run);
    let from_steps = |run| bound(run).time + bound(run).source + bound(run).boundary;
    assert_within(
        orders(&coarse, &fine).0,
        order - 0.3,
        order + 0.7,
        &format!("{what}: order of the error"),
    );
    // On long steps the stencil's own interpolation error, of order L + 4, may lead.
    assert_within(
        (from_steps(&coarse) / from_steps(&fine)).log2(),
        order - lose,
        order + 4.0,
        &format!("{what}: order of the estimate"),
    );
}

#[test]
fn p1_and_p2_and_their_estimates_fall_at_full_order() {
    for (kind, equation) in kinds(&wave()) {
        for (degree, mass) in [
            (1, "lumped"),
            (1, "consistent"),
            (2, "lumped"),
            (2, "consistent"),
        ] {
            let run = |level: usize| {
                summary(
                    shipped("square_coarse").refined(2 + level).unwrap(),
                    &(equation.clone() + &scheme(degree, mass, degree + 1, 32 << level)),
                )
            };
            assert_orders(
                run,
                degree as f64 + 1.0,
                degree as f64 + 1.0,
                &format!("{kind}, {mass} P{degree}"),
            );
        }
    }
}

#[test]
fn high_degrees_fall_at_full_order_and_their_guarantee_one_below() {
    let [x, y, _] = variables();
    let equation = variable((x * 5.0 + y.clone() * 2.0).sin() + (y * 4.0).cos()).with_values();
    for degree in 1..=6 {
        let run = |level: usize| {
            summary(
                shipped("square_coarse").refined(1 + level).unwrap(),
                &format!("{equation}{GUARANTEED}[space]\ndegree = {degree}"),
            )
        };
        assert_orders(
            run,
            degree as f64 + 1.0,
            degree as f64,
            &format!("steady P{degree}"),
        );
    }
}

#[test]
fn extrapolated_euler_has_the_orders_two_to_six() {
    let [x, y, t] = variables();
    // The elements hold this solution, so the error is that of the steps.
    let u = x.clone() * (x - 1.0) * y.clone() * (y - 1.0) * (t * 9.0).cos();
    let equation = format!(
        "[equation]\n{}",
        Manufactured {
            capacity: number(10.0),
            ..variable(u)
        }
        .keys()
    );
    for order in 2..=6 {
        // Beyond 40 steps, the estimate of order 6 meets round-off.
        let steps = if order == 6 { 20 } else { 32 };
        let run = |level: usize| {
            summary(
                shipped("square_coarse"),
                &(equation.clone() + &scheme(5, "consistent", order, steps << level)),
            )
        };
        assert_order_in_time(run, order as f64, 0.45, &format!("L = {order}"));
    }
}

#[test]
fn every_kind_of_problem_keeps_the_order_in_time() {
    let [x, y, t] = variables();
    let u = (x.clone() * &y + &x + 1.0) * (t.clone() * 5.0).sin() + y.pow(2.0) * (t * 3.0).cos();
    for (kind, equation) in kinds(&u) {
        for (time, order) in [
            ("order = 2", 2.0),
            ("order = 3", 3.0),
            ("order = 4", 4.0),
            ("scheme = 'radau'", 3.0),
            ("scheme = 'lobatto'", 4.0),
        ] {
            let run = |level: usize| {
                summary(
                    shipped("square_coarse"),
                    &format!(
                        "{equation}[space]\ndegree = 4\n[time]\nend = 1\nsteps = {}\n{time}",
                        128 << level
                    ),
                )
            };
            // Beyond order 3, moving boundary data can leave a layer in Euler's ψ that u_h barely shows.
            let lose = if time == "order = 4" { 2.0 } else { 0.5 };
            assert_order_in_time(run, order, lose, &format!("{kind}, {time}"));
        }
    }
}

#[test]
fn two_materials_at_a_contrast_of_a_thousand_keep_the_order() {
    let [x, y, t] = variables();
    let side = |a: f64| {
        let u =
            ((x.clone() - 0.5) * 4.0).sin() * (y.clone() * 2.0 + t.clone() * 3.0).cos() * (1.0 / a);
        Manufactured {
            diffusion: vec![number(a)],
            ..Manufactured::heat(u)
        }
    };
    let (soft, hard) = (side(1.0), side(1000.0));
    let value = (x.clone() - 0.5).if_negative(soft.u.clone(), hard.u.clone());
    let equation = format!(
        "[region.soft]\n{}[region.hard]\n{}[boundary.default]\nvalue = '{value}'\n",
        soft.keys(),
        hard.keys()
    );
    for degree in 1..=2 {
        let run = |level: usize| {
            summary(
                shipped("two_materials").refined(1 + level).unwrap(),
                &(equation.clone() + &scheme(degree, "lumped", degree + 1, 32 << level)),
            )
        };
        assert_orders(
            run,
            degree as f64 + 1.0,
            degree as f64 + 1.0,
            &format!("P{degree}"),
        );
    }
}

#[test]
fn an_insulated_body_keeps_its_heat() {
    let mesh = shipped("two_materials");
    for time in [
        "order = 2",
        "order = 5",
        "scheme = 'radau'",
        "scheme = 'lobatto'",
    ] {
        let text = format!(
            "[equation]\ninitial = '1 + x + 2*y'\n[region.hard]\ndiffusion = 50\ncapacity = 3\n[boundary.default]\nflux = 0\n\
             [space]\ndegree = 1\n[time]\nend = 0.05\nsteps = 20\n{time}"
        );
        let solution = solve(mesh.clone(), &text);
        let heat = (0..mesh.cell_count()).map(|cell| {
            let [a, b, c] = [0, 1, 2].map(|i| mesh.points()[mesh.cell(cell)[i] as usize]);
            let centre = [0, 1].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0);
            let area = ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0;
            area * solution.value_at(centre).unwrap() * if centre[0] > 0.5 { 3.0 } else { 1.0 }
        });
        assert_near(heat.sum(), 0.5 * 2.25 + 3.0 * 0.5 * 2.75, 1e-12, time);
    }
}

#[test]
fn a_graded_start_restores_the_order_after_an_initial_layer() {
    let eta_t = |steps: usize, graded: usize| {
        let text = format!(
            "[equation]\nsource = 1\n{}graded = {graded}",
            scheme(4, "consistent", 4, steps)
        );
        bound(&summary(Mesh::interval(0.0, 4.0, 40).unwrap(), &text)).time
    };
    assert_within(
        (eta_t(32, 0) / eta_t(64, 0)).log2(),
        0.5,
        2.0,
        "order on uniform steps",
    );
    assert_within(
        (eta_t(32, 16) / eta_t(64, 16)).log2(),
        3.5,
        6.0,
        "order with a graded start",
    );
}
