//! Gives each boundary facet its condition.

use super::equation::Condition;
use super::field::Field;
use super::lookup::DEFAULT;
use super::model::{Axis, BoundaryPart};
use super::statement::Problem;
use super::variables::Role;
use crate::error::Result;
use crate::mesh::Join;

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

impl Assignment {
    pub(crate) fn by_default(&self) -> bool {
        self.part.name == DEFAULT
    }
}

impl Problem {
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
            let mut labels = self.labels_under(name, &condition, warnings)?;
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
                            &format!("{}.{name}", condition.table()),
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
        // The partner of a periodic group need not be named.
        let periodic =
            (parts.iter()).position(|part| matches!(part.condition, Condition::Periodic));
        for (label, part) in (0..).zip(&mut part_of_label) {
            *part = part.or(periodic.filter(|_| self.mesh.is_periodic(label)));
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

    /// The labels of those facets of a group that take its `condition`.
    fn labels_under(
        &self,
        name: &str,
        condition: &Condition,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<u32>> {
        let (mut labels, join) = (
            self.labels_of(condition.table(), name, warnings)?,
            self.join_of(name, condition),
        );
        let (key, facet) = (
            format!("{}.{name}", condition.table()),
            self.mesh.shape().facet_noun(),
        );
        let is_periodic = |label: &u32| self.mesh.is_periodic(*label);
        if join.is_none() && labels.iter().any(is_periodic) {
            let cause = format!("`{name}` has {facet}s that are the partners of periodic ones");
            return self.refuse(
                &key,
                cause,
                "remove the table: joined faces take no other condition",
            );
        }
        labels.retain(|&label| self.mesh.join_of_label(label) == join);
        Ok(labels)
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
            Condition::Periodic | Condition::Contact(_) => Ok(()),
            Condition::Flux(datum) | Condition::Transfer { coefficient: datum, .. } | Condition::Radiation { radiation: datum, .. } => {
                if !datum.is_zero() {
                    warnings.push(format!("{}: {cause}, so its condition has no effect", self.place(&key)));
                }
                Ok(())
            }
        }
    }

    /// Which condition each part of the boundary of the unrefined mesh gets.
    pub(crate) fn assignments(&self) -> Result<Vec<Assignment>> {
        self.seamed()?.assignments_with_seams()
    }

    fn assignments_with_seams(&self) -> Result<Vec<Assignment>> {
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
            labels().for_each(|label| assignments[label].groups.push(group.name_or_tag()));
            if labels().any(|label| counts[label][1] > 0) {
                axis_groups.push(group.name_or_tag());
            }
        }
        for (label, assignment) in (0..).zip(&mut assignments) {
            // Both sides of an inner facet are among the boundary's.
            let is_inner = !matches!(self.mesh.join_of_label(label), None | Some(Join::Periodic));
            assignment.facets /= 1 + usize::from(is_inner);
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
        let check = |key, field, role| {
            self.checked(&format!("{}.{name}.{key}", condition.table()), field, role)
        };
        Ok(match condition {
            Condition::Value(value) => Condition::Value(check("value", value, Role::Datum)?),
            Condition::Flux(flux) => Condition::Flux(check("flux", flux, Role::Load)?),
            Condition::Transfer {
                coefficient,
                ambient,
            } => Condition::Transfer {
                coefficient: check("transfer", coefficient, Role::Coefficient)?,
                ambient: check("ambient", ambient, Role::Datum)?,
            },
            Condition::Radiation {
                transfer,
                radiation,
                ambient,
            } => {
                let transfer = check("transfer", transfer, Role::Coefficient)?;
                let radiation = check("radiation", radiation, Role::Coefficient)?;
                let ambient = check("ambient", ambient, Role::Datum)?;
                match radiation.is_zero() {
                    true => Condition::Transfer {
                        coefficient: transfer,
                        ambient,
                    },
                    false => Condition::Radiation {
                        transfer,
                        radiation,
                        ambient,
                    },
                }
            }
            Condition::Periodic => Condition::Periodic,
            Condition::Contact(conductance) => {
                Condition::Contact(check("conductance", conductance, Role::Fixed)?)
            }
        })
    }
}
