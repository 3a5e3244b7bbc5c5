//! Finds the mesh's physical groups by name or number, and gives each boundary facet its condition.

use super::equation::Condition;
use super::field::Field;
use super::keys::did_you_mean;
use super::model::{Axis, BoundaryPart};
use super::statement::Problem;
use super::variables::Role;
use crate::error::Result;
use crate::mesh::{Group, Shape};

/// The name for the rest of the boundary.
pub(crate) const DEFAULT: &str = "default";

/// The condition of those boundary facets that are in the same groups.
pub(crate) struct Assignment {
    pub groups: Vec<String>,
    pub facets: usize,
    pub part: BoundaryPart,
    /// Whether these are the facets on the axis of a symmetric body, whatever their groups.
    pub on_axis: bool,
}

/// The conditions of the whole boundary.
pub(super) struct Conditions {
    /// Those that some facet has. The last is that of the axis, if there is one.
    pub parts: Vec<BoundaryPart>,
    pub part_of_label: Vec<usize>,
    pub axis: Option<Axis>,
    /// For each label, the number of its facets off the axis and on it.
    counts: Vec<[usize; 2]>,
}

/// What Gmsh calls an entity of this dimension.
fn entity(dimension: usize) -> &'static str {
    ["Point", "Curve", "Surface", "Volume"][dimension]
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
                "{}: {inner} {facet}s of `{name}` lie inside the mesh, and get no condition",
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
                    format!("`{name}` lies inside the mesh, and has no boundary {facet}"),
                    format!(
                        "remove the table: u and its flux are continuous across inner {}s. \
                     For a hole, cut the {} out in Gmsh",
                        kind.to_lowercase(),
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

    pub(super) fn conditions(&self, warnings: &mut Vec<String>) -> Result<Conditions> {
        let (axis, facet) = (self.axis()?, self.mesh.shape().facet_noun());
        let mut counts = vec![[0; 2]; self.mesh.facet_label_count()];
        for (index, facet) in self.mesh.boundary().iter().enumerate() {
            let on_axis = axis.is_some_and(|axis| axis.holds(&self.mesh, index));
            counts[facet.label as usize][usize::from(on_axis)] += 1;
        }
        let is_axis = |label: usize| counts[label][0] == 0 && counts[label][1] > 0;
        let mut parts: Vec<BoundaryPart> = Vec::new();
        let mut default = Condition::Value(Field::from(0.0).placed("the default boundary value 0"));
        let mut part_of_label: Vec<Option<usize>> = vec![None; self.mesh.facet_label_count()];
        for (name, condition) in &self.boundaries {
            let condition = self.checked_condition(name, condition)?;
            if name == DEFAULT {
                default = condition;
                continue;
            }
            let mut labels = self.labels_of("boundary", name, warnings)?;
            labels.retain(|&label| !is_axis(label as usize));
            if labels.is_empty() {
                self.check_on_axis(name, &condition, warnings)?;
            }
            let mut is_used = false;
            for label in labels {
                match part_of_label[label as usize] {
                    None => (part_of_label[label as usize], is_used) = (Some(parts.len()), true),
                    Some(other)
                        if parts
                            .get(other)
                            .is_none_or(|other| other.condition.is_same_as(&condition)) => {}
                    Some(other) => {
                        return self.refuse(
                            &format!("boundary.{name}"),
                            format!("`{name}` and `{}` share {facet}s, and their conditions differ", parts[other].name),
                            format!("give each {facet} one condition; [boundary.default] takes all {facet}s that are not named"),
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
        let is_unnamed = |label: usize| part_of_label[label].is_none() && !is_axis(label);
        let default_part = parts.len();
        if (0..counts.len()).any(is_unnamed) {
            parts.push(BoundaryPart {
                name: DEFAULT.to_string(),
                condition: default,
            });
        }
        let axis_part = parts.len();
        parts.extend(axis.map(|_| BoundaryPart {
            name: "axis".to_string(),
            condition: Condition::Flux(Field::from(0.0).placed(&self.place("space.symmetry"))),
        }));
        let part = |label: usize| match is_axis(label) {
            true => axis_part,
            false => part_of_label[label].unwrap_or(default_part),
        };
        Ok(Conditions {
            parts,
            part_of_label: (0..counts.len()).map(part).collect(),
            axis,
            counts,
        })
    }

    /// Examines the condition of a group that lies wholly on the axis.
    fn check_on_axis(
        &self,
        name: &str,
        condition: &Condition,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let key = format!("boundary.{name}");
        let cause =
            format!("`{name}` lies at x = 0, which is inside the symmetric body and has no area");
        match condition {
            Condition::Value(_) => self.refuse(
                &key,
                format!("{cause}, so no value can be held there"),
                "remove the table, since the axis needs no condition; for a thin wire, start the mesh at its radius",
            ),
            Condition::Flux(datum) | Condition::Transfer { coefficient: datum, .. } => {
                if !datum.is_zero() {
                    warnings.push(format!("{}: {cause}, so its condition has no effect", self.place(&key)));
                }
                Ok(())
            }
        }
    }

    /// Which condition each part of the boundary of the unrefined mesh gets.
    pub(crate) fn assignments(&self) -> Result<Vec<Assignment>> {
        let Conditions {
            parts,
            part_of_label,
            axis,
            counts,
        } = self.conditions(&mut Vec::new())?;
        let off_axis = |(part, &[facets, _]): (usize, &[usize; 2])| Assignment {
            groups: Vec::new(),
            facets,
            part: parts[part].clone(),
            on_axis: false,
        };
        let mut assignments: Vec<Assignment> = part_of_label
            .into_iter()
            .zip(&counts)
            .map(off_axis)
            .collect();
        let mut axis_groups = Vec::new();
        for group in self.mesh.boundary_groups() {
            let labels = || group.labels.iter().map(|&label| label as usize);
            labels().for_each(|label| assignments[label].groups.push(group_name(group)));
            if labels().any(|label| counts[label][1] > 0) {
                axis_groups.push(group_name(group));
            }
        }
        assignments.retain(|assignment| assignment.facets > 0);
        assignments.extend(axis.map(|_| Assignment {
            groups: axis_groups,
            facets: counts.iter().map(|count| count[1]).sum(),
            part: parts[parts.len() - 1].clone(),
            on_axis: true,
        }));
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
