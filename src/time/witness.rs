//! Looks for a point at which the interpolant on a step misses a datum.
//!
//! Enclosures rule out most steps, and lead the search in the others. Only samples decide, since
//! enclosures may overestimate by any factor.

use std::collections::BTreeMap;

use super::polynomial::{TimeInterval, lagrange_at};
use crate::formula::{Formula, Interval};
use crate::mesh::{AXES, Point};

/// The boxes that one search opens: enough to close in on a spot in space and a pulse in time.
const MOST_BOXES: usize = 160;
/// Where very many steps are in doubt, they share this many boxes, but get at least the second.
const SHARED_BOXES: usize = 16_384;
const FEWEST_BOXES: usize = 48;
/// A box is cut in space if the bound at its centre is below this part of its own.
const OFF_CENTRE: f64 = 0.25;

/// The times at which the variation is sampled.
const VARIATION_SAMPLES: usize = 16;
/// The variation is known well enough when no box can hold this many times as much.
const VARIATION_FACTOR: f64 = 4.0;
/// Changes below this part of a datum's size count for nothing. Errors in following them would be
/// lost in round-off.
const FAINT: f64 = 1e-8;
/// How much interpolation may magnify the rounding of the samples, with room to spare.
const NOISE_GAIN: f64 = 16.0;

/// Boxes are not cut below these parts of the region and of T. At a pole, the values would grow forever.
const FINEST_IN_SPACE: f64 = 1e-7;
const FINEST_IN_TIME: f64 = 1e-12;

/// A moving edge jumps at each point that it passes, and no step follows that. It counts only if it
/// is this part of the variation high, and only on the steps that the fit names.
const EDGE_SHARE: f64 = 0.25;

/// An interpolation on steps, and how close it must come.
pub(super) struct Fit {
    /// Fractions of a step.
    pub nodes: Vec<f64>,
    /// The part of the datum's variation by which it may miss.
    pub share: f64,
    /// A step that is longer than this part of T may hold no moving edge.
    pub longest_for_edge: f64,
    /// One that is longer than this may hold no peak between two edges.
    pub longest_for_peak: f64,
}

impl Fit {
    /// About the largest value of the polynomial that vanishes at the nodes, on [−1, 1].
    fn nodal_factor(&self) -> f64 {
        (2.0 - self.nodes.len() as f64).exp2()
    }
}

/// A box in space and time.
#[derive(Clone, Copy)]
struct Window {
    region: [Interval; AXES],
    times: Interval,
}

fn halves(side: Interval) -> [Interval; 2] {
    [[side.lo, side.middle()], [side.middle(), side.hi]].map(|[lo, hi]| Interval::new(lo, hi))
}

/// The reach of an enclosure that follows only t.
fn in_time(reach: f64) -> [f64; AXES + 1] {
    [0.0, 0.0, 0.0, reach]
}

impl Window {
    fn variables(self) -> [Interval; AXES + 1] {
        let [x, y, z] = self.region;
        [x, y, z, self.times]
    }

    fn centre(self) -> Point {
        self.region.map(Interval::middle)
    }

    fn at_centre(self) -> Self {
        Self {
            region: self.centre().map(Interval::point),
            ..self
        }
    }

    fn longest_side(self) -> f64 {
        self.region
            .iter()
            .map(|side| side.width())
            .fold(0.0, f64::max)
    }

    fn halves_in_time(self) -> [Self; 2] {
        let region = self.region;
        halves(self.times).map(|times| Self { region, times })
    }

    fn halves_in_space(self) -> [Self; 2] {
        let width = |&axis: &usize| self.region[axis].width().to_bits();
        let longest = (0..AXES).max_by_key(width).unwrap_or(0);
        halves(self.region[longest]).map(|side| {
            let mut half = self;
            half.region[longest] = side;
            half
        })
    }
}

/// The spread of values that are finite. A box may reach where the datum is not defined.
fn spread(values: &[f64]) -> Interval {
    let finite = values.iter().filter(|value| value.is_finite());
    let points = finite.map(|&value| Interval::point(value));
    points
        .reduce(Interval::hull)
        .unwrap_or(Interval::point(0.0))
}

/// The searches in one formula.
pub(super) struct Inspection<'a> {
    formula: &'a Formula,
    /// Its whole region, for the whole run.
    whole: Window,
    /// Whether it may have an edge that moves.
    is_mixed: bool,
    /// The largest change with time that was seen at any point.
    variation: f64,
    /// The point at which it was seen.
    liveliest: Point,
    knows_variation: bool,
}

impl<'a> Inspection<'a> {
    pub fn new(formula: &'a Formula, region: [Interval; AXES], end: f64) -> Self {
        let side = |axis: usize| match formula.uses_axis(axis) {
            true => region[axis],
            false => Interval::point(region[axis].lo),
        };
        let whole = Window {
            region: std::array::from_fn(side),
            times: Interval::new(0.0, end),
        };
        let mut inspection = Self {
            formula,
            whole,
            is_mixed: !formula.is_separable(),
            variation: 0.0,
            liveliest: whole.centre(),
            knows_variation: false,
        };
        // These points lie on no likely line of symmetry.
        for share in [0.382, 0.724] {
            let point = whole.region.map(|side| side.lo + share * side.width());
            inspection.sample_variation(point, 0.0);
        }
        inspection
    }

    /// The values at a point, which also tell of the variation.
    fn sample(&mut self, [x, y, z]: Point, times: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; times.len()];
        self.formula
            .evaluate([&[x], &[y], &[z]], times, &mut values);
        let spread = spread(&values);
        if spread.width() > self.variation {
            self.liveliest = [x, y, z];
        }
        self.variation = (self.variation.max(spread.width())).max(FAINT * spread.magnitude());
        values
    }

    /// Samples at the time `t`, and at others that no period is likely to match.
    fn sample_variation(&mut self, point: Point, t: f64) {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let others =
            (1..VARIATION_SAMPLES).map(|i| (i as f64 * GOLDEN).fract() * self.whole.times.hi);
        self.sample(point, &others.chain([t]).collect::<Vec<_>>());
    }

    /// Finds the variation of a datum whose first samples may have missed all of it.
    fn find_variation(&mut self) {
        if std::mem::replace(&mut self.knows_variation, true) {
            return;
        }
        let change = |own: &Self, window: Window| {
            let reach = in_time(window.times.width());
            let enclosure = own.formula.enclose(window.variables(), reach, 1);
            (2.0 * enclosure.rough + enclosure.taylor[1]).min(enclosure.range.width())
        };
        let sample = |own: &mut Self, window: Window| {
            own.sample_variation(window.centre(), window.times.middle());
            false
        };
        self.search(self.whole, MOST_BOXES, VARIATION_FACTOR, &change, &sample);
    }

    /// Opens the boxes with the largest `bound` first, until one `is_witness`. A box is left shut if
    /// its bound is within a `share` of the variation.
    fn search(
        &mut self,
        whole: Window,
        boxes: usize,
        share: f64,
        bound: &dyn Fn(&Self, Window) -> f64,
        is_witness: &dyn Fn(&mut Self, Window) -> bool,
    ) -> bool {
        // Among bounds of one binary order the latest goes first, so that the search closes in.
        let order = |bound: f64| bound.to_bits() >> (f64::MANTISSA_DIGITS - 1);
        // To close in on a spot takes as many halvings along z as along each other axis.
        let boxes = boxes + usize::from(self.formula.uses_axis(2)) * boxes / 2;
        let mut waiting = BTreeMap::from([((0, 0, 0), (bound(self, whole), whole))]);
        for count in 1..=boxes {
            let Some((_, (most, window))) = waiting.pop_last() else {
                break;
            };
            if most <= share * self.variation {
                continue;
            }
            if is_witness(self, window) {
                return true;
            }
            let is_wide = window.longest_side() > FINEST_IN_SPACE * self.whole.longest_side();
            let halves = if is_wide && bound(self, window.at_centre()) < OFF_CENTRE * most {
                window.halves_in_space()
            } else if window.times.width() > FINEST_IN_TIME * self.whole.times.hi {
                window.halves_in_time()
            } else {
                continue;
            };
            for (i, half) in halves.into_iter().enumerate() {
                let most = bound(self, half);
                waiting.insert((order(most), count, i), (most, half));
            }
        }
        false
    }

    /// About the most that the datum in a `window` adds to the error of interpolation on steps of
    /// the size `tau`.
    fn error_bound(&self, window: Window, tau: f64, fit: &Fit) -> f64 {
        let order = fit.nodes.len();
        let enclosure = (self.formula).enclose(window.variables(), in_time(tau / 2.0), order);
        let change = 2.0 * enclosure.taylor[1] * window.times.width() / tau;
        let smooth = (fit.nodal_factor() * enclosure.taylor[order]).min(change);
        let is_harmless_edge = self.is_mixed
            && (2.0 * enclosure.rough <= EDGE_SHARE * self.variation
                || !self.exceeds(tau, fit.longest_for_peak));
        let rough = if is_harmless_edge {
            0.0
        } else {
            enclosure.rough
        };
        (2.0 * rough + smooth).min(enclosure.range.width())
    }

    /// Whether a step of the size `tau` is longer than this part of T.
    fn exceeds(&self, tau: f64, share: f64) -> bool {
        tau > share * self.whole.times.hi
    }

    /// Whether the interpolant on a `step` misses the datum at the centre of a `window`.
    fn is_witness(&mut self, window: Window, step: TimeInterval, fit: &Fit) -> bool {
        let gaps = fit.nodes.windows(2).map(|gap| gap[0].midpoint(gap[1]));
        let own = (window.times.middle() - step.start) / step.tau();
        let fractions: Vec<f64> = fit.nodes.iter().copied().chain(gaps).chain([own]).collect();
        let times: Vec<f64> = fractions.iter().map(|&s| step.at(s)).collect();
        let values = self.sample(window.centre(), &times);
        let (at_nodes, count) = (&values[..fit.nodes.len()], fit.nodes.len());
        let miss = |(&s, value): (&f64, &f64)| {
            let terms = lagrange_at(&fit.nodes, s).into_iter().zip(at_nodes);
            (value - terms.map(|(weight, value)| weight * value).sum::<f64>()).abs()
        };
        let error = (fractions.iter().zip(&values).skip(count).map(miss)).fold(0.0, f64::max);
        if error <= fit.share * self.variation {
            return false;
        }
        let line = self.window_of(&[step], window.at_centre().region);
        let enclosure = (self.formula).enclose(line.variables(), in_time(step.tau()), 1);
        if enclosure.rough == 0.0 {
            return error > NOISE_GAIN * enclosure.rounding;
        }
        let peak = spread(&values).width() - (at_nodes[count - 1] - at_nodes[0]).abs();
        let counts = |height: f64, longest| {
            height > EDGE_SHARE * self.variation && self.exceeds(step.tau(), longest)
        };
        !self.is_mixed || counts(error, fit.longest_for_edge) || counts(peak, fit.longest_for_peak)
    }

    fn window_of(&self, steps: &[TimeInterval], region: [Interval; AXES]) -> Window {
        let times = Interval::new(steps[0].start, steps[steps.len() - 1].end);
        Window { region, times }
    }

    /// Appends the indices of the `steps`, counted from `first`, that enclosures do not clear.
    fn add_doubtful(&self, steps: &[TimeInterval], first: usize, fit: &Fit, out: &mut Vec<usize>) {
        let Some(longest) = steps.iter().map(|step| step.tau()).reduce(f64::max) else {
            return;
        };
        let window = self.window_of(steps, self.whole.region);
        if self.error_bound(window, longest, fit) <= fit.share * self.variation {
            return;
        }
        match steps.split_at(steps.len() / 2) {
            ([], _) => out.push(first),
            (early, late) => {
                self.add_doubtful(early, first, fit, out);
                self.add_doubtful(late, first + early.len(), fit, out);
            }
        }
    }

    /// The indices of those of the rising `steps` on which the `fit` is seen to miss the datum.
    pub fn missed(&mut self, steps: &[TimeInterval], fit: &Fit) -> impl Iterator<Item = usize> {
        let mut doubtful = Vec::new();
        self.add_doubtful(steps, 0, fit, &mut doubtful);
        if !doubtful.is_empty() {
            self.find_variation();
        }
        let boxes = (SHARED_BOXES / doubtful.len().max(1)).clamp(FEWEST_BOXES, MOST_BOXES);
        doubtful.into_iter().filter(move |&j| {
            let step = steps[j];
            let likeliest = self.window_of(&[step], self.liveliest.map(Interval::point));
            self.is_witness(likeliest, step, fit)
                || self.search(
                    self.window_of(&[step], self.whole.region),
                    boxes,
                    fit.share,
                    &|own, window| own.error_bound(window, step.tau(), fit),
                    &|own, window| own.is_witness(window, step, fit),
                )
        })
    }

    /// Whether the `fit` misses the datum on any of the `steps`.
    pub fn misses_any(&mut self, steps: &[TimeInterval], fit: &Fit) -> bool {
        self.missed(steps, fit).next().is_some()
    }
}
