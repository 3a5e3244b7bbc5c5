//! Gmsh's element types, from the table of the `mshio` crate.

use std::sync::OnceLock;

use mshio::ElementType;
use num_traits::FromPrimitive;

use super::cursor::Cursor;
use crate::error::{Error, Result};
use crate::mesh::io::family::Family;
use crate::mesh::io::layout::{Layout, edge_node_count};
use crate::mesh::lattice::MAX_ORDER;

/// Gmsh's type numbers are below this.
const TYPES: usize = 256;

/// The layout of the type with this number, which was read at the cursor.
#[inline]
pub(super) fn layout(number: i32, cursor: &Cursor) -> Result<&'static Layout> {
    of_number(number as usize).ok_or_else(|| unsupported(number, cursor))
}

/// The number and the layout of the complete simplex of this dimension and order.
pub(super) fn simplex(dimension: usize, order: usize) -> (usize, &'static Layout) {
    let order = if dimension == 0 { 1 } else { order };
    let wanted = (Family::simplex(dimension), order, true);
    let number = (0..TYPES).find(|&number| describe(number) == Some(wanted));
    let found = number.and_then(|number| Some((number, of_number(number)?)));
    found.expect("Gmsh has simplices of every order that a mesh may have")
}

/// MSH 2 needs a layout for every element, so each is worked out once.
#[inline]
fn of_number(number: usize) -> Option<&'static Layout> {
    static LAYOUTS: [OnceLock<Option<Layout>>; TYPES] = [const { OnceLock::new() }; TYPES];
    let make = || {
        let (family, order, is_complete) = describe(number)?;
        Some(Layout::gmsh(family, order, is_complete))
    };
    LAYOUTS.get(number)?.get_or_init(make).as_ref()
}

/// The family of a type, its order, and whether it is complete.
///
/// `mshio` tells them by the name only, such as `Tri15`; its count of nodes is wrong for `Pri18`.
/// An `i` marks an incomplete type that has as many nodes as a complete one.
fn describe(number: usize) -> Option<(Family, usize, bool)> {
    let name = format!("{:?}", ElementType::from_usize(number)?);
    let family = match &name[..3] {
        "Pnt" => return (name == "Pnt").then_some((Family::Point, 1, true)),
        "Lin" => Family::Line,
        "Tri" => Family::Triangle,
        "Qua" => Family::Quadrangle,
        "Tet" => Family::Tetrahedron,
        "Hex" => Family::Hexahedron,
        "Pri" => Family::Prism,
        "Pyr" => Family::Pyramid,
        _ => return None,
    };
    let nodes: usize = name[3..].trim_end_matches('i').parse().ok()?;
    let complete = (1..=MAX_ORDER).find(|&order| complete_count(family, order) == nodes);
    let incomplete = (1..=MAX_ORDER).find(|&order| edge_node_count(family, order) == nodes);
    match complete.filter(|_| !name.ends_with('i')) {
        Some(order) => Some((family, order, true)),
        None => Some((family, incomplete?, false)),
    }
}

fn complete_count(family: Family, order: usize) -> usize {
    let n = order + 1;
    match family {
        Family::Point => 1,
        Family::Line => n,
        Family::Triangle => n * (n + 1) / 2,
        Family::Quadrangle => n * n,
        Family::Tetrahedron => n * (n + 1) * (n + 2) / 6,
        Family::Hexahedron => n * n * n,
        Family::Prism => n * n * (n + 1) / 2,
        Family::Pyramid => n * (n + 1) * (2 * n + 1) / 6,
    }
}

#[cold]
fn unsupported(number: i32, cursor: &Cursor) -> Error {
    let name = ElementType::from_i32(number).map_or(String::new(), |kind| format!(" ({kind:?})"));
    cursor.error(
        format!("element type {number}{name} is not supported"),
        "mesh with triangles, quadrangles, tetrahedra, hexahedra, prisms or pyramids, and save the mesh again from Gmsh",
    )
}

#[cfg(test)]
mod tests {
    use super::Family::*;
    use super::{TYPES, complete_count, edge_node_count, of_number};

    /// The numbers are those of Gmsh's manual, by rising order. Incomplete types start at order 2.
    #[test]
    fn every_family_and_order_has_its_nodes() {
        #[rustfmt::skip]
        let types: [(_, &[usize], &[usize]); 8] = [
            (Point, &[15], &[]),
            (Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
            (Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[9, 20, 22, 24, 52, 53, 54, 55, 56]),
            (Quadrangle, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[16, 39, 40, 41, 57, 58, 59, 60, 61]),
            (Tetrahedron, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[11, 137, 32, 33, 79, 80, 81, 82, 83]),
            (Hexahedron, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[17, 99, 100, 101, 102, 103, 104, 105]),
            (Prism, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[18, 111, 112, 113, 114, 115, 116, 117]),
            (Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124], &[19, 125, 126, 127, 128, 129, 130, 131]),
        ];
        let mut known = std::collections::BTreeSet::new();
        for (family, complete, incomplete) in types {
            let complete = (1..)
                .zip(complete)
                .map(|(p, n)| (p, n, complete_count(family, p)));
            let incomplete = (2..)
                .zip(incomplete)
                .map(|(p, n)| (p, n, edge_node_count(family, p)));
            for (order, &number, nodes) in complete.chain(incomplete) {
                let layout = of_number(number).unwrap();
                let found = (layout.family, layout.order, layout.nodes.len());
                assert_eq!(found, (family, order, nodes), "type {number}");
                let mut places = layout.nodes.iter().enumerate();
                assert!(places.all(|(node, &steps)| layout.node_at(steps) == Some(node)));
                known.insert(number);
            }
        }
        assert_eq!((0..TYPES).filter_map(of_number).count(), known.len());
    }
}
