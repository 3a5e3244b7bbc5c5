//! Writing a mesh as ASCII MSH 4.1.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use super::element_types::Family;
use crate::mesh::complex::BoundaryFacet;
use crate::mesh::groups::Labelling;
use crate::mesh::model::Mesh;
use crate::mesh::shape::Shape;

/// The cells, or the boundary facets, as Gmsh entities.
struct Part<'a> {
    dimension: usize,
    family: Family,
    labelling: &'a Labelling,
    entities: Vec<Entity<'a>>,
}

/// Elements that are in the same groups.
struct Entity<'a> {
    groups: &'a [i32],
    /// The vertices of one element after another.
    vertices: Vec<u32>,
    /// Whether `$Elements` lists them.
    is_listed: bool,
}

impl<'a> Entity<'a> {
    fn new(groups: &'a [i32], vertices: Vec<u32>) -> Self {
        Self {
            groups,
            vertices,
            is_listed: true,
        }
    }
}

/// The vertices that belong to one entity.
struct NodeBlock {
    dimension: usize,
    entity: usize,
    vertices: Range<usize>,
}

impl Mesh {
    /// Writes an ASCII MSH 4.1 file with the regions and the boundary groups. Coordinates read
    /// back exactly. Physical curves inside the domain keep their names but not their elements.
    /// If the mesh has any group, cells that are in no region get the physical tag 0.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_msh(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        let mut parts = [self.facet_part(), self.cell_part()];
        give_all_elements_groups(&mut parts);
        writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
        write_names(&mut out, &parts)?;
        self.write_entities(&mut out, &parts)?;
        self.write_nodes(&mut out)?;
        write_elements(&mut out, &parts)?;
        out.flush()
    }

    fn cell_part(&self) -> Part<'_> {
        let mut entities = one_entity_per_label(&self.cell_labelling);
        for cell in 0..self.cell_count() {
            entities[self.cell_label(cell)]
                .vertices
                .extend(self.cell(cell));
        }
        Part {
            dimension: self.dimension(),
            family: Family::of_cells(self.shape()),
            labelling: &self.cell_labelling,
            entities,
        }
    }

    fn facet_part(&self) -> Part<'_> {
        let labelling = &self.facet_labelling;
        let entities = match self.shape() {
            // A Gmsh point holds one node, even if both ends have the same label.
            Shape::Interval => {
                let point = |end: &BoundaryFacet| {
                    Entity::new(&labelling.sets[end.label as usize], vec![end_vertex(end)])
                };
                self.boundary.iter().map(point).collect()
            }
            Shape::Triangle => {
                let mut entities = one_entity_per_label(labelling);
                for edge in &self.boundary {
                    entities[edge.label as usize]
                        .vertices
                        .extend(self.complex.ends(edge));
                }
                entities
            }
        };
        Part {
            dimension: self.dimension() - 1,
            family: Family::of_facets(self.shape()),
            labelling,
            entities,
        }
    }

    fn write_entities(&self, out: &mut impl Write, parts: &[Part; 2]) -> io::Result<()> {
        let mut counts = [0; 4];
        parts
            .iter()
            .for_each(|part| counts[part.dimension] = part.entities.len());
        let [points, curves, surfaces, volumes] = counts;
        writeln!(out, "$Entities\n{points} {curves} {surfaces} {volumes}")?;
        for part in parts {
            for (
                tag,
                Entity {
                    groups, vertices, ..
                },
            ) in (1..).zip(&part.entities)
            {
                let along = |k: usize| vertices.iter().map(move |&v| self.points()[v as usize][k]);
                let [x0, y0] = [0, 1].map(|k| along(k).fold(f64::INFINITY, f64::min));
                let [x1, y1] = [0, 1].map(|k| along(k).fold(f64::NEG_INFINITY, f64::max));
                let groups = groups.iter().fold(groups.len().to_string(), |text, tag| {
                    format!("{text} {tag}")
                });
                if part.family == Family::Point {
                    writeln!(out, "{tag} {x0:?} 0 0 {groups}")?;
                } else {
                    writeln!(out, "{tag} {x0:?} {y0:?} 0 {x1:?} {y1:?} 0 {groups} 0")?;
                }
            }
        }
        writeln!(out, "$EndEntities")
    }

    fn write_nodes(&self, out: &mut impl Write) -> io::Result<()> {
        let n = self.vertex_count();
        let block = |dimension, entity, vertices| NodeBlock {
            dimension,
            entity,
            vertices,
        };
        let blocks = match self.shape() {
            // Gmsh loses the nodes of point elements unless they belong to their points.
            Shape::Interval => {
                let [a, b] = [0, 1].map(|end| end_vertex(&self.boundary[end]) as usize);
                vec![
                    block(0, 1, a..a + 1),
                    block(0, 2, b..b + 1),
                    block(1, 1, 1..n - 1),
                ]
            }
            Shape::Triangle => vec![block(2, 1, 0..n)],
        };
        writeln!(out, "$Nodes\n{} {n} 1 {n}", blocks.len())?;
        for NodeBlock {
            dimension,
            entity,
            vertices,
        } in blocks
        {
            writeln!(out, "{dimension} {entity} 0 {}", vertices.len())?;
            for vertex in vertices.clone() {
                writeln!(out, "{}", vertex + 1)?;
            }
            for [x, y] in &self.points()[vertices] {
                writeln!(out, "{x:?} {y:?} 0")?;
            }
        }
        writeln!(out, "$EndNodes")
    }
}

/// The vertex at an end of a mesh of intervals.
fn end_vertex(end: &BoundaryFacet) -> u32 {
    end.cell + 1 - u32::from(end.facet)
}

fn one_entity_per_label(labelling: &Labelling) -> Vec<Entity<'_>> {
    let sets = labelling.sets.iter();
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
        listed.map(move |(tag, entity)| (part, tag, entity.vertices.chunks(part.dimension + 1)))
    });
    let total: usize = blocks.clone().map(|(_, _, elements)| elements.len()).sum();
    writeln!(
        out,
        "$Elements\n{} {total} 1 {total}",
        blocks.clone().count()
    )?;
    let mut tag = 0;
    for (part, entity, elements) in blocks {
        let kind = part.family.first_order() as i32;
        writeln!(out, "{} {entity} {kind} {}", part.dimension, elements.len())?;
        for element in elements {
            tag += 1;
            write!(out, "{tag}")?;
            for vertex in element {
                write!(out, " {}", vertex + 1)?;
            }
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
