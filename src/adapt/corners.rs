//! The vertices at which the geometry alone makes the solution singular, like r^λ.
//!
//! There the error of degree p falls only as (h/p²)^λ, so a companion needs smaller cells as well.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;

use super::marking::too_small;
use crate::mesh::{AXES, Mesh, Point, Shape};
use crate::problem::{Condition, Model};

/// At a corner, the companion's error should be this fraction of the run's.
const AIM: f64 = 0.15;
/// Angles that differ by less than this are the same, but for the rounding of the vertices.
const SAME_ANGLE: f64 = 1e-3;
/// λ where more than two materials or sectors meet. It depends on the contrasts, and can be lower.
const JUNCTION_ORDER: f64 = 0.4;

/// What meets at a vertex of the boundary or of an interface.
#[derive(Default)]
struct Star {
    /// The conditions of its boundary edges.
    conditions: Vec<usize>,
    /// The number of its edges between two materials.
    interfaces: usize,
    /// The angle that each material fills.
    angles: Vec<f64>,
}

impl Star {
    /// λ, unless the solution is smooth on each cell here.
    fn order(&self, model: &Model) -> Option<f64> {
        let widest = self.angles.iter().copied().fold(0.0, f64::max);
        let is_straight = (widest - PI).abs() < SAME_ANGLE;
        let is_fixed =
            |part: usize| matches!(model.conditions[part].condition, Condition::Value(_));
        match (&self.conditions[..], self.interfaces) {
            (&[a, b], 0) if is_fixed(a) != is_fixed(b) => Some(PI / (2.0 * widest)),
            (&[a, b], 0) => (a != b || !is_straight).then_some(PI / widest),
            // To its neighbour, a much better conductor is like a prescribed value.
            ([_, _], 1) => Some(PI / (2.0 * widest)),
            ([], 2) => (!is_straight).then_some(PI / widest),
            _ => Some(JUNCTION_ORDER),
        }
    }
}

/// The halvings of h that a corner of this `order` needs, if the degree grows by the factor `gain`.
fn halvings(order: f64, gain: f64) -> f64 {
    -AIM.log2() / order - 2.0 * gain.log2()
}

fn stars_of_triangles(model: &Model, mesh: &Mesh) -> HashMap<u32, Star> {
    let material = |cell: usize| model.material_of_label[mesh.cell_label(cell)];
    let others = |cell: usize, i: usize| [1, 2].map(|turn| mesh.cell(cell)[(i + turn) % 3]);
    let corners = || (0..mesh.cell_count()).flat_map(|cell| (0..3).map(move |i| (cell, i)));
    let mut stars = HashMap::<u32, Star>::new();
    for facet in mesh.boundary() {
        for vertex in others(facet.cell as usize, facet.facet as usize) {
            let part = model.condition_of_label[facet.label as usize];
            stars.entry(vertex).or_default().conditions.push(part);
        }
    }
    for (cell, facet) in corners() {
        if (mesh.neighbour(cell, facet)).is_some_and(|(other, _)| material(other) < material(cell))
        {
            for vertex in others(cell, facet) {
                stars.entry(vertex).or_default().interfaces += 1;
            }
        }
    }
    for (cell, i) in corners() {
        let vertex = mesh.cell(cell)[i];
        if let Some(star) = stars.get_mut(&vertex) {
            star.angles.resize(model.materials.len(), 0.0);
            star.angles[material(cell)] += mesh.angle(cell, i);
        }
    }
    stars
}

/// The bisections that each corner needs, by the bits of its coordinates, which refinement keeps.
fn needs(model: &Model, mesh: &Mesh, gain: f64) -> HashMap<[u64; AXES], usize> {
    let stars = match mesh.shape() {
        Shape::Interval => HashMap::new(),
        Shape::Triangle => stars_of_triangles(model, mesh),
    };
    let need = |(vertex, star): (u32, Star)| {
        let bisections = halvings(star.order(model)?, gain) * mesh.dimension() as f64;
        let place = mesh.points()[vertex as usize].map(f64::to_bits);
        Some((place, bisections.round() as usize))
    };
    stars.into_iter().filter_map(need).collect()
}

/// Grades `mesh` towards its corners for a degree that is `gain` times the run's, within `most_cells`.
pub(super) fn graded_at_corners(
    model: &Model,
    mut mesh: Arc<Mesh>,
    gain: f64,
    most_cells: usize,
) -> Arc<Mesh> {
    let needs = needs(model, &mesh, gain);
    // The sharpest corners begin, so the many blunt ones of a round hole cannot crowd them out.
    for level in (1..=needs.values().copied().max().unwrap_or(0)).rev() {
        let is_due = |point: &Point| needs.get(&point.map(f64::to_bits)) >= Some(&level);
        let due: Vec<bool> = mesh.points().iter().map(is_due).collect();
        let touches = |cell: usize| mesh.cell(cell).iter().any(|&vertex| due[vertex as usize]);
        let marks: Vec<u8> = (too_small(&mesh).into_iter().enumerate())
            .map(|(cell, is_small)| u8::from(!is_small && touches(cell)))
            .collect();
        let finer = mesh.bisected(&marks);
        if finer.cell_count() > most_cells {
            break;
        }
        mesh = Arc::new(finer);
    }
    mesh
}
