//! The excess of one material's laws over their stand-ins m̄, ā and f̄, and its derivatives in u.
//!
//! The stand-in of a reaction that varies is 0.

use std::borrow::Cow;

use super::enthalpy::Enthalpy;
use super::law::{Law, Site, check_positive};
use crate::error::Result;
use crate::fem::{CellValues, Coefficient, PerCell, Samples, TensorCoefficient};
use crate::formula::Interval;
use crate::mesh::AXES;
use crate::problem::{Field, Material};

pub(super) struct CellLaws {
    pub capacity: Option<Capacity>,
    pub diffusion: Option<Diffusion>,
    pub sink: Option<Sink>,
}

impl CellLaws {
    /// For the material as it was `given`, which lies in the box `region`.
    pub fn new(
        given: &Material,
        stand_in: &Material,
        typical: f64,
        region: [Interval; AXES],
    ) -> Self {
        let entries = given.diffusion.entries();
        let sink = Sink {
            reaction: given.reaction.varies().then(|| Law::new(&given.reaction)),
            source: (given.source.uses_u()).then(|| Law::excess(&given.source, typical)),
        };
        Self {
            capacity: given.capacity.varies().then(|| Capacity {
                enthalpy: Enthalpy::new(&given.capacity, region),
                stand_in: stand_in.capacity.clone(),
                constant: stand_in.capacity.constant().map(Coefficient::constant),
                typical,
            }),
            diffusion: (entries.iter().any(Field::varies))
                .then(|| Diffusion(entries.iter().map(Law::new).collect())),
            sink: (sink.reaction.is_some() || sink.source.is_some()).then_some(sink),
        }
    }
}

pub(super) struct Capacity {
    enthalpy: Enthalpy,
    stand_in: Field,
    /// The same, if it is one number.
    constant: Option<Coefficient>,
    typical: f64,
}

impl Capacity {
    pub fn uses_t(&self) -> bool {
        self.enthalpy.capacity.uses_t()
    }

    fn stand_in(&self, cell: &CellValues, site: Site) -> Result<Cow<'_, Coefficient>> {
        let sampled = || Coefficient::sample(cell, &self.stand_in, site.points).map(Cow::Owned);
        self.constant
            .as_ref()
            .map_or_else(sampled, |own| Ok(Cow::Borrowed(own)))
    }

    /// m − m̄
    pub fn excess<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        let field = &self.enthalpy.capacity;
        let m = cell.sample_with_u(field, site.points, site.t, site.u)?;
        check_positive(field, m.numbers(), site.t, site.u.numbers())?;
        self.stand_in(cell, site)?.subtract_from(m);
        Ok(m)
    }

    /// ∫ (m − m̄) du, `from` other values to those of the `site`.
    pub fn gain<'a>(
        &self,
        cell: &CellValues<'a>,
        site: Site,
        from: &Samples,
    ) -> Result<&'a mut Samples> {
        let ends = [from.numbers(), site.u.numbers()];
        let gain = cell.pointwise(
            site.points,
            self.enthalpy.capacity.uses_space(),
            |at, out| self.enthalpy.gains(at, site.t, ends, out),
        )?;
        let change = cell.combine(from.len(), [(1.0, site.u), (-1.0, from)]);
        self.stand_in(cell, site)?.add_times(-1.0, change, gain);
        Ok(gain)
    }

    /// The enthalpy less m̄ u. If m has no integral from 0, it counts as m̄ up to the typical u.
    pub fn heat<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        let from = cell.zeros(site.u.len());
        if !self.enthalpy.reaches_zero(self.typical) {
            (0..from.len()).for_each(|q| from[q] = PerCell::all(self.typical));
        }
        self.gain(cell, site, from)
    }
}

/// The entries of a.
pub(super) struct Diffusion(Vec<Law>);

impl Diffusion {
    pub fn has_slope(&self) -> bool {
        self.0.iter().any(Law::has_slope)
    }

    pub fn may_jump(&self) -> bool {
        let mut formulas = self.0.iter().filter_map(|law| law.field.formula());
        formulas.any(|formula| formula.uses_u() && formula.has_jumps())
    }

    /// a − ā
    pub fn excess(
        &self,
        cell: &CellValues,
        site: Site,
        stand_in: &TensorCoefficient,
    ) -> Result<TensorCoefficient> {
        if self.0.len() > 1 {
            self.least(cell, site)?;
        }
        TensorCoefficient::new(
            stand_in.entries().iter().enumerate(),
            |(entry, stand_in)| Ok((&*self.excess_of_entry(cell, site, entry, stand_in)?).into()),
        )
    }

    pub fn excess_of_entry<'a>(
        &self,
        cell: &CellValues<'a>,
        site: Site,
        entry: usize,
        stand_in: &Coefficient,
    ) -> Result<&'a mut Samples> {
        let a = self.0[entry].values_on(cell, site)?;
        if let [scalar] = &self.0[..] {
            check_positive(&scalar.field, a.numbers(), site.t, site.u.numbers())?;
        }
        stand_in.subtract_from(a);
        Ok(a)
    }

    /// The smallest eigenvalue of a, which must be positive.
    pub fn least<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        let a = TensorCoefficient::new(&self.0, |law| Ok((&*law.values_on(cell, site)?).into()))?;
        let least = cell.zeros(site.u.len());
        (0..least.len()).for_each(|q| least[q] = a.smallest_eigenvalue(q));
        let law = self
            .0
            .iter()
            .find(|law| law.field.varies())
            .unwrap_or(&self.0[0]);
        check_positive(&law.field, least.numbers(), site.t, site.u.numbers())?;
        Ok(least)
    }

    /// ∂a/∂u
    pub fn slope(&self, cell: &CellValues, site: Site) -> Result<TensorCoefficient> {
        TensorCoefficient::new(&self.0, |law| Ok((&*law.slopes_on(cell, site)?).into()))
    }
}

/// s = c u − (f − f̄)
pub(super) struct Sink {
    reaction: Option<Law>,
    source: Option<Law>,
}

impl Sink {
    pub fn values<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        let sink = cell.zeros(site.u.len());
        if let Some(reaction) = &self.reaction {
            sink.assign(reaction.values_on(cell, site)?);
            sink.multiply(site.u);
        }
        if let Some(source) = &self.source {
            sink.add_scaled(-1.0, source.values_on(cell, site)?);
        }
        Ok(sink)
    }

    /// ∂s/∂u = c + u ∂c/∂u − ∂f/∂u
    pub fn slope<'a>(&self, cell: &CellValues<'a>, site: Site) -> Result<&'a mut Samples> {
        let slope = cell.zeros(site.u.len());
        if let Some(reaction) = &self.reaction {
            slope.assign(reaction.slopes_on(cell, site)?);
            slope.multiply(site.u);
            slope.add_scaled(1.0, reaction.values_on(cell, site)?);
        }
        if let Some(source) = &self.source {
            slope.add_scaled(-1.0, source.slopes_on(cell, site)?);
        }
        Ok(slope)
    }
}
