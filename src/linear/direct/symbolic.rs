//! The structure of a factor: its supernodes, their rows, and the panels that store them.

use super::parts::{Part, parts};
use super::supernode::Supernode;
use crate::linear::lists::{Lists, NONE, ranked, ranks};
use crate::linear::pattern::Pattern;
use rayon::prelude::*;

/// The most columns in a panel.
pub(super) const PANEL: usize = 8;
/// What a supernode costs a solve besides its row indices, counted in entries.
const SUPERNODE_OVERHEAD: usize = 16;

/// The structure of L, and of the transpose of U.
pub(super) struct Structure {
    /// The free unknowns in the order of elimination, and then the fixed ones.
    pub order: Vec<u32>,
    /// How many are free.
    pub free: usize,
    /// The place of each unknown in `order`.
    pub rank: Vec<u32>,
    /// In post-order.
    pub supernodes: Vec<Supernode>,
    /// The sorted rows of each supernode, end to end.
    pub rows: Vec<u32>,
    pub entries: usize,
    pub parts: Vec<Part>,
}

impl Structure {
    /// Analyses the elimination in `order`, which is changed only in ways that keep the fill.
    pub(super) fn new(pattern: &Pattern, order: &[u32]) -> Self {
        let forest = Forest::new(pattern, order);
        let (owner, width) = forest.amalgamate();
        let nodes = &forest.nodes;
        let kept = || (0..nodes.len() as u32).filter(|&node| owner[node as usize] == node);
        let root = nodes.len() as u32;
        let parent = |node: u32| {
            *owner
                .get(nodes[node as usize].parent as usize)
                .unwrap_or(&root)
        };
        let children = Lists::grouped(nodes.len() + 1, kept().map(|node| (parent(node), node)));
        let sequence = post_order(&children, root);

        let mut next = vec![0; nodes.len()];
        let mut supernodes = Vec::with_capacity(sequence.len());
        let mut columns = 0;
        for &node in &sequence {
            let node = node as usize;
            (next[node], columns) = (columns, columns + width[node] as usize);
            supernodes.push(Supernode {
                width: width[node],
                height: width[node] + forest.below(node).len() as u32,
                children: children.get(node).len() as u32,
            });
        }
        let mut moved = Vec::with_capacity(order.len());
        let mut sorted = vec![0; order.len()];
        for (node, &owner) in nodes.iter().zip(&owner) {
            for _ in 0..node.width {
                let place = &mut next[owner as usize];
                sorted[*place] = order[moved.len()];
                moved.push(*place as u32);
                *place += 1;
            }
        }
        let rows: Vec<Vec<u32>> = (sequence.par_chunks(1024))
            .map(|sequence| {
                let mut rows = Vec::new();
                for &node in sequence {
                    let end = next[node as usize] as u32;
                    rows.extend(end - width[node as usize]..end);
                    let start = rows.len();
                    rows.extend(
                        forest
                            .below(node as usize)
                            .iter()
                            .map(|&row| moved[row as usize]),
                    );
                    rows[start..].sort_unstable();
                }
                rows
            })
            .collect();
        let rank = ranks(pattern.size(), &sorted);
        sorted.extend((0..rank.len() as u32).filter(|&i| rank[i as usize] == NONE));
        Self {
            rank: ranks(pattern.size(), &sorted),
            order: sorted,
            free: order.len(),
            entries: supernodes.iter().map(|supernode| supernode.entries()).sum(),
            parts: parts(&supernodes, pattern.size() - order.len()),
            supernodes,
            rows: rows.concat(),
        }
    }

    /// `x` in the order of elimination.
    pub(super) fn permuted(&self, x: &[f64]) -> Vec<f64> {
        self.order.iter().map(|&i| x[i as usize]).collect()
    }

    /// Writes Σ weight · vector in that order.
    pub(super) fn place_sum(&self, terms: &[(f64, &[f64])], out: &mut [f64]) {
        const CHUNK: usize = 512;
        for (chunk, rank) in self.rank.chunks(CHUNK).enumerate() {
            let mut sum = [0.0; CHUNK];
            for &(weight, vector) in terms {
                for (sum, value) in sum.iter_mut().zip(&vector[chunk * CHUNK..]) {
                    *sum += weight * value;
                }
            }
            for (&place, sum) in rank.iter().zip(&sum) {
                out[place as usize] = *sum;
            }
        }
    }
}

/// The elimination tree, with runs of columns of one structure as its nodes.
struct Forest {
    nodes: Vec<Node>,
    /// The unsorted rows below each node.
    rows: Vec<u32>,
}

struct Node {
    width: u32,
    parent: u32,
    rows: std::ops::Range<usize>,
}

impl Forest {
    fn new(pattern: &Pattern, order: &[u32]) -> Self {
        let rank = ranks(pattern.size(), order);
        let later = |column: usize| {
            ranked(pattern.row(order[column] as usize).1, &rank)
                .filter(move |&row| row > column as u32)
        };
        let mut nodes: Vec<Node> = Vec::with_capacity(order.len());
        let mut rows = Vec::with_capacity(8 * order.len());
        let mut seen_by = vec![NONE; order.len()];
        // Linked lists of the nodes whose first row below is a given column.
        let (mut first_child, mut sibling) = (vec![NONE; order.len()], Vec::new());
        let mut column = 0;
        while column < order.len() {
            let (node, first, start) = (nodes.len() as u32, column, rows.len());
            let mut add = |rows: &mut Vec<u32>, row: u32| {
                let fresh = std::mem::replace(&mut seen_by[row as usize], node) != node;
                rows.push(row);
                rows.truncate(rows.len() - usize::from(!fresh));
            };
            later(column).for_each(|row| add(&mut rows, row));
            let mut child = first_child[column];
            while child != NONE {
                nodes[child as usize].parent = node;
                for index in nodes[child as usize].rows.clone() {
                    let row = rows[index];
                    add(&mut rows, row);
                }
                child = sibling[child as usize];
            }
            column += 1;
            while seen_by.get(column) == Some(&node)
                && first_child[column] == NONE
                && later(column).all(|row| seen_by[row as usize] == node)
            {
                column += 1;
            }
            let (mut end, mut least) = (start, NONE);
            for index in start..rows.len() {
                let row = rows[index];
                rows[end] = row;
                end += usize::from(row as usize >= column);
                least = least.min(if row as usize >= column { row } else { NONE });
            }
            rows.truncate(end);
            let siblings = first_child.get_mut(least as usize);
            sibling.push(siblings.map_or(NONE, |head| std::mem::replace(head, node)));
            nodes.push(Node {
                width: (column - first) as u32,
                parent: NONE,
                rows: start..end,
            });
        }
        Self { nodes, rows }
    }

    fn below(&self, node: usize) -> &[u32] {
        &self.rows[self.nodes[node].rows.clone()]
    }

    /// Merges nodes into their parents where the zeros cost less than another supernode would.
    /// Returns the node that each went into, and the new widths.
    fn amalgamate(&self) -> (Vec<u32>, Vec<u32>) {
        let mut owner: Vec<u32> = (0..self.nodes.len() as u32).collect();
        let mut width: Vec<u32> = self.nodes.iter().map(|node| node.width).collect();
        for (child, node) in self.nodes.iter().enumerate() {
            if let Some(parent) = self.nodes.get(node.parent as usize) {
                let height = width[node.parent as usize] as usize + parent.rows.len();
                let zeros = width[child] as usize * (height - node.rows.len());
                if zeros <= SUPERNODE_OVERHEAD + node.rows.len() / 2 {
                    width[node.parent as usize] += width[child];
                    owner[child] = node.parent;
                }
            }
        }
        for node in (0..owner.len()).rev() {
            owner[node] = owner[owner[node] as usize];
        }
        (owner, width)
    }
}

/// The descendants of `root`, each right after its own.
fn post_order(children: &Lists, root: u32) -> Vec<u32> {
    let mut sequence = Vec::with_capacity(children.items().len());
    let mut stack = children.get(root as usize).to_vec();
    while let Some(node) = stack.pop() {
        sequence.push(node);
        stack.extend(children.get(node as usize));
    }
    sequence.reverse();
    sequence
}
