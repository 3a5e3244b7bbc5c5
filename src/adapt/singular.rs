//! Vertices at which the solution is singular, and the grading of the mesh towards them.
//!
//! There the error falls slowly, and only the cells at the vertex need tens of bisections.

use std::collections::HashMap;
use std::f64::consts::PI;

use crate::estimate::TermIndicators;
use crate::mesh::{AXES, Mesh, Shape};

/// A vertex is singular if its cells exceed those around them by this factor.
const ISOLATION: f64 = 6.0;
/// The same for a corner of the boundary, where that is to be expected.
const CORNER_ISOLATION: f64 = 3.0;
/// The order in h that is assumed where no angle tells it: that of an L-shaped corner.
const ORDER: f64 = 2.0 / 3.0;
/// One pass halves h at a vertex at most this often, since the order is only a guess.
const MOST_HALVINGS: f64 = 8.0;

/// For each singular vertex, the halvings of h that it needs.
#[derive(Default)]
pub(super) struct Singularities(HashMap<[u64; AXES], f64>);

/// For each vertex that is a corner of the boundary, the order π/ω that its angle ω allows.
fn corner_orders(mesh: &Mesh) -> Vec<Option<f64>> {
    match mesh.shape() {
        Shape::Interval => vec![None; mesh.points().len()],
        Shape::Triangle => polygon_corner_orders(mesh),
    }
}

fn polygon_corner_orders(mesh: &Mesh) -> Vec<Option<f64>> {
    let mut angles = vec![0.0; mesh.points().len()];
    for cell in 0..mesh.cell_count() {
        for i in 0..3 {
            angles[mesh.cell(cell)[i] as usize] += mesh.angle(cell, i);
        }
    }
    let order = |angle: f64| (angle.sin().abs() > 1e-3).then_some(PI / angle);
    angles.into_iter().map(order).collect()
}

impl Singularities {
    /// Adds the vertices whose cells stand out in `term`, so that together they will be below
    /// `target`. Gives the term of the other cells.
    pub fn take_from(&mut self, mesh: &Mesh, term: &TermIndicators, target: f64) -> TermIndicators {
        let orders = corner_orders(mesh);
        let mut stars = vec![Vec::new(); mesh.points().len()];
        for cell in 0..mesh.cell_count() {
            mesh.cell(cell)
                .iter()
                .for_each(|&vertex| stars[vertex as usize].push(cell));
        }
        let largest = |cells: &mut dyn Iterator<Item = &usize>| {
            cells.fold(0.0, |top, &cell| term.values[cell].max(top))
        };
        // Around a round hole, the neighbours of a corner are corners too.
        let at_corner = |cell: usize| {
            mesh.cell(cell)
                .iter()
                .any(|&v| orders[v as usize].is_some())
        };
        let candidate = |vertex: usize| {
            let (star, is_corner) = (&stars[vertex], orders[vertex].is_some());
            let mut around = star
                .iter()
                .flat_map(|&cell| mesh.cell(cell))
                .flat_map(|&other| &stars[other as usize])
                .filter(|&&cell| !(star.contains(&cell) || is_corner && at_corner(cell)));
            let isolation = if is_corner {
                CORNER_ISOLATION
            } else {
                ISOLATION
            };
            let own = largest(&mut star.iter());
            (own > 0.01 * target && own > isolation * largest(&mut around)).then_some((vertex, own))
        };
        let found: Vec<_> = (0..stars.len()).filter_map(candidate).collect();
        let threshold = target / term.norm.of([(1.0, 2.0 * found.len() as f64)].into_iter());
        let mut values = term.values.clone();
        for (vertex, value) in found {
            let needed = (value / threshold).log2() / orders[vertex].unwrap_or(ORDER);
            let halvings = self
                .0
                .entry(mesh.points()[vertex].map(f64::to_bits))
                .or_default();
            *halvings = halvings.max(needed.min(MOST_HALVINGS));
            stars[vertex].iter().for_each(|&cell| values[cell] = 0.0);
        }
        let total = term.norm.of(values.iter().map(|&value| (value, 1.0)));
        TermIndicators {
            total,
            values,
            ..*term
        }
    }

    /// Bisects the cells at those vertices again and again, but not those that are `too_small`.
    pub fn grade(&self, mut mesh: Mesh, too_small: impl Fn(&Mesh) -> Vec<bool>) -> Mesh {
        // Two bisections at once would also cut the far edges, and double the number of new cells.
        for bisection in 0..MOST_HALVINGS as usize * mesh.dimension() {
            let halvings = bisection as f64 / mesh.dimension() as f64;
            let wanted = |&vertex: &u32| {
                self.0
                    .get(&mesh.points()[vertex as usize].map(f64::to_bits))
                    .is_some_and(|&needed| needed > halvings)
            };
            let marks: Vec<u8> = too_small(&mesh)
                .iter()
                .enumerate()
                .map(|(cell, small)| u8::from(!small && mesh.cell(cell).iter().any(wanted)))
                .collect();
            if marks.iter().all(|&mark| mark == 0) {
                break;
            }
            mesh = mesh.bisected(&marks);
        }
        mesh
    }
}
