//! Sorting points along a Hilbert curve.

use rayon::prelude::*;

use super::geometry::{bounds, minus};
use super::shape::{Point, Shape};

/// Four levels of the curve at once. The index is the orientation, then four bits each of x and y;
/// the entry is the next orientation, then eight bits of the position on the curve.
const STEPS: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut index = 0;
    while index < 1024 {
        let (mut swapped, mut flipped) = (index >> 8 & 1, index >> 9);
        let (mut position, mut bit) = (0, 4);
        while bit > 0 {
            bit -= 1;
            let (x, y) = (
                (index >> (4 + bit) & 1) ^ flipped,
                (index >> bit & 1) ^ flipped,
            );
            let (x, y) = if swapped == 1 { (y, x) } else { (x, y) };
            position = position << 2 | ((3 * x) ^ y);
            swapped ^= 1 - y;
            flipped ^= x & (1 - y);
        }
        table[index] = (flipped << 9 | swapped << 8 | position) as u16;
        index += 1;
    }
    table
};

/// The position of a cell of a 2¹⁶ by 2¹⁶ grid on the curve.
fn position_in_plane(x: u16, y: u16) -> u32 {
    let (mut orientation, mut position) = (0, 0);
    for shift in [12, 8, 4, 0] {
        let step = STEPS[usize::from(orientation | (x >> shift & 15) << 4 | y >> shift & 15)];
        orientation = step & 0x300;
        position = position << 8 | u32::from(step & 0xFF);
    }
    position
}

/// The position of a cell of a grid with 2¹⁰ cells along each axis, by Skilling's method
/// (Programming the Hilbert curve, 2004).
fn position_in_space(mut x: [u32; 3]) -> u32 {
    for bit in (1..10).rev() {
        let lower = (1 << bit) - 1;
        for k in 0..3 {
            // Reflects the lower bits of the first axis, or swaps them with those of this one.
            let reflected = (x[k] >> bit & 1) * lower;
            let swapped = (x[0] ^ x[k]) & lower & !reflected;
            x[0] ^= reflected | swapped;
            x[k] ^= swapped;
        }
    }
    let interleave = |code: u32, bit: u32| x.iter().fold(code, |code, x| code << 1 | x >> bit & 1);
    let gray: u32 = (0..10).rev().fold(0, interleave);
    [1, 2, 4, 8, 16]
        .iter()
        .fold(gray, |code, shift| code ^ code >> shift)
}

/// The position of a point of the unit square or cube.
fn position(shape: Shape, p: Point) -> u32 {
    match shape {
        Shape::Interval | Shape::Triangle => {
            position_in_plane((p[0] * 65536.0) as u16, (p[1] * 65536.0) as u16)
        }
        Shape::Tetrahedron => position_in_space(p.map(|x| ((x * 1024.0) as u32).min(1023))),
    }
}

/// Sorts the numbers below `count` by their points along the curve. Equal points stay in order.
pub(super) fn order(
    shape: Shape,
    count: usize,
    point: impl Fn(usize) -> Point + Sync + Send,
) -> Vec<u32> {
    let points: Vec<Point> = (0..count).into_par_iter().map(point).collect();
    let mut entries: Vec<u64> = (0..count as u64).collect();
    sort(shape, &mut entries, &points);
    entries.iter().map(|&entry| entry as u32).collect()
}

/// An entry holds a point's number in its low half, and gets the position in its high half.
fn sort(shape: Shape, entries: &mut [u64], points: &[Point]) {
    let point = |entry: u64| points[entry as u32 as usize];
    let [low, high] = bounds(entries.iter().map(|&entry| point(entry)));
    let side = minus(high, low).into_iter().fold(0.0, f64::max);
    if side <= 0.0 {
        return;
    }
    entries
        .par_iter_mut()
        .with_min_len(1 << 12)
        .for_each(|entry| {
            let p = minus(point(*entry), low).map(|x| x / side);
            *entry = u64::from(position(shape, p)) << 32 | u64::from(*entry as u32);
        });
    entries.par_sort_unstable();
    // A graded mesh has many points in one grid cell. They are sorted again on a finer grid.
    for tied in entries.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
        if tied.len() > 1 {
            sort(shape, tied, points);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Shape;

    #[test]
    fn the_curve_in_space_moves_to_a_neighbour() {
        let place = |i: u32| [i % 16, i / 16 % 16, i / 256];
        let order = super::order(Shape::Tetrahedron, 4096, |i| place(i as u32).map(f64::from));
        for pair in order.windows(2) {
            let (a, b) = (place(pair[0]), place(pair[1]));
            assert_eq!((0..3).map(|k| a[k].abs_diff(b[k])).sum::<u32>(), 1);
        }
    }

    #[test]
    fn the_curve_moves_to_a_neighbour_at_every_scale() {
        for spacing in [1.0, 1e-9] {
            // The last point is far away, so that the grid falls into one cell of the first sort.
            let point = |i: usize| match i {
                4096 => [1e8, 1e8, 0.0],
                _ => [(i % 64) as f64 * spacing, (i / 64) as f64 * spacing, 0.0],
            };
            for pair in super::order(Shape::Triangle, 4097, point)[..4096].windows(2) {
                let (a, b) = (pair[0], pair[1]);
                assert_eq!((a % 64).abs_diff(b % 64) + (a / 64).abs_diff(b / 64), 1);
            }
        }
    }
}
