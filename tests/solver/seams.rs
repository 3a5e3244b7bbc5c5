//! Contacts, conditions on inner groups and periodic faces: orders, the estimate and the guarantee.

use std::f64::consts::PI;

use parabound::{Mesh, Problem};

use crate::support::{
    GUARANTEED, Random, assert_near, assert_within, bound, orders, stored, summary, unit_interval,
    unit_square,
};
use crate::symbolic::{Expr, Manufactured, coordinates, number, variables};

/// The unit interval, square or cube with the plane `joint` at x = 0.5, between the regions `soft` and `hard`.
fn halves(dimension: usize) -> Mesh {
    stored(&format!("seams/halves_{dimension}d"))
}

fn keys(u: &Expr, diffusion: f64) -> String {
    let problem = Manufactured {
        diffusion: vec![number(diffusion)],
        ..Manufactured::heat(u.clone())
    };
    problem.keys()
}

#[derive(Clone, Copy, Debug)]
enum Joint {
    Contact(f64),
    Flux,
    Transfer,
    Value,
}

/// A problem with a = 1 and 3, whose solution is steady on the ends and has no flux through the sides.
fn jointed(dimension: usize, joint: Joint) -> String {
    let ([x, y, z], t) = (coordinates(), variables()[2].clone());
    let across = [
        number(1.0),
        (y.clone() * PI).cos(),
        (y * PI).cos() * (z * PI).cos(),
    ];
    let shape = across[dimension - 1].clone() * (t * 2.0).cos();
    // Both sides vanish at their outer end, and have these values and slopes at the joint.
    let side = |distance: Expr, value: f64, slope: f64| {
        let [odd, even] = [PI, 2.0 * PI].map(|wave| (distance.clone() * wave).sin());
        (odd * value - even * (slope / (2.0 * PI))) * &shape
    };
    let (value, slope, table) = match joint {
        Joint::Contact(h) => (
            1.0 + 1.5 / h,
            0.5,
            format!("[contact.joint]\nconductance = {h}"),
        ),
        Joint::Flux => (1.0, -0.5, format!("[boundary.joint]\nflux = '3*({shape})'")),
        Joint::Transfer => (
            1.0,
            -0.5,
            format!("[boundary.joint]\ntransfer = 2\nambient = '2.5*({shape})'"),
        ),
        Joint::Value => (1.0, -2.0, format!("[boundary.joint]\nvalue = '{shape}'")),
    };
    let (soft, hard) = (
        side(x.clone(), 1.0, 1.5),
        side(number(1.0) - x, value, -slope),
    );
    format!(
        "[region.soft]\n{}[region.hard]\n{}{table}\n[boundary.ends]\nvalue = 0\n[boundary.default]\nflux = 0\n",
        keys(&soft, 1.0),
        keys(&hard, 3.0)
    )
}

/// A wave that travels through the periodic unit body.
fn periodic(dimension: usize) -> (Mesh, String) {
    let ([x, y, z], t) = (coordinates(), variables()[2].clone());
    let mut u = (x * (2.0 * PI) - t.clone() * 2.0 + 0.4).sin();
    let mut text = "[boundary.left]\nperiodic = true\n".to_string();
    for (axis, group) in [(y, "bottom"), (z, "front")]
        .into_iter()
        .take(dimension - 1)
    {
        u = u + (axis * (2.0 * PI) + t.clone()).cos() * 0.5;
        text += &format!("[boundary.{group}]\nperiodic = true\n");
    }
    let mesh = match dimension {
        1 => unit_interval(6),
        2 => stored("meshes/seams/tile_v41").refined(1).unwrap(),
        _ => Mesh::cuboid([[0.0; 3], [1.0; 3]], [3; 3]).unwrap(),
    };
    (mesh, format!("[equation]\n{}{text}", keys(&u, 0.1)))
}

fn all(dimension: usize) -> Vec<(Mesh, String)> {
    let joints = [
        Joint::Contact(2.0),
        Joint::Flux,
        Joint::Transfer,
        Joint::Value,
    ];
    let jointed = joints.map(|joint| (halves(dimension), jointed(dimension, joint)));
    jointed.into_iter().chain([periodic(dimension)]).collect()
}

#[test]
fn the_order_in_space_is_full_and_both_bounds_hold() {
    for (dimension, degree) in [(1, 1), (1, 2), (1, 4), (2, 1), (2, 2), (2, 3), (3, 2)] {
        for (mesh, text) in all(dimension) {
            let run = |refine: usize, estimator: &str| {
                let method = format!(
                    "[space]\ndegree = {degree}\nrefine = {refine}\n[time]\nend = 0.1\nsteps = 6\norder = 5\n"
                );
                summary(mesh.clone(), &format!("{text}{method}{estimator}"))
            };
            let first = usize::from(dimension < 3);
            let (coarse, fine) = (run(first, GUARANTEED), run(first + 1, GUARANTEED));
            let ((of_error, of_bound), degree) = (orders(&coarse, &fine), degree as f64);
            assert!(bound(&fine).guaranteed, "{:?}", fine.why_not);
            assert_within(
                of_error,
                degree + if dimension < 3 { 0.6 } else { 0.4 },
                degree + 2.1,
                &format!("{dimension}D: the error's order"),
            );
            assert_within(of_bound, degree - 0.5, degree + 2.1, "the bound's order");
            let balance = fine.totals.balance;
            assert_within(
                balance.stored - balance.entered - balance.generated,
                -1e-11,
                1e-11,
                "the imbalance",
            );
            assert_within(
                run(first, "").effectivity().unwrap(),
                1.0,
                150.0,
                "the estimate's effectivity",
            );
        }
    }
}

#[test]
fn the_order_in_time_is_full() {
    for (mesh, text) in [(halves(2), jointed(2, Joint::Contact(2.0))), periodic(2)] {
        for (order, steps) in [(2, 64), (3, 32), (4, 16)] {
            let [coarse, fine] = [steps, 2 * steps].map(|steps| {
                let method = format!("[space]\ndegree = 6\nrefine = 1\n[time]\nend = 2\nsteps = {steps}\norder = {order}\n");
                summary(mesh.clone(), &format!("{text}{method}"))
            });
            assert_within(
                orders(&coarse, &fine).0,
                order as f64 - 0.35,
                order as f64 + 1.0,
                "the order",
            );
        }
    }
}

#[test]
fn the_guarantee_holds_for_any_conductance_and_method() {
    let mut random = Random(5);
    for _ in 0..40 {
        let dimension = [1, 1, 2, 2, 2, 3][random.below(6)];
        let text = jointed(dimension, Joint::Contact(random.log_uniform(1e-4, 1e7)));
        let method = format!(
            "[space]\ndegree = {}\n[time]\nend = {}\nsteps = {}\n{GUARANTEED}",
            1 + random.below(5 - dimension),
            random.log_uniform(1e-3, 10.0),
            2 + random.below(10)
        );
        assert!(bound(&summary(halves(dimension), &(text + &method))).guaranteed);
    }
}

#[test]
fn tolerances_are_proven_on_meshes_with_seams() {
    for (mesh, text) in all(2).into_iter().chain(all(1)) {
        let found = summary(
            mesh,
            &format!("{text}[time]\nend = 0.1\n[estimator]\ntolerance = 1e-4"),
        );
        assert!(
            found.shortfall.is_none() && bound(&found).guaranteed,
            "{text}"
        );
    }
}

#[test]
fn resistances_add_up_across_a_contact() {
    for dimension in 1..=3 {
        let text = "region = { soft.exact = '0.48*x', hard = { diffusion = 3, exact = '0.84 + 0.16*x' } }\n\
                    contact.joint.conductance = '0.48/0.68'\nboundary = { ends.value = 'x', default.flux = 0 }\n\
                    estimator.guaranteed = true";
        let found = summary(halves(dimension), text);
        assert!(
            bound(&found).guaranteed && bound(&found).total < 1e-9,
            "{found:?}"
        );
        assert_near(
            found.totals.region("hard").unwrap().min,
            0.92,
            1e-12,
            "u beyond the contact",
        );
        assert!(found.totals.flow("joint").is_none());
    }
}

#[test]
fn two_bodies_in_contact_even_out() {
    // They conduct so well that each has one temperature.
    let text = "equation.diffusion = 1e8\ncontact.joint.conductance = 2\nboundary.default.flux = 0\ntime.end = 0.3\n\
                region.soft.initial = 100\nregion.hard.initial = 0";
    let totals = summary(halves(2), text).totals;
    assert_near(
        totals.region("soft").unwrap().mean,
        50.0 + 50.0 * (-2.4f64).exp(),
        1e-6,
        "the mean",
    );
    assert_near(totals.body.heat, 50.0, 1e-8, "the heat");
}

#[test]
fn inner_groups_and_periodic_faces_report_their_flows() {
    let text = "boundary = { joint.value = 2, ends.value = 0, default.flux = 0 }";
    assert_near(
        summary(halves(2), text).totals.flow("joint").unwrap(),
        8.0,
        1e-12,
        "the foil's flow",
    );
    let text = "equation.source = '4*pi^2*sin(2*pi*x)'\nequation.reaction = 1e-6\nspace.degree = 5\n\
                boundary = { right.periodic = true, default.flux = 0 }";
    let totals = summary(unit_square(8), text).totals;
    assert_near(
        totals.flow("right").unwrap(),
        2.0 * PI,
        1e-4,
        "the periodic flow",
    );
    assert_eq!(totals.flow("left"), totals.flow("right").map(|flow| -flow));
}

#[test]
fn an_initial_value_that_is_not_periodic_is_a_shock() {
    let text = "equation.initial = 'x'\nboundary.left.periodic = true\ntime.end = 0.05\noutput.probes = [0.25]\nestimator.guaranteed = true";
    let found = summary(unit_interval(32), text);
    let term = |k: f64| (2.0 * PI * k * 0.25).sin() / (PI * k) * (-0.2 * PI * PI * k * k).exp();
    let exact = 0.5 - (1..9).map(|k| term(f64::from(k))).sum::<f64>();
    assert_within(
        (found.probe_values[0].value - exact).abs(),
        0.0,
        bound(&found).total.min(1e-4),
        "the error",
    );
}

#[test]
fn seams_that_cannot_be_made_are_refused() {
    for (text, words) in [
        ("contact.ends.conductance = 1", "cells on both sides"),
        ("contact.joint.conductance = -1", "zero or positive"),
        ("contact.joint.conductance = 'u'", "may use u"),
        ("contact.jont.conductance = 1", "did you mean `joint`"),
        (
            "contact.joint.conductance = 1\nboundary.joint.flux = 1",
            "joint",
        ),
        ("boundary.default.periodic = true", "name the group"),
        (
            "contact.joint.conductance = 0\nboundary = { left.value = 1, default.flux = 0 }",
            "no unique solution",
        ),
        (
            "boundary = { left.periodic = true, right.value = 1 }",
            "partners of periodic",
        ),
    ] {
        let outcome = Problem::from_toml_on(halves(2), text).and_then(|own| parabound::solve(&own));
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}
