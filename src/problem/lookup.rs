//! Finds the mesh's physical groups by name or number.

use super::keys::did_you_mean;
use super::statement::Problem;
use crate::error::Result;
use crate::mesh::{Group, Shape};

/// The name for the rest of the boundary.
pub(crate) const DEFAULT: &str = "default";

/// What Gmsh calls an entity of this dimension.
fn entity(dimension: usize) -> &'static str {
    ["Point", "Curve", "Surface", "Volume"][dimension]
}

impl Problem {
    /// The labels of the groups that `[table.name]` means.
    pub(super) fn labels_of(
        &self,
        table: &str,
        name: &str,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<u32>> {
        let (walls, regions) = (self.mesh.boundary_groups(), self.mesh.regions());
        let (dimension, facet) = (self.mesh.dimension(), self.mesh.shape().facet_noun());
        let (groups, others, kind, other_table) = match table {
            "region" => (regions, walls, entity(dimension), "boundary"),
            _ => (walls, regions, entity(dimension - 1), "region"),
        };
        let key = format!("{table}.{name}");
        let found = find(groups, name);
        match self.mesh.shape() {
            Shape::Interval if groups.is_empty() && table == "region" => {
                let remedy = "let the data jump instead, as in diffusion = \"if(x < 0.5, 1, 10)\"";
                return self.refuse(&key, "this interval has no regions", remedy);
            }
            Shape::Interval | Shape::Triangle | Shape::Tetrahedron => {}
        }
        if found.is_empty() {
            let advice = if others
                .iter()
                .any(|group| group.name_or_tag() == name && group.name.is_some())
            {
                format!("`{name}` belongs in [{other_table}.{name}]. ")
            } else {
                let names = groups.iter().filter_map(|group| group.name.as_deref());
                did_you_mean(name, names.chain((table == "boundary").then_some(DEFAULT)))
            };
            return self.refuse(
                &key,
                format!("the mesh has no physical {} `{name}`", kind.to_lowercase()),
                advice + &listing(groups, kind),
            );
        }
        let inner: usize = found.iter().map(|group| group.interior).sum();
        match (found.iter().any(|group| group.count > 0), inner) {
            (true, 0) => {}
            (true, _) => warnings.push(format!(
                "{}: {inner} {facet}s of `{name}` lie inside the mesh, and get no condition; a group of their own could take one",
                self.place(&key)
            )),
            (false, 0) => {
                let remedy = format!(
                    "check its Physical {kind} in Gmsh, and save without Mesh.SaveAll, which drops the groups in MSH 2.2"
                );
                return self.refuse(
                    &key,
                    format!("the mesh names `{name}`, but has no element in it"),
                    remedy,
                );
            }
            (false, _) => {
                return self.refuse(
                    &key,
                    format!("`{name}` has no {facet} of any cell"),
                    format!(
                        "embed it in its {} in Gmsh, or join the two with BooleanFragments, and mesh again",
                        entity(dimension).to_lowercase()
                    ),
                );
            }
        }
        Ok(found
            .iter()
            .flat_map(|group| group.labels.iter().copied())
            .collect())
    }
}

/// The groups of that name, or else the group of that number.
pub(super) fn find<'a>(groups: &'a [Group], name: &str) -> Vec<&'a Group> {
    let named: Vec<_> = groups
        .iter()
        .filter(|group| group.name.as_deref() == Some(name))
        .collect();
    if named.is_empty() {
        groups
            .iter()
            .filter(|group| name.parse() == Ok(group.tag))
            .collect()
    } else {
        named
    }
}

fn listing(groups: &[Group], kind: &str) -> String {
    const SHOWN: usize = 40;
    if groups.is_empty() {
        return format!(
            "The mesh has none: add Physical {kind}(\"name\") = {{...}}; in Gmsh, and mesh again"
        );
    }
    let entry = |group: &Group| match &group.name {
        Some(name) => format!("{name} ({})", group.tag),
        None => group.tag.to_string(),
    };
    let names: Vec<String> = groups.iter().take(SHOWN).map(entry).collect();
    let more = if groups.len() > SHOWN {
        ", and more, which `parabound mesh` lists"
    } else {
        ""
    };
    format!("The valid names and numbers are {}{more}", names.join(", "))
}
