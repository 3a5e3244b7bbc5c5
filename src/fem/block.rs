//! Cells in blocks of one material.

use rayon::prelude::*;

use super::batch::{LANES, PerCell};
use super::geometry::CellMap;
use super::pullback::Distortion;
use super::reference::Element;
use crate::mesh::{Mesh, Point};
use crate::problem::Symmetry;

/// Up to `LANES` cells. The spare lanes repeat the last cell, so maxima need not know of them.
#[derive(Debug)]
pub(super) struct Block {
    pub cells: [u32; LANES],
    pub count: usize,
    pub material: usize,
    pub is_curved: bool,
    pub map: CellMap,
    /// `None` for straight cells without a symmetry.
    pub distortion: Option<Box<Distortion>>,
}

impl Block {
    /// Where the reference points lie in the body: a row for each, for one axis after the other.
    #[inline]
    pub fn place_all(&self, points: &[Point], out: &mut [PerCell]) {
        self.map.place_all(points, out);
        if let Some(distortion) = &self.distortion {
            distortion.displace(points, out);
        }
    }

    /// The same for one point of the cell in lane `l`.
    #[inline]
    pub fn place(&self, l: usize, point: Point) -> Point {
        let straight = self.map.place(l, point);
        match self.distortion.as_ref().filter(|_| self.is_curved) {
            Some(distortion) => distortion.mapping(l).displaced(straight, point),
            None => straight,
        }
    }
}

/// The blocks of one material after the other. Its curved cells come last, so that the straight ones
/// keep their constant coefficients. Only the last block of each such *run* has spare lanes.
pub(super) fn blocks(
    mesh: &Mesh,
    material_of_label: &[usize],
    element: &Element,
    symmetry: Option<Symmetry>,
) -> Vec<Block> {
    let materials = material_of_label.iter().max().map_or(0, |last| last + 1);
    let mut members = vec![Vec::new(); 2 * materials];
    for cell in 0..mesh.cell_count() {
        let is_curved = mesh.patch(cell).is_some();
        members[2 * material_of_label[mesh.cell_label(cell)] + usize::from(is_curved)]
            .push(cell as u32);
    }
    let groups: Vec<_> = (members.iter().enumerate())
        .flat_map(|(run, cells)| cells.chunks(LANES).map(move |cells| (run, cells)))
        .collect();
    let block = |&(run, members): &(usize, &[u32])| {
        let cells: [u32; LANES] = std::array::from_fn(|l| members[l.min(members.len() - 1)]);
        let is_curved = run % 2 == 1;
        Block {
            cells,
            count: members.len(),
            material: run / 2,
            is_curved,
            map: CellMap::new(mesh, |l| cells[l] as usize),
            distortion: (is_curved || symmetry.is_some())
                .then(|| Box::new(Distortion::new(mesh, members, element, symmetry))),
        }
    };
    groups.par_iter().map(block).collect()
}
