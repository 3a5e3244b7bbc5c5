//! The directions along which a dissection tries straight cuts.

use crate::mesh::{AXES, Point};
use crate::simd::vectorised;
use std::array::from_fn;
use std::f64::consts::PI;

/// As many as a word has bytes.
pub(super) const DIRECTIONS: usize = 8;
/// Thresholds tried along each direction.
pub(super) const BUCKETS: usize = 64;

/// The axes, the diagonals of a cube and of its faces, and three more that fill the second word.
const IN_SPACE: [[Point; DIRECTIONS]; 2] = [
    [
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
        [1.0, 1.0, 1.0],
        [1.0, 1.0, -1.0],
        [1.0, -1.0, 1.0],
        [-1.0, 1.0, 1.0],
        [2.0, 1.0, 0.0],
    ],
    [
        [1.0, 1.0, 0.0],
        [1.0, -1.0, 0.0],
        [1.0, 0.0, 1.0],
        [1.0, 0.0, -1.0],
        [0.0, 1.0, 1.0],
        [0.0, 1.0, -1.0],
        [0.0, 2.0, 1.0],
        [1.0, 0.0, 2.0],
    ],
];

/// The bucket of a vertex along each direction of a fan.
pub(super) type Keys = [u8; DIRECTIONS];

/// The box around some points.
pub(super) struct Bounds {
    low: Point,
    extent: Point,
}

impl Bounds {
    pub fn around(points: &[Point]) -> Self {
        let (mut low, mut high) = ([f64::INFINITY; AXES], [f64::NEG_INFINITY; AXES]);
        for point in points {
            // Unlike `min` and `max`, each of these is one instruction.
            low = from_fn(|i| if point[i] < low[i] { point[i] } else { low[i] });
            high = from_fn(|i| {
                if point[i] > high[i] {
                    point[i]
                } else {
                    high[i]
                }
            });
        }
        Self {
            low,
            extent: from_fn(|axis| high[axis] - low[axis]),
        }
    }

    /// Whether the points have one z.
    pub fn is_flat(&self) -> bool {
        self.extent[2] == 0.0
    }

    pub fn fans(&self) -> Vec<Fan> {
        if !self.is_flat() {
            return IN_SPACE.map(|directions| self.fan(directions)).into();
        }
        vec![self.fan(from_fn(|d| {
            let (sin, cos) = libm::sincos(PI * d as f64 / DIRECTIONS as f64);
            [cos, sin, 0.0]
        }))]
    }

    fn fan(&self, directions: [Point; DIRECTIONS]) -> Fan {
        let diameter = self.extent[0].hypot(self.extent[1]).hypot(self.extent[2]);
        let (mut along, mut offset) = ([[0.0; DIRECTIONS]; AXES], [0.0; DIRECTIONS]);
        for (d, direction) in directions.iter().enumerate() {
            let sides = || direction.iter().zip(self.extent);
            let scale = BUCKETS as f64 / sides().map(|(n, side)| n.abs() * side).sum::<f64>();
            for (along, n) in along.iter_mut().zip(direction) {
                along[d] = (scale * n * diameter) as f32;
            }
            let behind = sides().map(|(n, side)| scale * (-n).max(0.0) * side);
            offset[d] = behind.sum::<f64>() as f32;
        }
        Fan {
            low: self.low,
            diameter,
            along,
            offset,
        }
    }
}

/// Directions that are tried together, each scaled so that the buckets span the box.
pub(super) struct Fan {
    low: Point,
    diameter: f64,
    /// By axis.
    along: [[f32; DIRECTIONS]; AXES],
    offset: [f32; DIRECTIONS],
}

impl Fan {
    pub fn keys(&self, points: &[Point]) -> Vec<Keys> {
        let ([along_x, along_y, along_z], offset) = (self.along, self.offset);
        let mut keys = vec![[0; DIRECTIONS]; points.len()];
        vectorised(
            #[inline(always)]
            || {
                for (key, point) in keys.iter_mut().zip(points) {
                    let [x, y, z] = from_fn(|i| ((point[i] - self.low[i]) / self.diameter) as f32);
                    for d in 0..DIRECTIONS {
                        let along = along_x[d] * x + along_y[d] * y + along_z[d] * z;
                        key[d] = floor_bucket(along + offset[d]);
                    }
                }
            },
        );
        keys
    }
}

/// Rounds down into `0..BUCKETS`. Adding 2²³ leaves the integer in the lowest bits, which, unlike
/// a cast, is vectorised.
#[inline(always)]
fn floor_bucket(key: f32) -> u8 {
    let key = if key > 0.5 { key - 0.5 } else { 0.0 };
    ((key + 8_388_608.0).to_bits() as u8).min(BUCKETS as u8 - 1)
}
