//! The check that the map of a curved mesh is continuous.

use rayon::prelude::*;

use super::curve::{FULL_PRECISION, noise};
use crate::error::Result;
use crate::mesh::bernstein::Bernstein;
use crate::mesh::builder::Builder;
use crate::mesh::complex::{NONE, facet_key};
use crate::mesh::element::element_error;
use crate::mesh::geometry::show;
use crate::mesh::shape::Point;

/// Two cells fit if their common facet differs by no more than this many times its noise.
/// Bernstein coefficients are larger than values.
const FIT: f64 = 10.0;

/// Refuses two cells that share the corners of a facet, but give it different shapes.
pub(super) fn check(builder: &Builder) -> Result<()> {
    if builder.patches.is_empty() {
        return Ok(());
    }
    let (cells, vertices) = (&builder.cells, builder.shape.vertices());
    let mut is_on_patch = vec![false; builder.points.len()];
    for cell in cells.iter().filter(|cell| cell.patch != NONE) {
        let corners = cell.corners[..vertices].iter();
        corners.for_each(|&node| is_on_patch[node as usize] = true);
    }
    let mut facets = Vec::new();
    for (number, cell) in (0u32..).zip(cells) {
        for opposite in 0..vertices {
            let corners = builder.shape.facet_corners(opposite);
            let nodes = facet_key(builder.shape, corners.map(|i| cell.corners[i]));
            if nodes[..vertices - 1]
                .iter()
                .all(|&n| is_on_patch[n as usize])
            {
                facets.push((nodes, number));
            }
        }
    }
    facets.par_sort_unstable();
    let misfit = facets.par_windows(2).find_first(|pair| {
        if pair[0].0 != pair[1].0 {
            return false;
        }
        let corners = pair[0].0[..vertices - 1].iter();
        let corners: Vec<Point> = corners.map(|&node| builder.points[node as usize]).collect();
        let [a, b] = [pair[0].1, pair[1].1].map(|cell| {
            match builder.patches.get(cells[cell as usize].patch as usize) {
                Some(patch) => patch.on(&corners),
                None => [0.0; 3].map(|zero| Bernstein::constant(vertices - 2, zero)),
            }
        });
        let tolerance = FIT * noise(corners.iter().map(|&p| p.into()), FULL_PRECISION);
        a.iter()
            .zip(&b)
            .any(|(a, b)| (a - b).max_norm() > tolerance)
    });
    let Some(pair) = misfit else {
        return Ok(());
    };
    let [a, b] = [pair[0].1, pair[1].1].map(|cell| cells[cell as usize].tag);
    let at = show(builder.points[pair[0].0[0] as usize], builder.shape);
    Err(element_error(
        &builder.name,
        a,
        format!(
            "it shares the corners of its {} at {at} with element {b}, but the two curve it differently, so they leave a gap or overlap",
            builder.shape.facet_noun()
        ),
        "give all elements the same order, as gmsh -order does; or use only the corners, with geometry = \"straight\" under [space]",
    ))
}
