//! Whether the data of a run are enclosed or sampled.

use std::sync::Arc;

use super::enclose::Enclosures;
use crate::estimate::rigour::{Reason, Rigour};

/// Enclosures are not improved below this fraction of the terms beside them.
pub(super) const NEGLIGIBLE: f64 = 0.03;

#[derive(Clone)]
pub(in crate::estimate) enum Proof {
    /// The hypotheses hold, and the data can be enclosed.
    With(Arc<Enclosures>),
    Without(Reason),
}

impl Proof {
    pub(super) fn enclosures(&self) -> Result<&Enclosures, Reason> {
        match self {
            Self::With(enclosures) => Ok(enclosures),
            Self::Without(reason) => Err(reason.clone()),
        }
    }

    pub fn rigour(&self) -> Rigour {
        self.enclosures()
            .map_or_else(Rigour::Estimated, |_| Rigour::Proven)
    }
}
