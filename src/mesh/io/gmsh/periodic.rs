//! The links of `$Periodic`. What is damaged there is left out, since the mesh is whole without it.

use nalgebra::Matrix4;

use super::cursor::{Cursor, Encoding};
use super::nodes::Nodes;
use super::sections::{Sections, Version};
use crate::error::Result;
use crate::mesh::affine::Affine;
use crate::mesh::io::links::PeriodicLink;

/// The numbers in a map of homogeneous coordinates.
const ENTRIES: usize = 16;

/// The links that can be read, if a section announces any.
pub(super) fn read_links(sections: &Sections, nodes: &Nodes) -> Option<Vec<PeriodicLink>> {
    let (version, mut links) = (sections.version, None);
    for mut cursor in sections.named(&["Periodic"]) {
        if version < Version::V40 {
            // MSH 2 writes this section as text, even in a binary file.
            cursor.encoding = Encoding::Text;
        }
        if let Ok(count @ 1..) = version.tag(&mut cursor) {
            let found = (0..count).map_while(|_| read_link(&mut cursor, version, nodes).ok());
            links.get_or_insert_with(Vec::new).extend(found);
        }
    }
    links
}

fn read_link(cursor: &mut Cursor, version: Version, nodes: &Nodes) -> Result<PeriodicLink> {
    let (dimension, _copy, _original) = (cursor.int()?, cursor.int()?, cursor.int()?);
    let numbers = (0..count_entries(cursor, version)?).map(|_| cursor.float());
    let numbers = numbers.collect::<Result<Vec<f64>>>()?;
    let mut pairs = Vec::new();
    for _ in 0..cursor.count()? {
        let (copy, original) = (version.tag(cursor)?, version.tag(cursor)?);
        if let (Some(from), Some(to)) = (nodes.find(original), nodes.find(copy)) {
            pairs.push([from, to].map(|node| nodes.points[node as usize]));
        }
    }
    let map = (numbers.len() == ENTRIES).then(|| {
        let matrix = Matrix4::from_row_slice(&numbers);
        Affine {
            linear: matrix.fixed_view::<3, 3>(0, 0).into(),
            shift: matrix.fixed_view::<3, 1>(0, 3).into(),
        }
    });
    Ok(PeriodicLink {
        dimension,
        map,
        pairs,
    })
}

/// How many numbers the link's map has. Before MSH 4.1 a mark stands before a map, and nothing else.
fn count_entries(cursor: &mut Cursor, version: Version) -> Result<usize> {
    if version == Version::V41 {
        return cursor.count();
    }
    let mut ahead = *cursor;
    let has_map = match cursor.encoding {
        Encoding::Text => matches!(ahead.word(), b"Affine" | b"-1"),
        Encoding::Binary { size, .. } => ahead.size()? == u64::MAX >> (64 - 8 * size),
    };
    if has_map {
        *cursor = ahead;
    }
    Ok(if has_map { ENTRIES } else { 0 })
}
