//! Physical groups and labels. An element may be in several groups; its label numbers that set.

use std::collections::BTreeMap;

/// The names of the physical groups of one dimension, by tag.
pub(super) type Names = BTreeMap<i32, String>;

/// A physical group of cells or of facets.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Group {
    pub tag: i64,
    pub name: Option<String>,
    /// The labels of its members.
    pub labels: Vec<u32>,
    /// How many cells, or boundary facets, it has in this mesh.
    pub count: usize,
    /// How many of its elements in the file are neither on the boundary nor on a seam.
    pub interior: usize,
}

impl Group {
    /// The name by which a problem file knows it.
    pub(crate) fn name_or_tag(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.tag.to_string())
    }

    /// What messages call it.
    pub(super) fn title(&self) -> String {
        format!("`{}`", self.name_or_tag())
    }

    pub(super) fn is_among(&self, tags: &[i32]) -> bool {
        tags.iter().any(|&tag| i64::from(tag) == self.tag)
    }
}

/// Sets of physical tags, each stored once.
#[derive(Default)]
pub(super) struct TagSets {
    sets: Vec<Vec<i32>>,
    numbers: BTreeMap<Vec<i32>, u32>,
}

impl TagSets {
    /// The number of the set of these tags.
    pub fn number(&mut self, mut tags: Vec<i32>) -> u32 {
        tags.sort_unstable();
        tags.dedup();
        *self.numbers.entry(tags).or_insert_with_key(|tags| {
            self.sets.push(tags.clone());
            self.sets.len() as u32 - 1
        })
    }

    pub fn tags(&self, set: u32) -> &[i32] {
        &self.sets[set as usize]
    }

    /// How many of these sets hold each tag.
    pub fn counts(&self, sets: impl Iterator<Item = u32>) -> BTreeMap<i32, usize> {
        let mut counts = BTreeMap::new();
        for &tag in sets.flat_map(|set| self.tags(set)) {
            *counts.entry(tag).or_insert(0) += 1;
        }
        counts
    }

    /// The number of the union of these sets.
    pub fn union(&mut self, sets: impl Iterator<Item = u32>) -> u32 {
        let mut sets: Vec<u32> = sets.collect();
        sets.sort_unstable();
        sets.dedup();
        match sets[..] {
            [only] => only,
            _ => self.number(
                sets.iter()
                    .flat_map(|&set| self.tags(set))
                    .copied()
                    .collect(),
            ),
        }
    }
}

/// The groups of the cells, or of the boundary facets, and the groups of each label.
#[derive(Clone)]
pub(super) struct Labelling {
    /// The tags of each label.
    pub sets: Vec<Vec<i32>>,
    pub groups: Vec<Group>,
}

impl Labelling {
    /// Turns the members' set numbers into dense labels, which do not depend on the members' order.
    /// `interior` counts, by tag, the facets of the input that are not on the boundary.
    pub fn new(
        members: &mut [u32],
        sets: &TagSets,
        names: &Names,
        interior: &BTreeMap<i32, usize>,
    ) -> Self {
        let mut label_of = vec![None; sets.sets.len()];
        members
            .iter()
            .for_each(|&set| label_of[set as usize] = Some(0));
        let mut labels: BTreeMap<i32, Vec<u32>> = names
            .keys()
            .chain(interior.keys())
            .map(|&tag| (tag, Vec::new()))
            .collect();
        let mut used = Vec::new();
        for (tags, &set) in &sets.numbers {
            if let Some(label) = &mut label_of[set as usize] {
                *label = used.len() as u32;
                tags.iter()
                    .for_each(|&tag| labels.entry(tag).or_default().push(*label));
                used.push(tags.clone());
            }
        }
        members
            .iter_mut()
            .for_each(|set| *set = label_of[*set as usize].unwrap_or(0));
        let groups = labels.into_iter().map(|(tag, labels)| Group {
            tag: tag.into(),
            name: names.get(&tag).cloned(),
            labels,
            count: 0,
            interior: interior.get(&tag).copied().unwrap_or(0),
        });
        Self {
            sets: used,
            groups: groups.collect(),
        }
    }

    /// Sets each group's count from the labels of all members.
    pub fn count(&mut self, labels: impl Iterator<Item = u32>) {
        let mut counts = vec![0; self.sets.len()];
        labels.for_each(|label| counts[label as usize] += 1);
        for group in &mut self.groups {
            group.count = group
                .labels
                .iter()
                .map(|&label| counts[label as usize])
                .sum();
        }
    }
}
