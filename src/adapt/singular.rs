//! Vertices at which the solution is singular, and the grading of the mesh towards them.
//!
//! There the error falls slowly, and only the cells at the vertex need tens of bisections. In a
//! solid, whole edges are singular too.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::PI;

use super::marking::too_small;
use super::ridges::{Angle, Ends, VertexKey, key_of, wedges, wedges_along};
use crate::estimate::TermIndicators;
use crate::mesh::Mesh;

/// A vertex is singular if its cells exceed those around them by this factor.
const ISOLATION: f64 = 6.0;
/// The same for a corner of the boundary, where that is to be expected.
const CORNER_ISOLATION: f64 = 3.0;
/// The order in h that is assumed where no angle tells it: that of an L-shaped corner.
const ORDER: f64 = 2.0 / 3.0;
/// One pass halves h at a vertex at most this often, since the order is only a guess.
const MOST_HALVINGS: f64 = 8.0;
/// The same along an edge of a solid, where each halving doubles the cells.
const MOST_AT_EDGE: f64 = 2.0;

/// For each singular vertex, the halvings of h that it needs.
#[derive(Default)]
pub(super) struct Singularities(HashMap<VertexKey, f64>);

/// The ridges at which the boundary bends, with the order π/ω that their angle ω allows. The convex
/// edges of a solid are left out, since a coarse mesh has few cells that touch none.
fn bends(mesh: &Mesh) -> Vec<(Ends, f64)> {
    let mut angles = BTreeMap::<Ends, Angle>::new();
    let mut on_boundary = vec![false; mesh.vertex_count()];
    for facet in mesh.boundary() {
        for wedge in wedges_along(mesh, facet.cell as usize, facet.facet as usize) {
            angles.entry(wedge.ends).or_default();
            on_boundary[wedge.ends[0] as usize] = true;
        }
    }
    let all = (0..mesh.cell_count()).flat_map(|cell| wedges(mesh, cell));
    for wedge in all.filter(|wedge| on_boundary[wedge.ends[0] as usize]) {
        angles
            .entry(wedge.ends)
            .and_modify(|angle| angle.add(mesh, wedge));
    }
    let counts = |angle: &Angle| match mesh.is_solid() {
        true => angle.size > PI && !angle.is(PI),
        false => !angle.is(PI) && !angle.is(2.0 * PI),
    };
    (angles.into_iter().filter(|(_, angle)| counts(angle)))
        .map(|(ends, angle)| (ends, PI / angle.size))
        .collect()
}

/// For each vertex, the least order of the bends that it lies on.
fn corner_orders(mesh: &Mesh) -> Vec<Option<f64>> {
    let mut orders = vec![None; mesh.vertex_count()];
    for (ends, order) in bends(mesh) {
        for vertex in ends {
            let least = &mut orders[vertex as usize];
            *least = Some(least.map_or(order, |least| order.min(least)));
        }
    }
    orders
}

impl Singularities {
    /// Adds the vertices whose cells stand out in `term`, so that together they will be below
    /// `target`. Gives the term of the other cells.
    pub fn take_from(&mut self, mesh: &Mesh, term: &TermIndicators, target: f64) -> TermIndicators {
        let orders = corner_orders(mesh);
        let mut stars = vec![Vec::new(); mesh.vertex_count()];
        for cell in 0..mesh.cell_count() {
            mesh.cell(cell)
                .iter()
                .for_each(|&vertex| stars[vertex as usize].push(cell));
        }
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
                .flat_map(|&other| &stars[other as usize]);
            let isolation = if is_corner {
                CORNER_ISOLATION
            } else {
                ISOLATION
            };
            let own = (star.iter()).fold(0.0, |top, &cell| term.values[cell].max(top));
            let is_no_rival = |&cell: &usize| {
                own > isolation * term.values[cell]
                    || star.contains(&cell)
                    || is_corner && at_corner(cell)
            };
            (own > 0.01 * target && around.all(is_no_rival)).then_some((vertex, own))
        };
        let found: Vec<_> = (0..stars.len()).filter_map(candidate).collect();
        let threshold = target / term.norm.of([(1.0, 2.0 * found.len() as f64)].into_iter());
        let mut values = term.values.clone();
        for (vertex, value) in found {
            let needed = (value / threshold).log2() / orders[vertex].unwrap_or(ORDER);
            let is_on_edge = mesh.is_solid() && orders[vertex].is_some();
            let most = if is_on_edge {
                MOST_AT_EDGE
            } else {
                MOST_HALVINGS
            };
            let halvings = self.0.entry(key_of(mesh, vertex as u32)).or_default();
            *halvings = halvings.max(needed.min(most));
            stars[vertex].iter().for_each(|&cell| values[cell] = 0.0);
        }
        // The other vertices on edges need nothing, and must not be taken for new ones.
        for vertex in (0..orders.len()).filter(|&vertex| orders[vertex].is_some()) {
            self.0.entry(key_of(mesh, vertex as u32)).or_default();
        }
        let total = term.norm.of(values.iter().map(|&value| (value, 1.0)));
        TermIndicators {
            total,
            values,
            ..*term
        }
    }

    /// Gives each new vertex on an edge of a solid what its neighbours along that edge need.
    fn spread_along_edges(needs: &mut HashMap<VertexKey, f64>, mesh: &Mesh) {
        let edges = bends(mesh);
        loop {
            let mut new = HashMap::<VertexKey, f64>::new();
            for &([a, b], _) in &edges {
                let [a, b] = [a, b].map(|vertex| key_of(mesh, vertex));
                for (from, to) in [(a, b), (b, a)] {
                    if let (Some(&need), None) = (needs.get(&from), needs.get(&to)) {
                        let inherited = new.entry(to).or_default();
                        *inherited = inherited.max(need);
                    }
                }
            }
            if new.is_empty() {
                return;
            }
            needs.extend(new);
        }
    }

    /// Bisects the cells at those vertices again and again, but not those that are too small.
    /// Edges can take any number of cells, so the grading of a solid ends while it still `fits`.
    pub fn grade(&self, mut mesh: Mesh, fits: impl Fn(&Mesh) -> bool) -> Mesh {
        let mut needs = self.0.clone();
        // Two bisections at once would also cut the far edges, and double the number of new cells.
        for bisection in 0..MOST_HALVINGS as usize * mesh.dimension() {
            let halvings = bisection as f64 / mesh.dimension() as f64;
            if !needs.values().any(|&needed| needed > halvings) {
                break;
            }
            if mesh.is_solid() {
                Self::spread_along_edges(&mut needs, &mesh);
            }
            let is_wanted = |vertex: u32| needs.get(&key_of(&mesh, vertex)) > Some(&halvings);
            let is_wanted: Vec<bool> = (0..mesh.vertex_count() as u32).map(is_wanted).collect();
            let wanted = |&vertex: &u32| is_wanted[vertex as usize];
            let marks: Vec<u8> = too_small(&mesh)
                .iter()
                .enumerate()
                .map(|(cell, small)| u8::from(!small && mesh.cell(cell).iter().any(wanted)))
                .collect();
            if marks.iter().all(|&mark| mark == 0) {
                break;
            }
            let finer = mesh.bisected(&marks);
            if mesh.is_solid() && !fits(&finer) {
                break;
            }
            mesh = finer;
        }
        mesh
    }
}
