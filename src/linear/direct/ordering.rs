//! An order of elimination that keeps the factor sparse.
//!
//! Only the skeleton of the graph is dissected, which for any degree is about the mesh's vertices.
//! The other unknowns then join the deepest group that they can, and each leaf is ordered greedily.

use super::dissection::{Group, Piece};
use super::minimum_fill;
use crate::linear::lists::{Lists, NONE, chunk_length, ranked, ranks};
use crate::linear::pattern::Pattern;
use crate::mesh::Point;
use rayon::prelude::*;

/// Smaller leaves save little fill, and take longer to reach.
const LEAF_UNKNOWNS: usize = 96;

/// The free unknowns, in the order of their elimination.
pub(super) fn order(pattern: &Pattern, fixed: &[bool], points: &[Point]) -> Vec<u32> {
    let free: Vec<u32> = (0..pattern.size() as u32)
        .filter(|&i| !fixed[i as usize])
        .collect();
    let skeleton = skeleton(pattern, fixed, &free, points);
    let leaf_size = LEAF_UNKNOWNS * skeleton.names.len() / free.len().max(1);
    let groups = skeleton.dissect(leaf_size.max(2));
    let group_of = assign(pattern, &free, &groups);
    let members = Lists::grouped(
        groups.len(),
        free.iter().map(|&i| (group_of[i as usize], i)),
    );
    let chunk = chunk_length(groups.len());
    let parts: Vec<Vec<u32>> = (groups.par_chunks(chunk).enumerate())
        .map(|(part, groups)| {
            let mut order = Vec::new();
            let mut local = vec![0; pattern.size()];
            for (group, index) in groups.iter().zip(part * chunk..) {
                let start = order.len();
                order.extend(members.get(index));
                if group.descendants == 0 {
                    minimum_fill::sort(&mut order[start..], pattern, fixed, &mut local);
                }
            }
            order
        })
        .collect();
    parts.concat()
}

/// The graph of the free unknowns whose neighbours are not all neighbours of one other.
fn skeleton(pattern: &Pattern, fixed: &[bool], free: &[u32], points: &[Point]) -> Piece {
    let row = |i: u32| pattern.row(i as usize).1;
    let covers = |j: u32, i: u32| {
        let (large, small) = (row(j), row(i));
        (large.len(), i) > (small.len(), j)
            && large[0] <= small[0]
            && large.last() >= small.last()
            && !fixed[j as usize]
            && small.iter().all(|k| large.binary_search(k).is_ok())
    };
    let names: Vec<u32> = (free.par_iter().copied())
        .filter(|&i| !row(i).iter().any(|&j| covers(j, i)))
        .collect();
    let rank = ranks(pattern.size(), &names);
    let mut neighbours = Lists::with_capacity(names.len(), 7 * names.len());
    for &i in &names {
        neighbours.push_ranked(row(i), &rank);
    }
    let points = names.iter().map(|&i| points[i as usize]).collect();
    Piece {
        names,
        points,
        neighbours,
    }
}

/// The group of each free unknown: the deepest that leaves no edge between two branches.
fn assign(pattern: &Pattern, free: &[u32], groups: &[Group]) -> Vec<u32> {
    let mut group_of = vec![NONE; pattern.size()];
    let mut parent = vec![0; groups.len()];
    for (index, group) in groups.iter().enumerate() {
        for &i in &group.vertices {
            group_of[i as usize] = index as u32;
        }
        if group.descendants > 0 {
            parent[index - 1] = index;
            parent[index - 2 - groups[index - 1].descendants] = index;
        }
    }
    let holds = |top: usize, group: usize| group <= top && top - group <= groups[top].descendants;
    let mut pending: Vec<u32> = (free.iter().copied())
        .filter(|&i| group_of[i as usize] == NONE)
        .collect();
    // The inside of a cell can follow its edges out of a separator only in a second sweep.
    for _ in 0..2 {
        pending.retain(|&i| {
            let around = ranked(pattern.row(i as usize).1, &group_of).map(|group| group as usize);
            let deepest = around.clone().min().unwrap_or(groups.len() - 1);
            let mut group = deepest;
            for other in around.filter(|&other| !holds(other, deepest)) {
                while !holds(group, other) {
                    group = parent[group];
                }
            }
            group_of[i as usize] = group as u32;
            groups[group].descendants > 0
        });
    }
    group_of
}
