//! Bounds on norms of the parabolic Green's function and of its time derivative.

use std::f64::consts::E;

use super::kernel::{Kernel, nash_constant};
use super::operator::OperatorBounds;
use crate::estimate::rigour::{Reason, Rigour, Term};
use crate::estimate::weak::Weights;
use crate::mesh::Shape;
use crate::problem::EstimatorPlan;

/// λΘ in the decay from the residence time Θ. Nearer to 1, the amplitude grows.
const DECAY_SHARE: f64 = 0.8;

/// amplitude · exp(−rate · t)
#[derive(Clone, Copy, Debug)]
pub(in crate::estimate) struct Decay {
    pub amplitude: f64,
    pub rate: f64,
}

impl Decay {
    pub fn at(self, t: f64) -> f64 {
        self.amplitude * (-self.rate * t).exp()
    }

    /// The largest value of exp(−rate · t) on a step of length `tau` from t = 0. With it, φ0 at a
    /// step's end gives the weight w_j, which stands for the paper's κ0 σ_j.
    pub fn over_step(self, tau: f64) -> f64 {
        (-self.rate * tau).exp().max(1.0)
    }
}

/// φ0, the smaller of two decays. It stands for the paper's κ0 exp(−γt).
#[derive(Clone, Debug)]
pub(in crate::estimate) struct Green {
    /// The branch for short times, and that for long times.
    pub branches: [Decay; 2],
    pub rigour: Rigour,
    /// A guaranteed bound does without it.
    pub phi1: Option<Phi1>,
    /// Only the flux estimator has a use for it.
    phi2: Option<Phi2>,
    /// With it, old terms also count by their weaker norms.
    pub kernel: Option<Kernel>,
}

/// φ1 = (κ1/t + κ1′) φ0/κ0, from the paper's assumption on the Green's function. It is never proven.
#[derive(Clone, Debug)]
pub(in crate::estimate) struct Phi1 {
    /// κ1/κ0
    pub kappa1: Term,
    /// κ1′/κ0
    pub kappa1_prime: f64,
}

/// What diffusion leaves of the elliptic error from a flux of unit energy (guarantee.md, step 6).
#[derive(Clone, Copy, Debug)]
struct Phi2 {
    is_solid: bool,
    /// 2 (m_max/m_min²) (d N m_max/(4 a_min))^(d/2)
    scale: f64,
    lambda: f64,
    /// c_min + s
    rate: f64,
}

impl Phi2 {
    /// φ2(t) exp(c_min t), which falls with t.
    fn at(self, t: f64) -> f64 {
        let x = 2.0 * self.lambda * t;
        let leaking = match self.is_solid {
            _ if x >= 1.0 => (1.0 - x).exp(),
            true => 2.0 / x.sqrt() - 1.0,
            false => 1.0 - x.ln(),
        };
        let integral = match self.is_solid {
            true => leaking * (2.0 * self.lambda).sqrt(),
            false => leaking.min((0.5 / (self.rate * t).max(0.0)).ln_1p()),
        };
        (self.scale * integral.max(f64::MIN_POSITIVE)).sqrt()
    }
}

impl Green {
    /// φ0 = exp(−c_min t) · min(1, 2.1 (m_max/m_min) exp(−λt)), for Dirichlet data and no convection
    /// (guarantee.md, step 2). In a solid the factor is 3.04.
    pub fn dirichlet(operator: &OperatorBounds) -> Self {
        let factor = match operator.shape {
            Shape::Interval | Shape::Triangle => 2.1,
            Shape::Tetrahedron => 3.04,
        };
        let late = Decay {
            amplitude: factor * operator.whole.capacity_ratio(),
            rate: operator.least_rate + operator.lambda(),
        };
        Self::new(operator, late, operator.rigour.clone())
    }

    /// φ0 = exp(−c_min t), which holds for any boundary and with convection.
    pub fn without_decay(operator: &OperatorBounds) -> Self {
        let late = Decay {
            amplitude: 1.0,
            rate: operator.least_rate,
        };
        Self::new(operator, late, operator.rigour.clone())
    }

    /// Takes exp(−λt)/(1 − λΘ) for the late branch if that is less at the time `end`, where
    /// Θ ≥ ‖ℒ⁻¹m‖ (walls-and-shocks.md, step 12).
    pub fn with_residence(mut self, theta: f64, end: f64) -> Self {
        let late = Decay {
            amplitude: 1.0 / (1.0 - DECAY_SHARE),
            rate: DECAY_SHARE / theta,
        };
        let logarithm = |decay: Decay| decay.amplitude.ln() - decay.rate * end;
        if logarithm(late) < logarithm(self.branches[1]) {
            self.branches[1] = late;
        }
        self
    }

    /// An estimate for any boundary, from θ, the largest value of the steady response to the source m.
    ///
    /// θ is the longest mean time for which heat stays, and exp(1 − t/θ) estimates what is left.
    pub fn from_response(operator: &OperatorBounds, theta: f64) -> Self {
        let late = Decay {
            amplitude: E,
            rate: 1.0 / theta - operator.shift,
        };
        Self::new(operator, late, Rigour::Estimated(Reason::Calibrated))
    }

    fn new(operator: &OperatorBounds, late: Decay, rigour: Rigour) -> Self {
        let early = Decay {
            amplitude: 1.0,
            rate: operator.least_rate,
        };
        Self {
            branches: [early, late],
            rigour,
            phi1: None,
            phi2: None,
            kernel: None,
        }
    }

    /// Adds φ2, where there is one.
    pub fn with_phi2(mut self, operator: &OperatorBounds) -> Self {
        let (whole, shape) = (&operator.whole, operator.shape);
        let d = shape.dimension() as f64;
        let spread =
            d * nash_constant(shape) / 4.0 * (whole.greatest_capacity / whole.least_diffusion);
        let phi2 = |is_solid| Phi2 {
            is_solid,
            scale: 2.0 * whole.capacity_ratio() / whole.least_capacity * spread.powf(d / 2.0),
            lambda: operator.lambda(),
            rate: operator.shifted_rate(),
        };
        self.phi2 = match shape {
            Shape::Interval => None,
            Shape::Triangle => Some(phi2(false)),
            Shape::Tetrahedron => Some(phi2(true)),
        };
        self
    }

    /// Adds φ1 with κ1 = 1 and κ1′ = λ + max(c/m, 0), and puts the user's constants in the place of ours.
    pub fn with_estimates(mut self, plan: &EstimatorPlan, operator: &OperatorBounds) -> Self {
        let [early, late] = self.branches;
        let kappa1_prime = (late.rate - early.rate).max(0.0) + operator.greatest_rate.max(0.0);
        let kappa0 = plan.kappa0.unwrap_or(1.0);
        if plan.kappa0.is_some() || plan.gamma.is_some() {
            self.branches = [Decay {
                amplitude: kappa0,
                rate: plan.gamma.unwrap_or(early.rate),
            }; 2];
            self.rigour = Rigour::Estimated(Reason::UserConstants);
        }
        self.phi1 = Some(Phi1 {
            kappa1: Term::estimated(plan.kappa1.unwrap_or(1.0) / kappa0, Reason::Calibrated),
            kappa1_prime: plan.kappa1_prime.unwrap_or(kappa1_prime) / kappa0,
        });
        self
    }

    pub fn phi0(&self, t: f64) -> Term {
        let [early, late] = self.branches;
        Term::new(early.at(t).min(late.at(t)), self.rigour.clone())
    }

    /// How much faster than the first branch the late one decays.
    fn extra_rate(&self) -> f64 {
        (self.branches[1].rate - self.branches[0].rate).max(0.0)
    }

    /// Some `weights` of the kernel, at this age and beyond. They gain the decay of φ0.
    pub fn decayed(&self, age: f64, weights: impl Fn(f64) -> Weights) -> Weights {
        let ([early, late], smoothing) = (self.branches, (age / 2.0).min(1.0 / self.extra_rate()));
        let decay =
            late.amplitude / early.amplitude * (-self.extra_rate() * (age - smoothing)).exp();
        let mut least = weights(age);
        if decay < 1.0 && self.extra_rate() > 0.0 {
            least = least.zip(weights(smoothing).scaled(decay), &f64::min);
        }
        least.scaled(early.at(age))
    }

    /// The weights of an old error on the boundary: exp(−c_min t), or one that dies away at half
    /// the extra rate of φ0 (walls-and-shocks.md, step 12).
    pub fn boundary_decays(&self, least_rate: f64) -> [Decay; 2] {
        let (lasting, late) = (
            Decay {
                amplitude: 1.0,
                rate: least_rate,
            },
            self.branches[1],
        );
        let fading = Decay {
            amplitude: 2.0 * late.amplitude.max(1.0).sqrt(),
            rate: (least_rate + late.rate) / 2.0,
        };
        [
            lasting,
            if late.rate > least_rate {
                fading
            } else {
                lasting
            },
        ]
    }

    /// φ2 over the first branch of φ0.
    pub fn smoothing(&self, age: f64) -> f64 {
        self.phi2.map_or(f64::INFINITY, |phi2| phi2.at(age))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn phi0_and_phi2_are_just_above_their_values_on_a_ball() {
        // At the centre λ_n = a (nπ)², φ_n(0)² = n² π/2, and φ_n(0) ∫ φ_n = 2 (−1)^(n+1).
        let a = 3.0;
        let ball = OperatorBounds::unit_ball(a);
        let green = Green::dirichlet(&ball).with_phi2(&ball);
        for t in [1e-5, 1e-3, 0.03, 0.5] {
            let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
                (1..2000)
                    .map(f64::from)
                    .map(|n| term(n, a * (n * PI).powi(2)))
                    .sum()
            };
            let phi0 = sum(&|n, lambda| -2.0 * (n * PI).cos() * (-lambda * t).exp());
            let phi2 =
                sum(&|n, lambda| n * n * PI / 2.0 * (-2.0 * lambda * t).exp() / lambda).sqrt();
            for ratio in [green.phi0(t).value() / phi0, green.smoothing(t) / phi2] {
                assert!((1.0 - 1e-9..1.6).contains(&ratio), "t = {t}: {ratio}");
            }
        }
    }

    #[test]
    fn phi2_is_just_above_its_value_on_a_disc() {
        // φ2² = Σ φ_n(0)² exp(−2 λ_n t)/λ_n, with λ_n = a j_n² + c and φ_n(0)² = 1/(π J1(j_n)²).
        let zero = |n: i32| {
            (0..8).fold((f64::from(n) - 0.25) * PI, |x, _| {
                x + libm::j0(x) / libm::j1(x)
            })
        };
        let a = 3.0;
        for (c, t, slack) in [
            (0.0, 1e-5, 1.1),
            (0.0, 0.01, 1.3),
            (0.0, 0.5, 1.5),
            (1e4, 1e-6, 1.2),
            (1e4, 1e-3, 1.1),
        ] {
            let mode = |j: f64| {
                let lambda = a * j * j + c;
                (-2.0 * lambda * t).exp() / (lambda * PI * libm::j1(j).powi(2))
            };
            let exact = (1..2000).map(zero).map(mode).sum::<f64>().sqrt();
            let disc = OperatorBounds::plane(PI, a, c);
            let green = Green::dirichlet(&disc).with_phi2(&disc);
            let ratio = green.smoothing(t) * (-c * t).exp() / exact;
            assert!((1.0..slack).contains(&ratio), "c = {c}, t = {t}: {ratio}");
        }
    }
}
