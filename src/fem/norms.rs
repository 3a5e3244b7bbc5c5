//! Norms of finite element functions, and the distribution of numbers on cells.

use rayon::prelude::*;

use super::batch::{LANES, PerCell, prefetch_rows};
use super::block::Block;
use super::blockwise::CellField;
use super::space::Space;
use crate::linear::max_norm;

/// The halvings below the largest number that a distribution tells apart.
pub(crate) const LEVELS: usize = 128;
/// The blocks that one thread sorts at a time.
const BLOCKS_PER_TASK: usize = 512;

/// The cells whose number s lies between θ and 2θ, for one power of two θ.
#[derive(Clone, Copy, Default)]
pub(crate) struct LevelSet {
    /// Σ |K|
    pub measure: f64,
    /// Σ |K| (s/θ − 1): how much of the layer from θ to 2θ they fill.
    pub filled: f64,
}

impl LevelSet {
    fn plus(self, other: &Self) -> Self {
        Self {
            measure: self.measure + other.measure,
            filled: self.filled + other.filled,
        }
    }
}

impl Space {
    /// Upper bounds of |v| on the cells.
    pub fn cell_norms(&self, v: &[f64]) -> CellField {
        self.map(|cell| self.element.tables.envelope.max_norm(cell.nodal_values(v)))
    }

    /// An upper bound of the maximum norm of `v`.
    pub fn norm(&self, v: &[f64]) -> f64 {
        match self.element.degree {
            1 => max_norm(v),
            _ => self.cell_norms(v).max_norm(),
        }
    }

    /// Both of these, with the same bits, for the cost of one.
    pub fn norms(&self, v: &[f64]) -> (f64, CellField) {
        let on_cells = self.cell_norms(v);
        match self.element.degree {
            1 => (max_norm(v), on_cells),
            _ => (on_cells.max_norm(), on_cells),
        }
    }

    /// |K| s_K
    pub fn masses(&self, s: &CellField) -> CellField {
        self.map(|cell| cell.counted(cell.measure() * *s.on(cell)))
    }

    /// The level sets of `s` ≥ 0 for θ = `top`, `top`/2, and so on, where `top` bounds s. If they are
    /// `revolved`, their measures are those in the body of revolution.
    pub fn level_sets(&self, s: &CellField, top: f64, revolved: bool) -> [LevelSet; LEVELS] {
        let scale = (1.0 / top).min(f64::MAX);
        let parts: Vec<_> = (s.0.par_chunks(BLOCKS_PER_TASK))
            .zip(self.blocks.par_chunks(BLOCKS_PER_TASK))
            .map(|(s, blocks)| tally(s, blocks, scale, revolved))
            .collect();
        sum_levels(parts.iter().map(|part| &part[..]))
    }
}

fn sum_levels<'a>(parts: impl Iterator<Item = &'a [LevelSet]> + Clone) -> [LevelSet; LEVELS] {
    std::array::from_fn(|level| {
        (parts.clone()).fold(LevelSet::default(), |sum, part| sum.plus(&part[level]))
    })
}

fn tally(s: &[PerCell], blocks: &[Block], scale: f64, revolved: bool) -> [LevelSet; LEVELS] {
    const MANTISSA: u64 = (1 << 52) - 1;
    const BIAS: u64 = 1023;
    // Four tallies, since neighbours share a level and each sum would wait for the last.
    let mut tallies = [[LevelSet::default(); LEVELS + 1]; 4];
    for (b, (s, block)) in s.iter().zip(blocks).enumerate() {
        if let Some(ahead) = blocks.get(b + 4) {
            prefetch_rows(std::slice::from_ref(&ahead.map.measure));
        }
        let measures = match block.distortion.as_ref().filter(|_| revolved) {
            Some(distortion) => &(block.map.measure * distortion.mean_weight),
            None => &block.map.measure,
        };
        for l in 0..block.count.min(LANES) {
            // The exponent of the scaled number is its level, and the mantissa is s/θ.
            let (bits, measure) = ((s.0[l] * scale).to_bits(), measures.0[l]);
            let level = &mut tallies[l % 4][(BIAS.saturating_sub(bits >> 52) as usize).min(LEVELS)];
            level.measure += measure;
            level.filled += measure * (f64::from_bits(bits & MANTISSA | BIAS << 52) - 1.0);
        }
    }
    sum_levels(tallies.iter().map(|tally| &tally[..]))
}
