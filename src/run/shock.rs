//! Whether the initial value grossly violates the condition a ∇u·n + α u = q on a wall.
//!
//! Slopes come from u0 itself and not from u_h^0, so that a coarse mesh makes no shock.

use crate::error::Result;
use crate::fem::{Facet, SamplePoints, Space, between};
use crate::forms::Boundary;
use crate::linear::{dot, max_norm};
use crate::mesh::{Point, Shape};
use crate::problem::{Diffusion, Material, Model};

/// The two sides of the condition may differ by this part of their sizes, as on a polygon that
/// stands for a curved wall.
const GROSS: f64 = 0.1;
/// Fluxes below this part of what u0 drives through the whole body do not count.
const SLIGHT: f64 = 1e-2;
/// Nor do those below this part of q at later times, or of α u0.
const NOISE: f64 = 1e-9;
/// The distance between the samples of a slope, as a part of the cell's height.
const SPACING: f64 = 1e-3;

/// The outer normal of a facet, and the distance of its cell's centroid.
fn normal_and_depth(space: &Space, facet: &Facet) -> (Point, f64) {
    let centroid = space.place(
        space.slot_of(facet.cell),
        space.element.simplex().centroid(),
    );
    let [from, to] = facet.vertices;
    let normal = match space.mesh.shape() {
        Shape::Interval => [1.0, 0.0],
        Shape::Triangle => [to[1] - from[1], from[0] - to[0]].map(|side| side / facet.measure),
    };
    let depth = dot(&normal, &from) - dot(&normal, &centroid);
    (normal.map(|entry| entry * depth.signum()), depth.abs())
}

/// a n
fn conormal(diffusion: &Diffusion, at: Point, [nx, ny]: Point) -> Result<Point> {
    let entries = diffusion.entries().iter().map(|entry| entry.at(at, 0.0));
    let a = entries.collect::<Result<Vec<_>>>()?;
    Ok(match diffusion {
        Diffusion::Scalar(_) => [a[0] * nx, a[0] * ny],
        Diffusion::Tensor(_) => [a[0] * nx + a[1] * ny, a[1] * nx + a[2] * ny],
    })
}

/// u0 at a point of a wall.
struct Trace {
    value: f64,
    /// a ∇u0·n
    flux: f64,
    /// |a n|
    diffusion: f64,
    /// What round-off may add to the flux.
    noise: f64,
}

fn trace(material: &Material, at: Point, normal: Point, depth: f64) -> Result<Trace> {
    let conormal = conormal(&material.diffusion, at, normal)?;
    let (diffusion, spacing) = (dot(&conormal, &conormal).sqrt(), SPACING * depth);
    let inside = std::array::from_fn(|axis| at[axis] - spacing * conormal[axis] / diffusion);
    let u0 = |steps: f64| material.initial.at(between(at, inside, steps), 0.0);
    let value = u0(0.0)?;
    let slope = (2.0 * (value - u0(1.0)?) - 0.5 * (value - u0(2.0)?)) / spacing;
    Ok(Trace {
        value,
        flux: diffusion * slope,
        diffusion,
        noise: 16.0 * f64::EPSILON * diffusion * value.abs() / spacing,
    })
}

/// `interpolant` is u0 at the nodes, and `end` is T.
pub(super) fn at_a_wall(
    model: &Model,
    space: &Space,
    Boundary { walls, .. }: &Boundary,
    interpolant: &[f64],
    end: f64,
) -> Result<bool> {
    if walls.is_empty() {
        return Ok(false);
    }
    let (fluxes, later) = (walls.fluxes(0.0)?, walls.fluxes(0.382 * end));
    let least_flux = NOISE * later.map_or(0.0, |later| max_norm(&later));
    let extreme =
        |pick: fn(f64, f64) -> f64| interpolant.iter().copied().fold(interpolant[0], pick);
    let mean_slope = (extreme(f64::max) - extreme(f64::min)) / space.mesh.diameter();
    let is_violated = |facet: &Facet, alpha: &[f64], q: &[f64]| {
        let material = &model.materials[space.material_in(space.slot_of(facet.cell))];
        let (normal, depth) = normal_and_depth(space, facet);
        let rule = &space.element.facet_rule.points;
        let points = SamplePoints::on_facets(&material.initial, std::slice::from_ref(facet), rule);
        (0..alpha.len()).any(|i| {
            // A datum that fails here fails with a better message where it is needed.
            trace(material, points.point(i), normal, depth).is_ok_and(|u0| {
                let entering = q[i] - alpha[i] * u0.value;
                let allowed = GROSS * (u0.flux.abs() + entering.abs())
                    + SLIGHT * u0.diffusion * mean_slope
                    + NOISE * (alpha[i] * u0.value).abs();
                (u0.flux - entering).abs() > allowed + u0.noise + least_flux
            })
        })
    };
    let mut facets = walls.with_alpha().zip(walls.with(&fluxes));
    Ok(facets.any(|((facet, alpha), (_, q))| is_violated(facet, alpha, q)))
}
