//! What a picture shows: a plane body, the surface of a solid, or a section through it.

use rayon::slice::ParallelSliceMut;

use super::buffer::{Patch, Raster, Vertex};
use super::cut::Cut;
use super::subdivision::pieces;
use super::view::{Side, View};
use crate::mesh::{NodalGrid, Point, Shape, combination};

/// The point of a cell, which is cheaper to find if it counts as one straight piece.
fn place(grid: &NodalGrid, cell: usize, lambda: [f64; 4], is_straight: bool) -> Point {
    match is_straight {
        true => combination(&grid.corners(cell), lambda),
        false => grid.place(cell, lambda),
    }
}

/// Draws the triangle between three corners of a cell.
fn draw_face(raster: &mut Raster, grid: &NodalGrid, patch: Patch, corners: [usize; 3]) {
    let cell = patch.cell as usize;
    let pieces = pieces(2, grid.bulges(cell).map(|it| raster.view.step(it)));
    for piece in pieces {
        let vertices = [0, 1, 2].map(|vertex| {
            let mut lambda = [0.0; 4];
            (0..3).for_each(|k| lambda[corners[k]] = piece[vertex][k]);
            let pixel = raster
                .view
                .project(place(grid, cell, lambda, pieces.len() == 1));
            Vertex { pixel, lambda }
        });
        raster.triangle(patch, vertices);
    }
}

/// A body of triangles.
pub(in crate::report) fn plane(grid: &NodalGrid) -> Raster {
    let mut raster = Raster::new(View::flat(&grid.points, [0, 1]));
    for cell in 0..grid.cell_count() as u32 {
        draw_face(&mut raster, grid, Patch { cell, face: 0 }, [0, 1, 2]);
    }
    raster
}

fn face_corners(patch: Patch) -> [usize; 3] {
    Shape::Tetrahedron.facet_corners(patch.face.into())
}

/// The faces that belong to one tetrahedron only. Those of a contact are among them, but stay hidden.
pub(in crate::report) fn outer_faces(grid: &NodalGrid) -> Vec<Patch> {
    let cells = 0..grid.cell_count() as u32;
    let patches = cells.flat_map(|cell| [0, 1, 2, 3].map(|face| Patch { cell, face }));
    let mut faces = Vec::from_iter(patches.map(|patch| {
        let mut nodes = face_corners(patch).map(|corner| grid.nodes(patch.cell as usize)[corner]);
        nodes.sort_unstable();
        (nodes, patch)
    }));
    faces.par_sort_unstable_by_key(|face| face.0);
    let alone = faces
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|run| run.len() == 1);
    alone.map(|run| run[0].1).collect()
}

pub(in crate::report) fn surface(grid: &NodalGrid, faces: &[Patch], side: Side) -> Raster {
    let mut raster = Raster::new(View::oblique(&grid.points, side));
    for &patch in faces {
        draw_face(&mut raster, grid, patch, face_corners(patch));
    }
    raster
}

pub(in crate::report) fn section(grid: &NodalGrid, cut: Cut) -> Raster {
    let mut raster = Raster::new(View::flat(&grid.points, cut.axes()));
    // A bulge across the plane moves the section as much as one along it.
    let turned = View::flat(&grid.points, [cut.axis, cut.axes()[0]]);
    for cell in (0..grid.cell_count()).filter(|&cell| may_meet(grid, cell, cut)) {
        let bulges = grid
            .bulges(cell)
            .flat_map(|it| [raster.view.step(it), turned.step(it)]);
        let (pieces, patch) = (
            pieces(3, bulges),
            Patch {
                cell: cell as u32,
                face: 0,
            },
        );
        for piece in pieces {
            let corners = piece.map(|lambda| {
                let point = place(grid, cell, lambda, pieces.len() == 1);
                let pixel = raster.view.project(point);
                (Vertex { pixel, lambda }, cut.height(point))
            });
            for triangle in crossings(corners).windows(3) {
                raster.triangle(patch, [triangle[0], triangle[1], triangle[2]]);
            }
        }
    }
    raster
}

/// Whether the plane is near a cell. A curved one may reach a little beyond its nodes.
fn may_meet(grid: &NodalGrid, cell: usize, cut: Cut) -> bool {
    let heights = grid
        .nodes(cell)
        .iter()
        .map(|&node| cut.height(grid.points[node as usize]));
    let (low, high) = heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), height| {
        (low.min(height), high.max(height))
    });
    let reach = (high - low) / 4.0;
    low - reach <= 0.0 && 0.0 <= high + reach
}

/// Where the edges of a tetrahedron cross the height 0, in the order of a strip of triangles.
fn crossings(corners: [(Vertex, f64); 4]) -> Vec<Vertex> {
    let mut crossings = Vec::new();
    for &(above, height) in corners.iter().filter(|corner| corner.1 > 0.0) {
        for &(below, depth) in corners.iter().filter(|corner| corner.1 <= 0.0) {
            crossings.push(above.towards(below, height / (height - depth)));
        }
    }
    crossings
}
