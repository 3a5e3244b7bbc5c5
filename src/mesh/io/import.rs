//! What the readers of all formats hand over, and the checks and messages that they share.

use nalgebra::Vector3;

use super::plane;
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::limits::{MAX_CELLS, MAX_COORDINATE};
use crate::mesh::model::Mesh;
use crate::mesh::shape::Shape;

/// An edge counts as curved if a node on it is off by more than this part of its length.
pub(super) const STRAIGHT: f32 = 1e-6;

/// The elements of a file, with its nodes still in three dimensions.
pub(super) struct Import {
    /// Holds at least one cell, and no points yet.
    pub builder: Builder,
    pub nodes: Vec<[f64; 3]>,
}

impl Import {
    /// The checked mesh. With `slits`, parts of its boundary may coincide.
    pub fn into_mesh(self, slits: bool) -> Result<Mesh> {
        let Self { mut builder, nodes } = self;
        let cells = builder.cells.len();
        if cells > MAX_CELLS {
            let cause = format!("it has {cells} cells, and the limit is {MAX_CELLS}");
            return Err(Error::input(builder.name, cause, "use a coarser mesh"));
        }
        match builder.shape {
            Shape::Interval => builder.points = nodes.iter().map(|p| [p[0], 0.0]).collect(),
            Shape::Triangle => plane::flatten(&nodes, &mut builder)?,
        }
        drop(nodes);
        builder.build(slits)
    }
}

/// Refuses a node whose coordinates are not finite, or too large.
#[inline]
pub(super) fn check_node(file: &str, tag: u64, node: &[f64; 3]) -> Result<()> {
    let Some(k) = node
        .iter()
        .position(|x| x.is_nan() || x.abs() > MAX_COORDINATE)
    else {
        return Ok(());
    };
    Err(Error::input(
        format!("{file}, node {tag}"),
        format!(
            "its coordinate {} = {:?} is not a finite number within ±{MAX_COORDINATE:e}",
            ["x", "y", "z"][k],
            node[k]
        ),
        "look for a division by zero or an undefined value in the geometry, and mesh again",
    ))
}

pub(super) fn lie_on_x_axis(nodes: &[[f64; 3]]) -> bool {
    nodes.iter().all(|p| p[1] == 0.0 && p[2] == 0.0)
}

/// The distance of `p` from the line through `a` and `b`, relative to their distance.
pub(super) fn distance_from_line(p: [f64; 3], a: [f64; 3], b: [f64; 3]) -> f64 {
    let [p, a, b] = [p, a, b].map(Vector3::from);
    (p - a).cross(&(b - a)).norm() / (b - a).norm_squared()
}

/// A higher-order triangle, and how far its edges are from straight, relative to their length.
#[derive(Clone, Copy)]
pub(super) struct Deflection {
    pub element: u64,
    pub size: f32,
}

/// The warning that curved triangles are replaced by straight ones, if there are any.
pub(super) fn straightening(triangles: impl Iterator<Item = Deflection> + Clone) -> Option<String> {
    let curved = triangles.filter(|triangle| triangle.size > STRAIGHT);
    let worst = curved.clone().max_by(|a, b| a.size.total_cmp(&b.size))?;
    Some(format!(
        "the curved edges of {} higher-order triangles are straightened, by up to {:.2}% of their length (element {}); \
         the solution and its bound are those of the polygon",
        curved.count(),
        100.0 * worst.size,
        worst.element
    ))
}
