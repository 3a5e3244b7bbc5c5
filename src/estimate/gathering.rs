//! Gathers the attribution step by step, with the weights that each will have at the end time.

use super::attribution::{EndIndicators, Norm, add_share};
use super::constants::Green;
use super::history::Weighted;
use super::reconstruction::Piece;
use super::sudden::Sudden;
use crate::fem::Space;

impl EndIndicators {
    /// Takes in the elliptic terms of a piece. The best t* is not known yet, so each step leans to
    /// the side of it on which it counts less.
    pub(super) fn add_space(&mut self, space: &Space, piece: &Piece, weighted: &Weighted) {
        let Weighted { recent, early, .. } = *weighted;
        let is_early = recent.powi(2) / (recent.powi(2) + early.powi(2)).max(f64::MIN_POSITIVE);
        let weight = recent / piece.terms.space.value().max(f64::MIN_POSITIVE);
        self.space
            .add_scaled((1.0 - is_early) * weight, &piece.space_local);
        if is_early > 0.0 {
            add_share(&mut self.early, space, is_early * early, &piece.weak_local);
        }
    }

    /// Takes in an error that will have this `age` at the end.
    pub(super) fn add_sudden(&mut self, space: &Space, green: &Green, sudden: &Sudden, age: f64) {
        let weak = sudden.weak.as_ref().zip(green.weak_weights(age));
        let Some((weak, weights)) = weak else {
            return self.initial.raise_to(&sudden.on_cells);
        };
        let weights = weights.scaled(green.branches[0].at(age));
        self.initial_norm = Norm::Power(2.0);
        add_share(
            &mut self.initial,
            space,
            weak.dual.weighted(&weights),
            &weak.dual_local,
        );
        if !weak.remainder_local.is_empty() {
            let roots = space
                .masses(&weak.remainder_local)
                .select(|mass| mass.sqrt());
            add_share(
                &mut self.initial,
                space,
                weak.remainder.weighted(weights.value),
                &roots,
            );
        }
    }
}
