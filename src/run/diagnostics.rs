//! Finds data that the method cannot honour. They are solved all the same, with a warning that says where.

use super::boxes::box_around_boundary;
use crate::error::Result;
use crate::fem::{Coefficients, Facet, Lattice, PerCell, Piecewise, Space, VERTICES, between};
use crate::forms::{Dirichlet, DirichletPart};
use crate::formula::Interval;
use crate::linear::{combine, max_norm};
use crate::mesh::Point;
use crate::problem::{Field, Switch, Timeline};

/// Differences below this fraction of the data's size are put down to round-off in the mesh.
const NOISE: f64 = 1e-6;
/// Data that vanish on the boundary, such as sin(pi*x), leave this much round-off there.
const NEARLY_ZERO: f64 = 1e-12;
/// A difference that survives so many bisections is a jump.
const BISECTIONS: usize = 44;
/// The intervals of time in each of which a jump is looked for.
const TIME_PARTS: u32 = 64;
/// The cells with the largest errors of interpolation in which a jump is looked for.
const MOST_CELLS: usize = 32;
/// The phases between switches in which boundary values are compared.
const MOST_PHASES: usize = 8;

const CONSEQUENCE: &str = "No continuous solution can follow that, so the largest error cannot fall there on any mesh. Away from it the solution converges, and --check gives the likely error at the probes";

const UNGRADED: &str = "With time.resolve = true, inner steps follow the shock that this gives";

/// Where a datum jumps, and by how much.
#[derive(Clone, Copy)]
struct Jump<Place> {
    at: Place,
    size: f64,
}

/// Where in [0, 1] `sample` jumps, if bisection keeps finding a difference.
fn find_jump(sample: &dyn Fn(f64) -> Result<Vec<f64>>, noise: f64) -> Result<Option<Jump<f64>>> {
    let difference = |a: &(f64, Vec<f64>), b: &(f64, Vec<f64>)| {
        max_norm(&combine([(1.0, &a.1[..]), (-1.0, &b.1)]))
    };
    let (mut left, mut right) = ((0.0, sample(0.0)?), (1.0, sample(1.0)?));
    let least = noise.max(0.01 * difference(&left, &right));
    for _ in 0..BISECTIONS {
        if difference(&left, &right) <= least {
            return Ok(None);
        }
        let middle = (left.0 + right.0) / 2.0;
        let middle = (middle, sample(middle)?);
        if difference(&left, &middle) > difference(&middle, &right) {
            right = middle
        } else {
            left = middle
        }
    }
    Ok(Some(Jump {
        at: right.0,
        size: difference(&left, &right),
    }))
}

/// A jump between two of the reference `points` of a cell or a facet, which `place` maps.
fn jump_among(
    field: &Field,
    t: f64,
    points: &[Point],
    place: impl Fn(Point) -> Point,
    is_curved: bool,
    noise: f64,
) -> Result<Option<Jump<Point>>> {
    for (i, &from) in points.iter().enumerate() {
        for &to in &points[..i] {
            // A chord may leave a curved body. In a straight one it keeps a side's coordinate exactly.
            let path = |s: f64| match is_curved {
                true => place(between(from, to, s)),
                false => between(place(from), place(to), s),
            };
            if let Some(Jump { at, size }) = find_jump(&|s| Ok(vec![field.at(path(s), t)?]), noise)?
            {
                return Ok(Some(Jump { at: path(at), size }));
            }
        }
    }
    Ok(None)
}

pub(super) struct Diagnostics<'a> {
    space: &'a Space,
    dirichlet: &'a Dirichlet,
    /// T, or 0 for the steady problem.
    end: f64,
    /// The times at which boundary values are compared.
    times: Vec<f64>,
}

/// Times on no likely switch, and the ends of the run if it has no switches.
fn sample_times(timeline: &Timeline) -> Vec<f64> {
    const SHARE: f64 = 0.382;
    let (switches, end) = (&timeline.switches, timeline.end);
    if switches.is_empty() {
        return vec![0.0, SHARE * end, end];
    }
    let starts = [0.0]
        .into_iter()
        .chain(switches.iter().map(|switch| switch.after));
    let ends = switches.iter().map(|switch| switch.before).chain([end]);
    let phases = starts.zip(ends).filter(|(start, end)| start < end);
    (phases
        .map(|(start, end)| start + SHARE * (end - start))
        .take(MOST_PHASES))
    .collect()
}

impl<'a> Diagnostics<'a> {
    pub fn new(space: &'a Space, dirichlet: &'a Dirichlet, timeline: &Timeline) -> Self {
        Self {
            space,
            dirichlet,
            end: timeline.end,
            times: sample_times(timeline),
        }
    }

    fn show(&self, point: Point) -> String {
        let short = |v: &f64| (format!("{v:.6e}").parse::<f64>().unwrap_or(*v) + 0.0).to_string();
        match &point[..self.space.mesh.dimension()] {
            [x] => format!("x = {}", short(x)),
            coordinates => format!(
                "({})",
                coordinates.iter().map(short).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    /// Whether interval arithmetic shows that a datum has a bounded slope on the mesh up to `end`.
    fn is_continuous(&self, field: &Field, end: f64) -> bool {
        let [x, y, z] = box_around_boundary(&self.space.mesh, |_| true);
        let over = [x, y, z, Interval::new(0.0, end)];
        let enclosure = field
            .formula()
            .map(|formula| formula.enclose(over, over.map(|_| 1.0), 1));
        enclosure.is_some_and(|enclosure| enclosure.rough == 0.0 && enclosure.taylor[1].is_finite())
    }

    /// How much boundary values may differ without a jump.
    fn boundary_noise(&self) -> Result<f64> {
        let mut size = 0.0f64;
        for &t in &self.times {
            size = size.max(max_norm(&self.dirichlet.values(t)?));
        }
        Ok(if size < NEARLY_ZERO {
            NEARLY_ZERO
        } else {
            NOISE * size
        })
    }

    /// A warning if u_D jumps along the boundary.
    pub fn boundary_jump(&self) -> Result<Option<String>> {
        let noise = self.boundary_noise()?;
        for part in &self.dirichlet.parts {
            let (name, is_continuous) =
                (&part.name, self.is_continuous(&part.nodes.field, self.end));
            if let Some(Jump { at, size }) = self.jump_in_space(part, is_continuous, noise)? {
                let place = self.show(at);
                return Ok(Some(format!(
                    "the boundary value jumps by {size:.3e} at {place}, on \"{name}\". {CONSEQUENCE}"
                )));
            }
        }
        Ok(None)
    }

    /// The size of a jump of u_D along the boundary that lasts to the end time.
    pub fn final_jump(&self) -> Result<Option<f64>> {
        // The result is that from before a switch at the end time.
        let times = vec![self.end * (1.0 - 2.0 * Switch::ROUND_OFF)];
        let (at_end, noise) = (Self { times, ..*self }, self.boundary_noise()?);
        let mut sizes = Vec::new();
        for part in &self.dirichlet.parts {
            let is_continuous = self.is_continuous(&part.nodes.field, self.end);
            sizes.extend(
                at_end
                    .jump_in_space(part, is_continuous, noise)?
                    .map(|jump| jump.size),
            );
        }
        Ok(sizes.into_iter().reduce(f64::max))
    }

    /// A warning if a closure for u_D jumps in time. It has no enclosure that would find the switch.
    pub fn closure_jump(&self) -> Result<Option<String>> {
        let is_closure = |field: &Field| field.uses_t() && field.formula().is_none();
        for part in (self.dirichlet.parts.iter()).filter(|part| is_closure(&part.nodes.field)) {
            let (name, noise) = (&part.name, self.boundary_noise()?);
            for i in 0..TIME_PARTS {
                let time = |s: f64| self.end * (f64::from(i) + s) / f64::from(TIME_PARTS);
                if let Some(Jump { at, size }) = find_jump(&|s| part.nodes.sample(time(s)), noise)?
                {
                    let t = time(at);
                    return Ok(Some(format!(
                        "the boundary value on \"{name}\" jumps by {size:.3e} at t = {t:.6}. Inner steps land only on the switches of formulas, so give it as one"
                    )));
                }
            }
        }
        Ok(None)
    }

    /// Within a facet of `part`, or at a vertex that it shares with another part.
    fn jump_in_space(
        &self,
        part: &DirichletPart,
        is_continuous: bool,
        noise: f64,
    ) -> Result<Option<Jump<Point>>> {
        let field = &part.nodes.field;
        let corners = &VERTICES[..self.space.mesh.dimension()];
        for &t in self.times.iter().take(if self.dirichlet.uses_t() {
            usize::MAX
        } else {
            1
        }) {
            let u = self.dirichlet.extended(&self.dirichlet.values(t)?);
            for facet in &part.facets {
                let mut jump = if is_continuous {
                    None
                } else {
                    let place = |point| facet.place(point);
                    jump_among(field, t, corners, place, facet.is_curved(), noise)?
                };
                for (node, at) in facet
                    .placed_nodes(self.space)
                    .take(self.space.mesh.dimension())
                {
                    let size = (field.at(at, t)? - u[node]).abs();
                    jump = jump.or((size > noise).then_some(Jump { at, size }));
                }
                if jump.is_some() {
                    return Ok(jump);
                }
            }
        }
        Ok(None)
    }

    /// Where u0 disagrees with u_D(0), or jumps, as a warning for a run without inner steps. It then
    /// has no Ritz projection.
    pub fn initial_jump(&self, u0: &Piecewise, interpolant: &[f64]) -> Result<Option<String>> {
        let noise = (NOISE * max_norm(interpolant)).max(self.boundary_noise()?);
        let (mut largest, mut warning) = (noise, None);
        for part in &self.dirichlet.parts {
            for facet in &part.facets {
                let Jump { at, size } = self.mismatch(facet, u0, interpolant)?;
                if size > largest {
                    (largest, warning) = (size, Some((at, &part.name)));
                }
            }
        }
        if let Some((at, name)) = warning {
            let place = self.show(at);
            return Ok(Some(format!(
                "the initial value disagrees with the boundary value on \"{name}\" by {largest:.3e} at {place}. {UNGRADED}"
            )));
        }
        // Between periodic faces, a continuous formula may still jump.
        if !self.space.mesh.has_seams()
            && matches!(u0.fields(), [field] if self.is_continuous(field, 0.0))
        {
            return Ok(None);
        }
        // A jump shows as the largest error of interpolation.
        let errors = Lattice::new(self.space).distances(self.space, u0, 0.0, interpolant)?;
        let top = errors.max_norm();
        let candidates = (errors.by_slot().iter().enumerate())
            .filter(|&(_, &error)| error > noise && error >= 0.5 * top);
        for (slot, _) in candidates.take(MOST_CELLS) {
            if let Some(Jump { at, size }) = self.jump_in_cell(slot, u0, interpolant, noise)? {
                let place = self.show(at);
                return Ok(Some(format!(
                    "the initial value jumps by about {size:.1e} at {place}. {UNGRADED}"
                )));
            }
        }
        Ok(None)
    }

    /// The node of a Dirichlet facet where u0 is farthest from the boundary value.
    fn mismatch(&self, facet: &Facet, u0: &Piecewise, interpolant: &[f64]) -> Result<Jump<Point>> {
        let u0 = &u0.fields()[self.space.material_in(self.space.slot_of(facet.cell))];
        let mut worst = Jump {
            at: facet.place(VERTICES[0]),
            size: 0.0,
        };
        for (node, at) in facet.placed_nodes(self.space) {
            let size = (u0.at(at, 0.0)? - interpolant[node]).abs();
            if size > worst.size {
                worst = Jump { at, size };
            }
        }
        Ok(worst)
    }

    fn jump_in_cell(
        &self,
        slot: usize,
        u0: &Piecewise,
        interpolant: &[f64],
        noise: f64,
    ) -> Result<Option<Jump<Point>>> {
        let (space, u0) = (self.space, &u0.fields()[self.space.material_in(slot)]);
        let (points, place) = (space.element.simplex().lattice(3), |point| {
            space.place(slot, point)
        });
        if let Some(jump) = jump_among(u0, 0.0, &points, place, space.is_curved(slot), noise)? {
            return Ok(Some(jump));
        }
        // Between regions, the nodes have the mean of the values on both sides.
        for &node in space.nodes_of(space.cell_in(slot)) {
            let at = space.points[node as usize];
            let size = 2.0 * (u0.at(at, 0.0)? - interpolant[node as usize]).abs();
            if size > 4.0 * noise {
                return Ok(Some(Jump { at, size }));
            }
        }
        Ok(None)
    }

    /// A warning where convection outruns diffusion within a cell.
    pub fn peclet(&self, coefficients: &Coefficients) -> Option<String> {
        if !coefficients.has_convection() {
            return None;
        }
        let numbers = self.space.map(|cell| {
            let data = coefficients.on(cell);
            let speed = |q| {
                (data.convection.iter())
                    .fold(PerCell::ZERO, |speed, b| speed.zip(b.at(q), f64::hypot))
            };
            let count = data.convection.iter().map(|b| b.len()).max().unwrap_or(0);
            let fastest = (0..count).map(speed).fold(PerCell::ZERO, PerCell::max);
            fastest * cell.diameter() / (2.0 * data.extremes().diffusion.least)
        });
        let number = numbers.max_norm();
        let slot = numbers
            .by_slot()
            .iter()
            .position(|&own| own == number && number > 1.0)?;
        let place = self.show(self.space.place(slot, VERTICES[0]));
        Some(format!(
            "the cell Péclet number |b|h/(2a) is {number:.1} near {place}. Above 1 the solution may oscillate, since there is no upwinding: refine the mesh there"
        ))
    }

    /// A warning if a step is longer than the time in which a negative reaction makes u grow.
    pub fn fast_growth(&self, coefficients: &Coefficients, longest_step: f64) -> Option<String> {
        let rate = coefficients.least_rate;
        (-rate * longest_step >= 1.0).then(|| {
            format!(
                "the reaction over the capacity falls to {rate:.3e}, and a step of {longest_step:.3e} is too long to follow such growth: take more steps"
            )
        })
    }
}
