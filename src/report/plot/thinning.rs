//! Thins out long curves, so that they keep their extremes and a band never gets narrower.

use super::axis::Axis;

/// A chart is cut into so many strips. Each is about a pixel wide on the page.
const STRIPS: f64 = 400.0;

/// A place, and the two ends of a band there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::report) struct Span {
    pub x: f64,
    pub low: f64,
    pub high: f64,
}

/// The runs of items that share a strip.
fn strips<'a, T>(
    items: &'a [T],
    axis: &'a Axis,
    x: fn(&T) -> f64,
) -> impl Iterator<Item = &'a [T]> {
    let strip = move |item: &T| (axis.fraction(x(item)) * STRIPS) as usize;
    items.chunk_by(move |a, b| strip(a) == strip(b))
}

/// The pieces of a curve that runs along the axis. A NaN parts two pieces.
pub(super) fn thinned_curve(points: &[(f64, f64)], axis: &Axis) -> Vec<Vec<(f64, f64)>> {
    let mut pieces = vec![Vec::new()];
    for strip in strips(points, axis, |point| point.0) {
        let known = || (0..strip.len()).filter(|&i| !strip[i].1.is_nan());
        let by_height = |&a: &usize, &b: &usize| strip[a].1.total_cmp(&strip[b].1);
        let gap = strip.iter().position(|point| point.1.is_nan());
        let extremes = [known().min_by(by_height), known().max_by(by_height), gap];
        let mut kept = vec![0, strip.len() - 1];
        kept.extend(extremes.into_iter().flatten());
        kept.sort_unstable();
        kept.dedup();
        for point in kept.into_iter().map(|i| strip[i]) {
            match pieces.last_mut() {
                Some(piece) if !point.1.is_nan() => piece.push(point),
                _ => pieces.push(Vec::new()),
            }
        }
    }
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

/// A band that holds the given one. It is as wide all over a strip as anywhere in it.
pub(super) fn thinned_band(spans: &[Span], axis: &Axis) -> Vec<Span> {
    let widest = |strip: &[Span]| {
        let low = strip.iter().map(|it| it.low).fold(f64::INFINITY, f64::min);
        let high = strip
            .iter()
            .map(|it| it.high)
            .fold(f64::NEG_INFINITY, f64::max);
        [strip[0].x, strip[strip.len() - 1].x].map(|x| Span { x, low, high })
    };
    let mut thinned = Vec::from_iter(strips(spans, axis, |span| span.x).flat_map(widest));
    thinned.dedup();
    thinned
}

#[cfg(test)]
mod tests {
    use super::*;

    const COUNT: u32 = 100_000;

    /// Noise, with one tall spike.
    fn height(i: u32) -> f64 {
        if i == 54_321 {
            50.0
        } else {
            f64::from(i).powi(2).sin()
        }
    }

    #[test]
    fn a_thinned_band_holds_every_span() {
        let span = |i| Span {
            x: f64::from(i),
            low: -height(i).abs(),
            high: height(i).abs(),
        };
        let spans = Vec::from_iter((0..COUNT).map(span));
        let thinned = thinned_band(&spans, &Axis::linear("", [0.0, COUNT.into()]));
        assert!(thinned.len() <= 802);
        for span in spans {
            let after = thinned.partition_point(|it| it.x < span.x);
            let before = thinned.partition_point(|it| it.x <= span.x) - 1;
            for own in [thinned[before], thinned[after]] {
                assert!(own.low <= span.low && span.high <= own.high);
            }
        }
    }

    #[test]
    fn a_thinned_curve_keeps_its_ends_its_spike_and_its_gap() {
        let mut points = Vec::from_iter((0..COUNT).map(|i| (f64::from(i), height(i))));
        points[70_007].1 = f64::NAN;
        let pieces = thinned_curve(&points, &Axis::linear("", [0.0, COUNT.into()]));
        assert_eq!(pieces.len(), 2);
        assert!(pieces.concat().len() <= 1604 && pieces[0].contains(&(54_321.0, 50.0)));
        assert_eq!(
            (pieces[0].first(), pieces[1].last()),
            (points.first(), points.last())
        );
    }
}
