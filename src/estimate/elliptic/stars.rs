//! Transfers across the faces around each vertex of a solid that cancel the residual's moments
//! (guarantee.md, step 5.2).
//!
//! The cells around a vertex form a graph. The flow on it with the least energy comes from a potential,
//! which solves a system with the graph's Laplacian.

use std::collections::HashSet;
use std::ops::Range;

use rayon::prelude::*;

use crate::fem::{
    Blockwise, CellField, CellValues, Facet, Gather, PerCell, Pointwise, Samples, Space, Stored,
};

/// The stars that one thread balances at a time.
const STARS_PER_TASK: usize = 256;

/// The cells around each vertex that are joined through faces. A pinched vertex has several stars.
pub(super) struct Stars {
    /// 4 · slot + vertex, for one star after the other.
    corners: Vec<u32>,
    tasks: Vec<Task>,
    links: Blockwise<Links>,
}

/// Some stars that follow each other.
struct Task {
    corners: Range<usize>,
    laplacians: Vec<Laplacian>,
}

/// Where the potentials of a block's corners and of their neighbours are.
struct Links {
    own: [Gather; 4],
    /// By face, for its three vertices. Beyond the boundary the potential is 0.
    across: [[Gather; 3]; 4],
    conductances: [PerCell; 4],
}

/// The factors L D Lᵀ of a graph's Laplacian.
struct Laplacian {
    /// −L below its diagonal, column by column.
    shares: Vec<f64>,
    /// D⁻¹. It is 0 for the last cell of a star without a Dirichlet face, which keeps what is left over.
    resistances: Vec<f64>,
}

impl Laplacian {
    /// `links` has the conductances between the cells, row by row, and `ground` those to the outside.
    ///
    /// Each pivot is a sum of conductances, so that no contrast makes it cancel.
    fn new(mut links: Vec<f64>, mut ground: Vec<f64>) -> Self {
        let n = ground.len();
        let (mut shares, mut resistances) =
            (Vec::with_capacity(n * (n - 1) / 2), Vec::with_capacity(n));
        for i in 0..n {
            let (done, later) = links.split_at_mut((i + 1) * n);
            let row = &done[i * n..];
            let pivot = ground[i] + row[i + 1..].iter().sum::<f64>();
            resistances.push(if pivot.is_normal() { 1.0 / pivot } else { 0.0 });
            for (j, other) in (i + 1..).zip(later.chunks_mut(n)) {
                let share = row[j] * resistances[i];
                shares.push(share);
                if share > 0.0 {
                    ground[j] += share * ground[i];
                    (other[j + 1..].iter_mut().zip(&row[j + 1..]))
                        .for_each(|(link, via)| *link += share * via);
                }
            }
        }
        Self {
            shares,
            resistances,
        }
    }

    /// Turns the sources into potentials.
    fn solve(&self, values: &mut [f64]) {
        let (n, mut start) = (values.len(), 0);
        for i in 0..n {
            let (source, shares) = (values[i], &self.shares[start..]);
            (values[i + 1..].iter_mut().zip(shares))
                .for_each(|(later, share)| *later += share * source);
            start += n - 1 - i;
        }
        for i in (0..n).rev() {
            start -= n - 1 - i;
            let terms = values[i + 1..].iter().zip(&self.shares[start..]);
            values[i] = values[i] * self.resistances[i]
                + terms.map(|(later, share)| later * share).sum::<f64>();
        }
    }
}

/// The corner at the same vertex beyond face `e`.
fn across(space: &Space, corner: usize, e: usize) -> Option<usize> {
    let (slot, z) = (corner / 4, corner % 4);
    let vertices = |slot| space.mesh.cell(space.cell_in(slot));
    let (other, _) = space.neighbour(slot, e)?;
    if let Some(across) = space.mesh.partner(space.cell_in(slot), e) {
        return Some(4 * other + usize::from(across.corners[z]));
    }
    Some(
        4 * other
            + vertices(other)
                .iter()
                .position(|&vertex| vertex == vertices(slot)[z])?,
    )
}

/// The faces that hold a corner's vertex.
fn faces(corner: usize) -> [usize; 3] {
    [1, 2, 3].map(|turn| (corner + turn) % 4)
}

impl Stars {
    /// Transfers go where the `diffusion` is large, as they cost least there.
    pub fn new(space: &Space, diffusion: &CellField, walls: &[Facet]) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let walls: HashSet<_> = walls.iter().map(|wall| (wall.cell, wall.side)).collect();
        // About the energy that a unit transfer has in a cell.
        let costs = space
            .map(|cell| cell.diameter() / cell.measure() * cell.diameter() / *diffusion.on(cell));
        let conductance = |slot: usize, e: usize| match space.neighbour(slot, e) {
            Some((other, _)) => 1.0 / (costs.by_slot()[slot] + costs.by_slot()[other]),
            None if walls.contains(&(space.cell_in(slot), e)) => 0.0,
            None => 1.0 / costs.by_slot()[slot],
        };
        let mut places = vec![UNSEEN; 4 * costs.by_slot().len()];
        let (mut corners, mut stars) = (Vec::<u32>::new(), Vec::new());
        for seed in space
            .block_slots()
            .flat_map(|slots| 4 * slots.start..4 * slots.end)
        {
            let (first, mut next) = (corners.len(), corners.len());
            let mut found = [Some(seed), None, None];
            loop {
                for corner in found.into_iter().flatten() {
                    if places[corner] == UNSEEN {
                        places[corner] = corners.len() as u32;
                        corners.push(corner as u32);
                    }
                }
                let Some(&corner) = corners.get(next) else {
                    break;
                };
                (found, next) = (
                    faces(corner as usize).map(|e| across(space, corner as usize, e)),
                    next + 1,
                );
            }
            stars.extend((next > first).then_some(first..next));
        }
        let laplacian = |star: &Range<usize>| {
            let n = star.len();
            let (mut links, mut ground) = (vec![0.0; n * n], vec![0.0; n]);
            for (i, corner) in corners[star.clone()]
                .iter()
                .map(|&corner| corner as usize)
                .enumerate()
            {
                for e in faces(corner) {
                    *match across(space, corner, e) {
                        Some(other) => &mut links[i * n + places[other] as usize - star.start],
                        None => &mut ground[i],
                    } += conductance(corner / 4, e);
                }
            }
            Laplacian::new(links, ground)
        };
        let task = |stars: &[Range<usize>]| Task {
            corners: stars[0].start..stars[stars.len() - 1].end,
            laplacians: stars.iter().map(laplacian).collect(),
        };
        // A zero follows the potentials of all stars.
        let gather = |cell: &CellValues, corner: &dyn Fn(usize) -> Option<usize>| {
            Gather::new(cell, corners.len(), |slot| {
                corner(slot).map_or(corners.len(), |corner| places[corner] as usize)
            })
        };
        let links = space.map(|cell| Links {
            own: [0, 1, 2, 3].map(|z| gather(cell, &|slot| Some(4 * slot + z))),
            across: [0, 1, 2, 3]
                .map(|e| faces(e).map(|z| gather(cell, &|slot| across(space, 4 * slot + z, e)))),
            conductances: [0, 1, 2, 3].map(|e| cell.each(|slot| conductance(slot, e))),
        });
        Self {
            tasks: stars.par_chunks(STARS_PER_TASK).map(task).collect(),
            corners,
            links,
        }
    }

    /// The potentials whose flow cancels the `moments`.
    pub fn balance(&self, moments: &Stored<Pointwise>) -> Vec<f64> {
        let of_task = |task: &Task| {
            let moment = |&corner: &u32| moments.value(corner as usize / 4, corner as usize % 4);
            let mut values: Vec<f64> = self.corners[task.corners.clone()]
                .iter()
                .map(moment)
                .collect();
            let mut start = 0;
            for laplacian in &task.laplacians {
                laplacian.solve(&mut values[start..][..laplacian.resistances.len()]);
                start += laplacian.resistances.len();
            }
            values
        };
        let mut parts: Vec<_> = self.tasks.par_iter().map(of_task).collect();
        parts.push(vec![0.0]);
        parts.concat()
    }

    /// What the cells get across each face, from the stars of its three vertices.
    #[inline(always)]
    pub fn across_faces(&self, cell: &CellValues, potentials: &[f64], out: &mut Samples) {
        let links = self.links.on(cell);
        let own = links.own.each_ref().map(|own| own.read(potentials));
        for (e, across) in links.across.iter().enumerate() {
            let mut difference = PerCell::ZERO;
            for (other, z) in across.iter().zip(faces(e)) {
                difference += other.read(potentials) - own[z];
            }
            out[e] = links.conductances[e] * difference;
        }
    }
}
