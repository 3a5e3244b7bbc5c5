//! Checks that the probes are points of the mesh.

use super::limits::MAX_PROBES;
use super::statement::Problem;
use super::variables::{AXIS_NAMES, axis_list};
use crate::error::Result;
use crate::mesh::{Mesh, Point};

/// The least and the greatest coordinate of the mesh along an axis.
pub(crate) fn extent(mesh: &Mesh, axis: usize) -> [f64; 2] {
    let along = || mesh.points().iter().map(|point| point[axis]);
    [
        along().fold(f64::MAX, f64::min),
        along().fold(f64::MIN, f64::max),
    ]
}

/// The point with these coordinates, and 0 along the axes that are left.
pub(super) fn padded(coordinates: &[f64]) -> Point {
    std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}

impl Problem {
    /// `output.probes`, and then `output.probe_points`.
    pub(super) fn probes(&self) -> Result<Vec<Point>> {
        let (output, dimension) = (&self.output, self.mesh.dimension());
        let count = output.probes.len() + output.probe_points.len();
        if count > MAX_PROBES {
            return self.refuse(
                "output.probes",
                format!("there are {count} probes, and the limit is {MAX_PROBES}"),
                "sample the written fields in ParaView instead",
            );
        }
        let planar = output
            .probes
            .iter()
            .map(|probe| self.inside_mesh("output.probes", padded(probe)));
        let general = output.probe_points.iter().map(|probe| {
            let key = "output.probe_points";
            if probe.len() != dimension {
                return self.refuse(
                    key,
                    format!("the probe {probe:?} does not fit a mesh of dimension {dimension}"),
                    format!("give each probe as {}", axis_list("", dimension)),
                );
            }
            self.inside_mesh(key, padded(probe))
        });
        planar.chain(general).collect()
    }

    fn inside_mesh(&self, key: &str, probe: Point) -> Result<Point> {
        if self.mesh.locate(probe).is_some() {
            return Ok(probe);
        }
        let dimension = self.mesh.dimension();
        let range = |axis: usize| {
            let [low, high] = extent(&self.mesh, axis);
            format!("{} from {low} to {high}", AXIS_NAMES[axis])
        };
        let ranges: Vec<String> = (0..dimension).map(range).collect();
        self.refuse(
            key,
            format!("the probe {:?} lies outside the mesh", &probe[..dimension]),
            format!("move it into a cell; the mesh has {}", ranges.join(" and ")),
        )
    }
}
