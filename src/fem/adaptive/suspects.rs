//! The search for the places on which enclosures cannot vouch for the plain samples.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::OnceLock;

use super::integrand::{Integrand, likely_error};
use super::places::Places;
use super::scale::{FEW, MANY, Scale, Scouts, inner_point};
use super::tree::{Patch, Tree};
use crate::formula::{Interval, MAX_ORDER};

/// A jump below this fraction of the peak is not looked for. A kink on a mesh line leaves round-off.
const LEAST_JUMP: f64 = 1e-9;
/// The patches that a search may split for each suspect that it may find.
const SPLITS_PER_SUSPECT: usize = 8;

/// The likely error of the plain rule that one place is allowed.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// In its integral, as a fraction of the total.
    of_total: f64,
    /// In its mean, as a fraction of the peak. On a fine mesh the other would let a front pass.
    of_peak: f64,
}

impl Allowance {
    /// Enough to find out whether anything is missed. A bell of two cells' width passes.
    pub const LOOSE: Self = Self {
        of_total: 1e-6,
        of_peak: 3e-5,
    };
    /// Once something is missed, its surroundings must not spoil the total either.
    pub const STRICT: Self = Self {
        of_total: 3e-8,
        of_peak: 3e-5,
    };
}

/// The places that have one formula.
pub(super) struct Part {
    pub integrand: Integrand,
    pub run: Range<usize>,
    pub scouts: Scouts,
    /// More of them, for a datum that is missed.
    many_scouts: OnceLock<Scouts>,
    /// `None` if there is nothing to look for.
    tree: Option<Tree>,
}

impl Part {
    pub fn new(places: &Places, integrand: Integrand, run: Range<usize>) -> Self {
        Self {
            scouts: Scouts::new(places, run.clone(), FEW),
            many_scouts: OnceLock::new(),
            tree: (integrand.needs_watching()).then(|| Tree::new(places, run.clone())),
            integrand,
            run,
        }
    }

    pub fn many_scouts(&self, places: &Places) -> &Scouts {
        (self.many_scouts).get_or_init(|| Scouts::new(places, self.run.clone(), MANY))
    }
}

/// What the enclosure on a patch leaves open, for the worst of its places.
#[derive(Clone, Copy)]
struct Doubt {
    mean: f64,
    integral: f64,
    jump: f64,
}

impl Doubt {
    fn matters(&self, scale: &Scale, allowance: Allowance) -> bool {
        self.integral > allowance.of_total * scale.total
            || self.mean > allowance.of_peak * scale.peak
            || self.jump > LEAST_JUMP * scale.peak
    }
}

pub(super) struct Suspects {
    pub places: Vec<usize>,
    /// A place that is still in doubt, if the search ran out of its budget.
    pub left_out: Option<usize>,
}

pub(super) struct Search<'a> {
    pub places: &'a Places,
    pub parts: &'a [Part],
    pub times: Interval,
    pub allowance: Allowance,
    /// The degree for which the rule in question is exact.
    pub degree: usize,
    /// The most suspects that it may find.
    pub budget: usize,
}

impl Search<'_> {
    fn roots(&self) -> impl Iterator<Item = (&Integrand, &Tree, Patch)> {
        self.parts.iter().filter_map(|part| {
            let tree = part.tree.as_ref()?;
            Some((&part.integrand, tree, tree.root.clone()))
        })
    }

    fn doubt(&self, integrand: &Integrand, tree: &Tree, patch: &Patch) -> Doubt {
        let (extent, degree) = (
            tree.extent(self.places, patch),
            self.degree.min(MAX_ORDER - 1),
        );
        let taylor = integrand.taylor(extent.region, extent.radius, self.times, degree);
        let mean = likely_error(&taylor, degree, extent.radius);
        Doubt {
            mean,
            integral: mean * extent.measure,
            jump: if integrand.has_jumps() {
                taylor.enclosure.rough.min(mean)
            } else {
                0.0
            },
        }
    }

    /// Whether there is no suspect at any of the times.
    pub fn finds_nothing(&self, scale: &Scale) -> bool {
        let mut open: Vec<_> = self.roots().collect();
        for _ in 0..SPLITS_PER_SUSPECT * self.budget {
            let Some((integrand, tree, patch)) = open.pop() else {
                return true;
            };
            if self
                .doubt(integrand, tree, &patch)
                .matters(scale, self.allowance)
            {
                if patch.run.len() == 1 {
                    return false;
                }
                open.extend(patch.halves().map(|half| (integrand, tree, half)));
            }
        }
        false
    }

    /// The suspects at one time. The worst patch comes first, so that the `scale` soon learns of a
    /// feature that the scouts missed, and the feature's far tails are let go.
    pub fn run(&self, scale: &mut Scale) -> Suspects {
        let (mut patches, mut heap) = (Vec::new(), BinaryHeap::new());
        let mut new: Vec<_> = self.roots().collect();
        let (mut places, mut left_out) = (Vec::new(), None);
        loop {
            for (integrand, tree, patch) in new.drain(..) {
                let doubt = self.doubt(integrand, tree, &patch);
                heap.push((
                    doubt.integral.to_bits(),
                    Reverse(patch.run.len()),
                    patches.len(),
                ));
                patches.push((integrand, tree, patch, doubt));
            }
            let Some((_, _, index)) = heap.pop() else {
                break;
            };
            let (integrand, tree, patch, doubt) = patches[index].clone();
            if !doubt.matters(scale, self.allowance) {
                continue;
            }
            let middle = patch.run.start + patch.run.len() / 2;
            if places.len() >= self.budget || patches.len() / 2 >= SPLITS_PER_SUSPECT * self.budget
            {
                left_out = Some(middle);
                break;
            }
            let point = std::iter::once(inner_point(self.places, middle));
            scale.see(
                integrand.values(point, self.times.lo)[0],
                self.places.measure(middle),
            );
            match patch.run.len() {
                1 => places.push(middle),
                _ => new.extend(patch.halves().map(|half| (integrand, tree, half))),
            }
        }
        Suspects { places, left_out }
    }
}
