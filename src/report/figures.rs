//! Numbers as the page shows them.

use crate::text::numbers::{NOISE, exponent, rounded_down, rounded_up, significant};

/// The digits of an error, as in the terminal.
const ERROR_DIGITS: usize = 3;
/// The digits of a computed value.
const VALUE_DIGITS: usize = 7;
/// So many digits survive the way from a decimal to a double and back.
const MOST_DIGITS: usize = 15;

fn shown(number: f64, digits: usize) -> String {
    match number {
        _ if number.is_nan() => "unknown".into(),
        f64::INFINITY => "∞".into(),
        f64::NEG_INFINITY => "-∞".into(),
        // The sum turns −0 into 0.
        _ => significant(number + 0.0, digits),
    }
}

pub(super) fn value(number: f64) -> String {
    shown(number, VALUE_DIGITS)
}

/// A number that the user gave, such as a time or a tolerance.
pub(super) fn given(number: f64) -> String {
    shown(number, MOST_DIGITS)
}

/// The number, or 0 if it is round-off beside the `largest` of its kind.
pub(super) fn without_noise(number: f64, largest: f64) -> f64 {
    match number.abs() <= NOISE * largest {
        true => 0.0,
        false => number,
    }
}

pub(super) fn value_beside(number: f64, largest: f64) -> String {
    value(without_noise(number, largest))
}

/// A size that bounds nothing.
pub(super) fn about(number: f64) -> String {
    shown(number.abs(), ERROR_DIGITS)
}

/// An upper bound.
pub(super) fn above(number: f64) -> String {
    shown(rounded_up(number, ERROR_DIGITS), ERROR_DIGITS)
}

/// A lower bound.
pub(super) fn below(number: f64) -> String {
    shown(rounded_down(number, ERROR_DIGITS), ERROR_DIGITS)
}

/// The digits of a number down to the first digit of `resolution`.
fn digits_to(number: f64, resolution: f64) -> usize {
    let digits = exponent(number) - exponent(resolution) + 1;
    digits.clamp(1, MOST_DIGITS as i32) as usize
}

/// A number without the digits that are finer than `resolution`.
pub(super) fn to_resolution(number: f64, resolution: f64) -> String {
    match number.abs() < resolution / 2.0 {
        true => "0".into(),
        false => shown(number, digits_to(number, resolution)),
    }
}

/// The digits of a value that reach the second digit of its bound.
fn digits_within(number: f64, bound: f64) -> usize {
    match bound {
        0.0 => MOST_DIGITS,
        _ => digits_to(number, bound / 10.0).max(2),
    }
}

/// A computed value, with more digits than usual if its bound is that small.
pub(super) fn value_within(number: f64, bound: Option<f64>) -> String {
    let digits = bound.map_or(0, |bound| digits_within(number, bound));
    shown(number, digits.max(VALUE_DIGITS))
}

/// The ends of `number` ± `bound`, rounded outwards.
pub(super) fn enclosure(number: f64, bound: f64) -> [String; 2] {
    // One step outwards covers the rounding of the sum.
    let (low, high) = match bound {
        0.0 => (number, number),
        _ => ((number - bound).next_down(), (number + bound).next_up()),
    };
    [
        given(rounded_down(low, digits_within(low, bound))),
        given(rounded_up(high, digits_within(high, bound))),
    ]
}

/// A count with its thousands apart.
pub(super) fn count(number: usize) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// A count with its noun.
pub(super) fn several(number: usize, noun: &str) -> String {
    let plain = crate::text::numbers::counted(number, noun);
    plain.replacen(&number.to_string(), &count(number), 1)
}

/// The coordinates of a point.
pub(super) fn place(coordinates: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(coordinates)[..] {
        [x] => format!("x = {x}"),
        all => format!("({})", all.join(", ")),
    }
}

/// The least and the greatest of the finite values.
pub(super) fn range(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(None, |range, value| {
        let [low, high] = range.unwrap_or([value; 2]);
        Some([low.min(value), high.max(value)])
    })
}

/// The largest size of the finite values, or 0.
pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    range(values).map_or(0.0, |[low, high]| high.max(-low))
}

/// Whether a range is no wider than round-off.
pub(super) fn is_constant([low, high]: [f64; 2]) -> bool {
    high - low <= NOISE * high.max(-low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_enclosure_is_rounded_outwards_at_the_digits_of_its_bound() {
        assert_eq!(enclosure(70.01959, 2.361), ["67.6", "72.4"]);
        assert_eq!(enclosure(-0.4092426, 9.53e-5), ["-0.409338", "-0.409147"]);
        assert_eq!(enclosure(0.0, 1.234e-9), ["-1.3e-9", "1.3e-9"]);
        assert_eq!(
            enclosure(20.0, 1e-30),
            ["19.9999999999999", "20.0000000000001"]
        );
        assert_eq!(enclosure(20.0, 0.0), ["20", "20"]);
        assert_eq!(enclosure(1.0, f64::INFINITY), ["-∞", "∞"]);
    }

    #[test]
    fn an_enclosure_holds_its_interval_and_little_more() {
        for i in 0..20_000 {
            let turn = |factor: f64| (f64::from(i) * factor).sin();
            let number = turn(1.0) * 10f64.powf(40.0 * turn(0.37));
            let bound = number.abs() * 10f64.powf(8.0 * turn(0.71) - 4.0);
            let [low, high] = enclosure(number, bound).map(|end| end.parse::<f64>().unwrap());
            assert!(
                low <= number - bound && number + bound <= high,
                "{number} ± {bound}"
            );
            assert!(high - low <= 2.3 * bound, "{number} ± {bound}");
        }
    }

    #[test]
    fn bounds_keep_their_side_and_counts_are_grouped() {
        assert_eq!([above(1.2301e-3), below(1.2399e-3)], ["0.00124", "0.00123"]);
        assert_eq!([above(999.01), below(0.99999)], ["1000", "0.999"]);
        assert_eq!(several(1_234_567, "tetrahedron"), "1,234,567 tetrahedra");
        assert_eq!([count(999), count(1000)], ["999", "1,000"]);
    }
}
