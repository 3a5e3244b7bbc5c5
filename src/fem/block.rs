//! Cells in blocks of one material.

use rayon::prelude::*;

use super::batch::LANES;
use super::geometry::CellMap;
use crate::mesh::Mesh;

/// Up to `LANES` cells. The spare lanes repeat the last cell, so maxima need not know of them.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub cells: [u32; LANES],
    pub count: usize,
    pub material: usize,
    pub map: CellMap,
}

/// The blocks of one material after the other. Only a material's last block has spare lanes.
pub(super) fn blocks(mesh: &Mesh, material_of_label: &[usize]) -> Vec<Block> {
    let materials = material_of_label.iter().max().map_or(0, |last| last + 1);
    let mut members = vec![Vec::new(); materials];
    for cell in 0..mesh.cell_count() {
        members[material_of_label[mesh.cell_label(cell)]].push(cell as u32);
    }
    let groups: Vec<_> = (members.iter().enumerate())
        .flat_map(|(material, cells)| cells.chunks(LANES).map(move |cells| (material, cells)))
        .collect();
    let block = |&(material, members): &(usize, &[u32])| {
        let cells: [u32; LANES] = std::array::from_fn(|l| members[l.min(members.len() - 1)]);
        Block {
            cells,
            count: members.len(),
            material,
            map: CellMap::new(mesh, |l| cells[l] as usize),
        }
    };
    groups.par_iter().map(block).collect()
}
