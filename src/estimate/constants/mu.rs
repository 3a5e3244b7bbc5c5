//! μ_(j,i), which weighs a part v P_i of the time defect. It is from the paper's lemma.

use super::green::Phi1;

/// A part v P_i of the defect ψ + ∂t u_h on one step, for i ≥ 1. Its mean in time is zero.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::estimate) struct Defect {
    /// ∫ ‖v P_i‖ = ‖v‖ τ_j ‖P_i‖₁/2
    pub integral: f64,
    /// ‖v‖/τ_j ∫ (t_j − t)(t − t_(j−1)) dt = ‖v‖ τ_j²/6
    pub moment: f64,
}

impl Defect {
    /// From ‖v‖, τ_j, and the mean ‖P_i‖₁/2 of |P_i|.
    pub fn new(norm: f64, tau: f64, legendre_mean: f64) -> Self {
        Self {
            integral: tau * legendre_mean * norm,
            moment: norm * tau * tau / 6.0,
        }
    }
}

/// μ_(j,i) ‖v‖/κ0. Its second branch integrates by parts, which gains an order of τ for the
/// derivative of the Green's function. docs/method.md corrects the paper's factor of κ1′.
pub(in crate::estimate) fn mu(defect: Defect, mean_inverse_age: f64, phi1: Option<&Phi1>) -> f64 {
    let by_parts =
        |phi1: &Phi1| (phi1.kappa1.value() * mean_inverse_age + phi1.kappa1_prime) * defect.moment;
    defect.integral.min(phi1.map_or(f64::INFINITY, by_parts))
}

/// (6/τ³) ∫ (t_j − s)(s − t_(j−1))/(t − s) ds over a step that ended `age` before t. It is a mean of
/// 1/(t − s), and the integral of the remark after the lemma, whose sign docs/method.md corrects.
pub(in crate::estimate) fn mean_inverse_age(tau: f64, age: f64) -> f64 {
    let x = tau / age;
    let integral = if age == 0.0 {
        0.5
    } else if x < 0.02 {
        // The closed form cancels here.
        (1..=8)
            .map(|n| -(-x).powi(n) / f64::from((n + 1) * (n + 2)))
            .sum()
    } else {
        0.5 + (1.0 - (1.0 + 1.0 / x) * x.ln_1p()) / x
    };
    6.0 * integral / tau
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_integral_of_mu_agrees_with_quadrature() {
        for age in [0.0, 1e-3, 0.5, 49.0, 51.0, 1e9] {
            let points = (0..100_000).map(|i| (f64::from(i) + 0.5) / 1e5);
            let mean: f64 = points.map(|s| 6.0 * s * (1.0 - s) / (age + s) / 1e5).sum();
            assert!(
                (mean_inverse_age(1.0, age) / mean - 1.0).abs() < 1e-6,
                "{age}"
            );
        }
    }
}
