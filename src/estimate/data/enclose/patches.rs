//! Ever smaller parts of the mesh, and the search for the largest value of an enclosure on them.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use crate::fem::{Corners, Extent, Region, Space, range};
use crate::formula::Interval;
use crate::linear::max_norm;
use crate::mesh::Point;
use crate::problem::Field;

/// A search stops after so many splits.
const MOST_SPLITS: usize = 4000;
/// It also stops if so many splits have not lowered the bound by a tenth.
const PATIENCE: usize = 40;

/// A part of the mesh within one material.
#[derive(Clone, Debug)]
pub(super) enum Patch {
    /// Whole blocks, as a node of the tree.
    Blocks(usize),
    /// Slots of one block.
    Cells(Range<usize>),
    /// A simplex of the twin inside the cell of a slot.
    Piece(usize, Corners),
}

impl Patch {
    pub fn cell(slot: usize) -> Self {
        Self::Cells(slot..slot + 1)
    }
}

struct Node {
    slots: Range<usize>,
    extent: Extent,
    children: Vec<Patch>,
}

pub(super) struct Patches {
    space: Arc<Space>,
    nodes: Vec<Node>,
    /// All straight or all curved cells of a material, with its index.
    pub roots: Vec<(usize, Patch)>,
    /// A piece with a smaller radius is a single point, as far as the coordinates can tell.
    point_size: f64,
}

impl Patches {
    pub fn new(space: &Arc<Space>) -> Self {
        let mut patches = Self {
            space: space.clone(),
            nodes: Vec::new(),
            roots: Vec::new(),
            point_size: 2.0 * f64::EPSILON * max_norm(space.mesh.twin().as_flattened()),
        };
        let blocks: Vec<_> = space.block_slots().collect();
        for (material, slots) in space.material_slots() {
            let before = |slot: usize| blocks.partition_point(|block| block.start < slot);
            let root = patches.grow(&blocks[before(slots.start)..before(slots.end)]);
            patches.roots.push((material, root));
        }
        patches
    }

    fn grow(&mut self, blocks: &[Range<usize>]) -> Patch {
        let slots = blocks[0].start..blocks[blocks.len() - 1].end;
        if blocks.len() == 1 {
            return Patch::Cells(slots);
        }
        let (first, second) = blocks.split_at(blocks.len() / 2);
        let children = vec![self.grow(first), self.grow(second)];
        let extent = self.extent(&children[0]).union(self.extent(&children[1]));
        self.nodes.push(Node {
            slots,
            extent,
            children,
        });
        Patch::Blocks(self.nodes.len() - 1)
    }

    /// The slots of a patch of whole cells.
    pub fn slots(&self, patch: &Patch) -> Range<usize> {
        match patch {
            Patch::Blocks(node) => self.nodes[*node].slots.clone(),
            Patch::Cells(slots) => slots.clone(),
            Patch::Piece(..) => 0..0,
        }
    }

    pub fn extent(&self, patch: &Patch) -> Extent {
        let space = &*self.space;
        match patch {
            Patch::Blocks(node) => self.nodes[*node].extent.clone(),
            Patch::Cells(slots) => (slots.clone().skip(1).map(|slot| space.extent(slot)))
                .fold(space.extent(slots.start), Extent::union),
            Patch::Piece(slot, corners) if space.is_curved(*slot) => {
                space.extent_of(*slot, corners)
            }
            Patch::Piece(_, corners) => {
                Extent::straight(space.mesh.shape(), Region::around(&corners.0))
            }
        }
    }

    /// A piece, or the middle one among some cells.
    fn simplex(&self, patch: &Patch) -> (usize, Corners) {
        if let Patch::Piece(slot, corners) = patch {
            return (*slot, *corners);
        }
        let slots = self.slots(patch);
        let middle = slots.start + slots.len() / 2;
        (middle, self.space.corners(middle))
    }

    /// A point inside the patch.
    pub fn inner_point(&self, patch: &Patch) -> Point {
        let (slot, corners) = self.simplex(patch);
        let mut point = corners.centre(self.space.element.simplex());
        if let Some(curved) = self.space.mesh.patch(self.space.cell_in(slot)) {
            let displacement = curved.displacement(point);
            point
                .iter_mut()
                .zip(displacement)
                .for_each(|(x, shift)| *x += shift);
        }
        point
    }

    pub fn split(&self, patch: &Patch) -> Vec<Patch> {
        let (middle, corners) = self.simplex(patch);
        match patch {
            Patch::Blocks(node) => self.nodes[*node].children.clone(),
            Patch::Cells(slots) if slots.len() > 1 => {
                vec![
                    Patch::Cells(slots.start..middle),
                    Patch::Cells(middle..slots.end),
                ]
            }
            Patch::Cells(_) | Patch::Piece(..) => {
                (corners.halves(self.space.element.simplex()).into_iter())
                    .map(|half| Patch::Piece(middle, half))
                    .collect()
            }
        }
    }

    /// An upper bound on `patch` of a quantity ≥ 0 that `bound` bounds on any box.
    ///
    /// The worst part is split until its bound is `enough`, or within `slack` times the quantity at
    /// some point, or stops falling. Only single points without a finite bound are left out, so that
    /// a removable singularity such as x/√r does no harm.
    pub fn largest(
        &self,
        patch: &Patch,
        bound: &dyn Fn(Region) -> f64,
        enough: f64,
        slack: f64,
    ) -> f64 {
        let key = |patch: &Patch, at_most: f64| {
            bound(self.extent(patch).region)
                .min(at_most)
                .abs()
                .to_bits()
        };
        let mut parts = vec![patch.clone()];
        let mut heap = BinaryHeap::from([(key(patch, f64::INFINITY), 0)]);
        let (mut attained, mut last_gain, mut gained_at) = (0.0f64, f64::INFINITY, 0);
        for splits in 0.. {
            let Some((bits, part)) = heap.pop() else {
                break;
            };
            let (top, part) = (f64::from_bits(bits), parts[part].clone());
            let is_point = matches!(part, Patch::Piece(_, corners) if Region::around(&corners.0).radius() < self.point_size);
            if top <= enough || (is_point && top.is_finite()) {
                return top.max(attained);
            }
            if is_point {
                continue;
            }
            let at_point = bound(Region::around(&[self.inner_point(&part)]));
            if at_point.is_finite() {
                attained = attained.max(at_point);
            }
            if top <= 0.9 * last_gain {
                (last_gain, gained_at) = (top, splits);
            }
            if top <= slack * attained || splits >= MOST_SPLITS || splits > gained_at + PATIENCE {
                return top.max(attained);
            }
            for child in self.split(&part) {
                heap.push((key(&child, top), parts.len()));
                parts.push(child);
            }
        }
        // The whole patch is as small as a point.
        f64::from_bits(key(patch, f64::INFINITY))
    }

    /// The range of `field` on one cell, together with its computed values at the reference points
    /// `samples`. The cell is subdivided until the range is within `slack` times what points show.
    ///
    /// The rims of the pieces run through the cell, and enclosures ignore what happens on a rim. So
    /// the samples need not lie in the pieces' ranges, and are added.
    pub fn range_with_samples<'a>(
        &self,
        field: &Field,
        t: f64,
        slot: usize,
        slack: f64,
        samples: impl IntoIterator<Item = &'a Point>,
    ) -> Interval {
        let points: Vec<_> = (samples.into_iter())
            .map(|&point| self.space.place(slot, point))
            .collect();
        let [x, y, z] =
            [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        let mut values = vec![f64::NAN; x.len()];
        field
            .formula()
            .inspect(|formula| formula.evaluate([&x, &y, &z], &[t], &mut values));
        // A sample that is not finite is never used.
        let values = values.into_iter().filter(|value| value.is_finite());
        values.map(Interval::point).fold(
            self.range(field, t, &Patch::cell(slot), slack),
            Interval::hull,
        )
    }

    fn range(&self, field: &Field, t: f64, patch: &Patch, slack: f64) -> Interval {
        let range = |region| range(field, region, t);
        let whole = range(self.extent(patch).region);
        let centre = range(Region::around(&[self.inner_point(patch)])).lo;
        if !centre.is_finite() {
            return whole;
        }
        let enough = if whole.width().is_finite() {
            0.1 * centre.abs()
        } else {
            0.0
        };
        // Both the differences and the sums are rounded.
        let largest = |distance: &dyn Fn(Region) -> f64| {
            self.largest(patch, distance, enough, slack).next_up()
        };
        let below = largest(&|region| (centre - range(region).lo).max(0.0));
        let above = largest(&|region| (range(region).hi - centre).max(0.0));
        // The ends of the whole are kept as they are, since c ≥ 0 must not be lost to rounding.
        Interval::new(
            whole.lo.max((centre - below).next_down()),
            whole.hi.min((centre + above).next_up()),
        )
    }
}
