//! The names of the physical groups, and the geometric entities with their groups and partitions.

use std::collections::{BTreeMap, BTreeSet};

use super::cursor::{Cursor, Encoding, SAVE_AGAIN};
use super::sections::{Sections, Version};
use crate::error::{Error, Result};
use crate::mesh::groups::TagSets;
use crate::text;

/// A row of `$PhysicalNames`. The oldest files give no dimension.
pub(super) struct Name {
    pub dimension: Option<i32>,
    pub tag: i32,
    pub text: String,
}

pub(super) fn read_names(sections: &Sections) -> Result<Vec<Name>> {
    let mut names = Vec::new();
    for mut cursor in sections.named(&["PhysicalNames"]) {
        cursor.encoding = Encoding::Text;
        for _ in 0..cursor.count()? {
            let first = cursor.int()?;
            let start = cursor;
            let mut rest = Cursor {
                bytes: &start.bytes[..start.at + cursor.line().len()],
                ..start
            };
            let (dimension, tag) = match rest.int() {
                Ok(tag) => (Some(first), tag),
                Err(_) => {
                    rest.at = start.at;
                    (None, first)
                }
            };
            let name = rest.line().trim_ascii();
            let name = match name {
                [b'"', inner @ .., b'"'] => inner,
                [b'"', ..] => {
                    return Err(start.error(
                        "the name of this physical group has no closing quote",
                        SAVE_AGAIN,
                    ));
                }
                _ => name,
            };
            if !name.is_empty() {
                names.push(Name {
                    dimension,
                    tag: tag.saturating_abs(),
                    text: text::decode(name).into_owned(),
                });
            }
        }
        cursor.end_section()?;
    }
    Ok(names)
}

/// Identifies an entity. Each dimension has its own tags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub dimension: i32,
    pub tag: i32,
}

/// A point, curve, surface or volume of the model.
pub(super) struct Entity {
    /// The number of its set of physical groups.
    pub set: u32,
    /// The entity that it is a partition of.
    pub parent: Option<Key>,
    pub partitions: Vec<i32>,
    pub bounds: BoundingBox,
    /// The tags of the entities on its boundary.
    pub boundary: Vec<i32>,
}

pub(super) struct BoundingBox {
    low: [f64; 3],
    high: [f64; 3],
}

impl BoundingBox {
    pub fn holds_centre_of(&self, other: &Self) -> bool {
        // CAD kernels pad their boxes, so a flat box is compared with some slack.
        let slack = 1e-3
            * (0..3)
                .map(|k| self.high[k] - self.low[k])
                .fold(0.0, f64::max);
        (0..3).all(|k| {
            (self.low[k] - slack..=self.high[k] + slack)
                .contains(&other.low[k].midpoint(other.high[k]))
        })
    }
}

#[derive(Default)]
pub(super) struct Entities {
    pub by_key: BTreeMap<Key, Entity>,
    /// How many partitions the whole mesh has, or 0 if the file does not say.
    pub partition_count: u64,
    /// The tags of the entities that hold ghost cells.
    pub ghosts: BTreeSet<i32>,
}

pub(super) fn read_entities(sections: &Sections, sets: &mut TagSets) -> Result<Entities> {
    let mut entities = Entities::default();
    if sections.version < Version::V40 {
        return Ok(entities);
    }
    for mut cursor in sections.named(&["Entities", "PartitionedEntities"]) {
        if cursor.section == "PartitionedEntities" {
            entities.partition_count = cursor.size()?;
            for _ in 0..cursor.count()? {
                let (tag, _partition) = (cursor.int()?, cursor.int()?);
                entities.ghosts.insert(tag);
            }
        }
        let counts = [
            cursor.count()?,
            cursor.count()?,
            cursor.count()?,
            cursor.count()?,
        ];
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let tag = cursor.int()?;
                let entity = read_entity(&mut cursor, sections.version, dimension, sets)?;
                entities.by_key.insert(Key { dimension, tag }, entity);
            }
        }
        cursor.end_section()?;
    }
    Ok(entities)
}

/// Reads what follows an entity's tag.
fn read_entity(
    cursor: &mut Cursor,
    version: Version,
    dimension: i32,
    sets: &mut TagSets,
) -> Result<Entity> {
    let (mut parent, mut partitions) = (None, Vec::new());
    if cursor.section == "PartitionedEntities" {
        parent = Some(Key {
            dimension: cursor.int()?,
            tag: cursor.int()?,
        });
        partitions = read_list(cursor)?;
    }
    let mut corner = || Ok::<_, Error>([cursor.float()?, cursor.float()?, cursor.float()?]);
    let low = corner()?;
    let is_point = dimension == 0;
    let high = if is_point && version == Version::V41 {
        low
    } else {
        corner()?
    };
    let mut groups = read_list(cursor)?;
    let boundary = if is_point {
        Vec::new()
    } else {
        read_list(cursor)?
    };
    // A curve between partitions may carry the groups of the surface that it cuts.
    if parent.is_some_and(|parent| parent.dimension != dimension) {
        groups.clear();
    }
    Ok(Entity {
        set: sets.number(groups),
        parent,
        partitions,
        bounds: BoundingBox { low, high },
        boundary,
    })
}

/// A count and that many tags, whose signs only tell an orientation.
fn read_list(cursor: &mut Cursor) -> Result<Vec<i32>> {
    (0..cursor.count()?)
        .map(|_| Ok(cursor.int()?.saturating_abs()))
        .collect()
}
