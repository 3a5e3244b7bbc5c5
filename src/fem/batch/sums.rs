//! Sums over the cells around each node, in an order that does not depend on the threads.

use rayon::prelude::*;

use super::lanes::{LANES, PerCell};

/// A batch has at most so many blocks, and fewer than 2¹⁶ nodes.
const MOST_BLOCKS: usize = 64;

/// Consecutive blocks, which one thread sums into a short vector of their own nodes.
pub(in crate::fem) struct Batch {
    pub blocks: std::ops::Range<usize>,
    nodes: Vec<u32>,
    /// The blocks' nodes as places in that vector. Spare lanes have the place after the last.
    places: Vec<[u16; LANES]>,
}

/// `counts` are the cells of each block, and `block_nodes` has equally many rows for each.
pub(in crate::fem) fn batches(
    counts: &[usize],
    block_nodes: &[[u32; LANES]],
    size: usize,
) -> Vec<Batch> {
    let width = block_nodes.len() / counts.len();
    let length =
        (counts.len().div_ceil(16).min(MOST_BLOCKS)).min(usize::from(u16::MAX) / (LANES * width));
    let batch = |place_of: &mut Vec<u16>, (index, rows): (usize, &[[u32; LANES]])| {
        let mut nodes = Vec::new();
        let mut place = |node: u32| {
            let place = &mut place_of[node as usize];
            // What an earlier batch left here fails this test.
            if nodes.get(*place as usize) != Some(&node) {
                *place = nodes.len() as u16;
                nodes.push(node);
            }
            *place
        };
        let mut places: Vec<_> = rows.iter().map(|row| row.map(&mut place)).collect();
        let first = index * length;
        for (rows, &count) in places.chunks_mut(width).zip(&counts[first..]) {
            for row in rows {
                row[count..].fill(nodes.len() as u16);
            }
        }
        nodes.shrink_to_fit();
        Batch {
            blocks: first..first + rows.len() / width,
            nodes,
            places,
        }
    };
    (block_nodes.par_chunks(length * width).enumerate())
        .with_min_len(8)
        .map_init(|| vec![0; size], batch)
        .collect()
}

impl Batch {
    /// The length of its short vector.
    pub fn len(&self) -> usize {
        self.nodes.len() + 1
    }

    /// Adds `weight` times the `rows` of one of its blocks, one for each node, to the short vector.
    pub fn add(&self, block: usize, rows: &[PerCell], weight: &PerCell, sums: &mut [f64]) {
        let places = &self.places[(block - self.blocks.start) * rows.len()..];
        for (row, places) in rows.iter().zip(places) {
            let terms = row.zip(weight, |value, weight| value * weight);
            for (&place, term) in places.iter().zip(&terms.0) {
                sums[place as usize] += term;
            }
        }
    }

    /// Adds the short vector to one over all nodes.
    pub fn scatter(&self, sums: &[f64], vector: &mut [f64]) {
        for (&node, sum) in self.nodes.iter().zip(sums) {
            vector[node as usize] += sum;
        }
    }
}
