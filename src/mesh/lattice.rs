//! The equally spaced points of a simplex, in our order and in VTK's.
//!
//! A point's index holds its barycentric coordinates times the degree.

use super::shape::Shape;

/// The highest order of a curved cell. It is the highest that Gmsh writes.
pub(super) const MAX_ORDER: usize = 10;

/// The number of points.
#[inline]
pub(super) fn count(dimension: usize, degree: usize) -> usize {
    match dimension {
        0 => 1,
        1 => degree + 1,
        2 => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 2) * (degree + 3) / 6,
    }
}

/// The runs of points along the first axis: their steps along the other axes, and their lengths.
#[inline]
pub(super) fn rows(dimension: usize, degree: usize) -> impl Iterator<Item = ([usize; 2], usize)> {
    let steps = move |axis: usize, used: usize| {
        if axis < dimension {
            degree + 1 - used
        } else {
            1
        }
    };
    (0..steps(2, 0)).flat_map(move |k| (0..steps(1, k)).map(move |j| ([j, k], steps(0, j + k))))
}

/// The indices of all points, row by row.
pub(super) fn indices(dimension: usize, degree: usize) -> impl Iterator<Item = [usize; 4]> {
    rows(dimension, degree)
        .flat_map(move |([j, k], length)| (0..length).map(move |i| [degree - i - j - k, i, j, k]))
}

/// The place among [`indices`] of the point with these steps along the axes, in any dimension.
#[inline]
pub(super) fn position(degree: usize, [i, j, k]: [usize; 3]) -> usize {
    let layer = degree - k;
    count(3, degree) - count(3, layer) + count(2, layer) - count(2, layer - j) + i
}

/// The indices of the nodes of VTK's Lagrange cell of this shape, in VTK's order.
pub(crate) fn vtk_lattice(shape: Shape, degree: usize) -> Vec<[usize; 4]> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
    const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];
    if degree == 0 {
        return vec![[0; 4]];
    }
    let (edges, faces) = match shape {
        Shape::Interval => (&EDGES[..1], &FACES[..0]),
        Shape::Triangle => (&EDGES[..3], &FACES[..0]),
        Shape::Tetrahedron => (&EDGES[..], &FACES[..]),
    };
    let on = |corners: &[usize], steps: &[usize]| {
        let mut index = [0; 4];
        let pairs = corners.iter().zip(steps);
        pairs.for_each(|(&corner, &steps)| index[corner] = steps);
        index
    };
    // The nodes inside a face or a cell are ordered like a cell of lower degree.
    let inner = |shape: Shape| {
        let lower = degree.checked_sub(shape.vertices());
        let nodes = lower.into_iter().flat_map(move |n| vtk_lattice(shape, n));
        nodes.map(|index| index.map(|steps| steps + 1))
    };
    let corners = &[0, 1, 2, 3][..shape.vertices()];
    let mut nodes: Vec<_> = corners.iter().map(|&c| on(&[c], &[degree])).collect();
    for edge in edges {
        nodes.extend((1..degree).map(|steps| on(edge, &[degree - steps, steps])));
    }
    for face in faces {
        nodes.extend(inner(Shape::Triangle).map(|index| on(face, &index)));
    }
    if shape != Shape::Interval {
        nodes.extend(inner(shape).map(|index| on(corners, &index)));
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::{Shape, count, indices, position, vtk_lattice};

    #[test]
    fn positions_follow_the_indices() {
        for dimension in 0..=3 {
            let positions = indices(dimension, 5).map(|[_, i, j, k]| position(5, [i, j, k]));
            assert!(positions.eq(0..count(dimension, 5)));
        }
    }

    /// The tetrahedron's indices are those of `vtkLagrangeTetra::BarycentricIndex`.
    #[test]
    fn lagrange_nodes_are_in_the_order_of_vtk() {
        let show = |shape, degree| {
            let digits = |index: [usize; 4]| index.map(|n| n.to_string()).concat();
            let words: Vec<_> = vtk_lattice(shape, degree).into_iter().map(digits).collect();
            words.join(" ")
        };
        assert_eq!(show(Shape::Interval, 3), "3000 0300 2100 1200");
        assert_eq!(
            show(Shape::Triangle, 3),
            "3000 0300 0030 2100 1200 0210 0120 1020 2010 1110"
        );
        assert_eq!(
            show(Shape::Tetrahedron, 4),
            "4000 0400 0040 0004 3100 2200 1300 0310 0220 0130 1030 2020 3010 3001 2002 1003 0301 0202 \
             0103 0031 0022 0013 2101 1201 1102 0121 0112 0211 2011 1012 1021 2110 1120 1210 1111"
        );
    }
}
