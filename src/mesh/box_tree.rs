//! A hierarchy of bounding boxes over items that are already in spatial order.

use std::array::from_fn;
use std::ops::ControlFlow;

use super::geometry::{bounds, cross, distance, dot, minus, round_off, unit};
use super::shape::Point;

/// The number of children of a box. More make the tree smaller, and a search longer.
const FAN_OUT: usize = 8;

/// Unlike a box along the axes, this fits thin slanted cells closely.
#[derive(Clone)]
struct OrientedBox {
    axes: [Point; 3],
    low: Point,
    high: Point,
}

/// Orthonormal axes along the longest edge of a simplex, and in its widest face at that edge.
/// For a simplex in the plane, the last is along z.
fn frame<const N: usize>(guide: [Point; N]) -> [Point; 3] {
    let longer = |a: Point, b: Point| if dot(b, b) > dot(a, a) { b } else { a };
    let edges = (1..N).flat_map(|i| (0..i).map(move |j| minus(guide[i], guide[j])));
    let first = unit(edges.fold([0.0; 3], longer)).unwrap_or([1.0, 0.0, 0.0]);
    let normals = guide[1..].iter().map(|&p| cross(first, minus(p, guide[0])));
    let across = |normal| unit(cross(unit(normal)?, first));
    let second = across(normals.fold([0.0; 3], longer)).or_else(|| across([0.0, 0.0, 1.0]));
    let second = second.unwrap_or([1.0, 0.0, 0.0]);
    [first, second, cross(first, second)]
}

impl OrientedBox {
    /// The box along `axes` that holds all within `margin` of the `points`.
    fn around(axes: [Point; 3], points: impl Iterator<Item = Point>, margin: f64) -> Self {
        let [low, high] = bounds(points.map(|p| axes.map(|axis| dot(axis, p))));
        // This covers the round-off of turning to these axes and back.
        let margin = margin + 4.0 * round_off(&[low, high]);
        Self {
            axes,
            low: low.map(|x| x - margin),
            high: high.map(|x| x + margin),
        }
    }

    fn corners(&self) -> [Point; 8] {
        from_fn(|i| {
            let local = from_fn(|k| [self.low, self.high][i >> k & 1][k]);
            from_fn(|k| dot(local, self.axes.map(|axis| axis[k])))
        })
    }

    /// Whether one of its axes parts it from all within `reach` of a simplex.
    fn is_clear_of<const N: usize>(&self, simplex: &[Point; N], reach: f64) -> bool {
        (0..3).any(|k| {
            let along = simplex.map(|p| dot(self.axes[k], p));
            along.iter().all(|&x| x < self.low[k] - reach)
                || along.iter().all(|&x| x > self.high[k] + reach)
        })
    }

    /// Whether its axis `k` parts it from another box.
    fn parts(&self, k: usize, other: &Self) -> bool {
        let (mut low, mut high) = (0.0, 0.0);
        for j in 0..3 {
            let cosine = dot(self.axes[k], other.axes[j]);
            let (a, b) = (cosine * other.low[j], cosine * other.high[j]);
            (low, high) = if a < b {
                (low + a, high + b)
            } else {
                (low + b, high + a)
            };
        }
        high < self.low[k] || low > self.high[k]
    }
}

/// Each box bounds `FAN_OUT` consecutive items, or as many boxes of the level below.
#[derive(Clone)]
pub(super) struct BoxTree {
    count: usize,
    levels: Vec<Vec<OrientedBox>>,
}

impl BoxTree {
    /// The tree over one or more simplices. It is built on one thread: rayon's workers may be
    /// blocked on it, so handing them a part could deadlock.
    pub fn new<const N: usize>(count: usize, item: impl Fn(usize) -> [Point; N]) -> Self {
        Self::padded(count, item, |_| 0.0)
    }

    /// The same, with each item thickened by its `margin`.
    pub fn padded<const N: usize>(
        count: usize,
        item: impl Fn(usize) -> [Point; N],
        margin: impl Fn(usize) -> f64,
    ) -> Self {
        let (mut levels, mut span) = (Vec::<Vec<OrientedBox>>::new(), 1);
        let mut corners: Vec<[Point; 8]> = Vec::new();
        while levels.is_empty() || span < count {
            if levels.len() == 2 {
                corners = levels[1].iter().map(OrientedBox::corners).collect();
            }
            span *= FAN_OUT;
            let boxes = (0..count.div_ceil(span)).map(|i| {
                let items = i * span..count.min((i + 1) * span);
                let axes = frame(item(items.start.midpoint(items.end)));
                if corners.is_empty() {
                    let margin = items.clone().map(&margin).fold(0.0, f64::max);
                    return OrientedBox::around(axes, items.flat_map(&item), margin);
                }
                // Higher levels bound the second level's boxes, which is faster than all items.
                let inner = items.start / FAN_OUT.pow(2)..items.end.div_ceil(FAN_OUT.pow(2));
                OrientedBox::around(axes, corners[inner].as_flattened().iter().copied(), 0.0)
            });
            levels.push(boxes.collect());
        }
        Self { count, levels }
    }

    /// The diagonal of a box around all items.
    pub fn extent(&self) -> f64 {
        let root = &self.levels[self.levels.len() - 1][0];
        distance(root.low, root.high)
    }

    /// Visits in order every item within `reach` of a point, a segment or a triangle, and a few more.
    pub fn search<const N: usize, B>(
        &self,
        simplex: [Point; N],
        reach: f64,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let reach = reach + 2.0 * round_off(&simplex);
        let own = (N > 1).then(|| OrientedBox::around(frame(simplex), simplex.into_iter(), reach));
        let is_near = |other: &OrientedBox| {
            !other.is_clear_of(&simplex, reach)
                && own
                    .as_ref()
                    .is_none_or(|own| (1..N).all(|k| !own.parts(k, other)))
        };
        self.descend(self.levels.len() - 1, 0, &is_near, &mut visit)
    }

    fn descend<B>(
        &self,
        level: usize,
        index: usize,
        is_near: &impl Fn(&OrientedBox) -> bool,
        visit: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if !self.levels[level].get(index).is_some_and(is_near) {
            return ControlFlow::Continue(());
        }
        let mut children = index * FAN_OUT..(index + 1) * FAN_OUT;
        match level {
            0 => children
                .filter(|&item| item < self.count)
                .try_for_each(visit),
            _ => children.try_for_each(|child| self.descend(level - 1, child, is_near, visit)),
        }
    }
}
