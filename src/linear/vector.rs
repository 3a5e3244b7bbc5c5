//! Sums and norms of vectors.

use std::mem::MaybeUninit;

use rayon::prelude::*;

use crate::simd::vectorised;

/// Entries that stay in the first-level cache while several vectors are added to them.
pub(super) const CHUNK: usize = 2048;

/// Σ weight · vector, for vectors of one length.
pub(crate) fn combine<'a>(terms: impl IntoIterator<Item = (f64, &'a [f64])>) -> Vec<f64> {
    sum_of(&terms.into_iter().collect::<Vec<_>>())
}

fn sum_of(terms: &[(f64, &[f64])]) -> Vec<f64> {
    let length = terms.first().map_or(0, |(_, vector)| vector.len());
    let mut sum = Vec::with_capacity(length);
    let chunks = sum.spare_capacity_mut()[..length].par_chunks_mut(CHUNK);
    chunks
        .enumerate()
        .with_min_len(16)
        .for_each(|(index, chunk)| {
            // Zeroing here rather than up front spares a pass through memory.
            chunk.fill(MaybeUninit::new(0.0));
            // SAFETY: the chunk was just written.
            let chunk =
                unsafe { std::slice::from_raw_parts_mut(chunk.as_mut_ptr().cast(), chunk.len()) };
            add_terms(terms, index * CHUNK, chunk);
        });
    // SAFETY: every chunk was written.
    unsafe { sum.set_len(length) };
    sum
}

/// Adds Σ weight · vector, from entry `first` on, to `sum`.
pub(super) fn add_terms(terms: &[(f64, &[f64])], first: usize, sum: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for &(weight, vector) in terms.iter().filter(|(weight, _)| *weight != 0.0) {
                for (sum, value) in sum.iter_mut().zip(&vector[first..]) {
                    *sum += weight * value;
                }
            }
        },
    );
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The largest absolute value. A NaN counts as infinite, so that no bound can overlook it.
pub(crate) fn max_norm(values: &[f64]) -> f64 {
    // Without their signs, floats are ordered as their bits are, with NaN on top.
    let bits = vectorised(
        #[inline(always)]
        || {
            values
                .iter()
                .fold(0, |top, value| value.abs().to_bits().max(top))
        },
    );
    f64::from_bits(bits.min(f64::INFINITY.to_bits()))
}
