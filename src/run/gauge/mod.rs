//! Measures the totals of a run's states.

mod flows;
mod groups;
mod meter;
mod regions;

pub(super) use meter::Gauge;
