//! The schemes see a problem only through `Evolution`, so they also solve one that is not linear.

use std::sync::{Arc, Mutex};

use nalgebra::Matrix2;

use super::evolution::{Combination, EulerSequences, Evolution, ImplicitStep, Stages, Weights};
use super::{Stepper, TimeMesh};
use crate::error::Result;
use crate::forms::{Dirichlet, Load};
use crate::problem::{Scheme, Steps, TimePlan};

/// u′ + u² = f, with the f for which u = 2 + sin t.
#[derive(Default)]
struct Riccati(Dirichlet);

impl Evolution for Riccati {
    fn loads(&self, times: &[f64]) -> Result<Vec<Load>> {
        let load = |t: &f64| Load {
            vector: vec![t.cos() + (2.0 + t.sin()).powi(2)],
            ..Load::default()
        };
        Ok(times.iter().map(load).collect())
    }

    fn loads_use_t(&self) -> bool {
        true
    }

    fn can_look_ahead(&self) -> bool {
        true
    }

    fn is_small(&self) -> bool {
        true
    }

    fn dirichlet(&self) -> &Dirichlet {
        &self.0
    }

    fn defect(&self, u: &[f64], load: &Load) -> Vec<f64> {
        vec![u[0] * u[0] - load.vector[0]]
    }

    fn solve_mass(&self, rhs: &[f64], v: &mut [f64]) -> Result<()> {
        v.copy_from_slice(rhs);
        Ok(())
    }

    fn euler_sequences(&self, _: &[f64], count: usize) -> Box<dyn EulerSequences> {
        Box::new(Sequences(Mutex::new(vec![(0.0, 0.0); count])))
    }

    fn stages(&self, _: &[f64], _: Matrix2<f64>) -> Box<dyn Stages> {
        unreachable!("the test takes Euler's scheme")
    }
}

/// Each sequence's v and its last increment.
struct Sequences(Mutex<Vec<(f64, f64)>>);

impl EulerSequences for Sequences {
    fn prepare(&mut self, _: usize, _: f64) -> Result<()> {
        Ok(())
    }

    fn factorisations(&self) -> usize {
        0
    }

    fn start(&mut self, u: &[f64]) {
        self.0.get_mut().unwrap().fill((u[0], 0.0));
    }

    fn advance(
        &self,
        sequence: usize,
        steps: &[ImplicitStep],
        _: Option<&ImplicitStep>,
    ) -> Result<()> {
        let (v, increment) = &mut self.0.lock().unwrap()[sequence];
        for step in steps {
            let f: f64 = step
                .loads
                .iter()
                .map(|(weight, load)| weight * load[0])
                .sum();
            let known = *v + step.length * f;
            let new = 2.0 * known / (1.0 + (1.0 + 4.0 * step.length * known).sqrt());
            (*v, *increment) = (new, new - *v);
        }
        Ok(())
    }

    fn combine(&self, weights: &[Weights]) -> Combination {
        let mut sum = Combination {
            values: vec![0.0],
            increments: vec![0.0],
        };
        for (weights, (v, increment)) in weights.iter().zip(&*self.0.lock().unwrap()) {
            sum.values[0] += weights.value * v;
            sum.increments[0] += weights.increment * increment;
        }
        sum
    }

    fn drop_over(&self, _: f64, _: &[f64]) -> Result<Vec<f64>> {
        unreachable!("the test does not smooth its start")
    }
}

#[test]
fn extrapolated_euler_has_its_order_on_a_nonlinear_equation() {
    for order in 2..=4 {
        let [coarse, fine] = [64, 128].map(|count| {
            let plan = TimePlan {
                steps: Steps::Uniform { end: 1.0, count },
                graded: 0,
                scheme: Scheme::Euler,
                order,
                resolve: true,
                inner: Vec::new(),
            };
            let mesh = Arc::new(TimeMesh::new(&plan));
            let mut stepper =
                Stepper::new(Arc::new(Riccati::default()), &mesh, &plan, true).unwrap();
            let start = stepper.start(vec![2.0]).unwrap();
            assert_eq!(start.psi, [-1.0]);
            let end = (0..count).fold(start, |state, _| stepper.advance(&state).unwrap());
            (end.u[0] - 2.0 - 1f64.sin()).abs()
        });
        let observed = (coarse / fine).log2();
        assert!(
            (observed - order as f64).abs() < 0.25,
            "order {order}: {observed}"
        );
    }
}
