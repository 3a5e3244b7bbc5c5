//! Rows to work in, so that kernels need not allocate.

use std::cell::Cell;

use super::lanes::PerCell;

/// Hands out rows with arbitrary contents, until the kernel or the scope ends.
pub(in crate::fem) struct Scratch<'a>(Cell<&'a mut [PerCell]>);

impl<'a> Scratch<'a> {
    #[inline(always)]
    pub fn new(rows: &'a mut [PerCell]) -> Self {
        Self(Cell::new(rows))
    }

    #[inline(always)]
    pub fn take(&self, count: usize) -> &'a mut [PerCell] {
        let (taken, rest) = self.0.take().split_at_mut(count);
        self.0.set(rest);
        taken
    }

    /// Lends all that is left to `work`, and takes it back afterwards.
    #[inline(always)]
    pub fn scope<R>(&self, work: impl FnOnce(&mut [PerCell]) -> R) -> R {
        let rest = self.0.take();
        let result = work(rest);
        self.0.set(rest);
        result
    }
}

/// Runs `work` with at least `count` rows, which this thread keeps for the next time.
pub(in crate::fem) fn with_scratch<R>(count: usize, work: impl FnOnce(&mut [PerCell]) -> R) -> R {
    thread_local! {
        static ROWS: Cell<Vec<PerCell>> = const { Cell::new(Vec::new()) };
    }
    // The rows are taken out, since a user's closure may start another solve on this thread.
    let mut rows = ROWS.take();
    rows.resize(rows.len().max(count), PerCell::ZERO);
    let result = work(&mut rows);
    ROWS.set(rows);
    result
}
