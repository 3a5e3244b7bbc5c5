//! Gathers the attribution step by step, with the weights that each will have at the end time.

use super::attribution::{Attribution, BoundaryParts, Norm, TermIndicators};
use super::bound::Bound;
use super::constants::Green;
use super::elliptic::Eta;
use super::reconstruction::Piece;
use super::split::{Choices, Cost, Shares, Split};
use super::sudden::Sudden;
use crate::fem::{CellField, PerCell, Space};

/// A cost with the cells from which its parts come.
#[derive(Clone, Default)]
struct Located {
    shares: Shares,
    /// The squares of these two add up.
    initial: CellField,
    early: CellField,
    recent: CellField,
}

impl Cost for Located {
    fn total(&self) -> f64 {
        self.shares.total()
    }

    fn add(&mut self, other: &Self) {
        self.shares.add(&other.shares);
        self.initial.add_scaled(1.0, &other.initial);
        self.early.add_scaled(1.0, &other.early);
        self.recent.add_scaled(1.0, &other.recent);
    }
}

/// `factor` times the `indicators`, unless it is 0 or infinite.
fn scaled(factor: f64, indicators: &CellField) -> CellField {
    if factor.is_normal() {
        indicators.select(|value| *value * factor)
    } else {
        CellField::default()
    }
}

/// The `indicators`, scaled so that the root of the sum of their squares is about `total`.
fn share(total: f64, indicators: &CellField) -> CellField {
    let unit = scaled(1.0 / indicators.max_norm(), indicators);
    let squares: f64 = unit.iter().map(|value| (*value * *value).sum()).sum();
    scaled(total / squares.sqrt(), &unit)
}

/// Where a sudden error of this `age` arises, as numbers whose squares add up: the whole, and its remainder.
fn locate(
    space: &Space,
    green: &Green,
    sudden: Option<&Sudden>,
    age: f64,
) -> (CellField, CellField) {
    let weak = sudden.and_then(|sudden| sudden.weak.as_ref());
    let Some((weak, kernel)) = weak.zip(green.kernel.as_ref()) else {
        return Default::default();
    };
    let weights = green.decayed(age, |age| kernel.weights(age));
    let remainder = space
        .masses(&weak.remainder_local)
        .select(|mass| PerCell::sqrt(*mass));
    let mut whole = share(weak.dual.weighted(&weights), &weak.dual_local);
    whole.add_scaled(
        1.0,
        &share(weak.remainder.weighted(weights.value), &remainder),
    );
    (whole, remainder)
}

/// The local parts of the bound at the end time.
#[derive(Default)]
pub(super) struct EndIndicators {
    split: Split<Located>,
    /// Without smoothing, the largest sudden error on each cell.
    sudden: CellField,
    /// What each step adds to η_t and η_f.
    pub steps: Vec<f64>,
    /// What each step adds to η_boundary.
    pub boundary_steps: Vec<f64>,
    pub has_layer: bool,
}

/// One step, with what it counts at the end time.
pub(super) struct Counted<'a> {
    pub piece: &'a Piece,
    pub choices: Choices<f64>,
    pub sudden: Option<&'a Sudden>,
    /// Where 𝓡 arises.
    pub accumulated: Option<&'a CellField>,
    pub age: f64,
}

/// What is needed beside the bound to share it out.
pub(super) struct Totals<'a> {
    /// The last η.
    pub last: &'a Eta,
    /// Where the earlier elliptic errors have arisen, if a propagation knows that better.
    pub origins: Option<CellField>,
    /// The part of η_boundary from q − I q.
    pub walls: f64,
    pub boundary: BoundaryParts,
    /// η_Π
    pub projection: Option<TermIndicators>,
}

impl EndIndicators {
    pub fn add(&mut self, space: &Space, green: &Green, step: Counted) {
        let Counted {
            piece,
            choices,
            sudden,
            accumulated,
            age,
        } = step;
        if let Some(sudden) = sudden.filter(|sudden| sudden.weak.is_none()) {
            self.sudden.raise_to(&sudden.on_cells);
        }
        let (shares, none, eta) = (choices.shares(), CellField::default(), &piece.level.eta);
        let (whole, remainder) = locate(space, green, sudden, age);
        let initial = |shares: Shares, at| Located {
            shares,
            initial: share(shares.initial, at),
            ..Located::default()
        };
        let early = |shares: Shares, at| Located {
            shares,
            early: share(shares.early, at),
            ..Located::default()
        };
        let recent = |shares: Shares, at, total: f64| Located {
            shares,
            recent: scaled(shares.recent / total, at),
            ..Located::default()
        };
        self.split.advance(&Choices {
            restarts: choices.restarts,
            sudden: initial(shares.sudden, &whole),
            remainder: initial(shares.remainder, &remainder),
            accumulated: early(shares.accumulated, accumulated.unwrap_or(&none)),
            closing: early(shares.closing, accumulated.unwrap_or(&none)),
            tested: early(shares.tested, &piece.weak_local),
            cut: recent(shares.cut, &eta.local, eta.total.value()),
            by_parts: recent(
                shares.by_parts,
                &piece.space_local,
                piece.terms.space.value(),
            ),
        });
    }

    /// Shares out `bound`, the one at the end time.
    pub fn attribution(self, space: &Space, bound: &Bound, totals: Totals) -> Attribution {
        let Totals {
            last,
            origins,
            walls,
            boundary,
            projection,
        } = totals;
        let Located {
            shares,
            initial,
            early,
            recent,
        } = self.split.by_parts;
        let mut recent = origins
            .filter(|origins| !origins.is_empty())
            .unwrap_or(recent);
        recent.add_scaled(1.0, &last.local);
        let elliptic =
            bound.space - shares.early - projection.as_ref().map_or(0.0, |term| term.total);
        let on_boundary = crate::linear::max_norm(&boundary.on_cells);
        let mut cells = vec![
            TermIndicators::new(elliptic.max(0.0), last.norm, recent.by_cell(space)),
            TermIndicators::new(on_boundary, Norm::Max, boundary.on_cells),
        ];
        if !self.sudden.is_empty() {
            cells.push(TermIndicators::new(
                bound.initial,
                Norm::Max,
                self.sudden.by_cell(space),
            ));
        }
        for (total, field) in [(bound.initial, initial), (shares.early, early)] {
            if !field.is_empty() {
                let term = TermIndicators::new(total, Norm::Power(2.0), field.by_cell(space));
                cells.push(TermIndicators {
                    is_early: true,
                    ..term
                });
            }
        }
        cells.extend(projection);
        let steps = vec![
            TermIndicators::new(bound.time + bound.source + walls, Norm::Sum, self.steps),
            TermIndicators::new(boundary.in_time, Norm::Max, self.boundary_steps),
        ];
        Attribution {
            cells,
            steps,
            has_layer: self.has_layer,
        }
    }
}
