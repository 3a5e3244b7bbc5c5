//! The corners, and in a solid the edges, at which the geometry alone makes the solution singular, like r^λ.
//!
//! There the error of degree p falls only as (h/p²)^λ, so a companion needs smaller cells as well.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;

use super::marking::too_small;
use super::ridges::{Angle, Ends, VertexKey, key_of, wedges, wedges_along};
use crate::mesh::Mesh;
use crate::problem::{Condition, Model};

/// At a corner, the companion's error should be this fraction of the run's.
const AIM: f64 = 0.15;
/// λ where more than two materials or sectors meet. It depends on the contrasts, and can be lower.
const JUNCTION_ORDER: f64 = 0.4;

/// What meets at a ridge of the boundary or of an interface.
#[derive(Default)]
struct Star {
    /// The conditions of its boundary facets.
    conditions: Vec<usize>,
    /// The number of its facets between two materials.
    interfaces: usize,
    /// The angle that each material fills.
    angles: Vec<Angle>,
}

impl Star {
    /// λ, unless the solution is smooth on each cell here.
    fn order(&self, model: &Model) -> Option<f64> {
        let widest = self
            .angles
            .iter()
            .max_by(|a, b| a.size.total_cmp(&b.size))?;
        let (is_straight, widest) = (widest.is(PI), widest.size);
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

fn stars(model: &Model, mesh: &Mesh) -> HashMap<Ends, Star> {
    let material = |cell: usize| model.material_of_label[mesh.cell_label(cell)];
    let mut stars = HashMap::<Ends, Star>::new();
    for (index, facet) in mesh.boundary().iter().enumerate() {
        for wedge in wedges_along(mesh, facet.cell as usize, facet.facet as usize) {
            let part = model.condition_of(mesh, index);
            stars.entry(wedge.ends).or_default().conditions.push(part);
        }
    }
    for cell in 0..mesh.cell_count() {
        let is_interface = |&facet: &usize| {
            (mesh.neighbour(cell, facet)).is_some_and(|(other, _)| material(other) < material(cell))
        };
        for facet in (0..=mesh.dimension()).filter(is_interface) {
            for wedge in wedges_along(mesh, cell, facet) {
                stars.entry(wedge.ends).or_default().interfaces += 1;
            }
        }
    }
    for wedge in (0..mesh.cell_count()).flat_map(|cell| wedges(mesh, cell)) {
        if let Some(star) = stars.get_mut(&wedge.ends) {
            star.angles.resize(model.materials.len(), Angle::default());
            star.angles[material(wedge.cell)].add(mesh, wedge);
        }
    }
    stars
}

/// The bisections that each vertex on a singular ridge needs.
fn needs(model: &Model, mesh: &Mesh, gain: f64) -> HashMap<VertexKey, usize> {
    let mut needs = HashMap::new();
    for (ends, star) in stars(model, mesh) {
        let Some(order) = star.order(model) else {
            continue;
        };
        let bisections = (halvings(order, gain) * mesh.dimension() as f64).round() as usize;
        for vertex in ends {
            let need = needs.entry(key_of(mesh, vertex)).or_default();
            *need = bisections.max(*need);
        }
    }
    needs
}

/// Grades `mesh` towards its corners for a degree that is `gain` times the run's, within `most_cells`.
pub(super) fn graded_at_corners(
    model: &Model,
    mut mesh: Arc<Mesh>,
    gain: f64,
    most_cells: usize,
) -> Arc<Mesh> {
    let mut needed = needs(model, &mesh, gain);
    // The sharpest corners begin, so the many blunt ones of a round hole cannot crowd them out.
    for level in (1..=needed.values().copied().max().unwrap_or(0)).rev() {
        let is_due = |vertex: u32| needed.get(&key_of(&mesh, vertex)) >= Some(&level);
        let due: Vec<bool> = (0..mesh.vertex_count() as u32).map(is_due).collect();
        let touches = |cell: usize| mesh.cell(cell).iter().any(|&vertex| due[vertex as usize]);
        let marks: Vec<u8> = (too_small(&mesh).into_iter().enumerate())
            .map(|(cell, is_small)| u8::from(!is_small && touches(cell)))
            .collect();
        let finer = mesh.bisected(&marks);
        if finer.cell_count() > most_cells {
            break;
        }
        mesh = Arc::new(finer);
        // The edges have gained vertices.
        if mesh.is_solid() {
            needed = needs(model, &mesh, gain);
        }
    }
    mesh
}
