//! The three ways in which the elliptic residual of the past may count, and the best times at which
//! to pass from one to the next (walls-and-shocks.md, step 10).
//!
//! After a shock it is first accumulated, so that it cancels the sudden error. Then it is tested with
//! the kernel. From t* on it is integrated by parts, as in the paper.

/// What a way of counting has cost so far.
pub(super) trait Cost: Clone + Default {
    fn total(&self) -> f64;
    fn add(&mut self, other: &Self);
}

/// A cost by the parts of the bound.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shares {
    /// η_init
    pub initial: f64,
    /// The parts of η_ell from before t*, and from then on.
    pub early: f64,
    pub recent: f64,
}

impl Cost for Shares {
    fn total(&self) -> f64 {
        self.initial + self.early + self.recent
    }

    fn add(&mut self, other: &Self) {
        self.initial += other.initial;
        self.early += other.early;
        self.recent += other.recent;
    }
}

/// What one step or bin counts in each way. Where a way is closed, its cost is infinite.
#[derive(Clone, Copy, Default)]
pub(super) struct Choices<C> {
    /// Whether it begins with the start or with a switch.
    pub restarts: bool,
    /// Its sudden error, and the part of that which cannot be accumulated.
    pub sudden: C,
    pub remainder: C,
    /// ∫ ⟨𝓡, ∂t g⟩, and ⟨𝓡, g⟩ at its end.
    pub accumulated: C,
    pub closing: C,
    /// ∫ ⟨R, g⟩
    pub tested: C,
    /// ‖E‖ at its end.
    pub cut: C,
    /// ∫ (‖∂t E‖ + s ‖E‖), and the effect of convection.
    pub by_parts: C,
}

impl Choices<f64> {
    pub fn shares(&self) -> Choices<Shares> {
        let none = Shares::default();
        let initial = |initial| Shares { initial, ..none };
        let early = |early| Shares { early, ..none };
        let recent = |recent| Shares { recent, ..none };
        Choices {
            restarts: self.restarts,
            sudden: initial(self.sudden),
            remainder: initial(self.remainder),
            accumulated: early(self.accumulated),
            closing: early(self.closing),
            tested: early(self.tested),
            cut: recent(self.cut),
            by_parts: recent(self.by_parts),
        }
    }
}

/// The least cost of the past, for each way in which its latest step may count.
#[derive(Default)]
pub(super) struct Split<C> {
    accumulated: C,
    tested: C,
    pub by_parts: C,
}

/// Replaces `best` with the sum of `cost` and `passage` if that is less.
fn offer<C: Cost>(best: &mut C, cost: &C, passage: &C) {
    if cost.total() + passage.total() < best.total() {
        best.clone_from(cost);
        best.add(passage);
    }
}

impl<C: Cost> Split<C> {
    pub fn advance(&mut self, step: &Choices<C>) {
        if step.restarts {
            self.accumulated.clone_from(&self.tested);
        }
        for (cost, sudden, residual) in [
            (&mut self.accumulated, &step.remainder, &step.accumulated),
            (&mut self.tested, &step.sudden, &step.tested),
            (&mut self.by_parts, &step.sudden, &step.by_parts),
        ] {
            cost.add(sudden);
            cost.add(residual);
        }
        offer(&mut self.tested, &self.accumulated, &step.closing);
        offer(&mut self.by_parts, &self.tested, &step.cut);
    }
}
