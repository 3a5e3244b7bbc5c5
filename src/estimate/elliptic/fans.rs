//! Transfers across the spokes around each vertex that cancel the residual's moments
//! (guarantee.md, step 5.2).

use std::collections::HashSet;

use rayon::prelude::*;

use crate::fem::{
    Blockwise, CellField, CellValues, Facet, Gather, Pointwise, Samples, Space, Stored,
};

/// The fans that one thread balances at a time.
const FANS_PER_TASK: usize = 2048;

/// The triangles around each vertex, in order. A vertex where the domain is pinched has several fans.
///
/// A walk round the vertex z of a cell enters that cell by edge z + 2, and leaves it by edge z + 1.
pub(super) struct Fans {
    /// The corners of one fan after the other.
    corners: Vec<Corner>,
    /// The last only marks the end.
    fans: Vec<Fan>,
    /// For each vertex of each cell, the place among the transfers of the one on entering.
    places: Blockwise<[Gather; 3]>,
}

#[derive(Clone, Copy)]
struct Corner {
    /// 4 · slot + vertex
    place: u32,
    /// Its share of 1/a in the fan.
    cost: f32,
}

#[derive(Clone, Copy)]
struct Fan {
    first_corner: u32,
    first: Spoke,
    last: Spoke,
}

/// The edge by which a walk enters or leaves its fan.
#[derive(Clone, Copy, PartialEq)]
enum Spoke {
    /// The fan is closed.
    Inner,
    /// It takes any transfer.
    Dirichlet,
    /// It takes none.
    Wall,
}

impl Fans {
    /// Transfers go where the `diffusion` is large, as they cost least there.
    pub fn new(space: &Space, diffusion: &CellField, walls: &[Facet]) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let mesh = &space.mesh;
        let walls: HashSet<_> = walls.iter().map(|wall| (wall.cell, wall.side)).collect();
        let mut places = vec![UNSEEN; 3 * mesh.cell_count()];
        let (mut corners, mut fans, mut costs) =
            (Vec::with_capacity(places.len()), Vec::new(), Vec::new());
        // Open fans must be walked from their boundary edge, so they come first.
        let open = (mesh.boundary().iter())
            .filter(|facet| {
                mesh.joined(facet.cell as usize, facet.facet.into())
                    .is_none()
            })
            .map(|facet| (facet.cell as usize, (facet.facet as usize + 1) % 3, false));
        let closed = (0..3 * mesh.cell_count()).map(|corner| (corner / 3, corner % 3, true));
        for (cell, z, is_closed) in open.chain(closed) {
            let spoke = |cell: usize, edge: usize| match is_closed {
                true => Spoke::Inner,
                false if walls.contains(&(cell, edge % 3)) => Spoke::Wall,
                false => Spoke::Dirichlet,
            };
            let (first, mut next, mut last) = (corners.len(), Some((cell, z)), Spoke::Inner);
            while let Some((cell, z)) = next.filter(|&(cell, z)| places[3 * cell + z] == UNSEEN) {
                let slot = space.slot_of(cell);
                places[3 * cell + z] = (corners.len() + fans.len()) as u32;
                corners.push(Corner {
                    place: (4 * slot + z) as u32,
                    cost: 0.0,
                });
                last = spoke(cell, z + 1);
                costs.push(1.0 / diffusion.by_slot()[slot]);
                next = mesh
                    .joined(cell, (z + 1) % 3)
                    .map(|(cell, edge)| (cell, (edge + 1) % 3));
            }
            if !costs.is_empty() {
                let total: f64 = costs.iter().sum();
                for (corner, cost) in corners[first..].iter_mut().zip(costs.drain(..)) {
                    corner.cost = (cost / total) as f32;
                }
                fans.push(Fan {
                    first_corner: first as u32,
                    first: spoke(cell, z + 2),
                    last,
                });
            }
        }
        // Two zeros follow the transfers of all fans.
        let zeros = corners.len() + fans.len();
        fans.push(Fan {
            first_corner: corners.len() as u32,
            first: Spoke::Inner,
            last: Spoke::Inner,
        });
        let gather = |cell: &CellValues, z| {
            Gather::new(cell, zeros, |slot| {
                places[3 * space.cell_in(slot) + z] as usize
            })
        };
        Self {
            corners,
            fans,
            places: space.map(|cell| [0, 1, 2].map(|z| gather(cell, z))),
        }
    }

    /// The smallest transfers that cancel the `moments`. Each fan has one on entering each cell, and
    /// one on leaving the last.
    pub fn balance(&self, moments: &Stored<Pointwise>) -> Vec<f64> {
        let count = self.fans.len() - 1;
        let start = |fan: usize| self.fans[fan].first_corner as usize + fan;
        let mut transfers = vec![0.0; start(count) + 2];
        let mut rest = &mut transfers[..];
        let tasks: Vec<_> = ((0..count).step_by(FANS_PER_TASK))
            .map(|first| {
                let fans = first..count.min(first + FANS_PER_TASK);
                let own;
                (own, rest) =
                    std::mem::take(&mut rest).split_at_mut(start(fans.end) - start(first));
                (fans, own)
            })
            .collect();
        tasks.into_par_iter().for_each(|(fans, own)| {
            let offset = start(fans.start);
            fans.for_each(|fan| {
                self.walk(
                    fan,
                    moments,
                    &mut own[start(fan) - offset..start(fan + 1) - offset],
                )
            });
        });
        transfers
    }

    /// Walks round one fan. Unless a wall fixes it, the free constant makes the weighted mean of its
    /// `transfers` zero.
    fn walk(&self, fan: usize, moments: &Stored<Pointwise>, transfers: &mut [f64]) {
        let corners = &self.corners[self.fans[fan].first_corner as usize..][..transfers.len() - 1];
        let (mut sum, mut start) = (0.0, 0.0);
        for (corner, kept) in corners.iter().zip(&mut transfers[1..]) {
            let (slot, z) = (corner.place as usize / 4, corner.place as usize % 4);
            *kept = moments.value(slot, z);
            start += f64::from(corner.cost) * (sum + *kept / 2.0);
            sum += *kept;
        }
        let Fan { first, last, .. } = self.fans[fan];
        transfers[0] = match (first, last) {
            (Spoke::Wall, _) => 0.0,
            (_, Spoke::Wall) => sum,
            _ => start,
        };
        for i in 1..transfers.len() {
            transfers[i] = transfers[i - 1] - transfers[i];
        }
        // The last cell keeps what round-off leaves over.
        match last {
            Spoke::Inner => transfers[corners.len()] = start,
            Spoke::Wall => transfers[corners.len()] = 0.0,
            Spoke::Dirichlet => {}
        }
    }

    /// What the cells get across each edge, from the fans of both its ends.
    #[inline(always)]
    pub fn across_edges(&self, cell: &CellValues, transfers: &[f64], out: &mut Samples) {
        let places = self.places.on(cell);
        let (entering, leaving) = (transfers, &transfers[1..]);
        for (e, [from, to]) in [[1, 2], [2, 0], [0, 1]].into_iter().enumerate() {
            out[e] = places[to].read(leaving) - places[from].read(entering);
        }
    }
}
