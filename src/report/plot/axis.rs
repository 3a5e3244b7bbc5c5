//! An axis with its ticks. plotters' own ticks fail on ranges that are tiny, or far from 0.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::report::figures::{given, is_constant, to_resolution};
use crate::text::numbers::{exponent, rounded};

/// Values are cut off here, so that their differences and ratios stay finite.
const HUGE: f64 = 1e300;
/// A range below this part of its values is labelled from an offset, to keep the labels short.
const NARROW: f64 = 1e-4;
/// A constant gets an axis that reaches this part of it to each side.
const AROUND_CONSTANT: f64 = 0.1;
/// The part of its range that a padded axis adds at each end.
const PADDING: f64 = 0.04;
/// Labels of this size need no power of ten.
const PLAIN: Range<f64> = 2e-3..1e6;

#[derive(Clone, Copy, PartialEq)]
enum Spacing {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Logarithmic,
}

#[derive(Clone)]
pub(in crate::report) struct Axis {
    name: String,
    low: f64,
    high: f64,
    spacing: Spacing,
}

impl Axis {
    pub fn linear(name: &str, range: [f64; 2]) -> Self {
        let [mut low, mut high] = range.map(|end| end.clamp(-HUGE, HUGE));
        if high - low < 1.0 / HUGE || is_constant([low, high]) {
            let reach = Some(AROUND_CONSTANT * low.abs()).filter(|&it| it > 1.0 / HUGE);
            (low, high) = (low - reach.unwrap_or(1.0), high + reach.unwrap_or(1.0));
        }
        Self::new(name, [low, high], Spacing::Linear)
    }

    /// A linear axis with room at its ends.
    pub fn padded(name: &str, range: [f64; 2]) -> Self {
        let [low, high] = range.map(|end| end.clamp(-HUGE, HUGE));
        let room = PADDING * (high - low);
        Self::linear(name, [low - room, high + room])
    }

    /// For things that are numbered from 1.
    pub fn counting(name: &str, count: usize) -> Self {
        Self::new(name, [0.5, count as f64 + 0.5], Spacing::Whole)
    }

    /// It spans at least a factor of ten.
    pub fn logarithmic(name: &str, range: [f64; 2]) -> Self {
        let [low, high] = range.map(|end| end.clamp(1.0 / HUGE, HUGE));
        Self::new(name, [low.min(high / 10.0), high], Spacing::Logarithmic)
    }

    fn new(name: &str, [low, high]: [f64; 2], spacing: Spacing) -> Self {
        Self {
            name: name.into(),
            low,
            high,
            spacing,
        }
    }

    /// Where a value lies, from 0 to 1. One beyond the axis lies at its end.
    pub fn fraction(&self, value: f64) -> f64 {
        let (low, high, value) = (self.low, self.high, value.clamp(self.low, self.high));
        match self.spacing {
            Spacing::Logarithmic => (value.ln() - low.ln()) / (high.ln() - low.ln()),
            Spacing::Linear | Spacing::Whole => (value - low) / (high - low),
        }
    }

    /// The inverse of [`Self::fraction`].
    pub(super) fn value(&self, fraction: f64) -> f64 {
        match self.spacing {
            Spacing::Logarithmic => self.low.powf(1.0 - fraction) * self.high.powf(fraction),
            Spacing::Linear | Spacing::Whole => self.low + fraction * (self.high - self.low),
        }
    }

    /// A round number near a narrow range, which the labels count from. Otherwise 0.
    fn offset(&self) -> f64 {
        let (width, middle) = (self.high - self.low, self.low.midpoint(self.high));
        if self.spacing == Spacing::Logarithmic || width >= NARROW * middle.abs() {
            return 0.0;
        }
        rounded(
            middle,
            (exponent(middle) - exponent(width) - 1).max(1) as usize,
        )
    }

    pub(super) fn title(&self) -> String {
        match self.offset() {
            0.0 => self.name.clone(),
            offset @ ..0.0 => format!("{} + {}", self.name, given(-offset)),
            offset => format!("{} − {}", self.name, given(offset)),
        }
    }

    /// At most so many round values.
    pub(super) fn ticks(&self, most: usize) -> Vec<f64> {
        match self.spacing {
            _ if most == 0 => Vec::new(),
            Spacing::Logarithmic => self.logarithmic_ticks(most),
            Spacing::Linear | Spacing::Whole => self.linear_ticks(most),
        }
    }

    fn linear_ticks(&self, most: usize) -> Vec<f64> {
        let (offset, least) = (self.offset(), (self.high - self.low) / most as f64);
        let power = 10f64.powf(least.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
        let mut step = steps.find(|&step| step > least).unwrap_or(10.0 * power);
        if self.spacing == Spacing::Whole {
            step = step.max(1.0);
        }
        // An end that is round must not lose its tick to round-off.
        let first = ((self.low - offset) / step - 1e-9).ceil() as i64;
        let last = ((self.high - offset) / step + 1e-9).floor() as i64;
        (first..=last).map(|i| offset + i as f64 * step).collect()
    }

    fn logarithmic_ticks(&self, most: usize) -> Vec<f64> {
        let powers = exponent(self.low)..=exponent(self.high);
        let with = |factors: &[f64], stride: i32| {
            let powers = powers.clone().filter(|power| power % stride == 0);
            let ticks =
                powers.flat_map(|power| factors.iter().map(move |it| it * 10f64.powi(power)));
            Vec::from_iter(ticks.filter(|tick| (self.low..=self.high).contains(tick)))
        };
        let finer = [with(&[1.0, 2.0, 5.0], 1), with(&[1.0, 3.0], 1)];
        let mut choices = finer
            .into_iter()
            .chain((1..1000).map(|stride| with(&[1.0], stride)));
        choices
            .find(|ticks| ticks.len() <= most)
            .unwrap_or_default()
    }

    pub(super) fn label(&self, tick: f64) -> String {
        let offset = self.offset();
        let (number, is_plain) = match self.spacing {
            Spacing::Logarithmic => (rounded(tick, 1), self.low >= 1e-4 && self.high < PLAIN.end),
            Spacing::Linear | Spacing::Whole => {
                let text = to_resolution(tick - offset, (self.high - self.low) / 100.0);
                let size = (self.high - offset).max(offset - self.low);
                (text.parse().unwrap_or(tick), PLAIN.contains(&size))
            }
        };
        match is_plain || number == 0.0 {
            true => format!("{number}"),
            false => format!("{number:e}"),
        }
    }

    /// The characters of the longest label.
    pub(super) fn label_length(&self, most: usize) -> usize {
        let lengths = self.ticks(most).into_iter().map(|it| self.label(it).len());
        lengths.max().unwrap_or(0)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.fraction(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks(hint.max_num_points())
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, most: usize) -> String {
        Vec::from_iter(axis.ticks(most).into_iter().map(|tick| axis.label(tick))).join(" ")
    }

    #[test]
    fn labels_are_round_and_short_on_any_range() {
        for (range, title, expected) in [
            ([0.0, 0.3], "x", "0 0.1 0.2 0.3"),
            ([-2e-20, 2e-20], "x", "-2e-20 -1e-20 0 1e-20 2e-20"),
            ([0.0, 3e9], "x", "0 1e9 2e9 3e9"),
            ([1e7, 1e7 + 0.3], "x − 10000000", "0 0.1 0.2 0.3"),
            (
                [-20.000_21, -19.999_79],
                "x + 20",
                "-2e-4 -1e-4 0 1e-4 2e-4",
            ),
            ([20.0, 20.0], "x", "18 19 20 21 22"),
            ([0.0, 0.0], "x", "-1 -0.5 0 0.5 1"),
        ] {
            let axis = Axis::linear("x", range);
            assert_eq!([axis.title(), labels(&axis, 5)], [title, expected]);
        }
        assert_eq!(
            labels(&Axis::logarithmic("h", [0.03, 0.4]), 5),
            "0.05 0.1 0.2"
        );
        assert_eq!(
            labels(&Axis::logarithmic("e", [3e-13, 2.0]), 5),
            "1e-12 1e-9 1e-6 1e-3 1e0"
        );
        assert_eq!(labels(&Axis::counting("pass", 3), 9), "1 2 3");
    }

    #[test]
    fn extreme_ranges_give_finite_places() {
        let ends = [
            f64::NEG_INFINITY,
            f64::MIN,
            -1e-320,
            0.0,
            1e-320,
            1.0,
            f64::MAX,
            f64::INFINITY,
        ];
        for (i, &low) in ends.iter().enumerate() {
            for &high in &ends[i..] {
                let range = [low, high];
                for axis in [
                    Axis::linear("", range),
                    Axis::padded("", range),
                    Axis::logarithmic("", range),
                ] {
                    assert!((1..=8).contains(&axis.ticks(8).len()), "{range:?}");
                    assert!(
                        ends.iter()
                            .all(|&it| (0.0..=1.0).contains(&axis.fraction(it))),
                        "{range:?}"
                    );
                }
            }
        }
    }
}
