//! Sums and norms of vectors.

use std::mem::MaybeUninit;

use rayon::prelude::*;

use crate::simd::vectorised;

/// Entries that stay in the first-level cache while several vectors are added to them.
pub(super) const CHUNK: usize = 2048;

/// Partial sums that run side by side, one in each vector lane.
const LANES: usize = 16;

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

/// The same as [`dot`] for long vectors, with several partial sums.
pub(super) fn fast_dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_pairs(a, b, |a, b| a * b)
}

pub(crate) fn sum_of_magnitudes(values: &[f64]) -> f64 {
    sum_of_pairs(values, values, |value, _| value.abs())
}

pub(crate) fn sum(values: &[f64]) -> f64 {
    sum_of_pairs(values, values, |value, _| value)
}

#[inline(always)]
pub(super) fn sum_of_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
            let mut sums = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                (0..LANES).for_each(|l| sums[l] += term(a[l], b[l]));
            }
            let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
            sums.into_iter().chain(rest).sum()
        },
    )
}

/// The least and the greatest value.
pub(crate) fn extremes(values: &[f64]) -> [f64; 2] {
    vectorised(
        #[inline(always)]
        || {
            let (mut least, mut most) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
            let mut take = |l: usize, value: f64| {
                least[l] = if value < least[l] { value } else { least[l] };
                most[l] = if value > most[l] { value } else { most[l] };
            };
            let (chunks, rest) = values.as_chunks::<LANES>();
            chunks
                .iter()
                .for_each(|chunk| (0..LANES).for_each(|l| take(l, chunk[l])));
            rest.iter().for_each(|&value| take(0, value));
            [
                least.into_iter().fold(f64::INFINITY, f64::min),
                most.into_iter().fold(f64::NEG_INFINITY, f64::max),
            ]
        },
    )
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
