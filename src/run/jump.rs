//! A jump of the boundary values in space, which sets a floor under the largest error.

/// A jump is taken to carry a bound of up to this many times its size. Bounds of the error beside
/// it, with their constants, come to several times the jump.
const REACH: f64 = 30.0;

/// A jump at the end time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundaryJump {
    pub size: f64,
}

impl BoundaryJump {
    /// No continuous function comes nearer to the values on both sides.
    pub fn least_error(self) -> f64 {
        self.size / 2.0
    }

    /// Whether the jump accounts for a `bound` of the largest error.
    pub fn dominates(self, bound: f64) -> bool {
        bound < REACH * self.size
    }
}
