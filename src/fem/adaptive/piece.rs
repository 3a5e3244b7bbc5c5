//! A simplex inside a place, with its samples and the likely error of their sum.

use super::integrand::{Local, likely_error};
use super::jumps::Cut;
use super::tables::Tables;
use crate::fem::enclosure::Region;
use crate::fem::reference::Corners;
use crate::fem::reference::{Simplex, between};
use crate::formula::Interval;
use crate::mesh::{AXES, Point};

/// Pieces are enclosed to this many degrees above Q's. The rule is exact further, but that costs more.
const EXTRA_DEGREES: usize = 2;
/// Taylor's remainder alone judges a piece if it is below this fraction of the range.
const SMOOTH: f64 = 0.01;
/// Nothing large hides from samples that span this fraction of the enclosed range.
const SEEN: f64 = 0.7;
/// Pairs of points at the corners of a piece's box, as fractions of its sides, and the two factors by
/// which the piece's corners are moved outward. They show a jump that runs past the piece.
const IN_BOX: [[Point; 2]; 8] = [
    [[0.0, 0.0, 0.0], [0.1, 0.15, 0.12]],
    [[1.0, 0.0, 0.0], [0.85, 0.1, 0.12]],
    [[0.0, 1.0, 0.0], [0.15, 0.9, 0.12]],
    [[1.0, 1.0, 0.0], [0.9, 0.85, 0.12]],
    [[0.0, 0.0, 1.0], [0.15, 0.1, 0.88]],
    [[1.0, 0.0, 1.0], [0.9, 0.15, 0.88]],
    [[0.0, 1.0, 1.0], [0.1, 0.85, 0.88]],
    [[1.0, 1.0, 1.0], [0.85, 0.9, 0.88]],
];
const OUTWARD: [f64; 2] = [1.02, 1.3];
/// Errors along a jump count this much, since each digit there costs three to ten times the work.
const ALONG_JUMP: f64 = 1.0 / 30.0;
/// A piece is not split if it is fewer units in the last place wide than this,
const LEAST_UNITS: f64 = 64.0;
/// or has been split so often, when its reference coordinates run out of digits.
const MOST_SPLITS: usize = 46;

pub(super) struct Piece {
    /// In the reference simplex of the place.
    pub corners: Corners,
    /// Simplices that cover it. There are several if a jump cuts it.
    pub parts: Vec<Corners>,
    /// The samples of the rule, on one part after the other.
    pub values: Vec<f64>,
    /// Proven, and perhaps infinite.
    pub range: Interval,
    /// A proven bound of the distance from the polynomials of Q's degree.
    pub distance: f64,
    /// The height of the jump that cuts it.
    pub jump: f64,
    /// Its share of the mean of |v − level| over the place.
    pub mass: f64,
    /// The likely error of its share of the mean.
    pub error: f64,
    /// Whether the enclosure leaves room for something that no sample has shown.
    pub may_hide: bool,
    /// Whether `error` comes from the samples, and not from the enclosure.
    pub is_measured: bool,
    pub can_split: bool,
    /// Its shares of the means of v, and of v times each reference coordinate.
    moments: [f64; AXES + 1],
    /// The error of the cut, if the samples can be trusted to show the rest.
    cut_error: Option<f64>,
    /// What its errors count.
    weight: f64,
    splits: usize,
}

impl Piece {
    /// The whole place. `None` if a sample is not finite.
    pub fn whole(local: Local, tables: &Tables, level: f64) -> Option<Self> {
        let corners = Corners::of_reference(tables.simplex);
        Self::new(local, tables, level, corners, 0)
    }

    fn new(
        local: Local,
        tables: &Tables,
        level: f64,
        corners: Corners,
        splits: usize,
    ) -> Option<Self> {
        let extent = match splits {
            0 => local.places.extent(local.place),
            _ => local.places.extent_of(local.place, &corners),
        };
        let region = extent.region;
        let (degree, radius) = (tables.degree + EXTRA_DEGREES, region.radius());
        let taylor = local.taylor(region, degree);
        let (range, likely) = (taylor.range(), likely_error(&taylor, degree, radius));
        let is_rough = range.width().is_finite() && likely > SMOOTH * range.width();
        let may_jump = local.integrand.has_jumps() && taylor.enclosure.rough > likely / 2.0;
        let is_smooth = taylor.enclosure.rough == 0.0 && likely.is_finite() && !is_rough;
        let cut = if is_rough || (may_jump && range.width().is_finite()) {
            Cut::find(local, corners, range)
        } else {
            Cut::none(corners)
        };
        let points = |&part: &Corners| {
            tables
                .rule
                .points
                .iter()
                .map(move |&point| part.carry(point))
        };
        let values = local.values(cut.parts.iter().flat_map(points));
        if values.iter().any(|value| !value.is_finite()) {
            return None;
        }
        let is_seen = cut.error.is_some()
            && seen_width(local, corners, region, hull(values.iter().chain(&cut.seen)))
                >= SEEN * range.width();
        // Next to a pole only the samples have a size.
        let density = match likely.is_finite() {
            true => likely,
            false => values
                .iter()
                .fold(0.0, |top, value| (value - level).abs().max(top)),
        };
        let weight = match tables.simplex {
            Simplex::Triangle | Simplex::Tetrahedron if may_jump => ALONG_JUMP,
            Simplex::Vertex | Simplex::Interval | Simplex::Triangle | Simplex::Tetrahedron => 1.0,
        };
        let width = 2.0 * Region::around(&corners.0.map(|corner| local.locate(corner))).radius();
        let mut piece = Self {
            corners,
            parts: cut.parts,
            values,
            range,
            distance: taylor.distance_on(tables.degree, &extent),
            jump: cut.jump,
            mass: 0.0,
            error: weight * density * corners.fraction(tables.simplex),
            is_measured: false,
            may_hide: is_rough && !is_seen,
            can_split: splits < MOST_SPLITS
                && width > LEAST_UNITS * f64::EPSILON * region.magnitude(),
            moments: [0.0; AXES + 1],
            cut_error: cut.error.filter(|_| is_seen).or(is_smooth.then_some(0.0)),
            weight,
            splits,
        };
        (piece.mass, piece.moments) = piece.sums(tables, level);
        Some(piece)
    }

    /// Each sample's point, its weight in the mean over the place, and its value.
    pub fn samples<'a>(
        &'a self,
        tables: &'a Tables,
    ) -> impl Iterator<Item = (Point, f64, f64)> + 'a {
        let rule = &tables.rule;
        let parts = self.parts.iter().zip(self.values.chunks(rule.points.len()));
        parts.flat_map(move |(part, values)| {
            let fraction = part.fraction(tables.simplex);
            (rule.points.iter().zip(&rule.weights).zip(values)).map(
                move |((&point, weight), &value)| (part.carry(point), fraction * weight, value),
            )
        })
    }

    fn sums(&self, tables: &Tables, level: f64) -> (f64, [f64; AXES + 1]) {
        let (mut mass, mut moments) = (0.0, [0.0; AXES + 1]);
        for (point, weight, value) in self.samples(tables) {
            let term = weight * (value - level);
            mass += term.abs();
            for (moment, factor) in moments.iter_mut().zip(point.into_iter().chain([1.0])) {
                *moment += term * factor;
            }
        }
        (mass, moments)
    }

    /// Its halves. Where their samples show all that the enclosure allows, the change of the sums
    /// tells their error better than the enclosure does.
    pub fn split(&self, local: Local, tables: &Tables, level: f64) -> Option<Vec<Self>> {
        let half = |corners| Self::new(local, tables, level, corners, self.splits + 1);
        let halves = self.corners.halves(tables.simplex).into_iter().map(half);
        let mut halves = halves.collect::<Option<Vec<_>>>()?;
        let change = |i: usize| {
            (self.moments[i] - halves.iter().map(|half| half.moments[i]).sum::<f64>()).abs()
        };
        let change = (0..=AXES).map(change).fold(0.0, f64::max);
        for half in &mut halves {
            if let Some(cut_error) = half.cut_error {
                half.is_measured = true;
                half.error = half.error.min(half.weight * (cut_error + change));
            }
        }
        Some(halves)
    }
}

/// The width of the samples `inside` a piece and around it. Points around it count only in pairs,
/// since one may hit a thin layer by chance.
fn seen_width(local: Local, corners: Corners, region: Region, inside: Interval) -> f64 {
    let simplex = local.places.simplex();
    let centre = corners.centre(simplex);
    let outward = |&corner| OUTWARD.map(|factor| local.locate(between(centre, corner, factor)));
    let box_corners = 1 << local.places.space().mesh.dimension().max(2);
    let in_box =
        (IN_BOX[..box_corners].iter()).map(|pair| pair.map(|fractions| region.point(fractions)));
    let pairs = in_box.chain(corners.0[..simplex.corners()].iter().map(outward));
    let around = local.integrand.values(pairs.flatten(), local.t);
    let (mut low, mut high) = (inside.lo, inside.hi);
    for pair in around
        .chunks(2)
        .filter(|pair| (pair[0] + pair[1]).is_finite())
    {
        (low, high) = (
            low.min(pair[0].max(pair[1])),
            high.max(pair[0].min(pair[1])),
        );
    }
    high - low
}

/// The least interval that holds some finite values.
pub(super) fn hull<'a>(values: impl Iterator<Item = &'a f64>) -> Interval {
    let ends = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = values.fold(ends, |(low, high), &value| {
        (low.min(value), high.max(value))
    });
    Interval::new(low, high)
}
