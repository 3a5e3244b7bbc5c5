//! V_h: an element on a mesh.

use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, LANES, batches};
use super::block::{Block, blocks};
use super::dofs::number_nodes;
use super::enclosure::{Extent, Region};
use super::geometry::CellMap;
use super::pullback::Mapping;
use super::reference::{Corners, Element, Partial};
use super::turns::facing_nodes;
use crate::mesh::{AXES, BoundaryFacet, Join, Mesh, Point};
use crate::problem::{AXIS_NAMES, Symmetry};

/// With fewer nodes, a step is so quick that handing work to another thread would not pay.
const SMALL: usize = 1000;

/// The finite element space.
///
/// A cell's *slot* is its place among all blocks. Numbers that belong to cells are kept by slot.
pub(crate) struct Space {
    pub mesh: Arc<Mesh>,
    pub element: Element,
    /// With it, all integrals are over the body of revolution.
    pub symmetry: Option<Symmetry>,
    /// The nodes of one cell after the other.
    pub cell_nodes: Vec<u32>,
    /// Where the nodes lie.
    pub points: Vec<Point>,
    pub(super) blocks: Vec<Block>,
    pub(super) batches: Vec<Batch>,
    slot_of_cell: Vec<u32>,
    /// The nodes by blocks, a row for each basis function.
    block_nodes: Vec<[u32; LANES]>,
}

impl Space {
    /// `material_of_label` is indexed by the mesh's cell labels.
    pub fn new(
        mesh: Arc<Mesh>,
        material_of_label: &[usize],
        element: Element,
        symmetry: Option<Symmetry>,
    ) -> Self {
        let ((cell_nodes, size), blocks) = rayon::join(
            || number_nodes(&mesh, &element),
            || blocks(&mesh, material_of_label, &element, symmetry),
        );
        let width = element.basis.len();
        let mut slot_of_cell = vec![0; mesh.cell_count()];
        let mut block_nodes = Vec::with_capacity(blocks.len() * width);
        let mut points = vec![[0.0; AXES]; size];
        for (b, block) in blocks.iter().enumerate() {
            let row = |i| {
                block
                    .cells
                    .map(|cell| cell_nodes[cell as usize * width + i])
            };
            block_nodes.extend((0..width).map(row));
            for (l, &cell) in block.cells[..block.count].iter().enumerate() {
                slot_of_cell[cell as usize] = (b * LANES + l) as u32;
                let vertices = mesh.cell(cell as usize);
                for (i, &node) in element.basis.nodes.iter().enumerate() {
                    let vertex = vertices
                        .get(i)
                        .map(|&vertex| mesh.position(vertex as usize));
                    points[block_nodes[b * width + i][l] as usize] =
                        vertex.unwrap_or_else(|| block.place(l, node));
                }
            }
        }
        let counts: Vec<usize> = blocks.iter().map(|block| block.count).collect();
        Self {
            batches: batches(&counts, &block_nodes, size),
            mesh,
            element,
            symmetry,
            blocks,
            slot_of_cell,
            cell_nodes,
            block_nodes,
            points,
        }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.points.len()
    }

    /// Whether a step is best done on one thread.
    pub fn is_small(&self) -> bool {
        self.size() < SMALL
    }

    pub fn nodes_of(&self, cell: usize) -> &[u32] {
        let width = self.element.basis.len();
        &self.cell_nodes[cell * width..][..width]
    }

    #[inline]
    pub fn slot_of(&self, cell: usize) -> usize {
        self.slot_of_cell[cell] as usize
    }

    #[inline]
    pub fn cell_in(&self, slot: usize) -> usize {
        self.blocks[slot / LANES].cells[slot % LANES] as usize
    }

    pub fn material_in(&self, slot: usize) -> usize {
        self.blocks[slot / LANES].material
    }

    /// The slot across a facet of the cell in `slot`, and the facet's index there. It crosses the seams
    /// on which u is continuous.
    #[inline]
    pub fn neighbour(&self, slot: usize, facet: usize) -> Option<(usize, usize)> {
        let (cell, facet) = self.mesh.joined(self.cell_in(slot), facet)?;
        Some((self.slot_of(cell), facet))
    }

    /// The slots of each block's cells. Those of one run follow each other without a gap.
    pub fn block_slots(&self) -> impl Iterator<Item = Range<usize>> {
        (self.blocks.iter().enumerate()).map(|(b, block)| b * LANES..b * LANES + block.count)
    }

    /// Where a reference point lies in the cell of `slot`.
    pub fn place(&self, slot: usize, point: Point) -> Point {
        self.blocks[slot / LANES].place(slot % LANES, point)
    }

    /// Where node `local` of a cell lies. A periodic node has several places, and `points` only one.
    pub fn point_in(&self, cell: usize, local: usize) -> Point {
        match self.mesh.has_seams() {
            true => self.place(self.slot_of(cell), self.element.basis.nodes[local]),
            false => self.points[self.nodes_of(cell)[local] as usize],
        }
    }

    /// The nodes that face those of a facet across a contact, or none.
    pub(super) fn across_contact(&self, facet: &BoundaryFacet) -> Vec<u32> {
        match self.mesh.join_of_label(facet.label) {
            Some(Join::Contact) => facing_nodes(
                &self.mesh,
                &self.element,
                &self.cell_nodes,
                facet.cell as usize,
                facet.facet.into(),
            ),
            _ => Vec::new(),
        }
    }

    /// A point, for a message.
    pub fn show(&self, point: Point) -> String {
        let short = |v: f64| format!("{v:.5e}").parse::<f64>().unwrap_or(v) + 0.0;
        let axes = AXIS_NAMES
            .into_iter()
            .zip(point)
            .take(self.mesh.dimension());
        let words: Vec<_> = axes
            .map(|(axis, v)| format!("{axis} = {}", short(v)))
            .collect();
        words.join(", ")
    }

    pub fn is_curved(&self, slot: usize) -> bool {
        self.blocks[slot / LANES].is_curved
    }

    /// The map of the cell in `slot`, unless it is straight and there is no symmetry.
    pub fn mapping(&self, slot: usize) -> Option<&Mapping> {
        Some(
            self.blocks[slot / LANES]
                .distortion
                .as_ref()?
                .mapping(slot % LANES),
        )
    }

    /// The vertices of the straight cell in `slot`.
    #[inline]
    pub fn corners(&self, slot: usize) -> Corners {
        Corners::of_cell(&self.mesh, self.cell_in(slot))
    }

    /// The box around the cell in `slot`, and how it bends.
    #[inline]
    pub fn extent(&self, slot: usize) -> Extent {
        match self.mapping(slot) {
            Some(mapping) => mapping.extent.clone(),
            None => Extent::straight(
                self.mesh.shape(),
                Region::around_samples(&self.corners(slot).0),
            ),
        }
    }

    /// The same for a simplex of the straight twin that lies in that cell.
    pub fn extent_of(&self, slot: usize, corners: &Corners) -> Extent {
        let corners = &corners.0[..self.element.simplex().corners()];
        match self.is_curved(slot) {
            true => Mapping::new(&self.mesh, self.cell_in(slot), corners, None).extent,
            false => Extent::straight(self.mesh.shape(), Region::around_samples(corners)),
        }
    }

    /// The simplex of the twin that has these reference coordinates in the cell of `slot`.
    pub fn in_twin(&self, slot: usize, corners: &Corners) -> Corners {
        let (map, l) = self.map_of(slot);
        Corners(corners.0.map(|corner| map.place(l, corner)))
    }

    /// The measure of the straight cells.
    pub fn twin_measure(&self) -> f64 {
        if !self.mesh.is_curved() {
            return self.mesh.measure();
        }
        let slots = self.block_slots().flatten();
        slots.map(|slot| self.measure_in(slot)).sum()
    }

    /// That of the smallest piece between seams, or of all cells if there are none.
    pub fn smallest_piece(&self) -> f64 {
        if !self.mesh.has_seams() {
            return self.twin_measure();
        }
        let mut measures = std::collections::BTreeMap::new();
        for (cell, piece) in self.mesh.components().into_iter().enumerate() {
            *measures.entry(piece).or_insert(0.0) += self.measure_in(self.slot_of(cell));
        }
        measures.into_values().fold(f64::INFINITY, f64::min)
    }

    /// The lane of a slot. The last cell of a block has the spare lanes too.
    pub(super) fn lanes_of(&self, slot: usize) -> Range<usize> {
        let lane = slot % LANES;
        let is_last = lane + 1 == self.blocks[slot / LANES].count;
        lane..if is_last { LANES } else { lane + 1 }
    }

    /// |K| for the cell in `slot`.
    pub fn measure_in(&self, slot: usize) -> f64 {
        self.blocks[slot / LANES].map.measure.at(slot)
    }

    /// The slots of each run, with its material.
    pub fn material_slots(&self) -> Vec<(usize, Range<usize>)> {
        let mut found: Vec<(usize, Range<usize>)> = Vec::new();
        for (block, slots) in self.blocks.iter().zip(self.block_slots()) {
            match found.last_mut() {
                Some((material, all))
                    if *material == block.material
                        && self.is_curved(all.start) == block.is_curved =>
                {
                    all.end = slots.end
                }
                _ => found.push((block.material, slots)),
            }
        }
        found
    }

    /// The map of the slot's block, and its lane there.
    pub(super) fn map_of(&self, slot: usize) -> (&CellMap, usize) {
        (&self.blocks[slot / LANES].map, slot % LANES)
    }

    /// The nodes of block `b`, a row for each basis function.
    #[inline(always)]
    pub(super) fn block_nodes(&self, b: usize) -> &[[u32; LANES]] {
        let width = self.element.basis.len();
        &self.block_nodes[b * width..][..width]
    }

    /// How to evaluate a function at `point`, if that is in the mesh.
    pub fn probe(&self, point: Point) -> Option<Probe> {
        let (cell, [_, r, s, t]) = self.mesh.locate(point)?;
        if self.is_curved(self.slot_of(cell)) {
            return Some(self.probe_in(cell, [r, s, t]));
        }
        let (map, l) = self.map_of(self.slot_of(cell));
        let offset = std::array::from_fn(|axis| point[axis] - map.origin(l)[axis]);
        Some(self.probe_in(cell, map.reference(l, offset)))
    }

    /// The same for a reference point of a known cell.
    pub(super) fn probe_in(&self, cell: usize, point: Point) -> Probe {
        let weights = self.element.basis.tabulate(Partial::Value, &[point]);
        let nodes = self.nodes_of(cell).iter().copied();
        Probe(nodes.zip(weights.iter().copied()).collect())
    }
}

/// The nodes and weights that give a function's value at one point.
pub(crate) struct Probe(Vec<(u32, f64)>);

impl Probe {
    pub fn value(&self, v: &[f64]) -> f64 {
        (self.0.iter())
            .map(|&(node, weight)| weight * v[node as usize])
            .sum()
    }

    /// Adds the load of a source of this `power` at the point.
    pub fn add_source(&self, power: f64, load: &mut [f64]) {
        (self.0.iter()).for_each(|&(node, weight)| load[node as usize] += power * weight);
    }
}
