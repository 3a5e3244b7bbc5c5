//! The built-in rectangle and box.

use std::array::from_fn;

use super::builder::Builder;
use super::element::Element;
use super::geometry::is_too_short;
use super::limits::{MAX_CELLS, MAX_COORDINATE};
use super::model::Mesh;
use super::shape::{PERMUTATIONS, Shape};
use crate::error::{Error, Result};

/// The lower and the upper side along x, y and z. Their tags count from 1.
const SIDES: [&str; 6] = ["left", "right", "bottom", "top", "back", "front"];

/// A grid cell may be so many times longer than it is wide. Then no simplex counts as flat.
const MAX_ASPECT: f64 = 1e6;

impl Mesh {
    /// The rectangle between a lower and an upper corner, as a grid with two triangles in each cell.
    ///
    /// Its sides are the boundary groups "left" and "right" (x), and "bottom" and "top" (y).
    ///
    /// # Errors
    /// Unless the corners rise, and there are from 1 to 100 million triangles, larger than
    /// round-off and at most a million times longer than wide.
    pub fn rectangle(corners: [[f64; 2]; 2], cells: [usize; 2]) -> Result<Mesh> {
        let paths = [[0, 1], [1, 0]];
        let name = check("rectangle", corners, cells, paths.len())?;
        grid(Builder::new(name, Shape::Triangle), corners, cells, &paths)
    }

    /// The box between a lower and an upper corner, as a grid with six tetrahedra in each cell.
    ///
    /// Its sides are the boundary groups "left" and "right" (x), "bottom" and "top" (y), and "back"
    /// and "front" (z).
    ///
    /// ```
    /// let mesh = parabound::Mesh::cuboid([[0.0; 3], [2.0, 1.0, 3.0]], [2, 1, 1])?;
    /// assert_eq!((mesh.cell_count(), mesh.measure()), (12, 6.0));
    /// # Ok::<(), parabound::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Mesh::rectangle`].
    pub fn cuboid(corners: [[f64; 3]; 2], cells: [usize; 3]) -> Result<Mesh> {
        let paths = PERMUTATIONS;
        let name = check("box", corners, cells, paths.len())?;
        grid(
            Builder::new(name, Shape::Tetrahedron),
            corners,
            cells,
            &paths,
        )
    }
}

/// The name of a valid grid, whose cells are split into so many `parts`.
fn check<const D: usize>(
    key: &str,
    corners @ [low, high]: [[f64; D]; 2],
    cells: [usize; D],
    parts: usize,
) -> Result<String> {
    let name = format!("{key} {corners:?}");
    let refuse = |cause: String, remedy: &str| Err(Error::input(&name, cause, remedy));
    if !(0..D).all(|k| -MAX_COORDINATE <= low[k] && low[k] < high[k] && high[k] <= MAX_COORDINATE) {
        return refuse(
            format!(
                "each coordinate must rise from the first corner to the second, and lie within ±{MAX_COORDINATE:e}"
            ),
            &format!(
                "give the lower corner first, as in {key} = {:?}",
                [[0; D], [1; D]]
            ),
        );
    }
    let most = MAX_CELLS / parts;
    if !(1..=most).contains(&cells.into_iter().fold(1, usize::saturating_mul)) {
        return refuse(
            format!(
                "the product of the numbers of cells must be from 1 to {most}, but they are {cells:?}"
            ),
            &format!("choose numbers such as cells = {:?}", [8; D]),
        );
    }
    let sizes: [f64; D] = from_fn(|k| (high[k] - low[k]) / cells[k] as f64);
    let shortest = sizes.into_iter().fold(f64::INFINITY, f64::min);
    // A simplex is lower than its cell is wide, but by less than this factor.
    if (0..D).any(|k| is_too_short(shortest / 4.0, [low[k], high[k]])) {
        return refuse(
            format!("{cells:?} cells are as short as the round-off in their coordinates"),
            &format!("use fewer cells, or shift or rescale the {key}"),
        );
    }
    if sizes.iter().any(|&size| size > MAX_ASPECT * shortest) {
        return refuse(
            format!(
                "cells of the size {sizes:?} are more than {MAX_ASPECT:e} times longer than wide"
            ),
            "use more cells along the long sides, or fewer along the short ones",
        );
    }
    Ok(name)
}

/// Kuhn's triangulation: a simplex runs through a cell of the grid along each of the `paths` of axes.
fn grid<const D: usize>(
    mut builder: Builder,
    [low, high]: [[f64; D]; 2],
    cells: [usize; D],
    paths: &[[usize; D]],
) -> Result<Mesh> {
    let strides: [usize; D] = from_fn(|k| cells[..k].iter().map(|n| n + 1).product());
    builder.facet_names = (1..)
        .zip(SIDES[..2 * D].iter().map(|&side| side.into()))
        .collect();
    let sides: Vec<u32> = (1..=2 * D as i32)
        .map(|tag| builder.sets.number(vec![tag]))
        .collect();
    let no_group = builder.sets.number(Vec::new());
    for node in 0..strides[D - 1] * (cells[D - 1] + 1) {
        let index: [usize; D] = from_fn(|k| node / strides[k] % (cells[k] + 1));
        builder.node_tags.push(node as u64);
        builder.points.push(from_fn(|k| match index.get(k) {
            None => 0.0,
            Some(&i) if i == cells[k] => high[k],
            Some(&i) => low[k] + (high[k] - low[k]) * i as f64 / cells[k] as f64,
        }));
        if (0..D).any(|k| index[k] == cells[k]) {
            continue;
        }
        for path in paths {
            let corner = |steps: usize| {
                (node + path[..steps].iter().map(|&k| strides[k]).sum::<usize>()) as u32
            };
            let tag = builder.cells.len() as u64;
            builder
                .cells
                .push(Element::new(tag, (0..=D).map(corner), no_group));
            // Only the facets without the last or the first corner lie on sides of the grid's cell.
            let (first, last) = (path[0], path[D - 1]);
            if index[last] == 0 {
                builder
                    .facets
                    .push(Element::new(tag, (0..D).map(corner), sides[2 * last]));
            }
            if index[first] + 1 == cells[first] {
                builder
                    .facets
                    .push(Element::new(tag, (1..=D).map(corner), sides[2 * first + 1]));
            }
        }
    }
    builder.build(false)
}
