//! What the readers of all formats hand over, and the checks and messages that they share.

use super::Reading;
use super::links::{self, PeriodicLink};
use super::parents::Parents;
use super::plane;
use crate::error::{Error, Result};
use crate::mesh::affine::Affine;
use crate::mesh::builder::Builder;
use crate::mesh::geometry::{bounds, distance};
use crate::mesh::limits::{MAX_CELLS, MAX_COORDINATE};
use crate::mesh::model::Mesh;
use crate::mesh::shape::Shape;

/// The elements of a file, with its nodes still in three dimensions.
pub(super) struct Import {
    /// Holds at least one cell, and no points yet. A parent has only its first corners there.
    pub builder: Builder,
    pub parents: Parents,
    pub nodes: Vec<[f64; 3]>,
    /// The relative round-off of the nodes' coordinates.
    pub precision: f64,
    /// The links of `$Periodic`, if the file has that section.
    pub periodic: Option<Vec<PeriodicLink>>,
}

impl Import {
    /// The checked mesh.
    pub fn into_mesh(self, reading: Reading) -> Result<Mesh> {
        let Self {
            mut builder,
            mut parents,
            nodes,
            precision,
            periodic,
        } = self;
        let mut frame = Affine::translation([0.0; 3]);
        match builder.shape {
            Shape::Interval => {
                // The inner nodes of a line do not change the interval that it covers.
                parents = Parents::default();
                builder.points = nodes.into_iter().map(|p| [p[0], 0.0, 0.0]).collect();
            }
            Shape::Triangle => {
                let more = parents.cells.iter().flat_map(|(_, parent)| {
                    if reading.straight {
                        parent.corner_nodes()
                    } else {
                        &parent.nodes
                    }
                });
                frame = plane::flatten(&nodes, more.copied(), &mut builder)?;
                drop(nodes);
            }
            Shape::Tetrahedron => builder.points = nodes,
        }
        parents.resolve(&mut builder, precision, reading.straight)?;
        let cells = builder.cells.len();
        if cells > MAX_CELLS {
            let cause = format!("it has {cells} cells, and the limit is {MAX_CELLS}");
            return Err(Error::input(builder.name, cause, "use a coarser mesh"));
        }
        let mut mesh = builder.build(reading.slits)?;
        mesh.periodic_maps = periodic.map(|links| {
            let [low, high] = bounds(mesh.twin().iter().copied());
            links::maps(&links, mesh.shape(), &frame, distance(low, high))
        });
        Ok(mesh)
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
