//! Prescribed values on the whole boundary, of bodies with rough outlines.

use parabound::Mesh;

use super::case::Case;
use super::equations::{Span, equation};
use super::settings::{space, time};
use crate::support::{CORNER, Random, shipped};

/// A jittered grid on a rectangle, with some of its squares left out.
fn grid(
    random: &mut Random,
    [width, height]: [f64; 2],
    [nx, ny]: [usize; 2],
    keep: impl Fn(usize, usize) -> bool,
) -> Mesh {
    let jitter = if random.chance(0.3) { 0.0 } else { 0.24 };
    let mut points = Vec::new();
    for (i, j) in (0..=ny).flat_map(|j| (0..=nx).map(move |i| (i, j))) {
        let mut moved = |i: usize, n: usize| {
            (i as f64
                + if i.is_multiple_of(n) {
                    0.0
                } else {
                    random.uniform(-jitter, jitter)
                })
                / n as f64
        };
        points.push([width * moved(i, nx), height * moved(j, ny)]);
    }
    let mut triangles = Vec::new();
    for (i, j) in (0..ny)
        .flat_map(|j| (0..nx).map(move |i| (i, j)))
        .filter(|&(i, j)| keep(i, j))
    {
        let [a, b, c, d] = [0, 1, nx + 2, nx + 1].map(|offset| j * (nx + 1) + i + offset);
        triangles.extend(if random.chance(0.5) {
            [[a, b, c], [a, c, d]]
        } else {
            [[a, b, d], [b, c, d]]
        });
    }
    Mesh::from_triangles(&points, &triangles).unwrap()
}

fn domain(random: &mut Random) -> Mesh {
    let n = random.log_uniform(1.0, 14.0) as usize;
    match random.below(8) {
        0 => Mesh::interval(
            0.0,
            random.uniform(0.5, 2.0),
            random.log_uniform(1.0, 100.0) as usize,
        )
        .unwrap(),
        1 => grid(random, [1.0, 1.0], [n, n], |_, _| true),
        2 => {
            let height = random.log_uniform(0.002, 0.2);
            grid(random, [2.0, height], [2 * n, 1 + n / 4], |_, _| true)
        }
        3 => grid(random, [1.0, 1.0], [n + 1, n + 1], |i, j| {
            i <= n / 2 || j > n / 2
        }),
        4 => grid(random, [1.5, 1.0], [n + 2, n + 2], |i, j| {
            i % 3 != 1 || j % 3 != 1
        }),
        5 => grid(random, [1.0, 1.0], [1 + n / 5, 8 * n], |_, _| true),
        6 => shipped("plate"),
        _ => shipped("square_coarse"),
    }
}

pub fn values(random: &mut Random) -> Case {
    let (mut mesh, steady) = (domain(random), random.chance(0.15));
    let mut text = equation(random, Span::of(mesh.dimension()), steady).with_values();
    if !steady && random.chance(0.06) {
        (mesh, text) = (shipped("lshape_coarse"), CORNER.into());
    }
    text += &space(random, 6);
    if !steady {
        text += &time(random, 300.0, &text);
    }
    Case::manufactured(mesh, text)
}
