//! m, a, b and c at the points of the accurate rule, checked.

use std::sync::Arc;

use super::adaptive::Findings;
use super::batch::PerCell;
use super::blockwise::Blockwise;
use super::coefficient::{Coefficient, Span, TensorCoefficient};
use super::corrections::{Correction, Which, corrections};
use super::reference::VERTICES;
use super::space::Space;
use super::tensor::positions;
use super::values::CellValues;
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::problem::{Field, Material};

/// The coefficients on a block of cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellCoefficients {
    /// m
    pub capacity: Coefficient,
    /// a
    pub diffusion: TensorCoefficient,
    /// b, by axis. Empty where it is zero.
    pub convection: Vec<Coefficient>,
    /// c
    pub reaction: Coefficient,
}

/// The least and the greatest values of the coefficients on each cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extremes {
    /// Of the smallest eigenvalue of a.
    pub diffusion: Span,
    pub capacity: Span,
    /// The least m as the user gave it, without the factors of a curved cell or a symmetry.
    pub given_capacity: PerCell,
    /// Of c/m.
    pub rate: Span,
    /// The greatest |b|.
    pub speed: PerCell,
}

/// The coefficients on the whole mesh.
pub(crate) struct Coefficients {
    /// Those of the problem on the straight twin.
    blocks: Blockwise<CellCoefficients>,
    /// As the user gave them. Empty if they are the same.
    given: Blockwise<CellCoefficients>,
    /// The smallest sample of c/m.
    pub least_rate: f64,
    /// Where the samples are not the plain ones.
    pub corrections: Vec<Correction>,
}

impl Coefficients {
    /// Refuses a capacity or a diffusion that is not positive.
    pub fn new(space: &Arc<Space>, materials: &[Material], is_lumped: bool) -> Result<Self> {
        let corrections = corrections(space, materials, is_lumped);
        // The blocks of a material share its constants, which then stay in the cache.
        let constants: Vec<_> = materials.iter().map(Constants::of).collect();
        let blocks = space.try_map(|cell| {
            let (material, points) = (&materials[cell.material()], &space.element.rule.points);
            check_at_vertices(cell, material)?;
            let plain = CellCoefficients::sample_sharing(
                cell,
                material,
                points,
                &constants[cell.material()],
            )?;
            Ok(plain.corrected(cell, &corrections))
        })?;
        let least_rate = space.map(|cell| blocks.on(cell).rate().least).least();
        let (blocks, given) = match space.mesh.is_curved() || space.symmetry.is_some() {
            true => (space.map(|cell| blocks.on(cell).pulled_back(cell)), blocks),
            false => (blocks, Blockwise::default()),
        };
        Ok(Self {
            blocks,
            given,
            least_rate,
            corrections,
        })
    }

    /// The samples of the user's coefficients, without the factors of a curved cell or a symmetry.
    pub fn given(&self, cell: &CellValues) -> &CellCoefficients {
        match self.given.is_empty() {
            true => self.blocks.on(cell),
            false => self.given.on(cell),
        }
    }

    #[inline]
    pub fn on(&self, cell: &CellValues) -> &CellCoefficients {
        let next = self.blocks.ahead(cell);
        next.capacity.prefetch();
        next.diffusion.entries()[0].prefetch();
        next.reaction.prefetch();
        self.blocks.on(cell)
    }

    /// What another diffusion `a`, at the points of the rule, becomes on the straight twin.
    pub fn pulled_back(&self, cell: &CellValues, a: TensorCoefficient) -> TensorCoefficient {
        if cell.distortion().is_none() {
            return a;
        }
        let (TensorCoefficient::Scalar(new), [old]) = (&a, self.given(cell).diffusion.entries())
        else {
            let zero = Coefficient::constant(0.0);
            let alone = CellCoefficients {
                capacity: zero.clone(),
                diffusion: a,
                convection: Vec::new(),
                reaction: zero,
            };
            return alone.pulled_back(cell).diffusion;
        };
        // A scalar gains the same factors as the run's own, which saves the Jacobians.
        let scaled = |entry: &Coefficient| {
            Coefficient::from_fn(entry.len(), |q| *entry.at(q) * (*new.at(q) / *old.at(q)))
        };
        match &self.blocks.on(cell).diffusion {
            TensorCoefficient::Scalar(twin) => TensorCoefficient::Scalar(scaled(twin)),
            twin => TensorCoefficient::Symmetric(twin.entries().iter().map(scaled).collect()),
        }
    }

    /// Those of the block that holds this slot.
    pub fn at(&self, slot: usize) -> &CellCoefficients {
        self.blocks.at(slot)
    }

    /// What the plain samples of a coefficient miss in the material of these cells, if anything.
    pub fn findings(&self, cell: &CellValues, which: Which) -> Option<&Findings> {
        let is_own = |correction: &&Correction| {
            correction.which == which && correction.material == cell.material()
        };
        Some(&self.corrections.iter().find(is_own)?.findings)
    }

    pub fn has_convection(&self) -> bool {
        self.blocks.iter().any(|block| !block.convection.is_empty())
    }

    pub fn has_constant_diffusion(&self) -> bool {
        self.blocks
            .iter()
            .all(|block| block.diffusion.is_constant())
    }
}

/// The finite constants among a material's capacity, diffusion and reaction.
#[derive(Default)]
struct Constants(Vec<(f64, Coefficient)>);

impl Constants {
    fn of(material: &Material) -> Self {
        let fields = [&material.capacity, &material.reaction].into_iter();
        let values = fields
            .chain(material.diffusion.entries())
            .filter_map(Field::constant);
        let finite = values.filter(|value| value.is_finite());
        Self(
            finite
                .map(|value| (value, Coefficient::constant(value)))
                .collect(),
        )
    }

    fn get(&self, field: &Field) -> Option<Coefficient> {
        let (_, shared) = (self.0.iter()).find(|(value, _)| field.constant() == Some(*value))?;
        Some(shared.clone())
    }
}

impl CellCoefficients {
    /// Samples at `points`, and refuses a capacity or a diffusion that is not positive there.
    pub fn sample(cell: &CellValues, material: &Material, points: &[Point]) -> Result<Self> {
        Self::sample_sharing(cell, material, points, &Constants::default())
    }

    fn sample_sharing(
        cell: &CellValues,
        material: &Material,
        points: &[Point],
        constants: &Constants,
    ) -> Result<Self> {
        let sample = |field: &Field| {
            (constants.get(field)).map_or_else(|| Coefficient::sample(cell, field, points), Ok)
        };
        let sampled = Self {
            capacity: sample(&material.capacity)?,
            diffusion: TensorCoefficient::new(material.diffusion.entries(), sample)?,
            convection: (material.convection.iter().flatten())
                .take(cell.shape().dimension())
                .map(sample)
                .collect::<Result<_>>()?,
            reaction: sample(&material.reaction)?,
        };
        let count = sampled.capacity.len().max(sampled.diffusion.len());
        for (q, &point) in points.iter().enumerate().take(count) {
            let (m, a) = (
                sampled.capacity.at(q),
                sampled.diffusion.smallest_eigenvalue(q),
            );
            check_positive(cell, material, &material.capacity, m, point)?;
            check_positive(cell, material, &material.diffusion.entries()[0], &a, point)?;
        }
        Ok(sampled)
    }

    /// Those of the same problem on the straight twin (curved-cells.md, step 13).
    fn pulled_back(&self, cell: &CellValues) -> Self {
        let Some(distortion) = cell.distortion() else {
            return self.clone();
        };
        let (density, metrics) = (
            distortion.density(),
            distortion.jacobians(&cell.element().rule.points),
        );
        let solved = |q: usize, i: usize, v: &dyn Fn(usize) -> PerCell| match &metrics {
            Some(metrics) => metrics[q].solved(i, v),
            None => v(i),
        };
        let weighted = |value: &dyn Fn(usize) -> PerCell| {
            Coefficient::from_fn(density.len(), |q| density[q] * value(q))
        };
        let scalar = |v| cell.pulled_back(v);
        let (a, b, d) = (&self.diffusion, &self.convection, cell.shape().dimension());
        let entry = |&[i, j]: &[usize; 2]| {
            weighted(&|q| solved(q, i, &|k| solved(q, j, &|n| *a.entry(q, k, n))))
        };
        Self {
            capacity: scalar(&self.capacity),
            diffusion: match a {
                TensorCoefficient::Scalar(a) if metrics.is_none() => {
                    TensorCoefficient::Scalar(scalar(a))
                }
                _ => TensorCoefficient::Symmetric(
                    positions(d * (d + 1) / 2).iter().map(entry).collect(),
                ),
            },
            convection: (0..b.len())
                .map(|i| weighted(&|q| solved(q, i, &|k| *b[k].at(q))))
                .collect(),
            reaction: scalar(&self.reaction),
        }
    }

    pub fn get(&self, which: Which) -> &Coefficient {
        match which {
            Which::Capacity => &self.capacity,
            Which::Diffusion(entry) => &self.diffusion.entries()[entry],
            Which::Convection(axis) => &self.convection[axis],
            Which::Reaction => &self.reaction,
        }
    }

    fn get_mut(&mut self, which: Which) -> &mut Coefficient {
        match (which, &mut self.diffusion) {
            (Which::Capacity, _) => &mut self.capacity,
            (Which::Diffusion(_), TensorCoefficient::Scalar(a)) => a,
            (Which::Diffusion(entry), TensorCoefficient::Symmetric(entries)) => &mut entries[entry],
            (Which::Convection(axis), _) => &mut self.convection[axis],
            (Which::Reaction, _) => &mut self.reaction,
        }
    }

    /// With the samples of the `corrections`, unless m or a would not be positive.
    fn corrected(self, cell: &CellValues, corrections: &[Correction]) -> Self {
        let mut new = None;
        for correction in corrections {
            for found in correction.findings.among(cell.slots()) {
                let samples = found
                    .samples
                    .iter()
                    .map(|sample| sample.max(found.seen.lo).min(found.seen.hi));
                let coefficient = new
                    .get_or_insert_with(|| self.clone())
                    .get_mut(correction.which);
                coefficient.replace(cell.space.lanes_of(found.place), samples);
            }
        }
        let is_positive = |new: &Self| {
            let extremes = new.extremes();
            extremes
                .capacity
                .least
                .min(extremes.diffusion.least)
                .least()
                > 0.0
        };
        new.filter(is_positive).unwrap_or(self)
    }

    fn rate(&self) -> Span {
        let (m, c) = (&self.capacity, &self.reaction);
        Span::of(m.len().max(c.len()), |q| *c.at(q) / *m.at(q))
    }

    fn speed(&self) -> PerCell {
        let b = &self.convection;
        let length = |q| (b.iter()).fold(PerCell::ZERO, |sum, b| sum.zip(b.at(q), f64::hypot));
        let count = b.iter().map(Coefficient::len).fold(0, usize::max);
        (0..count).map(length).fold(PerCell::ZERO, PerCell::max)
    }

    /// The extremes among the samples.
    pub fn extremes(&self) -> Extremes {
        let capacity = self.capacity.span();
        Extremes {
            diffusion: Span::of(self.diffusion.len(), |q| {
                self.diffusion.smallest_eigenvalue(q)
            }),
            capacity,
            given_capacity: capacity.least,
            rate: self.rate(),
            speed: self.speed(),
        }
    }
}

impl CellValues<'_> {
    /// What a coefficient such as m or c becomes on the straight twin.
    pub fn pulled_back(&self, v: &Coefficient) -> Coefficient {
        match self.distortion().map(|own| own.density()) {
            Some(density) if !v.is_zero() => {
                Coefficient::from_fn(density.len(), |q| density[q] * *v.at(q))
            }
            _ => v.clone(),
        }
    }
}

/// The rule has only inner points, so a diffusion that vanishes on a wall would pass unnoticed.
fn check_at_vertices(cell: &CellValues, material: &Material) -> Result<()> {
    let vertices = &VERTICES[cell.facets()];
    let scalar = Some(material.diffusion.entries()).filter(|entries| entries.len() == 1);
    let fields = scalar.into_iter().flatten().chain([&material.capacity]);
    for field in fields.filter(|field| field.constant().is_none()) {
        // A formula that fails only at a vertex, such as sin(x)/x, does no harm.
        if let Ok(values) = cell.sample(field, vertices, &[0.0]) {
            for (values, &vertex) in values.iter().zip(vertices) {
                check_positive(cell, material, field, values, vertex)?;
            }
        }
    }
    Ok(())
}

fn check_positive(
    cell: &CellValues,
    material: &Material,
    field: &Field,
    values: &PerCell,
    point: Point,
) -> Result<()> {
    let Some(slot) = cell.slots().find(|&slot| values.at(slot) <= 0.0) else {
        return Ok(());
    };
    let what = match material.diffusion.entries() {
        _ if std::ptr::eq(field, &material.capacity) => "the capacity",
        [_] => "the diffusion",
        _ => "the smallest eigenvalue of the diffusion",
    };
    let (value, at) = (values.at(slot), cell.space.show(cell.place(slot, point)));
    Err(Error::input(
        field.place(),
        format!("{what} is {value} at {at}, but must be positive"),
        "make it greater than zero on the whole mesh, its boundary included",
    ))
}
