//! The legacy format, `.vtk`, in versions up to 5.1, as vtkio parses it.

use vtkio::IOBuffer;
use vtkio::model::{self, Attribute, Attributes, CellType, DataSet, FieldArray, VertexNumbers};

use super::dialect::Source;
use super::grid::{Choice, Piece, SAVE_AGAIN, chosen};
use crate::error::{Error, Result};

pub(super) fn piece(file: &str, bytes: &[u8], choice: Choice) -> Result<Piece> {
    let source = Source::new(file, bytes);
    let (points, cells, data) = match source.parse()?.data {
        DataSet::UnstructuredGrid { pieces, .. } => {
            let piece = only_piece(file, pieces)?;
            let mut cells = Cells {
                types: piece.cells.types,
                ..Cells::default()
            };
            cells.append(file, piece.cells.cell_verts)?;
            (piece.points, cells, piece.data)
        }
        DataSet::PolyData { pieces, .. } => {
            let (piece, mut cells) = (only_piece(file, pieces)?, Cells::default());
            // Cell data follow this order, whatever the order in the file.
            for (lists, kind) in [
                (piece.verts, CellType::PolyVertex),
                (piece.lines, CellType::PolyLine),
                (piece.polys, CellType::Polygon),
                (piece.strips, CellType::TriangleStrip),
            ] {
                lists.map_or(Ok(()), |lists| cells.append(file, lists))?;
                cells.types.resize(cells.ends.len(), kind);
            }
            (piece.points, cells, piece.data)
        }
        _ => return Err(not_unstructured(file)),
    };
    let Attributes { point, cell } = data;
    let (mut point_data, cell_data) = (arrays(point), arrays(cell));
    let field = chosen(choice, [&point_data, &cell_data], |array| {
        (&array.name, array.elem)
    })?;
    point_data.retain(|array| Some(&array.name) == field.as_ref());
    Ok(Piece {
        points,
        types: cells.types,
        ends: cells.ends,
        connectivity: cells.connectivity,
        cell_data,
        point_data,
    })
}

fn only_piece<P>(file: &str, mut pieces: Vec<model::Piece<P>>) -> Result<P> {
    match pieces.pop() {
        Some(model::Piece::Inline(piece)) => Ok(*piece),
        _ => Err(not_unstructured(file)),
    }
}

fn not_unstructured(file: &str) -> Error {
    Error::input(
        file,
        "this VTK file holds no UNSTRUCTURED_GRID or POLYDATA, and other data sets are not supported",
        "open it in ParaView, apply the filter Tetrahedralize, and save the result as .vtu",
    )
}

fn arrays(attributes: Vec<Attribute>) -> Vec<FieldArray> {
    let of_attribute = |attribute| match attribute {
        Attribute::Field { data_array, .. } => data_array,
        Attribute::DataArray(array) => vec![FieldArray {
            elem: array.elem.num_comp(),
            name: array.name,
            data: array.data,
        }],
    };
    let arrays = attributes.into_iter().flat_map(of_attribute);
    // vtkio leaves bits packed, so their count would be wrong.
    arrays
        .filter(|array| !matches!(array.data, IOBuffer::Bit(_)))
        .collect()
}

#[derive(Default)]
struct Cells {
    types: Vec<CellType>,
    ends: Vec<u64>,
    connectivity: Vec<u64>,
}

impl Cells {
    fn append(&mut self, file: &str, lists: VertexNumbers) -> Result<()> {
        let miscounted = || {
            Error::input(
                file,
                "the lists of the cells' nodes do not match their counts",
                SAVE_AGAIN,
            )
        };
        match lists {
            // Version 5 gives offsets, from 0 to the length of the connectivity.
            VertexNumbers::XML {
                offsets,
                connectivity,
            } => {
                let (base, length) = (self.connectivity.len() as u64, connectivity.len() as u64);
                if offsets.first().is_some_and(|&first| first != 0)
                    || offsets.last().unwrap_or(&0) != &length
                {
                    return Err(miscounted());
                }
                self.ends
                    .extend(offsets.iter().skip(1).map(|end| end.saturating_add(base)));
                self.connectivity.extend(connectivity);
            }
            // Older versions put the number of its nodes before each cell.
            VertexNumbers::Legacy {
                num_cells,
                vertices,
            } => {
                let mut rest = &vertices[..];
                for _ in 0..num_cells {
                    let count = *rest.split_off_first().ok_or_else(miscounted)?;
                    let nodes = rest.split_off(..count as usize).ok_or_else(miscounted)?;
                    self.connectivity
                        .extend(nodes.iter().map(|&node| u64::from(node)));
                    self.ends.push(self.connectivity.len() as u64);
                }
                if !rest.is_empty() {
                    return Err(miscounted());
                }
            }
        }
        Ok(())
    }
}
