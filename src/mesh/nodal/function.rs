//! Evaluates the function on nodal cells at any point.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use super::cells::{Cell, Cells, Nearest};
use crate::mesh::box_tree::BoxTree;
use crate::mesh::complex::gather;
use crate::mesh::geometry::{barycentric, longest_edge, plus};
use crate::mesh::hilbert;
use crate::mesh::shape::Point;

/// A point may lie outside by this part of a cell's longest edge.
const SLACK: f64 = 0.5;
/// A point that no cell holds is on a facet if a barycentric coordinate is negative by less than this.
const ON_FACET: f64 = 1e-13;

/// A piecewise polynomial function on cells that need not fit together.
pub(crate) struct NodalFunction {
    cells: Cells,
    tree: BoxTree,
    /// Bounds the cells with their slack. It is built on first use.
    wide_tree: OnceLock<BoxTree>,
}

impl NodalFunction {
    /// The function on these cells, if there are any.
    pub(in crate::mesh) fn new(mut cells: Cells) -> Option<Self> {
        cells.cells.first()?;
        let order = hilbert::order(cells.shape, cells.cells.len(), |i| {
            let corners = cells.corners(&cells.cells[i]);
            corners[..cells.shape.vertices()]
                .iter()
                .copied()
                .fold([0.0; 3], plus)
        });
        cells.cells = gather(&cells.cells, &order);
        Some(Self {
            tree: tree(&cells, |cell| cell.bulge),
            wide_tree: OnceLock::new(),
            cells,
        })
    }

    pub fn dimension(&self) -> usize {
        self.cells.shape.dimension()
    }

    /// The value at `p`, or at the nearest point if `p` is outside by less than half a cell.
    /// Coordinates that the cells do not use are ignored.
    pub fn value_near(&self, mut p: Point) -> Option<f64> {
        p[self.dimension()..].fill(0.0);
        if !p.iter().all(|x| x.is_finite()) {
            return None;
        }
        let (cell, lambda) = self.holder(p).or_else(|| self.nearest(p))?;
        Some(self.cells.value(cell, lambda))
    }

    /// A cell that holds `p`. One that misses it by round-off comes last, since the function may jump.
    fn holder(&self, p: Point) -> Option<(&Cell, [f64; 4])> {
        let mut touching = None;
        let found = self.tree.search([p], 0.0, |i| {
            let cell = &self.cells.cells[i];
            if cell.bulge == 0.0 {
                let lambda = barycentric(self.cells.shape, p, self.cells.corners(cell));
                if lambda.iter().all(|&l| l >= 0.0) {
                    return ControlFlow::Break((cell, lambda));
                } else if lambda.iter().all(|&l| l >= -ON_FACET) {
                    touching = Some((cell, lambda));
                }
            } else if self.cells.may_hold(cell, p) {
                let Nearest { lambda, gap } = self.cells.nearest(cell, p);
                if gap == 0.0 {
                    return ControlFlow::Break((cell, lambda));
                }
            }
            ControlFlow::Continue(())
        });
        found.break_value().or(touching)
    }

    /// The nearest point of all cells, if `p` is within the slack of some cell.
    fn nearest(&self, p: Point) -> Option<(&Cell, [f64; 4])> {
        let slack = |cell: &Cell| SLACK * longest_edge(&self.cells.corners(cell));
        let wide = || tree(&self.cells, |cell| cell.bulge + slack(cell));
        let first = self.wide_tree.get_or_init(wide).search([p], 0.0, |i| {
            let cell = &self.cells.cells[i];
            let nearest = self.cells.nearest(cell, p);
            if nearest.gap <= slack(cell) {
                return ControlFlow::Break((cell, nearest));
            }
            ControlFlow::Continue(())
        });
        let mut best = first.break_value()?;
        let _ = self.tree.search([p], best.1.gap, |i| {
            let cell = &self.cells.cells[i];
            let nearest = self.cells.nearest(cell, p);
            if nearest.gap < best.1.gap {
                best = (cell, nearest);
            }
            ControlFlow::<()>::Continue(())
        });
        Some((best.0, best.1.lambda))
    }
}

fn tree(cells: &Cells, margin: impl Fn(&Cell) -> f64) -> BoxTree {
    let corners = |i: usize| cells.corners(&cells.cells[i]);
    BoxTree::padded(cells.cells.len(), corners, |i| margin(&cells.cells[i]))
}
