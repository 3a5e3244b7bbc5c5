//! Euler substeps that read their factor from memory only once.
//!
//! A solve goes up the elimination tree and down again. As soon as it has come down a subtree, v is
//! known there, and the next substep can go up that subtree while its entries are still in the cache.

use std::any::Any;
use std::sync::Arc;

use rayon::prelude::*;

use super::couplings::Couplings;
use super::factor::DirectFactor;
use super::parts::SUBTREE_ENTRIES;
use super::symbolic::Structure;
use super::triangular::{self, Lookahead};
use crate::error::Result;
use crate::linear::functional::Functional;
use crate::linear::solver::{EulerIterate, Substep};
use crate::linear::vector::CHUNK;

/// How many entries ahead of the way down they are requested. At half the pace, a whole subtree
/// must pass before the reading catches up.
const LEAD: usize = SUBTREE_ENTRIES / 2 + 512;

/// v, between two substeps or halfway through one. Its vectors are in the order of elimination.
pub(super) struct FusedIterate {
    k: Arc<Couplings>,
    v: Vec<f64>,
    /// What the last finished substep added to v.
    increment: Vec<f64>,
    /// The next increment, before its backward substitution.
    halfway: Vec<f64>,
    is_begun: bool,
}

fn factor_of(substep: Substep<'_>) -> &DirectFactor {
    (substep.factor as &dyn Any)
        .downcast_ref()
        .expect("an iterate gets the factors of the solver that made it")
}

impl EulerIterate for FusedIterate {
    fn step(&mut self, substep: Substep, next: Option<Substep>) -> Result<()> {
        if !self.is_begun {
            self.sweep(None, Some(substep));
        }
        std::mem::swap(&mut self.increment, &mut self.halfway);
        self.sweep(Some(factor_of(substep)), next);
        self.is_begun = next.is_some();
        Ok(())
    }

    fn values(&self) -> &[f64] {
        &self.v
    }

    fn increment(&self) -> &[f64] {
        &self.increment
    }

    fn reordered(&self, vector: Vec<f64>) -> Vec<f64> {
        let rank = self.k.structure.rank.par_iter().with_min_len(8 * CHUNK);
        rank.map(|&place| vector[place as usize]).collect()
    }

    fn adopted(&self, functional: &Functional) -> Functional {
        functional.moved(&self.k.structure.rank)
    }
}

impl FusedIterate {
    pub fn new(k: &Arc<Couplings>, v: &[f64]) -> Self {
        Self {
            k: k.clone(),
            v: k.structure.permuted(v),
            increment: vec![0.0; v.len()],
            halfway: vec![0.0; v.len()],
            is_begun: false,
        }
    }

    /// Finishes one substep on the way down the tree, and begins another on the way up.
    fn sweep(&mut self, finish: Option<&DirectFactor>, begin: Option<Substep>) {
        let k = self.k.clone();
        let structure = &*k.structure;
        let parts = &structure.parts;
        let upper = finish.and_then(|factor| {
            (factor.triangles).upper_or_solve(&mut self.increment[..structure.free])
        });
        let lower = begin.and_then(|substep| factor_of(substep).triangles.lower());
        let mut on_fixed = Vec::new();
        let mut entered = Vec::new();
        for (index, part) in parts.iter().enumerate().rev() {
            // A subtree is read twice in a row, and each reading fetches half of what comes next.
            let paced = part.first == index && upper.is_some() && lower.is_some();
            let ahead = |skipped: usize| {
                let start = part.entries.end as isize - (LEAD + skipped) as isize;
                Lookahead::down(upper.unwrap_or_default(), start, paced)
            };
            if let Some(upper) = upper {
                triangular::backward(structure, part, upper, ahead(0), &mut self.increment);
            }
            if finish.is_some() {
                let increment = &self.increment[part.columns.clone()];
                for (v, increment) in self.v[part.columns.clone()].iter_mut().zip(increment) {
                    *v += increment;
                }
            }
            let Some(substep) = begin else { continue };
            if index + 1 == parts.len() {
                on_fixed = self.set_right_side(structure, substep);
            }
            k.subtract(index, &self.v, &mut self.halfway);
            entered.push(part);
            while let Some(done) = entered.pop_if(|done| done.first == index) {
                let Some(lower) = lower else { continue };
                let ahead = if paced && std::ptr::eq(done, part) {
                    ahead(part.entries.len() / 2)
                } else {
                    Lookahead::up(lower, done)
                };
                triangular::forward(structure, done, lower, ahead, &mut self.halfway);
            }
        }
        if begin.is_some() {
            self.halfway[structure.free..].copy_from_slice(&on_fixed);
        }
    }

    /// Starts `halfway` as b less the effect of the fixed unknowns' increments, and returns those.
    fn set_right_side(&mut self, structure: &Structure, substep: Substep) -> Vec<f64> {
        let mut on_fixed = vec![0.0; self.v.len() - structure.free];
        for &(unknown, value) in substep.values {
            let place = structure.rank[unknown as usize] as usize;
            on_fixed[place - structure.free] = value - self.v[place];
        }
        structure.place_sum(substep.loads, &mut self.halfway);
        factor_of(substep).subtract_fixed(&on_fixed, &mut self.halfway);
        on_fixed
    }
}
