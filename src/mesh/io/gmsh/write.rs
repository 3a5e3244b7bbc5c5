//! Writing a mesh as ASCII MSH 4.1.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use super::element_types;
use super::numbering::Numbering;
use crate::mesh::element::Element;
use crate::mesh::geometry::{bounds, six_volumes, twice_area};
use crate::mesh::groups::Labelling;
use crate::mesh::model::Mesh;
use crate::mesh::shape::{Point, Shape};

/// Each bisection makes a curved cell straighter, and a few are enough for all but broken cells.
const MOST_BISECTIONS: usize = 30;

/// The cells, or the facets, as Gmsh entities.
struct Part<'a> {
    dimension: usize,
    /// Gmsh's number for the type of the elements, and how many nodes each has.
    kind: usize,
    nodes_each: usize,
    labelling: &'a Labelling,
    entities: Vec<Entity<'a>>,
}

/// Elements that are in the same groups.
struct Entity<'a> {
    groups: &'a [i32],
    /// The nodes of one element after another.
    nodes: Vec<u32>,
    /// Whether `$Elements` lists them.
    is_listed: bool,
}

impl<'a> Entity<'a> {
    fn new(groups: &'a [i32], nodes: Vec<u32>) -> Self {
        Self {
            groups,
            nodes,
            is_listed: true,
        }
    }
}

/// The nodes that belong to one entity.
struct NodeBlock {
    dimension: usize,
    entity: usize,
    nodes: Vec<usize>,
}

impl Mesh {
    /// Writes an ASCII MSH 4.1 file with the regions, the groups of facets and the periodic maps.
    /// Coordinates read back exactly, and curved cells keep their shape.
    /// If the mesh has any group, cells that are in no region get the physical tag 0.
    ///
    /// A refined cell that is curved so much that it could not be read again is bisected further.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_msh(&self, out: impl Write) -> io::Result<()> {
        let mut mesh = Cow::Borrowed(self);
        for _ in 0..MOST_BISECTIONS {
            let cells = 0..mesh.cell_count();
            let times: Vec<u8> = cells
                .map(|cell| mesh.has_inverted_corners(cell).into())
                .collect();
            if !times.contains(&1) {
                break;
            }
            mesh = Cow::Owned(mesh.bisected(&times));
        }
        mesh.whole().write_sections(out)
    }

    /// Whether the straight cell between a curved cell's true corners is flat or inverted. A reader
    /// would refuse that, but the children of a strongly curved cell may be so.
    fn has_inverted_corners(&self, cell: usize) -> bool {
        if self.patch(cell).is_none() {
            return false;
        }
        let corners = self.complex.cells[cell].map(|vertex| self.position(vertex as usize));
        let measure = match self.shape() {
            Shape::Interval => return false,
            Shape::Triangle => twice_area([corners[0], corners[1], corners[2]]),
            Shape::Tetrahedron => six_volumes(corners),
        };
        measure <= 0.0 || !Element::default().orient(self.shape(), corners)
    }

    fn write_sections(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        let mut numbering = Numbering::new(self);
        let cells = self.cell_part(&mut numbering);
        let mut parts = [self.facet_part(&mut numbering), cells];
        let points = numbering.points;
        give_all_elements_groups(&mut parts);
        writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
        write_names(&mut out, &parts)?;
        self.write_entities(&mut out, &parts, &points)?;
        self.write_nodes(&mut out, &parts[0], &points)?;
        write_elements(&mut out, &parts)?;
        self.write_periodic(&mut out)?;
        out.flush()
    }

    fn cell_part(&self, numbering: &mut Numbering) -> Part<'_> {
        let (kind, layout) = element_types::simplex(self.dimension(), self.order());
        let mut entities = one_entity_each(self.cell_labelling.sets.iter());
        for cell in 0..self.cell_count() {
            let nodes = &mut entities[self.cell_label(cell)].nodes;
            numbering.append(cell, &[0, 1, 2, 3], layout, nodes);
        }
        Part {
            dimension: self.dimension(),
            kind,
            nodes_each: layout.nodes.len(),
            labelling: &self.cell_labelling,
            entities,
        }
    }

    fn facet_part(&self, numbering: &mut Numbering) -> Part<'_> {
        let (kind, layout) = element_types::simplex(self.dimension() - 1, self.order());
        let labelling = &self.facet_labelling;
        let sets: Vec<_> = labelling.sets.iter().chain(self.inner_sets()).collect();
        let outer = self
            .boundary
            .iter()
            .map(|facet| (facet.place(), facet.label as usize));
        let inner = self.inner_facets();
        let inner =
            inner.map(|inner| ((inner.cell, inner.facet), labelling.sets.len() + inner.set));
        let facets = outer.chain(inner);
        let entities = match self.shape() {
            // A Gmsh point holds one node, even if several have the same groups.
            Shape::Interval => {
                let point = |((cell, facet), set): (_, usize)| {
                    Entity::new(sets[set], vec![self.complex.facet(cell, facet)[0]])
                };
                facets.map(point).collect()
            }
            shape @ (Shape::Triangle | Shape::Tetrahedron) => {
                let mut entities = one_entity_each(sets.into_iter());
                for ((cell, facet), set) in facets {
                    let nodes = &mut entities[set].nodes;
                    numbering.append(cell, &shape.facet_corners(facet), layout, nodes);
                }
                entities
            }
        };
        Part {
            dimension: self.dimension() - 1,
            kind,
            nodes_each: layout.nodes.len(),
            labelling,
            entities,
        }
    }

    /// Three coordinates, with a plain 0 for those that the mesh does not use.
    fn coordinates(&self, [x, y, z]: Point) -> String {
        match self.shape() {
            Shape::Interval | Shape::Triangle => format!("{x:?} {y:?} 0"),
            Shape::Tetrahedron => format!("{x:?} {y:?} {z:?}"),
        }
    }

    fn write_entities(
        &self,
        out: &mut impl Write,
        parts: &[Part; 2],
        points: &[Point],
    ) -> io::Result<()> {
        let mut counts = [0; 4];
        parts
            .iter()
            .for_each(|part| counts[part.dimension] = part.entities.len());
        writeln!(
            out,
            "$Entities\n{}",
            counts.map(|n| n.to_string()).join(" ")
        )?;
        for part in parts {
            for (tag, Entity { groups, nodes, .. }) in (1..).zip(&part.entities) {
                let [low, high] = bounds(nodes.iter().map(|&node| points[node as usize]));
                let groups = groups.iter().fold(groups.len().to_string(), |text, tag| {
                    format!("{text} {tag}")
                });
                if part.dimension == 0 {
                    writeln!(out, "{tag} {:?} 0 0 {groups}", low[0])?;
                } else {
                    let [low, high] = [low, high].map(|corner| self.coordinates(corner));
                    writeln!(out, "{tag} {low} {high} {groups} 0")?;
                }
            }
        }
        writeln!(out, "$EndEntities")
    }

    fn write_nodes(&self, out: &mut impl Write, facets: &Part, points: &[Point]) -> io::Result<()> {
        let n = points.len();
        let block = |dimension, entity, nodes| NodeBlock {
            dimension,
            entity,
            nodes,
        };
        let blocks = match self.shape() {
            // Gmsh loses the nodes of point elements unless they belong to their points.
            Shape::Interval => {
                let (mut blocks, mut is_free) = (Vec::new(), vec![true; n]);
                for (tag, point) in (1..).zip(&facets.entities) {
                    let node = point.nodes[0] as usize;
                    is_free[node] = false;
                    blocks.push(block(0, tag, vec![node]));
                }
                blocks.push(block(1, 1, (0..n).filter(|&node| is_free[node]).collect()));
                blocks
            }
            Shape::Triangle | Shape::Tetrahedron => {
                vec![block(self.dimension(), 1, (0..n).collect())]
            }
        };
        writeln!(out, "$Nodes\n{} {n} 1 {n}", blocks.len())?;
        for NodeBlock {
            dimension,
            entity,
            nodes,
        } in blocks
        {
            writeln!(out, "{dimension} {entity} 0 {}", nodes.len())?;
            for node in &nodes {
                writeln!(out, "{}", node + 1)?;
            }
            for node in nodes {
                writeln!(out, "{}", self.coordinates(points[node]))?;
            }
        }
        writeln!(out, "$EndNodes")
    }
}

fn one_entity_each<'a>(sets: impl Iterator<Item = &'a Vec<i32>>) -> Vec<Entity<'a>> {
    sets.map(|groups| Entity::new(groups, Vec::new())).collect()
}

/// meshio cannot read a file in which only some elements have a physical group. So facets without
/// one are left out, as Gmsh leaves them out, and cells without one get the tag 0.
fn give_all_elements_groups(parts: &mut [Part; 2]) {
    if parts
        .iter()
        .flat_map(|part| &part.entities)
        .all(|entity| entity.groups.is_empty())
    {
        return;
    }
    let [facets, cells] = parts;
    for entity in &mut facets.entities {
        entity.is_listed = !entity.groups.is_empty();
    }
    for entity in cells
        .entities
        .iter_mut()
        .filter(|entity| entity.groups.is_empty())
    {
        entity.groups = &[0];
    }
}

fn write_names(out: &mut impl Write, parts: &[Part; 2]) -> io::Result<()> {
    let mut rows = Vec::new();
    for part in parts {
        for group in &part.labelling.groups {
            rows.extend(
                group
                    .name
                    .iter()
                    .map(|name| format!("{} {} \"{name}\"\n", part.dimension, group.tag)),
            );
        }
    }
    if rows.is_empty() {
        return Ok(());
    }
    writeln!(
        out,
        "$PhysicalNames\n{}\n{}$EndPhysicalNames",
        rows.len(),
        rows.concat()
    )
}

fn write_elements(out: &mut impl Write, parts: &[Part; 2]) -> io::Result<()> {
    let blocks = parts.iter().flat_map(|part| {
        let listed = (1..)
            .zip(&part.entities)
            .filter(|(_, entity)| entity.is_listed);
        listed.map(move |(tag, entity)| (part, tag, entity.nodes.chunks(part.nodes_each)))
    });
    let total: usize = blocks.clone().map(|(_, _, elements)| elements.len()).sum();
    writeln!(
        out,
        "$Elements\n{} {total} 1 {total}",
        blocks.clone().count()
    )?;
    let mut tag = 0;
    for (part, entity, elements) in blocks {
        let kind = part.kind;
        writeln!(out, "{} {entity} {kind} {}", part.dimension, elements.len())?;
        for element in elements {
            tag += 1;
            write!(out, "{tag}")?;
            for node in element {
                write!(out, " {}", node + 1)?;
            }
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
