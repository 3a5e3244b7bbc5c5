//! Locates a jump inside a piece, and cuts the piece along it.
//!
//! Halving alone gains one bit for twice the work along a jump. A cut is exact for a straight or plane one.

use super::integrand::Local;
use crate::fem::reference::Corners;
use crate::fem::reference::{Simplex, between};
use crate::formula::Interval;
use crate::mesh::{EDGES, Point};

/// A segment is sampled in so many sections at once.
const SECTIONS: usize = 16;
/// The section with the jump is searched again so often, which locates it to 2e-10.
const ROUNDS: usize = 7;
/// Edges are searched this fraction of the way to the centroid, so that a jump along one is not seen.
const INSIDE: f64 = 1e-8;
/// A section stands out if it changes by this fraction of the range, which is more than a kink does,
const STEEP: f64 = 0.3;
/// or so many times more than all but one other section,
const OUTLYING: f64 = 4.0;
/// and by more than this fraction of the range.
const FAINT: f64 = 1e-4;

/// How a piece is best integrated.
pub(super) struct Cut {
    /// Simplices that cover it.
    pub parts: Vec<Corners>,
    /// The height of the jump between them.
    pub jump: f64,
    /// The likely error in the mean over the whole place, from a jump that is not straight.
    /// `None` if the edges show more than one clean cut can follow.
    pub error: Option<f64>,
    /// The values along the edges.
    pub seen: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Crossing {
    None,
    One {
        at: Point,
        height: f64,
    },
    /// Several jumps, a steep front, or values that are not finite.
    Unclear,
}

fn sample(local: Local, [from, to]: [Point; 2]) -> Vec<f64> {
    local.values((0..=SECTIONS).map(|i| between(from, to, i as f64 / SECTIONS as f64)))
}

/// By how much each section's change differs from the usual one, with its index. The largest is last.
fn excesses(values: &[f64]) -> [(f64, usize); SECTIONS] {
    let changes: [f64; SECTIONS] = std::array::from_fn(|i| values[i + 1] - values[i]);
    let usual = *{ changes }
        .select_nth_unstable_by(SECTIONS / 2, f64::total_cmp)
        .1;
    let mut excesses = std::array::from_fn(|i| ((changes[i] - usual).abs(), i));
    excesses.sort_unstable_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
    excesses
}

fn section([from, to]: [Point; 2], index: usize) -> [Point; 2] {
    [index, index + 1].map(|i| between(from, to, i as f64 / SECTIONS as f64))
}

/// The jump on a segment that has these `values`, for a formula whose range has this `width`.
fn crossing(local: Local, segment: [Point; 2], values: &[f64], width: f64) -> Crossing {
    if values.iter().any(|value| !value.is_finite()) {
        return Crossing::Unclear;
    }
    let [.., (third, _), (second, _), (first, index)] = excesses(values);
    let least = (OUTLYING * third).max(FAINT * width).min(STEEP * width);
    if first <= least {
        return Crossing::None;
    }
    let no_single_jump = if first > STEEP * width {
        Crossing::Unclear
    } else {
        Crossing::None
    };
    if second > least {
        return no_single_jump;
    }
    let (mut segment, mut height) = (section(segment, index), first);
    for _ in 0..ROUNDS {
        let values = sample(local, segment);
        let changes = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        match changes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, change)) if change > first / 2.0 && change.is_finite() => {
                (segment, height) = (section(segment, index), change);
            }
            _ => return no_single_jump,
        }
    }
    Crossing::One {
        at: between(segment[0], segment[1], 0.5),
        height,
    }
}

impl Cut {
    pub fn none(corners: Corners) -> Self {
        Self {
            parts: vec![corners],
            jump: 0.0,
            error: None,
            seen: Vec::new(),
        }
    }

    /// For a piece on which the formula has this `range`.
    pub fn find(local: Local, corners: Corners, range: Interval) -> Self {
        let (simplex, mut cut) = (local.places.simplex(), Self::none(corners));
        let inner = corners
            .0
            .map(|corner| between(corner, corners.centre(simplex), INSIDE));
        let mut along = |from: usize, to: usize| {
            let segment = [inner[from], inner[to]];
            let values = sample(local, segment);
            cut.seen.extend(&values);
            crossing(local, segment, &values, range.width())
        };
        match simplex {
            Simplex::Vertex => {}
            Simplex::Interval => {
                let crossing = along(0, 1);
                cut.divide_interval(corners, crossing);
            }
            Simplex::Triangle => {
                let crossings = [along(1, 2), along(2, 0), along(0, 1)];
                cut.divide_triangle(local, Corners(inner), crossings, range.width());
            }
            Simplex::Tetrahedron => {
                let crossings = EDGES.map(|[from, to]| along(from, to));
                cut.divide_tetrahedron(local, inner, crossings, range.width());
            }
        }
        cut
    }

    fn divide_interval(&mut self, Corners([a, b, ..]): Corners, crossing: Crossing) {
        match crossing {
            Crossing::None => self.error = Some(0.0),
            Crossing::One { at, height } => {
                self.parts = vec![Corners::new([a, at]), Corners::new([at, b])];
                (self.jump, self.error) = (height, Some(0.0));
            }
            Crossing::Unclear => {}
        }
    }

    /// `crossings` are by the opposite vertex, and lie on the edges of `inner`.
    fn divide_triangle(
        &mut self,
        local: Local,
        inner: Corners,
        crossings: [Crossing; 3],
        width: f64,
    ) {
        let Some(free) = crossings
            .iter()
            .position(|edge| matches!(edge, Crossing::None))
        else {
            return;
        };
        let turned = |corners: Corners| [0, 1, 2].map(|i| corners.0[(free + i) % 3]);
        let (p, q, height) = match [2, 1].map(|i| crossings[(free + i) % 3]) {
            [Crossing::None, Crossing::None] => return self.error = Some(0.0),
            [Crossing::One { at: p, height }, Crossing::One { at: q, .. }] => (p, q, height),
            _ => return,
        };
        // The jump parts a from b and c. A third point of it shows how it bends.
        let ([a, b, c], [inner_a, inner_b, inner_c]) = (turned(self.parts[0]), turned(inner));
        let middle = between(p, q, 0.5);
        let [towards_b, towards_c] = [inner_b, inner_c].map(|end| area([inner_a, middle, end]));
        let foot = between(inner_b, inner_c, towards_b / (towards_b + towards_c));
        let ray = [inner_a, foot];
        let Crossing::One { at: r, .. } = crossing(local, ray, &sample(local, ray), width) else {
            return;
        };
        // The crossings go back to the true edges, so that the parts cover the piece.
        let outward = |at: Point, inner_end: Point, end: Point| {
            between(a, end, distance(inner_a, at) / distance(inner_a, inner_end))
        };
        let (p, q) = (outward(p, inner_b, b), outward(q, inner_c, c));
        self.parts = [[a, p, r], [a, r, q], [p, b, r], [r, b, c], [r, c, q]]
            .map(Corners::new)
            .into();
        (self.jump, self.error) = (height, Some(height * area([p, r, q])));
    }

    /// `crossings` are those of the `EDGES` of `inner`. The parts are cones from a point of the jump
    /// over the faces, which are cut where the jump meets them.
    fn divide_tetrahedron(
        &mut self,
        local: Local,
        inner: [Point; 4],
        crossings: [Crossing; 6],
        width: f64,
    ) {
        let is_beyond = |i: usize| i > 0 && matches!(crossings[i - 1], Crossing::One { .. });
        // How far the jump is along the edge from one vertex to another.
        let mut fractions = [[0.0; 4]; 4];
        for ([i, j], crossing) in EDGES.into_iter().zip(crossings) {
            match (crossing, is_beyond(i) != is_beyond(j)) {
                (Crossing::None, false) => {}
                (Crossing::One { at, .. }, true) => {
                    fractions[i][j] = distance(inner[i], at) / distance(inner[i], inner[j]);
                    fractions[j][i] = 1.0 - fractions[i][j];
                }
                _ => return,
            }
        }
        if !(1..4).any(is_beyond) {
            return self.error = Some(0.0);
        }
        // This segment joins the two sides through the mean of the crossings.
        let weights = [0, 1, 2, 3].map(|i| fractions.iter().map(|row| row[i]).sum::<f64>());
        let ray = [false, true].map(|side| {
            let members = || (0..4).filter(move |&i| is_beyond(i) == side);
            let total: f64 = members().map(|i| weights[i]).sum();
            std::array::from_fn(|axis| members().map(|i| weights[i] / total * inner[i][axis]).sum())
        });
        let Crossing::One { at: apex, height } = crossing(local, ray, &sample(local, ray), width)
        else {
            return;
        };
        let corners = std::mem::take(&mut self.parts)[0].0;
        let on_edge = |i: usize, j: usize| between(corners[i], corners[j], fractions[i][j]);
        let mut rim = Vec::new();
        for face in [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]] {
            let mut turns = (0..3).map(|turn| [0, 1, 2].map(|i| face[(turn + i) % 3]));
            let is_alone = |&[i, j, k]: &[usize; 3]| {
                is_beyond(i) != is_beyond(j) && is_beyond(i) != is_beyond(k)
            };
            let mut add = |[a, b, c]: [Point; 3]| self.parts.push(Corners([apex, a, b, c]));
            match turns.find(is_alone) {
                None => add(face.map(|i| corners[i])),
                Some([i, j, k]) => {
                    let ([a, b, c], p, q) =
                        ([i, j, k].map(|i| corners[i]), on_edge(i, j), on_edge(i, k));
                    [[a, p, q], [p, b, c], [p, c, q]].into_iter().for_each(add);
                    rim.push([p, q]);
                }
            }
        }
        // The volume between the cone over the rim and a flat cut shows how the jump bends.
        let bulge =
            |&[p, q]: &[Point; 2]| Corners([apex, rim[0][0], p, q]).fraction(Simplex::Tetrahedron);
        (self.jump, self.error) = (height, Some(height * rim.iter().map(bulge).sum::<f64>()));
    }
}

fn area(corners: [Point; 3]) -> f64 {
    Corners::new(corners).fraction(Simplex::Triangle)
}

fn distance(from: Point, to: Point) -> f64 {
    (to[0] - from[0])
        .hypot(to[1] - from[1])
        .hypot(to[2] - from[2])
}
