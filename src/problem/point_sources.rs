//! Checks the point sources, and what they mean for the bound.

use super::limits::MAX_PROBES;
use super::model::{Goal, Model, PlacedSource, Plan};
use super::probes::{padded, shown};
use super::statement::Problem;
use super::variables::{Role, axis_list};
use crate::error::Result;

impl Problem {
    pub(super) fn placed_sources(&self, warnings: &mut Vec<String>) -> Result<Vec<PlacedSource>> {
        self.within("point_source", self.point_sources.len(), 0..=MAX_PROBES)?;
        let (mut placed, dimension) = (Vec::new(), self.mesh.dimension());
        for (number, source) in (1..).zip(&self.point_sources) {
            let key = |key: &str| format!("point_source.{number}.{key}");
            if source.at.len() != dimension {
                return self.refuse(
                    &key("at"),
                    format!(
                        "{:?} does not fit a mesh of dimension {dimension}",
                        source.at
                    ),
                    format!("give the point as {}", axis_list("", dimension)),
                );
            }
            let place = self.place(&key("at"));
            placed.push(PlacedSource {
                at: self.inside_mesh(&place, "point source", padded(&source.at), warnings)?,
                power: self.checked(&key("power"), &source.power, Role::Datum)?,
            });
        }
        placed.retain(|source| !source.power.is_zero());
        Ok(placed)
    }

    /// Where u is unbounded the largest error is infinite, so no number may stand for it.
    pub(super) fn give_up_bound(
        &self,
        model: &mut Model,
        plan: &mut Plan,
        goal: &Goal,
    ) -> Result<()> {
        let dimension = self.mesh.dimension();
        // On an interval a source is a plane or a shell, unless it lies at the centre.
        let is_singular = |source: &&PlacedSource| {
            dimension > 1 || (self.space.symmetry.is_some() && source.at[0] == 0.0)
        };
        let Some(source) = model.point_sources.iter().find(is_singular) else {
            return Ok(());
        };
        let cause = format!(
            "u is unbounded at the point source at {}, so the largest error has no bound",
            shown(&source.at[..dimension])
        );
        let key = match goal {
            Goal::Solve => {
                let advice = "Away from it the solution converges, and --check gives the likely error at the probes";
                (model.warnings).push(format!("{}: {cause}. {advice}", source.power.place()));
                plan.estimator = None;
                return Ok(());
            }
            Goal::Certify(_) => "estimator.certify",
            Goal::Tolerance { .. } => "estimator.tolerance",
        };
        let remedy = "take --check for the likely error at the probes, or spread the power over a small region as a `source`";
        self.refuse(key, cause, remedy)
    }
}
