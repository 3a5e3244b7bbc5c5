//! The greedy ordering of one leaf of the dissection, by approximate minimum fill.

use crate::linear::pattern::Pattern;
use crate::simd::vectorised;

/// The graph is kept as a dense matrix of bits, so a leaf that could not be cut may be too large.
const MOST_UNKNOWNS: usize = 4096;

/// Sorts `leaf` into its order of elimination. Its free neighbours, which come later, count
/// towards the fill. `local` is work space over all unknowns, zero before and after.
pub(super) fn sort(leaf: &mut [u32], pattern: &Pattern, fixed: &[bool], local: &mut [u32]) {
    let row = |i: u32| pattern.row(i as usize).1;
    if leaf.len() > MOST_UNKNOWNS {
        return leaf.sort_by_key(|&i| row(i).len());
    }
    let mut names = leaf.to_vec();
    for (&i, number) in leaf.iter().zip(1..) {
        local[i as usize] = number;
    }
    for &j in leaf.iter().flat_map(|&i| row(i)) {
        if local[j as usize] == 0 && !fixed[j as usize] {
            names.push(j);
            local[j as usize] = names.len() as u32;
        }
    }
    let words = names.len() / 64 + 1;
    let mut graph = vec![0_u64; leaf.len() * words];
    for (bits, &i) in graph.chunks_exact_mut(words).zip(&*leaf) {
        for j in row(i)
            .iter()
            .filter_map(|&j| local[j as usize].checked_sub(1))
        {
            bits[j as usize / 64] |= 1 << (j % 64);
        }
    }
    names.iter().for_each(|&i| local[i as usize] = 0);
    vectorised(
        #[inline(always)]
        || eliminate(&mut graph, words, leaf),
    );
    leaf.iter_mut().for_each(|i| *i = names[*i as usize]);
}

/// Writes the local numbers into `order`, eliminating each from `graph`.
#[inline(always)]
fn eliminate(graph: &mut [u64], words: usize, order: &mut [u32]) {
    let count = |bits: &[u64]| bits.iter().map(|word| word.count_ones()).sum::<u32>();
    // The pairs of neighbours that are not known to be joined, with the number in the low bits.
    let score = |degree: u32, clique: u32, i: usize| {
        let fill = u64::from(degree - clique) * u64::from(degree + clique - 1);
        fill.min(u64::from(u32::MAX) / MOST_UNKNOWNS as u64 - 1) as u32 * MOST_UNKNOWNS as u32
            + i as u32
    };
    let mut scores: Vec<u32> = (graph.chunks_exact(words).enumerate())
        .map(|(i, bits)| score(count(bits), 1, i))
        .collect();
    let mut clique = vec![0; words];
    for next in order {
        let pivot = scores.iter().fold(u32::MAX, |a, &b| a.min(b)) as usize % MOST_UNKNOWNS;
        (*next, scores[pivot]) = (pivot as u32, u32::MAX);
        clique.copy_from_slice(&graph[pivot * words..][..words]);
        clique[pivot / 64] ^= 1 << (pivot % 64);
        let joined = count(&clique);
        for word in 0..words {
            let mut rest = clique[word];
            while rest != 0 {
                let i = word * 64 + rest.trailing_zeros() as usize;
                rest &= rest - 1;
                if i >= scores.len() {
                    break;
                }
                let bits = &mut graph[i * words..][..words];
                let mut degree = 0;
                for (bits, clique) in bits.iter_mut().zip(&clique) {
                    *bits |= clique;
                    degree += bits.count_ones();
                }
                bits[pivot / 64] ^= 1 << (pivot % 64);
                scores[i] = score(degree - 1, joined, i);
            }
        }
    }
}
