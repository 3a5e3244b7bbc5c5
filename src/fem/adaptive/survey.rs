//! Decides whether the plain samples miss a datum, and where its projection is replaced.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use nalgebra::DVector;
use rayon::prelude::*;

use super::integrand::{Integrand, Local};
use super::partition::{Effort, PER_TASK, partition};
use super::places::Places;
use super::projection::{Integrated, Projection};
use super::scale::{self, Scale};
use super::suspects::{Allowance, Part, Search};
use super::tables::Tables;
use crate::fem::reference::Simplex;
use crate::fem::space::Space;
use crate::formula::Interval;
use crate::mesh::Point;

/// The datum is missed if the plain rule misplaces this fraction of its total,
const OF_TOTAL: f64 = 1e-4;
/// or this fraction of what one place holds,
const OF_PLACE: f64 = 1e-2;
/// or if the nodes see this fraction more or less than the projection has,
const OF_NODES: f64 = 0.25;
/// on a place where that is more than this fraction of the total.
const NOTABLE: f64 = 1e-6;
/// A jump is missed if it is so much of the peak, and this fraction of its place is misjudged.
const OF_JUMP: f64 = 1e-6;
/// What the rule loses of a broad wave on a coarse mesh is the method's ordinary error, up to this
/// fraction of the total.
const OF_BROAD_TOTAL: f64 = 5e-3;
/// The same for the lumped rule on a spot. Its errors on the cells mostly cancel.
const OF_LUMPED_TOTAL: f64 = 2e-3;
/// A layer that no sample has shown counts if it may be this fraction of the peak.
const OF_LAYER: f64 = 0.1;
/// Once the datum is missed, the plain rule stays only where it is right to this fraction of the total.
const NEGLIGIBLE: f64 = 1e-9;
/// A datum in t is looked at so often before the run.
const TRIAL_TIMES: usize = 7;

/// How a datum is used, which tells what can go wrong beside its integrals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Integrated,
    /// It is also sampled at the nodes.
    Lumped,
    /// A layer of it matters however thin it is.
    Barrier,
}

impl Role {
    pub fn of_load(is_lumped: bool) -> Self {
        if is_lumped {
            Self::Lumped
        } else {
            Self::Integrated
        }
    }
}

/// What is missed of a datum at one time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// Whether the mesh is too coarse for the plain rules.
    pub is_missed: bool,
    /// The places whose projection is to be replaced, in rising order.
    pub places: Vec<Integrated>,
    /// A point where the budget ran out before the integral was right.
    pub unfinished: Option<Point>,
    /// About ∫ |v − level|, where the level is the median of v.
    pub variation: f64,
    /// About ∫ |v|.
    pub total: f64,
    /// Where the user wrote the formula that is missed most.
    pub name: String,
}

impl Findings {
    pub fn find(&self, place: usize) -> Option<&Integrated> {
        self.among(place..place + 1).first()
    }

    pub fn among(&self, run: Range<usize>) -> &[Integrated] {
        let before = |end: usize| self.places.partition_point(|found| found.place < end);
        &self.places[before(run.start)..before(run.end)]
    }
}

/// Watches one datum on cells or on facets.
pub(crate) struct Survey {
    places: Places,
    /// Empty if no part varies in space.
    parts: Vec<Part>,
    tables: OnceLock<Tables>,
    effort: Effort,
    role: Role,
    /// The times for which the enclosures have vouched at once.
    clear: Option<Interval>,
    /// Whether it counts as missed at every time. A rule that came and went would be noise in time.
    always: bool,
    /// Whether it has been looked at before the run.
    is_tried: bool,
}

/// Changes the modes of the accurate projection on a place, given the range of its samples.
pub(crate) type Adjust<'a> = dyn Fn(usize, &mut [f64], Interval) + Sync + 'a;

impl Survey {
    /// For a datum that has a formula on each of some runs of places, in rising order.
    pub fn new(places: Places, parts: Vec<(Integrand, Range<usize>)>, role: Role) -> Self {
        let has_extent = match places.simplex() {
            Simplex::Vertex => false,
            Simplex::Interval | Simplex::Triangle | Simplex::Tetrahedron => true,
        };
        let is_watched = has_extent
            && parts
                .iter()
                .any(|(integrand, _)| integrand.needs_watching());
        let parts: Vec<_> = (parts.into_iter())
            .filter(|(_, run)| is_watched && !run.is_empty())
            .map(|(integrand, run)| Part::new(&places, integrand, run))
            .collect();
        Self {
            places,
            parts,
            tables: OnceLock::new(),
            effort: Effort::ONCE,
            role,
            clear: None,
            always: false,
            is_tried: false,
        }
    }

    /// For a datum of the cells, which each material states for itself.
    pub fn on_cells(
        space: &Arc<Space>,
        integrand: impl Fn(usize) -> Integrand,
        role: Role,
    ) -> Self {
        let parts = (space.material_slots().into_iter())
            .map(|(material, slots)| (integrand(material), slots));
        Self::new(Places::Cells(space.clone()), parts.collect(), role)
    }

    /// Prepares for the times up to `end`. Smooth data then cost nothing more.
    pub fn until(mut self, end: f64) -> Self {
        if end == 0.0 || !self.parts.iter().any(|part| part.integrand.uses_t()) {
            return self;
        }
        self.effort = Effort::EVERY_TIME;
        // The golden ratio keeps these times off the zeros of periodic data.
        let times = (1..=TRIAL_TIMES).map(|i| end * (0.618_033_988_75 * i as f64).fract());
        self.always = (times.clone()).any(|t| self.is_missed(t) || self.is_missed_by_nodes(t));
        let mut scales: Vec<Scale> = times.map(|t| self.scale(t)).collect();
        scales.sort_by(|a, b| a.total.total_cmp(&b.total));
        let all = Interval::new(0.0, end);
        if !self.always
            && self
                .search(all, Allowance::LOOSE)
                .finds_nothing(&scales[TRIAL_TIMES / 2])
        {
            self.clear = Some(all);
        }
        self.is_tried = true;
        self
    }

    /// Whether there is nothing to find at time `t`, without any work.
    pub fn is_clear(&self, t: f64) -> bool {
        self.parts.is_empty()
            || self
                .clear
                .is_some_and(|times| times.lo <= t && t <= times.hi)
    }

    /// The accurate projections at time `t`, where the plain ones will not do.
    pub fn at(&self, t: f64) -> Findings {
        self.adjusted(t, &[], &|_, _, _| {})
    }

    /// The same, with the `forced` places among them, and with each projection changed by `adjust`.
    pub fn adjusted(&self, t: f64, forced: &[usize], adjust: &Adjust) -> Findings {
        let is_missed =
            || self.always || self.is_missed(t) || (!self.is_tried && self.is_missed_by_nodes(t));
        if self.parts.is_empty() || (forced.is_empty() && (self.is_clear(t) || !is_missed())) {
            return Findings::default();
        }
        let scouts =
            (self.parts.iter()).map(|part| (&part.integrand, part.many_scouts(&self.places)));
        let sampled = scale::sampled(scouts, t);
        let Examined {
            mut projections,
            scale,
            left_out,
        } = self.examine(
            &self.search(Interval::point(t), Allowance::STRICT),
            sampled,
            self.effort,
            forced,
        );
        let mass: f64 = projections
            .iter()
            .map(|projection| projection.partition.mass())
            .sum();
        let unfinished = left_out.or_else(|| unfinished(&projections, &scale));
        projections.retain(|projection| {
            let least = NEGLIGIBLE * scale.total;
            forced
                .binary_search(&projection.partition.local.place)
                .is_ok()
                || projection.difference(self.tables()) > least
                || self.stands_out(projection, &scale)
        });
        let finish = |projection: &Projection| {
            let mut modes = projection.modes.clone();
            let place = projection.partition.local.place;
            adjust(place, modes.as_mut_slice(), projection.seen());
            projection.against(modes, self.tables())
        };
        let places: Vec<_> = projections
            .par_iter()
            .with_min_len(PER_TASK)
            .map(finish)
            .collect();
        let worst = places
            .iter()
            .max_by(|a, b| a.integral.total_cmp(&b.integral));
        let part =
            (unfinished.or(worst.map(|worst| worst.place))).and_then(|place| self.part(place));
        Findings {
            is_missed: true,
            name: part.map_or("", |part| part.integrand.name()).into(),
            places,
            unfinished: unfinished.map(|place| scale::inner_point(&self.places, place)),
            variation: sampled.total + mass,
            total: sampled.total + mass + scale.level.abs() * scale.measure,
        }
    }

    /// Flattens a polynomial towards its mean, until its values at the points of the plain rule lie
    /// between `low` and `high`.
    pub fn confine(&self, modes: &mut [f64], low: f64, high: f64) {
        let mean = modes[0].max(low).min(high);
        modes[0] = 0.0;
        let offsets = &self.tables().evaluate * DVector::from_column_slice(modes);
        let room = |&offset: &f64| {
            if offset < 0.0 {
                (low - mean) / offset
            } else {
                (high - mean) / offset.abs()
            }
        };
        let factor = offsets.iter().map(room).fold(1.0, f64::min);
        modes.iter_mut().for_each(|mode| *mode *= factor);
        modes[0] = mean;
    }

    fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| Tables::new(&self.places))
    }

    fn part(&self, place: usize) -> Option<&Part> {
        self.parts
            .get(self.parts.partition_point(|part| part.run.end <= place))
    }

    fn scale(&self, t: f64) -> Scale {
        scale::sampled(
            self.parts
                .iter()
                .map(|part| (&part.integrand, &part.scouts)),
            t,
        )
    }

    fn search(&self, times: Interval, allowance: Allowance) -> Search<'_> {
        Search {
            places: &self.places,
            parts: &self.parts,
            times,
            allowance,
            degree: 2 * self.places.space().element.data_degree(),
            budget: self.effort.suspects,
        }
    }

    fn examine(
        &self,
        search: &Search,
        mut scale: Scale,
        effort: Effort,
        forced: &[usize],
    ) -> Examined<'_> {
        let (mut suspects, t) = (search.run(&mut scale), search.times.lo);
        suspects.places.extend(forced);
        suspects.places.sort_unstable();
        suspects.places.dedup();
        let local = |&place: &usize| {
            Some(Local {
                integrand: &self.part(place)?.integrand,
                places: &self.places,
                place,
                t,
            })
        };
        let locals: Vec<_> = suspects.places.iter().filter_map(local).collect();
        let mut projections = Vec::new();
        if !locals.is_empty() {
            let tables = self.tables();
            let longest = self
                .parts
                .iter()
                .map(|part| part.integrand.operations())
                .max();
            projections = partition(
                &locals,
                tables,
                &mut scale,
                (effort.for_simplex(tables.simplex)).for_length(longest.unwrap_or(0)),
            )
            .into_par_iter()
            .with_min_len(PER_TASK)
            .filter_map(|partition| Projection::new(partition, tables, scale.level))
            .collect();
        }
        Examined {
            projections,
            scale,
            left_out: suspects.left_out,
        }
    }

    /// Whether the mesh is too coarse for the datum at time `t`.
    fn is_missed(&self, t: f64) -> bool {
        let Examined {
            projections, scale, ..
        } = self.examine(
            &self.search(Interval::point(t), Allowance::LOOSE),
            self.scale(t),
            self.effort.for_a_look(),
            &[],
        );
        let differences = projections
            .iter()
            .map(|projection| projection.difference(self.tables()));
        let allowed = if scale.is_broad() {
            OF_BROAD_TOTAL
        } else {
            OF_TOTAL
        };
        differences.sum::<f64>() > allowed * scale.total
            || (projections.iter()).any(|projection| self.stands_out(projection, &scale))
    }

    /// Whether the mesh is too coarse for a spot under the lumped rule, which from degree 2 on is
    /// far less exact than the accurate one.
    fn is_missed_by_nodes(&self, t: f64) -> bool {
        let degree = self.places.space().element.degree;
        if self.role != Role::Lumped || degree == 1 {
            return false;
        }
        let search = Search {
            degree: 2 * degree,
            ..self.search(Interval::point(t), Allowance::LOOSE)
        };
        let Examined {
            projections, scale, ..
        } = self.examine(&search, self.scale(t), self.effort.for_a_look(), &[]);
        let errors = projections
            .iter()
            .map(|projection| projection.error_at_nodes(|_| projection.modes[0]));
        !scale.is_broad() && errors.sum::<f64>() > OF_LUMPED_TOTAL * scale.total
    }

    /// Whether one place alone shows that the datum is missed.
    fn stands_out(&self, projection: &Projection, scale: &Scale) -> bool {
        let (partition, difference) = (&projection.partition, projection.difference(self.tables()));
        let jump = partition
            .pieces
            .iter()
            .fold(0.0, |top, piece| piece.jump.max(top));
        let exceeds = |error: f64, fraction: f64| {
            error > (fraction * partition.mass()).max(NOTABLE * scale.total)
        };
        (jump > OF_JUMP * scale.peak && difference > OF_JUMP * jump * partition.local.measure())
            || exceeds(difference.max(partition.error()), OF_PLACE)
            || match self.role {
                Role::Integrated => false,
                Role::Lumped => {
                    // Against P, and not its mean, the usual error of the rule is left out.
                    exceeds(
                        projection.error_at_nodes(self.tables().polynomial(&projection.modes)),
                        OF_NODES,
                    )
                }
                Role::Barrier => partition.may_hide_layer(OF_LAYER * scale.peak),
            }
    }
}

struct Examined<'a> {
    /// Of the suspects, in rising order.
    projections: Vec<Projection<'a>>,
    scale: Scale,
    left_out: Option<usize>,
}

/// The place with the largest error, if the errors that are left matter.
fn unfinished(projections: &[Projection], scale: &Scale) -> Option<usize> {
    let partitions = projections.iter().map(|projection| &projection.partition);
    let error: f64 = partitions.clone().map(|partition| partition.error()).sum();
    let worst = partitions.max_by(|a, b| a.error().total_cmp(&b.error()))?;
    (error > OF_PLACE * scale.total).then_some(worst.local.place)
}
