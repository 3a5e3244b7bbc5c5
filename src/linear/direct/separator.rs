//! Thins a separator by moving its vertices, after Fiduccia and Mattheyses.
//!
//! A plane through an unstructured solid leaves a ragged separator, and the work of a factorisation
//! grows as the cube of its size.

use crate::linear::lists::Lists;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The part of a vertex in the separator. Those in the halves have 0 and 1.
const SEPARATOR: usize = 2;
/// Later passes gain little.
const MOST_PASSES: usize = 6;

/// Favours a small separator, and then halves of equal size.
pub(super) fn cost(lower: usize, separator: usize, upper: usize) -> f64 {
    (separator as f64 + 0.5) / (lower as f64 * upper as f64)
}

/// The limit on the imbalance bounds the depth of the recursion.
pub(super) fn is_large_enough(half: usize, size: usize) -> bool {
    half > size / 8
}

struct Partition<'a> {
    neighbours: &'a Lists,
    part_of: Vec<u8>,
    sizes: [usize; 3],
}

/// The two halves and the separator, with a cost that is no higher than that of `parts`.
pub(super) fn thinned(neighbours: &Lists, parts: [Vec<u32>; 3]) -> [Vec<u32>; 3] {
    let sizes = parts.each_ref().map(Vec::len);
    let mut partition = Partition {
        neighbours,
        part_of: vec![0; sizes.iter().sum()],
        sizes,
    };
    for (vertices, part) in parts.iter().zip(0..) {
        (vertices.iter()).for_each(|&vertex| partition.part_of[vertex as usize] = part);
    }
    let first = usize::from(sizes[1] < sizes[0]);
    for pass in 0..MOST_PASSES {
        if !partition.shift_into((first + pass) % 2) && pass > 0 {
            break;
        }
    }
    [0, 1, SEPARATOR].map(|part| {
        partition
            .members(part)
            .map(|vertex| vertex as u32)
            .collect()
    })
}

impl Partition<'_> {
    fn cost(&self) -> f64 {
        cost(self.sizes[0], self.sizes[SEPARATOR], self.sizes[1])
    }

    fn is_in(&self, vertex: usize, part: usize) -> bool {
        usize::from(self.part_of[vertex]) == part
    }

    fn members(&self, part: usize) -> impl Iterator<Item = usize> {
        (0..self.part_of.len()).filter(move |&vertex| self.is_in(vertex, part))
    }

    /// Gives the part that the vertex has left.
    fn put(&mut self, vertex: usize, part: usize) -> usize {
        let old = usize::from(std::mem::replace(&mut self.part_of[vertex], part as u8));
        self.sizes[old] -= 1;
        self.sizes[part] += 1;
        old
    }

    /// Moves vertices of the separator into one `half`, and their neighbours in the other half into
    /// the separator. Keeps the best state that it has passed, and tells whether that is a new one.
    fn shift_into(&mut self, half: usize) -> bool {
        let (other, graph, size) = (1 - half, self.neighbours, self.part_of.len());
        let around = |vertex: usize| graph.get(vertex).iter().map(|&next| next as usize);
        // The vertices that a move would pull into the separator. Among equals the latest goes first.
        let (mut pulls, mut heap) = (vec![0_u32; size], BinaryHeap::new());
        for vertex in self.members(SEPARATOR) {
            pulls[vertex] = around(vertex)
                .filter(|&next| self.is_in(next, other))
                .count() as u32;
            heap.push((Reverse(pulls[vertex]), 0, vertex));
        }
        // A whole layer may have to move before anything is gained.
        let (start, patience) = (self.cost(), self.sizes[SEPARATOR]);
        let (mut best, mut best_move, mut moves, mut undo) = (start, 0, 0, Vec::new());
        while let Some((Reverse(pull), _, vertex)) = heap.pop() {
            if pull != pulls[vertex] || !self.is_in(vertex, SEPARATOR) {
                continue;
            }
            moves += 1;
            if moves > best_move + patience
                || !is_large_enough(self.sizes[other] - pull as usize, size)
            {
                break;
            }
            undo.push((vertex, self.put(vertex, half)));
            for pulled in around(vertex) {
                if !self.is_in(pulled, other) {
                    continue;
                }
                for next in around(pulled).filter(|&next| next != pulled) {
                    if self.is_in(next, other) {
                        pulls[pulled] += 1;
                    } else if self.is_in(next, SEPARATOR) {
                        pulls[next] -= 1;
                        heap.push((Reverse(pulls[next]), moves, next));
                    }
                }
                undo.push((pulled, self.put(pulled, SEPARATOR)));
                heap.push((Reverse(pulls[pulled]), moves, pulled));
            }
            if self.cost() < best {
                (best, best_move) = (self.cost(), moves);
                undo.clear();
            }
        }
        for (vertex, part) in undo.into_iter().rev() {
            self.put(vertex, part);
        }
        best < start
    }
}
