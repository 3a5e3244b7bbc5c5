//! The elements of a file.

use std::collections::BTreeSet;

use super::cursor::{Cursor, Encoding, SAVE_AGAIN};
use super::element_types::layout;
use super::entities::{Entities, Key};
use super::nodes::{Block, Nodes, read_blocks};
use super::sections::{Sections, Version};
use crate::error::Result;
use crate::mesh::element::Element;
use crate::mesh::groups::TagSets;
use crate::mesh::io::family::Family;
use crate::mesh::io::layout::Layout;
use crate::mesh::io::parents::Parent;

/// An element with what is known about it only while reading.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub tag: u64,
    /// Its first nodes.
    corners: [u32; 4],
    pub set: u32,
    pub family: Family,
    /// In MSH 2, the partition that owns it, or 0.
    pub partition: u16,
    /// All its nodes, unless it is a simplex of first order.
    pub parent: Option<Box<Parent>>,
}

impl Record {
    pub fn element(&self) -> Element {
        let corners = self.corners.into_iter().take(self.family.dimension() + 1);
        Element::new(self.tag, corners, self.set)
    }
}

/// What the file says about an element before it lists the nodes.
#[derive(Clone, Copy, Default)]
struct Membership {
    set: u32,
    partition: u16,
}

pub(super) struct Elements {
    pub records: Vec<Record>,
    /// The entities that have elements.
    pub meshed: BTreeSet<Key>,
}

impl Elements {
    pub fn read(
        sections: &Sections,
        nodes: &Nodes,
        entities: &Entities,
        sets: &mut TagSets,
    ) -> Result<Self> {
        let reader = Reader {
            version: sections.version,
            nodes,
        };
        let (mut records, mut meshed) = (Vec::new(), BTreeSet::new());
        let no_group = sets.number(Vec::new());
        for mut cursor in sections.named(&["Elements", "ELM"]) {
            if sections.version < Version::V40 {
                reader.list(&mut cursor, &mut records)?;
            } else {
                read_blocks(&mut cursor, sections.version, |cursor, block| {
                    if block.count == 0 {
                        return Ok(());
                    }
                    let key = Key {
                        dimension: block.dimension,
                        tag: block.entity,
                    };
                    let entity = entities.by_key.get(&key);
                    let (start, set) =
                        (records.len(), entity.map_or(no_group, |entity| entity.set));
                    reader.block(cursor, block, set, &mut records)?;
                    if entity.is_none() && entities.ghosts.contains(&key.tag) {
                        // Ghost cells are copies from another partition, and lack their groups.
                        records.truncate(start);
                    }
                    meshed.insert(key);
                    meshed.extend(entity.and_then(|entity| entity.parent));
                    Ok(())
                })?;
            }
            cursor.end_section()?;
        }
        if sections.version < Version::V40 {
            for run in records.chunk_by_mut(|a, b| a.set == b.set) {
                let group = run[0].set as i32;
                let set = if group == 0 {
                    no_group
                } else {
                    sets.number(vec![group])
                };
                run.iter_mut().for_each(|record| record.set = set);
            }
        }
        Ok(Self { records, meshed })
    }
}

struct Reader<'a> {
    version: Version,
    nodes: &'a Nodes,
}

impl Reader<'_> {
    /// Reads the elements of one entity in MSH 4.
    fn block(
        &self,
        cursor: &mut Cursor,
        block: Block,
        set: u32,
        records: &mut Vec<Record>,
    ) -> Result<()> {
        let layout = layout(block.kind, cursor)?;
        cursor.records(block.count, records, |cursor| {
            cursor.skip_space();
            let start = cursor.at;
            let tag = self.version.tag(cursor)?;
            self.record(cursor, start, layout, tag, Membership { set, partition: 0 })
        })
    }

    /// Reads the elements of MSH 1 or 2. Their `set` holds the physical tag, which the caller
    /// then replaces by the number of its set.
    fn list(&self, cursor: &mut Cursor, records: &mut Vec<Record>) -> Result<()> {
        let mut left = cursor.count_line()?;
        if cursor.encoding == Encoding::Text {
            return cursor.records(left, records, |cursor| {
                cursor.skip_space();
                let start = cursor.at;
                let (tag, layout) = (cursor.size()?, layout(cursor.int()?, cursor)?);
                let tags = if self.version == Version::V1 {
                    3
                } else {
                    cursor.int()?
                };
                let membership = read_tags(cursor, tags)?;
                self.record(cursor, start, layout, tag, membership)
            });
        }
        while left > 0 {
            let (layout, count, tags) =
                (layout(cursor.int()?, cursor)?, cursor.int()?, cursor.int()?);
            let Some(rest) = usize::try_from(count)
                .ok()
                .and_then(|count| left.checked_sub(count))
            else {
                return Err(cursor.error(
                    format!("a block announces {count} elements, but {left} are left"),
                    SAVE_AGAIN,
                ));
            };
            cursor.records(left - rest, records, |cursor| {
                let (start, tag) = (cursor.at, self.version.tag(cursor)?);
                let membership = read_tags(cursor, tags)?;
                self.record(cursor, start, layout, tag, membership)
            })?;
            left = rest;
        }
        Ok(())
    }

    /// Reads the nodes of the element whose record began at `start`.
    #[inline]
    fn record(
        &self,
        cursor: &mut Cursor,
        start: usize,
        layout: &'static Layout,
        tag: u64,
        Membership { set, partition }: Membership,
    ) -> Result<Record> {
        let (mut corners, is_plain) = ([0; 4], layout.is_plain());
        let mut nodes = Vec::with_capacity(if is_plain { 0 } else { layout.nodes.len() });
        for i in 0..layout.nodes.len() {
            let node_tag = self.version.tag(cursor)?;
            let Some(node) = self.nodes.find(node_tag) else {
                let cause = format!("element {tag} names node {node_tag}, which is not in $Nodes");
                return Err(Cursor {
                    at: start,
                    ..*cursor
                }
                .error(cause, SAVE_AGAIN));
            };
            if let Some(corner) = corners.get_mut(i) {
                *corner = node;
            }
            if !is_plain {
                nodes.push(node);
            }
        }
        cursor.end_record(start)?;
        Ok(Record {
            tag,
            corners,
            set,
            family: layout.family,
            partition,
            parent: (!is_plain).then(|| {
                Box::new(Parent {
                    layout,
                    nodes: nodes.into(),
                })
            }),
        })
    }
}

/// Reads the `count` tags of an element in MSH 1 or 2. They are its physical group, its entity,
/// the number of its partitions, and those partitions with its owner first.
#[inline]
fn read_tags(cursor: &mut Cursor, count: i32) -> Result<Membership> {
    let mut membership = Membership::default();
    for position in 0..count {
        let tag = cursor.int()?;
        match position {
            0 => membership.set = tag.saturating_abs() as u32,
            3 => membership.partition = u16::try_from(tag).unwrap_or(0),
            _ => {}
        }
    }
    Ok(membership)
}
