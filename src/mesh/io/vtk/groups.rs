//! Regions and boundary groups from cell data. VTK has no groups, so the array's name must tell.

use std::collections::BTreeSet;

use vtkio::model::ScalarType;

use super::grid::Array;
use crate::mesh::builder::Builder;
use crate::mesh::element::{Element, list};
use crate::mesh::groups::TagSets;

/// The names that programs give to arrays of tags, best first. Case is ignored, and so is all but
/// letters: `material_id` is `materialid`.
const TAG_ARRAYS: [&str; 22] = [
    "region",
    "gmshphysical",
    "cellentityids",
    "meditref",
    "regions",
    "physical",
    "material",
    "materials",
    "materialid",
    "materialids",
    "subdomain",
    "subdomains",
    "subdomainid",
    "celltags",
    "attribute",
    "blockid",
    "boundary",
    "boundaries",
    "boundaryid",
    "facettags",
    "marker",
    "markers",
];

/// Parts of the names of integer arrays that number cells, entities or processes.
const BOOKKEEPING: [&str; 9] = [
    "vtk",
    "geometrical",
    "global",
    "pedigree",
    "partition",
    "rank",
    "proc",
    "owner",
    "ghost",
];

/// An array of unknown name with more values than this numbers the cells, and not groups of them.
const MOST_UNNAMED_GROUPS: usize = 256;

fn letters(name: &str) -> String {
    name.chars()
        .filter(char::is_ascii_alphabetic)
        .map(|c| c.to_ascii_lowercase())
        .collect()
}

fn rank(name: &str) -> Option<usize> {
    let letters = letters(name);
    TAG_ARRAYS.iter().position(|known| *known == letters)
}

/// Whether a cell array is worth decoding. Scripts often store tags as floating-point numbers.
pub(super) fn may_hold_tags(name: &str, kind: ScalarType) -> bool {
    !matches!(kind, ScalarType::F32 | ScalarType::F64) || rank(name).is_some()
}

/// Sets the groups of the builder's cells and facets. An element's tag is its place in the arrays.
pub(super) fn assign(builder: &mut Builder, arrays: &[Array]) {
    let mut warnings = BTreeSet::new();
    for elements in [&mut builder.cells, &mut builder.facets] {
        let array = choose(arrays, elements, &mut warnings);
        label(elements, array, &mut builder.sets);
    }
    warnings.into_iter().for_each(|text| builder.warn(text));
}

/// The array of the best known name that has tags for these elements, or else the only one that has.
fn choose<'a>(
    arrays: &'a [Array],
    elements: &[Element],
    warnings: &mut BTreeSet<String>,
) -> Option<&'a Array> {
    let values = |array: &'a Array| {
        elements
            .iter()
            .map(|element| array.values[element.tag as usize])
    };
    let is_tag = |value: f64| value == f64::from(value as i32);
    let in_use = arrays
        .iter()
        .filter(|array| values(array).any(|value| value > 0.0));
    let (mut known, mut unknown): (Vec<_>, Vec<_>) =
        in_use.partition(|array| rank(&array.name).is_some());
    known.sort_by_key(|array| rank(&array.name));
    for array in known {
        match values(array).find(|&value| !is_tag(value)) {
            None => return Some(array),
            Some(value) => warnings.insert(format!(
                "the cell array {:?} gives no groups, since it holds {value:?}, which is not a 32-bit integer",
                array.name
            )),
        };
    }
    if arrays.iter().any(|array| rank(&array.name).is_some()) {
        return None;
    }
    unknown.retain(|array| {
        let (name, mut seen) = (letters(&array.name), BTreeSet::new());
        let is_among_few = |value: f64| {
            seen.insert(value as i32);
            is_tag(value) && seen.len() <= MOST_UNNAMED_GROUPS
        };
        !BOOKKEEPING.iter().any(|part| name.contains(part)) && values(array).all(is_among_few)
    });
    if unknown.len() > 1 {
        warnings.insert(format!(
            "the cell arrays {} may each hold groups, so none is used; rename the right one to \"region\"",
            list(unknown.iter().map(|array| format!("{:?}", array.name)))
        ));
        return None;
    }
    unknown.pop()
}

fn label(elements: &mut [Element], array: Option<&Array>, sets: &mut TagSets) {
    // Negative tags mean no group. So does 0 in the arrays that come from Gmsh.
    let from_gmsh = array.is_some_and(|array| {
        ["gmshphysical", "cellentityids"].contains(&letters(&array.name).as_str())
    });
    let group = |element: &Element| {
        let tag = array?.values[element.tag as usize] as i32;
        (tag >= i32::from(from_gmsh)).then_some(tag)
    };
    for run in elements.chunk_by_mut(|a, b| group(a) == group(b)) {
        let set = sets.number(group(&run[0]).into_iter().collect());
        run.iter_mut().for_each(|element| element.set = set);
    }
}
