//! Nested dissection of a graph whose vertices have positions.
//!
//! A cut is a threshold on a key: the vertices below it that have a neighbour at or above it form
//! the separator. Two histograms rate all thresholds at once. The keys are the coordinates along
//! several directions and, where straight cuts are poor (graded, stretched or winding meshes),
//! the distance in the graph from one of its ends. In a solid, the best cut is then thinned.

use super::directions::{BUCKETS, Bounds, DIRECTIONS, Keys};
use super::separator::{cost, is_large_enough, thinned};
use crate::linear::lists::{Lists, NONE, ranked, ranks};
use crate::mesh::Point;
use std::array::from_fn;

/// A piece with fewer vertices is not worth another task.
const PARALLEL_VERTICES: usize = 2000;

/// A leaf or a separator. Groups are listed in post-order, so descendants come right before.
pub(super) struct Group {
    pub vertices: Vec<u32>,
    pub descendants: usize,
}

/// A subgraph in its own numbering.
pub(super) struct Piece {
    pub names: Vec<u32>,
    pub points: Vec<Point>,
    /// Every vertex is among its own neighbours.
    pub neighbours: Lists,
}

struct Cut {
    cost: f64,
    /// The two halves and the separator.
    parts: [Vec<u32>; 3],
}

impl Cut {
    /// Sorts the vertices by their key and their reach, the largest key among their neighbours.
    fn new(
        cost: f64,
        threshold: usize,
        vertices: impl ExactSizeIterator<Item = [usize; 2]>,
    ) -> Self {
        let mut parts: [Vec<u32>; 3] = from_fn(|_| Vec::with_capacity(vertices.len()));
        for ([key, reach], vertex) in vertices.zip(0..) {
            let part = if key >= threshold {
                1
            } else {
                2 * usize::from(reach >= threshold)
            };
            parts[part].push(vertex);
        }
        Self { cost, parts }
    }
}

impl Piece {
    /// Cuts until no piece has more than `leaf_size` vertices, or none can be cut.
    pub(super) fn dissect(self, leaf_size: usize) -> Vec<Group> {
        let size = self.names.len();
        let Some([lower, upper, separator]) = (size > leaf_size).then(|| self.cut()).flatten()
        else {
            return vec![Group {
                vertices: self.names,
                descendants: 0,
            }];
        };
        let half = |part: &[u32]| self.restricted(part).dissect(leaf_size);
        let (mut groups, second) = if size < PARALLEL_VERTICES {
            (half(&lower), half(&upper))
        } else {
            rayon::join(|| half(&lower), || half(&upper))
        };
        groups.extend(second);
        groups.push(Group {
            vertices: ranked(&separator, &self.names).collect(),
            descendants: groups.len(),
        });
        groups
    }

    /// The two halves and the separator.
    fn cut(&self) -> Option<[Vec<u32>; 3]> {
        let size = self.names.len();
        let bounds = Bounds::around(&self.points);
        let section = match bounds.is_flat() {
            true => size.isqrt(),
            false => (size as f64).cbrt().powi(2) as usize,
        };
        // A little more than it costs to halve a square or a cubic grid.
        let fair = cost(size / 2, section, size / 2) * 1.2;
        let straight = (bounds.fans().iter())
            .filter_map(|fan| self.straight_cut(fan.keys(&self.points)))
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        let cut = match straight {
            Some(cut) if cut.cost <= fair => cut,
            straight => (straight.into_iter().chain(self.level_cut()))
                .min_by(|a, b| a.cost.total_cmp(&b.cost))?,
        };
        Some(match bounds.is_flat() {
            true => cut.parts,
            false => thinned(&self.neighbours, cut.parts),
        })
    }

    fn straight_cut(&self, keys: Vec<Keys>) -> Option<Cut> {
        let mut reaches = keys.clone();
        for (vertex, reach) in reaches.iter_mut().enumerate() {
            for &other in self.neighbours.get(vertex) {
                *reach = larger_bytes(*reach, keys[other as usize]);
            }
        }
        let mut counts = [[[0; BUCKETS]; 2]; DIRECTIONS];
        for (key, reach) in keys.iter().zip(&reaches) {
            for (d, [by_key, by_reach]) in counts.iter_mut().enumerate() {
                by_key[usize::from(key[d]) % BUCKETS] += 1;
                by_reach[usize::from(reach[d]) % BUCKETS] += 1;
            }
        }
        let (d, (cost, threshold)) = (counts.iter().enumerate())
            .filter_map(|(d, [by_key, by_reach])| Some((d, best_threshold(by_key, by_reach)?)))
            .min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        let vertices = keys
            .iter()
            .zip(&reaches)
            .map(|(key, reach)| [key[d].into(), reach[d].into()]);
        Some(Cut::new(cost, threshold, vertices))
    }

    fn level_cut(&self) -> Option<Cut> {
        let levels = self.levels(self.levels(0).1).0;
        let mut by_key = vec![0; *levels.iter().max()? as usize + 1];
        let mut by_reach = by_key.clone();
        let vertices: Vec<[usize; 2]> = (levels.iter().enumerate())
            .map(|(vertex, &level)| {
                [
                    level,
                    ranked(self.neighbours.get(vertex), &levels).fold(0, u32::max),
                ]
                .map(|level| level as usize)
            })
            .collect();
        for &[key, reach] in &vertices {
            by_key[key] += 1;
            by_reach[reach] += 1;
        }
        let (cost, threshold) = best_threshold(&by_key, &by_reach)?;
        Some(Cut::new(cost, threshold, vertices.into_iter()))
    }

    /// Breadth-first levels, which run on through all components, and the last vertex reached.
    fn levels(&self, root: usize) -> (Vec<u32>, usize) {
        let size = self.names.len();
        let mut levels = vec![NONE; size];
        let mut queue = Vec::with_capacity(size);
        let (mut done, mut level) = (0, 0);
        for seed in std::iter::once(root).chain(0..size) {
            if levels[seed] == NONE {
                levels[seed] = level;
                queue.push(seed);
            }
            while let Some(&vertex) = queue.get(done) {
                (done, level) = (done + 1, levels[vertex] + 1);
                for &other in self.neighbours.get(vertex) {
                    if levels[other as usize] == NONE {
                        levels[other as usize] = level;
                        queue.push(other as usize);
                    }
                }
            }
        }
        (levels, queue[size - 1])
    }

    fn restricted(&self, part: &[u32]) -> Self {
        let rank = ranks(self.names.len(), part);
        let mut neighbours = Lists::with_capacity(part.len(), 7 * part.len());
        for &vertex in part {
            neighbours.push_ranked(self.neighbours.get(vertex as usize), &rank);
        }
        Self {
            names: part
                .iter()
                .map(|&vertex| self.names[vertex as usize])
                .collect(),
            points: part
                .iter()
                .map(|&vertex| self.points[vertex as usize])
                .collect(),
            neighbours,
        }
    }
}

/// The maximum of bytes below 128, all in one word.
#[inline(always)]
fn larger_bytes(a: [u8; 8], b: [u8; 8]) -> [u8; 8] {
    const TOPS: u64 = 0x8080_8080_8080_8080;
    let (a, b) = (u64::from_ne_bytes(a), u64::from_ne_bytes(b));
    let excess = (a | TOPS) - b;
    let a_wins = excess & TOPS;
    (b + (excess & (a_wins - (a_wins >> 7)))).to_ne_bytes()
}

/// The least cost and its threshold, from the counts of the vertices by their own key and by the
/// largest key among their neighbours.
fn best_threshold(by_key: &[u32], by_reach: &[u32]) -> Option<(f64, usize)> {
    let size = by_key.iter().sum::<u32>() as usize;
    let (mut below, mut lower) = (0, 0);
    (1..by_key.len())
        .filter_map(|threshold| {
            below += by_key[threshold - 1] as usize;
            lower += by_reach[threshold - 1] as usize;
            let upper = size - below;
            is_large_enough(lower.min(upper), size)
                .then(|| (cost(lower, below - lower, upper), threshold))
        })
        .min_by(|a, b| a.0.total_cmp(&b.0))
}
