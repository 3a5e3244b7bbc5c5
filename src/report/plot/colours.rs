//! The colours of curves and of fields.

use colorous::Gradient;
use plotters::style::RGBColor;

use super::axis::Axis;

/// For axes, and for the curve that matters most.
pub(in crate::report) const INK: RGBColor = RGBColor(0x1c, 0x25, 0x30);
/// Where a field has no value.
const UNKNOWN: [u8; 3] = [160; 3];
/// A logarithmic scale spans at most this factor, so that round-off does not use up its colours.
const LOGARITHMIC_SPAN: f64 = 1e4;

/// The colour of one among several curves.
pub(in crate::report) fn colour(index: usize) -> RGBColor {
    let (red, green, blue) = colorous::CATEGORY10[index % colorous::CATEGORY10.len()].as_tuple();
    RGBColor(red, green, blue)
}

pub(in crate::report) fn css(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(in crate::report) struct ColourScale {
    pub(super) axis: Axis,
    gradient: Gradient,
    is_reversed: bool,
}

impl ColourScale {
    pub fn of_values(name: &str, range: [f64; 2]) -> Self {
        Self {
            axis: Axis::linear(name, range),
            gradient: colorous::VIRIDIS,
            is_reversed: false,
        }
    }

    /// For positive sizes, of which the largest are to stand out.
    pub fn of_sizes(name: &str, [low, high]: [f64; 2]) -> Self {
        Self {
            axis: Axis::logarithmic(name, [low.max(high / LOGARITHMIC_SPAN), high]),
            gradient: colorous::YELLOW_ORANGE_RED,
            is_reversed: false,
        }
    }

    /// White at 0, red above and blue below.
    pub fn of_differences(name: &str, largest: f64) -> Self {
        Self {
            axis: Axis::linear(name, [-largest, largest]),
            gradient: colorous::RED_BLUE,
            is_reversed: true,
        }
    }

    pub fn colour(&self, value: f64) -> [u8; 3] {
        let fraction = self.axis.fraction(value);
        match self.is_reversed {
            _ if value.is_nan() => UNKNOWN,
            true => self.gradient.eval_continuous(1.0 - fraction).as_array(),
            false => self.gradient.eval_continuous(fraction).as_array(),
        }
    }
}
