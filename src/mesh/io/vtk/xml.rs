//! The XML format, `.vtu`.
//!
//! vtkio parses the data arrays and converts their numbers. The elements around them are declared
//! here, because vtkio's own decode every array at once and drop a damaged one without an error.

use memchr::memmem;
use num_traits::FromPrimitive;
use serde::Deserialize;
use vtkio::IOBuffer;
use vtkio::model::{ByteOrder, CellType, FieldArray, ScalarType};
use vtkio::xml::{
    self, AttributeData, Compressor, Data, DataArray, DataArrayFormat, EncodingInfo,
    ValidationError,
};

use super::binary::{Fault, Stream};
use super::grid::{Choice, Piece, SAVE_AGAIN, chosen};
use crate::error::{Error, Result};
use crate::mesh::limits::MAX_COUNT;
use crate::text;

#[derive(Deserialize)]
struct FileElement {
    #[serde(rename = "@type")]
    kind: String,
    #[serde(rename = "@byte_order")]
    byte_order: Option<ByteOrder>,
    #[serde(rename = "@header_type")]
    header_type: Option<xml::ScalarType>,
    #[serde(rename = "@compressor", default)]
    compressor: Compressor,
    #[serde(rename = "UnstructuredGrid", default)]
    grid: GridElement,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "PascalCase", default)]
struct GridElement {
    piece: Vec<PieceElement>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "PascalCase", default)]
struct PieceElement {
    #[serde(rename = "@NumberOfPoints")]
    point_count: String,
    #[serde(rename = "@NumberOfCells")]
    cell_count: String,
    points: AttributeData,
    cells: AttributeData,
    cell_data: AttributeData,
    point_data: AttributeData,
}

/// The content of `<AppendedData>`, after its underscore.
#[derive(Default)]
struct Appended<'a> {
    bytes: &'a [u8],
    is_base64: bool,
}

/// The pieces of a file. Only the cell arrays that pass `wants_cell_array`, and the point field
/// that is chosen, are decoded.
pub(super) fn pieces(
    file: &str,
    bytes: &[u8],
    wants_cell_array: fn(&str, ScalarType) -> bool,
    choice: Choice,
) -> Result<Vec<Piece>> {
    decode(file, bytes, |piece| {
        let (cell_arrays, point_arrays) = (
            &mut piece.cell_data.data_array,
            &mut piece.point_data.data_array,
        );
        // An empty piece of a partition may list no arrays.
        let choice = choice.filter(|_| piece.point_count.trim() != "0");
        let field = chosen(choice, [point_arrays, cell_arrays], |array| {
            (&array.name, array.num_comp)
        })?;
        cell_arrays.retain(|array| {
            array.num_comp == 1 && wants_cell_array(&array.name, array.scalar_type.into())
        });
        point_arrays.retain(|array| Some(&array.name) == field.as_ref());
        Ok(())
    })
}

/// The pieces of a file, with all their scalar arrays.
pub(super) fn pieces_with_scalars(file: &str, bytes: &[u8]) -> Result<Vec<Piece>> {
    decode(file, bytes, |piece| {
        for data in [&mut piece.cell_data, &mut piece.point_data] {
            data.data_array.retain(|array| array.num_comp == 1);
        }
        Ok(())
    })
}

/// The pieces of a file, with the arrays that `select` leaves in each.
fn decode(
    file: &str,
    bytes: &[u8],
    select: impl Fn(&mut PieceElement) -> Result<()>,
) -> Result<Vec<Piece>> {
    let (markup, appended) = split_off_appended(file, bytes)?;
    let root = parse_markup(file, &markup)?;
    refuse_other_data_sets(file, &root.kind)?;
    let encoding = EncodingInfo {
        byte_order: root.byte_order.unwrap_or(ByteOrder::LittleEndian),
        header_type: root.header_type.unwrap_or(xml::ScalarType::UInt32),
        compressor: root.compressor,
        compression_level: 0,
    };
    let decoder = Decoder {
        file,
        appended,
        encoding,
    };
    if markup.contains("\r\n") {
        decoder.refuse_converted_line_ends(&root.grid)?;
    }
    let decode = |mut piece: PieceElement| {
        select(&mut piece)?;
        decoder.piece(piece)
    };
    root.grid.piece.into_iter().map(decode).collect()
}

/// Raw appended data are not XML, so the parser gets the file without them.
fn split_off_appended<'a>(file: &str, bytes: &'a [u8]) -> Result<(String, Appended<'a>)> {
    let truncated = |end_tag: &str| {
        Error::input(
            file,
            format!("the file ends before {end_tag}, so it is truncated"),
            "copy the file again, or check that the disk is not full and save it again",
        )
    };
    let Some(start) = memmem::find(bytes, b"<AppendedData") else {
        memmem::rfind(bytes, b"</VTKFile").ok_or_else(|| truncated("</VTKFile>"))?;
        return Ok((text::decode(bytes).into_owned(), Appended::default()));
    };
    let (markup, element) = bytes.split_at(start);
    let end =
        memmem::rfind(element, b"</AppendedData").ok_or_else(|| truncated("</AppendedData>"))?;
    let mut halves = element[..end].splitn(2, |&byte| byte == b'_');
    let appended = Appended {
        is_base64: memmem::find(halves.next().unwrap_or_default(), b"base64").is_some(),
        bytes: halves.next().unwrap_or_default(),
    };
    Ok((text::decode(markup).into_owned() + "</VTKFile>", appended))
}

fn parse_markup(file: &str, markup: &str) -> Result<FileElement> {
    let refuse = |at: usize, cause: String| {
        let line = memchr::memchr_iter(b'\n', &markup.as_bytes()[..at]).count() + 1;
        Error::input(format!("{file}, line {line}"), cause, SAVE_AGAIN)
    };
    let start = markup.find("<VTKFile").unwrap_or(0);
    let mut rest = &markup.as_bytes()[start..];
    // quick-xml panics on a document type in the middle of a text.
    if let Some(at) = [b"<!D", b"<!d"]
        .iter()
        .find_map(|mark| memmem::find(rest, *mark))
    {
        return Err(refuse(
            start + at,
            "a document type stands inside <VTKFile>".into(),
        ));
    }
    quick_xml::de::from_reader(&mut rest).map_err(|reason| {
        refuse(
            markup.len() - rest.len(),
            format!("the XML up to here is not that of a VTK file: {reason}"),
        )
    })
}

fn refuse_other_data_sets(file: &str, kind: &str) -> Result<()> {
    let remedy = match kind {
        "UnstructuredGrid" => return Ok(()),
        "Collection" => "give one of the .vtu files that it lists",
        _ => {
            "open it in ParaView, apply the filters Merge Blocks and Tetrahedralize, and save the result as .vtu"
        }
    };
    let cause =
        format!("this VTK file is of type {kind:?}, and only UnstructuredGrid is supported");
    Err(Error::input(file, cause, remedy))
}

struct Decoder<'a> {
    file: &'a str,
    appended: Appended<'a>,
    encoding: EncodingInfo,
}

impl Decoder<'_> {
    fn error(&self, cause: String) -> Error {
        Error::input(self.file, cause, SAVE_AGAIN)
    }

    fn piece(&self, mut piece: PieceElement) -> Result<Piece> {
        let point_count = self.count("NumberOfPoints", &piece.point_count)?;
        let cell_count = self.count("NumberOfCells", &piece.cell_count)?;
        let points = match piece.points.data_array.pop() {
            _ if point_count == 0 => IOBuffer::F64(Vec::new()),
            Some(array) if array.num_comp == 3 => {
                self.array(array.with_name("Points"), point_count)?.data
            }
            _ => return Err(self.error("<Points> holds no array with three components".into())),
        };
        let cells = &mut piece.cells.data_array;
        let ends = self.indices(cells, "offsets", cell_count)?;
        let connectivity =
            self.indices(cells, "connectivity", ends.last().copied().unwrap_or(0))?;
        let cell_type = |code| {
            CellType::from_u64(code)
                .ok_or_else(|| self.error(format!("{code} is not a cell type of VTK")))
        };
        let types = self
            .indices(cells, "types", cell_count)?
            .into_iter()
            .map(cell_type);
        let arrays = |data: AttributeData, count| -> Result<Vec<_>> {
            data.data_array
                .into_iter()
                .map(|array| self.array(array, count))
                .collect()
        };
        Ok(Piece {
            points,
            types: types.collect::<Result<_>>()?,
            ends,
            connectivity,
            cell_data: arrays(piece.cell_data, cell_count)?,
            point_data: arrays(piece.point_data, point_count)?,
        })
    }

    fn count(&self, attribute: &str, value: &str) -> Result<u64> {
        let count = value
            .trim()
            .parse()
            .ok()
            .filter(|&count| count <= MAX_COUNT as u64);
        count.ok_or_else(|| {
            self.error(format!(
                "{attribute} is {value:?}, and should be a whole number up to {MAX_COUNT}"
            ))
        })
    }

    /// The `count` numbers of the array of `<Cells>` that has this name.
    fn indices(&self, arrays: &mut Vec<DataArray>, name: &str, count: u64) -> Result<Vec<u64>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let position = arrays.iter().position(|array| array.name == name);
        let position =
            position.ok_or_else(|| self.error(format!("<Cells> has no array {name:?}")))?;
        // VTK reads these arrays as flat lists, whatever number of components they announce.
        let array = self.array(arrays.swap_remove(position).with_num_comp(1), count)?;
        array
            .data
            .cast_into()
            .ok_or_else(|| self.error(format!("the array {name:?} holds a negative number")))
    }

    /// Decodes an array that must have `tuples` entries.
    fn array(&self, array: DataArray, tuples: u64) -> Result<FieldArray> {
        let (name, elem) = (array.name.clone(), array.num_comp);
        match self.numbers(array, tuples) {
            Ok(data) => Ok(FieldArray { name, elem, data }),
            Err(fault) => Err(self.error(format!("the array {name:?} {fault}"))),
        }
    }

    fn numbers(&self, mut array: DataArray, tuples: u64) -> Result<IOBuffer, Fault> {
        if tuples == 0 {
            return Ok(IOBuffer::F64(Vec::new()));
        }
        // VTK puts elements with metadata before or after the numbers.
        array.data.retain(|child| matches!(child, Data::Data(_)));
        let base64: Vec<u8>;
        let stream = match (array.format, array.data.first()) {
            (DataArrayFormat::Ascii, _) => return self.ascii(array, tuples),
            (DataArrayFormat::Appended, _) => {
                self.appended_at(array.offset.ok_or("has no offset")?)?
            }
            (DataArrayFormat::Binary, Some(Data::Data(text))) => {
                base64 = text
                    .bytes()
                    .filter(|byte| !byte.is_ascii_whitespace())
                    .collect();
                Stream::new(&base64, true, self.encoding)
            }
            (DataArrayFormat::Binary, _) => return Err("is empty".into()),
        };
        let tuple_length = u64::from(array.num_comp) * array.scalar_type.size() as u64;
        let bytes = stream.array(tuples.saturating_mul(tuple_length))?;
        IOBuffer::from_bytes(&bytes, array.scalar_type.into(), self.encoding.byte_order)
            .map_err(|reason| format!("cannot be read: {reason}"))
    }

    fn ascii(&self, array: DataArray, tuples: u64) -> Result<IOBuffer, Fault> {
        let has_comma = matches!(array.data.first(), Some(Data::Data(text)) if text.contains(','));
        let kind = array.scalar_type;
        array
            .into_io_buffer(tuples as usize, None, self.encoding)
            .map_err(|reason| match reason {
                ValidationError::DataArraySizeMismatch {
                    expected, actual, ..
                } => {
                    format!("has {actual} numbers, and should have {expected}")
                }
                _ if has_comma => {
                    "has commas, but numbers need decimal points and spaces between them".into()
                }
                _ => format!("holds a word that is not a number of type {kind:?}"),
            })
    }

    fn appended_at(&self, offset: u32) -> Result<Stream<'_>, Fault> {
        let bytes = self
            .appended
            .bytes
            .get(offset as usize..)
            .ok_or("starts beyond the appended data")?;
        Ok(Stream::new(bytes, self.appended.is_base64, self.encoding))
    }

    /// Converting line ends inserts bytes into raw data. The last array then ends in the wrong place.
    fn refuse_converted_line_ends(&self, grid: &GridElement) -> Result<()> {
        let sections = grid
            .piece
            .iter()
            .flat_map(|p| [&p.points, &p.cells, &p.cell_data, &p.point_data]);
        let last = sections
            .flat_map(|section| &section.data_array)
            .filter_map(|array| array.offset)
            .max();
        let data = self.appended.bytes.trim_ascii_end();
        if self.appended.is_base64 || memmem::find(data, b"\r\n").is_none() {
            return Ok(());
        }
        let rest = last.map(|offset| self.appended_at(offset).and_then(Stream::skip_array));
        if rest.is_none_or(|rest| rest.is_ok_and(|rest| rest.trim_ascii().is_empty())) {
            return Ok(());
        }
        Err(Error::input(
            self.file,
            "this binary file is damaged: its line ends were converted to CRLF, which also changes its numbers",
            "copy it again in binary mode (in Git, put `*.vtu -text` in .gitattributes), or save it as ASCII",
        ))
    }
}
