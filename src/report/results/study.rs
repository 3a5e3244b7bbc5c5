//! `convergence.csv`.

use std::path::Path;

use super::csv::{Csv, TornRow, probe_count};
use super::damage::damaged_at;
use super::steps::Accuracy;
use crate::error::Result;
use crate::output::{CONVERGENCE_MARK, Kind};

const BOUND: usize = 5;
const FIRST_PROBE: usize = BOUND + Accuracy::COLUMNS;

pub(in crate::report) struct Level {
    /// The largest cell diameter.
    pub h: f64,
    pub unknowns: usize,
    pub steps: usize,
    pub accuracy: Accuracy,
    pub probes: Vec<f64>,
}

/// At least one level, from coarse to fine.
pub(in crate::report) struct Study {
    pub levels: Vec<Level>,
}

impl Study {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(Kind::Convergence.name());
        let mut csv = Csv::open(&path, CONVERGENCE_MARK)?;
        let (probes, mut levels) = (probe_count(&csv.names, FIRST_PROBE), Vec::new());
        let mut has_sizes = Vec::new();
        csv.rows(TornRow::Refuse, |row| {
            let [h, unknowns, steps] = [row[1], row[3], row[4]];
            has_sizes.push(h.is_finite() && h > 0.0 && unknowns >= 1.0 && steps >= 0.0);
            levels.push(Level {
                h,
                unknowns: unknowns as usize,
                steps: steps as usize,
                accuracy: Accuracy::at_start_of(&row[BOUND..]),
                probes: row[FIRST_PROBE..][..probes].to_vec(),
            });
        })?;
        match (0..levels.len()).find(|&i| !has_sizes[i] || levels[i].accuracy.is_negative()) {
            Some(level) => Err(damaged_at(
                &path,
                level + 2,
                "a size is missing or negative",
            )),
            None => Ok(Self { levels }),
        }
    }

    pub fn finest(&self) -> &Level {
        &self.levels[self.levels.len() - 1]
    }

    /// The order at which a measure fell on the way to a level.
    pub fn order(&self, level: usize, measure: impl Fn(&Accuracy) -> f64) -> Option<f64> {
        let before = &self.levels[level.checked_sub(1)?];
        let ratio = measure(&before.accuracy) / measure(&self.levels[level].accuracy);
        Some(ratio.log2()).filter(|order| order.is_finite())
    }
}
