//! The warnings that the mesh does not suit a datum.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::fem::{Findings, Integrated, Space};

/// It is worth a warning if polynomials on the cells miss this fraction of the datum's variation.
/// A jump through a few of many cells stays below that, and the estimate tells its effect.
const OF_VARIATION: f64 = 0.1;
/// For a datum that brings heat, that must also be this fraction of all its heat.
const OF_HEAT: f64 = 1e-3;
/// The diffusion is worth one too if a part of a cell conducts so many times worse than the cell's mean.
const CONTRAST: f64 = 10.0;
/// A jump through fewer cells is as good as a point, which refinement can single out.
const SEAM_CELLS: usize = 8;
/// A source that is surveyed more often than this does more than switch between a few states.
const FEW_SURVEYS: usize = 24;

/// Keeps the first warning of each kind in a run. Data that depend on t may cause it at any step.
#[derive(Debug, Default)]
pub(crate) struct Coarseness {
    too_coarse: OnceLock<String>,
    seam: OnceLock<String>,
    /// How often the source was surveyed in time, and whether it was ever missed.
    surveys: AtomicUsize,
    was_missed: AtomicBool,
}

impl Coarseness {
    pub fn warning(&self) -> Option<&String> {
        self.too_coarse.get()
    }

    /// For a run that is to be guaranteed.
    pub fn seam_warning(&self) -> Option<&String> {
        self.seam.get()
    }

    /// Whether the errors of adaptive integration change from step to step.
    pub fn is_noisy(&self) -> bool {
        self.was_missed.load(Ordering::Relaxed)
            && self.surveys.load(Ordering::Relaxed) > FEW_SURVEYS
    }

    /// Counts the source's `findings` at a new time.
    pub(super) fn counted(&self, findings: Findings) -> Findings {
        self.surveys.fetch_add(1, Ordering::Relaxed);
        self.was_missed
            .fetch_or(findings.is_missed, Ordering::Relaxed);
        findings
    }

    /// For a source, a flux or the initial value.
    pub(super) fn note_heat(&self, space: &Space, findings: &Findings) {
        let worst = worst(findings, OF_HEAT * findings.total);
        self.note(space, findings, worst, "the heat that it puts in");
    }

    /// For a coefficient. However thin a layer of the diffusion is, it may hold back all heat.
    pub(super) fn note_coefficient(&self, space: &Space, findings: &Findings, is_diffusion: bool) {
        let is_barrier = |found: &&Integrated| {
            is_diffusion && found.range.lo > 0.0 && CONTRAST * found.range.lo < found.modes[0]
        };
        let worst = worst(findings, 0.0).or_else(|| findings.places.iter().find(is_barrier));
        self.note(space, findings, worst, "its mean on each cell");
    }

    /// `kept` is what adaptive integration gets right.
    fn note(&self, space: &Space, findings: &Findings, worst: Option<&Integrated>, kept: &str) {
        let name = &findings.name;
        if let Some(found) = findings
            .places
            .iter()
            .filter(|found| found.has_seam)
            .nth(SEAM_CELLS)
        {
            self.seam.get_or_init(|| format!(
                "{name} jumps inside cells near {}, so a guaranteed bound is large and falls slowly. Make the jump a mesh line, such as the border of a region. --tol does that where a coordinate is constant along it",
                space.show(found.worst)
            ));
        }
        let Some(point) = findings.unfinished.or(worst.map(|worst| worst.worst)) else {
            return;
        };
        self.too_coarse.get_or_init(|| {
            let outcome = match findings.unfinished {
                Some(_) => format!("Even adaptive integration did not resolve it, so {kept} may be wrong"),
                None => format!("It is integrated adaptively, so {kept} is right, but the solution near it is not"),
            };
            format!(
                "the mesh is too coarse for {name} near {}. {outcome}. Refine the mesh there, put any jump on a mesh line, or use --tol",
                space.show(point)
            )
        });
    }
}

/// The place where most is missed, if what is missed in all matters and exceeds `least`.
fn worst(findings: &Findings, least: f64) -> Option<&Integrated> {
    let missed: f64 = findings.places.iter().map(|found| found.integral).sum();
    let worst = (findings.places.iter()).max_by(|a, b| a.integral.total_cmp(&b.integral));
    worst.filter(|_| missed > least.max(OF_VARIATION * findings.variation))
}
