//! ‖v − Π v‖ on each cell, where Π projects the samples of a formula v on the data's degree.
//!
//! Taylor's remainder bounds that, but often by a thousand times too much. So v is also sampled
//! for a projection Q of higher degree: Q v − Π v is then known, and only v − Q v is enclosed.

use std::sync::Arc;

use super::finer::Finer;
use super::finite::finite;
use super::patches::{Extent, Patch, Patches};
use super::pieces::Pieces;
use super::time_error::TimeError;
use crate::estimate::rigour::Reason;
use crate::fem::{
    CellField, CellValues, PerCell, Piecewise, Region, Space, Taylor, lebesgue_constant,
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
    finer: Finer,
    pieces: Pieces,
}

/// One formula at one time, and the bound below which nothing is improved.
#[derive(Clone, Copy)]
struct Request<'a> {
    field: &'a Field,
    t: f64,
    enough: f64,
}

/// Bounds of ‖v − Π v‖ and of ‖v − Q v‖, for the cells of a patch.
struct Bounds<'a> {
    coarse: &'a mut [f64],
    fine: &'a mut [f64],
}

impl Enclosures {
    pub fn new(space: &Arc<Space>) -> Self {
        let (element, degree) = (&space.element, space.element.data_degree());
        let projection = element.simplex().projection(degree, &element.rule);
        Self {
            space: space.clone(),
            patches: Patches::new(space),
            amplification: 1.0 + lebesgue_constant(element.simplex(), degree, &projection),
            finer: Finer::new(element),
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
        finite(
            self.patches
                .largest(&self.patches.roots[material], &on_box, enough, TIME_SLACK),
            field,
            error.end,
        )
    }

    /// ‖v − Π v‖ on each cell, at time `t`.
    pub fn remainders(&self, v: &Piecewise, t: f64, enough: f64) -> Result<CellField, Reason> {
        let [mut coarse, mut fine] = [(); 2].map(|()| CellField::zeros(&self.space));
        for (root, field) in self.patches.roots.iter().zip(v.fields()) {
            let slots = self.patches.slots(root);
            let bounds = Bounds {
                coarse: &mut coarse.by_slot_mut()[slots.clone()],
                fine: &mut fine.by_slot_mut()[slots],
            };
            if field.formula().is_some_and(|formula| !formula.uses_space()) {
                // Π reproduces a constant, so only its rounding is left.
                let error = Taylor::in_space(field, self.patches.extent(root).region, 0.0, t, 0)
                    .error_of_value();
                bounds.coarse.fill(error);
                bounds.fine.fill(error);
            } else {
                self.descend(Request { field, t, enough }, root, bounds);
            }
        }
        let remainders = self.space.map(|cell| {
            let (coarse, fine) = (*coarse.on(cell), *fine.on(cell));
            if !cell
                .slots()
                .any(|slot| coarse.at(slot) > enough.max(fine.at(slot)))
            {
                return coarse;
            }
            // Where a sample of Q fails, the coarse bound stands.
            self.between_projections(cell, v.on(cell), t)
                .map_or(coarse, |known| coarse.min(fine + known))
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
                cell,
                &self.finer,
                v.on(cell),
                t,
                *remainders.on(cell),
                limits.on(cell),
            )
        })
    }

    /// ‖Q v − Π v‖
    fn between_projections(&self, cell: &CellValues, field: &Field, t: f64) -> Option<PerCell> {
        let samples = cell.sample(field, &self.finer.points, &[t]).ok()?;
        let difference = cell.apply(&self.finer.project, samples);
        difference.add_scaled(-1.0, cell.project_field(field, t).ok()?);
        self.finer.max_norm(difference)
    }

    /// ‖v − Π v‖ and ‖v − Q v‖, each as 1 + Λ times the distance from the polynomials.
    fn bounds(&self, taylor: &Taylor, radius: f64) -> (f64, f64) {
        (
            self.amplification * taylor.distance(self.space.element.data_degree(), radius),
            self.finer.amplification * taylor.distance(self.finer.degree, radius),
        )
    }

    /// One enclosure of the derivatives serves all cells of a patch, unless smaller patches gain much.
    fn descend(&self, request: Request, patch: &Patch, out: Bounds) {
        let (Request { field, t, enough }, Extent { region, radius }) =
            (request, self.patches.extent(patch));
        let mut taylor = Taylor::in_space(field, region, radius, t, self.finer.degree);
        let ((coarse, fine), slots) = (self.bounds(&taylor, radius), self.patches.slots(patch));
        if coarse <= enough / 4.0 {
            out.coarse.fill(coarse);
            return out.fine.fill(fine);
        }
        let is_open = coarse.min(fine) > enough;
        if slots.len() > LARGE_PATCH
            || (is_open && slots.len() > 1 && !self.serves(&taylor, request, patch, radius))
        {
            return self.descend_halves(request, patch, out);
        }
        let rests_on_range =
            coarse.min(fine) >= self.amplification * (taylor.enclosure.range.width() / 2.0);
        if is_open && slots.len() == 1 && rests_on_range {
            let samples = self
                .space
                .element
                .rule
                .points
                .iter()
                .chain(&self.finer.points);
            taylor.narrow(self.patches.range_with_samples(
                field,
                t,
                slots.start,
                RANGE_SLACK,
                samples,
            ));
        }
        for (i, slot) in slots.enumerate() {
            (out.coarse[i], out.fine[i]) =
                self.bounds(&taylor, self.patches.cell_extent(slot).radius);
        }
    }

    fn descend_halves(&self, request: Request, patch: &Patch, out: Bounds) {
        let (halves, is_parallel) = (self.patches.split(patch), out.coarse.len() > PARALLEL_PATCH);
        let middle = self.patches.slots(&halves[0]).len();
        let (coarse, fine) = (
            out.coarse.split_at_mut(middle),
            out.fine.split_at_mut(middle),
        );
        let mut first = || {
            self.descend(
                request,
                &halves[0],
                Bounds {
                    coarse: coarse.0,
                    fine: fine.0,
                },
            )
        };
        let mut second = || {
            self.descend(
                request,
                &halves[1],
                Bounds {
                    coarse: coarse.1,
                    fine: fine.1,
                },
            )
        };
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
        let (degree, slots) = (self.finer.degree, self.patches.slots(patch));
        let anywhere = taylor.enclosure.taylor[degree + 1];
        let is_near_value_in = |slot: usize| {
            let point = Region::around(&[self.patches.inner_point(&Patch::cell(slot))]);
            let here = Taylor::in_space(request.field, point, radius, request.t, degree);
            anywhere <= PATCH_SLACK * here.enclosure.taylor[degree + 1]
        };
        let widest = slots
            .clone()
            .filter(|&slot| self.patches.cell_extent(slot).radius >= radius)
            .take(1);
        taylor.enclosure.rough == 0.0
            && anywhere.is_finite()
            && [slots.start, slots.end - 1]
                .into_iter()
                .chain(widest)
                .all(is_near_value_in)
    }
}
