//! How a datum that is given in code is called.

use std::cell::Cell;

use crate::mesh::AXES;

/// The point and the time at which the closure of a [`Field`](crate::Field) is evaluated.
///
/// A coordinate that the mesh does not have is 0.
#[derive(Debug)]
pub struct At {
    position: [f64; 3],
    time: f64,
    /// Lets the caller find out that a closure depends on t where it must not.
    time_was_read: Cell<bool>,
}

impl At {
    /// The first coordinate.
    #[inline]
    pub fn x(&self) -> f64 {
        self.position[0]
    }

    /// The second coordinate.
    #[inline]
    pub fn y(&self) -> f64 {
        self.position[1]
    }

    /// The third coordinate.
    #[inline]
    pub fn z(&self) -> f64 {
        self.position[2]
    }

    /// The time. It is 0 in the initial value.
    ///
    /// If a coefficient, a datum of a steady problem or a [`Field::steady`](crate::Field::steady) calls this, the solve
    /// ends with an [`Error::Input`](crate::Error::Input) that names the datum.
    #[inline]
    pub fn t(&self) -> f64 {
        self.time_was_read.set(true);
        self.time
    }
}

/// A function in code, which is given many points at once.
pub(crate) trait Vectorised: Send + Sync {
    /// The values at the points, at a time `t` unless the datum must not depend on it.
    /// An empty y or z stands for zeros.
    fn evaluate(
        &self,
        coordinates: [&[f64]; AXES],
        t: Option<f64>,
        out: &mut [f64],
    ) -> Result<(), Failure>;

    /// What messages call it.
    fn noun(&self) -> &'static str;
}

/// Why a [`Vectorised`] function gave no values.
pub(crate) enum Failure {
    /// It depends on t, and was given none.
    NeedsTime,
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    Other { cause: String, remedy: String },
}

/// A Rust closure, which takes one point after the other.
pub(super) struct Pointwise<F>(pub F);

impl<F: Fn(&At) -> f64 + Send + Sync> Vectorised for Pointwise<F> {
    fn evaluate(
        &self,
        coordinates: [&[f64]; AXES],
        t: Option<f64>,
        out: &mut [f64],
    ) -> Result<(), Failure> {
        for (i, value) in out.iter_mut().enumerate() {
            let at = At {
                position: coordinates.map(|axis| axis.get(i).copied().unwrap_or(0.0)),
                time: t.unwrap_or(0.0),
                time_was_read: Cell::new(false),
            };
            *value = self.0(&at);
            if t.is_none() && at.time_was_read.get() {
                return Err(Failure::NeedsTime);
            }
        }
        Ok(())
    }

    fn noun(&self) -> &'static str {
        "closure"
    }
}
