//! Weighted sums of a vector's entries.

use super::vector::{sum, sum_of_pairs};

/// With fewer weights than this part of the entries, only those are kept.
const SPARSE: usize = 4;

/// w·x, taken as Σ w_i (x_i − x_k) + (w·1) x_k for one entry k, so that a large mean of x costs no digits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Functional {
    /// The entries that have a weight, or `None` for all.
    places: Option<Vec<u32>>,
    weights: Vec<f64>,
    /// w·1
    total: f64,
}

impl Functional {
    /// The caller may know the `total` of the weights better than their rounded sum.
    pub fn new(weights: Vec<f64>, total: f64) -> Self {
        let used = || (0..).zip(&weights).filter(|(_, weight)| **weight != 0.0);
        if SPARSE * used().count() >= weights.len() {
            return Self {
                places: None,
                weights,
                total,
            };
        }
        let (places, weights) = used().unzip();
        Self {
            places: Some(places),
            weights,
            total,
        }
    }

    pub fn of_weights(weights: Vec<f64>) -> Self {
        let total = sum(&weights);
        Self::new(weights, total)
    }

    /// The same for vectors whose entry i has moved to `rank[i]`.
    pub(super) fn moved(&self, rank: &[u32]) -> Self {
        let mut moved = self.clone();
        match &mut moved.places {
            Some(places) => (places.iter_mut()).for_each(|place| *place = rank[*place as usize]),
            None => (rank.iter().zip(&self.weights))
                .for_each(|(&place, &weight)| moved.weights[place as usize] = weight),
        }
        moved
    }

    pub fn of(&self, x: &[f64]) -> f64 {
        if self.weights.is_empty() {
            return 0.0;
        }
        let Some(places) = &self.places else {
            let level = x[0];
            return sum_of_pairs(&self.weights, x, |w, x| w * (x - level)) + self.total * level;
        };
        let level = x[places[0] as usize];
        let terms = places.iter().zip(&self.weights);
        let varying = terms.map(|(&place, weight)| weight * (x[place as usize] - level));
        varying.sum::<f64>() + self.total * level
    }
}
