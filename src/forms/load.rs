//! The data f, q and u_D at one time.

use std::sync::Arc;

use super::boundary::Boundary;
use super::linear;
use super::missed::Missed;
use crate::error::Result;
use crate::fem::{Modal, Piecewise, Pool, Space, Stored};

/// The bytes of a projected source beyond which those of several steps are not held at once.
const LARGE: usize = 40 << 20;

/// The right side of the discrete equations at one time.
#[derive(Debug, Default)]
pub(crate) struct Load {
    pub t: f64,
    /// (f, χ)_h + ⟨q, χ⟩, as the scheme integrates them.
    pub vector: Vec<f64>,
    /// u_D at the fixed nodes.
    pub values: Vec<f64>,
    /// q at the points of the walls.
    pub fluxes: Vec<f64>,
    /// For the estimator: Π f.
    pub source: Option<Stored<Modal>>,
    /// For the estimator, where `vector` is lumped: the same with accurate integrals.
    pub accurate: Vec<f64>,
    /// The cells on which f was integrated adaptively, and the facets on which q was.
    pub missed_source: Vec<Missed>,
    pub missed_fluxes: Vec<Missed>,
}

/// Makes the loads of a run.
pub(crate) struct Loads {
    space: Arc<Space>,
    boundary: Arc<Boundary>,
    source: Piecewise,
    is_lumped: bool,
    /// Room for Π f, if there is an estimator.
    projections: Option<Pool>,
}

impl Loads {
    pub(super) fn new(
        space: &Arc<Space>,
        boundary: &Arc<Boundary>,
        source: Piecewise,
        is_lumped: bool,
        for_estimator: bool,
    ) -> Self {
        Self {
            space: space.clone(),
            boundary: boundary.clone(),
            source,
            is_lumped,
            projections: for_estimator.then(|| Pool::new(space, space.element.data_modes())),
        }
    }

    /// Whether f, q or u_D change with time.
    pub fn use_t(&self) -> bool {
        self.source.uses_t() || self.boundary.dirichlet.uses_t() || self.boundary.walls.uses_t()
    }

    /// Whether they take too much memory to hold those of several steps at once.
    pub fn are_large(&self) -> bool {
        self.projections
            .as_ref()
            .is_some_and(|pool| pool.bytes() > LARGE)
    }

    /// The loads at several times, in one pass over the mesh.
    pub fn at(&self, times: &[f64]) -> Result<Vec<Load>> {
        let (space, Boundary { dirichlet, walls }) = (&*self.space, &*self.boundary);
        let on_boundary = |&t: &f64| {
            Ok(Load {
                t,
                values: dirichlet.values(t)?,
                fluxes: walls.fluxes(t)?,
                ..Load::default()
            })
        };
        let mut loads = times.iter().map(on_boundary).collect::<Result<Vec<_>>>()?;
        if self.projections.is_some() || !self.is_lumped {
            let mut projections: Vec<_> = (self.projections.iter())
                .flat_map(|pool| times.iter().map(|_| pool.take()))
                .collect();
            let vectors = linear::accurate(space, &self.source, times, &mut projections)?;
            let mut projections = projections.into_iter();
            for (load, vector) in loads.iter_mut().zip(vectors) {
                (load.vector, load.source) = (vector, projections.next());
            }
        }
        if self.is_lumped {
            for (load, lumped) in loads
                .iter_mut()
                .zip(linear::lumped(space, &self.source, times)?)
            {
                load.accurate = std::mem::replace(&mut load.vector, lumped);
            }
        }
        for load in &mut loads {
            for vector in [&mut load.vector, &mut load.accurate] {
                if !vector.is_empty() {
                    walls.add_load(space, &load.fluxes, vector);
                }
            }
        }
        Ok(loads)
    }
}
