//! The points, cells and arrays of a file, checked for consistency and joined over its pieces.

use std::ops::Range;

use vtkio::IOBuffer;
use vtkio::model::{CellType, FieldArray, ScalarType};

use crate::error::{Error, Result};
use crate::mesh::io::import::check_node;
use crate::mesh::limits::MAX_COUNT;

pub(super) const SAVE_AGAIN: &str =
    "the file is damaged: copy it again, or save it again from the program that wrote it";

/// What a file says of an array before its numbers.
pub(crate) struct ArrayHeader {
    pub name: String,
    pub components: u32,
    /// Whether it is point data, and not cell data.
    pub is_on_points: bool,
}

/// Names the point field to read, if one is wanted.
pub(in crate::mesh::io) type Choice<'a> = Option<&'a dyn Fn(&[ArrayHeader]) -> Result<String>>;

/// The name of the field that is chosen among the point and the cell arrays of a piece.
pub(super) fn chosen<A>(
    choice: Choice,
    [on_points, on_cells]: [&[A]; 2],
    header: impl Fn(&A) -> (&String, u32),
) -> Result<Option<String>> {
    let arrays = on_points.iter().chain(on_cells).map(header).enumerate();
    let headers = arrays.map(|(i, (name, components))| ArrayHeader {
        name: name.clone(),
        components,
        is_on_points: i < on_points.len(),
    });
    choice
        .map(|choose| choose(&Vec::from_iter(headers)))
        .transpose()
}

/// One piece of a data set, as the file gives it.
pub(in crate::mesh::io) struct Piece {
    /// Three coordinates for each point.
    pub points: IOBuffer,
    pub types: Vec<CellType>,
    /// Where the nodes of each cell end in `connectivity`.
    pub ends: Vec<u64>,
    pub connectivity: Vec<u64>,
    pub cell_data: Vec<FieldArray>,
    pub point_data: Vec<FieldArray>,
}

/// One number for each cell, or for each point.
pub(super) struct Array {
    pub name: String,
    pub values: Vec<f64>,
}

/// All pieces of a file. Points and cells are numbered through the pieces, from 0.
#[derive(Default)]
pub(super) struct Grid {
    pub points: Vec<[f64; 3]>,
    /// The relative round-off of the coordinates in the file.
    pub precision: f64,
    /// Where the points of each piece end.
    pub piece_ends: Vec<usize>,
    pub types: Vec<CellType>,
    ends: Vec<usize>,
    pub connectivity: Vec<u32>,
    /// The scalar arrays that every piece has.
    pub cell_data: Vec<Array>,
    pub point_data: Vec<Array>,
}

impl Grid {
    pub fn join(file: &str, pieces: Vec<Piece>) -> Result<Self> {
        let mut grid = Self::default();
        for piece in pieces {
            let (first_point, first_cell) = (grid.points.len(), grid.types.len());
            grid.append_points(file, &piece.points)?;
            grid.append_cells(file, &piece, first_point)?;
            append_arrays(
                file,
                &mut grid.cell_data,
                piece.cell_data,
                first_cell..grid.types.len(),
            )?;
            append_arrays(
                file,
                &mut grid.point_data,
                piece.point_data,
                first_point..grid.points.len(),
            )?;
        }
        Ok(grid)
    }

    /// The points of a cell, with its corners first.
    pub fn nodes(&self, cell: usize) -> &[u32] {
        let start = cell
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        &self.connectivity[start..self.ends[cell]]
    }

    fn append_points(&mut self, file: &str, coordinates: &IOBuffer) -> Result<()> {
        let is_single = coordinates.scalar_type() == ScalarType::F32;
        self.precision = self.precision.max(if is_single {
            f32::EPSILON.into()
        } else {
            f64::EPSILON
        });
        for point in coordinates
            .cast_into::<f64>()
            .unwrap_or_default()
            .as_chunks()
            .0
        {
            check_node(file, self.points.len() as u64, point)?;
            self.points.push(*point);
        }
        if self.points.len() > MAX_COUNT {
            let cause = format!("it has more than {MAX_COUNT} points");
            return Err(Error::input(file, cause, "use a coarser mesh"));
        }
        self.piece_ends.push(self.points.len());
        Ok(())
    }

    fn append_cells(&mut self, file: &str, piece: &Piece, first_point: usize) -> Result<()> {
        if piece.types.len() != piece.ends.len() {
            let cause = format!(
                "it has {} cells, but {} cell types",
                piece.ends.len(),
                piece.types.len()
            );
            return Err(Error::input(file, cause, SAVE_AGAIN));
        }
        let points = (self.points.len() - first_point) as u64;
        let mut start = 0;
        for &end in &piece.ends {
            let refuse = |cause| {
                Error::input(
                    format!("{file}, element {}", self.ends.len()),
                    cause,
                    SAVE_AGAIN,
                )
            };
            let nodes = piece.connectivity.get(start as usize..end as usize).ok_or_else(|| {
                let length = piece.connectivity.len();
                refuse(format!("its offsets run from {start} to {end}, in a connectivity of length {length}"))
            })?;
            if let Some(node) = nodes.iter().find(|&&node| node >= points) {
                return Err(refuse(format!(
                    "it names node {node}, but there are {points} points, counted from 0"
                )));
            }
            self.connectivity
                .extend(nodes.iter().map(|&node| node as u32 + first_point as u32));
            self.ends.push(self.connectivity.len());
            start = end;
        }
        self.types.extend(&piece.types);
        Ok(())
    }
}

/// Extends `arrays` by the values that a piece has for its `items`, which are points or cells.
fn append_arrays(
    file: &str,
    arrays: &mut Vec<Array>,
    given: Vec<FieldArray>,
    items: Range<usize>,
) -> Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    for FieldArray {
        name,
        elem: components,
        data,
    } in given
    {
        let Some(values) = data.cast_into::<f64>().filter(|_| components == 1) else {
            continue;
        };
        if values.len() != items.len() {
            let cause = format!(
                "the array {name:?} has {} values, and should have {}",
                values.len(),
                items.len()
            );
            return Err(Error::input(file, cause, SAVE_AGAIN));
        }
        match arrays.iter_mut().find(|array| array.name == name) {
            Some(array) if array.values.len() == items.start => array.values.extend(values),
            None if items.start == 0 => arrays.push(Array { name, values }),
            _ => {}
        }
    }
    arrays.retain(|array| array.values.len() == items.end);
    Ok(())
}
