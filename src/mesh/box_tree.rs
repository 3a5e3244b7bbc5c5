//! A hierarchy of bounding boxes over items that are already in spatial order.

use std::ops::ControlFlow;

use super::geometry::{cross, distance, dot, minus, round_off};
use super::shape::Point;

/// The number of children of a rectangle. More make the tree smaller, and a search longer.
const FAN_OUT: usize = 8;

/// An oriented bounding box. Unlike one along the axes, it fits thin slanted triangles closely.
#[derive(Clone)]
struct Rectangle {
    axis: Point,
    low: Point,
    high: Point,
}

impl Rectangle {
    /// The rectangle around `points` that is parallel to the longest side of `guide`.
    fn around<const N: usize>(guide: [Point; N], points: impl Iterator<Item = Point>) -> Self {
        let sides = (0..N).map(|i| (guide[i], guide[(i + 1) % N]));
        let sides = sides.map(|(a, b)| (distance(a, b), minus(b, a)));
        let longest = sides
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|side| side.0 > 0.0);
        let mut rectangle = Self {
            axis: longest.map_or([1.0, 0.0], |(length, side)| side.map(|x| x / length)),
            low: [f64::INFINITY; 2],
            high: [f64::NEG_INFINITY; 2],
        };
        points.for_each(|p| {
            let (q, low, high) = (rectangle.to_local(p), rectangle.low, rectangle.high);
            rectangle.low = [0, 1].map(|k| if q[k] < low[k] { q[k] } else { low[k] });
            rectangle.high = [0, 1].map(|k| if q[k] > high[k] { q[k] } else { high[k] });
        });
        rectangle
    }

    /// Its corners, moved out by more than the round-off of turning them back.
    fn corners(&self) -> [Point; 4] {
        let margin = 2.0 * round_off(&[self.low, self.high]);
        let (low, high) = (self.low.map(|x| x - margin), self.high.map(|x| x + margin));
        let [c, s] = self.axis;
        [low, [low[0], high[1]], [high[0], low[1]], high]
            .map(|[u, v]| [c * u - s * v, s * u + c * v])
    }

    /// The point in the rectangle's own axes.
    fn to_local(&self, p: Point) -> Point {
        [dot(self.axis, p), cross(self.axis, p)]
    }

    /// Whether the segment may come within `reach` of the rectangle, by the separating axis test.
    fn is_near(&self, segment: [Point; 2], reach: f64) -> bool {
        let [a, b] = segment.map(|p| self.to_local(p));
        let (low, high) = (self.low.map(|x| x - reach), self.high.map(|x| x + reach));
        if !(0..2).all(|k| a[k].max(b[k]) >= low[k] && a[k].min(b[k]) <= high[k]) {
            return false;
        }
        let corners = [low, [low[0], high[1]], [high[0], low[1]], high];
        let sides = corners.map(|corner| cross(minus(b, a), minus(corner, a)));
        sides.iter().any(|&s| s >= 0.0) && sides.iter().any(|&s| s <= 0.0)
    }
}

/// Each rectangle bounds `FAN_OUT` consecutive items, or as many rectangles of the level below.
#[derive(Clone)]
pub(super) struct BoxTree {
    count: usize,
    levels: Vec<Vec<Rectangle>>,
}

impl BoxTree {
    /// The tree over one or more segments or triangles. It is built on one thread: rayon's
    /// workers may be blocked on it, so handing them a part could deadlock.
    pub fn new<const N: usize>(count: usize, item: impl Fn(usize) -> [Point; N]) -> Self {
        let (mut levels, mut span) = (Vec::<Vec<Rectangle>>::new(), 1);
        let mut corners: Vec<[Point; 4]> = Vec::new();
        while levels.is_empty() || span < count {
            if levels.len() == 2 {
                corners = levels[1].iter().map(Rectangle::corners).collect();
            }
            span *= FAN_OUT;
            let rectangles = (0..count.div_ceil(span)).map(|i| {
                let items = i * span..count.min((i + 1) * span);
                let guide = item(items.start.midpoint(items.end));
                if corners.is_empty() {
                    return Rectangle::around(guide, items.flat_map(&item));
                }
                // Higher levels bound the second level's rectangles, which is faster than all items.
                let inner = items.start / FAN_OUT.pow(2)..items.end.div_ceil(FAN_OUT.pow(2));
                Rectangle::around(guide, corners[inner].as_flattened().iter().copied())
            });
            levels.push(rectangles.collect());
        }
        Self { count, levels }
    }

    /// The diagonal of a rectangle around all items.
    pub fn extent(&self) -> f64 {
        let root = &self.levels[self.levels.len() - 1][0];
        distance(root.low, root.high)
    }

    /// Visits in order every item within `reach` of the segment, and a few more.
    pub fn search<B>(
        &self,
        segment: [Point; 2],
        reach: f64,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let reach = reach + 2.0 * round_off(&segment);
        self.descend(
            self.levels.len() - 1,
            0,
            &|r| r.is_near(segment, reach),
            &mut visit,
        )
    }

    fn descend<B>(
        &self,
        level: usize,
        index: usize,
        is_near: &impl Fn(&Rectangle) -> bool,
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
