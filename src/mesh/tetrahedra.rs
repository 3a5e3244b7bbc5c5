//! Splitting tetrahedra: into eight, by bisection, and at given points of their edges.
//!
//! Children inherit the links of the faces that they lie on. That is right on the boundary, and
//! `reconnect` replaces all others.

use std::array::from_fn;

use rayon::prelude::*;

use super::complex::{Complex, Link, NONE};
use super::geometry::{dot, midpoint, minus, plus};
use super::marking::Marking;
use super::shape::{EDGES, Point};

/// The eight children around the diagonal between the edges 01 and 23. Each vertex is the midpoint
/// of two of the parent's corners.
const CHILDREN: [[[usize; 2]; 4]; 8] = [
    [[0, 0], [0, 1], [0, 2], [0, 3]],
    [[0, 1], [1, 1], [1, 2], [1, 3]],
    [[0, 2], [1, 2], [2, 2], [2, 3]],
    [[0, 3], [1, 3], [2, 3], [3, 3]],
    [[0, 1], [2, 3], [0, 2], [0, 3]],
    [[0, 1], [2, 3], [0, 3], [1, 3]],
    [[0, 1], [2, 3], [1, 3], [1, 2]],
    [[0, 1], [2, 3], [1, 2], [0, 2]],
];

/// The orders of the corners that keep the orientation, and bring each diagonal to that place.
const TURNS: [[usize; 4]; 3] = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];

/// Among diagonals that are equal to this part, the one between the shorter edges is taken. Then
/// the six tetrahedra of a box keep their shapes.
const TIE: f64 = 1e-6;

/// The vertices that split edges. Those of the edges with the same higher end form a chain.
struct Splits {
    /// For each vertex, the start of the chain of its edges to lower vertices.
    first: Vec<u32>,
    /// For each vertex that splits an edge, the edge's lower end and the next in the chain.
    chain: Vec<[u32; 2]>,
}

impl Splits {
    fn new(vertices: usize) -> Self {
        Self {
            first: vec![NONE; vertices],
            chain: vec![[NONE; 2]; vertices],
        }
    }

    fn find(&self, [a, b]: [u32; 2]) -> Option<u32> {
        let mut vertex = self.first[a.max(b) as usize];
        loop {
            let &[lower, next] = self.chain.get(vertex as usize)?;
            if lower == a.min(b) {
                return Some(vertex);
            }
            vertex = next;
        }
    }

    /// Splits an edge that is still whole, at a new vertex.
    fn add(&mut self, [a, b]: [u32; 2], point: Point, points: &mut Vec<Point>) -> u32 {
        let vertex = points.len() as u32;
        points.push(point);
        let next = std::mem::replace(&mut self.first[a.max(b) as usize], vertex);
        self.chain.push([a.min(b), next]);
        self.first.push(NONE);
        vertex
    }

    fn add_midpoint(&mut self, edge: [u32; 2], points: &mut Vec<Point>) -> u32 {
        let [a, b] = edge.map(|v| points[v as usize]);
        self.add(edge, midpoint(a, b), points)
    }
}

fn square(vector: Point) -> f64 {
    dot(vector, vector)
}

impl Complex {
    /// Orders the edges by length, and equal ones by their vertices.
    fn rank(&self, [a, b]: [u32; 2]) -> (u64, u32, u32) {
        let along = minus(self.points[a as usize], self.points[b as usize]);
        (square(along).to_bits(), a.min(b), a.max(b))
    }

    /// Red refinement: cuts off the four corners, and splits the rest along its shortest diagonal.
    pub(super) fn red_refined_tetrahedra(&self) -> Self {
        let mut fine = Self::new(self.shape, self.points.clone());
        let mut splits = Splits::new(self.points.len());
        for (cell, (vertices, links)) in self.cells.iter().zip(&self.links).enumerate() {
            let corners = self.corners(cell);
            let costs = TURNS.map(|turn| {
                let [a, b, c, d] = turn.map(|i| corners[i]);
                square(plus(minus(a, c), minus(b, d)))
                    + TIE * square(minus(a, b)).max(square(minus(c, d)))
            });
            let turn =
                TURNS[(1..3).fold(0, |best, i| if costs[i] < costs[best] { i } else { best })];
            let mut middle = turn.map(|i| [vertices[i]; 4]);
            for [i, j] in EDGES {
                let edge = [middle[i][i], middle[j][j]];
                middle[i][j] = splits
                    .find(edge)
                    .unwrap_or_else(|| splits.add_midpoint(edge, &mut fine.points));
            }
            for child in CHILDREN {
                fine.cells.push(child.map(|[i, j]| middle[i][j]));
                fine.links.push(from_fn(|facet| {
                    // A face lies on the parent's face opposite a corner that it does not use.
                    let used = (0..4)
                        .filter(|&k| k != facet)
                        .fold(0u8, |used, k| used | 1 << child[k][0] | 1 << child[k][1]);
                    let unused = turn.get(used.trailing_ones() as usize);
                    unused.map_or(Link::UNSET, |&i| links[i])
                }));
            }
            fine.inherit(self, cell);
        }
        fine
    }

    /// Splits a cell at a `vertex` on the edge between its corners `i` and `j`. The child with
    /// corner `i` takes the cell's place, and the other is added.
    fn split(&mut self, cell: usize, [i, j]: [usize; 2], vertex: u32) {
        let (mut vertices, mut links) = (self.cells[cell], self.links[cell]);
        (self.cells[cell][j], self.links[cell][i]) = (vertex, Link::UNSET);
        (vertices[i], links[j]) = (vertex, Link::UNSET);
        self.cells.push(vertices);
        self.links.push(links);
        self.labels.push(self.labels[cell]);
        if let Some(&patch) = self.patches.get(cell) {
            self.patches.push(patch);
        }
        if let Some(&origin) = self.origins.get(cell) {
            self.origins.push(origin);
        }
    }

    /// Marks the longest edges. Each edge ranks like its `stand_in`, which gets its ends in rising order.
    pub(super) fn markings_by(
        &self,
        stand_in: impl Fn([u32; 2]) -> [u32; 2] + Sync,
    ) -> Vec<Marking> {
        let mark = |cell: &[u32; 4]| {
            Marking::by_rank(|ends| {
                let [a, b] = ends.map(|i| cell[i]);
                let edge = [a.min(b), a.max(b)];
                (self.rank(stand_in(edge)), edge)
            })
        };
        self.cells.par_iter().map(mark).collect()
    }

    /// Bisects each cell `times[cell]` generations deep, and then those with a hanging node.
    pub(super) fn bisected_tetrahedra(&self, times: &[u8]) -> Self {
        let mut fine = self.clone();
        if fine.markings.is_empty() {
            fine.markings = self.markings_by(|edge| edge);
        }
        let mut remaining = times.to_vec();
        let mut splits = Splits::new(self.points.len());
        // The last sweep that split an edge at each vertex, or 0. A sweep leaves a cell without
        // hanging nodes, so only the splits since then matter.
        let mut touched = vec![0u32; self.points.len()];
        for sweep in 2.. {
            let (count, mut cell) = (fine.cells.len(), 0);
            while let Some(&vertices) = fine.cells.get(cell) {
                let is_recent = vertices.map(|v| touched[v as usize] + 1 >= sweep);
                let hangs = |&[i, j]: &[usize; 2]| {
                    is_recent[i]
                        && is_recent[j]
                        && splits.find([vertices[i], vertices[j]]).is_some()
                };
                if remaining[cell] == 0 && !EDGES.iter().any(hangs) {
                    cell += 1;
                    continue;
                }
                let marking = fine.markings[cell];
                let [i, j] = marking.edge();
                let edge = [vertices[i], vertices[j]];
                let middle = splits.find(edge).unwrap_or_else(|| {
                    edge.iter().for_each(|&v| touched[v as usize] = sweep);
                    touched.push(0);
                    splits.add_midpoint(edge, &mut fine.points)
                });
                fine.split(cell, [i, j], middle);
                fine.markings[cell] = marking.child(i, j);
                fine.markings.push(marking.child(j, i));
                remaining[cell] = remaining[cell].saturating_sub(1);
                remaining.push(remaining[cell]);
            }
            if fine.cells.len() == count {
                break;
            }
        }
        fine
    }

    /// Splits the edges for which `on_edge` gives a point. It must give none for an edge that ends
    /// in such a point. Each cell splits its longest edge first, so neighbours agree on their face.
    pub(super) fn split_edges(&self, on_edge: impl Fn([Point; 2]) -> Option<Point>) -> Self {
        let mut fine = Self {
            markings: Vec::new(),
            ..self.clone()
        };
        let (mut splits, mut cell) = (Splits::new(self.points.len()), 0);
        while let Some(&vertices) = fine.cells.get(cell) {
            let edges = EDGES.into_iter().filter_map(|[i, j]| {
                let edge = [vertices[i].min(vertices[j]), vertices[i].max(vertices[j])];
                Some((
                    [i, j],
                    edge,
                    on_edge(edge.map(|v| fine.points[v as usize]))?,
                ))
            });
            let Some((corners, edge, point)) = edges.max_by_key(|found| fine.rank(found.1)) else {
                cell += 1;
                continue;
            };
            let vertex = splits
                .find(edge)
                .unwrap_or_else(|| splits.add(edge, point, &mut fine.points));
            fine.split(cell, corners, vertex);
        }
        fine
    }
}
