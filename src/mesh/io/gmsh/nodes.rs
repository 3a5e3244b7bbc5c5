//! The nodes of a file, and finding them by tag.

use super::cursor::{Cursor, SAVE_AGAIN};
use super::sections::{Sections, Version};
use crate::error::{Error, Result};
use crate::mesh::complex::NONE;
use crate::mesh::io::import::check_node;
use crate::mesh::limits::MAX_COUNT;

#[derive(Default)]
pub(super) struct Nodes {
    pub tags: Vec<u64>,
    pub points: Vec<[f64; 3]>,
    lookup: Lookup,
}

/// How to get from a tag to the position of its node.
enum Lookup {
    /// The tags count up by one, as Gmsh writes them.
    Consecutive {
        lowest: u64,
    },
    /// The tags have few gaps.
    Table {
        lowest: u64,
        positions: Vec<u32>,
    },
    Sorted(Vec<(u64, u32)>),
}

impl Default for Lookup {
    fn default() -> Self {
        Self::Consecutive { lowest: 0 }
    }
}

impl Lookup {
    fn new(tags: &[u64]) -> Self {
        let lowest = tags.iter().copied().min().unwrap_or(0);
        let span = tags.iter().max().map_or(0, |highest| highest - lowest);
        let entries = tags.iter().copied().zip(0u32..);
        if entries
            .clone()
            .all(|(tag, node)| tag - lowest == u64::from(node))
        {
            Self::Consecutive { lowest }
        } else if span <= 8 * tags.len() as u64 {
            let mut positions = vec![NONE; span as usize + 1];
            entries.for_each(|(tag, node)| positions[(tag - lowest) as usize] = node);
            Self::Table { lowest, positions }
        } else {
            let mut sorted: Vec<_> = entries.collect();
            sorted.sort_unstable();
            sorted.dedup_by_key(|entry| entry.0);
            Self::Sorted(sorted)
        }
    }
}

impl Nodes {
    pub fn read(file: &str, sections: &Sections) -> Result<Self> {
        let mut nodes = Self::default();
        for mut cursor in sections.named(&["Nodes", "ParametricNodes", "NOD"]) {
            if sections.version < Version::V40 {
                let count = cursor.count_line()?;
                nodes.read_tagged(&mut cursor, sections.version, count, 0)?;
            } else {
                nodes.read_blocks(&mut cursor, sections.version)?;
            }
            cursor.end_section()?;
        }
        if nodes.tags.len() > MAX_COUNT {
            return Err(Error::input(
                file,
                format!("it has more than {MAX_COUNT} nodes"),
                "use a coarser mesh",
            ));
        }
        nodes.lookup = Lookup::new(&nodes.tags);
        nodes.check(file)?;
        Ok(nodes)
    }

    fn read_blocks(&mut self, cursor: &mut Cursor, version: Version) -> Result<()> {
        read_blocks(
            cursor,
            version,
            |cursor,
             Block {
                 dimension,
                 kind,
                 count,
                 ..
             }| {
                let parameters = if kind == 0 { 0 } else { dimension };
                if version == Version::V40 {
                    return self.read_tagged(cursor, version, count, parameters);
                }
                cursor.records(count, &mut self.tags, Cursor::size)?;
                cursor.records(count, &mut self.points, |cursor| {
                    cursor.skip_space();
                    read_point(cursor, cursor.at, parameters)
                })
            },
        )
    }

    /// Reads nodes whose tags stand before their coordinates.
    fn read_tagged(
        &mut self,
        cursor: &mut Cursor,
        version: Version,
        count: usize,
        parameters: i32,
    ) -> Result<()> {
        let mut nodes = Vec::new();
        cursor.records(count, &mut nodes, |cursor| {
            cursor.skip_space();
            let start = cursor.at;
            Ok((version.tag(cursor)?, read_point(cursor, start, parameters)?))
        })?;
        self.tags.extend(nodes.iter().map(|node| node.0));
        self.points.extend(nodes.iter().map(|node| node.1));
        Ok(())
    }

    /// The position of the node with this tag.
    #[inline]
    pub fn find(&self, tag: u64) -> Option<u32> {
        let offset = |lowest| usize::try_from(tag.checked_sub(lowest)?).ok();
        let node = match &self.lookup {
            Lookup::Consecutive { lowest } => offset(*lowest)?,
            Lookup::Table { lowest, positions } => *positions.get(offset(*lowest)?)? as usize,
            Lookup::Sorted(sorted) => {
                sorted[sorted.binary_search_by_key(&tag, |entry| entry.0).ok()?].1 as usize
            }
        };
        (node < self.tags.len()).then_some(node as u32)
    }

    fn check(&self, file: &str) -> Result<()> {
        for (&tag, point) in self.tags.iter().zip(&self.points) {
            check_node(file, tag, point)?;
            let found = self
                .find(tag)
                .map_or(*point, |node| self.points[node as usize]);
            if found != *point && !found.iter().any(|x| x.is_nan()) {
                let cause =
                    format!("this node tag is defined twice, at {point:?} and at {found:?}");
                return Err(Error::input(
                    format!("{file}, node {tag}"),
                    cause,
                    "give each node its own tag; to combine meshes, merge them in Gmsh",
                ));
            }
        }
        Ok(())
    }
}

/// Reads three coordinates, and skips the node's parameters on its curve or surface.
#[inline]
fn read_point(cursor: &mut Cursor, start: usize, mut parameters: i32) -> Result<[f64; 3]> {
    let point = [cursor.float()?, cursor.float()?, cursor.float()?];
    if cursor.section == "ParametricNodes" {
        let (dimension, _entity) = (cursor.int()?, cursor.int()?);
        parameters = if dimension < 3 { dimension } else { 0 };
    }
    for _ in 0..parameters {
        cursor.float()?;
    }
    cursor.end_record(start)?;
    Ok(point)
}

/// The header of the nodes or elements of one entity in MSH 4.
pub(super) struct Block {
    pub dimension: i32,
    pub entity: i32,
    /// The element type, or whether the nodes have parameters.
    pub kind: i32,
    pub count: usize,
}

/// Walks through `$Nodes` or `$Elements` of MSH 4; `body` reads what follows each block's header.
pub(super) fn read_blocks<'a>(
    cursor: &mut Cursor<'a>,
    version: Version,
    mut body: impl FnMut(&mut Cursor<'a>, Block) -> Result<()>,
) -> Result<()> {
    let header = *cursor;
    let (blocks, total) = (cursor.count()?, cursor.count()?);
    if version == Version::V41 {
        let _range_of_tags = (cursor.size()?, cursor.size()?);
    }
    let mut found = 0;
    for _ in 0..blocks {
        let (first, second) = (cursor.int()?, cursor.int()?);
        let (dimension, entity) = if version == Version::V41 {
            (first, second)
        } else {
            (second, first)
        };
        let (kind, count) = (cursor.int()?, cursor.count()?);
        if !(0..=3).contains(&dimension) {
            let cause = format!(
                "a block of ${} has dimension {dimension}; a count above it may be wrong",
                cursor.section
            );
            return Err(cursor.error(cause, SAVE_AGAIN));
        }
        body(
            cursor,
            Block {
                dimension,
                entity,
                kind,
                count,
            },
        )?;
        found += count;
    }
    if found != total {
        let cause = format!(
            "the count of ${} is {total}, but its blocks hold {found} entries",
            header.section
        );
        return Err(header.error(cause, SAVE_AGAIN));
    }
    Ok(())
}
