//! The mean, the extremes and the heat of u on each region.

use std::sync::Arc;

use super::groups::{Named, named};
use crate::error::Result;
use crate::fem::{CellField, Space, Summit};
use crate::forms::{Discretisation, NodeShares};
use crate::problem::Model;
use crate::run::totals::Statistics;

/// A node of the cells that have one label.
struct Entry {
    node: u32,
    /// One of those cells.
    home: u32,
    /// Its weights in ∫ u and in ∫ m u.
    measure: f64,
    capacity: f64,
}

pub(super) struct Regions {
    space: Arc<Space>,
    /// By label.
    entries: Vec<Vec<Entry>>,
    groups: Vec<Named>,
    summit: Summit,
}

impl Regions {
    pub fn new(model: &Model, discretisation: &Discretisation) -> Result<Self> {
        let (space, shares) = (
            &discretisation.space,
            NodeShares::new(model, discretisation)?,
        );
        let mut cells = vec![Vec::new(); space.mesh.cell_label_count()];
        (0..space.mesh.cell_count()).for_each(|cell| cells[space.mesh.cell_label(cell)].push(cell));
        let mut places = vec![0u32; space.size()];
        let entries = cells.into_iter().map(|cells| {
            let mut entries = Vec::<Entry>::new();
            for cell in cells {
                for (i, &node) in space.nodes_of(cell).iter().enumerate() {
                    let place = &mut places[node as usize];
                    if (entries.get(*place as usize)).is_none_or(|entry| entry.node != node) {
                        *place = entries.len() as u32;
                        entries.push(Entry {
                            node,
                            home: cell as u32,
                            measure: 0.0,
                            capacity: 0.0,
                        });
                    }
                    let (entry, slot) = (&mut entries[*place as usize], space.slot_of(cell));
                    entry.measure += shares.measure.value(slot, i);
                    entry.capacity += shares.capacity.value(slot, i);
                }
            }
            entries.shrink_to_fit();
            entries
        });
        Ok(Self {
            entries: entries.collect(),
            groups: named(space.mesh.regions(), |_| true),
            summit: Summit::new(space),
            space: space.clone(),
        })
    }

    fn of_label(&self, entries: &[Entry], u: &[f64]) -> Statistics {
        let value = |entry: &Entry| u[entry.node as usize];
        // Taking out one value lets a constant have itself as its mean.
        let level = value(&entries[0]);
        let (mut sums, mut lowest, mut highest) = (Statistics::default(), &entries[0], &entries[0]);
        (sums.min, sums.max) = (level, level);
        for entry in entries {
            let own = value(entry);
            sums.measure += entry.measure;
            sums.mean += entry.measure * (own - level);
            sums.heat += entry.capacity * own;
            if own < sums.min {
                (sums.min, lowest) = (own, entry);
            } else if own > sums.max {
                (sums.max, highest) = (own, entry);
            }
        }
        let extreme = |sign: f64, entry: &Entry| {
            sign * (self.summit).around(&self.space, u, sign, entry.node, entry.home as usize)
        };
        Statistics {
            mean: level + sums.mean / sums.measure,
            min: extreme(-1.0, lowest),
            max: extreme(1.0, highest),
            ..sums
        }
    }

    /// Those of the body and of each region. `excess` is each cell's heat beyond the linear m u.
    pub fn of(&self, u: &[f64], excess: &CellField) -> (Statistics, Vec<(String, Statistics)>) {
        let mut labels: Vec<_> = (self.entries.iter().map(|own| self.of_label(own, u))).collect();
        if !excess.is_empty() {
            for (cell, heat) in excess.by_cell(&self.space).into_iter().enumerate() {
                labels[self.space.mesh.cell_label(cell)].heat += heat;
            }
        }
        let of_group = |group: &Named| {
            let parts = group.labels.iter().map(|&label| labels[label]);
            (group.name.clone(), union(parts))
        };
        (
            union(labels.iter().copied()),
            self.groups.iter().map(of_group).collect(),
        )
    }
}

fn union(parts: impl Iterator<Item = Statistics>) -> Statistics {
    let join = |a: Statistics, b: Statistics| Statistics {
        measure: a.measure + b.measure,
        mean: a.mean + (b.mean - a.mean) * b.measure / (a.measure + b.measure),
        min: a.min.min(b.min),
        max: a.max.max(b.max),
        heat: a.heat + b.heat,
    };
    parts.reduce(join).unwrap_or_default()
}
