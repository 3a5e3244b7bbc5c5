//! Sorting points along a Hilbert curve.

use rayon::prelude::*;

use super::shape::Point;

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
fn position(x: u16, y: u16) -> u32 {
    let (mut orientation, mut position) = (0, 0);
    for shift in [12, 8, 4, 0] {
        let step = STEPS[usize::from(orientation | (x >> shift & 15) << 4 | y >> shift & 15)];
        orientation = step & 0x300;
        position = position << 8 | u32::from(step & 0xFF);
    }
    position
}

/// Sorts the numbers below `count` by their points along the curve. Equal points stay in order.
pub(super) fn order(count: usize, point: impl Fn(usize) -> Point + Sync + Send) -> Vec<u32> {
    let points: Vec<Point> = (0..count).into_par_iter().map(point).collect();
    let mut entries: Vec<u64> = (0..count as u64).collect();
    sort(&mut entries, &points);
    entries.iter().map(|&entry| entry as u32).collect()
}

/// An entry holds a point's number in its low half, and gets the position in its high half.
fn sort(entries: &mut [u64], points: &[Point]) {
    let point = |entry: u64| points[entry as u32 as usize];
    let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for p in entries.iter().map(|&entry| point(entry)) {
        low = [low[0].min(p[0]), low[1].min(p[1])];
        high = [high[0].max(p[0]), high[1].max(p[1])];
    }
    let side = (high[0] - low[0]).max(high[1] - low[1]);
    if side <= 0.0 {
        return;
    }
    entries
        .par_iter_mut()
        .with_min_len(1 << 12)
        .for_each(|entry| {
            let [x, y] = [0, 1].map(|k| ((point(*entry)[k] - low[k]) / side * 65536.0) as u16);
            *entry = u64::from(position(x, y)) << 32 | u64::from(*entry as u32);
        });
    entries.par_sort_unstable();
    // A graded mesh has many points in one grid cell. They are sorted again on a finer grid.
    for tied in entries.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
        if tied.len() > 1 {
            sort(tied, points);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_curve_moves_to_a_neighbour_at_every_scale() {
        for spacing in [1.0, 1e-9] {
            // The last point is far away, so that the grid falls into one cell of the first sort.
            let point = |i: usize| match i {
                4096 => [1e8, 1e8],
                _ => [(i % 64) as f64 * spacing, (i / 64) as f64 * spacing],
            };
            for pair in super::order(4097, point)[..4096].windows(2) {
                let (a, b) = (pair[0], pair[1]);
                assert_eq!((a % 64).abs_diff(b % 64) + (a / 64).abs_diff(b / 64), 1);
            }
        }
    }
}
