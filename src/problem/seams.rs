//! Cuts the mesh where a condition lies inside it, and pairs its periodic faces.

use std::borrow::Cow;
use std::sync::Arc;

use super::equation::Condition;
use super::lookup::{DEFAULT, find};
use super::statement::Problem;
use crate::error::Result;
use crate::mesh::{Join, Seam};

impl Problem {
    /// How the sides of the groups of this `name` are coupled, if they have two.
    pub(super) fn join_of(&self, name: &str, condition: &Condition) -> Option<Join> {
        let groups = find(self.mesh.whole().boundary_groups(), name);
        let is_inside = !groups.is_empty() && groups.iter().all(|group| group.count == 0);
        match condition {
            Condition::Periodic => Some(Join::Periodic),
            Condition::Contact(_) => Some(Join::Contact),
            Condition::Value(_) => is_inside.then_some(Join::Held),
            Condition::Flux(_) | Condition::Transfer { .. } | Condition::Radiation { .. } => {
                is_inside.then_some(Join::Continuous)
            }
        }
    }

    /// The same problem on a mesh with its seams.
    pub(super) fn seamed(&self) -> Result<Cow<'_, Self>> {
        let (mut seams, mut keys) = (Vec::new(), Vec::new());
        for (name, condition) in &self.boundaries {
            let key = format!("{}.{name}", condition.table());
            match self.join_of(name, condition) {
                Some(Join::Periodic | Join::Contact) if name == DEFAULT => {
                    return self.refuse(&key, "the default cannot join faces", "name the group");
                }
                Some(join) if name != DEFAULT => {
                    // An empty group is refused where its labels are looked up.
                    let groups = find(self.mesh.whole().boundary_groups(), name).into_iter();
                    for group in groups.filter(|group| group.count + group.interior > 0) {
                        seams.push(Seam {
                            tag: group.tag,
                            join,
                        });
                        keys.push(key.clone());
                    }
                }
                _ => {}
            }
        }
        if seams.is_empty() && !self.mesh.has_seams() {
            return Ok(Cow::Borrowed(self));
        }
        match self.mesh.with_seams(&seams) {
            Ok(mesh) => Ok(Cow::Owned(Self {
                mesh: Arc::new(mesh),
                ..self.clone()
            })),
            Err(error) => self.refuse(&keys[error.seam], error.cause, error.remedy),
        }
    }

    /// The warning that the mesh could be periodic, and is not.
    pub(super) fn unused_periodicity(&self) -> Option<String> {
        let is_used = (self.boundaries.iter()).any(|(_, own)| matches!(own, Condition::Periodic));
        (self.mesh.has_periodic_section() && !is_used).then(|| {
            format!(
                "{}: its $Periodic section is ignored, so those faces are not joined; \
                 periodic = true in the [boundary.NAME] of one of them joins it to its partner",
                self.mesh.name()
            )
        })
    }
}
