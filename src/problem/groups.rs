//! Finds the mesh's physical groups by name or number, and gives each boundary edge its condition.

use super::equation::Condition;
use super::field::Field;
use super::keys::did_you_mean;
use super::model::BoundaryPart;
use super::statement::Problem;
use super::variables::Role;
use crate::error::Result;
use crate::mesh::{Group, Shape};

const DEFAULT: &str = "default";

/// The condition of those boundary facets that are in the same groups.
pub(crate) struct Assignment {
    pub groups: Vec<String>,
    pub facets: usize,
    pub part: BoundaryPart,
}

impl Assignment {
    pub(crate) fn by_default(&self) -> bool {
        self.part.name == DEFAULT
    }
}

/// The name by which a problem file knows a group.
pub(crate) fn group_name(group: &Group) -> String {
    group.name.clone().unwrap_or_else(|| group.tag.to_string())
}

impl Problem {
    /// The labels of the groups that `[table.name]` means.
    pub(super) fn labels_of(
        &self,
        table: &str,
        name: &str,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<u32>> {
        let (curves, surfaces) = (self.mesh.boundary_groups(), self.mesh.regions());
        let (groups, others, kind, other_table) = match table {
            "region" => (surfaces, curves, "Surface", "boundary"),
            _ => (curves, surfaces, "Curve", "region"),
        };
        let key = format!("{table}.{name}");
        let found = find(groups, name);
        match self.mesh.shape() {
            Shape::Interval if groups.is_empty() && table == "region" => {
                let remedy = "let the data jump instead, as in diffusion = \"if(x < 0.5, 1, 10)\"";
                return self.refuse(&key, "this interval has no regions", remedy);
            }
            Shape::Interval | Shape::Triangle => {}
        }
        if found.is_empty() {
            let advice = if others
                .iter()
                .any(|group| group_name(group) == name && group.name.is_some())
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
                "{}: {inner} edges of `{name}` lie inside the mesh, and get no condition",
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
                    format!("`{name}` lies inside the mesh, and has no boundary edge"),
                    "remove the table: u and its flux are continuous across inner curves. \
                     For a hole, cut the surface out in Gmsh",
                );
            }
        }
        Ok(found
            .iter()
            .flat_map(|group| group.labels.iter().copied())
            .collect())
    }

    /// The conditions that some facet has, and the index among them for each facet label.
    pub(super) fn conditions(
        &self,
        warnings: &mut Vec<String>,
    ) -> Result<(Vec<BoundaryPart>, Vec<usize>)> {
        let mut parts: Vec<BoundaryPart> = Vec::new();
        let mut default = Condition::Value(Field::from(0.0).placed("the default boundary value 0"));
        let mut part_of_label: Vec<Option<usize>> = vec![None; self.mesh.facet_label_count()];
        for (name, condition) in &self.boundaries {
            let condition = self.checked_condition(name, condition)?;
            if name == DEFAULT {
                default = condition;
                continue;
            }
            let mut is_used = false;
            for label in self.labels_of("boundary", name, warnings)? {
                match part_of_label[label as usize] {
                    None => (part_of_label[label as usize], is_used) = (Some(parts.len()), true),
                    Some(other)
                        if parts
                            .get(other)
                            .is_none_or(|other| other.condition.is_same_as(&condition)) => {}
                    Some(other) => {
                        return self.refuse(
                            &format!("boundary.{name}"),
                            format!("`{name}` and `{}` share edges, and their conditions differ", parts[other].name),
                            "give each edge one condition; [boundary.default] takes all edges that are not named",
                        );
                    }
                }
            }
            if is_used {
                parts.push(BoundaryPart {
                    name: name.clone(),
                    condition,
                });
            }
        }
        if part_of_label.contains(&None) {
            parts.push(BoundaryPart {
                name: DEFAULT.to_string(),
                condition: default,
            });
        }
        let last = parts.len().saturating_sub(1);
        Ok((
            parts,
            part_of_label
                .into_iter()
                .map(|part| part.unwrap_or(last))
                .collect(),
        ))
    }

    /// Which condition each part of the boundary of the unrefined mesh gets.
    pub(crate) fn assignments(&self) -> Result<Vec<Assignment>> {
        let (parts, part_of_label) = self.conditions(&mut Vec::new())?;
        let empty = |part: usize| Assignment {
            groups: Vec::new(),
            facets: 0,
            part: parts[part].clone(),
        };
        let mut assignments: Vec<Assignment> = part_of_label.into_iter().map(empty).collect();
        self.mesh
            .boundary()
            .iter()
            .for_each(|facet| assignments[facet.label as usize].facets += 1);
        for group in self.mesh.boundary_groups() {
            group
                .labels
                .iter()
                .for_each(|&label| assignments[label as usize].groups.push(group_name(group)));
        }
        Ok(assignments)
    }

    fn checked_condition(&self, name: &str, condition: &Condition) -> Result<Condition> {
        let check = |key, field, role| self.checked(&format!("boundary.{name}.{key}"), field, role);
        Ok(match condition {
            Condition::Value(value) => Condition::Value(check("value", value, Role::Datum)?),
            Condition::Flux(flux) => Condition::Flux(check("flux", flux, Role::Datum)?),
            Condition::Transfer {
                coefficient,
                ambient,
            } => Condition::Transfer {
                coefficient: check("transfer", coefficient, Role::Coefficient)?,
                ambient: check("ambient", ambient, Role::Datum)?,
            },
        })
    }
}

/// The groups of that name, or else the group of that number.
fn find<'a>(groups: &'a [Group], name: &str) -> Vec<&'a Group> {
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
