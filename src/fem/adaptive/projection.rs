//! The polynomial P that stands for a datum v on a place, and a proven bound of v − P.

use nalgebra::DVector;

use super::integrand::Local;
use super::partition::Partition;
use super::piece::{Piece, hull};
use super::tables::Tables;
use crate::fem::enclosure::Region;
use crate::fem::reference::Corners;
use crate::fem::reference::{Simplex, between};
use crate::formula::Interval;
use crate::mesh::Point;

/// Nodes are sampled this fraction of the way inward, on the cell's side of a jump.
const INSIDE: f64 = 1e-10;
/// The search for the range around a singular point encloses at most so many simplices, and more in a
/// solid, where more of them touch a point.
const MOST_ENCLOSURES: usize = 2000;
const MOST_IN_SOLID: usize = 16_000;

/// A datum v on one place, with the polynomial P that takes the place of its plain projection.
#[derive(Clone, Debug)]
pub(crate) struct Integrated {
    pub place: usize,
    /// The modes of P, and those of the accurate projection from which it was made.
    pub modes: Vec<f64>,
    pub accurate: Vec<f64>,
    /// P at the points of the plain rule.
    pub samples: Vec<f64>,
    /// The proven range of v. It may be infinite.
    pub range: Interval,
    /// The range of its samples.
    pub seen: Interval,
    /// A proven bound of ‖v − P‖. It may be infinite.
    pub max: f64,
    /// An estimate of ∫ |v − P|.
    pub integral: f64,
    /// Whether a jump runs through the place, which is no interval.
    pub has_seam: bool,
    /// Where |v − P| was seen to be largest.
    pub worst: Point,
}

/// The accurate projection on one place, beside the plain one.
pub(super) struct Projection<'a> {
    pub partition: Partition<'a>,
    pub modes: DVector<f64>,
    pub plain: DVector<f64>,
}

impl<'a> Projection<'a> {
    /// `None` if a plain sample is not finite, which the plain rule then reports.
    pub fn new(partition: Partition<'a>, tables: &Tables, level: f64) -> Option<Self> {
        let local = partition.local;
        let plain = &tables.project
            * DVector::from(local.values(local.places.rule().points.iter().copied()));
        let samples = partition
            .pieces
            .iter()
            .flat_map(|piece| piece.samples(tables));
        let mut modes =
            tables.modes(samples.map(|(point, weight, value)| (point, weight * (value - level))));
        modes[0] += level;
        let is_finite = plain.iter().chain(&modes).all(|mode| mode.is_finite());
        is_finite.then_some(Self {
            partition,
            modes,
            plain,
        })
    }

    /// How much heat the plain rule misses or misplaces: its error in the modes up to degree 1.
    pub fn difference(&self, tables: &Tables) -> f64 {
        let modes = self
            .modes
            .iter()
            .zip(&self.plain)
            .take(tables.simplex.modes(1));
        let norm = modes.fold(0.0, |norm: f64, (accurate, plain)| {
            norm.hypot(accurate - plain)
        });
        self.partition.local.measure() * norm
    }

    /// The size of the lumped rule's integral of v − `p`.
    pub fn error_at_nodes(&self, p: impl Fn(Point) -> f64) -> f64 {
        let local = self.partition.local;
        let basis = &local.places.space().element.basis;
        let centre = Corners::of_reference(basis.simplex).centre(basis.simplex);
        let nodes = basis
            .nodes
            .iter()
            .map(|&node| between(node, centre, INSIDE));
        let terms = (local.values(nodes.clone()).into_iter().zip(nodes)).zip(basis.means());
        let mean: f64 = terms
            .map(|((value, node), weight)| weight * (value - p(node)))
            .sum();
        local.measure() * mean.abs()
    }

    /// The range of the samples.
    pub fn seen(&self) -> Interval {
        hull(self.partition.pieces.iter().flat_map(|piece| &piece.values))
    }

    /// v against the polynomial with these `modes`.
    pub fn against(&self, modes: DVector<f64>, tables: &Tables) -> Integrated {
        let (local, p) = (self.partition.local, tables.polynomial(&modes));
        let (mut range, mut max) = (None, 0.0f64);
        let (mut mean, mut worst) = (0.0, (-1.0, tables.centre()));
        for piece in &self.partition.pieces {
            for (point, weight, value) in piece.samples(tables) {
                let distance = (value - p(point)).abs();
                mean += weight * distance;
                if distance > worst.0 {
                    worst = (distance, point);
                }
            }
            let own = bounded_range(local, piece, tables);
            range = Some(range.map_or(own, |range| own.hull(range)));
            max = max.max(distance(piece, own, &p, tables));
        }
        Integrated {
            place: local.place,
            samples: (&tables.evaluate * &modes).as_slice().into(),
            modes: modes.as_slice().into(),
            accurate: self.modes.as_slice().into(),
            seen: self.seen(),
            range: range.unwrap_or(Interval::new(f64::NEG_INFINITY, f64::INFINITY)),
            max: (max + tables.rounding * modes.amax()).min(f64::INFINITY),
            integral: local.measure() * mean + self.partition.error(),
            has_seam: tables.simplex.dimension() > 1
                && self.partition.pieces.iter().any(|piece| piece.jump > 0.0)
                && local.integrand.has_jumps(),
            worst: local.locate(worst.1),
        }
    }
}

/// A bound of ‖v − P‖ on a piece where v has this `range`.
fn distance(piece: &Piece, range: Interval, p: &impl Fn(Point) -> f64, tables: &Tables) -> f64 {
    let points = tables.rule.points.iter();
    let p = DVector::from_iterator(
        points.len(),
        points.map(|&point| p(piece.corners.carry(point))),
    );
    // Q reproduces P, so these are its Bernstein coefficients on the piece.
    let coefficients = &tables.envelope * &p;
    let by_range = (range.hi - coefficients.min()).max(coefficients.max() - range.lo);
    if piece.parts.len() > 1 || tables.amplification * piece.distance >= by_range {
        return by_range.min(f64::INFINITY);
    }
    // ‖v − P‖ ≤ ‖v − Q v‖ + ‖Q v − P‖
    let known = (&tables.envelope * (DVector::from_column_slice(&piece.values) - p)).amax();
    by_range
        .min(tables.amplification * piece.distance + known)
        .min(f64::INFINITY)
}

/// The range on a piece. Where it is not finite, the piece is halved, and single points are left
/// out (guarantee.md, "Isolated points"). The boxes of a curved place are too loose to tell a point.
fn bounded_range(local: Local, piece: &Piece, tables: &Tables) -> Interval {
    if piece.range.width().is_finite() {
        return piece.range;
    }
    let point_size = 2.0 * f64::EPSILON * local.places.extent(local.place).region.magnitude();
    let is_curved = local.places.is_curved(local.place);
    let mut open = vec![match is_curved {
        true => piece.corners,
        false => Corners(piece.corners.0.map(|corner| local.locate(corner))),
    }];
    let mut hull = Interval::point(piece.values[0]);
    let budget = match tables.simplex {
        Simplex::Vertex | Simplex::Interval | Simplex::Triangle => MOST_ENCLOSURES,
        Simplex::Tetrahedron => MOST_IN_SOLID,
    };
    for _ in 0..budget {
        let Some(corners) = open.pop() else {
            return hull;
        };
        let region = match is_curved {
            true => local.places.extent_of(local.place, &corners).region,
            false => Region::around(&corners.0),
        };
        let range = local.taylor(region, 0).range();
        if range.width().is_finite() {
            hull = hull.hull(range);
        } else if is_curved || region.radius() >= point_size {
            open.extend(corners.halves(tables.simplex));
        }
    }
    piece.range
}
