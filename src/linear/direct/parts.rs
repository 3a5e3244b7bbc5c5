//! The elimination tree, cut into parts that stay in the cache while they are used twice.

use super::supernode::Supernode;
use std::ops::Range;

/// The most entries in a part that is a whole subtree: 512 kB, which any last-level cache holds.
/// Smaller ones leave more of the tree above them, and that is read twice.
pub(super) const SUBTREE_ENTRIES: usize = 1 << 16;

/// A small subtree, or one supernode above those.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub supernodes: Range<usize>,
    pub columns: Range<usize>,
    /// Where its row indices and its entries lie among all.
    pub rows: Range<usize>,
    pub entries: Range<usize>,
    /// The parts from this index up to its own are its descendants.
    pub first: usize,
}

impl Part {
    /// The part that comes right after this one.
    fn followed_by(&self, supernode: Supernode, first: usize) -> Self {
        let next = |range: &Range<usize>, length: usize| range.end..range.end + length;
        Self {
            supernodes: next(&self.supernodes, 1),
            columns: next(&self.columns, supernode.width as usize),
            rows: next(&self.rows, supernode.height as usize),
            entries: next(&self.entries, supernode.entries()),
            first,
        }
    }

    /// All from the start of this part to the end of `last`.
    pub(super) fn through(&self, last: &Self) -> Self {
        Self {
            supernodes: self.supernodes.start..last.supernodes.end,
            columns: self.columns.start..last.columns.end,
            rows: self.rows.start..last.rows.end,
            entries: self.entries.start..last.entries.end,
            first: self.first,
        }
    }
}

/// The parts in post-order. The last is a root without supernodes, for the `fixed` unknowns.
pub(super) fn parts(supernodes: &[Supernode], fixed: usize) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    let mut last = Part::default();
    // The first part of each subtree that awaits its parent.
    let mut waiting = Vec::new();
    for &supernode in supernodes {
        let children = waiting.len() - supernode.children as usize;
        let first = waiting.drain(children..).next().unwrap_or(parts.len());
        waiting.push(first);
        last = last.followed_by(supernode, first);
        let subtree = parts.get(first).unwrap_or(&last).through(&last);
        if subtree.entries.len() <= SUBTREE_ENTRIES {
            parts.truncate(first);
            parts.push(subtree);
        } else {
            parts.push(last.clone());
        }
    }
    let none = |range: Range<usize>| range.end..range.end;
    parts.push(Part {
        supernodes: none(last.supernodes),
        columns: last.columns.end..last.columns.end + fixed,
        rows: none(last.rows),
        entries: none(last.entries),
        first: 0,
    });
    parts
}
