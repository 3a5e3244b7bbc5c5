//! The names under which groups are reported.

use crate::mesh::Group;

/// All groups of one name.
pub(super) struct Named {
    pub name: String,
    /// Rising, and each once.
    pub labels: Vec<usize>,
}

/// The `groups` with those of their labels that are `wanted`, unless none is.
pub(super) fn named(groups: &[Group], wanted: impl Fn(u32) -> bool) -> Vec<Named> {
    let (mut all, mut places) = (Vec::<Named>::new(), std::collections::HashMap::new());
    for group in groups {
        let name = group.name_or_tag();
        let place = *places.entry(name.clone()).or_insert_with(|| {
            let labels = Vec::new();
            all.push(Named { name, labels });
            all.len() - 1
        });
        let (own, labels) = (&mut all[place].labels, group.labels.iter());
        own.extend(
            labels
                .filter(|&&label| wanted(label))
                .map(|&label| label as usize),
        );
        own.sort_unstable();
        own.dedup();
    }
    all.retain(|group| !group.labels.is_empty());
    all
}
