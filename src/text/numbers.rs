//! Numbers for people to read. A bound is rounded outwards, so that it is still one.

/// A value below this part of the largest of its kind is round-off, as the flow through an insulated wall is.
pub(crate) const NOISE: f64 = 1e-11;

pub(crate) fn short(number: f64) -> String {
    if number == 0.0 {
        "0".to_string()
    } else {
        format!("{number:.2e}")
    }
}

/// Like [`short`], but rounded up, so that a printed upper bound is one too.
pub(crate) fn short_above(number: f64) -> String {
    short(rounded_up(number, 3))
}

pub(crate) fn short_below(number: f64) -> String {
    short(rounded_down(number, 3))
}

/// A number of so many significant digits that is not below this one. At most 15 digits are exact.
pub(crate) fn rounded_up(number: f64, digits: usize) -> f64 {
    let nearest = rounded(number, digits);
    if nearest < number {
        let unit = 10f64.powf(f64::from(exponent(number)) + 1.0 - digits as f64);
        rounded(nearest + unit, digits)
    } else {
        nearest
    }
}

pub(crate) fn rounded_down(number: f64, digits: usize) -> f64 {
    // The sum turns −0 into 0.
    0.0 - rounded_up(-number, digits)
}

pub(crate) fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.0$e}", digits - 1)
        .parse()
        .unwrap_or(number)
}

/// The power of ten of the first digit. A logarithm would be off by one just below such a power.
pub(crate) fn exponent(number: f64) -> i32 {
    let text = format!("{number:e}");
    let power = text.split_once('e').map(|(_, power)| power.parse());
    power.and_then(Result::ok).unwrap_or(0)
}

/// A number to so many significant digits, without trailing zeros.
pub(crate) fn significant(number: f64, digits: usize) -> String {
    let rounded = rounded(number, digits);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "tetrahedron") => format!("{count} tetrahedra"),
        _ => format!("{count} {noun}s"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_rounded_outwards() {
        for (number, below, above) in [
            (1.2341e-3, "1.23e-3", "1.24e-3"),
            (1.2389e-3, "1.23e-3", "1.24e-3"),
            (9.996, "9.99e0", "1.00e1"),
            (2.5, "2.50e0", "2.50e0"),
            (0.0, "0", "0"),
        ] {
            assert_eq!([short_below(number), short_above(number)], [below, above]);
        }
    }
}
