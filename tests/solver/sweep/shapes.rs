//! Meshes of tetrahedra and of curved cells, with the normals of their walls.

use std::f64::consts::PI;

use parabound::Mesh;

use super::body::lines;
use crate::grid::{Grid, Point, SIDES};
use crate::support::Random;
use crate::symbolic::{Expr, coordinates, number};

/// The most boxes along an axis, by dimension and degree. They keep a seed below a second.
pub const MOST_BOXES: [[f64; 4]; 3] = [[60.0; 4], [12.0, 9.0, 7.0, 6.0], [7.0, 4.5, 3.5, 3.0]];

/// A mesh with what is known of its walls, and the degree that it is made for.
pub struct Solid {
    pub mesh: Mesh,
    pub degree: usize,
    /// Each wall's name, and its outer normal if that has a formula.
    pub walls: Vec<(&'static str, Option<Vec<Expr>>)>,
}

/// A grid from 0 to these `sides`, of a size that suits the `degree`.
pub fn grid(random: &mut Random, sides: &[f64], degree: usize, fewest: usize) -> Grid {
    let most = MOST_BOXES[sides.len() - 1][degree - 1];
    let jitter = if random.chance(0.3) { 0.0 } else { 0.15 };
    let along = |&side: &f64| {
        let count = (random.uniform(1.0, most + 1.0) as usize).max(fewest);
        lines(random, side, count)
    };
    Grid {
        jitter,
        ..Grid::new(sides.iter().map(along).collect())
    }
}

/// The walls of a grid, with the normal that each has on the side that faces up its axis.
pub fn walls(
    dimension: usize,
    normal: impl Fn(usize) -> Option<Vec<Expr>>,
) -> Vec<(&'static str, Option<Vec<Expr>>)> {
    let signed =
        |axis: usize, sign: f64| Some(normal(axis)?.into_iter().map(|n| n * sign).collect());
    let pair = |axis: usize| {
        [
            (SIDES[axis][0], signed(axis, -1.0)),
            (SIDES[axis][1], signed(axis, 1.0)),
        ]
    };
    (0..dimension).flat_map(pair).collect()
}

pub fn along(axis: usize) -> Option<Vec<Expr>> {
    Some((0..3).map(|k| number(f64::from(k == axis))).collect())
}

/// A box, a sheet, a rod, an L, or a box without one of its corners. It begins at x = `start`.
pub fn straight(random: &mut Random, dimension: usize, start: f64) -> Solid {
    let (degree, kind) = (
        1 + random.below(4),
        random.below(if dimension > 1 { 6 } else { 1 }),
    );
    let mut sides = [0; 3].map(|_| random.uniform(0.5, 1.5));
    match kind {
        2 => sides[dimension - 1] = random.log_uniform(0.005, 0.2),
        3 => sides[1..].fill(random.log_uniform(0.02, 0.3)),
        _ => {}
    }
    let mut grid = grid(
        random,
        &sides[..dimension],
        degree,
        if kind > 3 { 2 } else { 1 },
    );
    match kind {
        4 => grid.keeps = |[i, j, _], [nx, ny, _]| i < nx / 2 || j >= ny / 2,
        5 => grid.keeps = |index, counts| (0..3).any(|k| index[k] < counts[k] / 2),
        _ => {}
    }
    Solid {
        mesh: grid.mapped(random, &|[x, y, z]| [start + x, y, z]),
        degree,
        walls: walls(dimension, along),
    }
}

/// Bends the inside of a box with these `sides`, and keeps each wall and the plane x = sides/2 flat.
pub fn swirl(random: &mut Random, sides: Vec<f64>) -> impl Fn(Point) -> Point + use<> {
    let sizes = [0; 3].map(|_| random.uniform(-0.04, 0.04));
    move |mut point| {
        let phases: Vec<f64> = sides
            .iter()
            .zip(point)
            .map(|(side, x)| PI * x / side)
            .collect();
        for (k, side) in sides.iter().enumerate() {
            let s = point[k] / side;
            let others = (phases.iter().sum::<f64>() - phases[k]).cos();
            point[k] += side * sizes[k] * 10.0 * s * (1.0 - s) * (1.0 - 2.0 * s) * others;
        }
        point
    }
}

/// A mesh of order 2 to 4. `may_be_round` allows those that do not lie in x ≥ 0 with a flat wall at 0.
pub fn curved(random: &mut Random, dimension: usize, may_be_round: bool) -> Solid {
    let (degree, order) = (1 + random.below(4), 2 + random.below(3));
    let count = random.uniform(2.0, MOST_BOXES[dimension - 1][degree - 1] + 0.5) as usize;
    let mut grid = Grid {
        order,
        jitter: 0.05,
        ..Grid::unit(dimension, count)
    };
    let (mesh, walls) = match random.below(if may_be_round { 4 } else { 2 }) {
        0 => {
            let map = swirl(random, vec![1.0; dimension]);
            (grid.mapped(random, &map), walls(dimension, along))
        }
        // The cells hold this map exactly, so the bottom and the top are graphs of a known function.
        1 => {
            let ([a, b, c], [x, _, z]) = ([0; 3].map(|_| random.uniform(-0.8, 0.8)), coordinates());
            let (b, c) = (b / order as f64, if dimension == 3 { c } else { 0.0 });
            let height = x.clone() * &x * a + x.clone().pow(order as f64) * b + x * z * c;
            let map =
                |[x, y, z]: Point| [x, y + a * x * x + b * x.powi(order as i32) + c * x * z, z];
            let [p, _, q] = height.gradient();
            let scale = (p.clone().pow(2.0) + q.clone().pow(2.0) + 1.0).pow(-0.5);
            let normal = [p * -1.0, number(1.0), q * -1.0].map(|entry| entry * &scale);
            let normal = |axis| {
                if axis == 1 {
                    Some(normal.to_vec())
                } else {
                    along(axis)
                }
            };
            (grid.mapped(random, &map), walls(dimension, normal))
        }
        // A sector of a ring or of a pipe.
        2 => {
            let (inner, angle) = (
                random.uniform(0.2, 0.7),
                random.uniform(0.5, 1.0) * count.min(5) as f64,
            );
            let map = |[r, s, z]: Point| {
                let (radius, (sin, cos)) = (inner + (1.0 - inner) * r, (angle * s).sin_cos());
                [radius * cos, radius * sin, z]
            };
            grid.jitter = 0.0;
            let normal = |axis| along(axis).filter(|_| axis == 2);
            (grid.mapped(random, &map), walls(dimension, normal))
        }
        _ => {
            let grid = Grid {
                order,
                is_centred: true,
                ..Grid::unit(dimension, count / 2 * 2)
            };
            (
                grid.mapped(random, &|point| onto_ball(point, dimension)),
                walls(dimension, |_| None),
            )
        }
    };
    Solid {
        mesh,
        degree,
        walls,
    }
}

/// From the unit square or cube to the unit disc or ball. It is smooth on each cell of a centred grid.
fn onto_ball(point: Point, dimension: usize) -> Point {
    let point = [0, 1, 2].map(|k| {
        if k < dimension {
            2.0 * point[k] - 1.0
        } else {
            0.0
        }
    });
    let shell = point.iter().fold(0.0, |most, x| x.abs().max(most));
    let length = point.iter().fold(f64::MIN_POSITIVE, |sum, x| x.hypot(sum));
    point.map(|x| x * (0.7 * (1.0 - shell) + shell * shell / length))
}
