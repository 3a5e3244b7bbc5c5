//! Refuses a run that would not fit in memory, before it allocates anything.

mod free;
mod need;
mod profile;
#[cfg(test)]
mod tests;

pub(crate) use need::RunSize;

use super::model::{MemoryBudget, Model, Plan};
use crate::error::{Error, Result};

/// Below this need the system is not asked what is free. Asking takes a fraction of a millisecond,
/// which would show in a sweep of tiny runs.
const ALWAYS_FREE: f64 = 16e6;

/// Refuses the next pass of a job if it would not fit beside the solution of an earlier one.
pub(crate) fn check_memory(model: &Model, plan: &Plan) -> Result<()> {
    check_memory_of(model, &[RunSize::new(model, plan)])
}

/// The same for runs that go side by side, such as a run and its companion, or that are not yet refined.
pub(crate) fn check_memory_of(model: &Model, runs: &[RunSize]) -> Result<()> {
    // Passes grow, so an earlier solution is no larger than the one to come.
    let held = runs.first().map_or(0.0, RunSize::solution_bytes);
    model.memory.check(&model.name, runs, held)
}

impl MemoryBudget {
    /// Refuses `runs` that would not fit at once beside `held` bytes. `place` made them so large.
    pub(super) fn check(&self, place: &str, runs: &[RunSize], held: f64) -> Result<()> {
        let needed = need::peak_bytes(runs) + held;
        // What is free is read once. Later it would lack what the allocator has kept of earlier
        // passes, which the next pass can use again.
        let available = match self.limit {
            None if needed > ALWAYS_FREE => *self.free.get_or_init(free::free_bytes),
            limit => limit,
        };
        match available {
            Some(available) if needed > available as f64 => {
                let remedy = self.remedy(runs, available as f64 - held * available as f64 / needed);
                Err(Error::memory(place, needed as u64, available, remedy))
            }
            _ => Ok(()),
        }
    }

    /// Says how many cells would fit in `room` bytes, and what else saves memory.
    fn remedy(&self, runs: &[RunSize], room: f64) -> String {
        let fits = |share: &f64| {
            let coarser: Vec<RunSize> = runs
                .iter()
                .map(|run| run.with_share_of_cells(*share))
                .collect();
            need::peak_bytes(&coarser) <= room
        };
        let mut remedies = Vec::new();
        let cells = runs.iter().map(|run| run.cells).fold(0.0, f64::max);
        let shares = std::iter::successors(Some(0.95), |share| Some(0.95 * share));
        if let Some(share) = shares.take_while(|share| share * cells >= 1.0).find(fits) {
            remedies.push(format!(
                "use a coarser mesh or refine less (about {:.0} of these {cells:.0} cells would fit)",
                two_digits(share * cells)
            ));
            if runs.iter().any(|run| run.degree > 1) {
                remedies.push("lower the degree".to_string());
            }
            if runs.iter().any(|run| run.order() > 2) {
                remedies.push("lower the order in time".to_string());
            }
        }
        remedies.push(match self.limit {
            Some(_) => format!("raise the limit ({})", self.place),
            None => {
                "free some memory. A larger --max-memory lets the run start regardless".to_string()
            }
        });
        remedies.join(", or ")
    }
}

/// `count` rounded down to two significant digits.
fn two_digits(count: f64) -> f64 {
    let unit = 10f64.powf((count.log10().floor() - 1.0).max(0.0));
    (count / unit).floor() * unit
}
