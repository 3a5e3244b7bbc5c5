//! ‖v − Π v‖ on each cell, where Π projects the samples of a formula v on the data's degree.
//!
//! Taylor's remainder bounds that, but often by a thousand times too much. So v is also sampled
//! for a projection Q of higher degree: Q v − Π v is then known, and only v − Q v is enclosed.

use std::sync::Arc;

use super::densities::Densities;
use super::finer::Finer;
use super::finite::finite;
use super::patches::{Patch, Patches};
use super::pieces::Pieces;
use super::time_error::TimeError;
use crate::estimate::rigour::Reason;
use crate::fem::{
    CellField, CellValues, CurvedFlux, Extent, PerCell, Piecewise, Region, Space, Taylor,
};
use crate::problem::Field;

/// A patch with more cells is always split, since an enclosure costs less than sampling them.
const LARGE_PATCH: usize = 1024;
/// The halves of a patch with more cells go to two threads.
const PARALLEL_PATCH: usize = 128;
/// One enclosure serves a patch if it is within this factor of those at single points.
const PATCH_SLACK: f64 = 8.0;
/// How far above the values at single points a search in time may stop, and one for a range.
const TIME_SLACK: f64 = 1.5;
const RANGE_SLACK: f64 = 4.0;

/// Encloses formulas on the cells of a space.
pub(in crate::estimate) struct Enclosures {
    pub(super) space: Arc<Space>,
    pub(super) patches: Patches,
    /// 1 + Λ, where Λ is the norm of Π.
    pub(super) amplification: f64,
    pub(in crate::estimate::data) densities: Densities,
    pub(super) curved_flux: Option<Arc<CurvedFlux>>,
    finers: Vec<&'static Finer>,
    pieces: Pieces,
}

/// One formula at one time, and the bound below which nothing is improved.
#[derive(Clone, Copy)]
struct Request<'a> {
    field: &'a Field,
    t: f64,
    enough: f64,
}

/// For one cell, bounds of ‖v − Π v‖, and of ‖v − Q v‖ for each Q.
#[derive(Clone, Copy, Default)]
struct Bounds {
    coarse: f64,
    fine: [f64; 2],
}

impl Bounds {
    fn least(&self) -> f64 {
        self.fine.into_iter().fold(self.coarse, f64::min)
    }
}

impl Enclosures {
    pub fn new(space: &Arc<Space>) -> Self {
        let element = &space.element;
        Self {
            space: space.clone(),
            patches: Patches::new(space),
            amplification: element.amplification(),
            densities: Densities::new(space),
            curved_flux: CurvedFlux::new(space).map(Arc::new),
            finers: Finer::all(element),
            pieces: Pieces::default(),
        }
    }

    /// A bound of the `error` of `field` on the cells of a material. One below `enough` is not improved.
    pub(in crate::estimate::data) fn time_error(
        &self,
        material: usize,
        field: &Field,
        error: &TimeError,
        enough: f64,
    ) -> Result<f64, Reason> {
        let on_box = |region| error.on(field, region);
        let roots = self
            .patches
            .roots
            .iter()
            .filter(|(own, _)| *own == material);
        let mut bounds =
            roots.map(|(_, root)| self.patches.largest(root, &on_box, enough, TIME_SLACK));
        bounds.try_fold(0.0, |top, bound| {
            Ok(finite(bound, field, error.end)?.max(top))
        })
    }

    /// ‖v − Π v‖ on each cell, at time `t`.
    pub fn remainders(&self, v: &Piecewise, t: f64, enough: f64) -> Result<CellField, Reason> {
        let slots = self.space.block_slots().last().map_or(0, |slots| slots.end);
        let mut bounds = vec![Bounds::default(); slots];
        for (material, root) in &self.patches.roots {
            let (field, out) = (
                &v.fields()[*material],
                &mut bounds[self.patches.slots(root)],
            );
            if field.formula().is_some_and(|formula| !formula.uses_space()) {
                // Π reproduces a constant, so only its rounding is left.
                let error = Taylor::in_space(field, self.patches.extent(root).region, 0.0, t, 0)
                    .error_of_value();
                out.fill(Bounds {
                    coarse: error,
                    fine: [error; 2],
                });
            } else {
                self.descend(Request { field, t, enough }, root, out);
            }
        }
        let remainders = self.space.map(|cell| {
            let mut best = cell.each(|slot| bounds[slot].coarse);
            // What is known of a cell's remainder. Once that leads, no further Q can help.
            let mut floor = PerCell::ZERO;
            for (level, finer) in self.finers.iter().enumerate() {
                let fine = cell.each(|slot| bounds[slot].fine[level]);
                if cell
                    .slots()
                    .any(|slot| best.at(slot) > enough.max(fine.at(slot)).max(floor.at(slot)))
                {
                    // Where a sample of Q fails, the earlier bound stands.
                    if let Some(known) =
                        cell.scope(|cell| between_projections(cell, finer, v.on(cell), t))
                    {
                        (best, floor) = (best.min(fine + known), 2.0 * known);
                    }
                }
            }
            best
        });
        match remainders
            .by_slot()
            .iter()
            .position(|remainder| !remainder.is_finite())
        {
            Some(slot) => Err(Reason::unbounded(
                &v.fields()[self.space.material_in(slot)],
                t,
            )),
            None => Ok(remainders),
        }
    }

    /// Lowers the `remainders` that are above their `limits`, by cutting those cells into pieces.
    pub(in crate::estimate::data) fn subdivided_remainders(
        &self,
        v: &Piecewise,
        t: f64,
        remainders: &CellField,
        limits: &CellField,
    ) -> CellField {
        self.space.map(|cell| {
            self.pieces.improve(
                (&self.space, cell),
                self.finers[0],
                v.on(cell),
                t,
                *remainders.on(cell),
                limits.on(cell),
            )
        })
    }

    /// The degree of the last Q.
    fn highest_degree(&self) -> usize {
        self.finers[self.finers.len() - 1].degree
    }

    /// Each is 1 + Λ times the distance from the polynomials.
    fn bounds(&self, taylor: &Taylor, extent: &Extent) -> Bounds {
        let of_finer =
            |finer: &&Finer| finer.amplification * taylor.distance_on(finer.degree, extent);
        Bounds {
            coarse: self.amplification
                * taylor.distance_on(self.space.element.data_degree(), extent),
            fine: [0, 1].map(|level| self.finers.get(level).map_or(f64::INFINITY, of_finer)),
        }
    }

    /// One enclosure of the derivatives serves all cells of a patch, unless smaller patches gain much.
    fn descend(&self, request: Request, patch: &Patch, out: &mut [Bounds]) {
        let (Request { field, t, enough }, extent) = (request, self.patches.extent(patch));
        let Extent { region, radius, .. } = extent;
        let mut taylor = Taylor::in_space(field, region, radius, t, self.highest_degree());
        let (bounds, slots) = (self.bounds(&taylor, &extent), self.patches.slots(patch));
        if bounds.coarse <= enough / 4.0 {
            return out.fill(bounds);
        }
        let is_open = bounds.least() > enough;
        if slots.len() > LARGE_PATCH
            || (is_open && slots.len() > 1 && !self.serves(&taylor, request, patch, radius))
        {
            return self.descend_halves(request, patch, out);
        }
        let rests_on_range =
            bounds.least() >= self.amplification * (taylor.enclosure.range.width() / 2.0);
        if is_open && slots.len() == 1 && rests_on_range {
            let of_finers = self.finers.iter().flat_map(|finer| &finer.points);
            let samples = self.space.element.rule.points.iter().chain(of_finers);
            taylor.narrow(self.patches.range_with_samples(
                field,
                t,
                slots.start,
                RANGE_SLACK,
                samples,
            ));
        }
        for (out, slot) in out.iter_mut().zip(slots) {
            *out = self.bounds(&taylor, &self.space.extent(slot));
        }
    }

    fn descend_halves(&self, request: Request, patch: &Patch, out: &mut [Bounds]) {
        let (halves, is_parallel) = (self.patches.split(patch), out.len() > PARALLEL_PATCH);
        let (first, second) = out.split_at_mut(self.patches.slots(&halves[0]).len());
        let mut first = || self.descend(request, &halves[0], first);
        let mut second = || self.descend(request, &halves[1], second);
        if is_parallel {
            rayon::join(first, second);
        } else {
            first();
            second();
        }
    }

    /// Whether the patch's highest derivative is near its values at both ends and in the widest cell.
    /// That cell has the largest remainder, however far it is from what makes the patch rough.
    fn serves(&self, taylor: &Taylor, request: Request, patch: &Patch, radius: f64) -> bool {
        let (degree, slots) = (self.highest_degree(), self.patches.slots(patch));
        let anywhere = taylor.enclosure.taylor[degree + 1];
        let is_near_value_in = |slot: usize| {
            let point = Region::around(&[self.patches.inner_point(&Patch::cell(slot))]);
            let here = Taylor::in_space(request.field, point, radius, request.t, degree);
            anywhere <= PATCH_SLACK * here.enclosure.taylor[degree + 1]
        };
        let widest = slots
            .clone()
            .filter(|&slot| self.space.extent(slot).radius >= radius)
            .take(1);
        taylor.enclosure.rough == 0.0
            && anywhere.is_finite()
            && [slots.start, slots.end - 1]
                .into_iter()
                .chain(widest)
                .all(is_near_value_in)
    }
}

/// ‖Q v − Π v‖
fn between_projections(cell: &CellValues, finer: &Finer, field: &Field, t: f64) -> Option<PerCell> {
    let samples = cell.sample(field, &finer.points, &[t]).ok()?;
    let difference = cell.apply(&finer.project, samples);
    difference.add_scaled(-1.0, cell.project_field(field, t).ok()?);
    finer.max_norm(difference)
}
