//! ‖v − Π v‖ once more, on cells that are too large for Taylor's remainder, as near a singular point.
//!
//! The cell is cut into pieces, and each piece gets a projection Q of its own.

use std::sync::OnceLock;

use super::finer::Finer;
use crate::fem::{
    CellValues, Corners, Element, Modal, Partial, PerCell, Pointwise, Simplex, Space, Table,
    Taylor, subdivision,
};
use crate::mesh::Point;
use crate::problem::Field;

/// A cut that gains less than this factor has met a jump, or the true remainder.
const GAIN: f64 = 1.5;

/// A part of the reference cell.
struct Piece {
    corners: Corners,
    /// Where Q takes its samples, and the modes of Π v there.
    points: Vec<Point>,
    modes: Table<Modal, Pointwise>,
}

/// The pieces for 2, 4 and 8 cuts of each edge, made when they are first needed. A solid stops at 4.
#[derive(Default)]
pub(super) struct Pieces([OnceLock<Vec<Piece>>; 3]);

impl Pieces {
    /// Lowers the `remainders` of `field` at time `t` that are above their `limit`, where it can.
    pub fn improve(
        &self,
        (space, cell): (&Space, &CellValues),
        finer: &Finer,
        field: &Field,
        t: f64,
        mut remainders: PerCell,
        limit: &PerCell,
    ) -> PerCell {
        let mut open: Vec<usize> = cell.slots().collect();
        let levels = match cell.element().simplex() {
            Simplex::Vertex | Simplex::Interval | Simplex::Triangle => 3,
            Simplex::Tetrahedron => 2,
        };
        for (level, pieces) in self.0[..levels].iter().enumerate() {
            open.retain(|&slot| remainders.at(slot) > limit.at(slot));
            if open.is_empty() {
                break;
            }
            let pieces = pieces.get_or_init(|| cut(cell.element(), finer, 2 << level));
            let Some(sharper) =
                cell.scope(|cell| by_pieces(space, cell, finer, pieces, field, t, &open))
            else {
                break;
            };
            open.retain(|&slot| GAIN * sharper.at(slot) < remainders.at(slot));
            remainders = remainders.min(sharper);
        }
        cell.each(|slot| remainders.at(slot))
    }
}

/// The largest ‖v − Q v‖ + ‖Q v − Π v‖ on any piece, and infinity on the cells that are not `open`.
fn by_pieces(
    space: &Space,
    cell: &CellValues,
    finer: &Finer,
    pieces: &[Piece],
    field: &Field,
    t: f64,
    open: &[usize],
) -> Option<PerCell> {
    let projection = cell.project_field(field, t).ok()?;
    let mut top = PerCell::ZERO;
    for piece in pieces {
        let known = cell.scope(|cell| {
            let difference = cell.sample(field, &piece.points, &[t]).ok()?;
            difference.add_scaled(-1.0, cell.apply(&piece.modes, projection));
            finer.max_norm(cell.apply(&finer.project, difference))
        })?;
        let rest = |slot: usize| {
            let extent = space.extent_of(slot, &space.in_twin(slot, &piece.corners));
            Taylor::in_space(field, extent.region, extent.radius, t, finer.degree)
                .distance_on(finer.degree, &extent)
        };
        let rest = cell.each(|slot| {
            if open.contains(&slot) {
                rest(slot)
            } else {
                f64::INFINITY
            }
        });
        top = top.max((known + finer.amplification * rest).min(f64::INFINITY));
    }
    Some(top)
}

fn cut(element: &Element, finer: &Finer, cuts: usize) -> Vec<Piece> {
    let piece = |corners: Corners| {
        let points: Vec<Point> = finer
            .points
            .iter()
            .map(|&point| corners.carry(point))
            .collect();
        Piece {
            corners,
            modes: element
                .simplex()
                .tabulate(element.data_degree(), Partial::Value, &points)
                .into(),
            points,
        }
    };
    (subdivision(element.simplex(), cuts).into_iter())
        .map(|vertices| {
            piece(Corners(
                vertices.map(|vertex| vertex.map(|i| i as f64 / cuts as f64)),
            ))
        })
        .collect()
}
