//! VTK's XML format for unstructured grids, with raw appended data.
//!
//! Base64 through vtkio takes several times as long as the solver, so this is written here. The
//! grid is encoded once for all steps.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::kind::XML_MARK;
use crate::mesh::Shape;
use crate::run::{Fields, Grid};

/// Three components in double precision.
const VECTOR_BYTES: usize = 24;

/// Arrays as they lie in the appended data, each after its length.
#[derive(Default)]
struct Appended {
    bytes: Vec<u8>,
    /// Where `bytes` begins in the appended data.
    base: usize,
    /// The section and the XML element of each array.
    elements: Vec<(&'static str, String)>,
}

impl Appended {
    fn push<const N: usize>(
        &mut self,
        section: &'static str,
        (name, number_type): (&str, &str),
        values: impl ExactSizeIterator<Item = [u8; N]>,
    ) {
        let components = if section == "Points" || N == VECTOR_BYTES {
            " NumberOfComponents=\"3\""
        } else {
            ""
        };
        let offset = self.base + self.bytes.len();
        let element = format!(
            "<DataArray type=\"{number_type}\" Name=\"{name}\"{components} format=\"appended\" offset=\"{offset}\"/>"
        );
        self.elements.push((section, element));
        self.bytes.extend(((N * values.len()) as u64).to_le_bytes());
        let start = self.bytes.len();
        self.bytes.resize(start + N * values.len(), 0);
        self.bytes[start..]
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(values)
            .for_each(|(slot, value)| *slot = value);
    }
}

pub(super) struct VtuWriter {
    points: usize,
    cells: usize,
    grid: Appended,
    /// Kept between steps for its memory.
    fields: Appended,
}

impl VtuWriter {
    pub fn new(grid: &Grid) -> Self {
        let (points, cells) = (grid.node_count(), grid.region.len());
        let coordinates = (0..3 * points).map(|i| {
            let own = grid.points[i / 3].get(i % 3).or(grid.depths.get(i / 3));
            own.unwrap_or(&0.0).to_le_bytes()
        });
        // The limit on unknowns keeps indices and offsets below 2^31.
        let ends = (0..cells).map(|cell| (((cell + 1) * grid.nodes_per_cell) as u32).to_le_bytes());
        let mut data = Appended::default();
        data.push(
            "Cells",
            ("types", "UInt8"),
            std::iter::repeat_n([cell_type(grid)], cells),
        );
        data.push("Cells", ("offsets", "Int32"), ends);
        data.push(
            "Cells",
            ("connectivity", "Int32"),
            grid.cells.iter().map(|node| node.to_le_bytes()),
        );
        data.push("Points", ("Points", "Float64"), coordinates);
        data.push(
            "CellData",
            ("region", "Int32"),
            grid.region.iter().map(|tag| tag.to_le_bytes()),
        );
        let fields = Appended {
            base: data.bytes.len(),
            ..Appended::default()
        };
        Self {
            points,
            cells,
            grid: data,
            fields,
        }
    }

    pub fn write(&mut self, fields: &Fields, out: &mut impl Write) -> io::Result<()> {
        let data = &mut self.fields;
        data.bytes.clear();
        data.elements.clear();
        if let Some(eta) = &fields.indicators {
            for (name, values) in [
                ("eta_source", &eta.source),
                ("eta_time", &eta.time),
                ("eta_space", &eta.space),
            ] {
                data.push(
                    "CellData",
                    (name, "Float32"),
                    values.iter().map(|&value| (value as f32).to_le_bytes()),
                );
            }
        }
        if let Some(flux) = &fields.heat_flux {
            let bytes = |vector: &[f64; 3]| {
                let mut bytes = [0; VECTOR_BYTES];
                bytes.copy_from_slice(vector.map(f64::to_le_bytes).as_flattened());
                bytes
            };
            data.push(
                "PointData",
                ("heat_flux", "Float64"),
                flux.iter().map(bytes),
            );
        }
        for (name, values) in fields
            .error
            .iter()
            .map(|error| ("error", error))
            .chain([("u", &fields.u)])
        {
            data.push(
                "PointData",
                (name, "Float64"),
                values.iter().map(|value| value.to_le_bytes()),
            );
        }
        out.write_all(self.header().as_bytes())?;
        out.write_all(&self.grid.bytes)?;
        out.write_all(&self.fields.bytes)?;
        out.write_all(b"\n  </AppendedData>\n</VTKFile>\n")
    }

    fn header(&self) -> String {
        let mut xml = format!(
            "{XML_MARK}<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" \
             header_type=\"UInt64\">\n  <UnstructuredGrid>\n    \
             <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
            self.points, self.cells
        );
        // The offsets fall down the page. meshio rewrites them one by one, and in rising order it
        // can mistake a rewritten offset for one that is still to come.
        let elements = self.grid.elements.iter().chain(&self.fields.elements).rev();
        for (section, attributes) in [
            ("PointData", " Scalars=\"u\""),
            ("CellData", ""),
            ("Points", ""),
            ("Cells", ""),
        ] {
            let _ = writeln!(xml, "      <{section}{attributes}>");
            for (_, element) in elements.clone().filter(|(of, _)| *of == section) {
                let _ = writeln!(xml, "        {element}");
            }
            let _ = writeln!(xml, "      </{section}>");
        }
        xml + "    </Piece>\n  </UnstructuredGrid>\n  <AppendedData encoding=\"raw\">\n   _"
    }
}

fn cell_type(grid: &Grid) -> u8 {
    match (grid.shape, grid.nodes_per_cell) {
        (Shape::Interval, 2) => 3,      // VTK_LINE
        (Shape::Interval, 3) => 21,     // VTK_QUADRATIC_EDGE
        (Shape::Interval, _) => 68,     // VTK_LAGRANGE_CURVE
        (Shape::Triangle, 3) => 5,      // VTK_TRIANGLE
        (Shape::Triangle, 6) => 22,     // VTK_QUADRATIC_TRIANGLE
        (Shape::Triangle, 7) => 34,     // VTK_BIQUADRATIC_TRIANGLE
        (Shape::Triangle, _) => 69,     // VTK_LAGRANGE_TRIANGLE
        (Shape::Tetrahedron, 4) => 10,  // VTK_TETRA
        (Shape::Tetrahedron, 10) => 24, // VTK_QUADRATIC_TETRA
        (Shape::Tetrahedron, _) => 71,  // VTK_LAGRANGE_TETRAHEDRON
    }
}
