//! From the seams that a problem asks for to the mesh that has them.

use super::matching::Matcher;
use super::pairing::{Pairing, Partners};
use super::table::{Join, Pair, Pattern, Seam, SeamError};
use crate::mesh::groups::Group;
use crate::mesh::model::Mesh;

/// A seam with its group.
struct Request<'a> {
    seam: usize,
    group: &'a Group,
    join: Join,
}

impl Mesh {
    /// The whole mesh, cut along the inner facets of the `seams` and with their periodic facets paired.
    ///
    /// Both sides of a cut become boundary facets of its groups. Cells keep their order and the order
    /// of their vertices. A facet on the outer boundary has no join unless it is periodic. If
    /// nothing is cut or paired, the result has no seams.
    pub(crate) fn with_seams(&self, seams: &[Seam]) -> Result<Mesh, SeamError> {
        let whole = self.whole();
        let requests = seams
            .iter()
            .enumerate()
            .map(|(i, &seam)| whole.request(i, seam));
        let requests = requests.collect::<Result<Vec<_>, _>>()?;
        let joins = whole
            .inner_sets()
            .iter()
            .map(|tags| whole.inner_join(tags, &requests));
        let pattern = Pattern {
            inner: joins.collect::<Result<_, _>>()?,
            periodic: whole.periodic_pairs(&requests)?,
        };
        let mut whole = whole.clone();
        if !pattern.periodic.is_empty() {
            // Partners must be marked alike, which earlier bisections did not see to.
            whole.complex.markings.clear();
        }
        Ok(whole.cut_along(pattern))
    }

    fn request(&self, seam: usize, Seam { tag, join }: Seam) -> Result<Request<'_>, SeamError> {
        let noun = self.shape().facet_noun();
        let refuse = |cause, remedy: &str| {
            let remedy = remedy.into();
            Err(SeamError {
                seam,
                cause,
                remedy,
            })
        };
        let Some(group) = self.boundary_groups().iter().find(|group| group.tag == tag) else {
            let cause = format!("the mesh has no group of {noun}s with the number {tag}");
            return refuse(cause, "parabound mesh lists the groups");
        };
        let is_inner = self.inner_sets().iter().any(|tags| group.is_among(tags));
        let title = group.title();
        match join {
            Join::Periodic if group.count == 0 => refuse(
                format!("{title} has no {noun} on the outer boundary, so it cannot be periodic"),
                "make a part of the outer boundary periodic",
            ),
            Join::Contact if !is_inner && group.count > 0 => refuse(
                format!("{title} lies on the boundary, and a contact needs cells on both sides"),
                "let the two parts share their nodes there (Coherence;, or BooleanFragments with OpenCASCADE), and mesh again",
            ),
            Join::Held | Join::Continuous | Join::Contact if !is_inner && group.count == 0 => {
                refuse(
                    format!("no element of {title} lies between two cells"),
                    "embed it in the mesh, with Curve {…} In Surface {…} or Surface {…} In Volume {…}, and mesh again",
                )
            }
            _ => Ok(Request { seam, group, join }),
        }
    }

    /// The join of the inner facets that are in the groups with these `tags`.
    fn inner_join(&self, tags: &[i32], requests: &[Request]) -> Result<Option<Join>, SeamError> {
        let mut own = requests
            .iter()
            .filter(|request| request.join != Join::Periodic && request.group.is_among(tags));
        let Some(first) = own.next() else {
            return Ok(None);
        };
        match own.find(|other| other.join != first.join) {
            Some(other) => Err(self.conflict(other, first)),
            None => Ok(Some(first.join)),
        }
    }

    fn periodic_pairs(&self, requests: &[Request]) -> Result<Vec<Pair>, SeamError> {
        let (mut matcher, mut partners) = (None, Partners::new());
        for request in requests
            .iter()
            .filter(|request| request.join == Join::Periodic)
        {
            let matcher = matcher.get_or_insert_with(|| Matcher::new(self));
            let pairs = Pairing::new(matcher, request.seam, request.group).add_to(&mut partners)?;
            let sides = pairs.iter().flat_map(|pair| pair.both_ways());
            let links = sides.map(|side| self.complex.links[side.cell][side.facet]);
            let labels: Vec<u32> = links.filter_map(|link| link.label()).collect();
            let has_condition = |other: &&Request| {
                matches!(other.join, Join::Held | Join::Continuous)
                    && other
                        .group
                        .labels
                        .iter()
                        .any(|label| labels.contains(label))
            };
            if let Some(other) = requests.iter().find(has_condition) {
                return Err(self.conflict(other, request));
            }
        }
        let is_first =
            |pair: &Pair| (pair.cell, pair.facet) < (pair.across.cell, pair.across.facet);
        Ok(partners.into_values().filter(is_first).collect())
    }

    fn conflict(&self, request: &Request, other: &Request) -> SeamError {
        let noun = self.shape().facet_noun();
        let [own, others] = [request, other].map(|request| request.group.title());
        SeamError {
            seam: request.seam,
            cause: match other.join {
                Join::Periodic => {
                    format!("{own} has a condition on {noun}s that {others} makes periodic")
                }
                _ => format!(
                    "{own} and {others} share inner {noun}s, and their conditions differ in kind"
                ),
            },
            remedy: format!("give each {noun} one condition"),
        }
    }
}
