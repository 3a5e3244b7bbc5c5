//! What a proof needs to know of a curved or symmetric body between the samples (curved-cells.md).

mod factors;
mod flux;
mod stretching;
#[cfg(test)]
mod tests;

pub(crate) use factors::Factors;
pub(crate) use flux::CurvedFlux;
pub(crate) use stretching::Stretching;
