//! Checks that the probes are points of the mesh.

use super::limits::MAX_PROBES;
use super::statement::Problem;
use super::variables::{AXIS_NAMES, axis_list};
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Point};

/// The least and the greatest coordinate of the mesh's vertices along an axis.
pub(crate) fn extent(mesh: &Mesh, axis: usize) -> [f64; 2] {
    let along = || (0..mesh.vertex_count()).map(|vertex| mesh.position(vertex)[axis]);
    [
        along().fold(f64::MAX, f64::min),
        along().fold(f64::MIN, f64::max),
    ]
}

/// The point with these coordinates, and 0 along the axes that are left.
pub(super) fn padded(coordinates: &[f64]) -> Point {
    std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}

/// A point that the program has found, to six digits of its largest coordinate.
pub(super) fn shown(point: &[f64]) -> String {
    let largest = point.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let decimals = (5.0 - largest.log10().floor()).clamp(0.0, 40.0) as usize;
    let rounded = |x: &f64| (format!("{x:.decimals$}").parse().unwrap_or(*x) + 0.0).to_string();
    let coordinates: Vec<String> = point.iter().map(rounded).collect();
    format!("({})", coordinates.join(", "))
}

impl Problem {
    /// `output.probes`, and then `output.probe_points`.
    pub(super) fn probes(&self, warnings: &mut Vec<String>) -> Result<Vec<Point>> {
        let (output, dimension) = (&self.output, self.mesh.dimension());
        let count = output.probes.len() + output.probe_points.len();
        if count > MAX_PROBES {
            return self.refuse(
                "output.probes",
                format!("there are {count} probes, and the limit is {MAX_PROBES}"),
                "sample the written fields in ParaView instead",
            );
        }
        let planar = (output.probes.iter())
            .map(|probe| (self.place("output.probes"), &probe[..], dimension <= 2));
        let place = self.place_of_sibling("output.probe_points", "output.probes");
        let general = (output.probe_points.iter())
            .map(|probe| (place.clone(), &probe[..], probe.len() == dimension));
        let check = |(place, probe, fits): (String, &[f64], bool)| {
            if !fits {
                return Err(Error::input(
                    place,
                    format!("the probe {probe:?} does not fit a mesh of dimension {dimension}"),
                    format!(
                        "give each probe as {}, in probe_points",
                        axis_list("", dimension)
                    ),
                ));
            }
            self.inside_mesh(&place, "probe", padded(probe), warnings)
        };
        planar.chain(general).map(check).collect()
    }

    /// The point of the mesh for a `probe`, which messages call by this `noun`.
    pub(super) fn inside_mesh(
        &self,
        place: &str,
        noun: &str,
        probe: Point,
        warnings: &mut Vec<String>,
    ) -> Result<Point> {
        if self.mesh.locate(probe).is_some() {
            return Ok(probe);
        }
        let dimension = self.mesh.dimension();
        if let Some(nearest) = self.mesh.nearest_on_rim(probe) {
            let distance =
                (probe.iter().zip(nearest)).fold(0.0, |sum: f64, (a, b)| sum.hypot(a - b));
            warnings.push(format!(
                "{place}: the {noun} {:?} lies {distance:.1e} outside the mesh's round rim, so it takes the nearest point, {}",
                &probe[..dimension],
                shown(&nearest[..dimension])
            ));
            return Ok(nearest);
        }
        let range = |axis: usize| {
            let [low, high] = extent(&self.mesh, axis);
            format!("{} from {low} to {high}", AXIS_NAMES[axis])
        };
        let ranges: Vec<String> = (0..dimension).map(range).collect();
        Err(Error::input(
            place,
            format!("the {noun} {:?} lies outside the mesh", &probe[..dimension]),
            format!("move it into a cell; the mesh has {}", ranges.join(" and ")),
        ))
    }
}
