//! Δ^i u_h, the bubbles of the paper's reconstruction.

use std::sync::Arc;

use crate::error::Result;
use crate::forms::{Boundary, EllipticSolver, Load, Operators};
use crate::linear::{combine, max_norm};

/// A factor of this many bytes is avoided, at the cost of a second solve in each step.
const LARGE_FACTOR: usize = 100 << 20;
/// One correction is enough if a solve with the accurate factor is off by less than this.
const CLOSE_ENOUGH: f64 = 1e-4;

/// Solves with the scheme's K + s M.
pub(super) struct Bubbles {
    boundary: Arc<Boundary>,
    solver: Arc<EllipticSolver>,
    /// Whether the solver has the factor with accurate integrals, and needs a correction.
    is_preconditioned: bool,
}

impl Bubbles {
    pub fn new(
        boundary: &Arc<Boundary>,
        accurate: &Arc<EllipticSolver>,
        lumped: Option<&Operators>,
    ) -> Result<Self> {
        Self::with_limit(boundary, accurate, lumped, LARGE_FACTOR)
    }

    /// Reuses the accurate factor if it is close enough, and a second would take more than `bytes`.
    fn with_limit(
        boundary: &Arc<Boundary>,
        accurate: &Arc<EllipticSolver>,
        lumped: Option<&Operators>,
        bytes: usize,
    ) -> Result<Self> {
        let with = |solver, is_preconditioned| Self {
            boundary: boundary.clone(),
            solver,
            is_preconditioned,
        };
        accurate.factor()?;
        let Some(lumped) = lumped else {
            return Ok(with(accurate.clone(), false));
        };
        let shared = accurate.preconditioning(lumped)?;
        if accurate.shift == 0.0
            && lumped.stiffness.matrix.values == accurate.operators.stiffness.matrix.values
        {
            return Ok(with(Arc::new(shared), false));
        }
        if accurate.factor_bytes() > bytes
            && solve_error(&shared, &boundary.dirichlet.is_fixed)? < CLOSE_ENOUGH
        {
            return Ok(with(Arc::new(shared), true));
        }
        let own = accurate.with_operators(lumped);
        own.factor()?;
        Ok(with(Arc::new(own), false))
    }

    /// Δ^i u_h, from the paper's a_h(Δ^i u_h, χ) = (Δ^i ψ + Δ^i f̂, χ)_h with the shift and the
    /// capacity: (K + s M) Δ^i u_h = M g + Δ^i F.
    pub fn delta_u(&self, g: &[f64], delta_f: &[(f64, &Load)]) -> Result<Vec<f64>> {
        let mass_g = self.solver.operators.mass_times(g);
        let loads = delta_f
            .iter()
            .map(|&(weight, load)| (weight, &load.vector[..]));
        let values = delta_f
            .iter()
            .map(|&(weight, load)| (weight, &load.values[..]));
        let mut u = self.boundary.dirichlet.extended(&combine(values));
        let load = combine(loads.chain([(1.0, &mass_g[..])]));
        if self.is_preconditioned {
            self.solver.solve_refined(&load, &mut u)?;
        } else {
            self.solver.solve(&load, &mut u)?;
        }
        Ok(u)
    }
}

/// The error of one solve whose solution is a rough function of unit size.
fn solve_error(solver: &EllipticSolver, is_fixed: &[bool]) -> Result<f64> {
    let rough = |(&fixed, i): (&bool, u32)| f64::from(!fixed) * f64::from(i).powi(2).sin();
    let rough: Vec<f64> = is_fixed.iter().zip(0..).map(rough).collect();
    let negative = solver.response(&solver.residual(&vec![0.0; rough.len()], &rough))?;
    Ok(max_norm(&combine([(1.0, &rough[..]), (1.0, &negative)])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forms::{Discretisation, shift};
    use crate::problem::Problem;

    #[test]
    fn the_accurate_factor_stands_in_only_where_it_gives_the_same_bubble() {
        for (reaction, is_close) in [("1 + x", true), ("-1 - x", true), ("1e5", false)] {
            let text = format!(
                "mesh = {{ interval = [0, 1], cells = 200 }}\n[equation]\nreaction = '{reaction}'\n[space]\ndegree = 1\n[time]\nend = 1"
            );
            let job = Problem::from_toml(&text, ".").unwrap().job().unwrap();
            let parts = Discretisation::new(&job.model, &job.plan, 0.01).unwrap();
            let shift = shift(parts.coefficients.least_rate, false, 1.0);
            let accurate = Arc::new(EllipticSolver::new(
                &parts.matrices.accurate,
                shift,
                &parts.solver,
            ));
            let g: Vec<f64> = parts
                .space
                .points
                .iter()
                .map(|point| (9.0 * point[0]).cos())
                .collect();
            let [thrifty, exact] = [0, usize::MAX].map(|bytes| {
                let lumped = parts.matrices.lumped.as_ref();
                let bubbles =
                    Bubbles::with_limit(&parts.boundary, &accurate, lumped, bytes).unwrap();
                assert_eq!(bubbles.is_preconditioned, is_close && bytes == 0);
                bubbles.delta_u(&g, &[]).unwrap()
            });
            assert!(
                max_norm(&combine([(1.0, &thrifty[..]), (-1.0, &exact)])) < 1e-8 * max_norm(&exact)
            );
        }
    }
}
