//! The built-in meshes of a problem file: an interval, a rectangle or a box.

use std::sync::Arc;

use super::document::Entry;
use super::limits;
use super::probes::padded;
use super::tables::Reader;
use super::values::DECIMAL_POINT;
use super::variables::axis_list;
use crate::error::{Error, Result};
use crate::mesh::{AXES, Mesh, Point};

/// What differs between the blocks.
struct Kind {
    key: &'static str,
    /// What its key needs, and how that is written.
    needs: &'static str,
    form: &'static str,
    /// The cells along each axis, unless the user gives them.
    default_cells: usize,
    /// With more along an axis, the mesh is made only once the run is known to be within the
    /// limits. This many take a few megabytes at most.
    few_cells: usize,
    /// The simplices that each of its cells is split into.
    simplices: usize,
}

/// By dimension, from 1.
const KINDS: [Kind; AXES] = [
    Kind {
        key: "interval",
        needs: "two ends",
        form: "[left, right]",
        default_cells: 64,
        few_cells: 1 << 14,
        simplices: 1,
    },
    Kind {
        key: "rectangle",
        needs: "two corners of two coordinates",
        form: "[[left, bottom], [right, top]]",
        default_cells: 16,
        few_cells: 64,
        simplices: 2,
    },
    Kind {
        key: "box",
        needs: "two corners of three coordinates",
        form: "[[left, bottom, back], [right, top, front]]",
        default_cells: 8,
        few_cells: 12,
        simplices: 6,
    },
];

/// Such as `{ rectangle = [[0, 0], [2, 1]], cells = [20, 10] }`.
pub(super) struct Block {
    dimension: usize,
    corners: [Point; 2],
    /// 1 along the axes that it does not have.
    cells: [usize; AXES],
    place: String,
}

impl Block {
    pub fn read(reader: &Reader, table: &Entry) -> Result<Self> {
        table.table("mesh")?;
        let mut given = (1..)
            .zip(&KINDS)
            .filter_map(|(dimension, kind)| Some((dimension, kind, table.get(kind.key)?)));
        let (Some((dimension, kind, list)), None) = (given.next(), given.next()) else {
            let forms = KINDS.map(|kind| format!("{} = {}", kind.key, kind.form));
            return table.refuse(
                "a built-in mesh is exactly one of an interval, a rectangle and a box",
                format!("write {}", forms.join(", or ")),
            );
        };
        let corners = list.items().iter().map(|corner| reader.numbers(corner));
        let corners = corners.collect::<Result<Vec<_>>>()?;
        if corners.len() != 2 || corners.iter().any(|corner| corner.len() != dimension) {
            return table.refuse(
                format!("the {} needs exactly {}", kind.key, kind.needs),
                format!("write {} = {}, and {DECIMAL_POINT}", kind.key, kind.form),
            );
        }
        let mut cells = [1; AXES];
        cells[..dimension].fill(kind.default_cells);
        if let Some(entry) = table.get("cells") {
            match &reader.counts(entry)?[..] {
                &[count] => cells[..dimension].fill(count),
                counts if counts.len() == dimension => cells[..dimension].copy_from_slice(counts),
                _ => {
                    let remedy = format!(
                        "give one count, or one for each axis, as {}",
                        axis_list("n", dimension)
                    );
                    return entry.expected("a number of cells", remedy);
                }
            }
        }
        let block = Self {
            dimension,
            corners: [padded(&corners[0]), padded(&corners[1])],
            cells,
            place: table.place.clone(),
        };
        limits::check_unknowns(&table.place, dimension, block.cell_count(), 0, 1)?;
        Ok(block)
    }

    fn kind(&self) -> &'static Kind {
        &KINDS[self.dimension - 1]
    }

    pub fn cell_count(&self) -> usize {
        (self.cells.into_iter()).fold(self.kind().simplices, usize::saturating_mul)
    }

    /// A coarse mesh of the same block, if its own is large.
    pub fn stand_in(&self) -> Result<Option<Arc<Mesh>>> {
        let coarse = self.cells.map(|count| count.min(self.kind().few_cells));
        // If the stand-in is refused, so is the block, with the user's own figures.
        let mesh = || self.with_cells(coarse).or_else(|_| self.mesh());
        (coarse != self.cells).then(mesh).transpose()
    }

    pub fn mesh(&self) -> Result<Arc<Mesh>> {
        self.with_cells(self.cells)
    }

    fn with_cells(&self, cells: [usize; AXES]) -> Result<Arc<Mesh>> {
        let mesh = match self.dimension {
            1 => Mesh::interval(self.corners[0][0], self.corners[1][0], cells[0]),
            2 => Mesh::rectangle(self.corners.map(|[x, y, _]| [x, y]), [cells[0], cells[1]]),
            _ => Mesh::cuboid(self.corners, cells),
        };
        match mesh {
            Err(Error::Input { cause, remedy, .. }) => {
                Err(Error::input(&self.place, cause, remedy))
            }
            other => other.map(Arc::new),
        }
    }
}
