//! The unit in which a factor is computed and stored.

/// Consecutive columns of the factor that share the rows below them.
#[derive(Clone, Copy)]
pub(super) struct Supernode {
    pub width: u32,
    /// The rows, those of its own columns included.
    pub height: u32,
    pub children: u32,
}

impl Supernode {
    /// The entries on and below the diagonal.
    pub(super) fn entries(self) -> usize {
        let (width, height) = (self.width as usize, self.height as usize);
        width * height - width * (width - 1) / 2
    }
}
