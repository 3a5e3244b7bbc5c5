//! Factors by step size, each made once and kept while a later step needs it.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use crate::error::Result;
use crate::linear::Factor;
use crate::problem::limits::MAX_IDLE_FACTORS;

pub(super) struct Factors {
    /// The last step that needs each size.
    last_use: HashMap<u64, usize>,
    kept: HashMap<u64, Arc<dyn Factor>>,
    idle_limit: usize,
    /// How many were made.
    pub count: usize,
}

impl Factors {
    /// For steps of `sizes`, each cut into 1 to `cuts` substeps.
    ///
    /// Factors that wait for a later step may take `idle_bytes`. Those of the current step come on top.
    pub fn new(sizes: &[f64], cuts: usize, bytes_each: usize, idle_bytes: usize) -> Self {
        let mut last_use = HashMap::new();
        for (i, &tau) in sizes
            .iter()
            .enumerate()
            .filter(|&(i, tau)| sizes.get(i + 1) != Some(tau))
        {
            last_use.extend((1..=cuts).map(|cut| ((tau / cut as f64).to_bits(), i + 1)));
        }
        Self {
            last_use,
            kept: HashMap::new(),
            idle_limit: (idle_bytes / bytes_each.max(1)).min(MAX_IDLE_FACTORS),
            count: 0,
        }
    }

    /// Makes sure that step `j` finds the factors of `sizes`.
    pub fn prepare(
        &mut self,
        j: usize,
        sizes: &[f64],
        factor: &(dyn Fn(f64) -> Result<Arc<dyn Factor>> + Sync),
    ) -> Result<()> {
        let missing: Vec<f64> = sizes
            .iter()
            .copied()
            .filter(|size| !self.kept.contains_key(&size.to_bits()))
            .collect();
        if missing.is_empty() {
            return Ok(());
        }
        let mut idle: Vec<u64> = self
            .kept
            .keys()
            .copied()
            .filter(|&key| !sizes.contains(&f64::from_bits(key)))
            .collect();
        idle.sort_by_key(|key| (self.last_use[key] < j, self.last_use[key], *key));
        for (rank, key) in idle.iter().enumerate() {
            if rank >= self.idle_limit || self.last_use[key] < j {
                self.kept.remove(key);
            }
        }
        let made: Result<Vec<_>> = missing
            .par_iter()
            .with_max_len(1)
            .map(|&size| Ok((size.to_bits(), factor(size)?)))
            .collect();
        self.kept.extend(made?);
        self.count += missing.len();
        Ok(())
    }

    /// The factor of a size that was prepared.
    pub fn get(&self, size: f64) -> &dyn Factor {
        &*self.kept[&size.to_bits()]
    }
}
