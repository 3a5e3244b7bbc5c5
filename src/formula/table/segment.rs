//! One straight piece of a table.

use crate::formula::interval::Interval;

/// The value `y` at the argument `x`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub x: f64,
    pub y: f64,
}

/// It holds its start, but not its end. The two outermost are flat, and reach to infinity.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub start: Row,
    pub end: Row,
}

impl Segment {
    /// The one that comes after this `count` of the `rows`.
    #[inline(always)]
    pub fn after(rows: &[Row], count: usize) -> Self {
        let beyond = |x: f64, row: &Row| Row { x, y: row.y };
        Self {
            start: match count {
                0 => beyond(f64::NEG_INFINITY, &rows[0]),
                _ => rows[count - 1],
            },
            end: (rows.get(count).copied())
                .unwrap_or_else(|| beyond(f64::INFINITY, &rows[count - 1])),
        }
    }

    #[inline(always)]
    pub fn holds(self, x: f64) -> bool {
        (self.start.x <= x) & (x < self.end.x)
    }

    #[inline(always)]
    pub fn is_flat(self) -> bool {
        self.start.y == self.end.y
    }

    /// It is monotone in `x` despite rounding, and stays between the values at the ends.
    #[inline(always)]
    pub fn value(self, x: f64) -> f64 {
        let Self { start, end } = self;
        if self.is_flat() {
            return start.y;
        }
        let value = start.y + (x - start.x) / (end.x - start.x) * (end.y - start.y);
        if start.y < end.y {
            value.min(end.y)
        } else {
            value.max(end.y)
        }
    }

    /// Holds the exact and the evaluated value, since it takes the steps of [`value`](Self::value).
    pub fn enclose(self, x: f64) -> Interval {
        let Self { start, end } = self;
        if self.is_flat() {
            return Interval::point(start.y);
        }
        let share = difference(x, start.x) / difference(end.x, start.x);
        let value = Interval::point(start.y) + share * difference(end.y, start.y);
        value.clip(start.y.min(end.y), start.y.max(end.y))
    }

    #[inline(always)]
    pub fn slope(self) -> f64 {
        // Adding 0 turns −0 into 0.
        (self.end.y - self.start.y) / (self.end.x - self.start.x) + 0.0
    }

    /// Holds the exact slope.
    pub fn enclose_slope(self) -> Interval {
        let Self { start, end } = self;
        match self.is_flat() {
            true => Interval::point(0.0),
            false => difference(end.y, start.y) / difference(end.x, start.x),
        }
    }
}

#[inline(always)]
pub(super) fn difference(a: f64, b: f64) -> Interval {
    Interval::point(a) - Interval::point(b)
}
