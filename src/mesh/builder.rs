//! Turns the elements of any input into a sorted, linked and checked mesh.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::complex::{Complex, Link, NONE, facet_key, gather};
use super::element::{Element, element_error, list};
use super::geometry::{is_too_short, show};
use super::groups::{Labelling, Names, TagSets};
use super::inner::InnerGroups;
use super::input_tags::InputTags;
use super::model::Mesh;
use super::overlap;
use super::patch::Patch;
use super::patches::Patches;
use super::shape::{Point, Shape};
use crate::error::Result;

/// Unchecked cells and facets, with the tags that messages call them by.
pub(super) struct Builder {
    pub name: String,
    pub shape: Shape,
    pub points: Vec<Point>,
    pub node_tags: Vec<u64>,
    pub cells: Vec<Element>,
    pub facets: Vec<Element>,
    /// The maps of the curved cells, which name them by position.
    pub patches: Vec<Patch>,
    pub sets: TagSets,
    pub cell_names: Names,
    pub facet_names: Names,
    /// How to merge nodes in the program that wrote the input.
    pub merge_remedy: &'static str,
    pub warnings: Vec<String>,
}

impl Builder {
    pub fn new(name: String, shape: Shape) -> Self {
        Self {
            name,
            shape,
            points: Vec::new(),
            node_tags: Vec::new(),
            cells: Vec::new(),
            facets: Vec::new(),
            patches: Vec::new(),
            sets: TagSets::default(),
            cell_names: Names::new(),
            facet_names: Names::new(),
            merge_remedy: match shape {
                Shape::Interval | Shape::Triangle => {
                    "join the surfaces with Coherence; (or BooleanFragments with OpenCASCADE) and mesh again"
                }
                Shape::Tetrahedron => {
                    "join the volumes with Coherence; (or BooleanFragments with OpenCASCADE) and mesh again"
                }
            },
            warnings: Vec::new(),
        }
    }

    /// The mesh of one or more cells. With `slits`, parts of the boundary may coincide.
    pub fn build(self, slits: bool) -> Result<Mesh> {
        match self.shape {
            Shape::Interval => self.intervals(),
            Shape::Triangle | Shape::Tetrahedron => self.simplices(slits),
        }
    }

    fn simplices(mut self, slits: bool) -> Result<Mesh> {
        self.orient()?;
        let mut complex = Complex::new(self.shape, std::mem::take(&mut self.points));
        complex.cells = self.cells.par_iter().map(|cell| cell.corners).collect();
        self.cells = gather(&self.cells, &complex.spatial_order());
        self.merge_repeated_cells();
        complex.cells.clear();
        complex
            .cells
            .extend(self.cells.iter().map(|cell| cell.corners));
        complex.labels = self.cells.iter().map(|cell| cell.set).collect();
        complex.links = vec![[Link::UNSET; 4]; self.cells.len()];
        let vertex_of_node = complex.renumber_vertices();
        let connected = complex.connect();
        let (facets, inner) = self.label_facets(&mut complex, &vertex_of_node);
        let cells = Labelling::new(
            &mut complex.labels,
            &self.sets,
            &self.cell_names,
            &BTreeMap::new(),
        );
        let tags = InputTags {
            name: &self.name,
            cells: &self.cells,
            node_tags: &self.node_tags,
            vertex_of_node: &vertex_of_node,
            merge_remedy: self.merge_remedy,
        };
        connected.map_err(|facet| tags.non_manifold(&facet, &complex))?;
        let mut mesh = Mesh::new(self.name.clone(), complex, cells, facets, self.warnings);
        mesh.inner = inner.map(Arc::new);
        let warnings = overlap::check(&mesh, &tags, slits)?;
        mesh.warnings.extend(warnings);
        if let Some((patches, numbers)) = Patches::new(self.patches, &self.cells, &mesh.complex) {
            (mesh.patches, mesh.complex.patches) = (Some(patches.into()), numbers);
        }
        Ok(mesh)
    }

    /// Orients the cells, and refuses the first that is flat.
    fn orient(&mut self) -> Result<()> {
        let (points, shape) = (&self.points, self.shape);
        let degenerate = self.cells.par_chunks_mut(256).filter_map(|block| {
            // Fetching a block's corners first lets their cache misses overlap.
            let corners: Vec<_> = block
                .iter()
                .map(|cell| from_fn(|i| points[cell.corners[i.min(shape.dimension())] as usize]))
                .collect();
            block
                .iter_mut()
                .zip(corners)
                .find_map(|(cell, p)| (!cell.orient(shape, p)).then_some(*cell))
        });
        let Some(cell) = &degenerate.reduce_with(|first, _| first) else {
            return Ok(());
        };
        let nodes = &cell.corners.map(|node| self.node_tags[node as usize])[..shape.vertices()];
        let (noun, measure) = (shape.cell_noun(), shape.measure_noun());
        let cause = match (1..nodes.len()).find(|&i| nodes[..i].contains(&nodes[i])) {
            Some(i) => format!(
                "the {noun} names node {} twice, so it has zero {measure}",
                nodes[i]
            ),
            None => format!(
                "the {noun} at {} has zero {measure}: its nodes {} are {}",
                show(points[cell.corners[0] as usize], shape),
                list(nodes.iter()),
                match shape {
                    Shape::Interval | Shape::Triangle => "collinear",
                    Shape::Tetrahedron => "coplanar",
                }
            ),
        };
        let remedy = "remove doubled points and curves of no length from the geometry (Coherence;), and mesh again";
        Err(element_error(&self.name, cell.tag, cause, remedy))
    }

    /// Merges the copies of a cell, since MSH 2 lists an element once for each of its groups.
    /// The cells must be sorted, so that copies are next to each other.
    fn merge_repeated_cells(&mut self) {
        let mut duplicate = None;
        for copies in self.cells.chunk_by_mut(|a, b| a.corners == b.corners) {
            if let [first, second, ..] = *copies {
                copies[0].set = self.sets.union(copies.iter().map(|cell| cell.set));
                if first.set == second.set {
                    duplicate = Some((first.tag, second.tag));
                }
            }
        }
        self.cells.dedup_by_key(|cell| cell.corners);
        if let Some((a, b)) = duplicate {
            self.warn(format!(
                "some {} are listed twice, such as elements {a} and {b}; each is used once",
                self.shape.cells_noun()
            ));
        }
    }

    /// Gives each facet the groups of the elements on it.
    fn label_facets(
        &mut self,
        complex: &mut Complex,
        vertex_of_node: &[u32],
    ) -> (Labelling, Option<InnerGroups>) {
        let shape = self.shape;
        let boundary = complex.boundary();
        let mut keys: Vec<_> = (0..boundary.len())
            .map(|i| (facet_key(shape, complex.vertices_of(&boundary[i])), i))
            .collect();
        keys.sort_unstable();
        let mut labels = vec![self.sets.number(Vec::new()); boundary.len()];
        let (mut others, mut stray) = (Vec::new(), Vec::new());
        let nodes = |facet: &Element| facet_key(shape, from_fn(|i| facet.corners[i]));
        self.facets.sort_by_key(nodes);
        for copies in self.facets.chunk_by(|a, b| nodes(a) == nodes(b)) {
            let set = self.sets.union(copies.iter().map(|facet| facet.set));
            let key = facet_key(
                shape,
                nodes(&copies[0]).map(|node| vertex_of_node[node as usize]),
            );
            if let Ok(found) = keys.binary_search_by_key(&key, |entry| entry.0) {
                labels[keys[found].1] = set;
                continue;
            }
            others.push((key, set));
            if key[2] == NONE && !self.sets.tags(set).is_empty() {
                stray.push(copies[0].tag);
            }
        }
        self.warn_of_stray_facets(&stray);
        let interior = self.sets.counts(others.iter().map(|other| other.1));
        let labelling = Labelling::new(&mut labels, &self.sets, &self.facet_names, &interior);
        for (facet, label) in boundary.iter().zip(labels) {
            complex.links[facet.cell as usize][usize::from(facet.facet)] = Link::boundary(label);
        }
        let inner = InnerGroups::find(complex, &others.into_iter().collect(), &self.sets);
        (labelling, inner)
    }

    fn warn_of_stray_facets(&mut self, stray: &[u64]) {
        if let Some(first) = stray.iter().min() {
            let count = stray.len();
            self.warn(match self.shape {
Shape::Interval | Shape::Triangle => format!(
"{count} line elements of physical curves (the first is element {first}) lie on no triangle and are ignored; \
                     if a surface is missing, add it to a Physical Surface, and embed inner curves with Curve {{…}} In Surface {{…}}"),
Shape::Tetrahedron => format!(
"{count} triangles of physical surfaces (the first is element {first}) lie on no tetrahedron and are ignored; \
                     if a volume is missing, add it to a Physical Volume, and embed inner surfaces with Surface {{…}} In Volume {{…}}"),
});
        }
    }

    /// The mesh of one or more lines on the x axis, which must join up to one interval.
    fn intervals(mut self) -> Result<Mesh> {
        let x = |node: u32| self.points[node as usize][0];
        for line in &mut self.cells {
            line.orient(
                Shape::Interval,
                from_fn(|i| self.points[line.corners[i.min(1)] as usize]),
            );
        }
        self.cells
            .sort_by(|a, b| x(a.corners[0]).total_cmp(&x(b.corners[0])));
        self.merge_repeated_cells();
        let x = |node: u32| self.points[node as usize][0];
        let first = self.cells[0].corners[0];
        let (mut last, mut nodes) = (first, vec![x(first)]);
        for line in &self.cells {
            let [a, b, ..] = line.corners;
            if a != last || is_too_short(x(b) - x(a), [x(a), x(b)]) {
                let cause = format!("the lines do not join up to one interval at x = {:?}", x(a));
                let remedy = "let neighbouring curves share their points (Coherence;), with no gap or overlap";
                return Err(element_error(&self.name, line.tag, cause, remedy));
            }
            nodes.push(x(b));
            last = b;
        }
        let ends = [first, last].map(|end| {
            let points = self.facets.iter().filter(|point| point.corners[0] == end);
            self.sets.union(points.map(|point| point.set))
        });
        let sets = self.cells.iter().map(|line| line.set).collect();
        let inner = self.inner_points([first, last]);
        Ok(self.sorted_intervals(&nodes, sets, ends, &inner))
    }

    /// The point elements that are not at the `ends` of the sorted lines. Each has the key of its
    /// vertex, or of `NONE` if it lies on no line, and its set of groups.
    fn inner_points(&mut self, ends: [u32; 2]) -> Vec<([u32; 3], u32)> {
        let mut vertex_of_node = vec![NONE; self.points.len()];
        for (vertex, line) in (0..).zip(&self.cells) {
            vertex_of_node[line.corners[0] as usize] = vertex;
        }
        self.facets
            .retain(|point| !ends.contains(&point.corners[0]));
        self.facets.sort_by_key(|point| point.corners[0]);
        let points = self.facets.chunk_by(|a, b| a.corners[0] == b.corners[0]);
        let points = points.map(|copies| {
            let set = self.sets.union(copies.iter().map(|point| point.set));
            ([vertex_of_node[copies[0].corners[0] as usize]; 3], set)
        });
        points.collect()
    }

    /// The intervals between rising `nodes`. `sets`, `ends` and `inner` give the groups of the
    /// cells, of the ends and of other points.
    pub fn sorted_intervals(
        self,
        nodes: &[f64],
        mut sets: Vec<u32>,
        mut ends: [u32; 2],
        inner: &[([u32; 3], u32)],
    ) -> Mesh {
        let interior = self.sets.counts(inner.iter().map(|point| point.1));
        let cells = Labelling::new(&mut sets, &self.sets, &self.cell_names, &BTreeMap::new());
        let facets = Labelling::new(&mut ends, &self.sets, &self.facet_names, &interior);
        let mut complex = Complex::intervals(nodes, sets, ends);
        let inner = InnerGroups::find(&mut complex, &inner.iter().copied().collect(), &self.sets);
        let mut mesh = Mesh::new(self.name, complex, cells, facets, self.warnings);
        mesh.inner = inner.map(Arc::new);
        mesh
    }

    pub fn warn(&mut self, text: String) {
        self.warnings.push(format!("{}: {text}", self.name));
    }
}
