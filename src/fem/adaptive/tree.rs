//! Boxes around runs of places, which lie close together since the mesh is sorted.

use std::ops::Range;

use super::places::Places;
use crate::fem::enclosure::Region;

/// The boxes of shorter runs are found when they are needed, which saves most of the memory.
const LEAST_STORED: usize = 32;

/// The box around some places, with the largest radius and measure among them.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub region: Region,
    pub radius: f64,
    pub measure: f64,
}

impl Extent {
    fn of(places: &Places, run: Range<usize>) -> Self {
        let single = |place| {
            let region = places.extent(place).region;
            Self {
                region,
                radius: region.radius(),
                measure: places.measure(place),
            }
        };
        (run.clone().skip(1).map(single)).fold(single(run.start), Self::union)
    }

    fn union(self, other: Self) -> Self {
        Self {
            region: self.region.hull(other.region),
            radius: self.radius.max(other.radius),
            measure: self.measure.max(other.measure),
        }
    }
}

/// A run of places that is not empty.
#[derive(Clone)]
pub(super) struct Patch {
    pub run: Range<usize>,
    /// The halves of node i are 2i + 1 and 2i + 2.
    node: usize,
}

impl Patch {
    pub fn halves(&self) -> [Self; 2] {
        let middle = self.run.start + self.run.len() / 2;
        [(self.run.start..middle, 1), (middle..self.run.end, 2)].map(|(run, offset)| Self {
            run,
            node: 2 * self.node + offset,
        })
    }
}

pub(super) struct Tree {
    pub root: Patch,
    extents: Vec<Option<Extent>>,
}

impl Tree {
    pub fn new(places: &Places, run: Range<usize>) -> Self {
        let mut tree = Self {
            extents: vec![None; (2 * run.len() / LEAST_STORED).next_power_of_two()],
            root: Patch { run, node: 0 },
        };
        tree.grow(places, &tree.root.clone());
        tree
    }

    fn grow(&mut self, places: &Places, patch: &Patch) -> Extent {
        let [first, second] = patch.halves();
        let extent = if second.node < self.extents.len() {
            self.grow(places, &first).union(self.grow(places, &second))
        } else {
            Extent::of(places, patch.run.clone())
        };
        self.extents[patch.node] = Some(extent);
        extent
    }

    pub fn extent(&self, places: &Places, patch: &Patch) -> Extent {
        let stored = self.extents.get(patch.node).copied().flatten();
        stored.unwrap_or_else(|| Extent::of(places, patch.run.clone()))
    }
}
