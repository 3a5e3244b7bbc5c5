//! The constants of the flux estimator on the unit disc and the unit ball, where they are sharp.
//!
//! The disc's Green's function for the centre is ln(1/r)/(2πa). The tests do not use that, but solve for
//! it on a fine mesh.

use std::f64::consts::PI;

use crate::estimate::constants::{FluxNorms, OperatorBounds, Response, exponents};
use crate::forms::{Discretisation, EllipticSolver};
use crate::mesh::Mesh;
use crate::problem::Problem;

const DIFFUSION: f64 = 3.0;

/// C_q, as the effect of a flux of unit q-norm whose other norms are unknown.
fn gradient_constant(q: f64, operator: &OperatorBounds) -> f64 {
    let powers = exponents(operator.shape).map(|own| if own == q { 1.0 } else { f64::INFINITY });
    Response::dirichlet(operator)
        .to_flux(
            &FluxNorms {
                energy: 1.0,
                powers,
            },
            &[],
        )
        .bound
}

/// Rings of triangles that shrink towards the centre, down to a radius of 1e-8.
fn disc() -> Discretisation {
    let (sectors, rings) = (48, 140);
    let place = |k: usize| {
        let (radius, angle) = (
            1e-8f64.powf((k / sectors) as f64 / rings as f64),
            2.0 * PI * (k % sectors) as f64 / sectors as f64,
        );
        [radius * angle.cos(), radius * angle.sin()]
    };
    let centre = sectors * (rings + 1);
    let mut triangles = Vec::new();
    for k in 0..centre {
        let next = k - k % sectors + (k + 1) % sectors;
        if k / sectors == rings {
            triangles.push([k, next, centre]);
        } else {
            triangles.extend([[k, next, next + sectors], [k, next + sectors, k + sectors]]);
        }
    }
    let points: Vec<_> = (0..centre).map(place).chain([[0.0; 2]]).collect();
    let text = format!("[equation]\ndiffusion = {DIFFUSION}\n[space]\ndegree = 1");
    let job = Problem::from_toml_on(Mesh::from_triangles(&points, &triangles).unwrap(), &text)
        .unwrap()
        .job()
        .unwrap();
    Discretisation::new(&job.model, &job.plan, f64::INFINITY).unwrap()
}

/// On each cell: its area, and the mean and the slope of Green's function.
fn green(disc: &Discretisation) -> Vec<[f64; 3]> {
    let space = &disc.space;
    let load: Vec<f64> = space
        .points
        .iter()
        .map(|&point| f64::from(point == [0.0; 3]))
        .collect();
    let solver = EllipticSolver::new(&disc.matrices.accurate, 0.0, &disc.solver);
    let g = solver.response(&load).unwrap();
    let envelope = crate::fem::Envelope::close(space.element.simplex(), 0);
    let [areas, means, slopes] = [
        space.map(|cell| cell.measure()),
        space.map(|cell| cell.polynomial(&g)[0]),
        space.map(|cell| envelope.max_length(&cell.gradient(cell.polynomial(&g)))),
    ]
    .map(|field| field.by_cell(space));
    (0..areas.len())
        .map(|i| [areas[i], means[i], slopes[i]])
        .collect()
}

#[test]
fn c_q_is_just_above_the_norm_of_the_gradient_of_greens_function() {
    let disc = disc();
    let cells = green(&disc);
    for q in [2.5, 3.0, 4.0, 8.0] {
        let dual = q / (q - 1.0);
        let norm = cells
            .iter()
            .map(|[area, _, slope]| area * (DIFFUSION.sqrt() * slope).powf(dual))
            .sum::<f64>()
            .powf(1.0 / dual);
        let ratio = gradient_constant(
            q,
            &OperatorBounds::plane(disc.space.mesh.measure(), DIFFUSION, 0.0),
        ) / norm;
        assert!((1.0..1.01).contains(&ratio), "q = {q}: {ratio}");
    }
}

#[test]
fn c_q_with_a_reaction_is_above_and_near_that_of_the_whole_plane() {
    // There |∇G| = κ K1(κ r)/(2πa) with κ² = c/a, and K1(x) = ∫ exp(−x cosh t) cosh t dt.
    let bessel = |x: f64| {
        let cosh = (0..2000).map(|i| (0.05 * (f64::from(i) + 0.5)).cosh());
        cosh.map(|cosh| 0.05 * (-x * cosh).exp() * cosh)
            .sum::<f64>()
    };
    let reaction = 700.0;
    let kappa = (reaction / DIFFUSION).sqrt();
    // Hölder's inequality below the level θ loses more as q grows.
    for (q, slack) in [(2.5, 1.35), (3.0, 1.55), (4.0, 1.8), (8.0, 2.15)] {
        let dual = q / (q - 1.0);
        let ring = |i: i32| {
            let r = (0.1 * f64::from(i)).exp() / kappa;
            let slope = kappa * bessel(kappa * r) / (2.0 * PI * DIFFUSION);
            0.1 * 2.0 * PI * r * r * (DIFFUSION.sqrt() * slope).powf(dual)
        };
        let norm = (-800..40).map(ring).sum::<f64>().powf(1.0 / dual);
        let ratio = gradient_constant(q, &OperatorBounds::plane(1e9, DIFFUSION, reaction)) / norm;
        assert!((1.0..slack).contains(&ratio), "q = {q}: {ratio}");
    }
}

#[test]
fn the_response_is_just_above_that_of_sources_around_the_centre() {
    let disc = disc();
    let (space, cells) = (&disc.space, green(&disc));
    let response =
        Response::dirichlet(&OperatorBounds::plane(space.mesh.measure(), DIFFUSION, 0.0));
    for width in [0.01, 0.3, 5.0] {
        let source = |[x, y, _]: [f64; 3]| (-(x * x + y * y) / (width * width)).exp();
        let s = space
            .map(|cell| cell.each(|slot| source(space.place(slot, [1.0 / 3.0, 1.0 / 3.0, 0.0]))));
        let effect: f64 = s
            .by_cell(space)
            .iter()
            .zip(&cells)
            .map(|(s, [area, mean, _])| s * area * mean)
            .sum();
        let ratio = response.to(space, &s).value() / effect;
        assert!((1.0..1.05).contains(&ratio), "width {width}: {ratio}");
    }
}

#[test]
fn the_constants_of_a_solid_are_those_of_the_ball() {
    // For the centre G = (1/r − 1)/(4πa). The shells crowd towards it.
    let (ball, count) = (OperatorBounds::unit_ball(DIFFUSION), 40_000);
    let integral = |radius: f64, f: &dyn Fn(f64) -> f64| {
        let shell = |i: i32| {
            let r = radius * (-0.005 * (f64::from(i) + 0.5)).exp();
            0.005 * 4.0 * PI * r.powi(3) * f(r)
        };
        (0..count).map(shell).sum::<f64>()
    };
    for q in exponents(ball.shape) {
        let dual = q / (q - 1.0);
        let slope = |r: f64| (DIFFUSION.sqrt() / (4.0 * PI * DIFFUSION * r * r)).powf(dual);
        let ratio = gradient_constant(q, &ball) / integral(1.0, &slope).powf(1.0 / dual);
        assert!((1.0..1.001).contains(&ratio), "q = {q}: {ratio}");
    }
    for radius in [0.01, 0.3, 1.0] {
        let exact = integral(radius, &|r| (1.0 / r - 1.0) / (4.0 * PI * DIFFUSION));
        let ratio = Response::dirichlet(&ball).gamma(4.0 / 3.0 * PI * radius.powi(3)) / exact;
        assert!((ratio - 1.0).abs() < 1e-4, "radius {radius}: {ratio}");
    }
}
