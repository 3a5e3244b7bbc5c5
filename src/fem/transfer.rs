//! Carries functions between spaces on a mesh and on a refinement of it.
//!
//! Points are passed from cell to cell as offsets from a vertex. Their coordinates would be
//! rounded, which matters on a mesh far from the origin.

use rayon::prelude::*;

use super::reference::{VERTICES, between};
use super::space::{Probe, Space};
use crate::error::{Error, Result};
use crate::mesh::Point;

/// Evaluates the functions of one space at the nodes of another.
pub(crate) struct Transfer(Vec<Probe>);

/// The cell of `from` that holds the reference point `inside` of a `cell` of `to`.
fn host(from: &Space, to: &Space, cell: usize, inside: Point) -> Result<usize> {
    let point = to.place(to.slot_of(cell), inside);
    let lost = || {
        Error::computation(
            format!("the companion's mesh does not match at {point:?}"),
            "solve without --check and --certify",
        )
    };
    Ok(from.mesh.locate(point).ok_or_else(lost)?.0)
}

/// A reference point of a `cell` of `to`, as a reference point of the cell `host` of `from`.
fn carried(from: &Space, to: &Space, [cell, host]: [usize; 2], point: Point) -> Point {
    let ((own, l), (other, k)) = (to.map_of(to.slot_of(cell)), from.map_of(from.slot_of(host)));
    let (offset, start, end) = (own.offset(l, point), other.origin(k), own.origin(l));
    other.reference(
        k,
        std::array::from_fn(|axis| end[axis] - start[axis] + offset[axis]),
    )
}

impl Transfer {
    /// The nodes of `to` are taken to lie at the reference `points`.
    pub fn new(from: &Space, to: &Space, points: &[Point]) -> Result<Self> {
        let mut homes = vec![(0, 0); to.size()];
        for cell in 0..to.mesh.cell_count() {
            for (i, &node) in to.nodes_of(cell).iter().enumerate() {
                homes[node as usize] = (cell, i);
            }
        }
        // Cells are looked up a little inside, so that a slit keeps its two sides. Within a coarser
        // cell any point would do, and the centroid is the safest.
        let centroid = to.element.simplex().centroid();
        let inwards = if to.size() >= from.size() { 1.0 } else { 1e-9 };
        let probe = |&(cell, i): &(usize, usize)| {
            let host = host(from, to, cell, between(points[i], centroid, inwards))?;
            Ok(from.probe_in(host, carried(from, to, [cell, host], points[i])))
        };
        homes.par_iter().map(probe).collect::<Result<_>>().map(Self)
    }

    pub fn apply(&self, v: &[f64]) -> Vec<f64> {
        self.0.par_iter().map(|probe| probe.value(v)).collect()
    }

    /// How far the cells of `fine` reach out of their cells in `coarse`, as a fraction of the
    /// heights of those. Only the rounding of new vertices makes it positive.
    pub fn overhang(coarse: &Space, fine: &Space) -> Result<f64> {
        let simplex = fine.element.simplex();
        let centroid = simplex.centroid();
        let of_cell = |cell: usize| {
            let host = host(coarse, fine, cell, centroid)?;
            let outside = |&vertex: &Point| {
                let point = carried(coarse, fine, [cell, host], vertex);
                (point.iter()).fold(point.iter().sum::<f64>() - 1.0, |most, &x| most.max(-x))
            };
            Ok(VERTICES[..simplex.corners()]
                .iter()
                .map(outside)
                .fold(0.0, f64::max))
        };
        let cells = (0..fine.mesh.cell_count()).into_par_iter();
        cells.map(of_cell).try_reduce(|| 0.0, |a, b| Ok(a.max(b)))
    }
}
