//! Whether the data of a run are enclosed or sampled.

use std::sync::Arc;

use super::enclose::Enclosures;
use super::walls::WallRemainders;
use crate::estimate::rigour::{Reason, Rigour};

/// Enclosures are not improved below this fraction of the terms beside them.
pub(in crate::estimate) const NEGLIGIBLE: f64 = 0.03;

#[derive(Clone)]
pub(in crate::estimate) enum Proof {
    /// The hypotheses hold, and the data can be enclosed.
    With {
        cells: Arc<Enclosures>,
        walls: Arc<WallRemainders>,
    },
    Without(Reason),
}

impl Proof {
    pub fn enclosures(&self) -> Result<&Enclosures, Reason> {
        match self {
            Self::With { cells, .. } => Ok(cells),
            Self::Without(reason) => Err(reason.clone()),
        }
    }

    pub fn walls(&self) -> Option<&Arc<WallRemainders>> {
        match self {
            Self::With { walls, .. } => Some(walls),
            Self::Without(_) => None,
        }
    }

    pub fn rigour(&self) -> Rigour {
        self.enclosures()
            .map_or_else(Rigour::Estimated, |_| Rigour::Proven)
    }
}
