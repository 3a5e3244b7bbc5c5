//! From loose elements to a sorted, connected and checked mesh.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::complex::{Complex, Link, NONE, gather};
use super::geometry::{Point, dot, minus, round_off, show, twice_area};
use super::groups::{Labelling, Names, TagSets};
use super::origin::{Origin, element_error};
use super::{MAX_CELLS, Mesh, Shape, overlap};
use crate::{Error, Result};

/// Coordinates stay below this, and cells above its inverse, so that their powers are finite.
pub(super) const MAX_COORDINATE: f64 = 1e50;
/// A triangle whose height is below this part of its longest side has no area.
const FLAT: f64 = 1e-10;

/// A point, a line or a triangle as the input lists it.
#[derive(Clone, Copy, Default)]
pub(super) struct Element {
    pub tag: u64,
    /// Positions in the list of nodes. Points and lines use the first one and two.
    pub corners: [u32; 3],
    /// The number of its set of physical groups.
    pub set: u32,
}

impl Element {
    /// Turns a triangle with corners `p` counter-clockwise, with its longest side as facet 0.
    /// Returns whether it has an area.
    fn orient(&mut self, p: [Point; 3]) -> bool {
        let squares =
            [minus(p[1], p[2]), minus(p[2], p[0]), minus(p[0], p[1])].map(|side| dot(side, side));
        // Position breaks ties, so that the order of the nodes does not matter.
        let larger = |i: usize, j: usize| {
            let is_j = if squares[i] == squares[j] {
                p[j] > p[i]
            } else {
                squares[j] > squares[i]
            };
            if is_j { j } else { i }
        };
        let a = larger(larger(0, 1), 2);
        let (b, c) = ((a + 1) % 3, (a + 2) % 3);
        let (area, longest) = (twice_area([p[a], p[b], p[c]]), squares[a].sqrt());
        self.corners = if area > 0.0 { [a, b, c] } else { [a, c, b] }.map(|i| self.corners[i]);
        area.abs()
            > longest
                * (FLAT * longest)
                    .max(round_off(&p))
                    .max(1.0 / MAX_COORDINATE)
    }
}

/// Unchecked cells and facets, with the tags that messages call them by.
#[derive(Default)]
pub(super) struct Draft {
    pub name: String,
    pub points: Vec<Point>,
    pub node_tags: Vec<u64>,
    pub cells: Vec<Element>,
    pub facets: Vec<Element>,
    pub sets: TagSets,
    pub cell_names: Names,
    pub facet_names: Names,
    pub warnings: Vec<String>,
}

impl Mesh {
    /// Equal cells between `left` and `right`. The ends are the boundary groups "left" and "right".
    ///
    /// # Errors
    /// Unless `left < right`, and there are from 1 to 100 million cells, longer than round-off.
    pub fn interval(left: f64, right: f64, cells: usize) -> Result<Mesh> {
        let name = format!("interval [{left:?}, {right:?}]");
        let refuse = |cause: String, remedy| Err(Error::input(&name, cause, remedy));
        if !(-MAX_COORDINATE <= left && left < right && right <= MAX_COORDINATE) {
            let cause = format!("the ends must rise, and lie within ±{MAX_COORDINATE:e}");
            return refuse(cause, "give the left end first, as in interval = [0, 1]");
        }
        if !(1..=MAX_CELLS).contains(&cells) {
            let cause = format!("the number of cells must be from 1 to {MAX_CELLS}, not {cells}");
            return refuse(cause, "choose a number such as cells = 64");
        }
        if (right - left) / cells as f64 <= round_off(&[[left, right]]).max(1.0 / MAX_COORDINATE) {
            let cause = format!("{cells} cells are as short as the round-off in their coordinates");
            return refuse(cause, "use fewer cells, or shift or rescale the interval");
        }
        let node = |i| left + (right - left) * i as f64 / cells as f64;
        let nodes: Vec<f64> = (0..cells).map(node).chain([right]).collect();
        let mut draft = Draft {
            name,
            ..Draft::default()
        };
        draft.facet_names = [(1, "left".into()), (2, "right".into())].into();
        let ends = [1, 2].map(|tag| draft.sets.number(vec![tag]));
        let no_group = draft.sets.number(Vec::new());
        Ok(draft.chain(&nodes, vec![no_group; cells], ends, &BTreeMap::new()))
    }

    /// The mesh of these triangles, in either orientation and without groups.
    ///
    /// # Errors
    /// It is checked like a file. Messages count nodes and elements from 0.
    pub fn from_triangles(points: &[[f64; 2]], triangles: &[[usize; 3]]) -> Result<Mesh> {
        let mut draft = Draft {
            name: "mesh".into(),
            ..Draft::default()
        };
        if triangles.is_empty() || triangles.len() > MAX_CELLS || points.len() > 3 * MAX_CELLS {
            let cause = format!(
                "there are {} triangles on {} nodes",
                triangles.len(),
                points.len()
            );
            return Err(Error::input(
                "mesh",
                cause,
                format!("give from 1 to {MAX_CELLS} triangles"),
            ));
        }
        let set = draft.sets.number(Vec::new());
        for (tag, nodes) in (0..).zip(triangles) {
            let element = Element {
                tag,
                corners: nodes.map(|node| node as u32),
                set,
            };
            for &node in nodes {
                let cause = match points.get(node) {
                    Some(p) if p.iter().all(|x| x.abs() <= MAX_COORDINATE) => continue,
                    Some(p) => format!("node {node} is at {p:?}, not within ±{MAX_COORDINATE:e}"),
                    None => format!("it names node {node}, but there are {} nodes", points.len()),
                };
                return Err(element_error(
                    "mesh",
                    &element,
                    cause,
                    "give finite points, and count them from 0",
                ));
            }
            draft.cells.push(element);
        }
        draft.points = points.to_vec();
        draft.node_tags = (0..points.len() as u64).collect();
        draft.triangulation(false)
    }
}

impl Draft {
    /// The mesh of one or more triangles. With `slits`, parts of the boundary may coincide.
    pub fn triangulation(mut self, slits: bool) -> Result<Mesh> {
        self.orient()?;
        let mut complex = Complex {
            cells: self.cells.par_iter().map(|cell| cell.corners).collect(),
            ..Complex::new(Shape::Triangle, std::mem::take(&mut self.points))
        };
        self.cells = gather(&self.cells, &complex.spatial_order());
        self.merge_repeated_cells();
        complex.cells.clear();
        complex
            .cells
            .extend(self.cells.iter().map(|cell| cell.corners));
        complex.labels = self.cells.iter().map(|cell| cell.set).collect();
        complex.links = vec![[Link::OPEN; 3]; self.cells.len()];
        let vertex_of_node = complex.renumber_vertices();
        let connected = complex.connect();
        let facets = self.label_boundary(&mut complex, &vertex_of_node);
        let cells = Labelling::new(
            &mut complex.labels,
            &self.sets,
            &self.cell_names,
            &BTreeMap::new(),
        );
        let origin = Origin {
            name: &self.name,
            cells: &self.cells,
            node_tags: &self.node_tags,
            vertex_of_node: &vertex_of_node,
        };
        connected.map_err(|edge| origin.crowded(&edge, &complex))?;
        let mut mesh = Mesh::new(self.name.clone(), complex, cells, facets, self.warnings);
        let warnings = overlap::check(&mesh, &origin, slits)?;
        mesh.warnings.extend(warnings);
        Ok(mesh)
    }

    /// Orients the triangles, and refuses the first that has no area.
    fn orient(&mut self) -> Result<()> {
        let points = &self.points;
        let degenerate = self.cells.par_chunks_mut(256).filter_map(|block| {
            // Fetching a block's corners first lets their cache misses overlap.
            let corners: Vec<_> = block
                .iter()
                .map(|cell| cell.corners.map(|node| points[node as usize]))
                .collect();
            block
                .iter_mut()
                .zip(corners)
                .find_map(|(cell, p)| (!cell.orient(p)).then_some(*cell))
        });
        let Some(cell) = &degenerate.reduce_with(|first, _| first) else {
            return Ok(());
        };
        let [a, b, c] = cell.corners.map(|node| self.node_tags[node as usize]);
        let at = show(points[cell.corners[0] as usize]);
        let cause = if a == b || a == c || b == c {
            format!(
                "the triangle names node {} twice, so it has zero area",
                if b == c { b } else { a }
            )
        } else {
            format!("the triangle at {at} has zero area: its nodes {a}, {b} and {c} are collinear")
        };
        let remedy = "remove doubled points and curves of no length from the geometry (Coherence;), and mesh again";
        Err(element_error(&self.name, cell, cause, remedy))
    }

    /// MSH 2 lists an element once for each of its groups. Sorting has brought the copies together.
    fn merge_repeated_cells(&mut self) {
        let mut needless = None;
        for copies in self.cells.chunk_by_mut(|a, b| a.corners == b.corners) {
            if let [first, second, ..] = *copies {
                copies[0].set = self.sets.union(copies.iter().map(|cell| cell.set));
                if first.set == second.set {
                    needless = Some((first.tag, second.tag));
                }
            }
        }
        self.cells.dedup_by_key(|cell| cell.corners);
        if let Some((a, b)) = needless {
            self.warn(format!(
                "some triangles are listed twice, such as elements {a} and {b}; each is used once"
            ));
        }
    }

    /// Gives each boundary edge the groups of the line elements on it.
    fn label_boundary(&mut self, complex: &mut Complex, vertex_of_node: &[u32]) -> Labelling {
        let key = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let boundary = complex.boundary();
        let mut edges: Vec<_> = (0..boundary.len())
            .map(|i| (key(complex.ends(&boundary[i])), i))
            .collect();
        edges.sort_unstable();
        let mut labels = vec![self.sets.number(Vec::new()); boundary.len()];
        let (mut interior, mut stray) = (BTreeMap::new(), Vec::new());
        let nodes = |line: &Element| key([line.corners[0], line.corners[1]]);
        self.facets.sort_by_key(nodes);
        for copies in self.facets.chunk_by(|a, b| nodes(a) == nodes(b)) {
            let set = self.sets.union(copies.iter().map(|line| line.set));
            let ends = key(nodes(&copies[0]).map(|node| vertex_of_node[node as usize]));
            if let Ok(found) = edges.binary_search_by_key(&ends, |edge| edge.0) {
                labels[edges[found].1] = set;
                continue;
            }
            let tags = self.sets.tags(set);
            tags.iter()
                .for_each(|&tag| *interior.entry(tag).or_insert(0) += 1);
            if ends[1] == NONE && !tags.is_empty() {
                stray.push(copies[0].tag);
            }
        }
        if let Some(first) = stray.iter().min() {
            self.warn(format!(
                "{} line elements of physical curves (the first is element {first}) lie on no triangle and are ignored; \
                 if a surface is missing, add it to a Physical Surface, and embed inner curves with Curve {{…}} In Surface {{…}}",
                stray.len()
            ));
        }
        let labelling = Labelling::new(&mut labels, &self.sets, &self.facet_names, &interior);
        for (edge, label) in boundary.iter().zip(labels) {
            complex.links[edge.cell as usize][usize::from(edge.facet)] = Link::boundary(label);
        }
        labelling
    }

    /// The mesh of one or more lines on the x axis, which must join up to one interval.
    pub fn line(mut self) -> Result<Mesh> {
        let x = |node: u32| self.points[node as usize][0];
        for line in &mut self.cells {
            line.corners[..2].sort_by(|&a, &b| x(a).total_cmp(&x(b)));
        }
        self.cells
            .sort_by(|a, b| x(a.corners[0]).total_cmp(&x(b.corners[0])));
        let first = self.cells[0].corners[0];
        let (mut last, mut nodes) = (first, vec![x(first)]);
        for line in &self.cells {
            let [a, b, _] = line.corners;
            if a != last || x(b) - x(a) <= round_off(&[[x(a), x(b)]]).max(1.0 / MAX_COORDINATE) {
                let cause = format!("the lines do not join up to one interval at x = {:?}", x(a));
                let remedy = "let neighbouring curves share their points (Coherence;), with no gap or overlap";
                return Err(element_error(&self.name, line, cause, remedy));
            }
            nodes.push(x(b));
            last = b;
        }
        let ends = [first, last].map(|end| {
            let points = self.facets.iter().filter(|point| point.corners[0] == end);
            self.sets.union(points.map(|point| point.set))
        });
        let mut interior = BTreeMap::new();
        for point in self
            .facets
            .iter()
            .filter(|point| ![first, last].contains(&point.corners[0]))
        {
            self.sets
                .tags(point.set)
                .iter()
                .for_each(|&tag| *interior.entry(tag).or_insert(0) += 1);
        }
        let sets = self.cells.iter().map(|line| line.set).collect();
        Ok(self.chain(&nodes, sets, ends, &interior))
    }

    fn chain(
        self,
        nodes: &[f64],
        mut sets: Vec<u32>,
        mut ends: [u32; 2],
        interior: &BTreeMap<i32, usize>,
    ) -> Mesh {
        let cells = Labelling::new(&mut sets, &self.sets, &self.cell_names, &BTreeMap::new());
        let facets = Labelling::new(&mut ends, &self.sets, &self.facet_names, interior);
        Mesh::new(
            self.name,
            Complex::chain(nodes, sets, ends),
            cells,
            facets,
            self.warnings,
        )
    }

    pub fn warn(&mut self, text: String) {
        self.warnings.push(format!("{}: {text}", self.name));
    }
}
