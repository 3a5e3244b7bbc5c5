//! Checks that a mesh can stand for a symmetric body, and finds its axis.
//!
//! A facet is given by its index in `Mesh::boundary`.

use super::model::{Axis, Model};
use super::probes::extent;
use super::settings::Symmetry;
use super::statement::Problem;
use crate::error::Result;
use crate::mesh::{Mesh, Point, Shape};

/// An x below this part of the mesh's size is 0, but for the round-off of a geometry kernel.
const ROUND_OFF: f64 = 1e-10;

/// A curved edge is looked at in this many steps, several for each turn that its order allows.
const EDGE_SAMPLES: u32 = 32;

/// The largest |x| among the vertices of a facet of the straight twin.
fn reach(mesh: &Mesh, facet: usize) -> f64 {
    let radii = mesh
        .boundary_vertices(facet)
        .map(|vertex| mesh.twin()[vertex][0].abs());
    radii.fold(0.0, f64::max)
}

/// Points along a facet of a curved triangle. There are none if the cell is straight.
fn curve(mesh: &Mesh, facet: usize) -> impl Iterator<Item = Point> {
    let facet = &mesh.boundary()[facet];
    let (cell, opposite) = (facet.cell as usize, facet.facet);
    let is_curved = mesh.shape() == Shape::Triangle && mesh.patch(cell).is_some();
    let steps = is_curved.then_some(0..=EDGE_SAMPLES).into_iter().flatten();
    steps.map(move |step| {
        let s = f64::from(step) / f64::from(EDGE_SAMPLES);
        let [xi, eta] = [[s, 1.0 - s], [0.0, s], [s, 0.0]][usize::from(opposite)];
        mesh.place(cell, [xi, eta, 0.0])
    })
}

fn round_off(mesh: &Mesh) -> f64 {
    let sides = (0..mesh.dimension()).map(|axis| extent(mesh, axis));
    ROUND_OFF * sides.fold(0.0, |size, [low, high]| (high - low).max(size))
}

impl Axis {
    /// Whether a facet of the user's mesh, or of a refinement, lies on it.
    pub(super) fn holds(&self, mesh: &Mesh, facet: usize) -> bool {
        reach(mesh, facet) <= self.reach
            && curve(mesh, facet).all(|point| point[0].abs() <= self.round_off)
    }
}

impl Model {
    /// Whether a boundary facet of `mesh` lies on the axis, or at the centre, of a symmetric body.
    pub fn is_on_axis(&self, mesh: &Mesh, facet: usize) -> bool {
        self.axis.is_some_and(|axis| axis.holds(mesh, facet))
    }

    /// The index in `conditions` for a boundary facet of `mesh`. The axis has the last.
    pub fn condition_of(&self, mesh: &Mesh, facet: usize) -> usize {
        match self.is_on_axis(mesh, facet) {
            true => self.conditions.len() - 1,
            false => self.condition_of_label[mesh.boundary()[facet].label as usize],
        }
    }
}

impl Problem {
    /// Refuses a symmetry that the mesh cannot have, and gives the axis if a facet lies on it.
    pub(super) fn axis(&self) -> Result<Option<Axis>> {
        let (Some(symmetry), mesh) = (self.space.symmetry, &*self.mesh) else {
            return Ok(None);
        };
        let refuse = |cause: &str, remedy: &str| self.refuse("space.symmetry", cause, remedy);
        match (mesh.shape(), symmetry) {
            (Shape::Interval, _) | (Shape::Triangle, Symmetry::Axial) => {}
            (Shape::Triangle, Symmetry::Spherical) => {
                return refuse(
                    "spherical symmetry needs an interval, and the mesh is plane",
                    "write mesh = { interval = [0, R] }, or take \"axial\" to turn this mesh about the y axis",
                );
            }
            (Shape::Tetrahedron, _) => {
                return refuse(
                    "a solid mesh is the whole body, so it takes no symmetry",
                    "remove the key, and give flux = 0 on planes of symmetry; or mesh a plane section, with x as the radius",
                );
            }
        }
        let round_off = round_off(mesh);
        let on_curves = (0..mesh.boundary().len()).flat_map(|facet| curve(mesh, facet));
        let least = on_curves.fold(extent(mesh, 0)[0], |least, point| point[0].min(least));
        if least < -round_off {
            return refuse(
                &format!("x is the radius, but the mesh reaches to x = {least}"),
                "mesh only the half with x ≥ 0, with the axis at x = 0",
            );
        }
        let loose = Axis {
            reach: round_off,
            round_off,
        };
        let on_axis = (0..mesh.boundary().len()).filter(|&facet| loose.holds(mesh, facet));
        let widest = on_axis.map(|facet| reach(mesh, facet)).reduce(f64::max);
        Ok(widest.map(|widest| Axis {
            reach: 2.0 * widest,
            round_off,
        }))
    }
}
