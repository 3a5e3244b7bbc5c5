//! Parallel projections from the body to pixels.

use std::array::from_fn;

use crate::mesh::{Point, bounds, dot, minus};
use crate::text::numbers::rounded;

/// The most pixels across and down. With its labels, that fills a drawing.
const ROOM: [f64; 2] = [760.0, 600.0];
/// The pixels around the body.
const BORDER: f64 = 8.0;
/// A body that is thinner than this part of its length would be a mere line.
const THIN: f64 = 1.0 / 50.0;
/// It is stretched to about this part.
const STRETCHED: f64 = 1.0 / 5.0;
/// The eye's angles about z and above the horizon, in degrees. They show three sides of a box unequally.
const AZIMUTH: f64 = -55.0;
const ELEVATION: f64 = 28.0;

/// Two opposite views, which together show all of a convex body.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::report) enum Side {
    Above,
    Below,
}

impl Side {
    /// The directions to the right, downwards and towards the eye.
    fn directions(self) -> [Point; 3] {
        let (azimuth, elevation) = match self {
            Self::Above => (AZIMUTH, ELEVATION),
            Self::Below => (AZIMUTH + 180.0, -ELEVATION),
        };
        let (sin, cos) = azimuth.to_radians().sin_cos();
        let (rise, run) = elevation.to_radians().sin_cos();
        [
            [-sin, cos, 0.0],
            [rise * cos, rise * sin, -run],
            [run * cos, run * sin, rise],
        ]
    }
}

#[derive(Clone)]
pub(in crate::report) struct View {
    /// The pixels across and down.
    pub size: [usize; 2],
    /// The factor by which each axis is drawn too long. It is 1 unless the body is thin.
    pub stretch: Point,
    /// The axes that run across and up, unless the view is oblique.
    pub axes: Option<[usize; 2]>,
    origin: Point,
    /// What a step along each axis adds to the pixel's column, its row and its nearness.
    rows: [Point; 3],
    shift: Point,
}

impl View {
    /// Looks straight at the plane of two axes.
    pub fn flat(points: &[Point], [across, up]: [usize; 2]) -> Self {
        let along = |axis: usize, sign: f64| from_fn(|k| if k == axis { sign } else { 0.0 });
        let directions = [along(across, 1.0), along(up, -1.0), [0.0; 3]];
        Self {
            axes: Some([across, up]),
            ..Self::fitted(points, directions, &[across, up])
        }
    }

    pub fn oblique(points: &[Point], side: Side) -> Self {
        Self::fitted(points, side.directions(), &[0, 1, 2])
    }

    fn fitted(points: &[Point], directions: [Point; 3], shown: &[usize]) -> Self {
        let [origin, end] = bounds(points.iter().copied());
        let extent = minus(end, origin);
        let longest = shown.iter().map(|&axis| extent[axis]).fold(0.0, f64::max);
        let stretch: Point = from_fn(|k| {
            match shown.contains(&k) && extent[k] > 0.0 && extent[k] < THIN * longest {
                true => rounded(STRETCHED * longest / extent[k], 1),
                false => 1.0,
            }
        });
        let rows = directions.map(|row| from_fn(|k| row[k] * stretch[k]));
        let turned = |&point: &Point| rows.map(|row| dot(row, minus(point, origin)));
        let [low, high] = bounds(points.iter().map(turned));
        let fits = [0, 1].map(|k| (ROOM[k] - 2.0 * BORDER) / (high[k] - low[k]));
        let scale = Some(fits[0].min(fits[1]))
            .filter(|it| it.is_finite())
            .unwrap_or(1.0);
        let pixels = |k: usize| {
            (scale * (high[k] - low[k]) + 2.0 * BORDER)
                .round()
                .min(ROOM[k])
        };
        Self {
            size: [0, 1].map(|k| pixels(k) as usize),
            stretch,
            axes: None,
            origin,
            rows: rows.map(|row| row.map(|entry| scale * entry)),
            shift: low.map(|low| BORDER - scale * low),
        }
    }

    /// The column, the row and the nearness of a point, in pixels.
    pub fn project(&self, point: Point) -> Point {
        let step = self.step(minus(point, self.origin));
        from_fn(|k| step[k] + self.shift[k])
    }

    /// The same for a difference of points.
    pub fn step(&self, difference: Point) -> Point {
        self.rows.map(|row| dot(row, difference))
    }

    /// The range of the coordinate `axis` between the sides (0), or the bottom and the top (1).
    pub fn range(&self, direction: usize, axis: usize) -> [f64; 2] {
        let at = |pixel: f64| {
            self.origin[axis] + (pixel - self.shift[direction]) / self.rows[direction][axis]
        };
        let [first, last] = [at(0.0), at(self.size[direction] as f64)];
        [first.min(last), first.max(last)]
    }

    /// The picture of a unit step along each axis, had nothing been scaled.
    pub fn tripod(&self) -> [[f64; 2]; 3] {
        from_fn(|axis| {
            let [x, y, z] = self.rows.map(|row| row[axis]);
            [x, y].map(|part| part / x.hypot(y).hypot(z))
        })
    }
}
