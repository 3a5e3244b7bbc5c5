//! The contract of enclosures, on random formulas and boxes, against samples.

use super::{Random, formula, value_in_solid as value, with_tables};
use crate::formula::{Enclosure, Formula, Interval};

/// Sides often end on a tie of the random formulas, and some are single points.
fn side(random: &mut Random) -> Interval {
    let (anywhere, width) = (
        random.between(-2.0, 2.0),
        random.pick(&[0.0, 0.03, 0.125, 0.5, 1.0, 4.0]),
    );
    let anchor = random.pick(&[0.0, 0.5, 1.0, -1.25, anywhere, anywhere, anywhere]);
    let lo = anchor - width * random.pick(&[0.0, 1.0, 0.3]);
    Interval::new(lo, lo + width)
}

/// A point that is on no null set in space, but often at an end of the time interval.
fn point(random: &mut Random, over: [Interval; 4]) -> [f64; 4] {
    let [x, y, z, t] = over.map(|side| {
        let (anywhere, close) = (random.between(0.0, 1.0), random.between(1e-4, 1e-3));
        side.lo + side.width() * random.pick(&[anywhere, anywhere, close, 1.0 - close])
    });
    [x, y, z, random.pick(&[t, t, over[3].lo, over[3].hi])]
}

/// Checks finite differences on a segment from `start` to `end`. The i-th is i! hⁱ times a Taylor
/// coefficient of s somewhere on the segment, plus at most 2ⁱ times the rough part.
/// Returns how much of the allowance the differences used.
fn used_allowance(f: &Formula, bounds: &Enclosure, [start, end]: [[f64; 4]; 2], i: usize) -> f64 {
    let h = (0..4)
        .map(|j| (end[j] - start[j]).abs())
        .fold(0.0, f64::max)
        / i as f64;
    let along = |k: usize, j: usize| start[j] + (end[j] - start[j]) * (k as f64 / i as f64);
    let at = |k| {
        if k == i {
            end
        } else {
            [0, 1, 2, 3].map(|j| along(k, j))
        }
    };
    let mut values: Vec<f64> = (0..=i).map(|k| value(f, at(k))).collect();
    if !values.iter().all(|value| value.is_finite()) || h == 0.0 {
        return 0.0;
    }
    let noise = 1e-10
        * values
            .iter()
            .fold(1.0, |most: f64, value| most.max(value.abs()));
    let mut smooth = bounds.taylor[i];
    for k in 1..=i {
        values = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        smooth *= k as f64 * h;
    }
    values[0].abs() / (smooth + (bounds.rough + noise) * 2f64.powi(i as i32))
}

#[test]
fn random_enclosures_hold_their_samples_and_differences() {
    let (mut random, mut sharp) = (Random(11), 0);
    for case in 0..8000 {
        let text = random.formula(1 + case % 3);
        let f = formula(&text);
        for reach in [
            [1.0, 1.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
            [1.0; 4],
            [1.0, 1.0, 0.0, 0.0],
        ] {
            let over = [(); 4].map(|()| side(&mut random));
            let order = random.pick(&[1, 3, 6, 12]);
            let bounds = f.enclose(over, reach, order);
            assert_eq!(bounds.range, f.range(over));
            let ends = [bounds.range.lo, bounds.range.hi, bounds.rough];
            assert!(
                !bounds.taylor.iter().chain(&ends).any(|x| x.is_nan()),
                "{text} on {over:?}"
            );
            for sample in 0..24 {
                let (start, other) = (point(&mut random, over), point(&mut random, over));
                let end = [0, 1, 2, 3].map(|j| if reach[j] > 0.0 { other[j] } else { start[j] });
                let v = value(&f, start);
                let slack = 1e-10 * v.abs().max(1.0);
                let outside =
                    v.is_finite() && (v + slack < bounds.range.lo || v - slack > bounds.range.hi);
                let used = used_allowance(&f, &bounds, [start, end], 1 + sample % order);
                sharp += usize::from(used > 0.5);
                assert!(
                    !outside && used <= 1.0 + 1e-9,
                    "{text} on {over:?} at {start:?}: {bounds:?}"
                );
            }
        }
    }
    assert!(
        sharp > 10_000,
        "only {sharp} samples came near their bounds"
    );
}

/// The other tests compare the enclosures in x, y and t with exact values. This carries that over to z.
#[test]
fn z_is_enclosed_exactly_as_y_is() {
    let mut random = Random(5);
    let parser = |axis: &'static str| {
        let polar = [("r", "hypot(x, y)"), ("A", "atan2(y, x)")];
        let renamed = move |text: &str| {
            text.replace("hypot", "#")
                .replace(['y', 'z'], axis)
                .replace('#', "hypot")
        };
        let constants = with_tables(
            polar
                .map(|(name, text)| (name.into(), renamed(text)))
                .into(),
        );
        move |text: &str| Formula::parse(&renamed(text), &constants).unwrap()
    };
    let (with_y, with_z) = (parser("y"), parser("z"));
    for case in 0..4000 {
        let text = random.formula(1 + case % 3);
        let ([x, y, t], none) = ([(); 3].map(|()| side(&mut random)), Interval::point(0.0));
        let [dx, dy, dt] = [(); 3].map(|()| random.pick(&[0.0, 0.5, 1.0]));
        let in_y = with_y(&text).enclose([x, y, none, t], [dx, dy, 0.0, dt], 6);
        let in_z = with_z(&text).enclose([x, none, y, t], [dx, 0.0, dy, dt], 6);
        assert_eq!(format!("{in_y:?}"), format!("{in_z:?}"), "{text}");
    }
}
