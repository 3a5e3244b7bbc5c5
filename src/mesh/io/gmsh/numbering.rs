//! The nodes of a mesh that is written: its vertices, then the further nodes of its curved cells.

use std::collections::HashMap;

use crate::mesh::io::layout::Layout;
use crate::mesh::model::Mesh;
use crate::mesh::shape::Point;

pub(super) struct Numbering<'a> {
    mesh: &'a Mesh,
    pub points: Vec<Point>,
    /// The nodes that are no vertices, by the sorted vertices around them and their weights.
    numbers: HashMap<[(u32, u8); 4], u32>,
}

impl<'a> Numbering<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let vertices = 0..mesh.vertex_count();
        Self {
            mesh,
            points: vertices.map(|vertex| mesh.position(vertex)).collect(),
            numbers: HashMap::new(),
        }
    }

    /// Appends the nodes of the simplex between the first `corners` of a cell.
    pub fn append(
        &mut self,
        cell: usize,
        corners: &[usize],
        layout: &Layout,
        nodes: &mut Vec<u32>,
    ) {
        let (vertices, corners) = (self.mesh.cell(cell), &corners[..=layout.family.dimension()]);
        nodes.extend(corners.iter().map(|&corner| vertices[corner]));
        for &[i, j, k] in &layout.nodes[corners.len()..] {
            let (mut key, mut lambda) = ([(0, 0); 4], [0.0; 4]);
            for (&corner, weight) in corners.iter().zip([layout.order - i - j - k, i, j, k]) {
                if weight > 0 {
                    key[corner] = (vertices[corner], weight as u8);
                    lambda[corner] = weight as f64 / layout.order as f64;
                }
            }
            key.sort_unstable();
            nodes.push(*self.numbers.entry(key).or_insert_with(|| {
                self.points
                    .push(self.mesh.place(cell, [lambda[1], lambda[2], lambda[3]]));
                self.points.len() as u32 - 1
            }));
        }
    }
}
