//! The parsed sections of a file, and which mesh they describe.

use std::collections::BTreeSet;

use super::elements::{Elements, Record};
use super::entities::{self, Entities, Name};
use super::nodes::Nodes;
use super::periodic;
use super::sections::Sections;
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::element::Element;
use crate::mesh::groups::{Names, TagSets};
use crate::mesh::io::curve::FULL_PRECISION;
use crate::mesh::io::import::{Import, lie_on_x_axis};
use crate::mesh::io::links::PeriodicLink;
use crate::mesh::io::parents::Parents;
use crate::mesh::shape::Shape;

const ADD_A_SURFACE: &str = "once there is a physical group, Gmsh saves only the members of groups: \
     add a Physical Surface for the Plane Surface, and mesh with gmsh -2; \
     for a solid, add a Physical Volume and mesh with gmsh -3";

/// All that is used of a file.
pub(super) struct Content {
    file: String,
    pub names: Vec<Name>,
    pub sets: TagSets,
    pub entities: Entities,
    nodes: Nodes,
    pub elements: Elements,
    periodic: Option<Vec<PeriodicLink>>,
}

impl Content {
    pub fn parse(file: &str, sections: &Sections) -> Result<Self> {
        let mut sets = TagSets::default();
        let names = entities::read_names(sections)?;
        let entities = entities::read_entities(sections, &mut sets)?;
        let nodes = Nodes::read(file, sections)?;
        if !nodes.tags.is_empty() && sections.named(&["Elements", "ELM"]).next().is_none() {
            return Err(Error::input(
                file,
                "the file has nodes but no $Elements section, so it is truncated",
                "copy the file again, or mesh with gmsh -2 and save it again",
            ));
        }
        let elements = Elements::read(sections, &nodes, &entities, &mut sets)?;
        let periodic = periodic::read_links(sections, &nodes);
        Ok(Self {
            file: file.into(),
            names,
            sets,
            entities,
            nodes,
            elements,
            periodic,
        })
    }

    pub fn records(&self, dimension: usize) -> impl Iterator<Item = &Record> {
        let records = self.elements.records.iter();
        records.filter(move |record| record.family.dimension() == dimension)
    }

    fn has(&self, dimension: usize) -> bool {
        self.records(dimension).next().is_some()
    }

    /// The shape of the cells.
    pub fn shape(&self) -> Result<Shape> {
        let families = self.elements.records.iter().map(|record| record.family);
        let dimension = families.map(|family| family.dimension()).max();
        match dimension.and_then(Shape::of_dimension) {
            Some(shape @ (Shape::Triangle | Shape::Tetrahedron)) => Ok(shape),
            Some(Shape::Interval) | None => self.check_one_dimensional().map(|()| Shape::Interval),
        }
    }

    /// Tells a 1D mesh from a 2D mesh whose triangles were not saved.
    fn check_one_dimensional(&self) -> Result<()> {
        const NO_TRIANGLES: &str = "the file has no triangles, only lines or points";
        let refuse = |cause, remedy: &str| Err(Error::input(&self.file, cause, remedy));
        if self.elements.records.is_empty() {
            return refuse(
                "the file has no triangles: it was saved before meshing",
                "mesh it with gmsh -2 (or Mesh > 2D), or a solid with gmsh -3, then save it",
            );
        }
        // Only MSH 4 lists the entities of the model.
        let model_dimension = self.entities.by_key.keys().map(|key| key.dimension).max();
        let names_a_surface = self.names.iter().any(|name| name.dimension >= Some(2));
        if !self.has(1) || model_dimension.map_or(names_a_surface, |d| d >= 2) {
            return refuse(NO_TRIANGLES, ADD_A_SURFACE);
        }
        match (lie_on_x_axis(&self.nodes.points), model_dimension) {
            (true, Some(_)) => Ok(()),
            (true, None) if self.has(0) => Ok(()),
            (true, None) => refuse(
                "the file has only lines on the x axis, which may be a 1D mesh or one side of a 2D mesh",
                "for a 1D mesh, give each end a Physical Point, or save it with -format msh41; \
                 for a 2D mesh, add a Physical Surface and mesh with gmsh -2",
            ),
            (false, Some(_)) => refuse(
                "the model has no surface, and its lines do not lie on the x axis",
                "for a 2D mesh, add a Plane Surface, add a Physical Surface for it and mesh with gmsh -2; \
                 for a 1D mesh, put all points at y = z = 0",
            ),
            (false, None) => refuse(
                NO_TRIANGLES,
                &format!("{ADD_A_SURFACE}; a 1D mesh must lie on the x axis"),
            ),
        }
    }

    /// The names of the groups of one dimension. A name that gives no dimension belongs to the
    /// elements that use its tag.
    fn names(&self, dimension: usize, members: &[Element]) -> Names {
        let mut used = BTreeSet::<i32>::new();
        if self.names.iter().any(|name| name.dimension.is_none()) {
            used.extend(
                members
                    .iter()
                    .flat_map(|element| self.sets.tags(element.set)),
            );
        }
        let fits = |name: &&Name| {
            name.dimension
                .map_or(used.contains(&name.tag), |d| d == dimension as i32)
        };
        let names = self.names.iter().filter(fits);
        names.map(|name| (name.tag, name.text.clone())).collect()
    }

    pub fn into_import(mut self, warnings: Vec<String>) -> Result<Import> {
        let shape = self.shape()?;
        let mut builder = Builder::new(self.file.clone(), shape);
        let mut parents = Parents::default();
        builder.cells.reserve_exact(self.elements.records.len());
        for record in std::mem::take(&mut self.elements.records) {
            let (elements, parents) = match shape.dimension() - record.family.dimension() {
                0 => (&mut builder.cells, &mut parents.cells),
                1 => (&mut builder.facets, &mut parents.facets),
                _ => continue,
            };
            elements.push(record.element());
            if let Some(parent) = record.parent {
                parents.push((elements.len() - 1, *parent));
            }
        }
        builder.cell_names = self.names(shape.dimension(), &builder.cells);
        builder.facet_names = self.names(shape.dimension() - 1, &builder.facets);
        builder.node_tags = self.nodes.tags;
        builder.sets = self.sets;
        warnings.into_iter().for_each(|text| builder.warn(text));
        Ok(Import {
            builder,
            parents,
            nodes: self.nodes.points,
            precision: FULL_PRECISION,
            periodic: self.periodic,
        })
    }
}
