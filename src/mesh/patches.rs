//! The maps of a mesh's curved cells.

use super::box_tree::BoxTree;
use super::complex::{Complex, NONE};
use super::element::Element;
use super::patch::Patch;

/// One patch for each curved cell of the input, in the order of the cells.
pub(super) struct Patches {
    pub maps: Vec<Patch>,
    /// The highest order among them.
    pub order: usize,
    /// Bounds their true, curved shapes.
    pub tree: BoxTree,
}

impl Patches {
    /// The patches that the sorted `cells` of `complex` use, if any, and each cell's new number for its own.
    pub fn new(
        given: Vec<Patch>,
        cells: &[Element],
        complex: &Complex,
    ) -> Option<(Self, Vec<u32>)> {
        if given.is_empty() {
            return None;
        }
        let mut given: Vec<_> = given.into_iter().map(Some).collect();
        let (mut maps, mut owners, mut numbers) = (Vec::new(), Vec::new(), vec![NONE; cells.len()]);
        for (cell, element) in cells.iter().enumerate() {
            if let Some(patch) = given.get_mut(element.patch as usize).and_then(Option::take) {
                numbers[cell] = maps.len() as u32;
                maps.push(patch);
                owners.push(cell);
            }
        }
        let order = maps.iter().map(Patch::order).max()?;
        let reaches: Vec<f64> = maps.iter().map(Patch::reach).collect();
        let tree = BoxTree::padded(maps.len(), |i| complex.corners(owners[i]), |i| reaches[i]);
        Some((Self { maps, order, tree }, numbers))
    }

    /// The area or the volume of all curved cells.
    pub fn measure(&self) -> f64 {
        self.maps.iter().map(Patch::measure).sum()
    }
}
