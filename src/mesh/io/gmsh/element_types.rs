//! Gmsh's element types, from the table of the `mshio` crate.

use std::sync::LazyLock;

use mshio::ElementType;
use num_traits::FromPrimitive;

use super::cursor::Cursor;
use crate::error::{Error, Result};
use crate::mesh::shape::Shape;

/// The shape of an element, whatever its order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Family {
    #[default]
    Point,
    Line,
    Triangle,
    /// Read first and refused later, because quadrangles may be the faces of a 3D mesh.
    Quadrangle,
}

impl Family {
    pub fn of_cells(shape: Shape) -> Self {
        match shape {
            Shape::Interval => Self::Line,
            Shape::Triangle => Self::Triangle,
        }
    }

    pub fn of_facets(shape: Shape) -> Self {
        match shape {
            Shape::Interval => Self::Point,
            Shape::Triangle => Self::Line,
        }
    }

    /// The type of its first-order elements.
    pub fn first_order(self) -> ElementType {
        match self {
            Self::Point => ElementType::Pnt,
            Self::Line => ElementType::Lin2,
            Self::Triangle => ElementType::Tri3,
            Self::Quadrangle => ElementType::Qua4,
        }
    }
}

/// What the reader needs to know of an element type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub family: Family,
    pub nodes: usize,
    /// How many nodes lie inside each edge of a triangle. They follow its corners, edge by edge.
    pub edge_nodes: usize,
}

/// The layouts by type number. MSH 2 needs one for every element, so they are worked out once.
static LAYOUTS: LazyLock<Vec<Option<Layout>>> = LazyLock::new(|| {
    let types = (0..=u8::MAX).map(ElementType::from_u8);
    types.map(|kind| Layout::of_type(kind?)).collect()
});

impl Layout {
    /// The layout of the type with this number, which was read at the cursor.
    #[inline]
    pub fn of(number: i32, cursor: &Cursor) -> Result<Self> {
        let layout = LAYOUTS.get(number as usize).copied().flatten();
        layout.ok_or_else(|| unsupported(number, cursor))
    }

    /// `mshio` tells the family by the name only, such as `Tri15`. An `i` marks a type without
    /// inner nodes that has as many nodes as a complete one.
    fn of_type(kind: ElementType) -> Option<Self> {
        let (name, nodes) = (format!("{kind:?}"), kind.nodes().ok()?);
        let family = match &name[..3] {
            "Pnt" => Family::Point,
            "Lin" if nodes >= 2 => Family::Line,
            "Tri" if nodes >= 3 => Family::Triangle,
            "Qua" if nodes >= 4 => Family::Quadrangle,
            _ => return None,
        };
        let edge_nodes = match family {
            Family::Triangle => {
                let complete = (1..nodes).find(|order| (order + 1) * (order + 2) == 2 * nodes);
                let order = complete
                    .filter(|_| !name.ends_with('i'))
                    .unwrap_or(nodes / 3);
                order - 1
            }
            Family::Point | Family::Line | Family::Quadrangle => 0,
        };
        Some(Self {
            family,
            nodes,
            edge_nodes,
        })
    }
}

#[cold]
fn unsupported(number: i32, cursor: &Cursor) -> Error {
    let name = ElementType::from_i32(number).map(|kind| format!("{kind:?}"));
    let solids = match name.as_deref().map(|name| &name[..3]) {
        Some("Tet") => "tetrahedra",
        Some("Hex") => "hexahedra",
        Some("Pri") => "prisms",
        Some("Pyr") => "pyramids",
        _ => {
            let name = name.map_or(String::new(), |name| format!(" ({name})"));
            return cursor.error(
                format!("element type {number}{name} is not a point, a line or a triangle"),
                "mesh with triangles, and save the mesh again from Gmsh",
            );
        }
    };
    cursor.error(
        format!("this is a 3D mesh: it has {solids} (element type {number}), and only triangles are supported"),
        "mesh a plane cross-section with gmsh -2",
    )
}

#[cfg(test)]
mod tests {
    use super::{Family, LAYOUTS};

    /// The numbers are those of Gmsh's manual, by rising order.
    #[test]
    fn lines_and_triangles_of_every_order_have_their_nodes() {
        let lines = [1, 8, 26, 27, 28, 62, 63, 64, 65, 66];
        let complete = [2, 9, 21, 23, 25, 42, 43, 44, 45, 46];
        let incomplete = [2, 9, 20, 22, 24, 52, 53, 54, 55, 56];
        for (i, order) in (1..=10).enumerate() {
            for (number, expected) in [
                (lines[i], (Family::Line, order + 1, 0)),
                (
                    complete[i],
                    (Family::Triangle, (order + 1) * (order + 2) / 2, order - 1),
                ),
                (incomplete[i], (Family::Triangle, 3 * order, order - 1)),
            ] {
                let layout = LAYOUTS[number].unwrap();
                assert_eq!((layout.family, layout.nodes, layout.edge_nodes), expected);
            }
        }
        let of_family = |family| {
            LAYOUTS
                .iter()
                .flatten()
                .filter(|l| l.family == family)
                .count()
        };
        assert_eq!(
            [Family::Point, Family::Line, Family::Triangle].map(of_family),
            [1, 10, 18]
        );
    }
}
