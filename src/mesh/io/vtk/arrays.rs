//! A mesh from arrays in memory, with VTK's cells and with named groups.

use num_traits::FromPrimitive;
use vtkio::model::{CellType, FieldArray, ScalarType};

use super::cells;
use super::grid::{Grid, Piece};
use super::groups::may_hold_tags;
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::io::Reading;
use crate::mesh::model::Mesh;

/// What messages call it.
const NAME: &str = "mesh";

/// Cells of any dimension, as a VTK file would list them.
pub(crate) struct MeshArrays {
    /// Three coordinates for each point.
    pub points: Vec<f64>,
    /// VTK's number for the type of each cell.
    pub types: Vec<u8>,
    /// Where the nodes of each cell end in `connectivity`.
    pub ends: Vec<u64>,
    pub connectivity: Vec<u64>,
    pub cell_data: Vec<CellData>,
    pub groups: Vec<NamedGroup>,
}

/// A value for each cell, which may be its tag.
pub(crate) struct CellData {
    pub name: String,
    /// Whether the values were given as integers.
    pub is_integer: bool,
    pub values: Vec<f64>,
}

impl CellData {
    fn into_tags(self) -> Option<FieldArray> {
        let kind = match self.is_integer {
            true => ScalarType::I64,
            false => ScalarType::F64,
        };
        may_hold_tags(&self.name, kind).then(|| FieldArray {
            name: self.name,
            elem: 1,
            data: self.values.into(),
        })
    }
}

/// A group besides those of the tags, or a name and more members for one of those.
pub(crate) struct NamedGroup {
    pub dimension: usize,
    /// Without one, it takes the next that is free.
    pub tag: Option<i32>,
    pub name: Option<String>,
    /// Positions in the list of cells.
    pub members: Vec<u64>,
}

impl MeshArrays {
    /// The mesh, checked like a file.
    pub fn into_mesh(self, reading: Reading) -> Result<Mesh> {
        let types: Option<Vec<_>> = self.types.into_iter().map(CellType::from_u8).collect();
        let unknown = || Error::input(NAME, "a type of cell is unknown", "use VTK's numbers");
        let piece = Piece {
            points: self.points.into(),
            types: types.ok_or_else(unknown)?,
            ends: self.ends,
            connectivity: self.connectivity,
            cell_data: self
                .cell_data
                .into_iter()
                .filter_map(CellData::into_tags)
                .collect(),
            point_data: Vec::new(),
        };
        let mut import = cells::import(NAME, Grid::join(NAME, vec![piece])?)?;
        import.builder.merge_remedy = "give the cells that meet there the same point numbers";
        add_groups(&mut import.builder, self.groups);
        import.into_mesh(reading)
    }
}

/// Groups of a lower dimension than the facets are left out, as in a file.
fn add_groups(builder: &mut Builder, groups: Vec<NamedGroup>) {
    let (dimension, sets) = (builder.shape.dimension(), &mut builder.sets);
    for (dimension, elements, names) in [
        (dimension, &mut builder.cells, &mut builder.cell_names),
        (dimension - 1, &mut builder.facets, &mut builder.facet_names),
    ] {
        let own = || groups.iter().filter(|group| group.dimension == dimension);
        let in_use = sets.counts(elements.iter().map(|element| element.set));
        let given = own().filter_map(|group| group.tag);
        let taken: Vec<i32> = in_use.into_keys().chain(given).collect();
        let mut free = (1..).filter(|tag| !taken.contains(tag));
        for group in own() {
            let tag = group.tag.or_else(|| free.next()).unwrap_or_default();
            names.extend(group.name.clone().map(|name| (tag, name)));
            let set = sets.number(vec![tag]);
            // The last union, since neighbours in the list mostly have the same groups.
            let mut joined = (set, set);
            for member in &group.members {
                // The elements are in the order of the list, and have their positions as tags.
                if let Ok(i) = elements.binary_search_by_key(member, |element| element.tag) {
                    let before = elements[i].set;
                    if joined.0 != before {
                        joined = (before, sets.union([before, set].into_iter()));
                    }
                    elements[i].set = joined.1;
                }
            }
        }
    }
}
