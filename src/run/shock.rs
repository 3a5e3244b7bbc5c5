//! Whether the initial value grossly violates the condition a ∇u·n + α u = q on a wall.
//!
//! Slopes come from u0 itself and not from u_h^0, so that a coarse mesh makes no shock.

use nalgebra::{Matrix3, Vector3};

use crate::error::Result;
use crate::fem::{Facet, Space, between, positions};
use crate::forms::Discretisation;
use crate::linear::{dot, extremes, max_norm};
use crate::mesh::{AXES, Point, Shape};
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

/// The outer normal at a reference `point` of a facet, and about the distance of its cell's centroid.
fn normal_and_depth(space: &Space, facet: &Facet, point: Point) -> (Point, f64) {
    let (mesh, [a, b, c]) = (&space.mesh, facet.vertices.map(Vector3::from));
    let normal_under = |map: Matrix3<f64>| match mesh.shape() {
        Shape::Interval => Vector3::x(),
        Shape::Triangle => (map * (b - a)).cross(&Vector3::z()).normalize(),
        Shape::Tetrahedron => (map * (b - a)).cross(&(map * (c - a))).normalize(),
    };
    let opposite = Vector3::from(mesh.twin()[mesh.cell(facet.cell)[facet.side] as usize]);
    let mut normal = normal_under(Matrix3::identity());
    let depth = normal.dot(&(a - opposite)) / (mesh.dimension() + 1) as f64;
    if let Some(patch) = mesh.patch(facet.cell) {
        let jacobian = patch.jacobian((a + (b - a) * point[0] + (c - a) * point[1]).into());
        normal = normal_under(Matrix3::from_fn(|i, j| jacobian[i][j]));
    }
    ((normal * depth.signum()).into(), depth.abs())
}

/// a n
fn conormal(diffusion: &Diffusion, at: Point, normal: Point) -> Result<Point> {
    let (entries, mut conormal) = (diffusion.entries(), [0.0; AXES]);
    if let [a] = entries {
        let a = a.at(at, 0.0)?;
        return Ok(normal.map(|entry| a * entry));
    }
    for (entry, &[i, j]) in entries.iter().zip(positions(entries.len())) {
        let a = entry.at(at, 0.0)?;
        conormal[i] += a * normal[j];
        if i != j {
            conormal[j] += a * normal[i];
        }
    }
    Ok(conormal)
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
    discretisation: &Discretisation,
    interpolant: &[f64],
    end: f64,
) -> Result<bool> {
    let (space, walls) = (&*discretisation.space, &discretisation.boundary.walls);
    if walls.is_empty() {
        return Ok(false);
    }
    let (mut fluxes, later) = (walls.fluxes(0.0)?, walls.fluxes(0.382 * end));
    if let Some(varying) = &discretisation.varying {
        let excess = varying.wall_fluxes(0.0, interpolant)?;
        (fluxes.iter_mut().zip(excess)).for_each(|(flux, excess)| *flux += excess);
    }
    let least_flux = NOISE * later.map_or(0.0, |later| max_norm(&later));
    let [least, most] = extremes(interpolant);
    let mean_slope = (most - least) / space.mesh.diameter();
    let is_violated = |facet: &Facet, alpha: &[f64], q: &[f64]| {
        let material = &model.materials[space.material_in(space.slot_of(facet.cell))];
        let points = &space.element.facet_rule.points;
        // α has the stretch of the surface as a factor. An axis has no surface, and no condition.
        let stretch = facet.stretch(points);
        let stretch = |i: usize| stretch.as_ref().map_or(1.0, |stretch| stretch[i]);
        let jumps: Vec<f64> = (facet.trace(space, &space.element.traces, interpolant)).collect();
        (0..alpha.len()).filter(|&i| stretch(i) > 0.0).any(|i| {
            let alpha = alpha[i] / stretch(i);
            let (normal, depth) = normal_and_depth(space, facet, points[i]);
            // A datum that fails here fails with a better message where it is needed.
            trace(material, facet.place(points[i]), normal, depth).is_ok_and(|u0| {
                let entering = q[i]
                    - alpha
                        * if facet.is_contact() {
                            jumps[i]
                        } else {
                            u0.value
                        };
                let allowed = GROSS * (u0.flux.abs() + entering.abs())
                    + SLIGHT * u0.diffusion * mean_slope
                    + NOISE * (alpha * u0.value).abs();
                (u0.flux - entering).abs() > allowed + u0.noise + least_flux
            })
        })
    };
    let mut facets = walls.with_alpha().zip(walls.with(&fluxes));
    Ok(facets.any(|((facet, alpha), (_, q))| is_violated(facet, alpha, q)))
}
