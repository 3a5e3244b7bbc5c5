//! One problem of the sweep.

use parabound::Mesh;

pub struct Case {
    pub mesh: Mesh,
    /// The problem file, without its `[estimator]` table.
    pub text: String,
    /// How much the solution varies over the run, where that is more than at its end.
    pub range: f64,
    /// The round-off in the formula of the exact solution. So much of an error does not count.
    pub noise: f64,
}

impl Case {
    /// The data are derived from the solution, so the bound must cover its round-off too.
    pub fn manufactured(mesh: Mesh, text: String) -> Self {
        Self {
            mesh,
            text,
            range: 0.0,
            noise: 0.0,
        }
    }

    /// The solution is a series, whose terms cancel.
    pub fn with_series(mesh: Mesh, text: String, range: f64) -> Self {
        Self {
            mesh,
            text,
            range,
            noise: 1e-11 * range,
        }
    }
}
