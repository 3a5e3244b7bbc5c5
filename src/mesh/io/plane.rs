//! From the three coordinates of a file to the plane of the mesh.

use nalgebra::{Matrix3, Vector3};

use crate::error::{Error, Result};
use crate::mesh::affine::Affine;
use crate::mesh::builder::Builder;

/// How far nodes may lie from the plane, relative to the size of the mesh. It allows for
/// coordinates in single precision, and changes lengths by its square only.
const FLATNESS: f64 = 1e-6;

/// Sets the builder's points to coordinates in the plane of its triangles and of `more` nodes.
/// Returns the map to those coordinates.
pub(super) fn flatten(
    points: &[[f64; 3]],
    more: impl Iterator<Item = u32>,
    builder: &mut Builder,
) -> Result<Affine> {
    let mut is_used = vec![false; points.len()];
    builder
        .cells
        .iter()
        .flat_map(|cell| [0, 1, 2].map(|i| cell.corners[i]))
        .chain(more)
        .for_each(|node| is_used[node as usize] = true);
    let used = || {
        (0..points.len())
            .filter(|&node| is_used[node])
            .map(|node| (node, Vector3::from(points[node])))
    };
    let first = Vector3::from(points[builder.cells[0].corners[0] as usize]);
    let (low, high) = used().fold((first, first), |(low, high), (_, p)| {
        (low.inf(&p), high.sup(&p))
    });
    let extent = high - low;
    let tolerance = FLATNESS * extent.max() + 8.0 * f64::EPSILON * low.amax().max(high.amax());
    let thinnest = if extent.z == extent.min() {
        2
    } else {
        extent.imin()
    };
    if extent[thinnest] <= tolerance {
        let [i, j] = [[1, 2], [0, 2], [0, 1]][thinnest];
        builder.points = points.iter().map(|p| [p[i], p[j], 0.0]).collect();
        if thinnest != 2 {
            let [u, v] = [i, j].map(|k| ["x", "y", "z"][k]);
            builder.warn(format!("the mesh lies in the {u}{v} plane: x and y in formulas, probes and results are its {u} and {v}"));
        }
        return Ok(frame([i, j].map(|k| Vector3::ith(k, 1.0)), first));
    }
    let farthest = |distance: &dyn Fn(Vector3<f64>) -> f64| {
        let offsets = used().map(|(node, p)| (node, p - first));
        offsets
            .max_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
            .unwrap_or((0, extent))
    };
    let along = farthest(&|p| p.norm()).1;
    let across = farthest(&|p| p.cross(&along).norm()).1;
    // Nodes on one line have no normal; their triangles are then refused for their zero area.
    let normal = along
        .cross(&across)
        .try_normalize(0.0)
        .unwrap_or(Vector3::z());
    let (node, offset) = farthest(&|p| p.dot(&normal).abs());
    if offset.dot(&normal).abs() > tolerance {
        return Err(Error::input(
            format!("{}, node {}", builder.name, builder.node_tags[node]),
            format!(
                "the mesh is not flat: z runs from {:.3e} to {:.3e}, and this node lies {:.3e} off a plane through three others",
                low.z,
                high.z,
                offset.dot(&normal).abs()
            ),
            "curved surfaces are not supported: for a solid, add a Physical Volume and mesh with gmsh -3; \
             for a plane problem, build a Plane Surface with z = 0, and mesh it with gmsh -2",
        ));
    }
    // The first two axes that are not nearest to the normal, made orthonormal within the plane.
    let [i, j] = [[1, 2], [0, 2], [0, 1]][if normal.z.abs() > 0.5 {
        2
    } else {
        normal.iamax()
    }];
    let u = (Vector3::ith(i, 1.0) - normal * normal[i]).normalize();
    let v = (Vector3::ith(j, 1.0) - normal * normal[j] - u * u[j]).normalize();
    builder.points = points
        .iter()
        .map(|&p| [u.dot(&Vector3::from(p)), v.dot(&Vector3::from(p)), 0.0])
        .collect();
    let frame = frame([u, v], first);
    let [u, v] = [u, v].map(|axis| format!("({:.6}, {:.6}, {:.6})", axis.x, axis.y, axis.z));
    builder.warn(format!("the mesh lies in a tilted plane: x and y in formulas, probes and results are measured along {u} and {v}"));
    Ok(frame)
}

/// The map to coordinates along two orthonormal axes, and to the height above a `point`.
fn frame([u, v]: [Vector3<f64>; 2], point: Vector3<f64>) -> Affine {
    let normal = u.cross(&v);
    Affine {
        linear: Matrix3::from_columns(&[u, v, normal]).transpose(),
        shift: Vector3::new(0.0, 0.0, -normal.dot(&point)),
    }
}
