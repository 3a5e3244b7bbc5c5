//! The cells that are too coarse for the data, such as those under a laser's spot.
//!
//! No degree would follow such a feature, so a companion needs smaller cells there. They are found
//! from the enclosures of the formulas. Closures have none.

use std::sync::Arc;

use super::marking::too_small;
use crate::formula::{Formula, Interval};
use crate::mesh::{AXES, Mesh};
use crate::problem::{Field, Model};
use crate::run::box_around;

/// A cell is too coarse if a polynomial may miss a datum there by this part of the datum's range.
const MISS: f64 = 0.1;
/// No feature gets more halvings of h than this. The error of a jump has then fallen far enough.
const MOST_HALVINGS: usize = 8;
/// The run's time is cut into so many parts, lest a moving feature be seen everywhere at once.
const TIME_PARTS: u32 = 8;
/// So many boxes are joined to one of the next level. Cells with near numbers lie near each other.
const FAN_OUT: usize = 8;

/// A box around some cells or facets.
#[derive(Clone, Copy)]
struct Patch {
    sides: [Interval; AXES],
    /// Along each axis, half the extent of the widest of them.
    reach: [f64; AXES],
}

impl Patch {
    fn new(sides: [Interval; AXES]) -> Self {
        Self {
            reach: sides.map(|side: Interval| side.width() / 2.0),
            sides,
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            sides: std::array::from_fn(|axis| self.sides[axis].hull(other.sides[axis])),
            reach: std::array::from_fn(|axis| self.reach[axis].max(other.reach[axis])),
        }
    }

    fn during(&self, times: Interval) -> [Interval; AXES + 1] {
        let [x, y, z] = self.sides;
        [x, y, z, times]
    }

    /// How far `datum` may be from a polynomial of `degree` on one of the cells.
    fn miss(&self, datum: &Formula, times: Interval, degree: usize) -> f64 {
        let [x, y, z] = self.reach;
        let enclosure = datum.enclose(self.during(times), [x, y, z, 0.0], degree + 1);
        (enclosure.rough + enclosure.taylor[degree + 1]).min(enclosure.range.width())
    }
}

/// The cells or facets on which some data hold, with coarser and coarser boxes around them.
struct Support {
    cells: Vec<usize>,
    /// The first level has a box for each of the `cells`, and the last has at most one.
    levels: Vec<Vec<Patch>>,
}

impl Support {
    fn new(members: impl Iterator<Item = (usize, Patch)>) -> Self {
        let (cells, patches): (_, Vec<_>) = members.unzip();
        let coarser = |level: &Vec<Patch>| {
            let join = |some: &[Patch]| some.iter().copied().reduce(Patch::join);
            (level.len() > 1).then(|| level.chunks(FAN_OUT).filter_map(join).collect())
        };
        Self {
            cells,
            levels: std::iter::successors(Some(patches), coarser).collect(),
        }
    }

    /// Marks the cells that are too coarse for `datum` at some time up to `end`.
    fn mark(&self, datum: &Formula, degree: usize, end: f64, marks: &mut [u8]) {
        let top = self.levels.len() - 1;
        let Some(whole) = self.levels[top].first() else {
            return;
        };
        let allowed = MISS * datum.range(whole.during(Interval::new(0.0, end))).width();
        let parts = if datum.uses_t() { TIME_PARTS } else { 1 };
        let time = |part: u32| end * f64::from(part) / f64::from(parts);
        for times in (0..parts).map(|part| Interval::new(time(part), time(part + 1))) {
            let mut pending = vec![(top, 0)];
            while let Some((level, i)) = pending.pop() {
                let is_open = level > 0 || marks[self.cells[i]] == 0;
                if !(is_open && self.levels[level][i].miss(datum, times, degree) > allowed) {
                    continue;
                } else if level == 0 {
                    marks[self.cells[i]] = 1;
                } else {
                    let last = self.levels[level - 1].len().min((i + 1) * FAN_OUT);
                    pending.extend((i * FAN_OUT..last).map(|child| (level - 1, child)));
                }
            }
        }
    }
}

fn varying<'a>(fields: impl Iterator<Item = &'a Field>) -> Vec<&'a Formula> {
    let formulas = fields.filter_map(Field::formula);
    formulas.filter(|formula| formula.uses_space()).collect()
}

/// 1 for each cell that is too coarse, and else 0.
fn coarse_cells(model: &Model, mesh: &Mesh, degree: usize) -> Vec<u8> {
    let end = model.timeline.end;
    let mut marks = vec![0; mesh.cell_count()];
    let mut mark = |data: Vec<&Formula>, members: &mut dyn Iterator<Item = (usize, Patch)>| {
        if !data.is_empty() {
            let support = Support::new(members);
            (data.iter()).for_each(|datum| support.mark(datum, degree, end, &mut marks));
        }
    };
    let patch = |cell, opposite| (cell, Patch::new(box_around(mesh, cell, opposite)));
    for (index, material) in model.materials.iter().enumerate() {
        let mut cells = (0..mesh.cell_count())
            .filter(|&cell| model.material_of_label[mesh.cell_label(cell)] == index)
            .map(|cell| patch(cell, None));
        mark(varying(material.data()), &mut cells);
    }
    for (index, part) in model.conditions.iter().enumerate() {
        let mut facets = (mesh.boundary().iter().enumerate())
            .filter(|&(facet, _)| model.condition_of(mesh, facet) == index)
            .map(|(_, facet)| patch(facet.cell as usize, Some(facet.facet as usize)));
        let data = part.condition.data().into_iter().map(|(_, field)| field);
        mark(varying(data), &mut facets);
    }
    marks
}

/// Refines `mesh` until `degree` can follow the data, within `most_cells`.
pub(super) fn refined_at_features(
    model: &Model,
    mut mesh: Arc<Mesh>,
    degree: usize,
    most_cells: usize,
) -> Arc<Mesh> {
    for _ in 0..MOST_HALVINGS * mesh.dimension() {
        let mut marks = coarse_cells(model, &mesh, degree);
        for (mark, is_small) in marks.iter_mut().zip(too_small(&mesh)) {
            *mark *= u8::from(!is_small);
        }
        let finer = marks.contains(&1).then(|| mesh.bisected(&marks));
        match finer.filter(|finer| finer.cell_count() <= most_cells) {
            Some(finer) => mesh = Arc::new(finer),
            None => break,
        }
    }
    mesh
}
